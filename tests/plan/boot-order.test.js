const { messagesOf, planOf } = require("../support/plans");
const { BIOS, RAID, bay, virtualDisk } = require("../support/servers");

const [PXE1, PXE2, DISK] = ["NIC.PxeDevice.1-1", "NIC.PxeDevice.2-1", "Disk.Virtual.7:RAID.Slot.6-1"];
const server = (list, enabled = list) => ({
  [BIOS]: {
    ...{ BootMode: "Uefi", UefiBootSeq: list.join(", "), SetBootOrderEn: enabled.join(","), SetBootOrderDis: "" },
    ...{
      SetBootOrderFqdd1: "",
      SetBootOrderFqdd2: "",
      PxeDev2EnDis: "Disabled",
      PxeDev3EnDis: "Disabled",
      MemTest: "Disabled",
    },
  },
  [RAID]: {},
  [bay(0)]: { RAIDPDState: "Ready" },
});
const sentFor = (attributes, live, more) => {
  const { changes, problems } = planOf({ [BIOS]: attributes }, live, more);
  return [...changes.map(({ to }) => to), ...problems.map(({ message }) => message)];
};

test.each([
  [PXE1, [DISK, PXE2, PXE1], [PXE1, DISK, PXE2]],
  ["NIC.PxeDevice.*", [DISK, PXE2, PXE1], [PXE2, PXE1, DISK]],
  [`NIC.*, Disk.*, ${PXE2}`, [PXE2, DISK, PXE1], [PXE1, DISK, PXE2]],
  ["*, NIC.*", [PXE1, DISK], [DISK, PXE1]],
  ["A, B", ["B", "A", "A"], ["A", "B", "A"]],
  [PXE1.toLowerCase(), [DISK, PXE1], [PXE1, DISK]],
])("%j turns %j into %j, and then asks for nothing", (UefiBootSeq, before, after) => {
  expect(sentFor({ UefiBootSeq }, server(before))).toEqual([after.join(", ")]);
  expect(sentFor({ UefiBootSeq }, server(after))).toEqual([]);
});

test.each([
  [{ SetBootOrderEn: `${PXE1},${DISK}` }, [DISK, PXE2, PXE1], []],
  [{ SetBootOrderEn: "NIC.*" }, [DISK, PXE1], [`${PXE2},${PXE1}`]],
  [{ SetBootOrderDis: PXE2 }, [DISK, PXE1], []],
  [{ SetBootOrderDis: PXE1 }, [DISK, PXE1], [PXE1]],
  [{ SetBootOrderFqdd1: "Disk.*", SetBootOrderFqdd2: PXE2 }, [], []],
  [{ SetBootOrderFqdd1: PXE1 }, [], [PXE1]],
])("%j, with %j enabled, sends %j", (attributes, enabled, sent) => {
  expect(sentFor(attributes, server([DISK, PXE2, PXE1], enabled))).toEqual(sent);
});

test.each([{ MemTest: "Enabled" }, { PxeDev3EnDis: "Enabled" }])(
  "an entry that the server lacks and %j cannot bring is blocked, with those that exist",
  (other) => {
    const { problems } = planOf({ [BIOS]: { ...other, UefiBootSeq: PXE2 } }, server([DISK, PXE1]));
    expect(problems).toMatchObject([{ message: expect.stringContaining(`It has: ${DISK}, ${PXE1}`) }]);
  },
);

test("a move is judged by the list, also where the export leaves the command out", () => {
  const live = { [BIOS]: { BootMode: "Uefi", UefiBootSeq: "RAID.Integrated.1-1, NIC.PxeDevice.1-1" } };
  const kindsFor = (entry) => planOf({ [BIOS]: { SetBootOrderFqdd1: entry } }, live).changes.map(({ kind }) => kind);
  expect([kindsFor("RAID.Integrated.1-1"), kindsFor("NIC.PxeDevice.1-1")]).toEqual([[], ["setting"]]);
});

test("ignoreUnknown skips an entry that the server lacks, and orders the rest", () => {
  const more = { policy: { ignoreUnknown: true } };
  expect(sentFor({ UefiBootSeq: `${PXE2}, ${PXE1}` }, server([DISK, PXE1]), more)).toEqual([`${PXE1}, ${DISK}`]);
});

test.each([
  [PXE2, { [BIOS]: { PxeDev2EnDis: "Enabled" } }],
  [RAID, { [virtualDisk(0)]: { RAIDTypes: "RAID 0", IncludedPhysicalDiskID: bay(0) } }],
])("%s waits for the change that brings it, and is in the first plan", (UefiBootSeq, others) => {
  const plan = planOf({ ...others, [BIOS]: { ...others[BIOS], UefiBootSeq } }, server([PXE1]));
  expect(plan.problems).toEqual([]);
  expect(plan.changes.filter(({ waits }) => waits)).toMatchObject([{ name: "UefiBootSeq", restart: true }]);
});

test.each([
  { UefiBootSeq: PXE1, SetBootOrderFqdd1: DISK },
  { SetBootOrderEn: "NIC.*", SetBootOrderDis: PXE1 },
])("%j would undo each other, and are blocked", (attributes) => {
  expect(sentFor(attributes, server([DISK, PXE1])).at(-1)).toContain("contradicts");
});

test.each([
  [{ PxeDev1EnDis: "Disabled", SetBootOrderEn: PXE1 }, "PxeDev1EnDis"],
  [{ PxeDev1EnDis: "Disabled", UefiBootSeq: `${RAID}, ${PXE1}` }, "PxeDev1EnDis"],
  [{ BootMode: "Bios", UefiBootSeq: RAID }, "BootMode"],
])("%j names what %s takes away, and is blocked before the restart", (attributes, cause) => {
  const live = { [BIOS]: { ...server([RAID, PXE1])[BIOS], PxeDev1EnDis: "Enabled" } };
  const messagesOf = (policy) =>
    planOf({ [BIOS]: attributes }, live, { policy }).problems.map(({ message }) => message);
  expect(messagesOf({})).toEqual([expect.stringContaining(`loses once ${BIOS}/${cause} is`)]);
  expect(messagesOf({ ignoreUnknown: true })).toEqual([]);
});

test("a glob that is in place now, and may gain an entry, warns of the second restart", () => {
  const live = { [BIOS]: { ...server([PXE1, RAID])[BIOS], PxeDev2EnDis: "Disabled" } };
  const plan = planOf({ [BIOS]: { PxeDev2EnDis: "Enabled", UefiBootSeq: "NIC.PxeDevice.*" } }, live);
  expect(messagesOf(plan)).toEqual([expect.stringContaining("second restart")]);
});
