const fs = require("node:fs");
const { findRisks } = require("../../dist/cli/lint/checks");
const { describeChange } = require("../../dist/provider/plan/describe");
const { portableProfile } = require("../../dist/provider/plan/portable");
const { risksOf } = require("../../dist/provider/plan/risk-names");
const { actionOf } = require("../../dist/provider/plan/rules/actions");
const { revealedByAny } = require("../../dist/provider/plan/rules/dependencies");
const { choicesMissedBy, sameValue } = require("../../dist/provider/plan/rules/values");
const { profileSpelling } = require("../../dist/provider/plan/spelling");
const { corpusPath, describeCorpus, readCorpus } = require("../support/corpus");
const { declarationOf } = require("../support/managed");
const { messagesOf, planOf } = require("../support/plans");
const { BIOS, IDRAC, NTP, RAID, bay, virtualDisk } = require("../support/servers");

const SYSTEM = "System.Embedded.1";
const PORT = "NIC.Integrated.1-1-1";
const EXISTING = { history: { sent: [], layouts: [], attempted: [] } };
const one = (fqdd, name, value) => ({ [fqdd]: { [name]: value } });
const textOf = ({ problems }) => problems.map(({ message }) => message).join("\n");
const profileOf = (fqdd, name, value) => ({
  comments: [],
  components: [{ fqdd, attributes: [{ name, value, active: true }], components: [] }],
});

describe("choices, numbers and free text", () => {
  test.each([
    ["SysProfile", "PerfOptimized", "perfoptimized"],
    ["ThermalSettings.1#ThermalProfile", "Maximum Performance", " maximum performance\t"],
    ["LCAttributes.1#PartFirmwareUpdate", "Match firmware of replaced part", "Match firmware of\n      replaced part"],
    ["WebServer.1#HttpsPort", "443", " 443 "],
    ["Users.2#Enable", "Enabled", "Enabled "],
    ["LDAP.1#GroupAttributeIsDN", "Enabled", "enabled"],
  ])("%s: %j is also written %j", (name, shown, declared) => {
    expect(planOf(one(IDRAC, name, declared), one(IDRAC, name, shown))).toMatchObject({ changes: [], problems: [] });
  });

  test.each([
    ["EmailAlert.1#CustomMsg", "enabled", " Enabled "],
    ["LDAP.1#BindDN", "cn=a", "CN=a"],
    ["SNMP.1#AgentCommunity", "public", "Public "],
    ["OwnerInfo.1#InsComp", "acme", "ACME"],
    ["Future.1#Thing", "https://a/b", "https://a/B"],
  ])("%s: %j is not %j, which is sent as it is", (name, from, to) => {
    expect(planOf(one(IDRAC, name, to), one(IDRAC, name, from)).changes).toMatchObject([{ from, to }]);
  });

  test.each([1, "0", "true", "On"])("%j is not a choice for an account's switch, and removes no account", (value) => {
    const live = { [IDRAC]: { "Users.2#UserName": "root", "Users.2#Enable": "Enabled" } };
    const text = textOf(planOf(one(IDRAC, "Users.2#Enable", String(value)), live));
    expect(text).toMatch(/is not a choice.*"Enabled" or "Disabled"/);
    expect(text).not.toContain("allowAccountRemoval");
  });

  test.each(["Users.3.IPMIKey", "users.3#ipmikey", "iDRAC.IPMILan.EncryptionKey", "Users.3.SHA256Password"])(
    "%s is secret, however it is spelt",
    (name) => expect(declarationOf({ components: one(IDRAC, name, "00ab") }).settings[0].secret).toBe(true),
  );
});

