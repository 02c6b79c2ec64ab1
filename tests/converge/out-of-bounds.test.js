// A value that the server cannot take stops the run before anything is sent, whatever else is to change.
const { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { corpusPath, describeCorpus } = require("../support/corpus");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, disposeAfterTest, simulator } = require("../support/servers");

const PORT = "NIC.Integrated.1-1-1";
const NO_REGISTRY = { notFound: { on: "registry", count: Infinity } };
const declare = (idrac, components) =>
  managed(idrac, { components, shutdownType: "Graceful", allowNetworkChange: true });

async function expectBlocked(idrac, components, reason) {
  const server = declare(idrac, components);
  const { state, text } = await server.preview();
  expect([state, text]).toEqual(["refused", expect.stringMatching(reason)]);
  expect(text).not.toContain("may make it valid");
  expect(await failureOf(server.up())).toMatch(reason);
  expect(idrac.imports).toEqual([]);
}

describe.each([
  ["with a registry", {}],
  ["without one", NO_REGISTRY],
])("beside a change in its group, %s", (_, faults) => {
  test.each([
    [
      "a number",
      IDRAC,
      { "SysLog.1#Port": 99999, "SysLog.1#Server1": "log.example.com" },
      /SysLog.1#Port.*out of range/,
    ],
    ["a length", IDRAC, { "Users.3#UserName": "a-name-of-20-letters", "Users.3#Privilege": 1 }, /UserName.*rejected/],
    ["a choice", IDRAC, { "SNMP.1#TrapFormat": "SNMPv4", "SNMP.1#AlertPort": 1162 }, /TrapFormat.*rejected/],
    ["a pattern", PORT, { VirtMacAddr: "00:11:22", WakeOnLan: "Enabled" }, /VirtMacAddr.*rejected/],
    ["a choice of the BIOS", BIOS, { SerialComm: "OnConRedirCom9", MemTest: "Enabled" }, /SerialComm.*rejected/],
    ["a number beside its switch", PORT, { VLanId: 5000, VLanMode: "Enabled" }, /VLanId/],
  ])("%s is blocked", async (_, fqdd, values, reason) => {
    await expectBlocked(await simulator({ faults }), { [fqdd]: values }, reason);
  });
});

test("rights that would wait for a new password are checked at once", async () => {
  const values = { "Users.3#Password": "An0ther-secret", "Users.3#Privilege": 1023 };
  const settings = { [IDRAC]: { "Users.3#UserName": "ops", "Users.3#Enable": "Enabled", "Users.3#Privilege": 1 } };
  await expectBlocked(await simulator({ settings }), { [IDRAC]: values }, /Privilege.*from 0 to 511/);
});

test("a password that is too long is blocked beside another change of its account", async () => {
  const settings = { [IDRAC]: { "Users.3#UserName": "ops" } };
  const idrac = await simulator({ settings, behaviour: { badPassword: "refused", longestPassword: 20 } });
  const values = { "Users.3#Password": `A1-${"x".repeat(40)}`, "Users.3#Privilege": 1 };
  await expectBlocked(idrac, { [IDRAC]: values }, /Password.*password policy/);
});

test("a value that another change unlocks is applied, and the warning has the iDRAC's reason", async () => {
  const idrac = await simulator({ behaviour: { previewResolvesDependencies: false } });
  const server = declare(idrac, { [PORT]: { VirtualizationMode: "SRIOV", NumberVFAdvertised: 16 } });
  expect((await server.preview()).text).toMatch(/NumberVFAdvertised is rejected .* today: .*read.only.*\(RAC006\)/i);
  expect([await server.up(), idrac.get(PORT, "NumberVFAdvertised")]).toEqual(["converged", "16"]);
});

describeCorpus("with the R750's registries", () => {
  const dump = () => corpusPath("attributes", "r750-idrac9-6.00");

  /** While `SysLogEnable` is `Enabled`, the port may be up to 100000. */
  function withMovingBound() {
    const attributesFolder = mkdtempSync(join(tmpdir(), "registries-"));
    disposeAfterTest(() => rmSync(attributesFolder, { recursive: true }));
    cpSync(dump(), attributesFolder, { recursive: true });
    const file = join(attributesFolder, "manager-registry.json");
    const registry = JSON.parse(readFileSync(file, "utf8"));
    const term = { MapFromAttribute: "SysLog.n.SysLogEnable", MapFromCondition: "EQU", MapFromValue: "Enabled" };
    const rule = { MapFrom: [term], MapToAttribute: "SysLog.n.Port", MapToProperty: "UpperBound", MapToValue: 100000 };
    registry.RegistryEntries.Dependencies.push({ Type: "Map", Dependency: rule });
    rmSync(file);
    writeFileSync(file, JSON.stringify(registry));
    return attributesFolder;
  }

  test("a value waits only for the change that moves its bound far enough", async () => {
    const settings = { [IDRAC]: { "SysLog.1#SysLogEnable": "Disabled" } };
    const idrac = await simulator({ attributesFolder: withMovingBound(), settings });
    const preview = (port, other) => declare(idrac, { [IDRAC]: { "SysLog.1#Port": port, ...other } }).preview();
    const master = { "SysLog.1#SysLogEnable": "Enabled" };
    expect(await preview(99999, master)).toMatchObject({
      state: "changes",
      text: expect.stringMatching(/today: The input value is out of range.*Another change may make it valid/),
    });
    expect((await preview(100001, master)).state).toBe("refused");
    expect((await preview(99999, { "SysLog.1#Server1": "log.example.com" })).state).toBe("refused");
  });

  test("a port that is no choice waits only if another change may add it", async () => {
    const idrac = await simulator({ attributesFolder: dump(), settings: { [BIOS]: { Slot1: "Disabled" } } });
    const stateWith = async (other) =>
      (await declare(idrac, { [BIOS]: { HttpDev1Interface: "NIC.Slot.1-9-1", ...other } }).preview()).state;
    expect([await stateWith({ Slot1: "Enabled" }), await stateWith({ MemTest: "Enabled" })]).toEqual([
      "changes",
      "refused",
    ]);
  });

  test("a locked text that breaks its pattern is blocked before the restart that would unlock it", async () => {
    const idrac = await simulator({ attributesFolder: dump() });
    const values = (uri) => ({ [BIOS]: { HttpDev2EnDis: "Enabled", HttpDev2Uri: uri } });
    expect((await declare(idrac, values("http://boot.example.com/x.efi")).preview()).problems).toEqual([]);
    await expectBlocked(idrac, values("boot server"), /HttpDev2Uri.*text that matches/);
  });
});
