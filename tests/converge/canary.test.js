// One server behind a canary that has not verified some attributes: what it is sent, and what waits.
const { attributeId } = require("../../dist/provider/plan/attribute-id");
const { preview } = require("../../dist/provider/server/converge");
const { declarationOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const updates = require("../support/updates");

const TIMEOUT = "SSH.1#Timeout";
const ntp = { [NTP]: "ntp.example.com" };
const namesSent = ({ imports }) => imports.flatMap(({ settings }) => settings.map(({ name }) => name));

/** A server whose canary, as it is now, still has to get these arguments. */
async function behind(canary, { components, accounts, ...options }, idrac) {
  const spec = { connection: canary.connection, declaration: declarationOf({ components, accounts }), options };
  const { unverified } = await preview({ spec, caller: { timeScale: 0.02 } });
  const server = managed(idrac, { shutdownType: "Graceful", allowNetworkChange: true });
  server.caller.canaries = [{ name: "a", attributes: [...unverified.keys()], obstacle: "Run up with it." }];
  return server;
}

test("a change waits whatever its value and spelling, the others go, and the next run finishes", async () => {
  const [canary, idrac] = await Promise.all([simulator(), simulator()]);
  const server = await behind(canary, { components: { [IDRAC]: { [TIMEOUT.toLowerCase()]: 900 } } }, idrac);
  const components = { [IDRAC]: { ...ntp, [TIMEOUT]: 600 }, [BIOS]: { LogicalProc: "Disabled" } };
  expect(await server.up({ components })).toBe("deferred");
  expect(namesSent(idrac).sort()).toEqual(["LogicalProc", NTP]);
  expect(server.log).toContain(`These changes wait for the canary "a": ${IDRAC}/${TIMEOUT}. Run up with it.`);

  expect(await server.up({ components })).toBe("deferred");
  expect(idrac.imports).toHaveLength(1);

  server.caller.canaries = [];
  expect(await server.up({ components })).toBe("converged");
  expect(sentIn(idrac.imports.at(-1))).toEqual([`${TIMEOUT}=600`]);
});

test.each([
  ["a setting that it unlocks", { SysProfile: "Custom" }, { [BIOS]: { ProcPwrPerf: "MaxPerf" } }],
  ["lockdown", { LogicalProc: "Disabled" }, { [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" } }],
  ["a one-time boot", { LogicalProc: "Disabled" }, { [IDRAC]: { "ServerBoot.1#FirstBootDevice": "PXE" } }],
])("with a change that waits, so does %s, and a Forced host is left alone", async (_, bios, own) => {
  const [canary, idrac] = await Promise.all([simulator(), simulator({ behaviour: { forcedAlwaysRestarts: true } })]);
  const server = await behind(canary, { components: { [BIOS]: bios }, shutdownType: "Graceful" }, idrac);
  const components = { [BIOS]: { ...bios, ...own[BIOS] }, [IDRAC]: { ...ntp, ...own[IDRAC] } };
  expect(await server.up({ components, shutdownType: "Forced" })).toBe("deferred");
  expect([namesSent(idrac), idrac.restarts]).toEqual([[NTP], []]);
});

test("an account is known by its name in any slot, and is not created without the password that waits", async () => {
  const [canary, idrac] = await Promise.all([simulator(), simulator()]);
  await managed(canary).up({ accounts: { ops: { password: "Old-Passw0rd" } } });
  const rotation = { [IDRAC]: { "Users.3#Password": "New-Passw0rd" } };
  const server = await behind(canary, { components: rotation }, idrac);
  const accounts = { backup: { password: "Own-Passw0rd" }, ops: { password: "New-Passw0rd" } };

  expect(await server.up({ accounts })).toBe("deferred");
  expect(canary.get(IDRAC, "Users.3#UserName")).toBe("ops");
  expect(["UserName", "Enable"].map((field) => idrac.get(IDRAC, `Users.3#${field}`))).toEqual(["backup", "Enabled"]);
  expect(namesSent(idrac).filter((name) => !name.startsWith("Users.3#"))).toEqual([]);

  server.caller.canaries = [];
  expect(await server.up({ accounts })).toBe("converged");
  expect(idrac.get(IDRAC, "Users.4#UserName")).toBe("ops");
});

test("behind a canary of which nothing is known, only a server that matches converges", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { components: { [IDRAC]: ntp } });
  server.caller.canaries = [{ name: "a", obstacle: "Fix it." }];
  expect([await server.up(), idrac.imports]).toEqual(["deferred", []]);
  idrac.set(IDRAC, NTP, ntp[NTP]);
  expect(await server.up()).toBe("converged");
});

test("nothing goes ahead if the iDRAC rejects it without the change that waits", async () => {
  const idrac = await simulator({ faults: { lockedAttributes: [NTP] } });
  const server = managed(idrac, { components: { [IDRAC]: { ...ntp, [TIMEOUT]: 600 } } });
  server.caller.canaries = [{ name: "a", attributes: [attributeId({ fqdd: IDRAC, name: TIMEOUT })], obstacle: "" }];
  expect([await server.up(), idrac.imports]).toEqual(["deferred", []]);
});

test("what a canary lacks and up cannot repair there waits too", async () => {
  const [canary, idrac] = await Promise.all([simulator(), simulator()]);
  const server = await behind(canary, { firmware: { BIOS: { version: "2.4.4" } } }, idrac);
  expect([await server.up({ firmware: updates.bios() }), idrac.images]).toEqual(["deferred", []]);
});
