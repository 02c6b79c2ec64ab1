const { detectFormat, parseProfile } = require("../../dist/provider/profile/parse");
const { attributesOf, jsonWith, xmlWith } = require("./documents");

const active = (name, value) => ({ name, value, active: true });
const inactive = (name, value) => ({ name, value, active: false });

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
    ["unknown XML attributes", XML.replaceAll(" Name=", ' CMTNODE="" __proto__="x" Name=')],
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

describe("XML values", () => {
  const PEM = "-----BEGIN CERTIFICATE-----\nMIIB\n  AAAA\n-----END CERTIFICATE-----\n";

  test.each([
    ["0000", "0000"],
    ["0x00", "0x00"],
    ["2.0", "2.0"],
    ["true", "true"],
    ["", ""],
    [" ", " "],
    [" a  b\t", " a  b\t"],
    ["\n   ", ""],
    ["\n   ends in a space \n  ", "ends in a space "],
    ["a\n\n   b", "a b"],
    ["&#10;a&#10;  b&#13;&#9;", "\na\n  b\r\t"],
    ["&lt;&gt;&amp;&quot;&apos;'\">", "<>&\"''\">"],
    ["&amp;lt;&amp;#10;", "&lt;&#10;"],
    ["&#x1F600;", "😀"],
    ["\n  <![CDATA[ <a> &amp;\n </Attribute><!DOCTYPE ]]>\n", " <a> &amp;\n </Attribute><!DOCTYPE "],
    ["<![CDATA[]]]]><![CDATA[>]]>", "]]>"],
    ["a<!-- </Attribute> -->b", "ab"],
    [PEM, PEM],
    [`\n  <![CDATA[${PEM}]]>\n`, PEM],
  ])("%j reads as %j", (content, value) => {
    const profile = parseProfile(xmlWith(`<Attribute Name="A">${content}</Attribute><Attribute Name="B"/>`));
    expect(attributesOf(profile)).toEqual([active("A", value), active("B", "")]);
  });
});

describe("XML comments", () => {
  const A = '<Attribute Name="A">1</Attribute>';
  const B = '<Attribute Name="B"/>';
  const readOnly = { ...inactive("A", "1"), readOnly: true };

  test.each([
    [`<!-- ${A} -->`, [inactive("A", "1")]],
    [`<!--${A}-->`, [inactive("A", "1")]],
    [`<!--  ${A}\n-->`, [inactive("A", "1")]],
    [`<!--  ReadOnly  ${A} -->`, [readOnly]],
    [`<!--ReadOnly ${A}\n ${B}-->`, [readOnly, inactive("B", "")]],
    [`<!-- not yet: ${A} -->`, [inactive("A", "1")]],
    ['<!-- <Attribute Name="A">a--b &amp; <![CDATA[<c>]]></Attribute> -->', [inactive("A", "a--b & <c>")]],
    [`<!-- <Attribute Name="X">1 ${B} -->`, [inactive("B", "")]],
    [`<!-- <Component FQDD="C"><Component FQDD="D"/>${A}</Component> ${B} -->`, [inactive("B", "")]],
    [`<!-- <Component FQDD="C"> -->\n<!-- ${A} -->\n<!-- </Component> -->\n<!-- ${B} -->`, [inactive("B", "")]],
    [`<!-- <Component FQDD="C"> -->${B}<!-- ${A} -->`, [active("B", ""), inactive("A", "1")]],
  ])("%j gives its component's own attributes", (body, attributes) => {
    expect(attributesOf(parseProfile(xmlWith(body)))).toEqual(attributes);
  });

  test.each([
    '<Attribute Name="A">1',
    "<Attribute>1</Attribute>",
    '<Attribute Name="A" Name="B">1</Attribute>',
    '<Attribute Name="A">a & b</Attribute>',
    `<Component FQDD="C">${A}</Component>`,
    "<!DOCTYPE x>",
  ])("%j is prose", (comment) => {
    const profile = parseProfile(xmlWith(`<!-- ${comment} -->`));
    expect(attributesOf(profile)).toEqual([]);
    expect(profile.comments).toEqual([comment]);
  });
});

