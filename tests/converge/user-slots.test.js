const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, simulator } = require("../support/servers");

const user = (slot, name) => ({
  [`Users.${slot}#UserName`]: name,
  [`Users.${slot}#Password`]: `${name}-secret`,
  [`Users.${slot}#Enable`]: "Enabled",
});
const sets = (attributes) => ({ components: { [IDRAC]: attributes } });
const accounts = { fence: { password: "fence-secret" } };

describe("a change to a user slot", () => {
  test.each([
    ["IpmiLanPrivilege", "Administrator"],
    ["AuthenticationProtocol", "MD5"],
    ["Enable", "Disabled"],
  ])("names its account: %s", async (field, value) => {
    const idrac = await simulator({ settings: { [IDRAC]: { ...user(3, "fence"), ...user(15, "viewer") } } });
    const { text } = await managed(idrac).preview({
      accounts,
      ...sets({ [`Users.15#${field}`]: value }),
      allowAccountRemoval: true,
    });
    expect(text).toMatch(new RegExp(`Users.15#${field}: .*account "viewer"`));
  });

  test("that is empty is blocked beside accounts, unless it takes a right away", async () => {
    const idrac = await simulator({
      settings: { [IDRAC]: { ...user(3, "fence"), "Users.14#IpmiLanPrivilege": "User" } },
    });
    const astray = sets({ "Users.15#IpmiLanPrivilege": "Administrator" });
    expect(await failureOf(managed(idrac).up({ accounts, ...astray }))).toMatch(
      /Users.15#.*no account.*"fence" is in slot 3/,
    );
    expect(idrac.imports).toEqual([]);
    expect(await managed(idrac).up({ accounts, ...sets({ "Users.14#IpmiLanPrivilege": "No Access" }) })).toBe(
      "converged",
    );
    expect(await managed(idrac).up(astray)).toBe("converged");
  });
});

test.each([
  [8, {}],
  [9, {}],
  [9, { "Users.4#Password": "" }],
  [10, {}],
])("on iDRAC%d a new account with no password imports nothing: %j", async (generation, more) => {
  const idrac = await simulator({ generation });
  const components = {
    [IDRAC]: { "Users.4#UserName": "ops", "Users.4#Enable": "Enabled", ...more },
    [BIOS]: { MemTest: "Enabled" },
  };
  expect(await failureOf(managed(idrac).up({ components, shutdownType: "Graceful" }))).toMatch(
    /"ops" with no password.*Users.4#Password/,
  );
  expect(idrac.imports).toEqual([]);
});

test("a rollback brings a deleted account back with its password", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: user(3, "ops") }, faults: { failOnImport: ["SSH.1#Port"] } });
  const program = { ...sets({ "SSH.1#Port": "2222" }), otherAccounts: "remove", allowAccountRemoval: true };
  await failureOf(managed(idrac).up({ ...program, onFailure: "rollback" }));
  expect(idrac.acceptsLogin("ops", "ops-secret")).toBe(true);
});

describe("iDRAC10", () => {
  test("has no role None", async () => {
    const idrac = await simulator({ generation: 10 });
    const failure = await failureOf(managed(idrac).up({ accounts: { fence: { ...accounts.fence, role: "None" } } }));
    expect([failure, idrac.imports]).toEqual([expect.stringContaining("no such role"), []]);
  });

  test.each([true, false])("takes 31 accounts, and no more (lists empty slots: %s)", async (listsEmptyUserSlots) => {
    const users = Object.assign({}, ...Array.from({ length: 29 }, (_, index) => user(index + 3, `user${index}`)));
    const idrac = await simulator({ generation: 10, settings: { [IDRAC]: users }, behaviour: { listsEmptyUserSlots } });
    expect(await managed(idrac).up({ accounts })).toBe("converged");
    expect(idrac.get(IDRAC, "Users.32#UserName")).toBe("fence");
    expect(await failureOf(managed(idrac).up({ accounts: { more: accounts.fence } }))).toContain(
      "no user slot is free",
    );
  });

  test("that lists no empty slot: a new account inherits nothing, and is deleted again", async () => {
    const leftovers = { "Users.3#Role": "Administrator", "Users.3#IpmiLanPrivilege": "Administrator" };
    const idrac = await simulator({
      generation: 10,
      settings: { [IDRAC]: leftovers },
      behaviour: { listsEmptyUserSlots: false },
    });
    const server = managed(idrac, { accounts, allowAccountRemoval: true });
    expect(await server.up()).toBe("converged");
    expect(["Role", "IpmiLanPrivilege"].map((field) => idrac.get(IDRAC, `Users.3#${field}`))).toEqual([
      "ReadOnly",
      "No Access",
    ]);
    await server.restore();
    expect(idrac.get(IDRAC, "Users.3#UserName")).toBe("");
    expect(await failureOf(managed(idrac).up(sets({ "Users.9#SolEnable": "Enabled" })))).toContain("has no account");
  });
});
