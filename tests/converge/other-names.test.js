// A Redfish or racadm name is the same attribute as the profile's name, for every rule.
const { Claims } = require("../../dist/provider/fleet/claims");
const { liveStateOf, readProfileFile, translate, uniqueKindOf } = require("../../dist/provider/core");
const { FULL_EXPORTS, corpusPath, describeCorpus } = require("../support/corpus");
const { declarationOf, failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");

const SYSTEM = "System.Embedded.1";
const PORT = "NIC.Integrated.1-1-1";
const one = (fqdd, name, value) => ({ components: { [fqdd]: { [name]: value } } });
const profileOf = (name, value, header = "") =>
  `<SystemConfiguration ${header}><Component FQDD="${IDRAC}"><Attribute Name="${name}">${value}</Attribute></Component></SystemConfiguration>`;

test("a skipped name gets no advice where the name that this generation has is declared too", async () => {
  const server = managed(await simulator(), { ignoreUnknown: true });
  const [older, newer] = [{ "NIC.1#Selection": "Dedicated" }, { "Network.1#Selection": "Dedicated" }];
  expect((await server.preview({ components: { [IDRAC]: newer } })).text).toContain("Did you mean NIC.1#Selection?");
  const { warnings } = await server.preview({ components: { [IDRAC]: { ...older, ...newer } } });
  expect(warnings).toEqual([`Skipped, because this server lacks them: ${IDRAC}/Network.1#Selection.`]);
});

test("each spelling gets the very plan of the profile's name, with its risks and safety checks", async () => {
  const idrac = await simulator();
  const planOf = async (...entry) => {
    const { state, text, risks, unverifiable } = await managed(idrac).preview(one(...entry));
    return { state, text, risks, unverifiable };
  };
  for (const [fqdd, name, value, ...others] of [
    [IDRAC, "SNMP.1#AgentCommunity", "hush", "SNMP.1.AgentCommunity", "iDRAC.SNMP.AgentCommunity"],
    [IDRAC, "SNMP.1#AlertPort", "1162", `${IDRAC}#SNMP.1#AlertPort`],
    [IDRAC, "Users.2#UserName", "renamed", "idrac.users.2.username"],
    [IDRAC, "Users.2#Password", "calvin", "idrac.users.2.password"],
    [IDRAC, "VNCServer.1#Password", "hush", "idrac.vncserver.password"],
    [IDRAC, "NIC.1#Enable", "Disabled", "NIC.1.Enable", "idrac.nic.enable"],
    [IDRAC, "ServerBoot.1#FirstBootDevice", "PXE", "idrac.serverboot.firstbootdevice"],
    [SYSTEM, "ServerOS.1#HostName", "web", "System.ServerOS.HostName"],
    [BIOS, "SysProfile", "Custom", "BIOS.SysProfileSettings.SysProfile"],
    [BIOS, "NewSetupPassword", "hush", "bios.syssecurity.newsetuppassword"],
    [PORT, "LegacyBootProto", "iSCSI", "NIC.NICConfig.1.LegacyBootProto"],
    [RAID, "RAIDresetConfig", "True", "storage.controller.1.raidresetconfig"],
  ]) {
    const expected = await planOf(fqdd, name, value);
    expect(expected.text).not.toMatch(/hush|not a writable/);
    for (const other of others) expect([other, await planOf(fqdd, other, value)]).toEqual([other, expected]);
  }
});

test("a change of spelling sends nothing again, and refresh and restore know the attribute", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { onDelete: "restore", onDrop: "restore", read: "attributes" });
  const declaring = (ntp, password) => ({ components: { [IDRAC]: { [ntp]: "ntp.example.com", [password]: "hush" } } });
  const racadm = declaring("idrac.ntpconfiggroup.ntp1", "idrac.vncserver.password");
  await server.up(declaring("NTPConfigGroup.1.NTP1", "VNCServer.1.Password"));
  expect(await server.up(declaring(NTP, "VNCServer.1#Password"))).toBe("converged");
  expect(await server.up({ ...racadm, ignoreUnknown: true })).toBe("converged");
  expect(await server.up(racadm)).toBe("converged");
  expect(idrac.imports.flatMap(sentIn).sort()).toEqual([`${NTP}=ntp.example.com`, "VNCServer.1#Password=hush"]);

  idrac.set(IDRAC, NTP, "other.example.com");
  expect(Object.values(await server.refresh(racadm))).toContain("other.example.com");
  await server.up(racadm);
  await server.restore(racadm);
  expect([idrac.get(IDRAC, NTP), server.log]).toEqual(["", expect.not.stringContaining("hush")]);
});

