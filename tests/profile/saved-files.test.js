const { parseProfile } = require("../../dist/provider/profile/parse");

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
