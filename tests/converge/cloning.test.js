const { exportProfile } = require("../../dist/provider/server/backup");
const { withServer } = require("../../dist/provider/server/server");
const { portableProfile } = require("../../dist/provider/plan/portable");
const { allComponents } = require("../../dist/provider/profile/model");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { serializeProfile } = require("../../dist/provider/profile/serialize");
const { CLONE_EXPORTS, FULL_EXPORTS, describeCorpus, readCorpus } = require("../support/corpus");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, simulator } = require("../support/servers");

/** What real exports were seen to hold that belongs to one server. Kept apart from the provider's own tables. */
const PER_SERVER = [
  // Addresses and names
  ...["IPv4.1#Address", "IPv4Static.1#Address", "IPv6.1#Address1", "IPv6Static.1#Address1", "#DNSRacName"],
  ...["#DNSDomainName", "ServerTopology.1#*", "ServerOS.1#HostName", "AssetTag", "#CsrCommonName", "SNMP.1#EngineID"],
  // Network cards
  ...["Virt*MacAddr", "VirtWWN", "VirtWWPN", "VLanId", "IscsiInitiatorName", "FirstTgt*", "IOIDOpt.1#*Policy*"],
  ...["QLGC_HostNqn", "NvmeofHostId", "*BootSeq", "HddSeq", "SetBootOrder*"],
  // Accounts, certificates and secrets
  ...["Users.*", "SecurityCertificate.*", "*Passphrase", "*ControllerKey", "NTP1SecurityKey", "#RSASecurIDAccessKey"],
  ...["#RSASecurIDClientID", "#RegistrationDetails", "IPMILan.1#EncryptionKey", "*Community*", "SHA256*"],
  ...["#Password", "#BindPassword", "#SMTPPassword", "*SharePassword", "*ProxyPassword", "*SetupPassword"],
  // Storage layout, and actions
  ...["Name", "Size", "RAIDTypes", "SpanDepth", "SpanLength", "StripeSize", "IncludedPhysicalDiskID", "RAIDPDState"],
  ...["RAIDresetConfig", "RAIDforeignConfig", "RAIDaction", "RAIDinitOperation", "RAIDrekey", "Cryptographic Erase"],
  ...["PCIeSSDsecureErase", "TpmCommand", "#BIOSRTDRequested", "PowerCycleRequest", "#PowerConfigReset", "BlnkLeds"],
  ...["#RotateHostKey", "#FirstBootDevice", "SetBootOrderDis"],
  // Where it stands, and its own paperwork
  ...["#SysLocation", "AcquisitionInfo.*", "WarrantyInfo.*", "LeaseInfo.*", "CustomAsset.*#Value"],
].map((glob) => new RegExp(`^${glob.replace(/^#/, "*#").replaceAll(".", "\\.").replaceAll("*", ".*")}$`));

const isPerServer = ({ name }) => PER_SERVER.some((pattern) => pattern.test(name));
const entriesOf = (profile) =>
  allComponents(profile).flatMap(({ fqdd, attributes }) => attributes.map((attribute) => ({ fqdd, ...attribute })));
const valuesOn = (idrac, entries) => entries.map(({ fqdd, name }) => `${fqdd}/${name} = ${idrac.get(fqdd, name)}`);
const generationOf = (file) => (file.includes("idrac8") ? 8 : 9);

async function portableOf({ connection }, choices) {
  const visit = { connection, caller: { timeScale: 0.01 } };
  return (await withServer(visit, (server) => exportProfile(server, choices))).portable;
}

/** Flips every tenth switch that is not the server's own, and returns those. */
function disturb(idrac, entries) {
  const switches = entries.filter(({ value }) => value === "Enabled" || value === "Disabled");
  const chosen = switches.filter((_, position) => position % 10 === 0);
  for (const { fqdd, name, value } of chosen) idrac.set(fqdd, name, value === "Enabled" ? "Disabled" : "Enabled");
  return chosen;
}