test.each([
  [IDRAC, "iDRAC.Users.UserName", /iDRAC.Users.UserName fits several .*Users.2#UserName, Users.3#UserName/],
  [IDRAC, "iDRAC.Users.Password", /fits several .*Users.3#Password/],
  [IDRAC, "SNMP.1.AgentComunity", /given as SNMP.1.AgentComunity.*Did you mean SNMP.1#AgentCommunity/],
  [IDRAC, "System.ServerOS.HostName", /write "System.Embedded.1": { "ServerOS.1#HostName"/],
])("%s/%s is blocked with what it could be", async (fqdd, name, reason) => {
  const idrac = await simulator();
  expect(await failureOf(managed(idrac).up(one(fqdd, name, "value")))).toMatch(reason);
  expect(idrac.imports).toEqual([]);
});

test("under ignoreUnknown they are skipped, and the warnings give every right name", async () => {
  const idrac = await simulator();
  const slots = Array.from({ length: 14 }, (_, index) => index + 3);
  const names = slots.flatMap((slot) => [`Users.${slot}.UserName`, `Users.${slot}.Password`]);
  const server = managed(idrac, { ignoreUnknown: true });
  await server.up({ components: { [IDRAC]: Object.fromEntries(names.map((name) => [name, "hush"])) } });
  expect(idrac.imports).toEqual([]);
  for (const name of names) expect(server.log).toContain(`Did you mean ${name.replace(/(\d)\./, "$1#")}?`);
});

test("under ignoreUnknown, a server is not said to lack what it has under the profile's name", async () => {
  const server = managed(await simulator(), { ignoreUnknown: true });
  await server.up({ components: { [IDRAC]: { "iDRAC.SysLog.Server1": "logs", "Nothing.1.Here": "x" } } });
  expect(server.log).toContain(`does not take racadm or Redfish names: ${IDRAC}/iDRAC.SysLog.Server1.`);
  expect(server.log).toContain(`this server lacks them: ${IDRAC}/Nothing.1.Here.`);
});

describe("with no server", () => {
  const settingsOf = (args) => declarationOf(args).settings;

  test.each([
    [IDRAC, "idrac.users.3.password"],
    [IDRAC, "SNMP.1.AgentCommunity"],
    [IDRAC, "BIOS.SysSecurity.NewSetupPassword"],
    [RAID, "Storage.PhysicalDisk.1.PSID"],
  ])("%s/%s is a secret", (fqdd, name) => {
    for (const ignoreUnknown of [false, true]) {
      expect(settingsOf({ ...one(fqdd, name, "hush"), ignoreUnknown })).toMatchObject([{ secret: true }]);
    }
  });

  test("two names are one entry, which is secret if either is, and they must agree", () => {
    const both = (value) => ({ components: { [IDRAC]: { [NTP]: "a", "idrac.ntpconfiggroup.ntp1": value } } });
    expect(settingsOf(both({ secret: "a" }))).toMatchObject([{ name: NTP, value: "a", secret: true }]);
    expect(() => settingsOf(both("b"))).toThrow(/given twice, as NTPConfigGroup.1#NTP1 and as idrac.ntp/);
    const ports = { "NIC.NICConfig.1.WakeOnLan": "Enabled", "NIC.NICConfig.2.WakeOnLan": "Enabled" };
    expect(() => settingsOf({ components: { [PORT]: ports } })).toThrow(/give each under its own/);
  });

  test("it overrides the profile's value, and is this server's own although the profile is another's", () => {
    const profile = profileOf(NTP, "old", 'ServiceTag="OTHER01"');
    const components = { [IDRAC]: { "idrac.ntpconfiggroup.ntp1": "new", "idrac.nic.dnsracname": "web" } };
    const { settings, origin } = declarationOf({ profile, components });
    expect(settings).toMatchObject([{ name: NTP, value: "new" }, { value: "web" }]);
    expect([origin.ownIdentity.length, uniqueKindOf(settings[1].name)]).toEqual([1, "DNS name"]);
  });

  test.each([
    [`${IDRAC}/Users.3#UserName`, "idrac.users.3.username", 0],
    ["*/Users.3.UserName", "Users.3#UserName", 0],
    ["*iDRAC.Users.*.UserName", "Users.3.UserName", 0],
    ["*.UserName", "Users.3.UserName", 0],
    ["*.UserName", "Users.3#UserName", 1],
    ["*/Users.4.UserName", "Users.3#UserName", 1],
  ])("ignore: %s leaves of %s: %i", (pattern, name, left) => {
    expect(settingsOf({ ...one(IDRAC, name, "ops"), ignore: [pattern] })).toHaveLength(left);
  });

  test("two resources that spell it differently are in conflict", () => {
    const claimOf = (name, value) => ({
      name,
      host: "h",
      declaration: declarationOf(one(IDRAC, name, value)),
      options: {},
    });
    const [claims, own] = [new Claims(), claimOf("idrac.ntpconfiggroup.ntp1", "a")];
    for (const claim of [own, claimOf(NTP, "b")]) claims.add(claim);
    expect(claims.conflictsOf(own)).toHaveLength(1);
  });
});

describeCorpus("in real exports", () => {
  test.each(FULL_EXPORTS)("%s: no name is translated, and each is found from its Redfish name", (file) => {
    const entries = liveStateOf(readProfileFile(corpusPath("scp", file))).all();
    expect(entries.filter(translate)).toEqual([]);
    const grouped = entries.filter(({ name }) => /\.\d+#/.test(name));
    const isFound = ({ fqdd, name }) => translate({ fqdd, name: name.replace("#", ".") })?.name === name;
    expect(grouped.filter((entry) => !isFound(entry))).toEqual([]);
  });
});
