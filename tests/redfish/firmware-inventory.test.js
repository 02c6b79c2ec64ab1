const { readInventory } = require("../../dist/provider/redfish/firmware/inventory");
const { isJobFor, isUpdateJob, secondsSinceEnd } = require("../../dist/provider/redfish/firmware/jobs");
const { readRoutes, whyNoRoute } = require("../../dist/provider/redfish/firmware/routes");
const { readSystemId } = require("../../dist/provider/redfish/firmware/system-id");
const { isConfigurationJob, readJob } = require("../../dist/provider/redfish/job");
const { describeCorpus, readCorpus } = require("../support/corpus");
const { visit } = require("../support/firmware-wire");
const { simulator } = require("../support/servers");
const { intercept } = require("../support/wire");

const INVENTORY = "/redfish/v1/UpdateService/FirmwareInventory";
const json = (value) => ({ status: 200, body: JSON.stringify(value) });
const versionsOf = (devices) => devices.map(({ fqdd, version }) => `${fqdd} ${version}`).sort();
const readsOf = (idrac) => idrac.requests.filter(({ kind }) => kind === "inventory");

test.each([9, 10])("one request reads the inventory of an iDRAC%i", async (generation) => {
  const idrac = await simulator({ generation, firmware: { BIOS: { version: "2.3.5", previous: "1.0.0" } } });
  expect(versionsOf(await visit(idrac, readInventory))).toEqual(versionsOf(idrac.inventory));
  expect(readsOf(idrac)).toHaveLength(1);
});

test.each([
  ["comes in pages", { behaviour: { inventoryPageSize: 2 } }],
  ["answers 503 at first", { faults: { serverError: { on: "inventory", status: 503, count: 4 } } }],
  ["is missing at first", { faults: { notFound: { on: "inventory", count: 4 } } }],
  ["refuses $expand", { faults: { serverError: { on: "inventory", status: 501 } } }],
])("an inventory that %s is read whole", async (_, options) => {
  const idrac = await simulator(options);
  expect(versionsOf(await visit(idrac, readInventory))).toEqual(versionsOf(idrac.inventory));
});

test("an empty inventory is never taken for a server without devices", async () => {
  const idrac = await simulator();
  let empty = 2;
  intercept(({ path }, forward) => (path.startsWith(INVENTORY) && empty-- > 0 ? json({ Members: [] }) : forward()));
  expect(await visit(idrac, readInventory)).toHaveLength(idrac.inventory.length);
  empty = Infinity;
  await expect(visit(idrac, readInventory, { timeScale: 0.001 })).rejects.toThrow(/may still be collecting/);
});

test("an entry that goes while the list is read makes it read again", async () => {
  const idrac = await simulator({ generation: 8 });
  intercept(({ path }, forward) => {
    if (path.includes("/Installed-159-")) idrac.setFirmware("BIOS", "9.9.9");
    return forward();
  });
  expect(await visit(idrac, readInventory)).toContainEqual(expect.objectContaining({ name: "BIOS", version: "9.9.9" }));
});

test("firmware without an inventory says so at once", async () => {
  const idrac = await simulator({ generation: 8, firmwareVersion: "2.50.50.50" });
  expect(await visit(idrac, readInventory, { timeScale: 1 })).toBeUndefined();
  expect(whyNoRoute(await visit(idrac, readRoutes), "a.EXE")).toMatch(/takes no image over Redfish/);
});

test("the system id comes from the system, or on iDRAC8 from the chipset and never from a card", async () => {
  expect(await visit(await simulator({ systemId: 2667 }), readSystemId)).toBe("0A6B");
  const functions = { "1-0-0": ["0x1028", "0x1f73"], "0-0-0": ["0x8086", "0x0000"], "0-31-0": ["0x1028", "0x0601"] };
  intercept(async ({ path }, forward) => {
    const [SubsystemVendorId, SubsystemId] = functions[path.split("/").at(-1)] ?? [];
    if (SubsystemId) return json({ SubsystemVendorId, SubsystemId });
    const reply = await forward();
    if (!/Systems\/[^/]+$/.test(path)) return reply;
    const PCIeFunctions = Object.keys(functions).map((id) => ({ "@odata.id": `${path}/PCIeFunction/${id}` }));
    return json({ ...JSON.parse(reply.body), PCIeFunctions });
  });
  expect(await visit(await simulator({ generation: 8 }), readSystemId)).toBe("0601");
});

