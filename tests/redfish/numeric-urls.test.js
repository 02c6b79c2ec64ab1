const { managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { intercept } = require("../support/wire");

const NUMERIC = "Redfish.1#NumericDynamicSegmentsEnable";
const startingWith = (value, options) => simulator({ settings: { [IDRAC]: { [NUMERIC]: value } }, ...options });
const switching = (value, more, others) => ({
  components: { [IDRAC]: { [NUMERIC]: value, ...more }, ...others },
  allowNetworkChange: true,
  shutdownType: "Graceful",
});

test.each([
  [9, "Disabled", "Enabled", "basic"],
  [9, "Enabled", "Disabled", "session"],
  [10, "Disabled", "Enabled", "session"],
])("iDRAC%i is found again after numeric URLs go from %s to %s, under %s", async (generation, from, to, auth) => {
  const idrac = await startingWith(from, { generation, durations: { import: 100 } });
  const server = managed(idrac, {
    ...switching(to, {}, { [BIOS]: { LogicalProc: "Disabled" } }),
    connection: { auth },
  });
  expect([await server.up(), idrac.get(IDRAC, NUMERIC), idrac.imports.length]).toEqual(["converged", to, 1]);
  expect(idrac.requests.filter(({ status }) => status === 404).length).toBeLessThanOrEqual(2);
  expect((await server.preview({ read: "attributes" })).state).toBe("inSync");
});

test("also at a new address, and with a Task that has expired", async () => {
  const idrac = await startingWith("Disabled");
  intercept(({ path }, forward) => (path.endsWith(`Tasks/${idrac.imports[0]?.jobId}`) ? { status: 404 } : forward()));
  expect(await managed(idrac).up(switching("Enabled", { "IPv4Static.1#Address": "127.0.0.9" }))).toBe("converged");
  expect(idrac.address).toBe("127.0.0.9");
});

test.each([
  ["the import", /ImportSystemConfiguration$/],
  ["the queue is read", /\/Jobs\?/],
])("also if someone else switches them just before %s", async (_, moment) => {
  const idrac = await startingWith("Disabled");
  intercept(({ path }, forward) => {
    if (moment.test(path)) idrac.set(IDRAC, NUMERIC, "Enabled");
    return forward();
  });
  const status = await managed(idrac).up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
  expect([status, idrac.imports.length]).toEqual(["converged", 1]);
  const [first, second] = idrac.requests.filter(({ path }) => moment.test(path));
  expect([first.status, second.path, second.status < 300]).toEqual([
    404,
    expect.stringContaining("/Managers/1/"),
    true,
  ]);
});
