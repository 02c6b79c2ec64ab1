const { liveStateOf } = require("../../dist/provider/plan/attribute-table");
const { importDocument } = require("../../dist/provider/plan/document");
const { makePlan } = require("../../dist/provider/plan/planner");
const { Redactor } = require("../../dist/provider/plan/redaction");
const { risksOf } = require("../../dist/provider/plan/risk-names");
const { secrecyOf } = require("../../dist/provider/plan/rules/secrets");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { serializeProfile } = require("../../dist/provider/profile/serialize");
const { CLONE_EXPORTS, FULL_EXPORTS, describeCorpus, readCorpus } = require("../support/corpus");
const { declarationOf } = require("../support/managed");
const { liveOf, messagesOf, planOf } = require("../support/plans");
const { BIOS, IDRAC, RAID, bay, virtualDisk } = require("../support/servers");

const namesOf = (entries) => entries.map(({ name }) => name);
const xml = (body) => `<SystemConfiguration><Component FQDD="${BIOS}">${body}</Component></SystemConfiguration>`;

describe("comparison", () => {
  test.each([
    ["UefiBootSeq", "A, B", "A,B", false],
    ["UefiBootSeq", "A, B", "B, A", true],
    ["ServerTopology.1#RoomName", "Austin, TX", "Austin,TX", true],
    ["LCD.1#NMIResetOverride", "DIsabled", "Disabled", false],
    ["LCAttributes.1#PartConfigurationUpdate", "Apply always", "Apply Always", false],
    ["SysLog.1#Server1", "Host", "host", true],
    ["ServerTopology.1#RackName", "Auto", "auto", true],
    ["IPMILan.1#EncryptionKey", "00AB", "00ab", false],
    ["Size", "0000", "0", true],
    ["ServerOS.1#OSVersion", "7 ", "7", true],
    ["constructor", "a", "b", true],
  ])("%s: %j against %j differs: %s", (name, from, to, differs) => {
    const { changes } = planOf({ [BIOS]: { [name]: to } }, { [BIOS]: { [name]: from, Undeclared: "x" } });
    expect(changes).toMatchObject(differs ? [{ fqdd: BIOS, name, from, to }] : []);
  });

  test("an inactive attribute is not declared, but shows the server's value", () => {
    const commented = xml('<!-- <Attribute Name="A">1</Attribute> --><Attribute Name="B">1</Attribute>');
    expect(namesOf(declarationOf({ profile: commented }).settings)).toEqual(["B"]);
    const declaration = declarationOf({ components: { [BIOS]: { A: 2, B: 1 } } });
    expect(makePlan({ declaration, live: liveStateOf(parseProfile(commented)) }).changes).toMatchObject([
      { name: "A", from: "1" },
    ]);
  });

  test("whatever the server masks is treated as a write-only secret", () => {
    const { changes } = planOf({ [IDRAC]: { "New.1#Token": "abc" } }, { [IDRAC]: { "New.1#Token": "******" } });
    expect(changes).toMatchObject([{ kind: "writeOnly", secret: true }]);
  });

  test("a one-time action is sent once with its companion, and its idle value disarms it", () => {
    const boot = (device, once) => ({
      [IDRAC]: { "ServerBoot.1#FirstBootDevice": device, "ServerBoot.1#BootOnce": once },
    });
    const live = boot("Normal", "Enabled");
    expect(planOf(boot("Normal", "Enabled"), boot("PXE", "Enabled")).changes).toMatchObject([{ to: "Normal" }]);
    const declaration = declarationOf({ components: boot("PXE", "Enabled") });
    const { changes } = makePlan({ declaration, live: liveOf(live) });
    expect(importDocument(changes, declaration, liveOf(live)).components[0].attributes).toHaveLength(2);
    const history = { sent: declaration.settings, layouts: [], attempted: [] };
    expect(planOf(boot("PXE", "Enabled"), live, { history }).changes).toEqual([]);
  });
});

