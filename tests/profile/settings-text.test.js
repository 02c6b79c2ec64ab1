const fc = require("fast-check");
const { formatSettings, parseSettings } = require("../../dist/provider/profile/settings-text");

const setting = (fqdd, name, value) => ({ fqdd, name, value });

// Stacks store this text: a change to any of these lines would show as an update to every server.
test.each([
  [setting("iDRAC.Embedded.1", "Users.2#UserName", "root"), "iDRAC.Embedded.1/Users.2#UserName = root"],
  [setting("F", "Cryptographic Erase", ""), "F/Cryptographic Erase = "],
  [setting("F", "N", ' https://é/?a = "b" '), 'F/N =  https://é/?a = "b" '],
  [setting("F", "N", "^\\\n\r\t"), "F/N = ^\\\\\\n\\r\\t"],
  [setting("F", "N", "\x1b\x7f\x85\u2028\u202e\ud800😀"), "F/N = \\u001b\\u007f\\u0085\\u2028\\u202e\\ud800😀"],
  [setting("a/b = c", "d/e = f", "g"), "a\\/b = c/d/e \\= f = g"],
  [setting("", "", ""), "/ = "],
])("%j is stored as %j", (given, line) => {
  expect(formatSettings([given])).toBe(line);
  expect(parseSettings(line)).toEqual([given]);
});

test("lines sort by FQDD, then name, in code-unit order, and a repeated name keeps its order", () => {
  const settings = ["A.1/x = 1", "A/b = 1", "A/Z = 9", "A/Z = 1", "A/Z = 5"].flatMap(parseSettings);
  expect(formatSettings(Object.freeze(settings))).toBe("A/Z = 9\nA/Z = 1\nA/Z = 5\nA/b = 1\nA.1/x = 1");
});

test("no settings are no text", () => {
  expect(formatSettings([])).toBe("");
  expect(parseSettings("")).toEqual([]);
});

test.each(["hunter2", "F/hunter2", "N = hunter2", "F/N=hunter2", "F/N = hunter2\\q", "F/N = hunter2\\"])(
  "the damaged line %j is refused by number, unquoted",
  (line) => {
    expect(() => parseSettings(`F/N = 1\n${line}`)).toThrow(/^settings:2: [^2]+$/);
  },
);

test("any strings round-trip through UTF-8, one line each, with no control character", () => {
  const codeUnit = fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code));
  const awkward = fc.constantFrom(..."\\/= \n\r\0nu\u2028", "\ud83d", "\ude00", " = ", "\\u0041", "__proto__");
  const text = fc.string({ unit: fc.oneof(codeUnit, awkward), maxLength: 6 });
  const settings = fc.array(fc.tuple(text, text, text).map((parts) => setting(...parts)));
  const asSet = (list) => list.map((each) => JSON.stringify(each)).sort();
  const property = fc.property(settings, (given) => {
    const written = formatSettings(given);
    expect(written.match(/\p{Cc}/gu) ?? []).toEqual(given.slice(1).map(() => "\n"));
    expect(asSet(parseSettings(Buffer.from(written).toString()))).toEqual(asSet(given));
  });
  fc.assert(property, { seed: 20_250_102, numRuns: 1000 });
});
