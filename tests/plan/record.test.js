const { liveStateOf } = require("../../dist/provider/plan/attribute-table");
const { describeChange } = require("../../dist/provider/plan/describe");
const { makePlan } = require("../../dist/provider/plan/planner");
const { asSent, moveTo, recordSent, recordUnconfirmed, upgradeRecord } = require("../../dist/provider/plan/record");
const { risksOf } = require("../../dist/provider/plan/risk-names");
const { planWholeFile } = require("../../dist/provider/plan/whole-file");
const { declarationOf } = require("../support/managed");
const { BIOS, IDRAC, RAID, bay, virtualDisk } = require("../support/servers");
const { disk, entriesIn } = require("../support/storage");

const ERASE = "Cryptographic Erase";
const PASSWORD = "LDAP.1#BindPassword";
const mirror = { Name: "system", RAIDTypes: "RAID 1", IncludedPhysicalDiskID: `${bay(0)}, ${bay(1)}` };
const SERVER = {
  [IDRAC]: { [PASSWORD]: "******" },
  [BIOS]: { TpmClear: "No", PowerCycleRequest: "None", PmMemoryMode: "0" },
  [RAID]: { RAIDresetConfig: "False" },
  [virtualDisk(0)]: mirror,
  [bay(4)]: { [ERASE]: "False", RAIDPDState: "Non-RAID" },
};
const FORMAT_1 = { sent: [], layouts: [], attempted: [] };
const EXISTING = { ...FORMAT_1, diskStates: [] };
const erase = { [bay(4)]: { [ERASE]: "True" } };

function requestOf(components, history, { server = SERVER, target, ignore, policy, ...more } = {}) {
  const live = liveStateOf({
    components: Object.entries(server).map(([fqdd, values]) => ({
      fqdd,
      attributes: Object.entries(values).map(([name, value]) => ({ name, value, active: true })),
      components: [],
    })),
  });
  const declaration = declarationOf({ components, target, ignore });
  return { declaration, live, history, policy: { allowDataLoss: [RAID, BIOS], ...policy }, importIds: [], ...more };
}
const planOf = (...args) => makePlan(requestOf(...args));
const namesOf = (entries) => entries.map(({ name }) => name);
const without = (...fqdds) => Object.fromEntries(Object.entries(SERVER).filter(([fqdd]) => !fqdds.includes(fqdd)));

const recordNotSent = (history, changes) => moveTo(undefined, history, changes.map(asSent));

/** The record that a run stores. */
function recordAfter(components, history, options, move = recordSent) {
  const plan = planOf(components, history, options);
  expect(plan.problems).toEqual([]);
  return JSON.parse(JSON.stringify(move(plan.history, plan.changes)));
}

describe("an erasure", () => {
  test("that a new resource held back is named in each run, and is neither due nor said to be sent", () => {
    let history;
    for (const triggers of [undefined, undefined, "new"]) {
      const plan = planOf(erase, history, { triggers });
      expect(plan).toMatchObject({ changes: [], drift: [], unverifiable: [], history: { sent: [] } });
      expect(plan.notes).toContainEqual({ kind: "heldBack", message: expect.stringContaining(`${ERASE} is not sent`) });
      history = plan.history;
    }
  });

  test("whose result is unknown stays drift, until it is removed or added anew", () => {
    let history = recordAfter(erase, EXISTING, {}, recordUnconfirmed);
    for (const triggers of [undefined, undefined, "new"]) {
      const plan = planOf(erase, history, { triggers });
      expect(plan).toMatchObject({ changes: [], drift: [{ message: expect.stringContaining("result is unknown") }] });
      history = plan.history;
    }
    const removed = planOf({ [BIOS]: { TpmClear: "No" } }, history);
    expect(removed.drift).toEqual([]);
    expect(namesOf(planOf(erase, removed.history).changes)).toEqual([ERASE]);
  });

  test("that turns out to have run is done, and one that did not is due again", () => {
    const { changes, history } = planOf(erase, EXISTING);
    const unknown = recordUnconfirmed(history, changes);
    const done = { changes: [], drift: [], unverifiable: [`${bay(4)}/${ERASE}`] };
    expect(planOf(erase, recordSent(unknown, changes))).toMatchObject(done);
    expect(planOf(erase, recordNotSent(unknown, changes))).toMatchObject({ changes, drift: [] });
  });

  test("that format 1 has as sent stays sent, in any letter case", () => {
    const history = { ...FORMAT_1, sent: [{ fqdd: BIOS, name: "tpmclear", value: "YES " }] };
    expect(planOf({ [BIOS]: { TpmClear: "Yes" } }, history)).toMatchObject({ changes: [], drift: [] });
  });

  test.each([{ target: ["IDRAC"] }, { ignore: ["Disk.*", BIOS, RAID] }, { ignore: ["*Erase", "*Clear", "*/RAID*"] }])(
    "stays spent when %j narrows the program for one run",
    (narrower) => {
      const components = { ...erase, [BIOS]: { TpmClear: "Yes" }, [RAID]: { RAIDresetConfig: "True" } };
      const narrowed = recordAfter(components, recordAfter(components, EXISTING), narrower);
      expect(planOf(components, narrowed).changes).toEqual([]);

      const dropped = recordAfter({ [BIOS]: { TpmClear: "Yes" } }, narrowed, narrower);
      expect(namesOf(planOf(components, dropped).changes).sort()).toEqual([ERASE, "RAIDresetConfig"]);
    },
  );

  test("that was skipped for a missing disk does not reach the disk that is put in", () => {
    const history = recordAfter(erase, EXISTING, { server: without(bay(4)), policy: { ignoreUnknown: true } });
    expect(planOf(erase, history).changes).toEqual([]);
  });
});

