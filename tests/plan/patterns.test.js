// Which attributes a pattern stands for, and which entry wins.
const { Claims } = require("../../dist/provider/fleet/claims");
const { liveStateOf } = require("../../dist/provider/plan/attribute-table");
const { matchesOn } = require("../../dist/provider/plan/patterns/expand");
const { globTest } = require("../../dist/provider/plan/patterns/glob");
const { makePlan } = require("../../dist/provider/plan/planner");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { FULL_EXPORTS, describeCorpus, readCorpus } = require("../support/corpus");
const { declarationOf } = require("../support/managed");
const { liveOf, messagesOf, planOf } = require("../support/plans");

const [BIOS, IDRAC, RAID] = ["BIOS.Setup.1-1", "iDRAC.Embedded.1", "RAID.Slot.1-1"];
const [ONBOARD, CARD] = ["NIC.Embedded.1-1-1", "NIC.Slot.2-1-1"];
const DISK = `Disk.Virtual.0:${RAID}`;
const PORT = { WakeOnLan: "Disabled", LegacyBootProto: "NONE", VirtMacAddr: "00:00:00:00:00:00", BlnkLeds: "0" };
const SERVER = {
  [ONBOARD]: PORT,
  [CARD]: PORT,
  [IDRAC]: {
    "SNMPAlert.1#State": "Disabled",
    "SNMPAlert.2#State": "Disabled",
    "Users.3#Enable": "Disabled",
    "SNMP.1#AgentCommunity": "public",
  },
  [BIOS]: {
    SysProfile: "PerfOptimized",
    ProcC1E: { readOnly: "Disabled" },
    SataPortA: { readOnly: "Auto" },
    EmbSata: "Off",
  },
  [RAID]: { RAIDresetConfig: "False", CurrentControllerMode: "RAID" },
  [DISK]: { Name: "boot", RAIDTypes: "RAID 1", DiskCachePolicy: "Default" },
};
const WAKE = { "NIC.*": { WakeOnLan: "Enabled" } };
const POLICY = { policy: { shutdownType: "Graceful" } };

const planWith = (source, more) =>
  makePlan({ declaration: declarationOf(source), live: liveOf(SERVER), ...POLICY, ...more });
const changesIn = ({ changes }) => changes.map(({ fqdd, name, to }) => `${fqdd}/${name}=${to}`).sort();
const problemsIn = ({ problems }) => problems.map(({ message }) => message);
const profileWith = (fqdd, name, value) =>
  `<SystemConfiguration><Component FQDD="${fqdd}"><Attribute Name="${name}">${value}</Attribute></Component></SystemConfiguration>`;

test.each([
  ["*", "", true],
  ["nic.*-1", "NIC.Slot.2-1-1", true],
  ["a*a", "a", false],
  ["a*b*b", "ab", false],
  ["NIC.*", "NICX", false],
  ["*a".repeat(40) + "b", "a".repeat(200), false],
])("%s against %s is %s", (glob, text, fits) => expect(globTest(glob)(text)).toBe(fits));

