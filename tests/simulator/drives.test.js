const { start } = require("../support/bare-client");
const { corpusPath, describeCorpus } = require("../support/corpus");
const { RAID, bay, simulator, virtualDisk } = require("../support/servers");

const ENCLOSURE = `Enclosure.Internal.0-1:${RAID}`;
const alike = (count, drive = {}) => Array(count).fill(drive);
const create = (RAIDTypes, bays, more) => ({
  [virtualDisk(0)]: { RAIDaction: "Create", RAIDTypes, IncludedPhysicalDiskID: bays.map(bay), ...more },
});
const mirror = create("RAID 1", [0, 1]);
const withSpare = create("RAID 1", [0, 1], { RAIDdedicatedSpare: bay(2) });
const spans = (SpanDepth, SpanLength) => ({ SpanDepth, SpanLength });
const SIX = [0, 1, 2, 3, 4, 5];

test.each([
  ["mixed media", [{ protocol: "SAS" }, { media: "HDD" }], mirror, "differ in media"],
  ["mixed protocols", [{}, { protocol: "SAS" }], mirror, "differ in protocol"],
  ["mixed block sizes", [{}, { blockSize: 4096 }], mirror, "differ in block size"],
  ["a foreign member", [{}, { state: "Foreign" }], mirror, "is Foreign"],
  ["a Non-RAID member", [{}, { state: "Non-RAID" }], mirror, "is Non-RAID"],
  ["a failed member", [{}, { state: "Failed" }], mirror, "missing or in use"],
  ["a spare as a member", [{}, { spare: "Global" }], mirror, "missing or in use"],
  ["a mirror of three", alike(3), create("RAID 1", [0, 1, 2]), "cannot be made of 3"],
  ["RAID 10 in one span", alike(4), create("RAID 10", [0, 1, 2, 3], spans(1, 4)), "SpanDepth 1"],
  ["RAID 10 in nine spans", alike(18), create("RAID 10", [...Array(18).keys()], spans(9, 2)), "SpanDepth 9"],
  ["RAID 10 in odd spans", alike(6), create("RAID 10", SIX, spans(2, 3)), "SpanLength 3"],
  ["RAID 5 in two spans", alike(6), create("RAID 5", SIX, spans(2, 3)), "SpanDepth 2"],
  ["RAID 60 in short spans", alike(6), create("RAID 60", SIX, spans(2, 3)), "SpanLength 3"],
  ["spans that do not add up", alike(6), create("RAID 5", SIX, spans(1, 5)), "SpanLength 5"],
  ["a long name", alike(2), create("RAID 1", [0, 1], { Name: "sixteen-letters!" }), "more than 15"],
  ["too large a size", alike(2), create("RAID 1", [0, 1], { Size: 1e12 }), "too small"],
  ["a small spare", [{}, {}, { sizeGB: 480 }], withSpare, "too small"],
  ["a spare of another kind", [{}, {}, { protocol: "SAS" }], withSpare, "another kind"],
  ["a foreign spare", [{}, {}, { state: "Foreign" }], withSpare, "not Ready"],
  ["a spare for RAID 0", alike(2), create("RAID 0", [0], { RAIDdedicatedSpare: bay(1) }), "cannot have a hot spare"],
])("a PERC refuses %s", async (_, drives, controller, reason) => {
  const { idrac, preview, apply } = await start({ storage: [{ drives }] });
  expect((await preview({ [RAID]: controller })).text).toContain(reason);
  expect((await apply({ [RAID]: controller })).results).toMatchObject([{ Status: "Failure" }]);
  expect(idrac.virtualDisks).toEqual([]);
});

