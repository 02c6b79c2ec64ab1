// Disk rules for a fleet whose servers differ, under a reviewed plan and through a refresh.
const fs = require("node:fs");
const path = require("node:path");
const { Fleet, ServerConfiguration } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { entries } = require("../support/fleets");
const { schemaErrors } = require("../support/report");
const { bay, simulator } = require("../support/servers");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");

test("the plan names each server's disks, and up takes no others", async () => {
  const hdd = { media: "HDD", sizeGB: 4000 };
  const idracs = await Promise.all(
    [
      [{}, {}, hdd, hdd, hdd],
      [hdd, hdd, hdd, { sizeGB: 480 }, { sizeGB: 480 }],
    ].map((drives) => simulator({ storage: [{ drives }] })),
  );
  const [a, b] = idracs;
  const stack = await stackOf(() => {
    new Fleet("db", {
      virtualDisks: { boot: { level: "RAID 1", disks: 2, media: "SSD" }, data: { level: "RAID 5", disks: "rest" } },
      shutdownType: "Graceful",
      servers: entries(idracs, (at) => (at === 1 ? { virtualDisks: { boot: { maxSizeGB: 480 } } } : {})),
    });
  });
  const file = path.join(temporaryFolder(), "plan.json");
  temporaryVariable("PULUMI_IDRAC_REPORT", file);
  const preview = await stack.preview();
  expect(preview).toPass();
  expect(preview.output).toContain("bays 3, 4 in Enclosure.Internal.0-1 (virtualDisks.boot: 2 x 480 GB SATA SSD)");
  delete process.env.PULUMI_IDRAC_REPORT;
  const plan = JSON.parse(fs.readFileSync(file, "utf8"));
  expect(schemaErrors(plan)).toEqual([]);
  expect(plan.servers.find(({ host }) => host === b.host).changes.map(({ rule }) => rule)).toContainEqual({
    name: "virtualDisks.boot",
    disks: [3, 4].map((number) => ({ fqdd: bay(number), sizeGB: 480, media: "SSD", protocol: "SATA" })),
  });

  b.insertDisk(hdd);
  temporaryVariable("PULUMI_IDRAC_REVIEWED", file);
  const reviewed = await stack.up({ continueOnError: true });
  expect([reviewed.ok, a.virtualDisks.length, b.imports]).toEqual([false, 2, []]);
  expect(reviewed.output).toMatch(/does not list the risky changes .*IncludedPhysicalDiskID/);

  delete process.env.PULUMI_IDRAC_REVIEWED;
  expect(await stack.up()).toPass();
  expect(idracs.map(({ imports }) => imports.length)).toEqual([1, 1]);
  expect(await stack.refresh({ expectNoChanges: true })).toPass();

  a.set(a.virtualDisks.find(({ name }) => name === "data").fqdd, "Name", "other");
  const { output } = await stack.refresh();
  expect(output).toMatch(/db-a updated .*~settings/);
  expect(output).toMatch(/virtualDisks.data is no longer on the server.* named "other"/);
  expect(await stack.up()).toPass();
  expect((await stack.resources()).map(({ outputs }) => outputs.status).sort()).toEqual(["converged", "incomplete"]);
  expect(idracs.map(({ imports }) => imports.length)).toEqual([1, 1]);
});

test("the Markdown names the chosen disks, and up --plan takes no others", async () => {
  const idrac = await simulator({ storage: [{ drives: [{}, {}, {}] }] });
  const args = {
    virtualDisks: { boot: { level: "RAID 1", disks: 2 } },
    otherDisks: "Non-RAID",
    shutdownType: "Graceful",
  };
  const stack = await stackOf(() => void new ServerConfiguration("db", { connection: idrac.connection, ...args }));
  const [plan, markdown] = ["saved.json", "plan.md"].map((name) => path.join(temporaryFolder(), name));
  temporaryVariable("PULUMI_IDRAC_REPORT", markdown);
  expect(await stack.preview({ plan })).toPass();
  expect(fs.readFileSync(markdown, "utf8")).toContain("2 x 960 GB SATA SSD");

  idrac.pullDisk(bay(0));
  const { ok, output } = await stack.up({ plan });
  expect([ok, output, idrac.imports]).toEqual([false, expect.stringContaining("violates plan"), []]);
  idrac.insertDisk({ bay: 0 });
  expect(await stack.up({ plan })).toPass();
  expect(idrac.drives.map(({ fqdd }) => idrac.get(fqdd, "RAIDPDState")).sort()).toEqual([
    "Non-RAID",
    "Online",
    "Online",
  ]);
});