describe("an unchanged virtual disk does not replace another", () => {
  const striped = { [virtualDisk(0)]: disk("RAID 0", [0, 1]) };
  const asDeclared = { server: { ...SERVER, [virtualDisk(0)]: { ...mirror, RAIDTypes: "RAID 0" } } };
  const noController = { server: without(RAID, virtualDisk(0), bay(4)), policy: { ignoreUnknown: true } };

  test.each([{ ...asDeclared, target: ["BIOS"] }, noController])("after a run that could not see it (%#)", (blind) => {
    const history = recordAfter(striped, recordAfter(striped, undefined, asDeclared), blind);
    expect(planOf(striped, history)).toMatchObject({ changes: [], drift: [{ fqdd: virtualDisk(0) }] });
  });

  test("on a controller that is put in later", () => {
    const components = { [RAID]: { RAIDresetConfig: "True" }, ...striped };
    const plan = planOf(components, recordAfter(components, undefined, noController));
    expect(plan).toMatchObject({ changes: [], problems: [{ message: expect.stringContaining("would destroy") }] });
  });

  test("that takes the place of the one that differed from it", () => {
    const wider = { [virtualDisk(0)]: disk("RAID 1", [0, 1, 2, 3]) };
    const plan = planOf(wider, recordAfter(wider, undefined), asDeclared);
    expect(plan).toMatchObject({ changes: [], drift: [{ message: expect.stringContaining("is not on the server") }] });
  });

  test("nor take a Non-RAID disk of a controller that is put in later", () => {
    const components = { [virtualDisk(1)]: disk("RAID 0", [4]) };
    const plan = planOf(components, recordAfter(components, undefined, noController));
    expect(plan).toMatchObject({
      changes: [],
      problems: [{ message: expect.stringContaining(`contents of ${bay(4)}`) }],
    });
  });

  test("under a used entry, although the queue was cleared and an equal disk was made", () => {
    const message = planOf(striped, EXISTING, { policy: { allowDataLoss: [] } }).problems[0].message;
    const policy = { allowDataLoss: entriesIn(message) };
    const history = recordAfter(striped, recordAfter(striped, EXISTING, { policy }), { ...asDeclared, policy });
    expect(planOf(striped, history, { policy })).toMatchObject({ changes: [], drift: [{ fqdd: virtualDisk(0) }] });
  });
});

