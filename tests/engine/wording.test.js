// What a plan says, and does not say, where one thing has two names or two plans.
const pulumi = require("@pulumi/pulumi");
const { Fleet, ServerConfiguration } = require("../../dist/provider");
const { changingStack } = require("../support/engine");
const { BIOS, IDRAC, NTP, bay, simulator } = require("../support/servers");

const diagnostics = ({ output }) => output.slice(output.indexOf("Diagnostics:"));

test("a secret stays hidden under any spelling, and a staged erasure stays when an unneeded entry goes", async () => {
  const [ldap, erased] = await Promise.all([
    simulator({ settings: { [IDRAC]: { "LDAP.1#BindDN": "" } } }),
    simulator(),
  ]);
  const program = (bindDn, erasure) => () => {
    new ServerConfiguration("ldap", {
      connection: ldap.connection,
      components: { [IDRAC]: { "LDAP.1#BindDn": bindDn } },
    });
    const staging = { connection: erased.connection, shutdownType: "NoReboot" };
    new ServerConfiguration("erased", { ...staging, components: { [IDRAC]: { [NTP]: "" } }, ...erasure });
  };
  const erasing = (...allowDataLoss) => ({
    components: { [bay(4)]: { "Cryptographic Erase": "True" } },
    allowDataLoss,
  });
  const secret = () => pulumi.secret("cn=hidden-binder");
  const stack = await changingStack();
  expect(await stack.up(() => program(secret())())).toPass();
  const staged = await stack.up(() => program(secret(), erasing(bay(4), bay(5)))());
  expect(staged.output).toContain(`Nothing in this plan needs "${bay(5)}"`);

  const { ok, output } = await stack.up(program("cn=plain", erasing(bay(4))));
  expect([ok, ldap.get(IDRAC, "LDAP.1#BindDN")]).toEqual([true, "cn=plain"]);
  expect(output).toContain("LDAP.1#BindDN: [secret] -> [secret]");
  expect(output).not.toMatch(/hidden-binder|Nothing in this plan needs/);
  expect([erased.imports.length, erased.requests.filter(({ method }) => method === "DELETE")]).toEqual([1, []]);
  await erased.restartHost();
  expect(erased.wipes).toHaveLength(1);
});

test("a blocked server is announced once, and a deferred one is not counted as to restart", async () => {
  const [first, second] = await Promise.all([simulator(), simulator()]);
  const components = { [BIOS]: { LogicalProc: "Disabled" } };
  const stack = await changingStack();
  const blocked = await stack.preview(
    () => new ServerConfiguration("one", { connection: first.connection, components }),
  );
  expect(diagnostics(blocked).match(/is blocked, and nothing was changed/g)).toHaveLength(1);
  expect(blocked.output).not.toMatch(/\.: ?$/m);

  const hour = (offset) => `${String((new Date().getUTCHours() + offset) % 24).padStart(2, "0")}:00`;
  const restartWindow = { from: hour(6), to: hour(7), timeZone: "UTC" };
  const servers = { now: { connection: first.connection }, later: { connection: second.connection, restartWindow } };
  const { output } = await stack.preview(() => new Fleet("web", { components, shutdownType: "Graceful", servers }));
  expect(output).toContain("2 servers: 1 to change, 1 to restart, 1 deferred");
  expect(output).toContain("web-later: Graceful restart in the restart window");
});
