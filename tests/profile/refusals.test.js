const { allComponents } = require("../../dist/provider/profile/model");
const { MAX_PROFILE_BYTES } = require("../../dist/provider/profile/limits");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { jsonWith, refusalOf, xmlWith } = require("./documents");

const SECRET = "hunter2";
const secretIn = (content) => xmlWith(`<Attribute Name="Password">${content}</Attribute>`);
const entry = (members) => jsonWith(`{"Name": "Password", ${members}}`);
const PASSWORD = `<Attribute Name="Password">${SECRET}</Attribute>`;
const GOOD_XML = secretIn(SECRET);
const GOOD_JSON = entry(`"Value": "${SECRET}"`);
const cutAfterSecret = (text) => text.slice(0, text.indexOf(SECRET) + SECRET.length);

test.each([
  ["an empty file", Buffer.alloc(0), 1, /empty/],
  ["only a mark and blank lines", Buffer.from("\ufeff\n\n"), 1, /empty/],
  ["plain text", `\n${SECRET}`, 2, /neither XML nor JSON/],
  ["only a comment", "<!-- x -->", 1, /no <SystemConfiguration>/],
  ["a login page", "<!DOCTYPE html>\n<html><body><br></body></html>", 1, /HTML page/],
  ["a login page with no DOCTYPE", "\n<HTML lang=en>", 2, /HTML page/],
  ["a DOCTYPE", `\n<!DOCTYPE x [<!ENTITY a "${SECRET}">]>${GOOD_XML}`, 2, /DOCTYPE/],
  ["a DOCTYPE further in", xmlWith("<!doctype x>"), 3, /DOCTYPE/],
  ["a stray closing tag", xmlWith("</Component>"), 4, /stray closing tag <\/Component>/],
  ["a closing tag after the end", `${GOOD_XML}</Component>`, 6, /stray closing tag/],
  ["a missing closing tag", xmlWith('<Component FQDD="C">'), 5, /<Component> of line 2 is still open/],
  ["an unclosed attribute", xmlWith(`<Attribute Name="A">${SECRET}\n<Attribute Name="B"/>`), 3, /<\/Attribute>/],
  ["XML cut in a value", cutAfterSecret(GOOD_XML), 3, /truncated/],
  ["XML cut in a tag", GOOD_XML.slice(0, -5), 5, /truncated/],
  ["XML cut in a comment", xmlWith(`<!-- ${SECRET}`), 3, /never closed/],
  ["a comment that only the next one closes", xmlWith(`<!-- old\n${PASSWORD}\n<!-- x -->`), 3, /comment.*line 5/],
  ["a comment around another", xmlWith(`<!--\n<!-- ${PASSWORD} -->\n-->`), 3, /comment.*line 4/],
  ["such a comment in a value", secretIn(`<!--</Attribute>\n${PASSWORD}<Attribute Name="B"><!-- -->`), 3, /comment/],
  [
    "CDATA that only the next one closes",
    secretIn(`<![CDATA[a</Attribute>\n<Attribute Name="B"><![CDATA[b]]>`),
    3,
    /CDATA.*line 4/,
  ],
  [
    "a value given as an XML attribute",
    xmlWith(`<Attribute Name="A" Value="${SECRET}"/>`),
    3,
    /attribute Value.*between the tags/,
  ],
  ["SetOnImport in XML", xmlWith('<Attribute SetOnImport="False" Name="A">1</Attribute>'), 3, /SetOnImport.*comment/],
  ["an unknown XML attribute of a component", xmlWith('<Component FQDD="C" Skip="1"/>'), 3, /attribute Skip.*FQDD/],
  ["a misspelt ServiceTag", '\n<SystemConfiguration Servicetag="ABC1234"/>', 2, /attribute Servicetag.*ServiceTag/],
  ["an XML attribute named __proto__", xmlWith('<Attribute Name="A" __proto__="x"/>'), 3, /unknown XML attribute/],
  ["two profiles in one file", GOOD_XML + GOOD_XML, 6, /out of place/],
  ["an unknown element", xmlWith('<Atribute Name="A"/>'), 3, /unknown element <Atribute>/],
  ["an element named __proto__", xmlWith("<__proto__/>"), 3, /unknown element/],
  ["an attribute outside a component", '<SystemConfiguration>\n<Attribute Name="A"/>', 2, /out of place/],
  ["stray text", xmlWith(SECRET), 3, /stray text/],
  ["stray CDATA", xmlWith(`<![CDATA[${SECRET}]]>`), 3, /stray CDATA/],
  ["text after the end", GOOD_XML + SECRET, 6, /stray text/],
  ["a tag in a value", secretIn(`a<${SECRET}>`), 3, /&lt;/],
  ["a closing tag in a value", secretIn(`a</${SECRET}>`), 3, /stray closing tag/],
  ["a comment in a value that seems to close itself", secretIn("<!---></Attribute>-->"), 3, /markup/],
  ["a bare < in a value", secretIn(`a< ${SECRET}`), 3, /&lt;/],
  ["a bare & in a value", secretIn(`a\n&${SECRET}`), 4, /&amp;/],
  ["an unknown entity", secretIn(`&${SECRET};`), 3, /entity/],
  ["a reference to NUL", secretIn("&#0;"), 3, /reference/],
  ["a reference past Unicode", secretIn("&#x110000;"), 3, /reference/],
  ["a control character", secretIn(`\x1b[2J${SECRET}`), 3, /control character/],
  ["an unquoted name", xmlWith(`<Attribute Name=${SECRET}/>`), 3, /malformed tag/],
  ["no name", xmlWith(`<Attribute name="A">${SECRET}</Attribute>`), 3, /no Name/],
  ["two names", xmlWith('<Attribute Name="A" Name="B"/>'), 3, /twice/],
  ["an empty FQDD", xmlWith('<Component FQDD=""/>'), 3, /no FQDD/],
  ["a Redfish Task", '{\n"@odata.id": "/x", "TaskState": "Running"}', 2, /Redfish Task/],
  ["a Redfish Job", '{"Id": "JID_1", "JobState": "Completed"}', 1, /Redfish Job/],
  ["a Redfish error", '{"error": {"@Message.ExtendedInfo": []}}', 1, /Redfish error/],
  ["a JSON list", "[]", 1, /must be an object/],
  ["an empty JSON object", "{}", 1, /no "SystemConfiguration"/],
  ["JSON cut in a string", cutAfterSecret(GOOD_JSON), 3, /truncated/],
  ["JSON cut at its end", GOOD_JSON.slice(0, -2), 5, /truncated/],
  ["text after the JSON", GOOD_JSON + SECRET, 6, /stray text/],
  ["an unknown key", entry(`"value": "${SECRET}"`), 3, /unknown key "value"/],
  ["SetOnImport in JSON", entry('"Value": "", "SetOnImport": "False"'), 3, /unknown key "SetOnImport"/],
  ["a key named __proto__", entry('"Value": "", "__proto__": {}'), 3, /unknown key/],
  ["a key with control characters", entry('"\\u001b[2J": ""'), 3, /unknown key;/],
  ["a repeated key", entry(`"Value": "${SECRET}",\n"Value": ""`), 4, /"Value" twice/],
  ["no value", entry('"Comment": ""'), 3, /no "Value"/],
  ["a null value", entry('"Value": null'), 3, /string, number or boolean/],
  ["a list for a value", entry(`"Value": ["${SECRET}"]`), 3, /string, number or boolean/],
  ["an unquoted value", entry(`"Value": ${SECRET}`), 3, /in quotes/],
  ["a number with a leading zero", entry('"Value": 007'), 3, /in quotes/],
  ["a bad escape", entry(`"Value": "${SECRET}\\q"`), 3, /bad escape/],
  ["a missing comma", entry(`"Value": "" "${SECRET}"`), 3, /"," or "}"/],
  ["a trailing comma in an object", entry('"Value": "",'), 3, /trailing comma/],
  ["a trailing comma in a list", jsonWith('{"Name": "A", "Value": ""},'), 4, /trailing comma/],
  ["an unclear Set On Import", entry('"Value": "", "Set On Import": "no"'), 3, /neither "True" nor "False"/],
  ["an empty name", jsonWith('{"Name": "", "Value": ""}'), 3, /"Name" is empty/],
  ["UTF-16 cut in a character", Buffer.from(`\ufeff${GOOD_XML}x`, "utf16le").subarray(0, -1), 6, /not valid UTF-16LE/],
  ["marked UTF-8 with a bad byte", Buffer.from(`\xef\xbb\xbf${secretIn("\xe9")}`, "latin1"), 3, /not valid UTF-8/],
  ["UTF-32", Buffer.from([0xff, 0xfe, 0, 0, 0x3c, 0, 0, 0]), 1, /UTF-32 is not supported/],
])("%s is refused with file, line and cause, and no value", (_, input, line, cause) => {
  const error = refusalOf(input);
  expect(error).toMatchObject({ name: "ProfileError", source: "web.xml", line });
  expect(error.message).toMatch(new RegExp(`^web\\.xml:${line}: [ -~]+; [ -~]+$`));
  expect(error.message).toMatch(cause);
  expect(error.message).not.toContain(SECRET);
});