describe("commands", () => {
  test.each([
    [BIOS, "MemoryTraining", "MemoryTrainingFast", "MemoryTrainingOnce"],
    [BIOS, "PersistentMemoryScrubbing", "Auto", "OneShot"],
    [BIOS, "EpochUpdate", "UserManualEpoch", "ChangeToNewRandomOwnerEpoch"],
    [BIOS, "AuthorizeDeviceFirmware", "Disabled", "Enabled"],
    [IDRAC, "VirtualMedia.1#BootOnce", "Disabled", "Enabled"],
  ])("%s/%s goes back to %s by itself, so %s is sent once", (fqdd, name, idle, value) => {
    const plan = (more) => planOf(one(fqdd, name, value), one(fqdd, name, idle), more);
    expect(plan().changes).toMatchObject([{ kind: "action", to: value }]);
    const history = { ...EXISTING.history, sent: [{ fqdd, name, value }] };
    expect(plan({ history })).toMatchObject({ changes: [], unverifiable: [`${fqdd}/${name}`] });
  });

  test.each([
    ["OneTimeBootMode", "OneTimeUefiBootSeq", "Disabled"],
    ["PowerCycleRequest", "FullPowerCycle", "None"],
    ["MemoryTraining", "MemoryTrainingEnable", "MemoryTrainingFast"],
  ])("%s at %s is drift from %s", (name, from, to) => {
    expect(planOf(one(BIOS, name, to), one(BIOS, name, from)).changes).toMatchObject([{ kind: "setting", from, to }]);
  });

  test("the WriteOnly that an export shows in place of a workload profile is not sent", () => {
    expect(
      planOf(one(BIOS, "WorkloadProfile", "WriteOnly"), one(BIOS, "WorkloadProfile", "NotAvailable")).changes,
    ).toEqual([]);
  });

  test.each([
    [BIOS, "TpmBindingReset", "No", "Yes"],
    [BIOS, "SdpmPreConditionDrives", "Disabled", "Enabled"],
    [BIOS, "TcmClear", "No", "Yes"],
    ["LifecycleController.Embedded.1", "LCAttributes.1#LCWipe", "False", "True"],
  ])("%s/%s needs allowDataLoss", (fqdd, name, idle, value) => {
    expect(textOf(planOf(one(fqdd, name, value), one(fqdd, name, idle), EXISTING))).toContain("allowDataLoss");
    expect(planOf(one(fqdd, name, idle), one(fqdd, name, idle), EXISTING).problems).toEqual([]);
  });
});

test("choosing the iDRAC's port by FQDD is a network change", () => {
  const port = (value) => one(IDRAC, "NIC.1#SelectionByFQDD", value);
  expect(textOf(planOf(port(PORT), port("Dedicated")))).toContain("allowNetworkChange");
});

test.each([
  "HttpDev1v6Address",
  "NvmeofHostCustomNqn",
  "UefiBootSeq",
  "SetBootOrderEn",
  "SetBootOrderEn2",
  "RAIDbootVD",
])("%s belongs to one server, and is not portable", (name) =>
  expect(portableProfile(profileOf(BIOS, name, "x")).components).toEqual([]),
);

test("after a reset of the BIOS to its defaults the host may not boot", () => {
  const reset = (value) => ({ "LifecycleController.Embedded.1": { "LCAttributes.1#BIOSRTDRequested": value } });
  expect(planOf(reset("True"), reset("False")).changes).toMatchObject([{ mayNotBoot: true }]);
});

test.each([
  ...["BootMode", "EmbSata", "NvmeMode", "SecureBoot", "TpmSecurity", "IntegratedRaid", "Slot1"].map((name) => [
    BIOS,
    name,
    true,
  ]),
  [RAID, "CurrentControllerMode", true],
  [virtualDisk(0), "BootVD", true],
  [BIOS, "LogicalProc", false],
])("after a change to %s/%s the host may not boot: %s", (fqdd, name, isMarked) => {
  const { changes } = planOf(one(fqdd, name, "B"), one(fqdd, name, "A"));
  expect([
    describeChange(changes[0]).includes("may not boot"),
    risksOf(changes).some((risk) => risk.name === `may not boot: ${fqdd}/${name}`),
    findRisks(profileOf(fqdd, name, "B")).some(({ kind }) => kind === "boot"),
  ]).toEqual([isMarked, isMarked, isMarked]);
});

describe("templates", () => {
  test.each([
    "@@OPS_PW@@",
    "$OPS_PW",
    "{{ ops_pw }}",
    "${OPS_PW}",
    " {{ a | default('b') }}\n",
    "<%= @pw %>",
    "%OPS_PW%",
  ])("%j is blocked as a password and as any other value", (value) => {
    for (const name of ["Users.3#Password", NTP]) {
      expect(() => declarationOf({ components: one(IDRAC, name, value) })).toThrow(/unrendered template/);
    }
    expect(() => declarationOf({ accounts: { ops: { password: value } } })).toThrow(/unrendered template/);
  });

  test("a tag inside longer text causes a warning, and other braces do not", () => {
    const warningsOf = (value) => messagesOf(planOf(one(IDRAC, "SSH.1#Banner", value), one(IDRAC, "SSH.1#Banner", "")));
    expect(warningsOf("Welcome to {{ site }}")).toEqual([expect.stringMatching(/Banner.*template/)]);
    expect(warningsOf("{a} costs $5, 100%")).toEqual([]);
  });
});

