// The checks of a firmware entry and of its file, and what is stored or shown of an image.
const { createHash } = require("node:crypto");
const fs = require("node:fs");
const path = require("node:path");
const { specMaker } = require("../../dist/provider/core");
const { checkImageFile } = require("../../dist/provider/image-file");
const { Redactor } = require("../../dist/provider/plan/redaction");
const { inputsFor, resolveArguments, Secret } = require("../../dist/provider/pulumi/program/resolve");
const { withPlaceholders } = require("../../dist/provider/pulumi/program/unfetched");
const { SourceError } = require("../../dist/provider/input/sources");
const { draftOf } = require("../../dist/provider/spec/draft");
const { identityOfImage } = require("../../dist/provider/spec/image");
const { secretsOfSpec } = require("../../dist/provider/spec/spec");
const { temporaryFile, temporaryFolder } = require("../support/temporary");
const { argsOf, faultsOf, read, withEntry, withList } = require("./reading");

const HASH = "aB".repeat(32);
const NO_PROFILES = { read: () => undefined };

async function draftWith(entry) {
  const firmware = { BIOS: { version: "2.4.4", ...entry } };
  const resolved = await resolveArguments({ connection: { host: "127.0.0.2" }, firmware });
  const { value: spec, problems = [] } = draftOf("ServerConfiguration", resolved, NO_PROFILES);
  return { problems, inputs: spec && inputsFor(spec, resolved), redactor: spec && new Redactor(secretsOfSpec(spec)) };
}

test.each([
  ...[
    "a.EXE",
    "firmimg.d7",
    "a.d9",
    "a.d10",
    "a.pm",
    "gpu.bin",
    "no-ending",
    "C:\\fw\\a.exe",
    "C://fw/a.exe",
    "bin/a.exe",
  ],
  ...["http://h/a.EXE", "HTTPS://[::1]:8443/a.exe", "nfs://h/fw/a.exe", "cifs://u:p@h/s/a.exe", "tftp://h/a.d9"],
  ...["https://u:p/w@rd?@h/a.exe", "https://u:p@h/a.exe?to=a@b", "https://h/?id=3"],
])("%s may be an image", async (image) => {
  expect((await draftWith({ image })).problems).toEqual([]);
});

test.each([
  [{ image: "BIOS_LN_2.4.4.BIN" }, "image: is a package for Linux"],
  [{ image: "https://u:hunter22@h/bios_ln64_2.4.4.bin" }, "image: is a package for Linux"],
  [{ image: "https://h/a.BIN?sig=hunter22" }, "image: is a package for Linux"],
  [{ image: "suu.iso" }, "image: is not an update package"],
  [{ image: "https://h/Catalog.xml.gz" }, "image: is a catalog"],
  [{ image: "https://h" }, "image: names a folder"],
  [{ image: "firmware/" }, "image: names a folder"],
  [{ image: "ftp://u:hunter22@h/a.exe" }, "image: is a URL that an iDRAC cannot fetch"],
  [{ image: "file:///a.exe" }, "image: is a URL that an iDRAC cannot fetch"],
  [{ image: "https:///a.exe" }, "image: is a URL without a valid host"],
  [{ image: "https:/h/a.exe" }, 'image: needs "//"'],
  [{ image: "https://h/a.exe\n" }, "image: starts or ends with a space"],
  [{ image: "https://h/a.exe", sha256: HASH }, "sha256: cannot be checked"],
  [{ sha256: HASH }, "sha256: there is no image"],
  [{ image: "a.exe", sha256: "ab".repeat(16) }, "sha256: must be 64 hex digits"],
  [{ version: 1.1 }, "version: must be text in quotes"],
  [{ version: " " }, "version: must not be empty"],
  [{ version: undefined }, "version: is required"],
])("%j is refused", async (entry, text) => {
  const { problems } = await draftWith(entry);
  expect(problems).toEqual([expect.stringContaining(`firmware.BIOS.${text}`)]);
  expect(problems[0]).not.toContain("hunter22");
});

