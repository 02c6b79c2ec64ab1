const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, bay, simulator } = require("../support/servers");

const ntp = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const paused = (idrac) => idrac.jobs.filter(({ state }) => state === "Paused");

async function stage(options) {
  const idrac = await simulator(options);
  const server = managed(idrac, { components: bios, shutdownType: "NoReboot" });
  server.caller.stagedJobs = new Map();
  expect(await server.up()).toBe("staged");
  /** A second resource of the same stack. */
  const neighbour = (args) => {
    const other = managed(idrac, { shutdownType: "NoReboot", ...args });
    other.caller.stagedJobs = server.caller.stagedJobs;
    return other;
  };
  return { idrac, server, neighbour };
}

describe.each([{}, { generation: 8 }, { behaviour: { exportsWhileParked: true } }])("on %j", (options) => {
  test.each([
    ["name", { [BIOS]: { LogicalProc: "Disabled", MemTst: "Enabled" } }],
    ["name that is near no other", { ...bios, [IDRAC]: { "Nonsense.1#Word": "1" } }],
    ["value", { [BIOS]: { LogicalProc: "Disabled", MemTest: "Enabeld" } }],
  ])("a staged change survives a mistaken %s in the next declaration", async (_, components) => {
    const { idrac, server } = await stage(options);
    await failureOf(server.up({ components }));
    expect(paused(idrac)).toHaveLength(1);
    expect(await server.up()).toBe("staged");
    await idrac.restartHost();
    expect(idrac.get(BIOS, "LogicalProc")).toBe("Disabled");
    expect(await server.up()).toBe("converged");
  });

  test("a switch to Graceful names the staged change, and the restart", async () => {
    const { server } = await stage(options);
    const { text, risks, isPlanned } = await server.preview({ shutdownType: "Graceful" });
    expect(text).toContain('LogicalProc: "Enabled" -> "Disabled"');
    expect([risks.map(({ name }) => name), isPlanned]).toEqual([["restart"], true]);
  });

  test("a second resource with changes is incomplete until the restart", async () => {
    const { idrac, neighbour } = await stage(options);
    const second = neighbour({ components: ntp });
    expect(await second.preview()).toMatchObject({ state: "incomplete", risks: [] });
    expect(await second.up()).toBe("incomplete");
    expect(second.log).toContain(idrac.imports[0].jobId);
    await idrac.restartHost();
    expect(await second.up()).toBe("converged");
  });
});

test("a misspelt name is blocked in preview, and the job is not touched", async () => {
  const { idrac, server } = await stage();
  const components = { [BIOS]: { LogicalProc: "Disabled", MemTst: "Enabled" } };
  expect(await server.preview({ components })).toMatchObject({
    state: "refused",
    text: expect.stringContaining("MemTest"),
  });
  await failureOf(server.up({ components }));
  expect(idrac.imports).toHaveLength(1);
});

test("after Ctrl-C, a job that was deleted is not staged again, and the next up stages it", async () => {
  const { idrac, server } = await stage();
  const components = { [BIOS]: { LogicalProc: "Disabled", MemTest: "Enabled" } };
  server.caller.gate = () => (paused(idrac).length === 0 ? ["The run was cancelled."] : []);
  expect(await failureOf(server.up({ components }))).toMatch(/was deleted.*could not be staged again.*cancelled/);
  expect(idrac.imports).toHaveLength(1);
  server.caller.gate = undefined;
  expect(await server.up({ components })).toBe("staged");
});

test("a second resource that matches is in sync", async () => {
  const { neighbour } = await stage({ settings: ntp });
  expect(await neighbour({ components: ntp }).up()).toBe("converged");
});

test("a renamed resource takes the job over, and the old one's restore leaves it", async () => {
  const { idrac, server, neighbour } = await stage();
  const renamed = neighbour({ components: bios });
  expect(await renamed.up()).toBe("staged");
  await server.restore({}, () => true);
  renamed.caller.stagedJobs.clear();
  expect(await renamed.up()).toBe("staged");
  await idrac.restartHost();
  expect([await renamed.up(), idrac.imports.length]).toEqual(["converged", 1]);
});

test("a host that was off keeps running once someone has started it", async () => {
  const { idrac } = await stage({ powerState: "Off" });
  expect(idrac.powerState).toBe("Off");
  await idrac.restartHost();
  expect([idrac.get(BIOS, "LogicalProc"), idrac.powerState]).toEqual(["Disabled", "On"]);
});

