const fs = require("node:fs");
const path = require("node:path");
const { judgeAccounts } = require("../../dist/cli/audit/accounts");
const { liveOf } = require("../support/plans");
const { BIOS, IDRAC, simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");
const { profileFile, rackOf, runOn, runOnAll } = require("./run");

const baseline = () => profileFile({ [BIOS]: { LogicalProc: "Enabled" } });
const user = (slot, name, enable = "Enabled") => ({
  [`Users.${slot}#UserName`]: name,
  [`Users.${slot}#Enable`]: enable,
});
const having = (users, options) => ({ settings: { [IDRAC]: users }, ...options });
const outcomes = ({ servers }) =>
  Object.fromEntries(servers.map(({ name, result, otherAccounts }) => [name, [result, otherAccounts]]));

test("an enabled account that --accounts does not name fails its server", async () => {
  const rack = await rackOf({
    bare: {},
    listed: having({ ...user(3, "ops"), ...user(4, "night shift") }),
    disabled: having(user(3, "former", "Disabled")),
    stray: having(user(16, "vendor"), { generation: 8 }),
    capital: having(user(3, "Ops")),
    newest: having(user(5, "vendor"), { generation: 10 }),
  });
  const names = ["--accounts", " root , night shift,", "--accounts", "ops,root"];
  const { code, json, stderr } = await runOnAll(rack, "audit", baseline(), ...names, "--json");

  expect(outcomes(json)).toEqual({
    bare: ["passed", []],
    listed: ["passed", []],
    disabled: ["passed", []],
    stray: ["failed", ["vendor"]],
    capital: ["failed", ["Ops"]],
    newest: ["failed", ["vendor"]],
  });
  expect([code, json.result, json.allowedAccounts]).toEqual([1, "failed", ["root", "night shift", "ops"]]);
  expect(stderr).not.toContain("--accounts");
});

test("each format names the account, and without the flag no account is judged", async () => {
  const idrac = await simulator(having(user(3, "<Ops>")));
  const page = path.join(temporaryFolder(), "audit.html");
  const audit = (...flags) => runOn(idrac, "audit", baseline(), ...flags);

  const markdown = await audit("--accounts", "root,<ops>");
  expect(markdown.stdout).toMatch(/Allowed accounts: `root, <ops>`[^]*## Failed accounts[^#]*`<Ops>`/);
  expect(markdown.stdout).not.toMatch(/## Failed accounts[^#]*root/);
  expect(markdown.stderr).toContain('no such account was seen enabled. Letter case matters. Did you mean "<Ops>"?');

  const html = await audit("--accounts", "root", "-o", page);
  expect(fs.readFileSync(page, "utf8")).toMatch(/Failed accounts[^]*Ops[^]*Enabled accounts/);
  expect([markdown.code, html.code, html.stdout]).toEqual([1, 1, expect.stringContaining("0 passed, 1 failed")]);
  expect(html.stdout).toContain(`\n  failed: ${idrac.host}\n`);

  const plain = await audit("--json");
  expect([plain.code, plain.stdout]).toEqual([0, expect.not.stringMatching(/(other|allowed)Accounts/)]);
  expect(await audit("--accounts", " , ")).toMatchObject({ code: 2, stderr: expect.stringContaining("one name") });
});

test("a read-only login finds a stray account, and accounts that are not seen do not pass", async () => {
  const reader = { "Users.2#Privilege": "1" };
  const rack = await rackOf({
    clean: having(reader),
    stray: having({ ...reader, ...user(3, "vendor") }),
    newest: having({ "Users.2#Role": "ReadOnly", ...user(3, "vendor") }, { generation: 10 }),
    old: having({ ...reader, ...user(3, "vendor") }, { generation: 8 }),
    blind: having(reader, { faults: { emptyAttributes: [IDRAC] } }),
  });
  const { json } = await runOnAll(rack, "audit", baseline(), "--accounts", "root", "--json");
  expect(outcomes(json)).toEqual({
    clean: ["passed", []],
    stray: ["failed", ["vendor"]],
    newest: ["failed", ["vendor"]],
    old: ["incomplete", null],
    blind: ["incomplete", null],
  });
});

test("a server that shows only some of its user slots may have other accounts", () => {
  const live = liveOf({ [IDRAC]: user(2, "root") });
  expect(judgeAccounts(live, ["root"]).gaps).toEqual([expect.stringContaining("did not show all its user slots")]);
  expect(judgeAccounts(live, undefined).gaps).toEqual([]);
});
