// `accounts.NAME.attributes` in a server file, and in the commands that read or write one.
const fs = require("node:fs");
const path = require("node:path");
const { parse } = require("yaml");
const { specMaker } = require("../../dist/provider/core");
const { serverFile, specsIn, statesIn } = require("../support/accept");
const { IDRAC } = require("../support/servers");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");
const { hostsFile, rackOf, run, runOnAll } = require("./run");

const ENV = { env: { IDRAC_PASSWORD: "calvin" } };
const KEY = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIOps ops@example.com";

const fence = (slot, fields, options) => {
  const all = Object.entries({ UserName: "fence", Enable: "Enabled", ...fields });
  return {
    settings: { [IDRAC]: Object.fromEntries(all.map(([field, value]) => [`Users.${slot}#${field}`, value])) },
    ...options,
  };
};
const fleet = (account, rest = "") =>
  `fleets:\n  rack:\n    hosts: rack.csv\n    accounts:\n      fence: ${account}\n${rest}`;
const own = (account) => `    servers:\n      a: { accounts: { fence: ${account} } }\n`;

async function fieldsIn(text, files) {
  const { a } = await specsIn(serverFile(text, { a: { host: "127.0.0.1:1", fingerprint: "" } }, files).path);
  const fields = a.declaration.settings.filter(({ name }) => !name.endsWith("#UserName"));
  return Object.fromEntries(fields.map(({ name, value }) => [name.split("#")[1], value]));
}

test("a value is the text as typed, or comes from a source", async () => {
  const text = fleet("{ attributes: { SMSNumber: +0123, SourceIPTimeout: 010, SSHPublicKey1: { file: ops.pub } } }");
  const fields = await fieldsIn(text, { "ops.pub": `${KEY}\n` });
  expect(fields).toEqual({ SMSNumber: "+0123", SourceIPTimeout: "010", SSHPublicKey1: expect.stringContaining(KEY) });
});

test.each([
  [
    "{ attributes: { SolEnable: Enabled, UseSMS: x } }",
    "{ attributes: { solenable: y } }",
    { solenable: "y", UseSMS: "x" },
  ],
  ["{ role: Operator, attributes: { Privilege: 511 } }", "{ role: ReadOnly }", { Role: "ReadOnly" }],
  ["{ role: Administrator }", "{ attributes: { Privilege: 1 } }", { Privilege: "1" }],
  [
    "{ role: Operator, attributes: { Privilege: 17 } }",
    "{ enabled: true }",
    { Role: "Operator", Privilege: "17", Enable: "Enabled" },
  ],
  ["{ password: Fleet-1 }", "{ attributes: { SHA256Password: AB } }", { SHA256Password: "AB" }],
  ["{ attributes: { SHA256Password: AB, IPMIKey: CD } }", "{ password: Own-1 }", { Password: "Own-1" }],
])("a fleet's %s under a server's %s", async (base, entry, expected) => {
  expect(await fieldsIn(fleet(base, own(entry)))).toEqual(expected);
});