test("control characters in a file's name do not reach the message", () => {
  expect(() => parseProfile("", { source: "a\x1b[2J\nb" })).toThrow(/^a\?\[2J\?b:1: /);
});

describe("limits", () => {
  const NESTED = {
    XML: (levels) =>
      `<SystemConfiguration>${'<Component FQDD="C">'.repeat(levels)}${"</Component>".repeat(levels)}</SystemConfiguration>`,
    JSON: (levels) =>
      `{"SystemConfiguration": {"Components": [${'{"FQDD": "C", "Components": ['.repeat(levels)}${"]}".repeat(levels)}]}}`,
  };

  test.each(["XML", "JSON"])("%s may nest 16 levels and no more", (format) => {
    expect(allComponents(parseProfile(NESTED[format](16)))).toHaveLength(16);
    for (const levels of [17, 100_000]) expect(refusalOf(NESTED[format](levels)).message).toMatch(/nesting.*16 levels/);
  });

  test("a profile may be 32 MB and no more, counted in bytes", () => {
    const value = "x".repeat(MAX_PROFILE_BYTES - secretIn("").length);
    expect(parseProfile(secretIn(value)).components[0].attributes[0].value.length).toBe(value.length);
    expect(refusalOf(secretIn(`é${value.slice(1)}`)).message).toMatch(/32 MB/);
    expect(refusalOf(Buffer.from(secretIn(`x${value}`))).message).toMatch(/32 MB/);
  });
});
