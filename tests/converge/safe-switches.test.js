const { failureOf, managed } = require("../support/managed");
const { planOf } = require("../support/plans");
const { IDRAC, simulator } = require("../support/servers");

const login = { hostname: "idrac-a", username: "root", password: "calvin", nextPassword: "calvin" };
const always = { "Users.2#UserName": "root", "NIC.1#DNSRacName": "idrac-a" };
const plan = (name, from, to) =>
  planOf({ [IDRAC]: { [name]: to } }, { [IDRAC]: { ...always, [name]: from } }, { login });

test.each([
  ["SecureDefaultPassword.1#ForceChangePassword", "True", "False"],
  ["Lockdown.1#SystemLockdown", "Enabled", "Disabled"],
  ["IPBlocking.1#RangeEnable2", "Enabled", "disabled"],
  ["SmartCard.1#SmartCardLogonEnable", "Enabled", "Disabled"],
  ["WebServer.1#HostHeaderCheck", "Enabled", "Disabled"],
  ["LCAttributes.1#LifecycleControllerState", "Disabled", "Enabled"],
  ["IPv6.1#Enable", "Disabled", "Enabled"],
  ["NIC.1#DNSRegister", "Disabled", "Enabled"],
  ["Users.2#Simple2FA", "Enabled", "Disabled"],
])("%s needs allowNetworkChange for %s, and nothing for %s", (name, unsafe, safe) => {
  const { changes, problems } = plan(name, unsafe, safe);
  expect([changes.length, problems, changes[0].network, changes[0].endsAccess]).toEqual([1, [], undefined, undefined]);
  expect(plan(name, safe, unsafe).problems).toMatchObject([{ kind: "notAllowed" }]);
});

test.each(["IPv4.1#DHCPEnable", "NIC.1#VLanEnable", "8021XSecurity.1#8021XEnable", "Security.1#FIPSMode"])(
  "%s has no safe direction",
  (name) => {
    expect(plan(name, "Enabled", "Disabled").problems).toMatchObject([{ kind: "notAllowed" }]);
    expect(plan(name, "Disabled", "Enabled").problems).toMatchObject([{ kind: "notAllowed" }]);
  },
);

test("an address filter is switched off with no argument and no risk, and not on again", async () => {
  const filter = "IPBlocking.1#RangeEnable";
  const idrac = await simulator({ settings: { [IDRAC]: { [filter]: "Enabled" } } });
  const server = managed(idrac, { components: { [IDRAC]: { [filter]: "Disabled" } } });
  expect((await server.preview()).risks).toEqual([]);
  expect(await server.up()).toBe("converged");
  expect(await failureOf(server.up({ components: { [IDRAC]: { [filter]: "Enabled" } } }))).toContain(
    "allowNetworkChange",
  );
  expect(idrac.imports).toHaveLength(1);
});
