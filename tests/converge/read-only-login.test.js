// The plan of a login that may not export, beside the one that the administrator gets.
const { previewRestore } = require("../../dist/provider/server/restore");
const { failureOf, managed } = require("../support/managed");
const { VIEWER, withReader } = require("../support/read-only-login");
const { BIOS, IDRAC, NTP, bay } = require("../support/servers");

const READER = { connection: VIEWER };
const viewer = { password: READER.connection.password, role: "ReadOnly" };

const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const disk = { [bay(4)]: { RAIDPDState: "Ready" } };
const stakesOf = ({ changes, risks, restart, problems }) => ({ changes, risks, restart, problems });

test.each([{ generation: 8 }, { generation: 9 }, { generation: 9, privilege: 499 }, { generation: 10 }])(
  "a change is planned with its risks, and called not validated (%j)",
  async (options) => {
    const idrac = await withReader(options);
    const server = managed(idrac, { components: bios, shutdownType: "Graceful" });

    const plan = await server.preview(READER);

    expect([plan.state, idrac.jobs]).toEqual(["changes", []]);
    expect(plan.text).toMatch(/not validated/);
    expect(plan.text).not.toMatch(/cannot import yet/);
    expect(stakesOf(plan)).toEqual(stakesOf(await server.preview()));
  },
);

test.each([
  ["a Forced import", { components: { [IDRAC]: { [NTP]: "a" } }, shutdownType: "Forced" }],
  ["a restart with no shutdownType", { components: bios }],
  ["the administrator's rights", { components: { [IDRAC]: { "Users.2#Privilege": 499 } }, allowNetworkChange: true }],
  ["the reader's own rights", { accounts: { viewer: { role: "Operator" } } }],
  ["the reader's own password", { accounts: { viewer: { password: "Viewer-pass-2" } } }],
  ["the removal of other accounts", { otherAccounts: "remove", allowAccountRemoval: true }],
])("%s is planned as for the administrator", async (_, args) => {
  const server = managed(await withReader(), args);
  const plan = stakesOf(await server.preview(READER));
  expect(plan.changes).not.toEqual([]);
  expect(plan).toEqual(stakesOf(await server.preview()));
});

test.each([9, 10])("on iDRAC%d, a program with the administrator's account stays in sync", async (generation) => {
  const idrac = await withReader({ generation });
  const accounts = { root: { password: idrac.password, role: "Administrator" }, viewer };
  const server = managed(idrac, { accounts, otherAccounts: "report" });
  await server.up();
  expect(await server.preview(READER)).toMatchObject({ state: "inSync", isPending: false, warnings: [] });
});

test("otherAccounts spares the account that up logged in with, and no other administrator", async () => {
  const idrac = await withReader({ username: "deploy" });
  const server = managed(idrac, { accounts: { viewer }, otherAccounts: "report" });
  expect((await server.preview(READER)).warnings).toEqual(['This plan assumes that up logs in as "deploy".']);
  await server.up();
  for (const [field, value] of Object.entries({ UserName: "root", Privilege: 511, Enable: "Enabled" })) {
    idrac.set(IDRAC, `Users.5#${field}`, value);
  }
  expect((await server.preview(READER)).reasons).toEqual([expect.stringMatching(/not declared: "root" \(slot 5\)\./)]);
});

test("the administrator's password, changed on the server, shows by its hash", async () => {
  const idrac = await withReader();
  const server = managed(idrac, { accounts: { root: { password: idrac.password } } });
  await server.up();
  idrac.setPassword("root", "0ther-secret");
  expect((await server.preview(READER)).changes).toMatchObject([{ name: "Users.2#Password" }]);
});

test.each([
  [9, disk, "RAIDPDState"],
  [8, { [IDRAC]: { [NTP]: "" } }, NTP],
])("on iDRAC%d, what GETs do not show is named, and is not in sync", async (generation, components, name) => {
  const server = managed(await withReader({ generation }), { components, shutdownType: "Graceful" });
  await server.up();

  const alone = await server.preview(READER);
  const beside = await server.preview({ ...READER, components: { ...components, ...bios } });

  expect([alone.state, alone.isPending]).toEqual(["notChecked", false]);
  expect([beside.state, beside.restart]).toEqual(["changes", "now"]);
  for (const { text } of [alone, beside]) {
    expect(text).toMatch(new RegExp(`Not checked.*${name}`));
    expect(text).not.toMatch(/in sync/);
  }
});

test("on iDRAC8, accounts are not checked, and none is called dropped", async () => {
  const server = managed(await withReader({ generation: 8 }), { accounts: { viewer }, otherAccounts: "report" });
  await server.up();
  expect(await server.preview(READER)).toMatchObject({
    state: "notChecked",
    warnings: [expect.stringMatching(/^Not checked.*accounts\.viewer\.role, otherAccounts$/)],
  });
});