describe("what the server lacks", () => {
  const live = { [BIOS]: { BootMode: "Uefi", LogicalProc: "Enabled", EmbSata: "Off" } };

  test("every mistake is listed, with the near match", () => {
    const { problems } = planOf(
      { [BIOS]: { bootmod: "Bios", LogicalProcs: "On", Zebra: "1" }, "BIOS.Setup.1": { A: "1" } },
      live,
    );
    expect(problems.map(({ message }) => /Did you mean (.*)\?/.exec(message)?.[1])).toEqual([
      "BootMode",
      "LogicalProc",
      undefined,
      BIOS,
    ]);
  });

  test("ignoreUnknown skips it with a warning", () => {
    const plan = planOf({ [BIOS]: { Zebra: "1" }, "NIC.Slot.9": { A: "1" } }, live, {
      policy: { ignoreUnknown: true },
    });
    expect(plan).toMatchObject({
      changes: [],
      problems: [],
      notes: [{ kind: "warning", message: expect.stringMatching(/Zebra, NIC.Slot.9/) }],
    });
  });

  test("another change may bring it into being, but does not excuse a misspelling", () => {
    const plan = planOf({ [BIOS]: { BootMode: "Bios", BiosBootSeq: "A", LogicalProcs: "On" } }, live);
    expect(plan.changes).toMatchObject([{ name: "BootMode" }, { name: "BiosBootSeq", dependent: true }]);
    expect(plan.problems).toMatchObject([{ key: `${BIOS}/LogicalProcs` }]);
  });

  test("storage actions wait for their controller to appear", () => {
    const plan = planOf({ [BIOS]: { EmbSata: "RaidMode" }, [RAID]: { RAIDresetConfig: "True" } }, live, {
      history: { sent: [], layouts: [], attempted: [] },
    });
    expect(namesOf(plan.changes)).toEqual(["EmbSata"]);
    expect(messagesOf(plan)).toEqual([expect.stringContaining(RAID)]);
    expect(namesOf(risksOf(plan.changes))).toContain(`data loss: ${RAID} (every virtual disk of the controller)`);
  });
});

describe("declarations", () => {
  const components = {
    [BIOS]: { A: 1 },
    [IDRAC]: { "IPv4Static.1#Address": 1, "Users.3#Password": 1, "Time.1#Timezone": 1 },
    "NIC.Slot.1-1": { B: 1 },
    [bay(0)]: { C: 1 },
  };

  test.each([
    [{ target: ["bios", "NIC.Slot.1-1"] }, ["A", "B"]],
    [{ target: ["RAID"] }, ["C"]],
    [{ target: [RAID] }, ["C"]],
    [{ target: ["IDRAC"], ignore: [`${IDRAC}/IPv4Static.*`, "*Password"] }, ["Time.1#Timezone"]],
    [{ ignore: ["NIC.*", IDRAC, "*/C"] }, ["A"]],
  ])("%j keeps %j", (filters, names) => {
    expect(namesOf(declarationOf({ components, ...filters }).settings)).toEqual(names);
  });

  test.each([
    [{ components, target: ["BIOZ"] }, /target BIOZ.*Did you mean BIOS/],
    [{ profile: xml('<Attribute Name="A">1</Attribute><Attribute Name="A">2</Attribute>') }, /A is given twice/],
    [{ profile: xml('<Attribute Name="A">@@SLOT@@</Attribute>') }, /unfilled/],
    [{ profile: xml('<!-- <Attribute Name="A">1</Attribute> -->') }, /no active attribute/],
    [{ components: { [BIOS]: { A: "\u001b" } } }, /control character/],
  ])("%j is refused", (source, expected) => {
    expect(() => declarationOf(source)).toThrow(expected);
  });

  test("components are laid over the profile", () => {
    const profile = xml('<Attribute Name="A">@@SLOT@@</Attribute><Attribute Name="B">1</Attribute>');
    expect(declarationOf({ profile, components: { [BIOS]: { A: 2 } } }).settings.map(({ value }) => value)).toEqual([
      "2",
      "1",
    ]);
  });

  test("a firmware repository in a local profile points to ShareImport", () => {
    const system = (value) => ({ "System.Embedded.1": { "SCP.1#RepositoryUpdate": value } });
    expect(planOf(system("Catalog.xml"), system("")).problems).toMatchObject([
      { message: expect.stringContaining("ShareImport") },
    ]);
  });
});