describe("an entry with a digest", () => {
  const reset = { [RAID]: { RAIDresetConfig: "True" } };
  const refusalOf = (...args) =>
    planOf(...args)
      .problems.map(({ message }) => message)
      .join();
  const policy = { allowDataLoss: entriesIn(refusalOf(reset, EXISTING, { policy: { allowDataLoss: [] } })) };

  test.each([
    ["the disk has another level", { server: { ...SERVER, [virtualDisk(0)]: { ...mirror, RAIDTypes: "RAID 0" } } }],
    ["the job queue is not known", { importIds: undefined }],
  ])("allows nothing if %s", (_, change) => {
    expect(refusalOf(reset, EXISTING, { policy })).toBe("");
    expect(refusalOf(reset, EXISTING, { policy, ...change })).toContain("allowDataLoss");
  });

  test("is needed for a new resource's reset, also when the job queue is not known", () => {
    expect(planOf(reset, undefined, { importIds: undefined })).toMatchObject({ changes: [], problems: [] });
  });

  test("lets a new resource send no other erasure than a reset", () => {
    expect(namesOf(planOf(reset, undefined, { policy }).changes)).toEqual(["RAIDresetConfig"]);
    const initialise = { [virtualDisk(0)]: { RAIDinitOperation: "Fast" } };
    expect(planOf(initialise, undefined, { policy })).toMatchObject({ changes: [], problems: [] });
  });

  test("does not cover a foreign disk", () => {
    const components = { [RAID]: { RAIDforeignConfig: "Clear" }, [virtualDisk(0)]: disk("RAID 0", [0, 1]) };
    const withBay = (RAIDPDState) => ({ policy, server: { ...SERVER, [bay(4)]: { RAIDPDState } } });
    expect(refusalOf(components, EXISTING, withBay("Ready"))).toBe("");
    expect(refusalOf(components, EXISTING, withBay("Foreign"))).toMatch(/RAIDforeignConfig.*allowDataLoss/);
  });
});

test("a deletion that was carried out does not mean an equal disk that someone makes later", () => {
  const deletion = { [virtualDisk(0)]: { RAIDaction: "Delete" } };
  const history = recordAfter(deletion, recordAfter(deletion, EXISTING), { server: without(virtualDisk(0)) });
  expect(planOf(deletion, history)).toMatchObject({ changes: [], problems: [] });
});

test("a format 1 record converts a disk only if its stored settings show that the state is new", () => {
  const ready = { [bay(4)]: { RAIDPDState: "Ready" } };
  const stored = (value) => upgradeRecord(FORMAT_1, [{ fqdd: bay(4), name: "RAIDPDState", value }]);
  expect(planOf(ready, FORMAT_1)).toMatchObject({ changes: [], drift: [{ actual: "Non-RAID" }] });
  expect(planOf(ready, stored("Ready"))).toMatchObject({ changes: [], drift: [{ actual: "Non-RAID" }] });
  expect(planOf(ready, stored("Non-RAID"))).toMatchObject({ changes: [{ to: "Ready" }], drift: [] });
});

test("a persistent-memory mode that differs is drift, unless the program has just changed it", () => {
  const mode = (PmMemoryMode) => ({ [BIOS]: { PmMemoryMode } });
  const history = recordAfter(mode("0"), undefined);
  const drifted = { changes: [], drift: [{ name: "PmMemoryMode" }] };
  expect(planOf(mode("0"), history, { server: mode("100") })).toMatchObject(drifted);
  expect(planOf(mode("100"), undefined)).toMatchObject(drifted);
  expect(planOf(mode("100"), history)).toMatchObject({ changes: [{ to: "100" }], drift: [] });
});

describe("triggers", () => {
  const components = {
    ...erase,
    [IDRAC]: { [PASSWORD]: "s3cret-word" },
    [BIOS]: { PowerCycleRequest: "FullPowerCycle" },
  };
  const dueUnder = (history, triggers) => namesOf(planOf(components, history, { triggers }).changes).sort();

  test.each([
    ["a", "a", []],
    ["a", undefined, []],
    ["a", "b", [PASSWORD, "PowerCycleRequest"]],
    [undefined, "a", [PASSWORD, "PowerCycleRequest"]],
  ])("that go from %s to %s send %j again", (before, after, due) => {
    const history = recordAfter(components, EXISTING, { triggers: before });
    expect(dueUnder(history, after)).toEqual(due);
    expect(dueUnder(recordAfter(components, history, { triggers: after }, recordNotSent), after)).toEqual(due);
    expect(dueUnder(recordAfter(components, history, { triggers: after }), after)).toEqual([]);
  });

  test("leave all that was sent listed as not verifiable", () => {
    const keys = [`${BIOS}/PowerCycleRequest`, `${bay(4)}/${ERASE}`, `${IDRAC}/${PASSWORD}`];
    expect(planOf(components, EXISTING).unverifiable).toEqual(keys);
    expect(planOf(components, recordAfter(components, EXISTING)).unverifiable).toEqual(keys);
  });
});

