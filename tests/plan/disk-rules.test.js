// Disk rules with no server: their arguments, label sizes, and two resources on one server.
const { Claims } = require("../../dist/provider/fleet/claims");
const { labelSize } = require("../../dist/provider/plan/disk-rules/inventory");
const { showDisks } = require("../../dist/provider/plan/disk-rules/without-export");
const { makePlan } = require("../../dist/provider/plan/planner");
const { draftOf } = require("../../dist/provider/spec/draft");
const { argsOf, faultsOf, withEntry } = require("../input/reading");
const { declarationOf } = require("../support/managed");
const { liveOf } = require("../support/plans");
const { BIOS, RAID, bay, virtualDisk } = require("../support/servers");
const { disk } = require("../support/storage");

const boot = { level: "RAID 1", disks: 2 };
const draft = (args, secrecy) =>
  draftOf(
    "ServerConfiguration",
    { value: { connection: { host: "h1" }, ...args }, secrecy, isKnown: true },
    { read() {} },
  );

test.each([
  [{ boot: { ...boot, disks: 3 } }, "virtualDisks.boot.disks: RAID 1 takes exactly 2 disks"],
  [{ boot: { level: "RAID 10", disks: 5 } }, "RAID 10 takes an even number of disks"],
  [{ boot: { level: "RAID 50", disks: 7 } }, "RAID 50 takes 2 to 8 equal spans"],
  [{ boot: { ...boot, disks: "all" } }, 'must be a number of disks, or "rest"'],
  [{ boot: { disks: 2 } }, "virtualDisks.boot.level: is required"],
  [{ boot: { level: "RAID 0", disks: 1, spares: 1 } }, "takes no spare"],
  [{ boot: { ...boot, minSizeGB: 960, maxSizeGB: 480 } }, "is larger than maxSizeGB"],
  [{ boot: { ...boot, minSize: 960 } }, "minSizeGB"],
  [{ "operating-system": boot }, "up to 15 letters"],
  [{ nonraid: boot }, "gives such a name to a Non-RAID disk"],
  [{ boot, Boot: boot }, "in other letter case"],
  [{ boot: { ...boot, attributes: { raidinitoperation: "Fast" } } }, "a rule never destroys data"],
  [{ boot: { ...boot, attributes: { RAIDresetConfig: "True" } } }, "a rule never destroys data"],
  [{ boot: { ...boot, attributes: { RAIDaction: "Delete" } } }, "is set by the rule"],
  [{ boot: { ...boot, attributes: { IncludedPhysicalDiskID: bay(0) } } }, "is set by the rule, from disks"],
])("%j is refused", (virtualDisks, message) => {
  expect(draft({ virtualDisks }).problems).toEqual([expect.stringContaining(message)]);
});

test("rules are entries that target and ignore do not hide, with their secrecy", () => {
  const virtualDisks = { boot: { media: "SSD", ...boot, attributes: { StripeSize: 128 } }, off: { declared: false } };
  const args = { virtualDisks, otherDisks: "Non-RAID", target: ["BIOS"], ignore: ["*"] };
  const { declaration, options } = draft(args, { virtualDisks: { boot: { attributes: { StripeSize: true } } } }).value;
  expect(declaration.settings).toEqual([
    { fqdd: "virtualDisks.boot", name: "rule", value: "level: RAID 1, disks: 2, media: SSD", secret: false },
    { fqdd: "virtualDisks.boot", name: "StripeSize", value: "128", secret: true },
    { fqdd: "otherDisks", name: "rule", value: "Non-RAID", secret: false },
  ]);
  expect(options).not.toHaveProperty("virtualDisks");
});

test("a server file gives numbers and the word rest, and names the line of a mistake", () => {
  const rules =
    "virtualDisks:\n  boot: { level: RAID 1, disks: 2, maxSizeGB: 480 }\n  data: { level: RAID 5, disks: rest }";
  expect(argsOf(withEntry(rules)).virtualDisks).toEqual({
    boot: { ...boot, maxSizeGB: 480 },
    data: { level: "RAID 5", disks: "rest" },
  });
  expect(faultsOf(withEntry(rules.replace("rest", "others")))).toEqual([expect.stringMatching(/^8:.*rest/)]);
});

