const { detectFormat, parseProfile } = require("../../dist/provider/profile/parse");
const { active, attributesOf, inactive, xmlWith } = require("./documents");

describe("files as people save them", () => {
  const XML = `<SystemConfiguration Model="PowerEdge R750" ServiceTag="ABC1234">
<!--Export type is Normal-->
<Component FQDD="System.Embedded.1">
 <Attribute Name="Room">Zürich west wing</Attribute>
 <!-- <Attribute Name="Rack">007</Attribute> -->
</Component>
</SystemConfiguration>`;
  const JSON_TEXT = `{"SystemConfiguration": {"Comments": [{"Comment": "Export type is Normal"}],
"Model": "PowerEdge R750", "ServiceTag": "ABC1234", "Components": [{"FQDD": "System.Embedded.1", "Attributes": [
{"Name": "Room", "Value": "Zürich west wing", "Set On Import": "True", "Comment": "Read and Write"},
{"Name": "Rack", "Value": "007", "Set On Import": "False", "Comment": "Read and Write"}]}]}}`;
  const CLEAN = {
    model: "PowerEdge R750",
    serviceTag: "ABC1234",
    comments: ["Export type is Normal"],
    components: [
      {
        fqdd: "System.Embedded.1",
        attributes: [active("Room", "Zürich west wing"), inactive("Rack", "007")],
        components: [],
      },
    ],
  };
  const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n${XML}`;
  const utf16 = (text) => Buffer.from(text, "utf16le");

  describe.each([
    ["XML", XML],
    ["JSON", JSON_TEXT],
  ])("%s", (format, clean) => {
    test.each([
      ["a string", (text) => text],
      ["a string with a byte-order mark", (text) => `\ufeff${text}`],
      ["UTF-8", (text) => Buffer.from(text)],
      ["a view into a larger array", (text) => new Uint8Array(Buffer.from(`xx${text}x`)).subarray(2, -1)],
      ["UTF-8 with a mark", (text) => Buffer.from(`\ufeff${text}`)],
      ["UTF-16LE", (text) => utf16(`\ufeff${text}`)],
      ["UTF-16BE", (text) => utf16(`\ufeff${text}`).swap16()],
      ["UTF-16LE with no mark", (text) => utf16(text)],
      ["UTF-16BE with no mark", (text) => utf16(text).swap16()],
      ["undeclared ISO-8859-1", (text) => Buffer.from(text, "latin1")],
      ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
      ["CR", (text) => text.replaceAll("\n", "\r")],
      ["blank lines around it", (text) => `\n\n \t${text}\n\n`],
    ])("%s reads as the clean file, under either extension", (_, save) => {
      expect(parseProfile(save(clean), { source: "web.XML" })).toEqual(CLEAN);
      expect(parseProfile(save(clean), { source: "web.json" })).toEqual(CLEAN);
    });

    test("is detected from its content", () => {
      expect(detectFormat(`\ufeff\n ${clean}`)).toBe(format);
    });
  });

  test.each([
    ["UTF-16 declared as UTF-8", utf16(`\ufeff${declared("UTF-8")}`)],
    ["marked UTF-8 declared as ISO-8859-1", Buffer.from(`\ufeff${declared("ISO-8859-1")}`)],
    ["UTF-8 declared as UTF-16", Buffer.from(declared("utf-16"))],
    ["Windows-1252 declared as UTF-8", Buffer.from(declared("UTF-8"), "latin1")],
    ["declared ISO-8859-1", Buffer.from(declared("ISO-8859-1"), "latin1")],
    ["declared Windows-1252", Buffer.from(declared("windows-1252"), "latin1")],
    ["blank lines before the declaration", `\n\n${declared("UTF-8")}`],
    ["single quotes", declared("UTF-8").replaceAll('"', "'")],
    ["CDATA", XML.replace("Zürich west wing", "<![CDATA[Zürich west]]> wing")],
    ["character references", XML.replace("ü", "&#252;").replace("007", "&#x30;07")],
    ["wrapped tags", XML.replace(/ (Name|FQDD|ServiceTag)=/g, "\n    $1 = ").replaceAll("Attribute>", "Attribute\n>")],
    ["wrapped values", XML.replace("Zürich west wing", "\n  Zürich\n\twest\r\n wing\n ").replace("007", "\n 007\n")],
    ["the firmware's CMTNODE", XML.replaceAll(" Name=", ' CMTNODE="" Name=')],
    ["namespaces", XML.replace(/ (Model|FQDD|Name)=/g, ' xmlns="" xmlns:xsi="urn:x" xml:lang="en" $1=')],
    ["a schema's location", XML.replace(" Model=", ' xsi:noNamespaceSchemaLocation="scp.xsd" Model=')],
  ])("XML with %s reads as the clean file", (_, input) => {
    expect(parseProfile(input)).toEqual(CLEAN);
  });

  test("a comment may precede the declaration", () => {
    const comments = ["Ours & theirs", ...CLEAN.comments];
    expect(parseProfile(`<!-- Ours & theirs -->\n${declared("UTF-8")}`)).toEqual({ ...CLEAN, comments });
  });

  test.each([
    ["", "\x80\x93\x9f", "€“Ÿ"],
    ['<?xml version="1.0" encoding="ISO-8859-1"?>', "\xc3\xa9", "Ã©"],
    ['<?xml version="1.0" encoding="ISO-8859-2"?>', "\xb3", "ł"],
  ])("single bytes after the declaration %j decode by it, or as Windows-1252", (declaration, bytes, value) => {
    const file = Buffer.from(declaration + xmlWith(`<Attribute Name="A">${bytes}</Attribute>`), "latin1");
    expect(attributesOf(parseProfile(file))).toEqual([active("A", value)]);
  });
});

const around = (...values) =>
  Buffer.concat([
    Buffer.from('<SystemConfiguration><Component FQDD="C">'),
    ...values.flatMap((value) => [Buffer.from('\n<Attribute Name="A">'), value, Buffer.from("</Attribute>")]),
    Buffer.from("</Component></SystemConfiguration>"),
  ]);

test("UTF-8 with a stray Windows-1252 byte is refused at that line, not read as garbled text", () => {
  const mixed = around(Buffer.from("Zürich"), Buffer.from("café", "latin1"));
  expect(() => parseProfile(mixed)).toThrow(/^profile:3: the file mixes UTF-8 with another encoding/);
});

test("Windows-1252 in which two bytes happen to be valid UTF-8 is still read", () => {
  const { components } = parseProfile(around(Buffer.from("\x84Gru\xdf\x93", "latin1")));
  expect(components[0].attributes[0].value).toBe("„Gruß“");
});

test.each(["// saved today", "# saved today", "```json"])("%j before a profile is named as the cause", (line) => {
  expect(() => parseProfile(`${line}\n{"SystemConfiguration":{}}`)).toThrow(/^profile:1: a comment or a code fence/);
});
