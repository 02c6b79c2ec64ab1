const fc = require("fast-check");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { SourceText } = require("../../dist/provider/profile/source-text");

const units = fc.constantFrom("\r", "\n", "a", "é", "\u0a0d", "\u0d0a", "\ud83d", "\ude00");

test("line ends become line feeds, all else stays, and lines are counted in any order", () => {
  const property = fc.property(fc.string({ unit: units }), fc.array(fc.nat(12)), (text, offsets) => {
    const source = new SourceText("profile", text);
    expect(source.text).toBe(text.replace(/\r\n?/g, "\n"));
    for (const offset of offsets) expect(source.lineAt(offset)).toBe(source.text.slice(0, offset).split("\n").length);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a DOCTYPE after millions of CRLF lines is refused with its line", () => {
  expect(() => parseProfile(`${"\r\n".repeat(3_300_000)}<!DOCTYPE x>`)).toThrow(/^profile:3300001: a DOCTYPE/);
});
