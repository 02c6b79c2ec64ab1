const { devicesFor, keyFor, kindOf, turnOf } = require("../../dist/provider/plan/firmware/devices");
const { compareVersions, isMet } = require("../../dist/provider/plan/firmware/versions");

test.each([
  ["2.9.4", "2.10.0", -1],
  ["0.4", "0.4.0.0.0.0", 0],
  ["7.00.00.171", "7.0.0.171", 0],
  ["7.00.00.171", "7.10.30.00", -1],
  ["7.10", "7.1", 1],
  ["7.10.70.00 (Build 32)", "7.10.70.00", 0],
  ["2.41.40.40(07)", "2.50.50.50", -1],
  ["52.21.0-4606", "52.26.0-5179", -1],
  ["8.8.0.0.18-26", "8.11.0.0.18-22", -1],
  ["4.3.0-0002", "4.3.0-10", -1],
  ["52.26.0", "52.26.0-5179", undefined],
  ["00.1d.9c", "00.1D.9C", 0],
  ["00.1D.9C", "00.24.71", undefined],
  ["DL69", "DL70", undefined],
  ["0104", "0107", undefined],
  ["OSC_1.1", "3.0", undefined],
  ["0", "3.0", undefined],
  ["0.0.0", "3.0", undefined],
  ["NotAvailable", "7.2.2.0", undefined],
])("%s against %s is %s", (left, right, order) => {
  expect([compareVersions(left, right), compareVersions(right, left)]).toEqual([order, order && -order]);
  expect(isMet({ version: right }, left)).toBe(order === 0);
  expect(isMet({ version: right, orNewer: true }, left)).toBe(order >= 0);
});

const device = (name, fqdd = "", componentId = undefined, version = "1.0") => ({
  id: name,
  name,
  fqdd,
  componentId,
  version,
});
const INVENTORY = [
  device("BIOS", "BIOS.Setup.1-1", "159"),
  device("Lifecycle Controller", "USC.Embedded.1:LC.Embedded.1", "28897"),
  device("Integrated Dell Remote Access Controller", "iDRAC.Embedded.1-1", "25227"),
  device("iDRAC Service Module Installer", "ServiceModule.Embedded.1", "104684"),
  device("System CPLD", "CPLD.Embedded.1", "27763"),
  device("Backplane 1 CPLD", "CPLD.Backplane.1", "9"),
  device("Intel(R) 4P X710/I350 [rNDC] - 00:00:5E:00:53:01", "NIC.Integrated.1-1-1", "1"),
  device("Intel(R) 4P X710/I350 [rNDC] - 00:00:5E:00:53:02", "NIC.Integrated.1-2-1", "1"),
  device("Power Supply.Slot.1", "PSU.Slot.1", "2"),
  device("Power Supply.Slot.2", "PSU.Slot.2", "3"),
  device("Disk 1 in Backplane 1", "Disk.Bay.1", "4"),
  device("Disk 10 in Backplane 1", "Disk.Bay.10", "4"),
  device("OS COLLECTOR 1.1, OSC_1.1, A00", "", "5", "OSC_1.1"),
];
const placesOf = (key, inventory) => devicesFor(key, inventory).map((each) => inventory.indexOf(each));

test.each([
  ["with ids", INVENTORY],
  ["with names only", INVENTORY.map(({ name }) => device(name))],
])("a named key means one device, in an inventory %s", (_, inventory) => {
  expect(["bios", "IDRAC", "Cpld"].map((key) => placesOf(key, inventory))).toEqual([[0], [2], [4]]);
  expect(inventory.slice(0, 7).map(turnOf).join()).toBe("host,idrac,idrac,host,alone,alone,host");
});

test.each([
  ["intel(r) 4P X710/I350 [rNDC]*", [6, 7]],
  ["*00:00:5e:00:53:02", [7]],
  ["nic.*.1-1-*", [6]],
  ["Disk.Bay.1", [10]],
  ["Disk.Bay.?", []],
  ["Intel", []],
  ["BIOS*S", []],
  ["", []],
])("the pattern %j", (key, places) => expect(placesOf(key, INVENTORY)).toEqual(places));

test("a device's key means its like and nothing else, and holds no address or version", () => {
  const keys = INVENTORY.map((each) => keyFor(each, INVENTORY));
  for (const [index, each] of INVENTORY.entries())
    expect(devicesFor(keys[index], INVENTORY)).toEqual(INVENTORY.filter((other) => kindOf(other) === kindOf(each)));
  expect([0, 2, 4, 6, 8, 10, 12].map((index) => keys[index])).toEqual([
    ...["BIOS", "iDRAC", "CPLD", "Intel(R) 4P X710/I350 [rNDC]*"],
    ...["Power Supply.Slot.1", "Disk * in Backplane *", "OS COLLECTOR*"],
  ]);
});
