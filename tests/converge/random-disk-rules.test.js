// Random disks and rules. The judge knows only what the manual says of rules, and asks the simulator for the truth.
const fc = require("fast-check");
const { managed } = require("../support/managed");
const { RAID, simulator } = require("../support/servers");

const SECOND_PERC = "RAID.Slot.4-1";
const BOSS = "BOSS.SL.12-1";
const HBA = "NonRAID.Slot.2-1";

/** The numbers of disks that each level takes. */
const WIDTHS = {
  "RAID 0": (count) => count >= 1,
  "RAID 1": (count) => count === 2,
  "RAID 5": (count) => count >= 3,
  "RAID 6": (count) => count >= 4,
  "RAID 10": (count) => count >= 4 && count % 2 === 0,
  "RAID 50": (count) => [2, 3, 4, 5, 6, 7, 8].some((spans) => count % spans === 0 && count / spans >= 3),
  "RAID 60": (count) => [2, 3, 4, 5, 6, 7, 8].some((spans) => count % spans === 0 && count / spans >= 4),
};
const ALL_LEVELS = Object.keys(WIDTHS);
const LEVELS = { [RAID]: ALL_LEVELS, [SECOND_PERC]: ALL_LEVELS, [BOSS]: ["RAID 0", "RAID 1"] };
const LABELS = [480, 960, 1920];

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
const sometimes = (arbitrary, times = 1) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, { arbitrary, weight: times });
const withoutUndefined = (value) => JSON.parse(JSON.stringify(value));

const kind = fc.constantFrom(
  ...LABELS.map((sizeGB) => ({ sizeGB, media: "SSD", protocol: "SATA" })),
  { sizeGB: 960, media: "SSD", protocol: "SAS" },
  { sizeGB: 960, media: "HDD", protocol: "SAS" },
  { sizeGB: 960, media: "HDD", protocol: "SAS", blockSize: 4096 },
  { sizeGB: 1920, media: "HDD", protocol: "SATA" },
);
const trouble = fc.constantFrom(
  ...["Non-RAID", "Foreign", "Failed", "Blocked"].map((state) => ({ state })),
  { health: "Warning" },
  { spare: "Global" },
);

/** Batches of equal disks, mixed over the bays. Some controllers have a mirror with data, and perhaps its spare. */
const perc = fc
  .record({
    batches: fc.array(fc.tuple(kind, fc.array(sometimes(trouble), { minLength: 2, maxLength: 9, size: "max" })), {
      minLength: 1,
      maxLength: 3,
    }),
    old: fc.option(fc.tuple(kind, fc.boolean()), { freq: 2 }),
    bays: fc.shuffledSubarray(upTo(30), { minLength: 30 }),
  })
  .map(({ batches, old, bays }) => {
    const used = old ? Array(old[1] ? 3 : 2).fill(old[0]) : [];
    const others = batches.flatMap(([facts, troubles]) => troubles.map((each) => ({ ...facts, ...each })));
    return {
      drives: [...used, ...others].map((drive, index) => ({ ...drive, bay: bays[index] })),
      virtualDisks: old
        ? [{ name: "old", level: "RAID 1", bays: bays.slice(0, 2), spares: bays.slice(2, used.length) }]
        : [],
    };
  });

const storage = fc
  .tuple(
    perc,
    sometimes(perc.map((each) => ({ ...each, fqdd: SECOND_PERC }))),
    sometimes(fc.constant({ fqdd: BOSS, drives: [{}, {}] })),
    sometimes(fc.constantFrom(HBA, "CPU.1").map((fqdd) => ({ fqdd, drives: Array(4).fill({ sizeGB: 480 }) }))),
  )
  .map((controllers) => controllers.filter(Boolean));