test.each(["Default", "Clone", "Replace"])("a portable %s export carries settings and no identity", async (use) => {
  const identityOf = (number) => ({
    [IDRAC]: { "NIC.1#DNSRacName": `idrac-${number}`, "Users.3#UserName": `operator${number}` },
    "NIC.Integrated.1-1-1": { VirtMacAddr: `02:00:00:00:00:0${number}`, IscsiInitiatorName: `iqn.host${number}` },
  });
  const golden = await simulator({ settings: { ...identityOf(1), [BIOS]: { SysProfile: "Custom" } } });
  golden.set(BIOS, "ProcCStates", "Disabled");
  const second = await simulator({ settings: identityOf(2), password: "its-own-password" });
  const own = entriesOf(parseProfile(second.export({ use: "Replace" }))).filter(isPerServer);
  const before = valuesOn(second, own);

  const profile = await portableOf(golden, { use, include: ["IncludePasswordHashValues"] });
  expect(await managed(second).up({ profile, shutdownType: "Graceful" })).toBe("converged");

  expect([second.get(BIOS, "SysProfile"), second.get(BIOS, "ProcCStates")]).toEqual(["Custom", "Disabled"]);
  expect(valuesOn(second, own)).toEqual(before);
  expect(second.wipes).toEqual([]);
});

test.each([
  [IDRAC, ["OS-BMC.1#OsIpAddress", "WebServer.1#TitleBarOptionCustom"], "OS-BMC.1#AdminState"],
  [IDRAC, ["SEKMCert.1#CommonName", "SEKMCert.1#SubjectAltName"], "SEKMCert.1#OrganizationName"],
  [IDRAC, ["KMS.1#iDRACUserName"], "KMS.1#PrimaryServerAddress"],
  [IDRAC, ["ADGroup.1#Name", "ADGroup.1#Privilege", "LDAPRoleGroup.5#DN"], "LDAP.1#Server"],
  [IDRAC, ["RFS.1#Image", "RFS.2#User", "RFS.1#Enable", "SysInfo.1#SystemRev"], "RFS.1#AttachMode"],
  ["LifecycleController.Embedded.1", ["AutoBackup.1#ImageName"], "AutoBackup.1#ShareName"],
  [
    "SupportAssist.Embedded.1",
    ["SupportAssist.1#ShippingInfoZip", "SupportAssist.1#PrimaryContactEmail"],
    "SupportAssist.1#EmailOptIn",
  ],
  ["InfiniBand.Slot.1-1", ["VirtNodeGUID", "VirtPortGUID"], "VirtualizationMode"],
  ["FC.Slot.1-1", ["FirstFCTargetLUN", "ThirdNVMeTargetNQN", "EighthNVMeTgtNSID"], "PortSpeed"],
  ["NIC.Slot.1-1-1", ["FirstFCoEBootTargetLUN", "INTEL_ThirdFCoEBootTargetLUN"], "WakeOnLan"],
  [BIOS, ["IscsiDev1Con2Lun", "NvmeofSubsys1NameSpaceId", "NvmeofSubsys1Address", "SgxEpoch0"], "IscsiDev1Con2Retry"],
  ["Enclosure.External.0-0:RAID.Slot.1-1", ["RAIDAssetTag"], "RAIDrebuildRate"],
])("of %s, %j are not portable, but %s is", (fqdd, own, shared) => {
  const attributes = [...own, shared].map((name) => ({ name, value: "1", active: true }));
  const portable = portableProfile({ components: [{ fqdd, attributes, components: [] }] });
  expect(entriesOf(portable).map(({ name }) => name)).toEqual([shared]);
});

