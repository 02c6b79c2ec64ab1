// Reading a catalog and choosing from it, with no server.
const path = require("node:path");
const { gzipSync } = require("node:zlib");
const { readCatalog } = require("../../dist/cli/firmware/catalog");
const { blocksOf } = require("../../dist/cli/firmware/entries");
const { judgeAll } = require("../../dist/cli/firmware/judge");
const { verdictsAsLines, versionsAsLines } = require("../../dist/cli/firmware/show");
const { devicesFor, keyFor, kindOf } = require("../../dist/provider/plan/firmware/devices");
const { catalog, updatePackage } = require("../support/catalogs");
const { corpusPath, describeCorpus, readCorpus } = require("../support/corpus");
const { temporaryFile, temporaryFolder } = require("../support/temporary");

const offer = (id, version, more) => updatePackage({ id, version, models: { "0A6B": "R760" }, ...more });
const bios = (version, more) => offer(159, version, more);
const device = (name, componentId, version, more) => ({ id: name, fqdd: "", name, componentId, version, ...more });
const server = (devices, more) => ({
  name: "a",
  model: "PowerEdge R760",
  systemId: 0xa6b,
  generation: 9,
  devices,
  ...more,
});
const BIOS = device("BIOS", "159", "2.3.5");
const IDRAC = device("Integrated Dell Remote Access Controller", "25227", "7.10.70.00");

async function judged(servers, packages, manifest) {
  const read = await readCatalog(temporaryFile(catalog(packages, manifest)));
  const all = judgeAll(servers, read);
  return { all, read, verdict: [...all[0].verdicts.values()][0], blocks: blocksOf(all, read) };
}

describe("the file", () => {
  const text = catalog([bios("2.4.4")]);
  const utf16 = (source) => Buffer.from(source, "utf16le");

  test.each([
    ["UTF-8", text],
    ["UTF-8 with a mark", `\ufeff${text}`],
    ["UTF-16LE", utf16(text)],
    ["UTF-16LE with a mark", utf16(`\ufeff${text}`)],
    ["UTF-16BE", utf16(text).swap16()],
    ["UTF-16BE with a mark", utf16(`\ufeff${text}`).swap16()],
    ["a namespace", text.replace("<Manifest", '<Manifest xmlns="openmanage/cm/dm"')],
  ])("is read in %s, gzipped or not", async (_, bytes) => {
    for (const content of [bytes, gzipSync(bytes)])
      expect((await readCatalog(temporaryFile(content))).packages).toMatchObject([
        { version: "2.4.4", systemIds: [0xa6b] },
      ]);
  });

  test.each([
    ["", /is empty/],
    [gzipSync(""), /is empty/],
    [gzipSync(text).subarray(0, 200), /gzip file that is damaged or truncated/],
    [text.slice(0, -12), /is truncated: it ends in line/],
    [utf16(text).subarray(0, 601), /is truncated: it ends in line/],
    [text.replace("</Name>", "</Nome>"), /is damaged: its XML is wrong in line 4/],
    [text + text, /second document/],
    ["<SystemConfiguration/>", /is not a catalog/],
    ["<!DOCTYPE html><html>Access denied</html>", /is not a catalog/],
    [text.replace("<Manifest", '<!DOCTYPE Manifest [<!ENTITY v "1">]><Manifest'), /DOCTYPE/],
    ['{ "Manifest": 1 }', /is not XML/],
    ["MSCF\0\0\0\0", /Unpack it/],
    [catalog([]), /lists no update package/],
  ])("is refused with its cause (%#)", (content, cause) =>
    expect(readCatalog(temporaryFile(content))).rejects.toThrow(cause),
  );

  test("must be a file", async () => {
    await expect(readCatalog(temporaryFolder())).rejects.toThrow("it is a folder");
    await expect(readCatalog(path.join(temporaryFolder(), "none"))).rejects.toThrow("no such file");
    await expect(readCatalog("https://me:secret@127.0.0.1/c.gz")).rejects.toThrow("Download https://127.0.0.1/c.gz,");
  });
});

