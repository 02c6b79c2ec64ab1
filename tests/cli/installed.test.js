// The commands on a server file that declares firmware or a web certificate, and what they show of a certificate.
const { X509Certificate } = require("node:crypto");
const fs = require("node:fs");
const { generate } = require("selfsigned");
const { serverFile } = require("../support/accept");
const { idsWith, selfTestOf } = require("../support/selftest");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { hostsFile, profileFile, run, runOn } = require("./run");

const DAY = 86_400_000;
const inFile = (file, ...args) => run([...args, "--hosts", file.path], { env: { IDRAC_PASSWORD: "calvin" } });

async function identity(name, days) {
  const dates = { notBeforeDate: new Date(Date.now() - 100 * DAY), notAfterDate: new Date(Date.now() + days * DAY) };
  const made = await generate([{ name: "commonName", value: name }], { keyType: "ec", algorithm: "sha256", ...dates });
  const lastDay = new Date(new X509Certificate(made.cert).validTo).toISOString().slice(0, 10);
  return { tls: { certificate: made.cert, key: made.private }, lastDay };
}

const fleet = (...lines) => `fleets:\n  rack:\n    hosts: rack.csv\n    ${lines.join("\n    ")}\n`;
const KEYLESS = "webCertificate: { certificate: { file: web.pem }, privateKey: { command: [touch, asked] } }";

test("info, trust and audit show each issuer and last day", async () => {
  const [soon, gone] = [await identity("Corp CA", 10.5), await identity("Old \u001b[2J CA", -3)];
  const servers = { a: await simulator({ tls: soon.tls }), b: await simulator({ tls: gone.tls }) };
  const file = serverFile(fleet(), servers);
  const baseline = profileFile({ [BIOS]: { LogicalProc: "Enabled" } });
  const commands = [["info", "--no-storage"], ["trust"], ["audit", baseline]];
  for (const command of commands) {
    const [text, { json }] = await Promise.all([inFile(file, ...command), inFile(file, ...command, "--json")]);
    const shown = text.stdout + text.stderr;
    expect([text.code, shown.includes("\u001b")]).toEqual([0, false]);
    for (const part of ["Corp CA", `${soon.lastDay} (10 days left)`, `${gone.lastDay} (expired)`])
      expect(shown).toContain(part);
    expect(json.servers[0].certificate).toMatchObject({ issuer: "Corp CA", lastDay: soon.lastDay });
    if (command[0] === "trust") expect(text.stdout).toMatch(/^name,host,fingerprint\n(\w,[^,]+,[\w:]+\n){2}$/);
  }
  const untrusted = await run(["info", "--host", servers.a.host, "--json"]);
  expect(untrusted.json).toMatchObject({ trusted: false, certificate: { issuer: "Corp CA" } });
});

test("the declared certificate is trusted beside an old fingerprint, with no key, and no other is", async () => {
  const [declared, other] = [await identity("declared", 90), await identity("other", 90)];
  const [a, b] = [await simulator({ tls: declared.tls }), await simulator({ tls: other.tls })];
  const stale = ({ host }) => ({ host, fingerprint: "AB".repeat(32) });
  const file = serverFile(fleet(KEYLESS), { a: stale(a), b: stale(b) }, { "web.pem": declared.tls.certificate });

  const { json: info } = await inFile(file, "info", "--no-storage", "--json");
  expect(info.servers.map(({ trusted }) => trusted)).toEqual([true, false]);
  expect((await inFile(file, "trust", "--json")).json.changed.map(({ name }) => name)).toEqual(["b"]);
  const diff = await inFile(file, "diff", profileFile({ [BIOS]: { LogicalProc: "Enabled" } }), "--json");
  expect([diff.json.servers, diff.json.errors]).toMatchObject([[{ name: "a", changes: [] }], [{ name: "b" }]]);
  const adopted = serverFile("", {}).path.replace("servers.yaml", "new");
  await inFile(file, "adopt", "--target", "BIOS", "--yaml", "-o", adopted);
  expect(fs.readFileSync(`${adopted}/servers.yaml`, "utf8")).toContain(a.fingerprint);
  const accepted = await file.accept("--server", "a", "--json");
  expect([accepted.code, accepted.stderr, accepted.json.servers[0].inSync]).toEqual([0, "", true]);
  expect([b.requests, fs.existsSync(file.path.replace("servers.yaml", "asked"))]).toEqual([[], false]);
});

test("a certificate that another fleet declares for the same host is trusted too", async () => {
  const a = await simulator();
  const text = `${fleet("components: {}")}  certs:\n    hosts: rack.csv\n    ${KEYLESS}\n`;
  const file = serverFile(text, { a: { host: a.host, fingerprint: "AB".repeat(32) } }, { "web.pem": a.certificate });
  expect([(await inFile(file, "info", "--no-storage")).code, (await file.accept()).code]).toEqual([0, 0]);
});