test("a Replace export restores the server that it came from, and a bare one in its place", async () => {
  const settings = { [IDRAC]: { "NIC.1#DNSRacName": "idrac-db-01" }, [BIOS]: { AssetTag: "A-17", MemTest: "Enabled" } };
  const original = await simulator({ settings });
  const profile = original.export({ use: "Replace", include: ["IncludePasswordHashValues"] });
  const args = { profile, shutdownType: "Graceful" };
  original.set(BIOS, "MemTest", "Disabled");
  await managed(original).up(args);
  expect([original.get(BIOS, "MemTest"), original.wipes.length]).toEqual(["Enabled", 0]);

  const spare = await simulator({ address: "127.0.0.2" });
  const swap = { ...args, copyIdentity: true, ignore: [`${IDRAC}/IPv4Static.*`] };
  await managed(spare).up(swap);
  expect([spare.get(IDRAC, "NIC.1#DNSRacName"), spare.get(BIOS, "AssetTag")]).toEqual(["idrac-db-01", "A-17"]);
});

describeCorpus("real exports", () => {
  /** Cut down by its authors to the management network, so it has no storage and nothing portable. */
  const TRIMMED = "r640-idrac9-clone-readonly-trimmed.json";
  const WHOLE_CLONES = CLONE_EXPORTS.filter((file) => file !== TRIMMED);

  test.each([...CLONE_EXPORTS, ...FULL_EXPORTS])("nothing per-server survives in the portable part of %s", (file) => {
    const profile = parseProfile(readCorpus("scp", file));
    const portable = portableProfile(profile);
    const kept = entriesOf(portable);
    const tags = [profile.serviceTag, Buffer.from(profile.serviceTag).toString("hex")].join("|");
    const giveaway = new RegExp(`${tags}|^\\*+$|calvin|([0-9a-f]{2}:){5}|^iqn\\.|BEGIN `, "i");

    expect(entriesOf(profile).filter((entry) => entry.active && isPerServer(entry)).length).toBeGreaterThan(0);
    expect(kept.filter((entry) => isPerServer(entry) || giveaway.test(entry.value))).toEqual([]);
    expect(kept.filter(({ active, readOnly }) => !active || readOnly)).toEqual([]);
    expect(portable.serviceTag).toBeUndefined();
    expect(kept.length > 1000).toBe(file !== TRIMMED);
  });

  test.each(CLONE_EXPORTS)("the portable part of %s makes a second server match", async (file) => {
    const seed = { profile: readCorpus("scp", file), generation: generationOf(file) };
    const golden = await simulator(seed);
    const second = await simulator({ ...seed, serviceTag: "SECOND1", password: "its-own-password" });
    const profile = await portableOf(golden, { use: "Replace", include: ["IncludePasswordHashValues"] });
    const shared = entriesOf(parseProfile(profile));
    expect(disturb(second, shared).length).toBeGreaterThan(0);

    const clone = managed(second, { profile, shutdownType: "Graceful" });
    expect(await clone.up()).toBe("converged");
    expect(valuesOn(second, shared)).toEqual(valuesOn(golden, shared));
    expect(second.imports.flatMap(({ settings }) => settings).filter(isPerServer)).toEqual([]);
    expect(second.wipes).toEqual([]);
    expect((await clone.preview()).state).toBe("inSync");
  });

  test.each(FULL_EXPORTS)(
    "the portable part of %s converges on a twin with another boot order, disks and addresses",
    async (file) => {
      const original = parseProfile(readCorpus("scp", file));
      const portable = portableProfile(original);
      const OWN = {
        "IPv4.1#Address": "127.0.0.8",
        "IPv4Static.1#Address": "127.0.0.8",
        VirtMacAddr: "02:00:00:00:00:08",
      };
      const differ = ({ name, value, ...rest }) => {
        const isBootList = /^((Uefi|Bios)BootSeq|SetBootOrderEn)$/.test(name);
        const reordered = [...value.split(/, ?/).reverse().slice(0, -1), "Unknown.Unknown.9-1"].join(",");
        return { ...rest, name, value: isBootList ? reordered : (OWN[name] ?? value) };
      };
      const withoutDisks = (components) =>
        components
          .filter(({ fqdd }) => !fqdd.startsWith("Disk."))
          .map(({ fqdd, attributes, components: children }) => ({
            fqdd,
            attributes: attributes.map(differ),
            components: withoutDisks(children),
          }));
      const seed = serializeProfile({ ...original, components: withoutDisks(original.components) }, "XML");
      const twin = await simulator({ profile: seed, generation: generationOf(file), serviceTag: "SECOND1" });
      const own = entriesOf(parseProfile(twin.export())).filter(isPerServer);
      const before = valuesOn(twin, own);
      const flipped = disturb(twin, entriesOf(portable));

      const server = managed(twin, { profile: serializeProfile(portable, "XML"), shutdownType: "Graceful" });
      expect(await server.up()).toBe("converged");
      expect(flipped.filter(({ fqdd, name, value }) => twin.get(fqdd, name) !== value)).toEqual([]);
      expect(valuesOn(twin, own)).toEqual(before);
      const imports = twin.imports.length;
      expect([await server.up(), twin.imports.length]).toEqual(["converged", imports]);
    },
  );

  test.each(WHOLE_CLONES)("%s as it is restores a server that lost its disks, once consented to", async (file) => {
    const profile = readCorpus("scp", file);
    const idrac = await simulator({ profile, generation: generationOf(file) });
    const entries = entriesOf(parseProfile(profile));
    // Where a file comments its member disks out, the controller chooses them.
    const namesDisks = entries.some(({ name, active }) => name === "IncludedPhysicalDiskID" && active);
    const layout = () =>
      idrac.virtualDisks.map(({ level, disks }) => ({ level, disks: namesDisks ? disks : disks.length }));
    const saved = layout();
    const controllers = entries.filter(({ name }) => name === "RAIDresetConfig").map(({ fqdd }) => fqdd);
    const allowingLoss = { shutdownType: "Graceful", allowDataLoss: controllers };
    const eraser = managed(idrac, allowingLoss);
    await eraser.up({ components: { [IDRAC]: { "Users.2#Enable": "Enabled" } } });
    await eraser.up({ components: Object.fromEntries(controllers.map((fqdd) => [fqdd, { RAIDresetConfig: "True" }])) });
    expect(layout()).toEqual([]);
    const flipped = disturb(idrac, entriesOf(portableProfile(parseProfile(profile))));

    // The file's addresses are someone's real ones, and must never be dialled.
    const restore = managed(idrac, { profile, ignore: [`${IDRAC}/IPv4*`, `${IDRAC}/IPv6*`] });
    const imports = idrac.imports.length;
    const refusal = await failureOf(restore.up({ shutdownType: "Graceful" }));
    expect([refusal, idrac.imports.length]).toEqual([expect.stringContaining("allowDataLoss"), imports]);

    expect(await restore.up(allowingLoss)).toBe("converged");
    expect(layout()).toEqual(saved);
    expect(flipped.filter(({ fqdd, name, value }) => idrac.get(fqdd, name) !== value)).toEqual([]);
    expect((await restore.preview(allowingLoss)).state).toBe("inSync");
  });

  test("the trimmed Clone export restores the management network, once consented to", async () => {
    const profile = readCorpus("scp", TRIMMED);
    const idrac = await simulator({ profile });
    const saved = idrac.get(IDRAC, "IPv4Static.1#Netmask");
    idrac.set(IDRAC, "IPv4Static.1#Netmask", "255.128.0.0");
    const restore = managed(idrac, { profile, ignore: [`${IDRAC}/IPv?Static.1#Address*`] });

    expect(await failureOf(restore.up())).toContain("allowNetworkChange");
    await restore.up({ allowNetworkChange: true });
    expect(idrac.get(IDRAC, "IPv4Static.1#Netmask")).toBe(saved);
  });
});
