const fs = require("node:fs");
const fc = require("fast-check");
const { XMLValidator } = require("fast-xml-parser");
const { ProfileError } = require("../../dist/provider/profile/errors");
const { allComponents } = require("../../dist/provider/profile/model");
const { detectFormat, parseProfile } = require("../../dist/provider/profile/parse");
const { serializeProfile } = require("../../dist/provider/profile/serialize");
const { corpusPath, describeCorpus, readCorpus } = require("../support/corpus");
const { attributesOf, refusalOf } = require("./documents");

describeCorpus("real profiles", () => {
  let files;
  beforeAll(() => {
    files = fs.readdirSync(corpusPath("scp")).map((name) => ({ name, bytes: readCorpus("scp", name) }));
  });

  test("all 14 give the counts that an independent parser found", () => {
    const counts = files.map(({ name, bytes }) => {
      const profile = parseProfile(bytes);
      const attributes = attributesOf(profile);
      return [
        name,
        {
          format: detectFormat(bytes.toString()).toLowerCase(),
          components: allComponents(profile).length,
          activeAttributes: attributes.filter(({ active }) => active).length,
          inactiveAttributes: attributes.filter(({ active }) => !active).length,
        },
      ];
    });
    expect(counts).toHaveLength(14);
    expect(Object.fromEntries(counts)).toEqual(JSON.parse(readCorpus("expected.json")));
  });

  test.each(["XML", "JSON"])("each comes back unchanged from %s", (format) => {
    for (const { bytes } of files) {
      const profile = parseProfile(bytes);
      expect(parseProfile(serializeProfile(profile, format))).toEqual(profile);
    }
  });

  test("each reads the same as a file and as an iDRAC's reply", () => {
    for (const { bytes } of files) expect(parseProfile(bytes, { fromServer: true })).toEqual(parseProfile(bytes));
  });

  test("each attribute's line holds its name", () => {
    for (const { bytes } of files) {
      const lines = bytes.toString().split("\n");
      const attributes = attributesOf(parseProfile(bytes, { lines: true }));
      expect(attributes.filter(({ name, line }) => !lines[line - 1].includes(`"${name}"`))).toEqual([]);
    }
  });

  test("no Redfish reply passes for a profile", () => {
    for (const name of fs
      .readdirSync(corpusPath("redfish"), { recursive: true })
      .filter((each) => each.endsWith(".json"))) {
      expect(refusalOf(readCorpus("redfish", name)).message).toMatch(/this is a Redfish|unknown key/);
    }
  });

  test("a file cut anywhere is refused", () => {
    const property = fc.property(fc.constantFrom(...files), fc.nat(), ({ bytes }, cut) => {
      const length = cut % bytes.toString().trimEnd().length;
      expect(refusalOf(bytes.subarray(0, length)).line).toBeGreaterThan(0);
    });
    fc.assert(property, { seed: 20_250_103, numRuns: 200 });
  });

  test.each([
    ["small", (size) => size < 20_000, 3000],
    ["large", (size) => size >= 20_000, 60],
  ])("a mutated %s file is either read in full or refused cleanly", (_, fits, numRuns) => {
    const MARKUP = ["<!--", "-->", "<![CDATA[", "]]>", "</Component>", "</Attribute>", "<x>", "<?x?>", "&#10;"];
    const insertion = fc.constantFrom("", ..."<>/&\"'\\{}[],:= \n\r\0\xe9x", ...MARKUP);
    const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(12), insertion), { minLength: 1, maxLength: 3 });
    const originals = files.filter(({ bytes }) => fits(bytes.length)).map(({ bytes }) => bytes.toString());
    const outcomes = new Set();
    const property = fc.property(fc.nat(originals.length - 1), edits, (choice, changes) => {
      outcomes.add(judge(changes.reduce(applyEdit, originals[choice])));
    });
    fc.assert(property, { seed: 20_250_104, numRuns });
    expect(outcomes).toEqual(new Set(["read", "refused"]));
  });
});

function applyEdit(text, [place, removed, inserted]) {
  const start = place % text.length;
  return text.slice(0, start) + inserted + text.slice(start + removed);
}

function judge(text) {
  let profile;
  try {
    profile = parseProfile(Buffer.from(text, "latin1"), { lines: true });
  } catch (error) {
    expect(error).toBeInstanceOf(ProfileError);
    expect(error.message).toMatch(/^profile:\d+: [ -~]+$/);
    expect(error.line).toBeLessThanOrEqual(text.split(/\r\n?|\n/).length);
    return "refused";
  }
  // What was accepted must be well-formed to a second judge, and have lost no attribute.
  const attributes = attributesOf(profile);
  if (detectFormat(text) === "JSON") {
    expect(attributes).toHaveLength(JSON.stringify(JSON.parse(text)).split('"Value":').length - 1);
  } else {
    expect(XMLValidator.validate(text.trimStart())).toBe(true);
    const elements = text.replace(/<!--[^]*?-->|<!\[CDATA\[[^]*?]]>/g, "").split("<Attribute").length - 1;
    expect(attributes.filter(({ active }) => active)).toHaveLength(elements);
  }
  return "read";
}