describe("risks", () => {
  const systemDisk = `data loss: ${virtualDisk(0)} ("system", RAID 1, on Disk.Bay.0, Disk.Bay.1)`;

  test.each([
    [{ [virtualDisk(0)]: { RAIDaction: "Delete" } }, []],
    [{ [virtualDisk(0)]: { RAIDinitOperation: "Fast" } }, []],
    [{ [virtualDisk(7)]: disk("RAID 0", [0, 1]) }, []],
    [{ [virtualDisk(0)]: disk("RAID 1", [0, 1], { Name: "system" }), [virtualDisk(1)]: disk("RAID 1", [0, 1]) }, []],
    [{ [RAID]: { RAIDresetConfig: "True" } }, [`data loss: ${RAID} (every virtual disk of the controller)`]],
  ])("a disk has one name, however it is lost (%#)", (components, others) => {
    expect(namesOf(risksOf(planOf(components, EXISTING).changes))).toEqual([systemDisk, ...others, "restart"]);
  });

  test.each([{}, { [RAID]: { RAIDresetConfig: "True" } }])("a secret disk name is left out, beside %j", (reset) => {
    const secretName = disk("RAID 0", [0, 1], { Name: { secret: "system" }, RAIDinitOperation: "Fast" });
    const { changes } = planOf({ ...reset, [virtualDisk(0)]: secretName }, EXISTING);
    const risks = risksOf(changes);
    expect(namesOf(risks)).toContain(systemDisk.replace('"system", ', ""));
    expect([...namesOf(risks), ...changes.map(describeChange)].join()).not.toContain("system");
  });

  test.each([
    [{ restart: true }, { shutdownType: "Graceful" }, ["restart"]],
    [{ restart: true }, { shutdownType: "Forced" }, ["restart: forced"]],
    [{ restart: true }, { shutdownType: "NoReboot", hostPowerState: "Off" }, []],
    [{}, { shutdownType: "Graceful", restarts: true }, ["restart"]],
    [{}, { hostPowerState: "Off", powerState: "On" }, ["power off"]],
    [{}, { hostPowerState: "Off", powerState: "Off" }, []],
    [{ network: true, endsAccess: true, removesAccount: "ops" }, {}, ["access: C/A", "account removed: ops"]],
    [{ network: true }, {}, ["access: C/A"]],
    [{ endsAccess: true }, {}, ["access: C/A"]],
    [{ removesAccount: "ops", secret: true }, {}, ["account removed: C/A"]],
    [{ mayNotBoot: true, resetsPassword: true }, {}, ["may not boot: C/A", "password set back: C/A"]],
  ])("a change with %j under %j risks %j", (marks, facts, names) => {
    expect(namesOf(risksOf([{ fqdd: "C", name: "A", to: "1", kind: "setting", ...marks }], facts))).toEqual(names);
  });
});

test.each([makePlan, planWholeFile])("%p changes none of its arguments, and gives the same plan twice", (plan) => {
  const freeze = (value) => {
    if (typeof value === "object" && value !== null) Object.values(Object.freeze(value)).forEach(freeze);
    return value;
  };
  const before = { ...erase, [virtualDisk(0)]: disk("RAID 1", [0, 1]), [IDRAC]: { [PASSWORD]: "first-word" } };
  const after = { ...before, [RAID]: { RAIDresetConfig: "True" }, [virtualDisk(0)]: disk("RAID 0", [1, 4]) };
  const request = freeze(requestOf(after, recordAfter(before, EXISTING), { triggers: "new", importIds: ["b", "a"] }));
  // The table keeps its entries in private fields, which freezing does not reach.
  const shown = structuredClone(freeze(request.live.all()));
  const first = plan(request);
  expect(namesOf(first.changes)).toEqual(expect.arrayContaining(["RAIDresetConfig", "RAIDPDState", PASSWORD]));
  expect(plan(request)).toEqual(first);
  expect(request.live.all()).toEqual(shown);
});
