const { Claims } = require("../../dist/provider/fleet/claims");
const { declarationOf, failureOf, managed } = require("../support/managed");
const { IDRAC, NTP, simulator } = require("../support/servers");

const user = (slot, name, more = {}) =>
  Object.fromEntries(
    Object.entries({ UserName: name, Password: `${name}-secret`, Enable: "Enabled", ...more }).map(([field, value]) => [
      `Users.${slot}#${field}`,
      value,
    ]),
  );
const fieldsOf = (idrac, slot, ...fields) => fields.map((field) => idrac.get(IDRAC, `Users.${slot}#${field}`));
const ops = { password: "0ps-secret", role: "Operator" };

test.each([
  [8, "Privilege", "499", "1"],
  [9, "Privilege", "499", "1"],
  [10, "Role", "Operator", "ReadOnly"],
])("on iDRAC%d an account is found by name, or takes a free slot", async (generation, field, operator, readOnly) => {
  const idrac = await simulator({ generation, settings: { [IDRAC]: { ...user(3, "guest"), ...user(9, "monitor") } } });
  const server = managed(idrac, { accounts: { ops, monitor: { role: "ReadOnly" }, gone: { enabled: false } } });
  expect(await server.up()).toBe("converged");
  expect(fieldsOf(idrac, 4, "UserName", "Password", "Enable", field)).toEqual([
    "ops",
    "0ps-secret",
    "Enabled",
    operator,
  ]);
  expect(fieldsOf(idrac, 9, "Password", field)).toEqual(["monitor-secret", readOnly]);
  await server.up();
  expect(idrac.imports).toHaveLength(2);

  idrac.set(IDRAC, `Users.4#${field}`, readOnly);
  expect(await server.refresh()).toMatchObject({ [`${IDRAC}/Account.ops#Role`]: readOnly });
  expect(server.log).not.toContain("-secret");
});

test("a new account inherits nothing from its slot, and needs a password", async () => {
  const leftovers = { "Users.3#Privilege": "511", "Users.3#IpmiLanPrivilege": "Administrator" };
  const idrac = await simulator({ settings: { [IDRAC]: leftovers } });
  expect(await failureOf(managed(idrac).up({ accounts: { ops: { role: "Operator" } } }))).toMatch(
    /"ops".*give it a password/,
  );
  await managed(idrac).up({ accounts: { ops: { password: "0ps-secret" } } });
  expect(fieldsOf(idrac, 3, "Privilege", "IpmiLanPrivilege")).toEqual(["1", "No Access"]);
});

test("an account whose creation failed half-way is finished by the next up, and then left to its owner", async () => {
  const faults = { failOnImport: ["Users.3#Password", "Users.3#Privilege"] };
  const idrac = await simulator({ settings: { [IDRAC]: { "Users.3#Privilege": "511" } }, faults });
  const server = managed(idrac, { accounts: { ops: { password: "0ps-secret" } } });
  await failureOf(server.up());
  expect(fieldsOf(idrac, 3, "UserName", "Enable")).toEqual(["ops", "Disabled"]);
  idrac.faults = {};
  expect(await server.up()).toBe("converged");
  expect([idrac.acceptsLogin("ops", "0ps-secret"), ...fieldsOf(idrac, 3, "Privilege")]).toEqual([true, "1"]);

  idrac.set(IDRAC, "Users.3#Privilege", "499");
  expect(await server.up()).toBe("converged");
  expect(fieldsOf(idrac, 3, "Privilege")).toEqual(["499"]);
});

test("an account whose password is rejected never logs in with the slot's last one", async () => {
  const idrac = await simulator();
  await managed(idrac).up({ accounts: { old: { password: "0ld-secret" } } });
  await managed(idrac).up({ otherAccounts: "remove", allowAccountRemoval: true });
  const server = managed(idrac, { accounts: { ops } });
  idrac.faults = { failOnImport: ["Users.3#Password"] };
  await failureOf(server.up());
  await failureOf(server.up());
  expect(idrac.acceptsLogin("ops", "0ld-secret")).toBe(false);
  idrac.faults = {};
  expect(await server.up()).toBe("converged");
  expect(idrac.acceptsLogin("ops", ops.password)).toBe(true);
});