test.each([true, false])(
  "a staged erasure is deleted when allowDataLoss goes (exports: %s)",
  async (exportsWhileParked) => {
    const idrac = await simulator({ behaviour: { exportsWhileParked } });
    const server = managed(idrac, { shutdownType: "NoReboot" });
    await server.up({ components: ntp });
    const components = { [bay(4)]: { "Cryptographic Erase": "True" } };
    expect(await server.up({ components, allowDataLoss: [bay(4)] })).toBe("staged");

    expect(await server.preview({ components })).toMatchObject({
      problems: [],
      text: expect.stringContaining("no longer allows"),
    });
    expect(await failureOf(server.up({ components }))).toContain("allowDataLoss");
    await idrac.restartHost();
    expect(idrac.wipes).toEqual([]);
  },
);

test.each([
  ["allowNetworkChange", { "NIC.1#VLanID": "7" }],
  ["allowAccountRemoval", { "Users.3#UserName": "" }],
])("a staged change is deleted when %s goes", async (argument, values) => {
  // Firmware that foresees a restart for a change of the iDRAC has that change staged too.
  const message = "A system reboot will occur when the previewed configuration XML file is imported to the system.";
  const idrac = await simulator({
    settings: { [IDRAC]: { "Users.3#UserName": "ops" } },
    faults: { finalMessage: { on: "preview", id: "SYS081", message, count: Infinity } },
  });
  const server = managed(idrac, { shutdownType: "NoReboot", components: { ...bios, [IDRAC]: values } });
  expect(await server.up({ [argument]: true })).toBe("staged");
  expect(await failureOf(server.up())).toContain(argument);
  expect(paused(idrac)).toEqual([]);
});

test("the gate is asked before a staged job is deleted", async () => {
  const { idrac, server } = await stage();
  server.caller.gate = ({ risks }) => risks.map(({ name }) => name);
  expect(await failureOf(server.up({ shutdownType: "Graceful" }))).toContain("restart");
  expect(idrac.imports.map(sentIn)).toEqual([["LogicalProc=Disabled"]]);
  expect(paused(idrac)).toHaveLength(1);
});

describe("an erasure that a killed run sent", () => {
  const components = { [bay(4)]: { "Cryptographic Erase": "True" } };
  const allowed = { shutdownType: "Graceful", allowDataLoss: [bay(4)] };

  test.each([{ jobOrder: "shuffled" }, { jobOrder: "newestFirst" }, { jobIdsWrapAfter: 6 }])(
    "is not repeated, whatever came after it, on a queue with %j",
    async (behaviour) => {
      const idrac = await simulator({ behaviour });
      const server = managed(idrac, allowed);
      await server.up({ components: ntp });
      const storedBeforeTheKill = server.memory;
      await server.up({ components });
      server.memory = storedBeforeTheKill;
      await managed(idrac).up({ components: { [IDRAC]: { [NTP]: "theirs.example.com" } } });
      expect(await server.up({ components })).toBe("converged");
      expect(idrac.wipes).toHaveLength(1);
    },
  );

  test("cannot be told from someone else's import that lists nothing, until the user decides", async () => {
    const idrac = await simulator({ behaviour: { importResults: "none" } });
    const server = managed(idrac, allowed);
    await server.up({ components: ntp });
    await managed(idrac).up({ components: bios, shutdownType: "Graceful" });
    expect(await server.preview({ components })).toMatchObject({ state: "incomplete", risks: [] });
    expect([await server.up({ components }), await server.up({ components })]).toEqual(["incomplete", "incomplete"]);
    expect(idrac.wipes).toEqual([]);

    await server.up({ components: ntp });
    expect(await server.up({ components })).toBe("converged");
    expect(idrac.wipes).toHaveLength(1);
  });
});

test("what waits for the staged job, and what drifts beside it, is named in every run", async () => {
  const idrac = await simulator();
  const components = {
    [BIOS]: { LogicalProc: "Disabled" },
    [IDRAC]: { [NTP]: "ntp.example.com", "Lockdown.1#SystemLockdown": "Enabled" },
  };
  const server = managed(idrac, { components, shutdownType: "NoReboot", allowNetworkChange: true });
  await server.up();
  idrac.set(IDRAC, NTP, "rogue");
  const named = /Not in the staged job[^]*"rogue" ->[^]*SystemLockdown/;
  expect(await server.preview()).toMatchObject({ state: "staged", warnings: [expect.stringMatching(named)] });
  expect([await server.up(), idrac.imports.length]).toEqual(["staged", 2]);
  expect(server.log).toMatch(named);
});