describe("which entry wins", () => {
  const onlyOnboard = [`${ONBOARD}/WakeOnLan=Enabled`];

  test.each([
    ["an exact entry", { components: { ...WAKE, [CARD]: { WakeOnLan: "Disabled" } } }],
    ["one in another letter case", { components: { ...WAKE, [CARD]: { wakeonlan: "Disabled" } } }],
    ["a racadm name", { components: { ...WAKE, [CARD]: { "NIC.NICConfig.1.WakeOnLan": "Disabled" } } }],
    ["a profile", { components: WAKE, profile: profileWith(CARD, "WakeOnLan", "Disabled") }],
    ["a narrower pattern", { components: { ...WAKE, "NIC.Slot.*": { WakeOnLan: "Disabled" } } }],
    ["a narrower pattern that comes first", { components: { "NIC.Slot.*": { WakeOnLan: "Disabled" }, ...WAKE } }],
    ["ignore", { components: WAKE, ignore: ["NIC.Slot.*"] }],
    ["target", { components: WAKE, target: [ONBOARD] }],
  ])("%s keeps a pattern off a port", (_, source) => {
    const plan = planWith(source);
    expect([changesIn(plan), plan.problems]).toEqual([onlyOnboard, []]);
  });

  test("two patterns that overlap must agree, unless an exact entry settles it", () => {
    const overlap = (value) => ({ ...WAKE, "*.Slot.*": { WakeOnLan: value } });

    expect(problemsIn(planWith({ components: overlap("Disabled") }))).toEqual([
      expect.stringContaining(
        `*.Slot.*/WakeOnLan gives "Disabled" and NIC.*/WakeOnLan gives "Enabled" to ${CARD}/WakeOnLan.`,
      ),
    ]);
    expect(changesIn(planWith({ components: overlap("Enabled") }))).toHaveLength(2);
    expect(planWith({ components: { ...overlap("Disabled"), [CARD]: { WakeOnLan: "Disabled" } } }).problems).toEqual(
      [],
    );
  });

  test("a pattern that a profile overrules everywhere is named", () => {
    const plan = planWith({
      components: { "NIC.Slot.*": { WakeOnLan: "Enabled" } },
      profile: profileWith(CARD, "WakeOnLan", "Disabled"),
    });
    expect(messagesOf(plan)).toEqual([expect.stringContaining(`with another value, which wins: ${CARD}/WakeOnLan.`)]);
  });

  test.each(["SNMPAlert.*.State", "iDRAC.SNMPAlert.*.State", "snmpalert.*"])("%s is a pattern too", (name) => {
    expect(changesIn(planWith({ components: { [IDRAC]: { [name]: "Enabled" } } }))).toEqual(
      [1, 2].map((number) => `${IDRAC}/SNMPAlert.${number}#State=Enabled`),
    );
  });
});

describe("a pattern that matches nothing", () => {
  test.each([
    [IDRAC, "Users.*#Enable", "Enabled", "is part of an account, which a pattern never matches"],
    [IDRAC, "*Community", "private", "is a secret"],
    ["NIC.*", "BlnkLeds", "5", "is an action"],
    ["RAID.*", "RAIDreset*", "True", "is an action"],
    ["RAID.*", "*Mode", "HBA", "is part of the disk layout"],
    ["Disk.*", "RAIDTypes", "RAID 0", "is part of the disk layout"],
    ["NIC.*", "Virt*", "02:00:00:00:00:01", "is server-specific"],
    [BIOS, "ProcC*", "Enabled", `read-only or locked, and have another value: ${BIOS}/ProcC1E.`],
    ["NIC.Mezzanine.*", "WakeOnLan", "Enabled", `It has ${ONBOARD}, ${CARD}.`],
    ["NIC.*", "WakeOnLam", "Enabled", "Did you mean WakeOnLan?"],
  ])("%s/%s says why, and ignoreUnknown skips it", (fqdd, name, value, reason) => {
    const components = { [fqdd]: { [name]: value } };
    const [strict, lenient] = [false, true].map((ignoreUnknown) =>
      planWith({ components }, { policy: { ignoreUnknown } }),
    );

    expect(strict.problems).toEqual([
      { kind: "unknown", key: `${fqdd}/${name}`, message: expect.stringContaining(reason) },
    ]);
    expect([strict.changes, lenient.changes, lenient.problems]).toEqual([[], [], []]);
    expect(messagesOf(lenient)).toEqual([expect.stringMatching(/^Skipped, because .* matches no writable attribute/)]);
  });

  test("is no mistake if ignore has all its matches", () => {
    const plan = planWith({ components: WAKE, ignore: [ONBOARD, CARD] });
    expect([plan.changes, plan.problems, plan.notes]).toEqual([[], [], []]);
  });

  test("in a profile, a * is no pattern", () => {
    const plan = planWith({ profile: profileWith(CARD, "Wake*", "Enabled") });
    expect([plan.changes, problemsIn(plan)]).toEqual([[], [expect.stringContaining("only in components")]]);
  });
});

