// The short cuts that save requests or time, and what each does when its guess is wrong.
const { Pace } = require("../../dist/provider/redfish/pace");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, disposeAfterTest, simulator } = require("../support/servers");
const { intercept } = require("../support/wire");

const MANAGERS = "/redfish/v1/Managers";
const NUMERIC = "Redfish.1#NumericDynamicSegmentsEnable";
const components = { [BIOS]: { LogicalProc: "Enabled" }, [IDRAC]: { [NTP]: "" } };
const pathsOf = (idrac, wanted) => idrac.requests.filter(({ kind }) => kind === wanted).map(({ path }) => path);
const connectionsOf = (idrac) => new Set(idrac.requests.map(({ connection }) => connection)).size;

/** A server in sync that an earlier run has met. */
async function known(options, args) {
  const idrac = await simulator(options);
  const server = managed(idrac, { components, read: "attributes", ...args });
  expect(await server.up()).toBe("converged");
  idrac.requests.length = 0;
  return { idrac, server };
}

describe("a known server", () => {
  test("is not asked for its list of managers", async () => {
    const { idrac, server } = await known();
    expect((await server.preview()).isPending).toBe(false);
    expect(pathsOf(idrac, "discovery")).toEqual([`${MANAGERS}/${IDRAC}`, "/redfish/v1/Systems/System.Embedded.1"]);
  });

  test("is found through that list once its URLs have moved", async () => {
    const { idrac, server } = await known({ settings: { [IDRAC]: { [NUMERIC]: "Disabled" } } });
    idrac.set(IDRAC, NUMERIC, "Enabled");
    idrac.set(BIOS, "LogicalProc", "Disabled");
    expect((await server.preview()).changes).toMatchObject([{ name: "LogicalProc" }]);
    expect(pathsOf(idrac, "discovery").slice(0, 2)).toEqual([`${MANAGERS}/${IDRAC}`, MANAGERS]);
  });

  test.each([
    ["gives another URL as its own", (manager) => ({ ...manager, "@odata.id": `${MANAGERS}/1` })],
    ["is still empty", (manager) => ({ "@odata.id": manager["@odata.id"] })],
  ])("is found through that list if its manager %s", async (_, edit) => {
    const { idrac, server } = await known();
    intercept(async (_request, forward) => {
      const reply = await forward();
      return idrac.requests.length > 1 ? reply : { ...reply, body: JSON.stringify(edit(JSON.parse(reply.body))) };
    });
    expect((await server.preview()).isPending).toBe(false);
    expect(pathsOf(idrac, "discovery")[1]).toBe(MANAGERS);
  });
});

describe("the BIOS's GET", () => {
  test.each(["basic", "session"])("goes beside the others under %s, and its drift is found", async (auth) => {
    const { idrac, server } = await known({}, { connection: { auth } });
    idrac.set(BIOS, "LogicalProc", "Disabled");
    let biosIsAsked;
    const asked = new Promise((resolve) => (biosIsAsked = resolve));
    intercept(async ({ path }, forward) => {
      if (path.endsWith("/Bios")) biosIsAsked();
      if (path.includes("DellAttributes")) await asked;
      return forward();
    });
    expect(await server.refresh()).toMatchObject({ [`${BIOS}/LogicalProc`]: "Disabled" });
    expect([pathsOf(idrac, "attributes").length, connectionsOf(idrac), idrac.openSessions]).toEqual([2, 2, 0]);
  });

  test("keeps to one connection on an iDRAC8", async () => {
    const { idrac, server } = await known({ generation: 8 });
    await server.refresh();
    expect(idrac.requests.map(({ path }) => path).join()).toMatch(/Attributes.*\/Bios|\/Bios.*Attributes/);
    expect(connectionsOf(idrac)).toBe(1);
  });

  test("is sent again on the first connection if the second fails", async () => {
    const { idrac, server } = await known();
    idrac.set(BIOS, "LogicalProc", "Disabled");
    let failures = 1;
    intercept(({ path }, forward) =>
      path.endsWith("/Bios") && failures-- > 0 ? Promise.reject(new Error("no second connection")) : forward(),
    );
    expect(await server.refresh()).toMatchObject({ [`${BIOS}/LogicalProc`]: "Disabled" });
    expect(pathsOf(idrac, "attributes").filter((path) => path.endsWith("/Bios"))).toHaveLength(1);
  });

  test("does not get our address blocked when the password changes just before it", async () => {
    const { idrac, server } = await known({ faults: { ipBlocking: { penalty: 600_000 } } }, { jobTimeout: 1 });
    intercept(async ({ path }, forward) => {
      const reply = await forward();
      if (path.endsWith("/System.Embedded.1")) idrac.set(IDRAC, "Users.2#Password", "someone-else's");
      return reply;
    });
    expect(await failureOf(server.refresh())).toContain("no longer accepts");
    expect(idrac.failedLogins).toBe(2);
  });
});

describe("the BIOS's registry", () => {
  const rejected = { components: { [BIOS]: { LogicalProc: "Sometimes" } } };

  test("takes one request at its usual URL", async () => {
    const idrac = await simulator();
    expect((await managed(idrac).preview(rejected)).problems.join()).toContain("Allowed:");
    expect(pathsOf(idrac, "registry")).toEqual(["/redfish/v1/Systems/System.Embedded.1/Bios/BiosRegistry"]);
  });

  test("is looked up if it is elsewhere", async () => {
    const idrac = await simulator();
    intercept(async ({ path }, forward) => {
      if (path.endsWith("/Bios/BiosRegistry")) return { status: 404 };
      const reply = await forward();
      return { ...reply, body: reply.body.replaceAll('/Bios/BiosRegistry"', '/Bios/BiosRegistry/"') };
    });
    expect((await managed(idrac).preview(rejected)).problems.join()).toContain("Allowed:");
    expect(pathsOf(idrac, "registry").at(-1)).toMatch(/BiosRegistry\/$/);
  });
});

describe("the polls of a job", () => {
  /** The starts of the polls in the first ten minutes, on a clock of the test's own. */
  async function pollsThatTake(milliseconds) {
    let now = 0;
    const clock = jest.spyOn(Date, "now").mockImplementation(() => now);
    disposeAfterTest(() => clock.mockRestore());
    const pace = Object.assign(new Pace(600), { sleep: async (delay) => void (now += delay) });
    const starts = [];
    for (const patience = pace.forJob(); await patience.pauseBeforePoll(); now += milliseconds) starts.push(now);
    return starts;
  }
  const gapAt = (starts, time) => starts.find((start) => start > time) - starts.findLast((start) => start <= time);

  test.each([
    [0, [1250, 600, 5000]],
    [250, [1250, 600, 5000]],
    [500, [1250, 1000, 5000]],
    [2000, [3250, 3250, 5000]],
  ])("that take %i ms are %j ms apart after 3, 20 and 300 s", async (milliseconds, gaps) => {
    const starts = await pollsThatTake(milliseconds);
    expect([3000, 20_000, 300_000].map((time) => gapAt(starts, time))).toEqual(gaps);
  });
});