describe("JSON entries", () => {
  test.each([
    ['"Value": "x"', active("A", "x")],
    ['"Value": 2.0', active("A", "2.0")],
    ['"Value": 18446744073709551615', active("A", "18446744073709551615")],
    ['"Value": -1E3', active("A", "-1E3")],
    ['"Value": true', active("A", "True")],
    ['"Value": false', active("A", "False")],
    ['"Value": " a\\n  b^\\\\\\u00e9\\" "', active("A", ' a\n  b^\\é" ')],
    ['"Value": "", "Set On Import": false', inactive("A", "")],
    ['"Value": "", "Set On Import": "FALSE"', inactive("A", "")],
    ['"Value": "", "Set On Import": true', active("A", "")],
    ['"Value": "", "Set On Import": "False", "Comment": "Always Read Only"', { ...inactive("A", ""), readOnly: true }],
  ])("%s", (members, attribute) => {
    expect(attributesOf(parseProfile(jsonWith(`{${members}, "Name": "A"}`)))).toEqual([attribute]);
  });
});

describe("structure", () => {
  test("nesting, repeated names and repeated FQDDs survive, in order", () => {
    const disks = '<Attribute Name="Disk">1</Attribute><Attribute Name="Disk">0</Attribute>';
    const child = { fqdd: "VD", attributes: [active("Disk", "1"), active("Disk", "0")], components: [] };
    const body = `<Component FQDD="VD">${disks}</Component><Component FQDD="VD"/><Attribute Name="After"/>`;
    expect(parseProfile(xmlWith(body)).components).toEqual([
      { fqdd: "BIOS.Setup.1-1", attributes: [active("After", "")], components: [child, { ...child, attributes: [] }] },
    ]);
  });

  test.each(["__proto__", "constructor", "toString", "#text"])("%s is an ordinary name", (name) => {
    const xml = xmlWith(`<Attribute Name="${name}">${name}</Attribute>`);
    const json = jsonWith(`{"Name": "${name}", "Value": "${name}"}`);
    for (const text of [xml, json]) {
      const { components } = parseProfile(text.replace("BIOS.Setup.1-1", name));
      expect(components).toEqual([{ fqdd: name, attributes: [active(name, name)], components: [] }]);
    }
  });

  test.each(["<SystemConfiguration/>", '{"SystemConfiguration": {}}'])("%s is a profile of nothing", (text) => {
    expect(parseProfile(text)).toEqual({ comments: [], components: [] });
  });
});

describe.each(["\n", "\r\n", "\r"])("line numbers, with lines ending in %j", (lineEnd) => {
  const linesOf = (text) =>
    attributesOf(parseProfile(text.replaceAll("\n", lineEnd), { lines: true })).map(({ name, line }) => [name, line]);

  test("in XML, commented attributes included", () => {
    const body = [
      '<Attribute Name="A">x<!-- inner -->\n</Attribute>',
      '<!-- prose --><Component FQDD="C"><Attribute Name="E"/></Component>',
      '<!--\n<Attribute Name="B">1</Attribute> -->',
      '<!-- <Attribute Name="C"><![CDATA[\n]]></Attribute>\n<Attribute Name="D"/> -->',
    ].join("\n");
    expect(Object.fromEntries(linesOf(`<!-- top -->\n${xmlWith(body)}`))).toEqual({ A: 4, E: 6, B: 8, C: 9, D: 11 });
  });

  test("in JSON", () => {
    const body = '{"Name": "A", "Value": 1},\n{\n"Name": "B",\n"Value": 2}';
    expect(Object.fromEntries(linesOf(jsonWith(body)))).toEqual({ A: 3, B: 5 });
  });
});
