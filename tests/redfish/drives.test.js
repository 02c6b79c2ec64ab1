const { readStorage } = require("../../dist/provider/redfish/drives");
const { describeCorpus, readCorpus } = require("../support/corpus");
const { visit } = require("../support/firmware-wire");
const { IDRAC, RAID, bay, simulator, virtualDisk } = require("../support/servers");
const { editReplies, intercept } = require("../support/wire");

const BOSS = "BOSS.SL.12-1";
const HBA = "NonRAID.Slot.2-1";
const readsOf = (idrac) => idrac.requests.filter(({ kind }) => kind === "storage");
const on = ({ drives }, controller) => drives.filter((drive) => drive.controller === controller);

const storage = [
  {
    drives: [
      { bay: 10, sizeGB: 600, media: "HDD", blockSize: 4096, state: "Foreign" },
      { bay: 0 },
      { bay: 1 },
      { bay: 2, sizeGB: 1920, spare: "Global" },
      { bay: 3, state: "Non-RAID" },
      { bay: 4, health: "Warning" },
      { bay: 5, state: "Failed" },
    ],
    virtualDisks: [{ name: "os", level: "RAID 1", bays: [0, 1] }],
  },
  { fqdd: BOSS, drives: [{}, {}], virtualDisks: [{ name: "boot", level: "RAID 1", bays: [0, 1] }] },
  { fqdd: HBA, drives: [{ media: "HDD" }] },
  { fqdd: "CPU.1", drives: [{ bay: 6, sizeGB: 1920 }] },
];

test.each([
  ["iDRAC9", {}],
  ["iDRAC9 4.40", { firmwareVersion: "4.40.00.00" }],
  ["iDRAC10", { generation: 10 }],
  ["firmware that ignores $expand", { behaviour: { expand: false } }],
  ["firmware that refuses $expand", { faults: { serverError: { on: "storage", status: 501 } } }],
  ["firmware that gives pages", { behaviour: { inventoryPageSize: 1 } }],
  ["an iDRAC that is busy at first", { faults: { serverError: { on: "storage", status: 503, skip: 1, count: 3 } } }],
  ["an iDRAC that lacks a part at first", { faults: { notFound: { on: "storage", skip: 1, count: 2 } } }],
  [
    "an iDRAC with numbers in its URLs",
    { settings: { [IDRAC]: { "Redfish.1#NumericDynamicSegmentsEnable": "Enabled" } } },
  ],
])("%s shows every drive as it is", async (_, options) => {
  const idrac = await simulator({ storage, ...options });
  const found = await visit(idrac, readStorage);
  expect(on(found, RAID).map((drive) => drive.bay)).toEqual([0, 1, 2, 3, 4, 5, 10]);
  const direct = { state: undefined, blockSize: undefined };
  const truth = idrac.drives.map((drive) => ({ ...drive, ...(drive.controller === "CPU.1" && direct) }));
  expect(new Set(found.drives)).toEqual(new Set(truth));
  expect(found.volumes).toMatchObject([
    { controller: BOSS, name: "boot", level: "RAID 1", isDegraded: false },
    { fqdd: virtualDisk(0), name: "os", level: "RAID 1", members: [bay(0), bay(1)], isDegraded: false },
  ]);
  expect(found.controllers.filter(({ canRaid }) => canRaid)).toMatchObject([
    { fqdd: BOSS, levels: ["RAID 0", "RAID 1"] },
    { fqdd: RAID, levels: expect.arrayContaining(["RAID 5", "RAID 60"]) },
  ]);
});

test("iDRAC8 shows sizes and kinds, but no states and no levels", async () => {
  const extender = { fqdd: "PCIeExtender.Slot.1", drives: [{ bay: 8 }] };
  const idrac = await simulator({ generation: 8, storage: [storage[0], extender] });
  const found = await visit(idrac, readStorage);
  expect(new Set(on(found, RAID))).toEqual(new Set(on(idrac, RAID).map((drive) => ({ ...drive, state: undefined }))));
  expect(on(found, extender.fqdd)).toMatchObject([{ bay: 8, protocol: "NVMe", size: undefined, health: undefined }]);
  expect(found.controllers.at(-1)).toEqual({ fqdd: RAID, model: "PERC H730 Mini", canRaid: true });
  expect(found.volumes).toMatchObject([{ name: "os", level: "RAID 1", members: [bay(0), bay(1)] }]);
});

test("with $expand, 24 drives of a controller take three requests", async () => {
  const idrac = await simulator({ storage: [{ drives: Array(24).fill({}) }] });
  expect((await visit(idrac, readStorage)).drives).toHaveLength(24);
  expect(readsOf(idrac)).toHaveLength(3);
});

