const { exportProfile } = require("../../dist/provider/server/backup");
const { withServer } = require("../../dist/provider/server/server");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { serializeProfile } = require("../../dist/provider/profile/serialize");
const { managed, sentIn } = require("../support/managed");
const { IDRAC, NTP, simulator } = require("../support/servers");
const { intercept } = require("../support/wire");
const { active, attributesOf, inactive, jsonWith, refusalOf, xmlWith } = require("./documents");

const inXml = (value) => xmlWith(`<Attribute Name="A">${value}</Attribute><Attribute Name="B">café</Attribute>`);
const inJson = (value) => jsonWith(`{"Name": "A", "Value": "${value}"}, {"Name": "B", "Value": "café"}`);
const fromServer = (reply) => parseProfile(reply, { fromServer: true });

test.each([
  ["a raw byte in XML", inXml("a\x01b"), "a\x01b"],
  ["a zero byte in XML", inXml("a\0"), "a\0"],
  ["a reference in XML", inXml("a&#27;b"), "a\x1bb"],
  ["a raw byte in JSON", inJson("a\x01b\\n"), "a\x01b\n"],
])("%s makes one value of a server's export inactive, and is an error in a user's file", (_, text, value) => {
  expect(attributesOf(fromServer(Buffer.from(text)))).toEqual([inactive("A", value), active("B", "café")]);
  expect(refusalOf(text).line).toBe(3);
});

test.each([inXml, inJson])("a byte that is not UTF-8 leaves the other values of an export exact (%#)", (wrap) => {
  const bytes = Buffer.from(wrap("a~b")).map((byte) => (byte === 0x7e ? 0x9b : byte));
  expect(attributesOf(fromServer(bytes))).toEqual([inactive("A", "a\ufffdb"), active("B", "café")]);
});

test("such an export can be written as XML, with that value in a comment", () => {
  const written = serializeProfile(fromServer(inJson("a\x01b")), "XML");
  expect(attributesOf(parseProfile(written))).toEqual([inactive("A", "a\ufffdb"), active("B", "café")]);
});

describe.each(["XML", "JSON"])("a server whose %s export holds a control byte", (format) => {
  const NTP2 = "NTPConfigGroup.1#NTP2";

  async function damagedServer() {
    const idrac = await simulator({ settings: { [IDRAC]: { [NTP2]: "damaged-value" } } });
    intercept(async (_, forward) => {
      const reply = await forward();
      if (!reply.body.includes("damaged-value") || !reply.body.includes("SystemConfiguration")) return reply;
      return { ...reply, body: idrac.export({ format }).replace("damaged-value", "bad\x07bell") };
    });
    return idrac;
  }

  test("is managed as usual, and its portable profile leaves that value out", async () => {
    const idrac = await damagedServer();
    expect(await managed(idrac).up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } })).toBe("converged");
    expect(idrac.imports.map(sentIn)).toEqual([[`${NTP}=ntp.example.com`]]);

    const visit = { connection: idrac.connection, jobTimeout: 20, caller: { timeScale: 0.02, say() {} } };
    const { content, portable } = await withServer(visit, (server) => exportProfile(server, {}));
    expect(content).toContain("bad\x07bell");
    expect([portable.includes(NTP), portable.includes(NTP2)]).toEqual([true, false]);
  });

  test("has that value repaired once it is declared, and a restore does not send the byte back", async () => {
    const idrac = await damagedServer();
    const resource = managed(idrac, {
      components: { [IDRAC]: { [NTP]: "one.example.com", [NTP2]: "two.example.com" } },
    });
    const before = idrac.get(IDRAC, NTP);
    expect([await resource.up(), idrac.get(IDRAC, NTP2)]).toEqual(["converged", "two.example.com"]);

    await resource.restore();
    expect([idrac.get(IDRAC, NTP), idrac.get(IDRAC, NTP2)]).toEqual([before, "two.example.com"]);
    expect(resource.log).toMatch(/restore: .*NTP2/s);
  });
});
