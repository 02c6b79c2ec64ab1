const { failureOf, managed } = require("../support/managed");
const { IDRAC, simulator } = require("../support/servers");

const withHashes = { target: "IDRAC", include: ["IncludePasswordHashValues"] };

test("the hashes of accounts can be left out of an export", async () => {
  const idrac = await simulator();
  expect(idrac.export(withHashes)).toContain("Users.2#SHA256Password");
  idrac.behaviour.userHashes = "nowhere";
  expect(idrac.export(withHashes)).not.toContain("Users.2#SHA256Password");
});

test("iDRAC10 has 31 user slots, and may list only those in use", async () => {
  const idrac = await simulator({ generation: 10 });
  expect(idrac.export().match(/Users\.\d+#UserName/g)).toHaveLength(31);
  idrac.behaviour.listsEmptyUserSlots = false;
  expect(idrac.export().match(/Users\.\d+#UserName/g)).toEqual(["Users.2#UserName"]);
});

test("a password below the policy can be refused, in place of being dropped", async () => {
  const settings = { [IDRAC]: { "Users.3#UserName": "ops", "Security.1#PasswordRequireNumbers": "Enabled" } };
  const idrac = await simulator({ settings, behaviour: { badPassword: "refused" } });
  const components = { [IDRAC]: { "Users.3#Password": "no-digit" } };
  expect(await failureOf(managed(idrac).up({ components }))).toContain("password policy");
});
