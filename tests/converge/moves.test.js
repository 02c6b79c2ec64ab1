// A new resource that takes over from a removed one on the same server.
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const graceful = { shutdownType: "Graceful" };
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const ntp = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const monitor = { monitor: { password: "m0nitor-secret" } };

/** Brings the server to `old`. Resolves to the new resource, whose next run takes over. */
async function moving(idrac, old, args) {
  const removed = managed(idrac, { ...graceful, ...old });
  await removed.up();
  const heir = managed(idrac, { ...graceful, ...args });
  heir.caller.removed = [removed.asRemoved()];
  return heir;
}

const afterFirst = (heir) => Object.assign(heir.caller, { removed: [], mayRestartNow: undefined });
const OTHER_SERVERS = `<SystemConfiguration ServiceTag="OTHER01"><Component FQDD="${IDRAC}"><Attribute Name="${NTP}">a</Attribute></Component></SystemConfiguration>`;

test.each([
  [
    "a boot list, without the entry that goes with it",
    { components: { [BIOS]: { PxeDev2EnDis: "Enabled", UefiBootSeq: "NIC.PxeDevice.2-1, NIC.PxeDevice.1-1" } } },
    { components: ntp },
    [BIOS, "UefiBootSeq"],
  ],
  [
    "a server-specific value, beside another server's export",
    { components: { "System.Embedded.1": { "ServerOS.1#HostName": "temp" } } },
    { profile: OTHER_SERVERS },
    ["System.Embedded.1", "ServerOS.1#HostName"],
  ],
  [
    "an account that only the old resource allowed to remove",
    { accounts: monitor, allowAccountRemoval: true },
    { components: ntp },
    [IDRAC, "Users.3#UserName"],
  ],
])("%s goes back", async (_, old, args, attribute) => {
  const idrac = await simulator();
  const earlier = idrac.get(...attribute);
  const heir = await moving(idrac, old, args);
  expect(idrac.get(...attribute)).not.toBe(earlier);
  expect([await heir.up(), idrac.get(...attribute)]).toEqual(["converged", earlier]);
});

test("the new resource's own restart is the restore's too", async () => {
  const idrac = await simulator();
  const heir = await moving(idrac, { components: bios }, { components: { [BIOS]: { MemTest: "Enabled" } } });
  await heir.up();
  expect(idrac.imports.slice(1).map(sentIn)).toEqual([["MemTest=Enabled", "LogicalProc=Enabled"]]);
});

test("a value that the new declaration locks is named, and blocks nothing", async () => {
  const idrac = await simulator();
  const old = { components: { [BIOS]: { SysProfile: "Custom", ProcPwrPerf: "OsDbpm" } } };
  const heir = await moving(idrac, old, { components: { [BIOS]: { SysProfile: "PerfOptimized" } } });
  expect(await heir.up()).toBe("converged");
  expect(heir.log).toMatch(/cannot go back beside the declared ones: \S+ProcPwrPerf/);
});

test.each([
  ["an account that neither allows to remove", { accounts: monitor }, { components: ntp }],
  [
    "the new one's own removal, which only the old one allowed",
    { components: bios, allowAccountRemoval: true },
    { components: { [IDRAC]: { "Users.4#UserName": "" } } },
  ],
])("%s blocks the move", async (_, old, args) => {
  const idrac = await simulator({ settings: { [IDRAC]: { "Users.4#UserName": "ops" } } });
  const heir = await moving(idrac, old, args);
  const imports = idrac.imports.length;
  expect([await failureOf(heir.up()), idrac.imports.length]).toEqual([
    expect.stringContaining("allowAccountRemoval"),
    imports,
  ]);
});

test("while a move waits for the window, what others change stays, also in a slot that it freed", async () => {
  const idrac = await simulator();
  const components = { [BIOS]: { LogicalProc: "Disabled", EmbSata: "RaidMode" } };
  const heir = await moving(idrac, { components, accounts: monitor, allowAccountRemoval: true }, { components: ntp });
  heir.caller.mayRestartNow = () => false;
  expect([await heir.up(), idrac.get(IDRAC, "Users.3#UserName")]).toEqual(["deferred", ""]);

  afterFirst(heir);
  idrac.set(IDRAC, "Users.3#UserName", "bob");
  idrac.set(IDRAC, "Users.3#Enable", "Enabled");
  idrac.set(BIOS, "EmbSata", "Off");
  expect(await heir.up()).toBe("converged");
  expect(idrac.imports.slice(3).map(sentIn)).toEqual([["LogicalProc=Enabled"]]);
  expect(heir.log).toMatch(/left as they are.*EmbSata/);
});

test.each([
  [
    "is renamed in turn",
    (heir, idrac) => {
      const next = managed(idrac, { ...graceful, components: ntp });
      next.caller.removed = [heir.asRemoved({}, false)];
      return next.up();
    },
  ],
  ["is restored", (heir) => heir.restore()],
])("what waits for the window still goes back if the new resource %s", async (_, end) => {
  const idrac = await simulator();
  const heir = await moving(idrac, { components: bios }, { components: ntp });
  heir.caller.mayRestartNow = () => false;
  await heir.up();
  afterFirst(heir);
  await end(heir, idrac);
  expect(idrac.get(BIOS, "LogicalProc")).toBe("Enabled");
});

test("under NoReboot the restore is staged once, and verified after the restart", async () => {
  const idrac = await simulator();
  const heir = await moving(idrac, { components: bios }, { components: ntp, shutdownType: "NoReboot" });
  expect(await heir.up()).toBe("staged");
  afterFirst(heir);
  expect([await heir.up(), idrac.imports.length]).toEqual(["staged", 3]);
  await idrac.restartHost();
  expect([await heir.up(), idrac.get(BIOS, "LogicalProc"), idrac.imports.length]).toEqual(["converged", "Enabled", 3]);
});

test("a resource with other accounts inherits no user slot", async () => {
  const idrac = await simulator();
  const heir = await moving(idrac, { accounts: monitor }, { accounts: { fence: { password: "f3nce-secret" } } });
  heir.caller.removed[0].isRestored = false;
  await heir.up();
  expect(heir.memory.earlier.filter(({ name }) => !name.startsWith("Users.4#"))).toEqual([]);
});

test("a value that the removed resource had as a secret stays hidden", async () => {
  const idrac = await simulator();
  const heir = await moving(
    idrac,
    { components: { [IDRAC]: { [NTP]: { secret: "hush.example.com" } } } },
    { components: bios },
  );
  const { text } = await heir.preview();
  await heir.up();
  expect([text + heir.log, idrac.get(IDRAC, NTP)]).toEqual([expect.not.stringContaining("hush"), ""]);
});

test("another machine at the address gets none of the removed resource's values", async () => {
  const [old, idrac] = await Promise.all([simulator(), simulator({ serviceTag: "OTHER01" })]);
  const removed = managed(old, { components: ntp });
  await removed.up();
  idrac.set(IDRAC, NTP, ntp[IDRAC][NTP]);
  const heir = managed(idrac);
  heir.caller.removed = [removed.asRemoved()];
  expect([await heir.up(), idrac.imports]).toEqual(["converged", []]);
});

test("a value does not go back if a third resource declares it while the move waits for the window", async () => {
  const idrac = await simulator();
  const heir = await moving(idrac, { components: bios });
  heir.caller.mayRestartNow = () => false;
  expect(await heir.up()).toBe("deferred");
  afterFirst(heir).others = [{ fqdd: BIOS, name: "LogicalProc" }];
  expect([await heir.up(), idrac.restarts.length]).toEqual(["converged", 1]);
});