test.each([
  [{ Password: "Fence-secret-1" }, /attributes.Password: .*Write it as password/],
  [{ enable: "Enabled" }, /attributes.enable: .*enabled: true/],
  [{ UserName: "other" }, /attributes.UserName: is the account's name/],
  [{ "Users.3#SolEnable": "Enabled" }, /after "#", such as SolEnable/],
  [{ "SSHPublicKey*": "" }, /must be one field/],
  [{ SolEnable: "Enabled", solEnable: "Disabled" }, /given twice, also as SolEnable/],
  [{ SolEnable: true }, /attributes.SolEnable: must be a string or a number/],
  [{ Privilege: "" }, /attributes.Privilege: must not be empty/],
  [{ IPMIKey: "Fence-secret-1" }, /attributes.IPMIKey: follows from the password/],
])("%j is refused before any request", async (attributes, message) => {
  const args = { connection: { host: "127.0.0.1:1" }, accounts: { fence: { password: "Fence-secret-1", attributes } } };
  const error = await specMaker()(args).catch((thrown) => thrown);
  expect(error.message).toMatch(message);
  expect(error.message).not.toContain("-secret");
});

test("accept finds the account in each server's slot, and shows no secret", async () => {
  const rack = await rackOf({
    a: fence(3, { EmailAddress: "before@example.com" }),
    b: fence(9, {}, { generation: 10 }),
  });
  const file = serverFile(fleet("{ attributes: { IpmiLanPrivilege: User, EmailAddress: { env: MAIL } } }"), rack);
  const trace = temporaryFolder();
  const env = { ...ENV.env, MAIL: "after@example.com", PULUMI_IDRAC_TRACE: trace };
  const { code, stdout, stderr } = await run(["accept", file.path, "--dry-run"], { env });
  expect([code, stdout]).toEqual([1, expect.stringMatching(/(accounts.fence.attributes.IpmiLanPrivilege.*){2}/s)]);
  const traces = fs.readdirSync(trace, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
  const traced = traces.map((each) => fs.readFileSync(path.join(each.parentPath, each.name), "utf8")).join();
  expect(traced).toContain("Users.3#EmailAddress");
  expect(stdout + stderr + traced).not.toMatch(/(before|after)@example/);
});

test("accept writes each server's own fields and rights, and takes them out again", async () => {
  const usual = { IpmiLanPrivilege: "Operator", Privilege: 17 };
  const rack = await rackOf({
    a: fence(3, { IpmiLanPrivilege: "User", Privilege: 19 }),
    b: fence(9, { IpmiLanPrivilege: "Operator", Role: "Administrator" }, { generation: 10 }),
    c: fence(4, usual),
  });
  const file = serverFile(fleet("{ role: Operator, attributes: { ipmilanprivilege: Operator, Privilege: 17 } }"), rack);
  const { code, json } = await file.accept("--json");
  const entries = () => parse(file.text()).fleets.rack.servers;
  expect([code, json.servers[0].accepted.map(({ key }) => key).sort()]).toEqual([
    0,
    ["accounts.fence.attributes.Privilege", "accounts.fence.attributes.ipmilanprivilege"],
  ]);
  expect(entries()).toEqual({
    a: { accounts: { fence: { attributes: { ipmilanprivilege: "User", Privilege: "19" } } } },
    b: { accounts: { fence: { attributes: { Role: "Administrator" } } } },
  });
  expect(await file.states()).toEqual({ a: "inSync", b: "inSync", c: "inSync" });

  rack.a.set(IDRAC, "Users.3#IpmiLanPrivilege", "Operator");
  await file.accept();
  expect(entries().a.accounts.fence.attributes).toEqual({ Privilege: "19" });
});

test("adopt keeps privilege bits that are no role, and --into what differs from the fleet", async () => {
  const folder = path.join(temporaryFolder(), "rack");
  const file = path.join(folder, "servers.yaml");
  const rack = await rackOf({ a: fence(3, { Privilege: 17 }), b: fence(5, { Privilege: 17 }) });
  expect((await runOnAll(rack, "adopt", "--yaml", "-o", folder)).code).toBe(0);
  const fleetIn = () => Object.values(parse(fs.readFileSync(file, "utf8")).fleets)[0];
  expect(fleetIn().accounts.fence).toEqual({ enabled: true, attributes: { Privilege: "17" } });

  fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(/^( +)Privilege: .*/m, "$&\n$1SolEnable: Disabled"));
  const added = await rackOf({ c: fence(4, { Privilege: 499, SolEnable: "Enabled" }) });
  expect((await run(["adopt", "--hosts", hostsFile(added), "--into", file], ENV)).code).toBe(0);
  expect(fleetIn().servers.c.accounts.fence).toMatchObject({ role: "Operator", attributes: { SolEnable: "Enabled" } });
  temporaryVariable("IDRAC_PASSWORD", "calvin");
  expect(await statesIn(file)).toEqual({ a: "inSync", b: "inSync", c: "inSync" });
});