describe("names", () => {
  const OWN = "RAID.SL.3-1";
  const live = {
    [IDRAC]: {
      [NTP]: "",
      "Users.3#UserName": "",
      "Users.3#IPMIKey": "",
      "IPv4.1#StaticAddress": "",
      "Time.1#TimeZone": "UTC",
    },
    [SYSTEM]: { "ServerOS.1#HostName": "" },
    [BIOS]: { LogicalProc: "Enabled" },
    [PORT]: { LegacyBootProto: "NONE" },
    [OWN]: { RAIDrebuildRate: "30" },
    [bay(0).replace(RAID, OWN)]: { RAIDHotSpareStatus: "No" },
  };

  test.each([
    [IDRAC, "NTPConfigGroup#NTP1", IDRAC, NTP],
    [IDRAC, "NTP1", IDRAC, NTP],
    ["iDRAC.NTPConfigGroup", "NTP1", IDRAC, NTP],
    [BIOS, "ProcSettings.LogicalProc", BIOS, "LogicalProc"],
    [IDRAC, "System.ServerOS.HostName", SYSTEM, "ServerOS.1#HostName"],
    [IDRAC, "ServerOS.1#HostName", SYSTEM, "ServerOS.1#HostName"],
    [IDRAC, "LogicalProc", BIOS, "LogicalProc"],
    [IDRAC, "IPv4Static.1#Address", IDRAC, "IPv4.1#StaticAddress"],
    [RAID, "RAIDrebuildRate", OWN, "RAIDrebuildRate"],
    [bay(0), "RAIDHotSpareStatus", bay(0).replace(RAID, OWN), "RAIDHotSpareStatus"],
  ])("%s/%s is blocked with the text to paste", (fqdd, name, rightFqdd, rightName) => {
    const text = textOf(planOf(one(fqdd, name, "1"), live));
    expect(text).toContain(`"${rightFqdd}": { "${rightName}":`);
    expect(text).not.toContain("ignoreUnknown");
  });

  test.each([
    [IDRAC, "iDRAC.NTPConfigGroup.NTP1", IDRAC, NTP],
    [IDRAC, "NTPConfigGroup.1.NTP1", IDRAC, NTP],
    [IDRAC, "Users.3.IPMIKey", IDRAC, "Users.3#IPMIKey"],
    [IDRAC, "idrac.users.3.username", IDRAC, "Users.3#UserName"],
    [BIOS, "BIOS.ProcSettings.LogicalProc", BIOS, "LogicalProc"],
    [PORT, "NIC.NICConfig.1.LegacyBootProto", PORT, "LegacyBootProto"],
  ])("%s/%s is planned under the profile's name", (fqdd, name, rightFqdd, rightName) => {
    expect(planOf(one(fqdd, name, "Disabled"), live).changes).toMatchObject([{ fqdd: rightFqdd, name: rightName }]);
  });

  test("a virtual disk on the wrong controller is given the right one", () => {
    const text = textOf(planOf(one(virtualDisk(0), "RAIDTypes", "RAID 1"), live));
    expect(text).toContain(OWN);
    expect(text).not.toContain("ignoreUnknown");
  });

  test("ignoreUnknown is advised only where nothing is near", () => {
    expect(textOf(planOf(one(BIOS, "Zebra", "1"), live))).toContain("ignoreUnknown");
    expect(textOf(planOf(one(BIOS, "LogicalProcs", "1"), live))).not.toContain("ignoreUnknown");
  });

  test("a name in another letter case is the server's, unless two of the server's fit", () => {
    expect(planOf(one(IDRAC, "Time.1#Timezone", "CET"), live).changes).toMatchObject([{ name: "Time.1#TimeZone" }]);
    expect(planOf(one(BIOS, "ab", "1"), { [BIOS]: { Ab: "0", AB: "0" } })).toMatchObject({
      changes: [],
      problems: [{}],
    });
  });

  test.each([
    ["Users.3#UserName", { name: "Users.3#UserName" }],
    ["CPU_1_3#Alert#SNMP", { name: "CPU_1_3#Alert#SNMP" }],
    ["NIC.1.Enable", { name: "NIC.1#Enable" }],
    ["iDRAC.NIC.Enable", { fqdd: IDRAC, name: "NIC.1#Enable" }],
    [`${IDRAC}#Users.2#Enable`, { fqdd: IDRAC, name: "Users.2#Enable" }],
  ])("%s is spelt %j in a profile", (text, spelling) => expect(profileSpelling(text)).toEqual(spelling));
});

