const { readdirSync, readFileSync, statSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { withServer } = require("../../dist/provider/server/server");
const { Redactor } = require("../../dist/provider/plan/redaction");
const { readAttributes } = require("../../dist/provider/redfish/attributes");
const { exportLocally } = require("../../dist/provider/redfish/scp");
const { Scrubber } = require("../../dist/provider/redfish/scrub");
const { openTrace } = require("../../dist/provider/redfish/trace");
const { failureOf, managed } = require("../support/managed");
const { IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");

const traceTo = (folder) => temporaryVariable("PULUMI_IDRAC_TRACE", folder);

test.each(["basic", "session"])("a trace under %s has every request and the profile, and no secret", async (auth) => {
  const undeclared = { "SNMP.1#AgentCommunity": "c0mmunity-x", "IPMILan.1#EncryptionKey": "AB12".repeat(10) };
  const idrac = await simulator({
    password: "l0gin-secret",
    settings: { [IDRAC]: undeclared },
    faults: { echo: { values: true } },
  });
  const folder = join(temporaryFolder(), "new");
  traceTo(folder);
  const declared = { "LDAP.1#BindPassword": 'b1nd"<&>\\pw', "NTPConfigGroup.1#NTP2": { secret: "hidden.example.com" } };
  await managed(idrac).up({ connection: { auth }, components: { [IDRAC]: { [NTP]: "ntp.example.com", ...declared } } });
  await withServer({ connection: { ...idrac.connection, auth } }, async (server) => {
    for (const format of ["XML", "JSON"]) {
      await exportLocally(server.idrac, { format, targets: ["ALL"], include: ["IncludePasswordHashValues"] });
    }
    await readAttributes(server.idrac, [{ fqdd: IDRAC }]);
  });

  const [file, ...others] = readdirSync(folder).map((name) => join(folder, name));
  const text = readFileSync(file, "utf8");
  const entries = text
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect([others, statSync(file).mode & 0o777]).toEqual([[], 0o600]);
  expect(entries.map(({ method, path, status }) => [method, path, status])).toEqual(
    idrac.requests.map(({ method, path, status }) => [method, path, status]),
  );
  expect(entries[0]).toMatchObject({ time: expect.stringMatching(/^\d{4}-/), milliseconds: expect.any(Number) });
  const imported = entries.find(({ path }) => path.endsWith(".ImportSystemConfiguration")).request.ImportBuffer;
  expect(imported).toMatch(/ntp\.example\.com.*BindPassword">\[secret\]/);

  const hashes = ["SHA256Password", "SHA256PasswordSalt"].map((name) => idrac.get(IDRAC, `Users.2#${name}`));
  for (const secret of ["l0gin-secret", btoa("root:l0gin-secret"), "b1nd", ...hashes, ...Object.values(undeclared)]) {
    expect(text).not.toContain(secret);
  }
  expect(text).not.toContain("hidden.example.com");
});

test.each([
  ["a share's passwords", { ShareParameters: { Password: "s3cret-1", ProxyPassword: "s3cret-2" } }],
  ["a job's results", { Oem: { Dell: { Name: "SNMP.1#AgentCommunity", OldValue: "s3cret-1", NewValue: "s3cret-2" } } }],
  ["a value by GET", { Attributes: { "Users.2.IPMIKey": "s3cret-1", SHA256SetupPasswordSalt: "s3cret-2" } }],
  ["a name that no table has", { Attributes: { "Future.1.ApiToken": "s3cret-1" } }],
  ["JSON in JSON", { ImportBuffer: JSON.stringify({ Attributes: [{ Value: "s3cret", Name: "Users.3#Password" }] }) }],
  ["broken JSON", '{"Attributes":[{"Name":"Users.3#Password","Value":"s3cret'],
  ["an XML comment", "<!-- <Attribute Name='ChapSecret'>s3cret</Attribute> -->"],
  ["XML that is cut off", '<Attribute Name="A"/><Attribute Name="Users.3#Password"><![CDATA[s3cret'],
  ["a URL", { Attributes: { HttpDev1Uri: "https://me:s3cret@example.com/boot.efi" } }],
  ["a repetition", [{ Message: "s3cret-1 is invalid" }, { Password: "s3cret-1" }]],
  ["an attribute that was declared as a secret", '<Attribute Name="Some.1#Text">s3cret</Attribute>'],
])("the secret in %s is hidden", (_, value) => {
  const scrubber = new Scrubber().add({ redactor: new Redactor(), secretKeys: [`${IDRAC}/Some.1#Text`] });
  const text = typeof value === "string" ? value : JSON.stringify(value);
  expect(JSON.stringify(scrubber.scrubBody(Buffer.from(text)))).not.toContain("s3cret");
  expect(scrubber.scrubBody(Buffer.from(text, "utf16le"))).toMatch(/left out/);
});

test.each([
  ["a secret of the program", "kn0wn-secret"],
  ["the session's token", "t0ken-secret"],
])("%s is hidden where a message repeats it, in a file that only its owner can read", (_, secret) => {
  const folder = temporaryFolder();
  const file = join(folder, "idrac.jsonl");
  writeFileSync(file, "", { mode: 0o644 });
  const trace = openTrace(folder, "idrac", { redactor: new Redactor(["kn0wn-secret"]), secretKeys: [] });
  const outcome = { status: 201, token: "t0ken-secret", body: Buffer.from(`It is ${secret}.`) };
  trace({ origin: { host: "idrac" }, request: { method: "POST", path: "/" }, login: {}, start: 0, outcome });
  expect([JSON.parse(readFileSync(file)).reply, statSync(file).mode & 0o777]).toEqual(["It is [secret].", 0o600]);
});

test("a folder that cannot be written is refused before any request", async () => {
  const idrac = await simulator();
  const file = join(temporaryFolder(), "file");
  writeFileSync(file, "");
  traceTo(file);
  expect(await failureOf(managed(idrac).up({ components: { [IDRAC]: { [NTP]: "" } } }))).toMatch(
    /trace .* cannot be written.*PULUMI_IDRAC_TRACE/,
  );
  expect(idrac.requests).toEqual([]);
});