const rule = fc
  .constantFrom(...ALL_LEVELS, "RAID 0", "RAID 1", "RAID 1", "RAID 1", "RAID 5")
  .chain((level) =>
    fc.record({
      level: fc.constant(level),
      disks: fc.constantFrom(...upTo(8).filter(WIDTHS[level]).slice(0, 2), "rest"),
      spares: level === "RAID 0" ? fc.constant(undefined) : sometimes(fc.constant(1)),
      narrowing: sometimes(
        fc.constantFrom(
          ...["SSD", "HDD"].map((media) => ({ media })),
          ...["SATA", "SAS", "NVMe"].map((protocol) => ({ protocol })),
          ...["RAID.*", "BOSS.*", RAID].map((controller) => ({ controller })),
          ...[500, 960].flatMap((size) => [{ minSizeGB: size }, { maxSizeGB: size }]),
        ),
        2,
      ),
    }),
  )
  .map(({ narrowing, ...rest }) => withoutUndefined({ ...rest, ...narrowing }));

const scenario = fc.record({
  generation: fc.constantFrom(8, 9, 9, 10),
  behaviour: fc.record({ renumberVirtualDisks: fc.boolean(), expand: fc.boolean() }),
  storage,
  rules: fc.array(rule, { minLength: 1, maxLength: 3 }),
  otherDisks: sometimes(fc.constant("Non-RAID")),
  victim: fc.nat(),
  swap: fc.constantFrom("same", "larger", "pulled", "failed"),
});

const labelOf = ({ size }) => LABELS.find((label) => Math.abs(size / 1e9 - label) < 5);
const kindOf = (drive) => [drive.controller, drive.media, drive.protocol, drive.blockSize, drive.size].join();
const isFree = ({ state, health, spare, controller }) =>
  state === "Ready" && health === "OK" && spare === "No" && controller in LEVELS;

function suits(drive, { level, controller = "*", media, protocol, minSizeGB = 0, maxSizeGB = Infinity }) {
  return (
    LEVELS[drive.controller].includes(level) &&
    drive.controller.startsWith(controller.replace("*", "")) &&
    [undefined, drive.media].includes(media) &&
    [undefined, drive.protocol].includes(protocol) &&
    labelOf(drive) >= minSizeGB &&
    labelOf(drive) <= maxSizeGB
  );
}

/** Tries every way to give each rule one kind of disk. Two "rest" rules share a kind only where `mayShareRest`. */
function canBeMet(rules, drives, mayShareRest) {
  const free = drives.filter(isFree);
  const kinds = [...new Set(free.map(kindOf))].map((each) => free.filter((drive) => kindOf(drive) === each));
  const fewest = ({ level, disks, spares = 0 }) => (disks === "rest" ? upTo(8).find(WIDTHS[level]) : disks) + spares;
  const ways = rules.reduce(
    (earlier, each) =>
      earlier.flatMap((way) => kinds.filter(([drive]) => suits(drive, each)).map((disks) => [...way, disks])),
    [[]],
  );
  return ways.some((way) =>
    kinds.every((disks) => {
      const takers = rules.filter((_, index) => way[index] === disks);
      const rests = takers.filter((each) => each.disks === "rest").length;
      return (mayShareRest || rests < 2) && takers.reduce((sum, each) => sum + fewest(each), 0) <= disks.length;
    }),
  );
}

/** Returns the drives that the rules took. */
function expectMet(idrac, virtualDisks, before) {
  const asBefore = (fqdd) => before.find((drive) => drive.fqdd === fqdd);
  const made = Object.entries(virtualDisks).map(([name, wanted]) => {
    const [disk, ...namesakes] = idrac.virtualDisks.filter((each) => each.name === name);
    const spares = idrac.get(disk.fqdd, "RAIDdedicatedSpare").split(",").filter(Boolean);
    const drives = [...disk.disks, ...spares].map(asBefore);
    expect([disk.level, spares.length, namesakes]).toEqual([wanted.level, wanted.spares ?? 0, []]);
    if (wanted.disks !== "rest") expect(disk.disks).toHaveLength(wanted.disks);
    expect(drives.filter((drive) => !isFree(drive) || !suits(drive, wanted))).toEqual([]);
    expect(new Set(drives.map(kindOf)).size).toBe(1);
    return { wanted, width: disk.disks.length, drives };
  });
  const taken = made.flatMap(({ drives }) => drives);
  expect(new Set(taken).size).toBe(taken.length);

  const left = before.filter((drive) => isFree(drive) && !taken.includes(drive));
  for (const { wanted, width, drives } of made) {
    const alike = left.filter((drive) => kindOf(drive) === kindOf(drives[0]));
    if (wanted.disks === "rest")
      expect(upTo(alike.length).filter((more) => WIDTHS[wanted.level](width + more))).toEqual([]);
    expect(alike.filter(({ bay }) => drives.some((drive) => drive.bay > bay))).toEqual([]);
  }
  if (made.length === 1) {
    const [{ wanted, drives }] = made;
    const smaller = before.filter((drive) => labelOf(drive) < labelOf(drives[0]));
    expect(canBeMet([wanted], smaller)).toBe(false);
  }
  return taken;
}