test.each([8, 9, 10])("iDRAC%i shows a virtual disk as degraded until it is rebuilt", async (generation) => {
  const idrac = await simulator({ generation });
  const volume = async () => (await visit(idrac, readStorage)).volumes[0];
  idrac.pullDisk(bay(1));
  expect(await volume()).toMatchObject({ isDegraded: true, members: [bay(0)] });
  idrac.rebuild();
  expect(await volume()).toMatchObject({ isDegraded: false, members: [bay(0), bay(2)] });
});

test("a volume that does not link its drives gets those that link it", async () => {
  const idrac = await simulator();
  editReplies("Volume Collection", ({ Members }) => Members.forEach((volume) => delete volume.Links));
  expect((await visit(idrac, readStorage)).volumes[0].members).toEqual([bay(0), bay(1)]);
});

test("firmware without the collection has no storage to show", async () => {
  const idrac = await simulator({ generation: 8, firmwareVersion: "2.40.40.40" });
  expect(await visit(idrac, readStorage)).toBeUndefined();
});

test.each([
  ["a drive", bay(3), 404, /lists .*Disk\.Bay\.3.* but does not show it.*Try again later/],
  ["a drive", bay(3), 403, /refused to show its disks/],
  ["the list of volumes", `${RAID}/Volumes`, 403, /refused to show its disks/],
])("%s that answers with an error fails the whole read", async (_, end, status, message) => {
  const idrac = await simulator({ behaviour: { expand: false } });
  intercept(({ path }, forward) => (path.split("?")[0].endsWith(end) ? { status } : forward()));
  await expect(visit(idrac, readStorage, { timeScale: 0.001 })).rejects.toThrow(message);
});

describeCorpus("real servers", () => {
  async function captured(file, generation) {
    const resources = JSON.parse(readCorpus("operations", "drives", file));
    intercept(({ path }, forward) => {
      if (!path.includes("/Storage")) return forward();
      const resource = resources[decodeURIComponent(path.split("?")[0])];
      return resource ? { status: 200, body: JSON.stringify(resource) } : { status: 404 };
    });
    return visit(await simulator({ generation }), readStorage);
  }

  test("an R760 with a PERC and a BOSS card", async () => {
    const found = await captured("r760-idrac9-perc-boss.json", 9);
    const facts = ({ bay, size, media, protocol }) => [bay, size, media, protocol];
    expect(on(found, "RAID.SL.3-1").map(facts)).toEqual([
      ...[0, 1, 2, 3, 4, 5].map((number) => [number, 1919716163584, "SSD", "SATA"]),
      ...[8, 9, 10].map((number) => [number, 599550590976, "HDD", "SAS"]),
    ]);
    expect(on(found, BOSS).map(facts)).toEqual([[0, 480103981056, "SSD", "NVMe"]]);
    for (const drive of found.drives)
      expect(drive).toMatchObject({ state: "Online", health: "OK", spare: "No", blockSize: 512 });
    expect(found.controllers.map(({ canRaid, levels }) => [canRaid, levels.length])).toEqual([
      [false, 0],
      [false, 0],
      [true, 2],
      [true, 7],
    ]);
    expect(found.volumes.map(({ members }) => members.length)).toEqual([1, 6, 3]);
    expect(found.volumes[0]).toMatchObject({ name: "VD_0", level: "RAID 0", isDegraded: false });
  });

  test("an R750 with NVMe disks on the processor", async () => {
    const found = await captured("r750-idrac9-nvme.json", 9);
    const common = { controller: "CPU.1", size: 1920383410176, media: "SSD", protocol: "NVMe", health: "OK" };
    expect(found.drives).toEqual(
      [0, 1, 2].map((bay) => ({ ...common, fqdd: `Disk.Bay.${bay}:Enclosure.Internal.0-1`, bay, spare: "No" })),
    );
    expect([found.volumes, found.controllers.map(({ canRaid }) => canRaid)]).toEqual([[], [false, false, false]]);
  });

  test("an R630, whose iDRAC8 knows little of its NVMe disks", async () => {
    const found = await captured("r630-idrac8-nvme.json", 8);
    const unknown = { size: undefined, blockSize: undefined, state: undefined, health: undefined };
    expect(found.drives).toMatchObject([8, 9].map((bay) => ({ bay, protocol: "NVMe", ...unknown })));
    expect(found.volumes).toEqual([]);
    expect(found.controllers).toEqual([
      { fqdd: "PCIeExtender.Slot.1", model: "PCIe Extender 1", canRaid: false },
      { fqdd: "RAID.Embedded.1-1", model: "PERC S130 Controller", canRaid: true },
      { fqdd: RAID, model: "PERC H730 Mini", canRaid: true },
    ]);
  });
});