test.each([
  [239444426752, 240],
  [299439751168, 300],
  [256060514304, 256],
  [479559942144, 480],
  [1000204886016, 1000],
  [1919716163584, 1920],
  [1920383410176, 1920],
  [7681501126656, 7680],
  [8001563222016, 8000],
  [15360950534144, 15360],
])("a disk of %i bytes is sold as %i GB", (bytes, label) => {
  expect(labelSize(bytes)).toBe(label);
});

test.each([
  ["other rules", { virtualDisks: { data: boot } }, true],
  ["otherDisks", { otherDisks: "Non-RAID" }, true],
  ["a disk by its members", { components: { [virtualDisk(1)]: disk("RAID 1", [2, 3]) } }, true],
  ["the same rules", { virtualDisks: { boot } }, false],
  [
    "settings",
    { components: { [BIOS]: { MemTest: "Enabled" }, [virtualDisk(0)]: { DiskCachePolicy: "Default" } } },
    false,
  ],
])("rules beside a resource with %s", (_, other, isConflict) => {
  const claims = new Claims();
  const both = [{ virtualDisks: { boot } }, other].map((args, at) => {
    return { name: "ab"[at], host: "h1", declaration: declarationOf(args), options: {} };
  });
  for (const claim of both) claims.add(claim);
  const conflicts = isConflict ? [expect.stringContaining("Declare all of its disks in one of them")] : [];
  expect(both.map((claim) => claims.conflictsOf(claim))).toEqual([conflicts, conflicts]);
});

test("a disk is not free on the word of an export that hides the members of a virtual disk", () => {
  const ready = { RAIDPDState: "Ready" };
  const live = liveOf({
    [RAID]: { RAIDccRate: "30" },
    [virtualDisk(0)]: { Name: "old" },
    [bay(0)]: ready,
    [bay(1)]: ready,
  });
  const planFor = (state) => {
    const drives = [0, 1].map((number) => ({ fqdd: bay(number), controller: RAID, size: 480e9, state }));
    const storage = { controllers: [{ fqdd: RAID }], drives, volumes: [] };
    return makePlan({ declaration: declarationOf({ virtualDisks: { boot } }), live, storage });
  };
  const { changes, problems } = planFor(undefined);
  expect([changes, problems[0].message]).toEqual([[], expect.stringContaining("a state that the iDRAC does not show")]);
  expect(problems[0].message).toContain("name the bays in components");
  expect(planFor("Ready").changes[0]).toMatchObject({ fqdd: virtualDisk(1), to: "Create" });
});

describe("where the export and Redfish differ", () => {
  const planWith = (args, { controller = RAID, shown = { RAIDPDState: "Ready" }, state, volumes = [] }) => {
    const disks = [0, 1, 2, 3].map((number) => bay(number).replace(RAID, controller));
    const live = liveOf({ [controller]: {}, ...Object.fromEntries(disks.map((fqdd) => [fqdd, shown])) });
    const drives = disks.map((fqdd) => ({ fqdd, controller, size: 480e9, state }));
    const storage = { controllers: [{ fqdd: controller }], drives, volumes };
    return makePlan({ declaration: declarationOf(args), live, storage });
  };

  test("a disk whose state only Redfish shows is converted", () => {
    const { changes, problems } = planWith({ otherDisks: "Non-RAID" }, { shown: {}, state: "Ready" });
    expect([changes.map(({ from, to }) => `${from} ${to}`), problems]).toEqual([Array(4).fill("Ready Non-RAID"), []]);
  });

  test("a volume whose members the export calls Ready neither meets its rule nor is made again", () => {
    const volume = { fqdd: virtualDisk(0), controller: RAID, name: "boot", level: "RAID 1", members: [0, 1].map(bay) };
    const { changes, drift } = planWith({ virtualDisks: { boot } }, { volumes: [volume] });
    expect([changes, drift[0].message]).toEqual([[], expect.stringContaining("the export does not")]);
  });

  test("the chipset's ports make no virtual disk, although iDRAC8 does not say so", () => {
    const { problems } = planWith({ virtualDisks: { boot } }, { controller: "AHCI.Embedded.1-1" });
    expect(problems[0].message).toContain("on AHCI.Embedded.1-1 (480 GB): none is on a RAID controller");
  });
});

