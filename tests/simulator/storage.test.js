const { start } = require("../support/bare-client");
const { RAID, bay, virtualDisk } = require("../support/servers");

const ENCLOSURE = `Enclosure.Internal.0-1:${RAID}`;
const bays = (...numbers) => numbers.map(bay);
const create = (RAIDTypes, ...members) => ({
  RAIDaction: "create",
  RAIDTypes,
  IncludedPhysicalDiskID: bays(...members),
});

test.each([
  ["a reset", { RAIDresetConfig: "true" }, "RAIDresetConfig"],
  ["a delete", { [virtualDisk(0)]: { RAIDaction: "Delete" } }, "RAIDaction"],
  ["creating over it", { [virtualDisk(0)]: create("RAID 1", 0, 1) }, "RAIDaction"],
  ["initialising", { [virtualDisk(0)]: { RAIDinitOperation: "Fast" } }, "RAIDinitOperation"],
  ["erasing a member", { [ENCLOSURE]: { [bay(0)]: { "Cryptographic Erase": "True" } } }, "Cryptographic Erase"],
])("%s destroys the data, and a preview of it does not", async (_, controller, attribute) => {
  const { idrac, preview, apply } = await start();
  const before = idrac.virtualDisks;
  expect([(await preview({ [RAID]: controller })).id, idrac.virtualDisks, idrac.wipes]).toEqual(["SYS081", before, []]);
  expect((await apply({ [RAID]: controller })).id).toBe("SYS053");
  expect(idrac.virtualDisks.map(({ dataId }) => dataId)).not.toContain(before[0].dataId);
  expect(idrac.wipes).toMatchObject([{ attribute, virtualDisks: [virtualDisk(0)] }]);
  expect((await apply(idrac.export())).id).toBe("SYS069");
});

test.each([
  [false, virtualDisk(1)],
  [true, virtualDisk(239)],
])(
  "a second disk and a cache policy leave the first one's data; renumbered: %s",
  async (renumberVirtualDisks, fqdd) => {
    const { idrac, apply } = await start({ behaviour: { renumberVirtualDisks } });
    const [first] = idrac.virtualDisks;
    await apply({
      [RAID]: { [virtualDisk(0)]: { DiskCachePolicy: "Enabled" }, [virtualDisk(1)]: create("RAID 5", 2, 3, 4) },
    });
    expect(idrac.virtualDisks).toMatchObject([first, { fqdd, level: "RAID 5", disks: bays(2, 3, 4) }]);
    expect([idrac.wipes, idrac.get(virtualDisk(0), "DiskCachePolicy"), idrac.get(bay(2), "RAIDPDState")]).toEqual([
      [],
      "Enabled",
      "Online",
    ]);
    expect(idrac.export({ target: "RAID" })).toContain(fqdd);
  },
);

test.each([
  ["disks in use", { [virtualDisk(1)]: create("RAID 1", 1, 2) }, {}],
  ["too few disks", { [virtualDisk(1)]: create("RAID 5", 2, 3) }, {}],
  ["a missing disk", { [virtualDisk(1)]: create("RAID 1", 2, 9) }, {}],
  ["a layout changed in place", { [virtualDisk(0)]: { RAIDTypes: "RAID 0" } }, {}],
  [
    "creating over a disk, where that is refused",
    { [virtualDisk(0)]: create("RAID 0", 0) },
    { createOverExisting: "refuse" },
  ],
])("%s: reported, and nothing changes", async (_, controller, behaviour) => {
  const { idrac, apply } = await start({ behaviour });
  const before = idrac.virtualDisks;
  expect((await apply({ [RAID]: controller })).results).toMatchObject([{ Status: "Failure" }]);
  expect(idrac.virtualDisks).toEqual(before);
});

test("the document's order counts", async () => {
  const steps = Object.entries({
    [virtualDisk(0)]: { RAIDaction: "Delete" },
    [virtualDisk(1)]: create("RAID 0", 0, 1),
  });
  const outcome = async (order) => (await (await start()).apply({ [RAID]: Object.fromEntries(order) })).id;
  expect([await outcome(steps), await outcome(steps.toReversed())]).toEqual(["SYS053", "SYS055"]);
});

test("CreateAuto picks unused disks", async () => {
  const { idrac, apply } = await start();
  await apply({ [RAID]: { [virtualDisk(1)]: { RAIDaction: "CreateAuto", RAIDTypes: "RAID 1" } } });
  expect(idrac.virtualDisks[1].disks).toEqual(bays(2, 3));
});

test("a hot spare takes over from a failed disk, and the data stays", async () => {
  const { idrac, apply } = await start();
  const [before] = idrac.virtualDisks;
  await apply({ [RAID]: { [ENCLOSURE]: { [bay(7)]: { RAIDHotSpareStatus: "Global" } } } });
  expect(idrac.failDisk(bay(1))).toBe(bay(7));
  expect(idrac.virtualDisks).toEqual([{ ...before, disks: bays(0, 7) }]);
});
