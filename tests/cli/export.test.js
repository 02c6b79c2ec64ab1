const fs = require("node:fs");
const path = require("node:path");
const { parseProfile } = require("../../dist/provider/profile/parse");
const { BIOS, IDRAC, simulator } = require("../support/servers");
const { temporaryFile, temporaryFolder } = require("../support/temporary");
const { runOn } = require("./run");

const fqddsOf = (text) => parseProfile(text).components.map(({ fqdd }) => fqdd);

test("the profile goes to standard output, secrets included, and nothing to standard error", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: { "SNMP.1#AgentCommunity": "s3cret-word" } } });
  const { code, stdout, stderr } = await runOn(idrac, "export");
  expect([code, stderr]).toEqual([0, ""]);
  expect(parseProfile(stdout).components).toEqual(parseProfile(idrac.export()).components);
  expect(stdout).toContain(">s3cret-word<");
  const portable = await runOn(idrac, "export", "--portable", "--json");
  expect(portable.json.SystemConfiguration.Components.map(({ FQDD }) => FQDD)).toContain(IDRAC);
  expect(portable.stdout).not.toMatch(/s3cret|Users\./);
});

test.each([[["--target", "bios,IDRAC"]], [["--target", "BIOS", "--target", "idrac"]]])("%j", async (flags) => {
  const include = ["--include", "IncludeReadOnly", "--include", "IncludePasswordHashValues"];
  const { stdout } = await runOn(await simulator(), "export", "--use", "clone", ...include, ...flags);
  expect(fqddsOf(stdout).sort()).toEqual([BIOS, IDRAC]);
  expect(parseProfile(stdout).comments.join()).toMatch(/Clone,RO.*IncludeHash/);
});

test("-o replaces a file with one that only its owner reads, in the format of its extension", async () => {
  const target = temporaryFile("old", "backup.json");
  expect(await runOn(await simulator(), "export", "-o", target)).toEqual({ code: 0, stdout: "", stderr: "" });
  expect(JSON.parse(fs.readFileSync(target, "utf8"))).toHaveProperty("SystemConfiguration");
  expect(fs.statSync(target).mode & 0o777).toBe(0o600);
  expect(fs.readdirSync(path.dirname(target))).toEqual(["backup.json"]);
});

test.each([
  ["a file", true],
  ["a file that is not there yet", false],
])("-o writes through links to %s", async (_, exists) => {
  const folder = temporaryFolder();
  const at = (name) => path.join(folder, name);
  fs.mkdirSync(at("store/web"), { recursive: true });
  if (exists) fs.writeFileSync(at("store/real.xml"), "old");
  fs.symlinkSync("store/web", at("web"));
  fs.symlinkSync("../real.xml", at("web/latest.xml"));
  fs.symlinkSync(at("web/latest.xml"), at("link.xml"));

  expect((await runOn(await simulator(), "export", "-o", at("link.xml"))).code).toBe(0);
  expect(fs.readFileSync(at("store/real.xml"), "utf8")).toContain("<SystemConfiguration");
  expect(fs.statSync(at("store/real.xml")).mode & 0o777).toBe(0o600);
  for (const link of ["link.xml", "web/latest.xml"]) expect(fs.lstatSync(at(link)).isSymbolicLink()).toBe(true);
});

test("-o names a link that leads back to itself", async () => {
  const link = path.join(temporaryFolder(), "loop.xml");
  fs.symlinkSync("loop.xml", link);
  const { code, stderr } = await runOn(await simulator(), "export", "-o", link);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/loop\.xml cannot be written \(.*circle/)]);
});

test("an unlisted choice warns, and a failed export leaves the old file", async () => {
  const target = temporaryFile("old");
  const { code, stderr } = await runOn(await simulator(), "export", "--include", "IncludeAll", "-o", target);
  expect(stderr).toMatch(/^warning: the iDRAC does not list IncludeAll.*\nerror: /);
  expect([code, fs.readFileSync(target, "utf8")]).toEqual([2, "old"]);
});

test("-o refuses what is no regular file before it asks the server", async () => {
  const idrac = await simulator();
  const { code, stderr } = await runOn(idrac, "export", "-o", temporaryFolder());
  expect([code, idrac.requests]).toEqual([2, []]);
  expect(stderr).toMatch(/not a regular file/);
});