describe("a file", () => {
  const sha256Of = (text) => createHash("sha256").update(text).digest("hex");

  test.each([
    ["", "is empty", false],
    ["version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "git lfs pull", true],
    ["\n<!DOCTYPE html><title>Access denied</title>", "is a web page", false],
    ["#!/bin/sh\n", "is a package for Linux", false],
    ["MZ other", `the file has ${sha256Of("MZ other")}`, false],
  ])("with %j is no image", async (content, text, isMissing) => {
    const found = await checkImageFile(temporaryFile(content, "a.exe"), sha256Of("MZ"));
    expect(found).toEqual({ problem: expect.stringContaining(text), isMissing });
  });

  test.each([
    ["none.exe", "Check the path."],
    ["fw\\a.exe", 'Write the path with "/"'],
    ["C:\\fw\\a.exe", "is a Windows path"],
    ["\\\\files\\fw\\a.exe", "is a Windows path"],
  ])("at %s is missing", async (name, text) => {
    const found = await checkImageFile(path.join(temporaryFolder(), name));
    expect(found).toEqual({ problem: expect.stringContaining(text), isMissing: true });
  });

  test("is no folder, and is hashed again only when it is replaced", async () => {
    expect(await checkImageFile(temporaryFolder())).toMatchObject({ isMissing: false });
    const file = temporaryFile("MZ", "a.exe");
    const reads = jest.spyOn(fs, "createReadStream");
    const found = await Promise.all([1, 2, 3].map(() => checkImageFile(file, sha256Of("MZ").toUpperCase())));
    expect(found).toEqual(Array(3).fill({ size: 2 }));
    expect(reads.mock.calls.filter(([, options]) => options.end === undefined)).toHaveLength(1);
    reads.mockRestore();
    fs.writeFileSync(file, "MZ2");
    expect(await checkImageFile(file, sha256Of("MZ2"))).toEqual({ size: 3 });
  });
});

describe("secrecy", () => {
  test.each([
    ["https://u:s3%40cret@h/a.exe", ["s3%40cret", "s3@cret"]],
    ["cifs://deploy-bot:p@ss w/rd@h/s/a.exe", ["p@ss w/rd", "p%40ss%20w%2Frd", "deploy-bot"]],
    ["https://ghp_0123456789@h/a.exe", ["ghp_0123456789"]],
    ["https://h/a.exe?t=Zm9v%2BYmFy&dir=firmware&v=7.20.10.05", ["Zm9v%2BYmFy", "Zm9v+YmFy"]],
    ["https://h/a.exe?X-Amz-Signature=0123456789", ["0123456789"]],
    [new Secret("https://files.corp.example/0f1e2d3c4b/hidden.exe"), ["files.corp", "0f1e2d3c4b", "hidden.exe"]],
    [new Secret("/srv/fw/hidden.exe"), ["hidden.exe"]],
  ])("%j is stored and shown without %j", async (image, secrets) => {
    const { inputs, redactor } = await draftWith({ image });
    for (const secret of secrets) {
      expect(JSON.stringify({ ...inputs, credentials: "" })).not.toContain(secret);
      const said = secret === "files.corp" ? "files.corp.example" : secret;
      expect(redactor.hide(`cannot fetch ${said}.`)).toBe("cannot fetch [secret].");
    }
    expect(redactor.hide("firmware: iDRAC 7.20.10.05")).toBe("firmware: iDRAC 7.20.10.05");
  });

  test.each([
    ["https://u:old-one@h/a.exe", "https://u:new@one@h/a.exe", true],
    ["https://h/a.exe?se=1&sig=one", "https://h/a.exe?se=2&sig=two", true],
    ["/home/ann/infra/a.exe", "C:\\ci\\infra\\a.exe", true],
    ["https://h/get?id=1", "https://h/get?id=2", false],
    ["https://h/1/a.exe", "https://h/2/a.exe", false],
    ["a.exe", "b.exe", false],
  ])("%s and %s are stored alike: %s", async (one, other, isAlike) => {
    const stored = async (image) => JSON.stringify((await draftWith({ image })).inputs);
    expect((await stored(one)) === (await stored(other))).toBe(isAlike);
    expect(identityOfImage(identityOfImage(one))).toBe(identityOfImage(one));
  });
});

describe("in a server file", () => {
  test("a version is as typed, and a path starts at the file's folder", () => {
    const entries = ["A: { version: 1.10, image: fw/a.exe }", "B: { version: 1.1, image: 'nfs://h/b.exe' }"];
    const { folder, fleets } = read(withEntry(`firmware: { ${entries.join(", ")}, C: { version: 0010 } }`));
    expect(fleets[0].servers[0].args.firmware).toEqual({
      A: { version: "1.10", image: path.join(folder, "fw/a.exe") },
      B: { version: "1.1", image: "nfs://h/b.exe" },
      C: { version: "0010" },
    });
  });

  test.each([
    ["{ version: 1, image: a.BIN }", /^7:38: .*package for Linux/],
    [`{ version: 1, image: "http://h/a.exe", sha256: ${HASH} }`, /^7:\d+: .*sha256: cannot be checked/],
    ["{ image: a.exe }", /firmware\.BIOS\.version is missing/],
    ["2.4.4", /^7:17: .*must be a map/],
  ])("BIOS: %s is a fault at its place", (entry, fault) => {
    expect(faultsOf(withEntry(`firmware:\n  BIOS: ${entry}`))).toEqual([expect.stringMatching(fault)]);
  });

  test.each([
    "{ file: { column: File } }",
    "{ command: [cat, { column: File }] }",
    "{ column: Text }",
    "{ file: { column: File, in: rack.csv } }",
  ])("%s gives each server its own certificate", async (source) => {
    const files = {
      "rack.csv": 'host,File,Text\nh1,1.pem,"a\n1"\nh2,2.pem,"a\n2"\nh3,,\n',
      "1.pem": "a\n1",
      "2.pem": "a\n2",
    };
    const { servers } = read(withList(`webCertificate:\n  certificate: ${source}`), { files }).fleets[0];
    const fetched = async (given) => (typeof given === "function" ? (await given()).value : given);
    const texts = await Promise.allSettled(servers.map(({ args }) => fetched(args.webCertificate.certificate)));
    expect(texts.map(({ value, reason }) => value ?? reason.message)).toEqual([
      "a\n1",
      "a\n2",
      expect.stringMatching(/servers\.yaml:5:\d+: this server's cell/),
    ]);
  });

  test("a version from a file loses its line break", async () => {
    const args = argsOf(withEntry("firmware: { BIOS: { version: { file: v } } }"), { files: { v: "1.10\n" } });
    expect((await specMaker()(args)).options.firmware.BIOS.version).toBe("1.10");
  });

  test("a skipped server needs none of these sources", () => {
    const gap = new SourceError("servers.yaml:1:1", "nothing");
    const firmware = { BIOS: { version: gap, image: gap, sha256: gap } };
    const value = { connection: { host: "h" }, firmware, webCertificate: { certificate: gap, privateKey: gap } };
    const drafts = withPlaceholders({ value, isKnown: true }).map((each) =>
      draftOf("ServerConfiguration", each, NO_PROFILES),
    );
    expect(drafts.at(-1)).toHaveProperty("value");
  });
});