test("a certificate whose source gives nothing is a warning", async () => {
  const file = serverFile(fleet(KEYLESS), { a: await simulator() });
  const { code, stderr } = await inFile(file, "info", "--no-storage");
  expect([code, stderr]).toEqual([0, expect.stringMatching(/a: its declared certificate is not known.*web\.pem/)]);
});

const FIRMWARE = [
  "firmware:",
  "  BIOS: { version: 2.10, image: { env: UNSET_IMAGE_URL } }",
  "  iDRAC: { version: 1.0, orNewer: true, image: absent.exe }",
  "  Tape*: { version: 1 }",
  "  Gone*: { version: 1, declared: false }",
];

test("accept takes a setting, and names the firmware and the certificate that it leaves", async () => {
  const a = await simulator({ firmware: { BIOS: "2.1" }, settings: { [IDRAC]: { [NTP]: "found" } } });
  const text = fleet(...FIRMWARE, KEYLESS, `components: { ${IDRAC}: { "${NTP}": wanted } }`);
  const file = serverFile(text, { a }, { "web.pem": (await identity("declared", 90)).tls.certificate });

  const some = await file.accept("firmware", "--json");
  expect(some.json.servers[0]).toMatchObject({ accepted: [], otherDrift: [`${IDRAC}/${NTP}`, "webCertificate"] });
  const { code, json } = await file.accept("--json");
  expect([code, json.errors, json.servers[0].inSync]).toEqual([1, [], false]);
  expect(json.servers[0].notAccepted).toEqual([
    { key: "firmware.BIOS", reason: expect.stringMatching(/^It has 2\.1, not 2\.10\. accept takes no firmware/) },
    { key: "firmware.Tape*", reason: expect.stringContaining("no such device") },
    { key: "webCertificate", reason: expect.stringContaining("serves another certificate") },
  ]);
  expect(file.text().slice(text.length)).toMatch(/^ +servers:\s+a:\s+components:\s+iDRAC\S+\s+NTP\S+ found\n$/);
  expect([a.images, a.imports]).toEqual([[], []]);
});

test("accept makes no export for a file with only firmware", async () => {
  const a = await simulator({ firmware: { BIOS: "2.10" } });
  const { code, json } = await serverFile(fleet(...FIRMWARE.slice(0, 3)), { a }).accept("--json");
  expect([code, json.errors, json.servers[0]?.inSync, a.exports]).toEqual([0, [], true, []]);
});

test("adopt --into adds a server whose firmware differs, with a warning and no exception", async () => {
  const [a, b, c] = await Promise.all(["2.10", "2.1", "2.10"].map((BIOS) => simulator({ firmware: { BIOS } })));
  const settings = `components: { ${BIOS}: { LogicalProc: Enabled } }`;
  const text = fleet("firmware: { BIOS: { version: 2.10, image: absent.exe } }", settings, KEYLESS);
  const file = serverFile(text, { a }, { "web.pem": a.certificate });
  const flags = ["--hosts", hostsFile({ b, c }), "--into", file.path, "--fleet", "rack", "--json"];
  const { json } = await run(["adopt", ...flags], { env: { IDRAC_PASSWORD: "calvin" } });
  expect([json.errors, json.added.map(({ name }) => name)]).toEqual([[], ["b", "c"]]);
  expect(json.warnings.filter((each) => /firmware|certificate/i.test(each))).toEqual([
    expect.stringMatching(/^b .*not in sync with firmware\.BIOS\. It has 2\.1, not 2\.10\. pulumi up may install/),
  ]);
  expect(file.text().slice(text.length)).not.toMatch(/firmware|webCertificate/i);
  expect(fs.existsSync(file.path.replace("servers.yaml", "asked"))).toBe(false);
});

test("the self-test only reads the firmware, and records no device's name", async () => {
  const idrac = await simulator({ firmware: { "NIC.Slot.9-1-1": { name: "Card B0:7B:25:01:02:03", version: "1.0" } } });
  const output = serverFile("", {}).path;
  const { stdout } = await runOn(idrac.connection, "selftest", "-o", output);
  expect(stdout).toContain("No firmware update, restart or certificate was tried.");
  expect([idrac.images, idrac.restarts]).toEqual([[], []]);
  const text = fs.readFileSync(output, "utf8");
  expect(text).not.toContain("B0:7B");
  expect(Object.keys(JSON.parse(text).replies)).toEqual(expect.arrayContaining(["updateService", "firmware"]));
});

test.each([
  [{ firmware: { BIOS: null } }, "differs", ["firmware-inventory"]],
  [{ behaviour: { expand: false } }, "differs", ["firmware-expand"]],
  [{ generation: 8, firmwareVersion: "2.40.40.40" }, "not testable", ["firmware-inventory", "firmware-routes"]],
])("on %j, the self-test says %s of %j", async (options, result, ids) => {
  const { results } = await selfTestOf(await simulator(options));
  expect(idsWith(result, results)).toEqual(expect.arrayContaining(ids));
});