test.each([
  ["members of two sizes", [{}, { sizeGB: 480 }], mirror, 479559942144],
  ["a larger spare", [{}, {}, { sizeGB: 1920 }], withSpare, 959656755200],
  ["RAID 10", alike(6), create("RAID 10", SIX, spans(3, 2)), 3 * 959656755200],
  ["RAID 50", alike(6), create("RAID 50", SIX, spans(2, 3)), 4 * 959656755200],
  [
    "a Non-RAID member that the same import converts",
    [{}, { state: "Non-RAID" }],
    { ...mirror, [ENCLOSURE]: { [bay(1)]: { RAIDPDState: "Ready" } } },
    959656755200,
  ],
  [
    "a foreign member once it is cleared",
    [{}, { state: "Foreign" }],
    { RAIDforeignConfig: "Clear", ...mirror },
    959656755200,
  ],
])("a PERC takes %s", async (_, drives, controller, size) => {
  const { idrac, apply } = await start({ storage: [{ drives }] });
  expect((await apply({ [RAID]: controller })).id).toBe("SYS053");
  expect(Number(idrac.get(virtualDisk(0), "Size"))).toBe(size);
});

test.each([
  [[{ fqdd: "AHCI.Slot.2-1", drives: alike(2), virtualDisks: [{ level: "RAID 0", bays: [0] }] }], "cannot make RAID 0"],
  [[{ fqdd: "NonRAID.SL.3-1", drives: [{}], virtualDisks: [{ level: "RAID 0", bays: [0] }] }], "cannot make RAID 0"],
  [[{ drives: [{ bay: 1 }, { bay: 1 }] }], "Bay 1"],
  [[{ drives: [] }, { drives: [] }], "twice"],
  [[{ drives: [{ size: 960 }] }], "unknown option storage.0.drives.0.size"],
])("storage that cannot exist is refused by name: %#", async (storage, message) => {
  await expect(simulator({ storage })).rejects.toThrow(message);
});

describe("a member of a mirror", () => {
  const server = (...others) =>
    simulator({ storage: [{ drives: [{}, {}, ...others], virtualDisks: [{ level: "RAID 1", bays: [0, 1] }] }] });
  const membersOf = (idrac) => idrac.virtualDisks[0].disks;

  test("that is pulled leaves the export, and a new disk stays Ready until the rebuild", async () => {
    const idrac = await server();
    const [{ dataId }] = idrac.virtualDisks;
    expect(idrac.pullDisk(bay(1))).toBeUndefined();
    expect(idrac.export({ target: "RAID" })).not.toContain(bay(1));
    expect([idrac.insertDisk(), idrac.get(bay(1), "RAIDPDState"), membersOf(idrac)]).toEqual([
      bay(1),
      "Ready",
      [bay(0)],
    ]);
    expect(idrac.rebuild()).toEqual([bay(1)]);
    expect(idrac.virtualDisks).toMatchObject([{ dataId, disks: [bay(0), bay(1)] }]);
  });

  test("gives way to the first spare that fits, and to no free disk", async () => {
    const idrac = await server(
      {},
      { spare: "Global", sizeGB: 480 },
      { spare: "Global", media: "HDD" },
      { spare: "Global" },
    );
    expect([idrac.pullDisk(bay(0)), idrac.failDisk(bay(1), { sparesOnly: true })]).toEqual([bay(5), undefined]);
    expect(membersOf(idrac)).toEqual([bay(1), bay(5)]);
    expect(idrac.drives[0]).toMatchObject({ fqdd: bay(1), state: "Failed", health: "Critical" });
  });

  test.each([
    [{}, [0, 1]],
    [{ sizeGB: 1920 }, [0, 1]],
    [{ sizeGB: 480 }, [0]],
    [{ state: "Foreign" }, [0]],
  ])("that is replaced by %j leaves the members %j", async (drive, bays) => {
    const idrac = await server();
    idrac.failDisk(bay(1));
    idrac.replaceDisk(bay(1), drive);
    expect(membersOf(idrac)).toEqual(bays.map(bay));
  });
});

describeCorpus("the drives of a real profile", () => {
  test.each(["r640-idrac9-replace-hashes.xml", "r660-idrac9-full.xml"])("%s: hold its virtual disks", async (file) => {
    const idrac = await simulator({ profileFile: corpusPath("scp", file) });
    expect(idrac.virtualDisks).not.toEqual([]);
    for (const { fqdd, disks } of idrac.virtualDisks) {
      const members = idrac.drives.filter((drive) => disks.includes(drive.fqdd));
      expect(members.map(({ state }) => state)).toEqual(["Online", "Online"]);
      for (const { size } of members) expect(size).toBeGreaterThanOrEqual(Number(idrac.get(fqdd, "Size")));
    }
  });
});