test("the newest package that an iDRAC can install is picked, with the urgency of all that it skips", async () => {
  const { verdict } = await judged(
    [server([BIOS, IDRAC])],
    [
      bios("2.10.0", { format: "LWXP", path: "32.EXE" }),
      bios("2.10.0", { criticality: 3, path: "64.EXE" }),
      bios("2.9.0", { criticality: 1 }),
      bios("2.3.5", { criticality: 2 }),
      bios("3.0.0", { format: "LLXP" }),
      bios("3.0.1", { type: "DRVR" }),
      bios("3.0.2", { models: { "0A6C": "R760xa" }, criticality: 2 }),
      `<Prerequisites>${bios("3.0.3")}</Prerequisites>`,
    ],
  );
  expect(verdict).toMatchObject({ newest: "2.10.0", urgency: "recommended", pick: { path: "64.EXE" } });
});

test.each([
  [[25227, "7.10.70.00"], "2.5.0"],
  [[25227, "7.20.10.05"], "2.4.4"],
  [[25227, "7.20.10.05", "0A6B"], "2.4.4"],
  [[25227, "7.20.10.05", "0716"], "2.5.0"],
  [[999, "1.0"], "2.4.4"],
])("a package that needs %j gives %s", async (needs, version) => {
  const { verdict, blocks } = await judged([server([BIOS, IDRAC])], [bios("2.4.4"), bios("2.5.0", { needs })]);
  expect([verdict.newest, blocks[0].firmware.BIOS.version]).toEqual(["2.5.0", version]);
  expect(verdict.reason).toEqual(
    version === "2.5.0" ? undefined : expect.stringMatching(`^2.5.0 needs .* ${needs[1]} first$`),
  );
});

test("a device that the iDRAC cannot update is behind, and gets no entry", async () => {
  const { verdict, blocks } = await judged([server([device("SSD", "7", "1.0", { isFixed: true })])], [offer(7, "2.0")]);
  expect([verdict.status, verdict.reason, blocks]).toEqual(["behind", expect.stringContaining("cannot update"), []]);
});

const PCI = { vendor: "8086", device: "158B", subVendor: "8086", subDevice: "0009" };
test.each([
  ["older", BIOS, [bios("2.3.4")], "current"],
  ["the same", BIOS, [bios("2.03.5.0")], "current"],
  ["newer for Linux only", BIOS, [bios("2.3.5"), bios("2.4.4", { format: "LLXP" })], "notJudged"],
  ["for an unknown version", device("Pack", "7", "0"), [offer(7, "1.0")], "notJudged"],
  ["with no order", device("Disk", "7", "DL69"), [offer(7, "DL69"), offer(7, "DL70")], "notJudged"],
  [
    "with no order, but earlier",
    device("Disk", "7", "DL69"),
    [offer(7, "DL69", { dateTime: "2025-01-01" }), offer(7, "DL68", { dateTime: "2024-01-01" })],
    "current",
  ],
  ["for component 0", device("Card", undefined, "1.0", { pci: PCI }), [offer(0, "2.0")], "notJudged"],
  [
    "for the card",
    device("Card", undefined, "1.0", { pci: PCI }),
    [offer(7, "2.0", { pci: "8086:158b:8086:9" })],
    "behind",
  ],
  ["for the chip", device("Card", undefined, "1.0", { pci: PCI }), [offer(7, "2.0", { pci: "8086:158B::" })], "behind"],
  [
    "for another card",
    device("Card", "8", "1.0", { pci: PCI }),
    [offer(7, "2.0", { pci: "8086:158B:1028:0009" })],
    "notJudged",
  ],
])("a package that is %s", async (_, installed, packages, status) => {
  const { verdict, blocks } = await judged([server([installed])], packages);
  expect([verdict.status, blocks.length]).toEqual([status, Number(status === "behind")]);
});

