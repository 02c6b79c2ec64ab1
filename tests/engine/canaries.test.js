// No server gets a change that a canary has not verified, however that canary's step ends.
const fs = require("node:fs");
const path = require("node:path");
const { Fleet } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { entries, MEMBER, recordingHooks, simulators, windowIn } = require("../support/fleets");
const { BIOS, IDRAC, NTP } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");

const TIMEOUT = "SSH.1#Timeout";
const FILTER = { "IPBlocking.1#RangeEnable": "Enabled" };
const valuesOf = (idracs, name) => idracs.map((idrac) => idrac.get(IDRAC, name));
const statusesOf = async (stack) =>
  Object.fromEntries((await stack.resources()).map(({ urn, outputs }) => [urn.split("::").at(-1), outputs.status]));

afterEach(() => delete process.env.PULUMI_IDRAC_REPORT);

/** The preview's output, and its plan.json with the servers by name. */
async function previewOf(stack, flags) {
  const file = (process.env.PULUMI_IDRAC_REPORT = path.join(temporaryFolder(), "plan.json"));
  const preview = await stack.preview(flags);
  expect(preview).toPass();
  const { servers, summary } = JSON.parse(fs.readFileSync(file, "utf8"));
  return { ...preview, summary, ...Object.fromEntries(servers.map((server) => [server.name, server])) };
}

test("what a deferred or incomplete canary has not verified waits on every server, as the preview says", async () => {
  const [web, db] = await Promise.all([simulators(4), simulators(2)]);
  let window = windowIn(5);
  const stack = await stackOf(() => {
    new Fleet("web", {
      components: { [IDRAC]: { [NTP]: "ntp.example.com", ...FILTER } },
      ...{ shutdownType: "Graceful", allowNetworkChange: true, restartWindow: window, canary: 2, maxUnavailable: 2 },
      servers: entries(web, (at) => (at === 1 ? { components: { [BIOS]: { LogicalProc: "Disabled" } } } : {})),
    });
    new Fleet("db", {
      components: { [IDRAC]: { [NTP]: "ntp.example.com" } },
      ...{ accounts: { ops: { password: "Ops-Passw0rd" } }, canary: 1 },
      servers: entries(db),
    });
  });
  // Made by hand, and left disabled. One that an unknown import has made would count as a killed run's.
  db[0].set(IDRAC, "Users.3#UserName", "ops");
  db[0].setPassword("ops", "Ops-Passw0rd");

  const plan = await previewOf(stack);
  expect(plan["web-c"]).toMatchObject({ state: "deferred", reasons: [expect.stringMatching(/"web-b": .*IPBlocking/)] });
  expect(plan["web-c"].reasons[0]).not.toContain(NTP);
  expect(plan["db-b"]).toMatchObject({ state: "deferred", reasons: [expect.stringContaining('"db-a" is incomplete')] });

  expect(await stack.up()).toPass();
  expect(await statusesOf(stack)).toEqual({
    ...{ "web-a": "converged", "web-b": "deferred", "web-c": "deferred", "web-d": "deferred" },
    ...{ "db-a": "incomplete", "db-b": "deferred" },
  });
  expect(valuesOf([...web, ...db], NTP)).toEqual(Array(6).fill("ntp.example.com"));
  expect(valuesOf(web, "IPBlocking.1#RangeEnable")).toEqual(["Enabled", "Disabled", "Disabled", "Disabled"]);
  expect(valuesOf(db, "Users.3#UserName")).toEqual(["ops", ""]);
  expect(await stack.storedText()).not.toContain("account.ops");

  window = windowIn(-1);
  db[0].set(IDRAC, "Users.3#Enable", "Enabled");
  expect(await stack.up()).toPass();
  expect(Object.values(await statusesOf(stack))).toEqual(Array(6).fill("converged"));
});

test("a canary outside --target gates a server, and so does one behind a drained host that goes first", async () => {
  const idracs = await simulators(3);
  const { hooks, failing, take } = recordingHooks();
  let [components, own] = [{ [IDRAC]: { [TIMEOUT]: idracs[0].get(IDRAC, TIMEOUT) } }, {}];
  const stack = await stackOf(() => {
    const servers = entries(idracs, (at) => ({ hooks, ...(at === 1 && own) }));
    new Fleet("web", { components, shutdownType: "Graceful", canary: 1, servers });
  });
  expect(await stack.up()).toPass();

  const before = valuesOf(idracs, TIMEOUT);
  [components, own] = [{ [IDRAC]: { [TIMEOUT]: 600 } }, { components: { [BIOS]: { LogicalProc: "Disabled" } } }];
  const target = [`${MEMBER}::web-b`, `${MEMBER}::web-c`];
  const plan = await previewOf(stack, { target });
  expect(plan["web-b"]).toMatchObject({ state: "deferred", restart: "now", restartWaitsFor: null });
  expect(plan["web-c"].reasons).toEqual([expect.stringContaining('This run leaves "web-a" out')]);
  expect(plan.summary).toMatchObject({ deferred: 2, toRestart: 1 });
  expect(await stack.up({ target })).toPass();
  expect([valuesOf(idracs, TIMEOUT), idracs[1].get(BIOS, "LogicalProc")]).toEqual([before, "Disabled"]);
  expect(take()).toEqual(["drain web-b", "resume web-b"]);

  // Nothing is known of a canary that does not answer, so all that it declares waits.
  idracs[0].faults.unauthorized = { count: Infinity };
  idracs[0].faults.ipBlocking = false;
  idracs[1].set(BIOS, "LogicalProc", "Enabled");
  failing.add("resume web-b");
  expect(await stack.up({ target })).not.toPass();
  expect([valuesOf(idracs, TIMEOUT), take()]).toEqual([before, ["drain web-b", "resume web-b"]]);

  idracs[0].faults = {};
  failing.clear();
  expect((await previewOf(stack))["web-b"].reasons).toEqual([expect.stringContaining("This host goes first")]);
  expect(await stack.up()).toPass();
  expect(valuesOf(idracs, TIMEOUT)).toEqual(["600", before[1], "600"]);
  expect(await statusesOf(stack)).toEqual({ "web-a": "converged", "web-b": "deferred", "web-c": "converged" });
});
