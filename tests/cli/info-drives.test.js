const { bay, RAID, simulator } = require("../support/servers");
const { runOn } = require("./run");

const storage = [
  {
    drives: [{}, {}, { sizeGB: 1200, media: "HDD", health: "Warning" }, { spare: "Global" }, { state: "Non-RAID" }],
    virtualDisks: [{ level: "RAID 1", bays: [0, 1] }],
  },
];

test.each([8, 9])("info shows each drive's size, kind and state on iDRAC%i", async (generation) => {
  const { stdout } = await runOn(await simulator({ generation, storage }), "info");
  const lines = stdout.split("\n").map((line) => line.trim().replace(/ +/g, " "));
  expect(lines.slice(lines.findIndex((line) => line.startsWith("Drives"))).slice(0, 5)).toEqual([
    `Drives ${bay(0)} 960 GB SSD SATA Online`,
    `${bay(1)} 960 GB SSD SATA Online`,
    `${bay(2)} 1200 GB HDD SAS Ready, health Warning`,
    `${bay(3)} 960 GB SSD SATA Ready, Global hot spare`,
    `${bay(4)} 960 GB SSD SATA Non-RAID`,
  ]);
});

test("info shows the drives while a job blocks exports", async () => {
  const idrac = await simulator({ storage });
  idrac.addForeignJob();
  const { json } = await runOn(idrac, "info", "--json");
  expect([json.storage, json.drives[0]]).toEqual([
    null,
    {
      fqdd: bay(0),
      controller: RAID,
      size: 959656755200,
      media: "SSD",
      protocol: "SATA",
      blockSize: 512,
      state: "Online",
      health: "OK",
      spare: "No",
    },
  ]);
});

test("drives that cannot be read do not fail info, and --no-storage asks for none", async () => {
  const idrac = await simulator({ faults: { serverError: { on: "storage", status: 403, count: Infinity } } });
  expect((await runOn(idrac, "info", "--json", "--no-storage")).json).not.toHaveProperty("drives");
  expect(idrac.requests.filter(({ kind }) => kind === "storage")).toEqual([]);
  const { code, json } = await runOn(idrac, "info", "--json");
  expect([code, json.drives, json.drivesError]).toEqual([
    0,
    null,
    expect.stringContaining("refused to show its disks"),
  ]);
});