test.each([
  ["2024-10-26T12:58:34", "2024-10-26T13:00:04-05:00", 90],
  ["2024-10-26T17:58:34Z", "2024-10-26T13:00:04-05:00", 90],
  ["2024-10-26T12:58:34", "2024-10-26T12:58:30+09:00", -4],
  ["TIME_NA", "2024-10-26T13:00:04-05:00", undefined],
  ["2024-10-26T12:58:34", undefined, undefined],
])("a job that ended at %s, by a clock that shows %s, is %s s old", (CompletionTime, clock, seconds) => {
  expect(secondsSinceEnd(readJob({ JobState: "Completed", CompletionTime }), clock)).toBe(seconds);
});

describeCorpus("real servers", () => {
  const crawl = (...parts) => JSON.parse(readCorpus("operations", ...parts));

  async function readReal(file, { expands } = {}) {
    const replies = crawl("firmware", `${file}.json`);
    intercept(({ path }, forward) => {
      if (!path.includes("/UpdateService")) return forward();
      const reply = replies[path.split("?")[0]];
      const isExpanded = expands && path.includes("$expand");
      return json(isExpanded ? { Members: reply.Members.map((member) => replies[member["@odata.id"]]) } : reply);
    });
    const read = async (idrac) => ({ devices: await readInventory(idrac), routes: await readRoutes(idrac) });
    return visit(await simulator(), read);
  }

  const SAMPLES = [
    ["r630-idrac8-2.81", 14, { fqdd: "", name: "PERC S130 Controller", version: "4.3.0-0002", isFixed: true }],
    ["r630-idrac8-2.81", 14, { fqdd: "", name: "BIOS", version: "2.13.0", componentId: "159" }],
    ["r740-idrac9-3.15", 12, { fqdd: "", name: "Diagnostics", version: "0", componentId: "25806" }],
    [
      "r750-idrac9-6.00",
      21,
      {
        fqdd: "Disk.Bay.2:Enclosure.Internal.0-1",
        name: "PCIe SSD in Slot 2 in Bay 1",
        version: "2.1.3",
        pci: { vendor: "1E0F", device: "0007", subVendor: "1028", subDevice: "207E" },
      },
    ],
    [
      "r760-idrac9-7.10",
      27,
      {
        fqdd: "RAID.SL.3-1",
        name: "PERC H965i Front",
        version: "8.8.0.0.18-26",
        componentId: "110287",
        pci: { vendor: "1000", device: "00A5", subVendor: "1028", subDevice: "2115" },
      },
    ],
  ];
  describe.each([true, false])("where $expand works: %s", (expands) => {
    test.each(SAMPLES)("%s has %i installed devices", async (file, count, sample) => {
      const { devices } = await readReal(file, { expands });
      expect(devices).toHaveLength(count);
      expect(devices).toContainEqual({ id: expect.stringMatching(/^Installed-/), ...sample });
    });
  });

  test.each([
    ["r630-idrac8-2.81", /cannot fetch an image over HTTPS.*http:\/\/, or the path of a file/],
    ["r740-idrac9-3.15", /cannot fetch an image over HTTPS\. As the image, give the path of a file/],
    ["r750-idrac9-6.00", /^$/],
    ["r760-idrac9-7.10", /^$/],
  ])("%s takes a file, and says whether it takes an HTTPS URL", async (file, answer) => {
    const { routes } = await readReal(file);
    expect(whyNoRoute(routes, "C:\\images\\a.EXE")).toBeUndefined();
    expect(whyNoRoute(routes, "HTTPS://repo.example.com/a.EXE") ?? "").toMatch(answer);
  });

  test.each([
    ["r630-idrac8-2.81", ["PERC S130 Controller", "PERC H730 Mini"]],
    ["r760-idrac9-7.10", []],
  ])("each real job names its devices on %s", async (file, controllers) => {
    const { devices } = await readReal(file);
    const files = ["r720-idrac7-2.50-updates.json", "r760-idrac9-7.10-cpld.json"];
    const jobs = files.flatMap((each) => Object.values(crawl("jobs", each))).map((job) => readJob(job));
    expect(jobs.filter(isConfigurationJob)).toEqual(jobs.filter(({ id }) => !id.startsWith("RID_")));
    const named = (job) => devices.filter((device) => isJobFor(job, device)).map(({ name }) => name);
    const idrac = ["Integrated Dell Remote Access Controller", "Lifecycle Controller"];
    expect(jobs.filter(isUpdateJob).map(named)).toEqual([
      ["BIOS"],
      expect.arrayContaining(idrac.slice(0, 1)),
      controllers,
      idrac,
      ["System CPLD"],
    ]);
  });
});

test.each(["", "PSU.Slot.1"])("a power supply's job names its device, whose FQDD is %j", (fqdd) => {
  const job = { name: "update:DCIM:INSTALLED#0x15__PSU.Slot.1" };
  expect(isJobFor(job, { fqdd, name: "Power Supply.Slot.1" })).toBe(true);
  expect(isJobFor(job, { fqdd: "", name: "BIOS" })).toBe(false);
});
