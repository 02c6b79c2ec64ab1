const { exportProfile, exportProfileToShare, unlistedChoices } = require("../../dist/provider/server/backup");
const { withServer } = require("../../dist/provider/server/server");
const { liveStateOf } = require("../../dist/provider/plan/attribute-table");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { failureOf } = require("../support/managed");
const { BIOS, IDRAC, RAID, simulator } = require("../support/servers");
const { SHARE_LOGIN, SHARE_TYPES, startProxy, startShares } = require("../support/shares");

const visit = ({ connection }, work) => withServer({ connection, jobTimeout: 20, caller: { timeScale: 0.01 } }, work);
const exportOf = (idrac, choices) => visit(idrac, (server) => exportProfile(server, choices));
const exportTo = (idrac, share, choices = {}) => visit(idrac, (server) => exportProfileToShare(server, choices, share));
const valuesIn = (text) => liveStateOf(parseProfile(text));

describe.each([8, 9, 10])("iDRAC%i", (generation) => {
  test.each([
    ["XML", "Default", "False", false],
    ["JSON", "Default", "False", false],
    ["XML", "Clone", "True", false],
    ["JSON", "Clone", "True", false],
    ["XML", "Replace", "True", true],
    ["JSON", "Replace", "True", true],
  ])("exports %s for %s use", async (format, use, resetsStorage, hasIdentity) => {
    const idrac = await simulator({ generation });
    const { content, portable } = await exportOf(idrac, { format, use });

    for (const text of [content, portable]) expect(text.trimStart()[0]).toBe(format === "XML" ? "<" : "{");
    expect(valuesIn(content).value(RAID, "RAIDresetConfig")).toBe(resetsStorage);
    expect(valuesIn(content).get(BIOS, "AssetTag").active).toBe(hasIdentity);
    expect(valuesIn(portable).value(BIOS, "EmbSata")).toBe("AhciMode");
    expect(portable).not.toMatch(/RAIDresetConfig|AssetTag/);
    expect(idrac.imports).toEqual([]);
  });

  test("read-only values and hashes come only when asked for, and are never portable", async () => {
    const idrac = await simulator({ generation });
    const full = await exportOf(idrac, { include: ["IncludeReadOnly", "IncludePasswordHashValues"] });
    const plain = await exportOf(idrac, {});

    for (const name of ["SystemBiosVersion", generation === 10 ? "Users.2#IPMIKey" : "Users.2#SHA256Password"]) {
      expect(full.content).toContain(name);
      expect(full.portable + plain.content).not.toContain(name);
    }
  });

  test.each([
    [["bios"], [BIOS]],
    [
      ["BIOS", "IDRAC"],
      [BIOS, IDRAC],
    ],
    [["NIC.Integrated.1-2-1"], ["NIC.Integrated.1-2-1"]],
  ])("target %j exports %j", async (target, fqdds) => {
    const { content } = await exportOf(await simulator({ generation }), { target });
    expect(valuesIn(content).fqdds().sort()).toEqual(fqdds);
  });

  test.each(SHARE_TYPES)("writes to a share of type %s", async (type) => {
    const shares = await startShares();
    const idrac = await simulator({ generation, ...shares.options });
    await exportTo(idrac, shares.share(type, "saved.json"), { format: "JSON", target: ["BIOS"] });

    expect(JSON.parse(shares.read("saved.json")).SystemConfiguration.ServiceTag).toBe(idrac.serviceTag);
    expect(valuesIn(shares.read("saved.json")).fqdds()).toEqual([BIOS]);
  });
});

test("firmware that spells the share's user UserName gets that spelling", async () => {
  const shares = await startShares();
  const idrac = await simulator({ firmwareVersion: "3.21.21.21", ...shares.options });
  await exportTo(idrac, shares.share("CIFS", "saved.xml"));
  expect(idrac.exports[0].parameters.ShareParameters).toMatchObject({ UserName: "archivist", Workgroup: "LAB" });
});