describe("what another change may reveal or unlock", () => {
  const live = { [BIOS]: { MemoryEncryption: "Off", SysProfile: "A", AcmeMode: "Off", Depth: { readOnly: "1" } } };

  test.each([
    [{ MemoryEncryption: "SingleKey", IntelSgx: "On", PrmrrSize: "2G" }, "PrmrrSize"],
    [{ SysProfile: "Custom", DeterminismSlider: "Power" }, "DeterminismSlider"],
    [{ AcmeMode: "On", AcmeLevel: "3" }, "AcmeLevel"],
    [{ AcmeMode: "On", Depth: "2" }, "Depth"],
  ])("in %j, %s is planned with a warning, and alone it is blocked", (attributes, name) => {
    const plan = planOf({ [BIOS]: attributes }, live);
    expect(plan.problems).toEqual([]);
    expect(plan.changes.at(-1)).toMatchObject({ name, dependent: true });
    expect(messagesOf(plan).join()).toContain(name);
    expect(planOf(one(BIOS, name, attributes[name]), live).problems).toHaveLength(1);
  });

  test("a name that has nothing to do with the other changes is blocked before any restart", () => {
    expect(planOf({ [BIOS]: { AcmeMode: "On", Zebra: "1" } }, live).problems).toMatchObject([{ key: `${BIOS}/Zebra` }]);
  });
});

describeCorpus("real registries", () => {
  const registries = (kind) =>
    fs.readdirSync(corpusPath("attributes")).flatMap((folder) => {
      const file = `${kind}-registry.json`;
      return fs.existsSync(corpusPath("attributes", folder, file))
        ? JSON.parse(readCorpus("attributes", folder, file)).RegistryEntries
        : [];
    });
  const attributes = () => [
    ...registries("bios").flatMap(({ Attributes }) =>
      Attributes.map((each) => ({ ...each, name: each.AttributeName, choices: each.Value?.map((v) => v.ValueName) })),
    ),
    ...registries("manager").flatMap(({ Attributes }) =>
      Attributes.filter(({ Readonly }) => !Readonly).map((each) => ({
        ...each,
        name: each.AttributeName.replace(/\.(?=[^.]*$)/, "#"),
        choices: each.Value?.map((v) => v.ValueDisplayName.trim()),
      })),
    ),
  ];

  test("every choice matches in any letter case, and none is taken for a slip", () => {
    const choices = attributes()
      .filter(({ Type, Immutable }) => Type === "Enumeration" && !Immutable)
      .flatMap(({ name, choices: all }) => all.map((choice) => ({ name, choice, all })));
    expect(choices.length).toBeGreaterThan(3000);
    expect(choices.filter(({ name, choice }) => !sameValue(name, choice, ` ${choice.toUpperCase()} `))).toEqual([]);
    expect(
      choices.filter(({ name, choice, all }) => all.some((other) => choicesMissedBy(name, choice, other))),
    ).toEqual([]);
  });

  test("every string is exact, unless it is an address, a number, a hash, a list or a device", () => {
    const notText =
      /^IPv[46]|Ip$|Mask\d?$|Gateway|Dns\d|DNSEntry|ULA|Lun|Len|Port|Level|Number|Key|SHA256|Triggers|List|FQDD|SSHCrypto|Order/;
    const strings = attributes().filter(
      ({ Type, Immutable, name }) => Type === "String" && !Immutable && !notText.test(name),
    );
    expect(strings.length).toBeGreaterThan(300);
    const loose = strings.filter(({ name }) => sameValue(name, "abc", "ABC") && !actionOf(name, "abc"));
    expect(loose.map(({ name }) => name)).toEqual([]);
  });

  test("whatever a BIOS setting hides is known to appear with it", () => {
    const hidden = registries("bios")
      .flatMap(({ Dependencies }) => Dependencies.map(({ Dependency }) => Dependency))
      .filter(({ MapToProperty }) => MapToProperty === "Hidden")
      .flatMap(({ MapFrom, MapToAttribute }) =>
        MapFrom.map(({ MapFromAttribute }) => [MapFromAttribute, MapToAttribute]),
      );
    expect(hidden.length).toBeGreaterThan(50);
    expect(
      hidden.filter(([master, name]) => !revealedByAny([{ fqdd: BIOS, name: master }])({ fqdd: BIOS, name })),
    ).toEqual([]);
  });
});

test("a disk's state is planned, but not sent unseen, while its controller is still to appear", () => {
  const components = { [BIOS]: { IntegratedRaid: "Enabled" }, [bay(5)]: { RAIDPDState: "Ready" } };
  const { changes, history } = planOf(components, { [BIOS]: { IntegratedRaid: "Disabled" } });
  expect(changes.map(({ name, waits }) => [name, waits])).toEqual([
    ["IntegratedRaid", undefined],
    ["RAIDPDState", "change"],
  ]);
  expect(history.diskStates).toEqual([]);
});