test("a disabled account with a declared password is named, and enabled only on request", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: user(3, "ops", { Enable: "Disabled" }) } });
  const server = managed(idrac);
  expect(await server.up({ accounts: { ops } })).toBe("incomplete");
  expect(server.log).toContain('"ops" is disabled');
  expect(await server.up({ accounts: { ops: { ...ops, enabled: false } } })).toBe("converged");
  expect(fieldsOf(idrac, 3, "Enable")).toEqual(["Disabled"]);
  expect(await server.up({ accounts: { ops: { ...ops, enabled: true } } })).toBe("converged");
  expect(idrac.acceptsLogin("ops", ops.password)).toBe(true);
});

test("an account takes a slot that a whole profile lists as empty, and keeps it", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { profile: idrac.export({ target: "IDRAC" }), accounts: { ops } });
  await server.up();
  await server.up();
  expect([idrac.imports.length, ...fieldsOf(idrac, 3, "UserName", "Enable")]).toEqual([2, "ops", "Enabled"]);
});

test("with every slot taken, a new account is blocked", async () => {
  const users = Array.from({ length: 14 }, (_, index) => user(index + 3, `user${index}`));
  const idrac = await simulator({ settings: { [IDRAC]: Object.assign({}, ...users) } });
  expect(await failureOf(managed(idrac).up({ accounts: { ops } }))).toContain("no user slot is free");
});

test("the safety checks and password drift apply as they do to a slot", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { accounts: { ops } });
  await server.up();
  for (const [accounts, expected] of [
    [{ ops: { enabled: false } }, "allowAccountRemoval"],
    [{ root: { role: "ReadOnly" } }, "allowNetworkChange"],
    [{ root: { password: "0ther-secret" } }, "lock out"],
  ]) {
    expect(await failureOf(server.up({ accounts }))).toContain(expected);
  }
  idrac.set(IDRAC, "Users.3#Password", "0ther-secret");
  await server.up();
  expect(fieldsOf(idrac, 3, "Password")).toEqual(["0ps-secret"]);
});

test.each([9, 10])("on iDRAC%d the login's password is rotated", async (generation) => {
  const idrac = await simulator({ generation });
  const connection = { password: "n3w-secret", fallback: { password: "calvin" } };
  const server = managed(idrac, { connection, accounts: { root: { password: "n3w-secret" } } });
  await server.up();
  await server.up();
  expect([idrac.password, idrac.imports.length]).toEqual(["n3w-secret", 1]);
});

test("dropping an entry leaves the account, and the plan says so", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { components: { [IDRAC]: { [NTP]: "" } } });
  await server.up({ accounts: { ops } });
  expect((await server.preview()).text).toMatch(/"ops" is no longer in accounts.*stays/);
  await server.up();
  expect(fieldsOf(idrac, 3, "UserName", "Enable")).toEqual(["ops", "Enabled"]);
  expect((await server.preview()).text).not.toContain("ops");
});

test("an undeclared account is ignored, reported or removed, and the login never is", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: user(7, "intruder") } });
  const server = managed(idrac, { accounts: { ops } });
  expect(await server.up()).toBe("converged");
  expect(await server.up({ otherAccounts: "report" })).toBe("incomplete");
  expect((await server.refresh({ otherAccounts: "report" }))[`${IDRAC}/Accounts#Others`]).toBe("found intruder");
  expect(await failureOf(server.up({ otherAccounts: "remove" }))).toMatch(/"intruder".*allowAccountRemoval/);
  expect(await server.up({ otherAccounts: "remove", allowAccountRemoval: true })).toBe("converged");
  expect([2, 3, 7].flatMap((slot) => fieldsOf(idrac, slot, "UserName"))).toEqual(["root", "ops", ""]);
});