describe.each(["HTTP", "SOCKS4"])("a proxy of type %s", (proxyType) => {
  test.each(["HTTP", "HTTPS"])("carries an export to an %s share", async (type) => {
    const [shares, { proxy, ports }, idrac] = await Promise.all([startShares(), startProxy(proxyType), simulator()]);
    const share = shares.share(type, "saved.xml", { proxy });
    await exportTo(idrac, share);

    expect(ports).toEqual([share.port]);
    expect(shares.read("saved.xml")).toContain(idrac.serviceTag);
  });
});

test("a proxy without a server is the one configured on the iDRAC", async () => {
  const [shares, { proxy, ports }] = await Promise.all([startShares(), startProxy("SOCKS4")]);
  const configured = { Server: proxy.server, Port: proxy.port, Type: proxy.type, UserName: proxy.username };
  const values = Object.entries(configured).map(([name, value]) => [`LCAttributes.1#UserProxy${name}`, value]);
  const idrac = await simulator({ settings: { "LifecycleController.Embedded.1": Object.fromEntries(values) } });
  const share = shares.share("HTTP", "saved.xml", { proxy: {} });
  await exportTo(idrac, share);
  expect(ports).toEqual([share.port]);
});

test.each([
  ["CIFS", { password: "not-this-one" }],
  ["CIFS", { workgroup: "OTHER" }],
  ["NFS", { name: "/elsewhere" }],
  ["HTTP", { password: "not-this-one" }],
  ["HTTPS", { ignoreCertificateWarning: false }],
])("an export to %s with %j fails, naming the share", async (type, overrides) => {
  const shares = await startShares();
  const message = await failureOf(exportTo(await simulator(shares.options), shares.share(type, "a.xml", overrides)));

  expect(message).toContain("SYS045");
  expect(message).toMatch(new RegExp(`${type} share 127.0.0.1.*/a.xml`));
  expect(() => shares.read("a.xml")).toThrow("ENOENT");
});

test("a share's password that the iDRAC echoes is not repeated", async () => {
  const shares = await startShares();
  const idrac = await simulator({ faults: { echo: { text: `as ${SHARE_LOGIN.password}` } } });
  expect(await failureOf(exportTo(idrac, shares.share("CIFS", "a.xml")))).toContain("as [secret]");
});

test("a target that the server lacks fails the export, by name", async () => {
  expect(await failureOf(exportOf(await simulator(), { target: ["NIC.Slot.9-1-1"] }))).toMatch(
    /NIC\.Slot\.9-1-1.*SYS305|SYS305.*NIC\.Slot\.9-1-1/,
  );
});

test.each([
  [{ firmwareVersion: "2.41.40.40", generation: 8 }, { format: "JSON" }, [/JSON .* ExportFormat \(XML\)/]],
  [{ generation: 8 }, { target: ["BIOS", "FC"] }, [/FC .* Target/]],
  [{}, { include: ["IncludeReadOnly", "IncludeEverything"] }, [/IncludeEverything .* IncludeInExport/]],
  [{}, { format: "JSON", use: "Replace", target: ["NIC.Integrated.1-1-1", "raid"] }, []],
  [{ generation: 10 }, { target: ["FC"] }, []],
])("on %j, the choices %j draw the warnings %p", async (options, choices, warnings) => {
  const found = await visit(await simulator(options), async ({ idrac }) => unlistedChoices(idrac.manager, choices));
  expect(found).toEqual(warnings.map((pattern) => expect.stringMatching(pattern)));
});

test.each(["XML", "JSON"])("several targets export as %s on firmware that takes one a job", async (format) => {
  const idrac = await simulator({ generation: 8, behaviour: { multipleTargets: false, jsonExport: true } });
  const disk = `Disk.Virtual.0:${RAID}`;
  const values = valuesIn((await exportOf(idrac, { format, target: ["BIOS", disk] })).content);
  expect(values.fqdds().sort()).toEqual([BIOS, disk, RAID]);
  expect([values.value(BIOS, "BootMode"), values.get(BIOS, "AssetTag").active, values.of(RAID)]).toEqual([
    "Uefi",
    false,
    [],
  ]);
  expect(await failureOf(exportOf(idrac, { format, target: ["BIOS", "NIC.Slot.9-1"] }))).toContain("NIC.Slot.9-1");
});