test("where only an export shows hashes, a password is not in sync, and a new one is still planned", async () => {
  const idrac = await withReader({ behaviour: { userHashes: "exportOnly" } });
  const ops = (password) => ({ accounts: { ops: { password } } });
  const server = managed(idrac);
  await server.up(ops("0ps-secret-1"));

  const same = await server.preview({ ...READER, ...ops("0ps-secret-1") });
  const changed = await server.preview({ ...READER, ...ops("0ps-secret-2") });

  expect([same.state, same.changes]).toEqual(["notChecked", []]);
  expect(same.text).toMatch(/Not checked.*Password/);
  expect(changed).toMatchObject({ state: "changes", risks: (await server.preview(ops("0ps-secret-2"))).risks });
  expect(changed.text).not.toMatch(/Not checked/);
});

test("a restart outside the window is deferred", async () => {
  const server = managed(await withReader(), { components: bios, shutdownType: "Graceful" });
  server.caller.mayRestartNow = () => false;
  expect(await server.preview(READER)).toMatchObject({ state: "deferred", restart: "now" });
});

test.each([
  [8, bios],
  [9, bios],
  [9, { [BIOS]: { LogicalProc: "Enabled" } }],
])("on iDRAC%d, up is blocked, and names the role (%j)", async (generation, components) => {
  const idrac = await withReader({ generation });
  const server = managed(idrac, { components, shutdownType: "Graceful" });
  expect(await failureOf(server.up(READER))).toMatch(/nothing was imported[^]*Administrator role/);
  expect([idrac.jobs, server.memory]).toEqual([[], undefined]);
});

test("a restore and a move are planned too", async () => {
  const idrac = await withReader();
  const old = managed(idrac, { components: { ...bios, ...disk }, shutdownType: "Graceful" });
  await old.up();
  const heir = managed(idrac, { components: { [IDRAC]: { [NTP]: "" } }, shutdownType: "Graceful" });
  heir.caller.removed = [old.asRemoved()];

  const plans = [
    await previewRestore({ ...old.asRemoved(READER), caller: old.caller }, []),
    await heir.preview(READER),
  ];

  for (const plan of plans) {
    expect(plan).toMatchObject({ problems: [], restart: "now", changes: [{ name: "LogicalProc", to: "Enabled" }] });
  }
});

test("a restore of what GETs do not show is presumed, and blocks no preview", async () => {
  const server = managed(await withReader({ generation: 8 }), { components: { [IDRAC]: { [NTP]: "a" } } });
  await server.up();
  const plan = await previewRestore({ ...server.asRemoved(READER), caller: server.caller }, server.memory.earlier);
  expect(plan).toMatchObject({ problems: [], changes: [{ name: NTP, to: "" }] });
});

test.each([9, 10])(
  "on iDRAC%d, a first plan with the reader's own account is the administrator's",
  async (generation) => {
    const server = managed(await withReader({ generation }), { accounts: { viewer } });
    expect(stakesOf(await server.preview(READER))).toEqual(stakesOf(await server.preview()));
    await server.up();
    expect((await server.preview(READER)).state).toBe("inSync");
  },
);

describe.each([
  { virtualDisks: { data: { level: "RAID 1", disks: 2 } } },
  { virtualDisks: { data: { level: "RAID 5", disks: 3, spares: 1 } }, otherDisks: "Non-RAID", read: "attributes" },
])("the disk rules %j", (rules) => {
  const args = { ...rules, shutdownType: "Graceful" };

  test.each([9, 10])("on iDRAC%d, are planned as for the administrator, and then in sync", async (generation) => {
    const server = managed(await withReader({ generation }), args);
    const plan = stakesOf(await server.preview(READER));
    expect(plan.changes).not.toEqual([]);
    expect(plan).toEqual(stakesOf(await server.preview()));
    await server.up();
    expect((await server.preview(READER)).state).toBe("inSync");
  });

  test("on iDRAC8, are not checked", async () => {
    const plan = await managed(await withReader({ generation: 8 }), args).preview(READER);
    expect([plan.state, plan.changes]).toEqual(["notChecked", []]);
  });
});

test.each([9, 10])("on iDRAC%d, an account's attributes are planned as for the administrator", async (generation) => {
  const fence = { password: "Fence-pass-1", role: "Operator", attributes: { IpmiLanPrivilege: "Operator" } };
  const server = managed(await withReader({ generation }), { accounts: { fence } });
  const plan = stakesOf(await server.preview(READER));
  expect(plan.changes.map(({ name }) => name)).toContain("Users.4#IpmiLanPrivilege");
  expect(plan).toEqual(stakesOf(await server.preview()));
});