describe("a locked match", () => {
  test("is met if it has the value", () => {
    const plan = planWith({ components: { [BIOS]: { "ProcC*": "Disabled" } } });
    expect([plan.changes, plan.problems, plan.notes]).toEqual([[], [], []]);
  });

  test("is changed with the value that unlocks it", () => {
    const plan = planWith({ components: { [BIOS]: { "ProcC*": "Enabled", SysProfile: "Custom" } } });
    expect(changesIn(plan)).toEqual([`${BIOS}/ProcC1E=Enabled`, `${BIOS}/SysProfile=Custom`]);
  });

  test("is shown, and not yet sent, where another change only may unlock it", () => {
    const plan = planWith({ components: { [BIOS]: { "SataPort*": "Off", EmbSata: "AhciMode" } } });
    expect([changesIn(plan), plan.problems]).toEqual([[`${BIOS}/EmbSata=AhciMode`], []]);
    expect(plan.foreseen).toMatchObject([{ name: "SataPortA", to: "Off", dependent: true }]);
  });

  test("is left out and named, if the declaration itself locks it", () => {
    const live = { [BIOS]: { SysProfile: "Custom", ProcC1E: "Disabled", ProcAdjCacheLine: "Disabled" } };
    const plan = planOf({ [BIOS]: { "Proc*": "Enabled", SysProfile: "PerfOptimized" } }, live, POLICY);

    expect(changesIn(plan)).toEqual([`${BIOS}/ProcAdjCacheLine=Enabled`, `${BIOS}/SysProfile=PerfOptimized`]);
    expect(messagesOf(plan)).toContainEqual(expect.stringContaining(`have another value: ${BIOS}/ProcC1E.`));
  });

  test("still differs where lockdown has closed its whole component", () => {
    const plan = planOf({ [BIOS]: { "Num*": "Off" } }, { [BIOS]: { NumLock: { readOnly: "On" } } }, POLICY);
    expect(changesIn(plan)).toEqual([`${BIOS}/NumLock=Off`]);
  });
});

test("a pattern does not stand for a card that the declaration switches off", () => {
  const plan = planOf({ ...WAKE, [BIOS]: { Slot2: "Disabled" } }, { ...SERVER, [BIOS]: { Slot2: "Enabled" } }, POLICY);
  expect([changesIn(plan), plan.problems]).toEqual([[`${BIOS}/Slot2=Disabled`, `${ONBOARD}/WakeOnLan=Enabled`], []]);
});

test("a pattern leaves the virtual disks of a controller whose layout is declared, and says so", () => {
  const components = { "Disk.Virtual.*": { DiskCachePolicy: "Disabled" }, [DISK]: { RAIDTypes: "RAID 1" } };
  expect(problemsIn(planWith({ components }))).toEqual([expect.stringContaining("give these with each disk")]);
});

test("beside a disk rule, a pattern leaves every virtual disk", () => {
  const virtualDisks = { boot: { level: "RAID 1", disks: 2 } };
  const plan = planWith({ components: { "Disk.Virtual.*": { DiskCachePolicy: "Disabled" } }, virtualDisks });
  expect([plan.changes, problemsIn(plan)]).toEqual([[], [expect.stringContaining("give these with each disk")]]);
});

