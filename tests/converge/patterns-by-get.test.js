// A pattern where the iDRAC makes no export: for a read-only login, and under System Lockdown.
const { describeCorpus, readCorpus } = require("../support/corpus");
const { managed } = require("../support/managed");
const { VIEWER, withReader } = require("../support/read-only-login");
const { BIOS, IDRAC } = require("../support/servers");

const PORTS = ["NIC.Integrated.1-1-1", "NIC.Integrated.1-2-1"];
const READER = { connection: VIEWER };
const ALLOWED = { shutdownType: "Graceful", allowNetworkChange: true };
const LOCKED = { [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" } };

const stakesOf = ({ changes, risks, restart, problems }) => ({
  changes: changes.map(({ fqdd, name, from, to }) => `${fqdd}/${name}: ${from} -> ${to}`).sort(),
  risks,
  restart,
  problems,
});

/** Resolves to the reader's plan. */
async function expectSamePlans(server) {
  const [plan, administrators] = [await server.preview(READER), await server.preview()];
  expect([stakesOf(plan), plan.state]).toEqual([stakesOf(administrators), "changes"]);
  return plan;
}

describe("a read-only login plans what the administrator does", () => {
  test.each([
    ["a name of every port", { "NIC.*": { "WakeOnLa*": "Enabled" } }],
    ["a name of one port", { [PORTS[1]]: { "WakeOnLa*": "Enabled" } }],
    ["a narrower pattern", { "NIC.*": { WakeOnLan: "Enabled" }, "NIC.*-2-1": { WakeOnLan: "Disabled" } }],
    ["a match that stays locked", { [PORTS[0]]: { VLanMode: "Enabled" }, "NIC.*": { VLanId: 20 } }],
    ["the BIOS, with matches that open", { [BIOS]: { "PxeDev*EnDis": "Enabled", "PxeDev*Protocol": "IPv6" } }],
  ])("and then finds it in sync: %s", async (_, components) => {
    const server = managed(await withReader(), { components, ...ALLOWED });

    await expectSamePlans(server);
    await server.up();

    expect((await server.preview(READER)).state).toBe("inSync");
  });

  test.each([
    ["any component", { "*": { WakeOnLan: "Enabled" } }],
    ["the iDRAC's own values", { [IDRAC]: { "IPv4.*#DHCPEnable": "Enabled", "NTP*#NTPEnable": "Enabled" } }],
  ])("and says that an export may show more: %s", async (_, components) => {
    const plan = await expectSamePlans(managed(await withReader(), { components, ...ALLOWED }));

    expect(plan.warnings).toEqual([expect.stringMatching(/^Not checked.*\*/)]);
  });

  test("where a read-only value fits too", async () => {
    await expectSamePlans(
      managed(await withReader(), {
        components: { [BIOS]: { "SysMem*": "1 GB", "MemTes*": "Enabled" } },
        ignoreUnknown: true,
        ...ALLOWED,
      }),
    );
  });

  test("where partitions lack the name", async () => {
    const server = managed(await withReader(), ALLOWED);
    await server.up({ components: { [PORTS[0]]: { VirtualizationMode: "NPAR" } } });
    const args = { components: { "NIC.*": { MaxBandwidth: 50, WakeOnLan: "Enabled" } } };

    expect(stakesOf(await server.preview({ ...args, ...READER }))).toEqual(stakesOf(await server.preview(args)));
  });

  test("where the pattern's matches do not exist yet", async () => {
    const components = { [PORTS[0]]: { VirtualizationMode: "NPAR" }, "NIC.*": { MaxBandwidth: 50 } };

    await expectSamePlans(managed(await withReader(), { components, ...ALLOWED }));
  });

  test("on a locked server, whose registry calls everything read-only", async () => {
    const components = { ...LOCKED, [BIOS]: { "*Prefetcher": "Disabled" } };

    await expectSamePlans(
      managed(await withReader({ settings: LOCKED }), { components, allowUnlock: true, ...ALLOWED }),
    );
  });

  test("for the ports that it sees, where one shows nothing", async () => {
    const idrac = await withReader({ faults: { emptyAttributes: [PORTS[0]] } });

    const plan = await managed(idrac, ALLOWED).preview({
      components: { "NIC.*": { WakeOnLan: "Enabled" } },
      ...READER,
    });

    expect([plan.changes.map(({ fqdd }) => fqdd), plan.warnings]).toEqual([
      [PORTS[1]],
      [expect.stringMatching(/^Not checked/)],
    ]);
  });
});

test.each([
  ["alerts", { "EventFilters.*": { "*_1#Alert#SysLog": "Enabled" } }, {}],
  ["a name that nothing shows", { "NIC.*": { "Nothing*": "Enabled" } }, {}],
  ["a name with no registry", { [BIOS]: { "*Prefetcher": "Disabled" } }, { closedToReaders: ["registry"] }],
])("a read-only login does not check %s", async (_, components, behaviour) => {
  const plan = await managed(await withReader({ behaviour }), ALLOWED).preview({ components, ...READER });

  expect(plan).toMatchObject({ state: "notChecked", changes: [], problems: [] });
  expect(plan.text).toMatch(/Not checked.*\*/);
});

test("where System Lockdown allows no export, the plan has a pattern's restart", async () => {
  const idrac = await withReader({ settings: LOCKED, behaviour: { exportsUnderLockdown: false } });
  const components = { ...LOCKED, "NIC.*": { WakeOnLan: "Enabled" } };
  const server = managed(idrac, { components, allowUnlock: true, ...ALLOWED });

  const plan = await server.preview();

  expect([plan.restart, plan.changes.filter(({ pattern }) => pattern).map(({ fqdd }) => fqdd)]).toEqual(["now", PORTS]);
  expect([await server.up(), (await server.preview()).state]).toEqual(["converged", "inSync"]);
});

describeCorpus("on a real export", () => {
  test.each(["r660-idrac9-full.xml", "r6515-idrac9-full.json"])("the reader's plan is the same: %s", async (file) => {
    const idrac = await withReader({ profile: readCorpus("scp", file).toString() });
    const components = {
      "NIC.*": { WakeOnLan: "Enabled", "Legacy*Proto": "PXE" },
      [BIOS]: { "*Prefetcher": "Disabled" },
    };

    await expectSamePlans(managed(idrac, { components, ...ALLOWED }));
  });
});