test("storage is nested on the way out, with one entry for each member", () => {
  const live = liveOf({
    [RAID]: {},
    [bay(2)]: { RAIDHotSpareStatus: "No" },
    "Disk.Bay.6:Enclosure.Internal.0-1": { X: "1" },
  });
  const declaration = declarationOf({
    components: {
      [virtualDisk(0)]: { IncludedPhysicalDiskID: ["a", "b"] },
      [bay(2)]: { RAIDHotSpareStatus: "Global" },
      "Disk.Bay.6:Enclosure.Internal.0-1": { X: "2" },
    },
  });
  const document = importDocument(makePlan({ declaration, live }).changes, declaration, live);
  const outline = serializeProfile(document, "XML", { compact: true })
    .replace(/<Component FQDD="([^:"]*)[^>]*>/g, "$1(")
    .replace(/<\/Component>/g, ")")
    .replace(/<Attribute[^>]*>([^<]*)<\/Attribute>/g, "$1;");
  expect(outline).toContain(
    `${RAID}(Disk.Virtual.0(Create;a;b;)Enclosure.Internal.0-1(Disk.Bay.2(Global;)))Disk.Bay.6(2;)`,
  );
});

test("a secret is hidden in each spelling that it was sent in", () => {
  const echoes = ['a<"b', "a&lt;&quot;b", 'a<\\"b', "a%3C%22b"];
  expect(new Redactor(['a<"b', "Enabled"]).clean(`${echoes.join(" ")} Enabled\r`)).toBe(
    `${"[secret] ".repeat(4)}Enabled\\u000d`,
  );
});

describeCorpus("real exports", () => {
  const read = (name) => readCorpus("scp", name).toString();

  test.each([...FULL_EXPORTS, "r640-ome-template-fc-readonly.xml", "r640-idrac9-eventfilters.json"])(
    "%s plans nothing against itself",
    (name) => {
      const plan = makePlan({
        declaration: declarationOf({ profile: read(name) }),
        live: liveStateOf(parseProfile(read(name))),
      });
      expect(plan).toMatchObject({ changes: [], problems: [], drift: [] });
    },
  );

  test.each([...FULL_EXPORTS, ...CLONE_EXPORTS])(
    "every attribute that %s masks is known as a secret by its name alone",
    (name) => {
      const masked = liveStateOf(parseProfile(read(name)))
        .all()
        .filter(({ value }) => /^\*+$/.test(value));
      expect(namesOf(masked).filter((attribute) => secrecyOf(attribute) !== "writeOnly")).toEqual([]);
    },
  );
});

test.each([
  [{ [BIOS]: { OneTimeBootMod: "OneTimeUefiBootSeq" } }, "Did you mean OneTimeBootMode?"],
  [{ [BIOS]: { onetimebootmodes: "OneTimeUefiBootSeq" } }, "Did you mean OneTimeBootMode?"],
  [{ BIOS: { MemTest: "Enabled" } }, `Did you mean ${BIOS}?`],
  [{ [BIOS]: { SetBootOrderFqdd2: "NIC.*" } }, undefined],
])("a slip in an action's name or a shorthand for an FQDD gets a suggestion: %j", (components, suggestion) => {
  const { problems, changes } = planOf(components, { [BIOS]: { OneTimeBootMode: "Disabled", SetBootOrderFqdd1: "" } });
  expect(problems).toMatchObject(suggestion ? [{ message: expect.stringContaining(suggestion) }] : []);
  expect(changes).toHaveLength(suggestion ? 0 : 1);
});