/** A member of a redundant virtual disk fails or is swapped. After `pulled`, the new disk is in, and the rebuild has not begun. */
function swapMember(idrac, { victim, swap }) {
  const members = idrac.virtualDisks.filter(({ level }) => level !== "RAID 0").flatMap(({ disks }) => disks);
  const drive = idrac.drives.find(({ fqdd }) => fqdd === members[victim % members.length]);
  if (drive === undefined) return false;
  const { fqdd, controller, bay, media, protocol, blockSize } = drive;
  if (swap === "failed") idrac.failDisk(fqdd, { sparesOnly: true });
  else if (swap !== "pulled") idrac.replaceDisk(fqdd, swap === "larger" ? { sizeGB: 3840 } : {});
  else if (idrac.pullDisk(fqdd) === undefined)
    idrac.insertDisk({ bay, media, protocol, blockSize, sizeGB: labelOf(drive) }, controller);
  return true;
}

async function play({ generation, behaviour, storage, rules, otherDisks, ...swapping }, seen) {
  const idrac = await simulator({ generation, behaviour, storage });
  const virtualDisks = Object.fromEntries(rules.map((each, index) => [`disk${index}`, each]));
  const resource = () => managed(idrac, withoutUndefined({ shutdownType: "Graceful", virtualDisks, otherDisks }));
  const [before, oldDisks, server] = [idrac.drives, idrac.virtualDisks, resource()];

  const outcome = await server.up().catch((error) => error.message);
  if (canBeMet(rules, before, false)) expect(outcome).toBe("converged");
  if (outcome !== "converged" || !canBeMet(rules, before, true)) {
    expect(outcome).toMatch(/virtualDisks\.disk\d cannot be met/);
    expect([idrac.imports, idrac.drives, idrac.virtualDisks]).toEqual([[], before, oldDisks]);
    seen.unmet++;
    return;
  }

  const taken = expectMet(idrac, virtualDisks, before);
  const isOther = (drive) => otherDisks && isFree(drive) && !taken.includes(drive);
  // A BOSS card converts no disk, and the run says so.
  if (before.some((drive) => isOther(drive) && drive.controller === BOSS))
    expect(server.log).toContain("otherDisks does not convert");
  const expected = (drive) => (isOther(drive) && drive.controller !== BOSS ? { ...drive, state: "Non-RAID" } : drive);
  const isJudged = ({ fqdd }) => !taken.some((drive) => drive.fqdd === fqdd);
  expect(idrac.drives.filter(isJudged)).toEqual(before.filter(isJudged).map(expected));
  expect(idrac.virtualDisks).toEqual(expect.arrayContaining(oldDisks));
  expect(idrac.virtualDisks).toHaveLength(oldDisks.length + rules.length);
  seen.met++;

  const imports = idrac.imports.length;
  const expectQuiet = async (runner) =>
    expect([await runner.up(), idrac.imports.length]).toEqual(["converged", imports]);
  await expectQuiet(server);
  await expectQuiet(resource());
  if (swapMember(idrac, swapping)) {
    await expectQuiet(server);
    await expectQuiet(resource());
    seen.swapped++;
  }
  expect(idrac.wipes).toEqual([]);
}

test("rules that can be met are met with free disks alone, and stay met", async () => {
  const seen = { met: 0, unmet: 0, swapped: 0 };
  const property = fc.asyncProperty(scenario, (each) => play(each, seen));
  await fc.assert(property, { seed: Number(process.env.SEED ?? 20_270_102), numRuns: 40, endOnFailure: true });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(2);
}, 300_000);