test.each([
  ["PowerEdge R760", { "0A6B": "R760", "0A6C": "R760xa" }, undefined],
  ["PowerEdge R76", { "0A6B": "R760" }, expect.stringContaining("system id")],
  ["PowerEdge R760", { "0A6B": "R760", "0A6C": "R760" }, expect.stringContaining("system id")],
])("with no system id, %s is found among %j only by a name that has one id", async (model, models, reason) => {
  const { all } = await judged([server([BIOS], { model, systemId: undefined })], [bios("2.4.4", { models })]);
  expect(all[0].notJudged).toEqual(reason);
});

test.each([
  ["files.test", undefined, 9, "https://files.test/A%201/b.EXE"],
  ["files.test/dell/", "FTP,HTTP,HTTPS", 9, "https://files.test/dell/A%201/b.EXE"],
  ["files.test", "HTTP,HTTPS", 8, "http://files.test/A%201/b.EXE"],
  ["http://me:secret@files.test:8080/", "HTTPS", 9, "http://files.test:8080/A%201/b.EXE"],
  ["files.test", "FTP", 9, undefined],
])("the image at %s by %s, for an iDRAC%s", async (baseLocation, baseLocationAccessProtocols, generation, image) => {
  const manifest = { baseLocation, baseLocationAccessProtocols };
  const { blocks } = await judged([server([BIOS], { generation })], [bios("2.4.4", { path: "A 1\\b.EXE" })], manifest);
  expect([blocks[0].firmware, blocks[0].notes.length]).toEqual([{ BIOS: { version: "2.4.4", image } }, image ? 0 : 1]);
});

test("a local repository gives a file with its hash, and never a file outside it", async () => {
  const hash = { hash: "AB".repeat(32), hashAlgorithm: "SHA256" };
  const packages = [bios("2.4.4", { path: "b.EXE", ...hash }), offer(25227, "8.0", { path: "../c.EXE" })];
  const { blocks, read } = await judged([server([BIOS, IDRAC])], packages, {});
  expect(blocks[0].firmware).toEqual({
    BIOS: { version: "2.4.4", image: path.join(path.dirname(read.path), "b.EXE"), sha256: "ab".repeat(32) },
    iDRAC: { version: "8.0" },
  });
  expect(blocks[0].notes[0]).toContain("These paths are of this machine");
});

test("no server gets an entry for a device that it lacks, or one that may be a downgrade", async () => {
  const card = (version) => device("Card", "7", version);
  const racked = { a: [BIOS, card("1.0")], b: [BIOS, card("3.0")], c: [BIOS], d: [BIOS, card("X1")] };
  const servers = Object.entries(racked).map(([name, devices]) => server(devices, { name }));
  const { blocks } = await judged(servers, [bios("2.4.4"), offer(7, "2.0")]);
  expect(blocks.map(({ servers: names, firmware }) => `${names} ${Object.keys(firmware)}`)).toEqual([
    "a,b BIOS,Card",
    "c,d BIOS",
  ]);
  expect(blocks[0].firmware.Card.orNewer).toBe(true);
});

test("a device that no key tells from another is behind, and is said to have no entry", async () => {
  const twins = [device("Card", "7", "1.0"), device("Card", "8", "1.0")];
  const { all, blocks, read } = await judged([server(twins)], [offer(7, "2.0")]);
  expect(blocks).toEqual([]);
  expect(verdictsAsLines(all, blocks, read)).toContainEqual(expect.stringMatching(/^Card on a: it has no entry/));
});

