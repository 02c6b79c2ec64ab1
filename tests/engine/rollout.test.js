// A fleet's limit on unavailable hosts, and its restart window, across failures and runs.
const { Fleet } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { entries, MEMBER, recordingHooks, simulators, windowIn } = require("../support/fleets");
const { managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const RESTARTING = { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "Graceful" };

/** Without a terminal, the engine prints each message as it comes, and all of them again at the end. */
const diagnosticsOf = ({ output }) => output.slice(output.indexOf("Diagnostics:"));
const restartCounts = (idracs) => idracs.map(({ restarts }) => restarts.length);

test("a failed hook or a blocked server stops those behind it and no others, in this run and the next", async () => {
  const [hooked, blocked, free] = await Promise.all([simulators(3), simulators(2), simulators(1)]);
  const { hooks, failing, take } = recordingHooks();
  let base = RESTARTING;
  const stack = await stackOf(() => {
    new Fleet("web", { ...base, servers: entries(hooked, () => ({ hooks })) });
    const shutdownType = (at) => (at === 0 ? {} : { shutdownType: "Graceful" });
    if (base !== RESTARTING) return;
    new Fleet("db", { components: RESTARTING.components, servers: entries(blocked, shutdownType) });
    new Fleet("free", { ...RESTARTING, servers: entries(free) });
  });

  failing.add("resume web-a");
  const first = await stack.up({ continueOnError: true });
  expect(first).toMatchObject({
    ok: false,
    output: expect.stringMatching(/comes after "web-a", which did not finish/),
  });
  expect(take()).toEqual(["drain web-a", "resume web-a"]);
  expect([hooked, blocked, free].map(restartCounts)).toEqual([[1, 0, 0], [0, 0], [1]]);

  // A drain that fails half-way stores no step, and is still remembered when the change is taken back.
  base = { ...RESTARTING };
  failing.clear();
  failing.add("drain web-b");
  expect(await stack.up()).not.toPass();
  expect(take()).toEqual(["drain web-a", "resume web-a", "drain web-b"]);

  base = { ...RESTARTING, components: { [BIOS]: { LogicalProc: "Enabled" } } };
  failing.clear();
  const third = await stack.up();
  expect(third).toPass();
  expect(third.output).toMatch(/may still be drained/);
  expect(take()).toEqual(["drain web-b", "resume web-b", "drain web-a", "resume web-a"]);
  expect(restartCounts(hooked)).toEqual([2, 0, 0]);
});

test("a host that never came back is named, goes first and uses the limit, until it is skipped", async () => {
  const idracs = await simulators(3);
  const dead = await simulator({ osPort: 0 });
  await dead.close();
  const readyWhen = { host: "127.0.0.1", port: dead.osPort };
  let own = [{}, { onDelete: "restore" }, { readyWhen, jobTimeout: 3 }];
  const stack = await stackOf(() => {
    const servers = Object.entries(entries(idracs, (at) => own[at])).filter((_, at) => own[at] !== undefined);
    new Fleet("web", { ...RESTARTING, servers: Object.fromEntries(servers) });
  });
  expect(await stack.up()).toMatchObject({ ok: false, output: expect.stringContaining("readyWhen") });
  expect(restartCounts(idracs)).toEqual([1, 1, 1]);

  // The change is taken back for the first server, and the second is removed, which restores it.
  own = [{ components: { [BIOS]: { LogicalProc: "Enabled" } } }, undefined, own[2]];
  expect((await stack.preview()).output).toMatch(/web-c[^]*may be down|may be down[^]*web-c/);
  const usedUp = /maxUnavailable is 1, and the host of "web-c" may still be drained or down/;
  const only = (name) => ({ target: [`${MEMBER}::${name}`] });
  for (const flags of [only("web-a"), only("web-b"), { continueOnError: true }]) {
    expect(await stack.up(flags)).toMatchObject({ ok: false, output: expect.stringMatching(usedUp) });
  }
  expect(restartCounts(idracs)).toEqual([1, 1, 1]);

  own[2] = { skip: true };
  const skipped = await stack.up();
  expect(skipped).toPass();
  expect(skipped.output).toContain("no longer counts towards maxUnavailable");
  expect(restartCounts(idracs)).toEqual([2, 2, 1]);
});

test("a host that is down from an import which the state does not know uses the limit", async () => {
  // Its port is free while it is down. At an address of its own, no other process can take that port and answer.
  const neverBoots = { address: "127.0.0.23", osPort: 0, durations: { osBoot: 600_000 } };
  const [healthy, down] = await Promise.all([simulator(), simulator(neverBoots)]);
  // As a killed first run leaves it: the import has ended, and nothing is stored.
  await managed(down).up(RESTARTING);
  const own = [{}, { readyWhen: { host: neverBoots.address, port: down.osPort }, jobTimeout: 3 }];
  const stack = await stackOf(() => {
    new Fleet("web", { ...RESTARTING, servers: entries([healthy, down], (at) => own[at]) });
  });
  expect(await stack.up()).toMatchObject({ ok: false, output: expect.stringContaining("may be down") });
  expect(restartCounts([healthy, down])).toEqual([0, 1]);
});

test("a server that was created under --target, or that up cannot repair, is not drained again", async () => {
  const [idrac] = await simulators(1);
  const { hooks, take } = recordingHooks();
  const stack = await stackOf(() => {
    const fleet = new Fleet("web", {
      ...RESTARTING,
      otherAccounts: "report",
      servers: entries([idrac], () => ({ hooks })),
    });
    return { status: fleet.servers.a.status };
  });
  const target = ["urn:pulumi:test::idrac::idrac:index:Fleet::web", "**::web-a"];
  expect(await stack.up({ target })).toPass();
  expect(take()).toEqual(["drain web-a", "resume web-a"]);

  idrac.set(IDRAC, "Users.5#UserName", "intruder");
  const up = await stack.up();
  expect(up).toMatchObject({ ok: true, outputs: { status: "incomplete" } });
  expect(diagnosticsOf(up).match(/.*intruder.*/g)).toEqual([expect.stringContaining("warning: web-a: incomplete: ")]);
  expect((await stack.up()).changes).toMatchObject({ update: 1 });
  expect(take()).toEqual([]);
});

test("outside its window a fleet drains and restarts no host, not even one whose own window is open", async () => {
  const idracs = await simulators(2);
  const { hooks, take } = recordingHooks();
  let canaryWindow = windowIn(5);
  const stack = await stackOf(() => {
    const components = { ...RESTARTING.components, [IDRAC]: { [NTP]: "ntp.example.com" } };
    const servers = entries(idracs, (at) => ({ hooks, restartWindow: at === 0 ? canaryWindow : windowIn(-1) }));
    const { a, b } = new Fleet("web", { ...RESTARTING, components, canary: 1, servers }).servers;
    return { statuses: [a.status, b.status] };
  });
  const up = await stack.up();
  expect(up).toMatchObject({ ok: true, outputs: { statuses: ["deferred", "deferred"] } });
  expect(diagnosticsOf(up)).toMatch(/web-a: \S+: importing 1 change/);
  expect(diagnosticsOf(up).match(/warning: deferred/g)).toHaveLength(1);
  expect(idracs.map((idrac) => idrac.get(IDRAC, NTP))).toEqual(["ntp.example.com", "ntp.example.com"]);
  expect([take(), restartCounts(idracs)]).toEqual([[], [0, 0]]);
  expect((await stack.resources()).map(({ inputs }) => inputs.planned.risks)).toEqual([["restart"], ["restart"]]);

  canaryWindow = windowIn(-1);
  expect(await stack.up()).toMatchObject({ ok: true, outputs: { statuses: ["converged", "converged"] } });
  expect(take()).toEqual(["drain web-a", "resume web-a", "drain web-b", "resume web-b"]);
});

test("only a new change warns that no canary gets it, and an error of every server is said once", async () => {
  const idracs = await simulators(3);
  let [components, own] = [{ [IDRAC]: { [NTP]: "ntp.example.com" } }, {}];
  const stack = await stackOf(() => {
    new Fleet("web", { components, canary: 1, servers: entries(idracs, (at) => (at === 2 ? own : {})) });
  });
  expect(await stack.up()).toPass();

  idracs[1].set(IDRAC, NTP, "drifted.example.com");
  own = { components: { [IDRAC]: { "SSH.1#Timeout": 600 } } };
  expect((await stack.preview()).output).toContain(`nothing tries them first: ${IDRAC}/SSH.1#Timeout. Move`);

  components = { [BIOS]: { BootMod: "Uefi" } };
  const { ok, output } = await stack.preview();
  expect(ok).toBe(false);
  expect(output.split("Diagnostics:")[1].match(/Did you mean BootMode/g)).toHaveLength(1);
});

test("hosts with hooks are drained one at a time, also when no import restarts them", async () => {
  const idracs = await simulators(2);
  const { hooks, take } = recordingHooks();
  const base = { ...RESTARTING, shutdownType: "NoReboot" };
  const stack = await stackOf(() => void new Fleet("web", { ...base, servers: entries(idracs, () => ({ hooks })) }));
  expect(await stack.up()).toPass();
  expect(take()).toEqual(["drain web-a", "resume web-a", "drain web-b", "resume web-b"]);
});