describe.each([true, false])("two resources on one server (read: %s)", (isRead) => {
  const conflictsOf = (...sources) => {
    const claims = new Claims();
    const all = sources.map((source, position) => {
      const declaration = declarationOf(source);
      const matches = isRead ? matchesOn(declaration, { live: liveOf(SERVER) }) : undefined;
      return { name: `r${position}`, host: "h", declaration, options: {}, matches };
    });
    for (const claim of all) claims.add(claim);
    return all.map((claim) => claims.conflictsOf(claim).length > 0);
  };
  const off = { components: { [CARD]: { WakeOnLan: "Disabled" } } };

  test.each([
    ["an exact entry with another value", { components: WAKE }, off, true],
    [
      "the same pattern with another value",
      { components: WAKE },
      { components: { "NIC.*": { WakeOnLan: "Disabled" } } },
      true,
    ],
    ["an entry that the pattern ignores", { components: WAKE, ignore: [CARD] }, off, false],
    ["an exception that both have", { components: { ...WAKE, ...off.components } }, off, false],
  ])("%s", (_, one, other, conflicts) => expect(conflictsOf(one, other)).toEqual([conflicts, conflicts]));
});

describeCorpus("a pattern for everything", () => {
  /** Kept apart from the provider's own tables. */
  const FORBIDDEN =
    /^Users\.|Password$|Passphrase$|Pwd$|Community|ControllerKey|MacAddr|WWP?N$|DNSRacName|Static\.1#Address|^ServerTopology|AssetTag|BootSeq$|^RAID(action|resetConfig|foreignConfig|initOperation|Types|PDState)$|Erase$|^IncludedPhys|DisplayName$|BlnkLeds|^OSD\./;

  test.each(FULL_EXPORTS)("takes no secret, action, account or identity of %s", (file) => {
    const live = liveStateOf(parseProfile(readCorpus("scp", file)));

    const plan = makePlan({ declaration: declarationOf({ components: { "*": { "*": "Other" } } }), live, ...POLICY });

    const names = plan.changes.map(({ name }) => name);
    expect(names.length).toBeGreaterThan(1000);
    expect(
      names.filter(
        (name) => FORBIDDEN.test(name) && !/(Strong|Bootmanager|ForceChange)Password|Enable\w*Passphrase/.test(name),
      ),
    ).toEqual([]);
    expect(plan.changes.filter(({ kind, secret, destroys }) => kind !== "setting" || secret || destroys)).toEqual([]);
  });
});

describe("a pattern whose value is a secret", () => {
  const beside = (value) => planWith({ components: { ...WAKE, "*.Slot.*": { WakeOnLan: value } } });

  test("is not quoted where another contradicts it", () => {
    const problems = problemsIn(beside({ secret: "hush-hush" }));
    expect(problems).toEqual([expect.stringContaining("Neither pattern is narrower")]);
    expect(problems[0]).not.toContain("hush-hush");
  });

  test.each([
    ["NIC.*", "*.Slot.*"],
    ["*.Slot.*", "NIC.*"],
  ])("stays one as %s, where %s gives the same value openly", (hidden, open) => {
    const components = { [hidden]: { WakeOnLan: { secret: "Enabled" } }, [open]: { WakeOnLan: "Enabled" } };
    expect(planWith({ components }).changes.find(({ fqdd }) => fqdd === CARD)).toMatchObject({ secret: true });
  });
});

test.each([
  ["the server", "******", undefined],
  ["the profile", "old", profileWith(IDRAC, "Vendor.1#Code", "******")],
])("a value that %s masks is a secret, whatever its name", (_, shown, profile) => {
  const live = liveOf({ [IDRAC]: { "Vendor.1#Code": shown, "Vendor.2#Code": "old" } });
  const plan = planWith({ components: { [IDRAC]: { "Vendor.*#Code": "new" } }, profile }, { live });
  expect(changesIn(plan)).toEqual([`${IDRAC}/Vendor.2#Code=new`]);
});

test("a pattern never gives a boot list", () => {
  const live = liveOf({ [BIOS]: { SetBootOrderFqdd1: "A", UefiBootSeq: "A", HddSeq: "A", AssetNote: "A" } });
  expect(changesIn(planWith({ components: { [BIOS]: { "*": "B" } } }, { live }))).toEqual([`${BIOS}/AssetNote=B`]);
});