test("500 servers fit on one screen", async () => {
  const servers = Array.from({ length: 500 }, (_, number) => {
    const port = device(`Port - 00:00:5E:00:${number.toString(16).padStart(4, "0").replace(/../, "$&:")}`, "7", "1.0");
    return server([number === 321 ? { ...BIOS, version: "2.1.0" } : BIOS, IDRAC, port], { name: `node-${number}` });
  });
  const { all, blocks, read } = await judged(servers, [bios("2.4.4"), offer(7, "2.0")]);
  const lines = [...versionsAsLines(servers), ...verdictsAsLines(all, blocks, read)].map((line) => line.text ?? line);
  expect(lines[3]).toMatch(/BIOS +2\.1\.0 +1: node-321$/);
  expect([lines.length < 40, Object.keys(blocks[0].firmware)]).toEqual([true, ["BIOS", "Port*"]]);
});

describeCorpus("real files", () => {
  const realCatalog = (name) => corpusPath("operations", "catalog", name);

  function realInventory(name) {
    const replies = Object.values(JSON.parse(readCorpus("operations", "firmware", `${name}.json`)));
    return replies.flatMap(({ Id, Name, Version, Oem }) => {
      const [, id, fqdd = ""] = /^Installed-(\d+)-.*?(?:__(.+))?$/.exec(Id) ?? [];
      const { VendorID, DeviceID, SubVendorID, SubDeviceID } = Oem?.Dell?.DellSoftwareInventory ?? {};
      const pci = VendorID
        ? { vendor: VendorID, device: DeviceID, subVendor: SubVendorID, subDevice: SubDeviceID }
        : undefined;
      return id === undefined ? [] : device(Name, id === "0" ? undefined : id, Version, { fqdd, pci });
    });
  }

  test.each(["r630-idrac8-2.81", "r740-idrac9-3.15", "r750-idrac9-6.00", "r760-idrac9-7.10"])(
    "each device of %s has a key",
    (name) => {
      const inventory = realInventory(name);
      expect(["BIOS", "iDRAC", "CPLD"].map((key) => devicesFor(key, inventory).length)).toEqual([1, 1, 1]);
      for (const each of inventory) {
        const meant = devicesFor(keyFor(each, inventory), inventory);
        expect([meant.includes(each), new Set(meant.map(kindOf)).size]).toEqual([true, 1]);
        expect(keyFor(each, inventory)).not.toMatch(/00:00:5E|A00/);
      }
    },
  );

  test("the R630's catalog is for Linux, and as Windows packages it would offer no downgrade", async () => {
    const r630 = [server(realInventory("r630-idrac8-2.81"), { model: "PowerEdge R630", systemId: undefined })];
    const linux = await readCatalog(realCatalog("r630-2017-12-linux.xml"));
    expect(judgeAll(r630, linux)[0].notJudged).toContain("only Linux packages");
    const windows = { ...linux, packages: linux.packages.map((each) => ({ ...each, format: "LW64" })) };
    const verdicts = [...judgeAll(r630, windows)[0].verdicts.values()].map(({ status, reason }) => reason ?? status);
    expect(verdicts.filter((each) => !/no (id|package) for/.test(each)).sort()).toEqual([
      "OSC_1.1 and the catalog's 3.0 have no order",
      ...Array(6).fill("current"),
    ]);
  });

  test("a drive is found by its PCI ids in the catalog of 2025", async () => {
    const read = await readCatalog(realCatalog("dell-25.04.28-excerpt.xml"));
    const pci = { vendor: "1E0F", device: "0025", subVendor: "1028", subDevice: "2235" };
    const drives = [0, 1].map((slot) => device(`PCIe SSD in Slot ${slot} in Bay 1`, undefined, "1.4.0", { pci }));
    const image =
      "https://downloads.dell.com/FOLDER11615172M/1/Express-Flash-PCIe-SSD_Firmware_5JJFF_WN64_2.0.0_A00.EXE";
    expect(blocksOf(judgeAll([server(drives, { systemId: 0x8fc })], read), read)[0].firmware).toEqual({
      "PCIe SSD in Slot * in Bay *": { version: "2.0.0", image },
    });
  });
});