test("without an export, no rule is judged while Redfish hides the volume of a member", () => {
  const { settings } = declarationOf({ virtualDisks: { boot } });
  const judged = (state) => {
    const drives = [{ fqdd: bay(0), controller: RAID, state }];
    return showDisks(liveOf({}), { controllers: [{ fqdd: RAID }], drives, volumes: [] }, settings);
  };
  expect([judged("Online"), judged("Ready")]).toEqual([[], settings]);
});

describe("each sign alone keeps a disk from the rules", () => {
  const READY = { RAIDPDState: "Ready" };
  const old = (more) => ({ [virtualDisk(0)]: { Name: "old", IncludedPhysicalDiskID: bay(5), ...more } });
  const volume = (more) => ({ fqdd: virtualDisk(0), controller: RAID, name: "old", members: [bay(5)], ...more });

  /** Three free disks, but for what the case says of the first: in the export, over Redfish, or in the program. */
  function planWith(args, { exported, drive, volumes = [], components }) {
    const live = liveOf({ [RAID]: {}, [bay(0)]: READY, [bay(1)]: READY, [bay(2)]: READY, ...exported });
    const drives = [0, 1, 2].map((number) => {
      return { fqdd: bay(number), controller: RAID, size: 480e9, state: "Ready", ...(number === 0 && drive) };
    });
    const storage = { controllers: [{ fqdd: RAID }], drives, volumes };
    const policy = { shutdownType: "Graceful" };
    return makePlan({ declaration: declarationOf({ ...args, components }), live, storage, policy });
  }
  const created = (signs) => {
    const { changes } = planWith({ virtualDisks: { boot } }, signs);
    return changes.find(({ name, byRule }) => byRule && name === "IncludedPhysicalDiskID");
  };

  test("with none, the first bays are taken", () => {
    expect(created({}).to).toBe(`${bay(0)}, ${bay(1)}`);
  });

  test.each([
    ["a member, by the export", { exported: old({ IncludedPhysicalDiskID: bay(0) }) }],
    ["a member, by Redfish", { exported: old(), volumes: [volume({ members: [bay(0)] })] }],
    ["a spare, by the export", { exported: { [bay(0)]: { ...READY, RAIDHotSpareStatus: "Global" } } }],
    ["a spare, by its virtual disk", { exported: old({ RAIDdedicatedSpare: bay(0) }) }],
    ["a spare, by Redfish", { drive: { spare: "Global" } }],
    ["foreign, by the export", { exported: { [bay(0)]: { RAIDPDState: "Foreign" } } }],
    ["of no known state", { exported: { [bay(0)]: {} }, drive: { state: undefined } }],
    ["to be erased", { components: { [bay(0)]: { "Cryptographic Erase": "True" } } }],
  ])("a disk that is %s", (_, signs) => {
    expect(created(signs).to).toBe(`${bay(1)}, ${bay(2)}`);
  });

  test.each([
    ["a sound virtual disk", { exported: old() }, 3],
    ["one that Redfish calls degraded", { exported: old(), volumes: [volume({ isDegraded: true })] }, 0],
    ["one with a failed member", { exported: { ...old(), [bay(5)]: { RAIDPDState: "Failed" } } }, 0],
    ["one that lacks a member", { exported: old({ SpanDepth: "1", SpanLength: "2" }) }, 0],
  ])("otherDisks beside %s", (_, signs, converted) => {
    expect(planWith({ otherDisks: "Non-RAID" }, signs).changes).toHaveLength(converted);
  });

  test.each([
    ["name", { components: { [virtualDisk(1)]: disk("RAID 0", [0], { Name: "boot" }) } }, "Keep one of the two"],
    [
      "number",
      {
        exported: old({ Name: "boot", RAIDTypes: "RAID 1", IncludedPhysicalDiskID: `${bay(5)}, ${bay(6)}` }),
        components: { [virtualDisk(0)]: disk("RAID 0", [0]) },
      },
      "Give that one another number",
    ],
  ])("a rule and a declared virtual disk cannot have the same %s", (_, signs, advice) => {
    const { problems } = planWith({ virtualDisks: { boot: { ...boot, attributes: { StripeSize: 128 } } } }, signs);
    expect(problems.map(({ message }) => message)).toContainEqual(expect.stringContaining(advice));
  });
});
