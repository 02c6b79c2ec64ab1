// What an entry of a fleet inherits of the base's firmware and certificate.
const { overridden } = require("../../dist/provider/spec/override");
const { parseArguments, SCHEMAS } = require("../../dist/provider/spec/schemas");

const [HASH, OTHER_HASH] = ["a".repeat(64), "b".repeat(64)];
const BIOS = { version: "2.4.4", image: "bios.exe", sha256: HASH, orNewer: true };
const CPLD = { version: "1.1.0" };

function argumentsOf(base, entry) {
  const parsed = parseArguments(SCHEMAS.ServerConfiguration, overridden({ connection: { host: "a" }, ...base }, entry));
  return parsed.problems ?? parsed.value;
}

test.each([
  ["the same version keeps the image", { BIOS: { version: "2.4.4" } }, { BIOS }],
  ["another version has no image", { BIOS: { version: "2.5.0" } }, { BIOS: { version: "2.5.0", orNewer: true } }],
  [
    "another image has no hash",
    { BIOS: { image: "r760.exe" } },
    { BIOS: { ...BIOS, image: "r760.exe", sha256: undefined } },
  ],
  ["another hash keeps the image", { BIOS: { sha256: OTHER_HASH } }, { BIOS: { ...BIOS, sha256: OTHER_HASH } }],
  ["another letter case replaces the entry", { bios: { version: "2.5.0" } }, { bios: { version: "2.5.0" } }],
  ["an entry can be left out", { BIOS: { declared: false } }, {}],
  ["so can one that the base lacks", { iDRAC: { declared: false } }, { BIOS }],
])("firmware: %s", (_, firmware, expected) => {
  expect(argumentsOf({ firmware: { BIOS, CPLD } }, { firmware }).firmware).toEqual({ ...expected, CPLD });
});

test("a server's own certificate inherits a key only if that belongs to no other certificate", () => {
  const merged = (base, webCertificate) => overridden({ webCertificate: base }, { webCertificate }).webCertificate;
  const pair = { certificate: "shared", privateKey: "key" };
  expect(merged(pair, { certificate: "own" })).toEqual({ certificate: "own" });
  expect(merged(pair, { certificate: "shared" })).toEqual(pair);
  expect(merged({ privateKey: "key" }, { certificate: "own" })).toEqual({ certificate: "own", privateKey: "key" });
  const without = argumentsOf({ components: {}, webCertificate: pair }, { webCertificate: { declared: false } });
  expect(without).toEqual({ connection: { host: "a" }, components: {} });
});
