// With hooksFor: "restart", a host is drained if it may go down, and only then.
const fs = require("node:fs");
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { Fleet, ServerConfiguration } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { entries, recordingHooks, simulators } = require("../support/fleets");
const { BIOS, IDRAC, NTP } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");

afterEach(() => delete process.env.PULUMI_IDRAC_REPORT);

const ntp = (name) => ({ [IDRAC]: { [NTP]: `${name}.example.com` } });
const NO_THREADS = { [BIOS]: { LogicalProc: "Disabled" } };
const around = (...names) => names.flatMap((name) => [`drain web-${name}`, `resume web-${name}`]);
const restartsOf = (idracs) => idracs.map(({ restarts }) => restarts.length);

test("hooks run for a restart, a possible one, a power-off and an unplanned server, and for no other import", async () => {
  const idracs = await simulators(6);
  const { hooks, take } = recordingHooks();
  const overrides = [
    {},
    { hooksFor: "import" },
    { shutdownType: "Forced" },
    { livePlan: false },
    { hostPowerState: "Off" },
    { shutdownType: "NoReboot" },
  ];
  let components = ntp("one");
  const stack = await stackOf(() => {
    const servers = entries(idracs, (at) => ({ hooks, ...overrides[at] }));
    new Fleet("web", { components, shutdownType: "Graceful", hooksFor: "restart", servers });
  });

  expect(await stack.up()).toPass();
  expect(take()).toEqual(around("b", "c", "d", "e"));
  expect(idracs.map((idrac) => idrac.get(IDRAC, NTP))).toEqual(Array(6).fill("one.example.com"));
  expect(restartsOf([idracs[0], idracs[5]])).toEqual([0, 0]);

  components = { ...components, ...NO_THREADS };
  expect(await stack.up()).toPass();
  expect(take()).toEqual(around("a", "b", "c", "d", "e"));
  expect(restartsOf([idracs[0], idracs[5]])).toEqual([1, 0]);
});

test("a restart that the plan did not expect is blocked, and the next up drains the host for it", async () => {
  const idracs = await simulators(2);
  const { hooks, failing, take } = recordingHooks();
  idracs[1].set(BIOS, "LogicalProc", "Disabled");
  // The first server's drain comes between the second one's plan and its turn.
  const meanwhile = () => idracs[1].set(BIOS, "LogicalProc", "Enabled");
  const first = { ...hooks, beforeCreate: [meanwhile, ...hooks.beforeCreate] };
  const stack = await stackOf(() => {
    const servers = entries(idracs, (at) => ({ hooks: at === 0 ? first : hooks }));
    const base = { components: { ...ntp("one"), ...NO_THREADS }, shutdownType: "Graceful", hooksFor: "restart" };
    new Fleet("web", { ...base, servers });
  });

  const file = (process.env.PULUMI_IDRAC_REPORT = path.join(temporaryFolder(), "plan.json"));
  const blocked = await stack.up();
  expect(JSON.parse(fs.readFileSync(file, "utf8")).servers.map(({ causes }) => causes)).toEqual([[], ["hook"]]);
  expect([blocked.ok, take(), restartsOf(idracs)]).toEqual([false, around("a"), [1, 0]]);
  expect(blocked.output).toContain("No restart was expected when this run began");

  failing.add("resume web-b");
  expect(await stack.up()).not.toPass();
  expect([take(), restartsOf(idracs)]).toEqual([around("b"), [1, 1]]);

  // The host needs no restart now, but it is still drained.
  failing.clear();
  expect(await stack.up()).toPass();
  expect([take(), restartsOf(idracs)]).toEqual([around("b"), [1, 1]]);
});

test("a host whose restart waits for a canary gets its other changes undrained", async () => {
  const idracs = await simulators(2);
  const { hooks, take } = recordingHooks();
  let [ofAll, ofSecond] = [ntp("one"), {}];
  const stack = await stackOf(() => {
    const servers = entries(idracs, (at) => ({ hooks, components: at === 1 ? ofSecond : {} }));
    new Fleet("web", { components: ofAll, shutdownType: "Graceful", hooksFor: "restart", canary: 1, servers });
  });
  expect(await stack.up()).toPass();

  [ofAll, ofSecond] = [{ ...ofAll, ...NO_THREADS }, ntp("two")];
  expect(await stack.up({ target: ["**::web-b"] })).toPass();
  expect([take(), restartsOf(idracs), idracs[1].get(IDRAC, NTP)]).toEqual([[], [0, 0], "two.example.com"]);
});

test.each([
  [
    "a wrong word",
    (args) => new Fleet("web", { ...args, hooksFor: "reboot", servers: {} }),
    /hooksFor: must be "import" or "restart"/,
  ],
  [
    "an Output",
    (args) => new Fleet("web", { servers: { a: { ...args, hooksFor: pulumi.output("restart") } } }),
    /servers\.a\.hooksFor: must be "import" or "restart", as a plain value/,
  ],
  [
    "a resource outside a fleet",
    (args) => new ServerConfiguration("web", { ...args, hooksFor: "restart" }),
    /hooksFor is an argument of Fleet only/,
  ],
])("hooksFor is refused for %s", async (_, declare, message) => {
  const stack = await stackOf(() => void declare({ connection: { host: "127.0.0.1:1" }, components: ntp("one") }));
  const { ok, output } = await stack.preview();
  expect([ok, output]).toEqual([false, expect.stringMatching(message)]);
});
