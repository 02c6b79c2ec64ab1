const fs = require("node:fs");
const path = require("node:path");
const { gzipSync } = require("node:zlib");
const YAML = require("yaml");
const { firmwareImage } = require("../../dist/simulator");
const { catalog, updatePackage } = require("../support/catalogs");
const { managed } = require("../support/managed");
const { simulator } = require("../support/servers");
const { temporaryFile } = require("../support/temporary");
const { hostsFile, rackOf, run, runOn, runOnAll } = require("./run");

const R650 = { "0912": "R650" };
const forR650 = (id, version, more) => updatePackage({ id, version, models: R650, ...more });
const blocksIn = (stdout) => stdout.match(/^firmware:\n(?: {2}.*\n)+/gm).map((block) => YAML.parse(block).firmware);

test("the odd versions come first, like is compared with like, and a server that fails is named", async () => {
  const rack = await rackOf({
    a: {},
    b: { firmware: { "PERC*": "52.26.0-5179" } },
    c: { firmware: { CPLD: "1.00.05" } },
    other: { generation: 10 },
    old: { generation: 8, firmwareVersion: "2.50.50.50" },
  });
  const [text, { code, json, stderr }] = await Promise.all(
    [[], ["--json"]].map((flags) => runOnAll(rack, "firmware", ...flags)),
  );
  expect(
    text.stdout
      .split("\n")
      .slice(0, 6)
      .map((line) => line.trim().split(/ {2,}/)),
  ).toEqual([
    ["Different versions"],
    ["DEVICE", "VERSION", "SERVERS"],
    ["PowerEdge R650"],
    ["PERC H755 Front", "52.26.0-5179", "1: b"],
    ["52.21.0-4606", "2: a, c"],
    [""],
  ]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^error: old .*does not serve a firmware inventory.*\n$/)]);
  expect([json.servers, json.errors].map((list) => list.map(({ name }) => name).join())).toEqual([
    "a,b,c,other",
    "old",
  ]);
  expect(json.servers[0].devices).toContainEqual({ fqdd: "BIOS.Setup.1-1", name: "BIOS", version: "1.13.2" });
  expect(json.differences.map(({ device }) => device)).toEqual(["PERC H755 Front"]);
  expect(Object.values(rack).flatMap(({ jobs }) => jobs)).toEqual([]);
});

test("a server file names the servers, and an iDRAC's texts can neither steer a terminal nor show the password", async () => {
  const odd = { name: "Card \u001b[2J\nerror: calvin", version: "1.0", componentId: "7" };
  const { host, fingerprint } = await simulator({ firmware: { "FPGA.Slot.1-1": odd } });
  const servers = { one: { connection: { host, fingerprint, password: { env: "OWN" } } } };
  const file = temporaryFile(YAML.stringify({ fleets: { web: { servers } } }), "servers.yaml");
  const { code, stdout } = await run(["firmware", "--hosts", file], { env: { OWN: "calvin" } });
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^ {2}BIOS +1\.13\.2$/m)]);
  expect(stdout).toContain("Card \\u001b[2J\\nerror: [secret]");
});

test("the printed entries bring each server up to a repository, and then nothing is behind", async () => {
  const rack = await rackOf({ a: {}, b: { firmware: { BIOS: "1.20.0" } } });
  const wanted = [
    [159, "1.15.2", "BIOS"],
    [25227, "7.20.10.05", "iDRAC"],
    [108089, "22.92.06.10", "NIC.Integrated.*"],
  ];
  const packages = wanted.map(([id, version]) => forR650(id, version, { path: `${id}.EXE` }));
  const file = temporaryFile(catalog(packages, { baseLocation: "" }), "Catalog.xml");
  for (const [id, version, device] of wanted)
    fs.writeFileSync(path.join(path.dirname(file), `${id}.EXE`), firmwareImage({ device, version }));

  const { code, stdout } = await runOnAll(rack, "firmware", "--catalog", file);
  const [firmware, ...others] = blocksIn(stdout);
  expect([code, others]).toEqual([1, []]);
  expect(stdout).toContain("# PowerEdge R650: a, b\n");
  for (const idrac of Object.values(rack))
    expect(await managed(idrac, { firmware, shutdownType: "Graceful" }).up()).toBe("converged");
  expect(Object.values(rack).map((idrac) => [idrac.getFirmware("BIOS"), idrac.images.length])).toEqual([
    ["1.15.2", 3],
    ["1.20.0", 2],
  ]);
  const after = await runOnAll(rack, "firmware", "--catalog", file);
  expect([after.code, after.stdout]).toEqual([
    0,
    expect.stringMatching(/0 devices behind, 8 up to date, \d+ not judged\n$/),
  ]);
});

test("with Dell's gzipped catalog, the entries pass as a server file, and a model that it lacks is not passed", async () => {
  const rack = await rackOf({ a: {}, other: { generation: 10 } });
  const packages = [forR650(159, "1.14.1", { criticality: 2 }), forR650(159, "1.15.2"), forR650(108716, "DL70")];
  const file = temporaryFile(gzipSync(Buffer.from(`\ufeff${catalog(packages)}`, "utf16le")), "Catalog.xml.gz");
  const [text, { code, json, stderr }] = await Promise.all(
    [[], ["--json"]].map((flags) => runOnAll(rack, "firmware", "--catalog", file, ...flags)),
  );
  const firmware = { BIOS: { version: "1.15.2", image: "https://downloads.example.com/FOLDER1/159_1.15.2.EXE" } };
  expect([code, blocksIn(text.stdout), json.entries]).toEqual([
    1,
    [firmware],
    [{ model: "PowerEdge R650", servers: ["a"], firmware, notes: [] }],
  ]);
  expect(text.stdout).toMatch(/BIOS +1\.13\.2 +1\.15\.2 +urgent +1: a\n/);
  expect(text.stdout).toContain("DL69 and the catalog's DL70 have no order");
  expect(stderr).toMatch(/^warning: other: no device was judged, because the catalog has no firmware for this model/);

  const pasted = text.stdout.slice(text.stdout.indexOf("# In the server file")).replace(/^/gm, "    ");
  const servers = temporaryFile(`fleets:\n  web:\n    hosts: ${hostsFile({ a: rack.a })}\n${pasted}`, "servers.yaml");
  const read = await run(["firmware", "--hosts", servers], { env: { IDRAC_PASSWORD: "calvin" } });
  expect([read.code, read.stderr]).toEqual([0, ""]);
  const plan = await managed(rack.a, { firmware, shutdownType: "Graceful" }).preview();
  expect([plan.problems, plan.text]).toEqual([[], expect.stringContaining('Firmware/BIOS: "1.13.2" -> "1.15.2"')]);
});

test("a wrong catalog costs no login", async () => {
  const idrac = await simulator();
  const { code, stdout, stderr } = await runOn(idrac, "firmware", "--catalog", temporaryFile("name,host"));
  expect([code, stdout, stderr, idrac.requests]).toEqual([2, "", expect.stringContaining("is not a catalog"), []]);
});
