const { ServerConfiguration } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { IDRAC, simulator } = require("../support/servers");

test("a dropped password fails up and leaves the account disabled, until another is declared", async () => {
  const settings = { [IDRAC]: { "Security.1#PasswordMinimumLength": "10" } };
  const behaviour = { accountNeedsPassword: false };
  const servers = await Promise.all([9, 10].map((generation) => simulator({ generation, settings, behaviour })));
  let password = "w3ak-hush";
  const stack = await stackOf(() => {
    for (const [index, { connection }] of servers.entries()) {
      new ServerConfiguration(`web-${index}`, { connection, accounts: { ops: { password, role: "Administrator" } } });
    }
  });
  const failed = await stack.up();
  expect([failed.ok, ...servers.map((idrac) => idrac.get(IDRAC, "Users.3#Enable"))]).toEqual([
    false,
    "Disabled",
    "Disabled",
  ]);
  expect(failed.output).toContain(
    "does not have it. The account stays disabled. Check it against the iDRAC's password rules",
  );
  expect(failed.output).toContain('"ops" is disabled now');
  expect(failed.output).not.toContain("does not list");
  expect(failed.output + (await stack.storedText())).not.toContain("-hush");

  password = "l0ng-enough-hush";
  expect(await stack.up()).toPass();
  expect(servers.map((idrac) => idrac.acceptsLogin("ops", password))).toEqual([true, true]);
});
