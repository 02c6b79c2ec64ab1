const fc = require("fast-check");
const { XMLValidator } = require("fast-xml-parser");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { serializeProfile } = require("../../dist/provider/profile/serialize");

const profileOf = (attributes, components = []) => ({
  comments: [],
  components: [{ fqdd: "RAID.1", attributes, components }],
});

const SAMPLE = {
  ...profileOf(
    [
      { name: "Text", value: "é <&>\"'\t\r\n", active: true },
      { name: "Off", value: "a---b", active: false },
      { name: "Fixed", value: "1", active: false, readOnly: true },
    ],
    [{ fqdd: "Disk.0", attributes: [{ name: "Empty", value: "", active: true }], components: [] }],
  ),
  model: "R750",
  comments: ["Export type is Normal"],
};

test("XML is laid out like an export", () => {
  expect(serializeProfile(SAMPLE, "XML")).toBe(`<SystemConfiguration Model="R750">
 <!--Export type is Normal-->
 <Component FQDD="RAID.1">
  <Attribute Name="Text">é &lt;&amp;&gt;&quot;&apos;&#9;&#13;&#10;</Attribute>
  <!-- <Attribute Name="Off">a-&#45;&#45;b</Attribute> -->
  <!-- ReadOnly <Attribute Name="Fixed">1</Attribute> -->
  <Component FQDD="Disk.0">
   <Attribute Name="Empty"></Attribute>
  </Component>
 </Component>
</SystemConfiguration>
`);
});

test("compact XML holds only what an import acts on", () => {
  expect(serializeProfile(SAMPLE, "XML", { compact: true })).toBe(
    '<SystemConfiguration Model="R750"><Component FQDD="RAID.1">' +
      '<Attribute Name="Text">é &lt;&amp;&gt;&quot;&apos;&#9;&#13;&#10;</Attribute>' +
      '<Component FQDD="Disk.0"><Attribute Name="Empty"></Attribute></Component></Component></SystemConfiguration>',
  );
});

test("compact JSON holds only what an import acts on", () => {
  expect(serializeProfile(SAMPLE, "JSON", { compact: true })).toBe(
    '{"SystemConfiguration":{"Model":"R750","Components":[{"FQDD":"RAID.1","Attributes":[' +
      '{"Name":"Text","Value":"é <&>\\"\'\\t\\r\\n","Set On Import":"True"}],"Components":[' +
      '{"FQDD":"Disk.0","Attributes":[{"Name":"Empty","Value":"","Set On Import":"True"}]}]}]}}',
  );
});

test("prose cannot break out of its XML comment", () => {
  const comments = ['--><Component FQDD="X"/><!--', "a\0-"];
  expect(parseProfile(serializeProfile({ comments, components: [] }, "XML"))).toEqual({
    comments: ['- -><Component FQDD="X"/><!- -', "a -"],
    components: [],
  });
});

test.each(["\0", "\x1b", "\ud800", "\uffff"])("%j is refused in XML by name, and carried by JSON", (character) => {
  const profile = profileOf([{ name: "Password", value: `hunter2${character}`, active: true }]);
  expect(() => serializeProfile(profile, "XML")).toThrow(/^profile: RAID\.1\/Password holds [^2]+$/);
  expect(parseProfile(Buffer.from(serializeProfile(profile, "JSON")))).toEqual(profile);
});

describe("round trips", () => {
  const AWKWARD = [
    ..."<>&\"' \t\r\n\\-/=\x85\xa0\u2028\ufeff",
    "\n  ",
    "-->",
    "]]>",
    "<![CDATA[",
    "&#10;",
    "&amp;",
    "$&",
  ];
  const WORDS = ["__proto__", "ReadOnly", "</Attribute>", '<Component FQDD="x">', "-----BEGIN ", "007", "true"];
  const unit = fc.oneof(fc.constantFrom(...AWKWARD, ...WORDS), fc.string({ unit: "grapheme", maxLength: 2 }));
  const text = fc.string({ unit, maxLength: 6 });
  const name = text.filter((candidate) => candidate !== "");
  const plain = { noNullPrototype: true };
  const attribute = fc
    .tuple(name, text, fc.constantFrom({ active: true }, { active: false }, { active: false, readOnly: true }))
    .map(([name, value, state]) => ({ name, value, ...state }));
  const components = (levels) =>
    levels === 0
      ? fc.constant([])
      : fc.array(
          fc.record(
            { fqdd: name, attributes: fc.array(attribute, { maxLength: 4 }), components: components(levels - 1) },
            plain,
          ),
          { maxLength: 2 },
        );
  const profiles = fc.record(
    { model: text, serviceTag: text, timeStamp: text, comments: fc.constant([]), components: components(3) },
    { ...plain, requiredKeys: ["comments", "components"] },
  );
  const activeOnly = (parent) => ({
    ...parent,
    components: parent.components.map((child) =>
      activeOnly({ ...child, attributes: child.attributes.filter(({ active }) => active) }),
    ),
  });

  test.each([
    ["XML", false],
    ["XML", true],
    ["JSON", false],
    ["JSON", true],
  ])("%s, compact %s, changes no value", (format, compact) => {
    const property = fc.property(profiles, (profile) => {
      const written = serializeProfile(profile, format, { compact });
      if (format === "XML") expect(XMLValidator.validate(written)).toBe(true);
      expect(parseProfile(Buffer.from(written))).toEqual(compact ? activeOnly(profile) : profile);
    });
    fc.assert(property, { seed: 20_250_101, numRuns: 400 });
  });
});