test("a rule for every slot declares no account, and uses up no slot", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: { ...user(7, "intruder"), ...user(8, "bySlot") } } });
  const rule = Array.from({ length: 15 }, (_, index) => [`Users.${index + 2}#IpmiLanPrivilege`, "User"]);
  const components = { [IDRAC]: { ...Object.fromEntries(rule), "Users.8#Password": "bySlot-secret" } };
  const server = managed(idrac, { components, accounts: { ops } });
  expect(await server.up({ otherAccounts: "report" })).toBe("incomplete");
  expect(server.log).toContain('not declared: "intruder" (slot 7).');
  expect(fieldsOf(idrac, 3, "UserName", "IpmiLanPrivilege")).toEqual(["ops", "User"]);
  const removing = { otherAccounts: "remove", allowAccountRemoval: true };
  expect(await server.up(removing)).toBe("converged");
  expect([7, 8].flatMap((slot) => fieldsOf(idrac, slot, "UserName"))).toEqual(["", "bySlot"]);
  expect((await server.preview(removing)).isPending).toBe(false);
});

test("otherAccounts alone is a declaration, also once no other account is left", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: user(3, "intruder") } });
  const server = managed(idrac, { accounts: {}, otherAccounts: "remove", allowAccountRemoval: true });
  expect(await server.up()).toBe("converged");
  expect(fieldsOf(idrac, 3, "UserName")).toEqual([""]);
  expect(server.log).not.toContain("No attribute is declared");
});

test("a declaration that would overwrite an occupied slot is told a free one", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: user(3, "opsadmin") } });
  const failure = await failureOf(managed(idrac).up({ components: { [IDRAC]: user(3, "backup") } }));
  expect(failure).toMatch(/renames the account "opsadmin" to "backup". Slot 4 is free/);
});

test("a restore deletes the accounts that it created and still declares, and leaves a dropped one", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { accounts: { ops }, allowAccountRemoval: true });
  await server.up({ accounts: { dropped: ops, ops } });
  await server.up();
  await server.restore();
  expect([3, 4].flatMap((slot) => fieldsOf(idrac, slot, "UserName"))).toEqual(["dropped", ""]);
});

test("one resource may not remove the accounts that another declares", () => {
  const claimOf = (name, source) => ({ name, host: "a", declaration: declarationOf(source), options: {} });
  const claims = new Claims();
  const team = claimOf("team", { accounts: { ops, shared: {} } });
  claims.add(claimOf("strict", { accounts: { shared: {} }, otherAccounts: "remove" }));
  claims.add(team);
  expect(claims.conflictsOf(team)).toEqual([expect.stringMatching(/"team" declares the account "ops".*"strict"/)]);
});

test.each([
  ["hashes", { SHA256Password: "AB".repeat(32), SHA256PasswordSalt: "CD".repeat(16) }, /copyIdentity: true.*ignore/],
  ["Dell's placeholder password", { Password: "Calvin#SCP#CloneReplace1" }, /in components.*ignore/],
])("another server's profile may not add an account with %s", async (_, credential, waysOut) => {
  const idrac = await simulator();
  const attributes = Object.entries({ UserName: "ops", Enable: "Enabled", ...credential })
    .map(([field, value]) => `<Attribute Name="Users.7#${field}">${value}</Attribute>`)
    .join("");
  const profile = `<SystemConfiguration ServiceTag="OTHER01"><Component FQDD="${IDRAC}">${attributes}</Component></SystemConfiguration>`;
  const [, advice] = (await failureOf(managed(idrac).up({ profile }))).split("the slot's last password would log in");
  expect([advice, idrac.imports]).toEqual([expect.stringMatching(waysOut), []]);
});
