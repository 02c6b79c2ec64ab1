const fs = require("node:fs");
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { Fleet, ServerConfiguration } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { until } = require("../support/until");

const ntp = (server) => ({ [IDRAC]: { [NTP]: server } });
const RESTARTING = { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "Graceful" };

const simulators = (count, options) => Promise.all(Array.from({ length: count }, () => simulator(options)));
const importCounts = (idracs) => idracs.map(({ imports }) => imports.length);
const started = (idrac) => idrac.imports[0].startTime;
const ended = (idrac) => idrac.imports.at(-1).endTime;

/** Entries named s0, s1 and so on. */
function entries(idracs, overridesOf = () => ({})) {
  return Object.fromEntries(idracs.map(({ connection }, at) => [`s${at}`, { connection, ...overridesOf(at) }]));
}

function mostAtOnce(jobs) {
  const runningAt = (time) => jobs.filter(({ startTime, endTime }) => startTime <= time && time < endTime).length;
  return Math.max(...jobs.map(({ startTime }) => runningAt(startTime)));
}

/** Holds each server's first import until all have one, so that they overlap however slow the machine is. */
async function overlapImports(idracs) {
  for (const idrac of idracs) idrac.faults.stuckJob = {};
  await until(() => !importCounts(idracs).includes(0));
  for (const idrac of idracs) idrac.releaseJobs();
}

describe("the order", () => {
  test("all are observed first; canaries lead; maxUnavailable and readyWhen hold places", async () => {
    const durations = { import: 1500 };
    const [wide, free] = await Promise.all([simulators(6, { durations }), simulators(3, { durations })]);
    const serial = await simulators(3, { osPort: 0, durations: { osBoot: 1500 } });
    serial[1].set(BIOS, "LogicalProc", "Disabled");
    const stack = await stackOf(() => {
      new Fleet("wide", { ...RESTARTING, canary: 2, maxUnavailable: 2, servers: entries(wide) });
      new Fleet("free", { components: ntp("ntp.example.com"), servers: entries(free) });
      const readyWhen = (at) => ({ readyWhen: { host: "127.0.0.1", port: serial[at].osPort } });
      new Fleet("serial", { ...RESTARTING, servers: entries(serial, readyWhen) });
    });

    const overlaps = Promise.all([wide.slice(0, 2), free].map(overlapImports));
    const up = stack.up({ parallel: 32 });
    await Promise.race([overlaps, up]);
    expect(await up).toPass();

    expect(importCounts(wide)).toEqual([1, 1, 1, 1, 1, 1]);
    const firstImport = Math.min(...wide.map(started));
    for (const { exports } of wide) expect(exports[0].endTime).toBeLessThanOrEqual(firstImport);
    const proven = Math.max(...wide.slice(0, 2).map(({ exports }) => exports.at(-1).endTime));
    for (const idrac of wide.slice(2)) expect(started(idrac)).toBeGreaterThanOrEqual(proven);
    expect(mostAtOnce(wide.flatMap(({ imports }) => imports))).toBe(2);
    expect(mostAtOnce(free.flatMap(({ imports }) => imports))).toBe(3);
    // The server between these two matches already, and still passes the wait along.
    expect(importCounts(serial)).toEqual([1, 0, 1]);
    expect(started(serial[2])).toBeGreaterThanOrEqual(serial[0].restarts[0].time + 1500);
  });

  test("a failure stops those queued behind it, and --continue-on-error serves the others", async () => {
    const [canaried, laned, patchy] = await Promise.all([simulators(3), simulators(7), simulators(4)]);
    canaried[0].faults.failOnImport = [NTP];
    laned[1].faults.failOnImport = [NTP];
    laned[3].set(IDRAC, NTP, "ntp.example.com");
    await Promise.all([patchy[0].close(), patchy[2].close()]);
    const components = ntp("ntp.example.com");
    const stack = await stackOf(() => {
      new Fleet("canaried", { components, canary: 1, servers: entries(canaried) });
      new Fleet("laned", { components, canary: 1, maxUnavailable: 2, servers: entries(laned) });
      new Fleet("patchy", { components, servers: entries(patchy) });
    });

    const { ok, output } = await stack.up({ continueOnError: true });

    expect(ok).toBe(false);
    expect(importCounts(canaried)).toEqual([1, 0, 0]);
    expect(importCounts(laned)).toEqual([1, 1, 1, 0, 1, 0, 1]);
    expect(importCounts(patchy)).toEqual([0, 1, 0, 1]);
    for (const { host } of [canaried[0], laned[1]]) expect(output).toContain(`${host}: the import failed`);
    for (const { host } of [patchy[0], patchy[2]]) expect(output).toContain(`error: ${host}: unreachable`);

    // The failed steps are updates now, and a canary that cannot be reached proves nothing either.
    await canaried[0].close();
    expect(await stack.up({ continueOnError: true })).not.toPass();
    expect(importCounts(canaried)).toEqual([1, 0, 0]);
    expect(importCounts(laned)).toEqual([1, 2, 1, 0, 1, 0, 1]);
  });

  test("a failed canary ends a plain up, and the next up goes on from there", async () => {
    const idracs = await simulators(3);
    idracs[0].faults.ignoredValues = ["LogicalProc"];
    const stack = await stackOf(() => {
      new Fleet("web", { ...RESTARTING, canary: 1, maxUnavailable: 5, servers: entries(idracs) });
    });

    expect(await stack.up()).not.toPass();
    expect(importCounts(idracs)).toEqual([1, 0, 0]);

    idracs[0].faults = {};
    expect(await stack.up()).toPass();
    expect(importCounts(idracs)).toEqual([2, 1, 1]);
    expect(Math.min(started(idracs[1]), started(idracs[2]))).toBeGreaterThanOrEqual(ended(idracs[0]));
  });
});

test("hooks run around an import, and not for a server that matches or is skipped", async () => {
  const idracs = await simulators(4);
  idracs[1].set(IDRAC, NTP, "ntp.example.com");
  let calls = [];
  let base = {};
  let drainFails = false;
  const stack = await stackOf(() => {
    const record = (what, name) => calls.push(`${what} ${name} after ${idracs[name.at(-1)].imports.length}`);
    const drain = new pulumi.ResourceHook("drain", ({ name }) => {
      if (drainFails) throw new Error("the host would not drain");
      record("drain", name);
    });
    const resume = ({ name }) => void record("resume", name);
    const hooks = { beforeCreate: [drain], beforeUpdate: [drain], afterCreate: [resume], afterUpdate: [resume] };
    const servers = entries(idracs, (at) => ({ hooks, skip: at === 2 }));
    new Fleet("web", { components: ntp("ntp.example.com"), maxUnavailable: 1, ...base, servers });
  });

  expect(await stack.up()).toPass();
  expect(calls).toEqual([
    "drain web-s0 after 0",
    "resume web-s0 after 1",
    "drain web-s3 after 0",
    "resume web-s3 after 1",
  ]);

  calls = [];
  base = { jobTimeout: 600 };
  idracs[3].set(IDRAC, NTP, "drifted.example.com");
  expect(await stack.up()).toPass();
  expect(calls).toEqual(["drain web-s3 after 1", "resume web-s3 after 2"]);

  drainFails = true;
  base = { components: ntp("next.example.com") };
  expect(await stack.up()).toMatchObject({ ok: false, output: expect.stringContaining("the host would not drain") });
  expect(importCounts(idracs)).toEqual([1, 0, 0, 2]);
});

describe("hooks that drain and resume", () => {
  /** A fleet whose hooks note each call, and then run the function of that name in `effects`. */
  async function hookedFleet(idracs, base) {
    const [calls, effects] = [[], {}];
    const hook = (what) => [
      ({ name }) => {
        calls.push(`${what} ${name}`);
        effects[calls.at(-1)]?.();
      },
    ];
    const [drain, resume] = [hook("drain"), hook("resume")];
    const hooks = { beforeCreate: drain, beforeUpdate: drain, afterCreate: resume, afterUpdate: resume };
    const stack = await stackOf(() => void new Fleet("web", { ...base, servers: entries(idracs, () => ({ hooks })) }));
    const up = async (flags) => ({ ...(await stack.up(flags)), calls: calls.splice(0) });
    return { ...stack, up, effects };
  }

  test("a host is never restarted undrained, nor drained while its iDRAC is dead", async () => {
    const [changing, dead, drifting] = await simulators(3);
    drifting.set(BIOS, "LogicalProc", "Disabled");
    await dead.close();
    const { up, effects } = await hookedFleet([changing, dead, drifting], { ...RESTARTING, maxUnavailable: 2 });
    effects["drain web-s0"] = () => drifting.set(BIOS, "LogicalProc", "Enabled");

    const first = await up({ continueOnError: true });
    expect(first).toMatchObject({ ok: false, calls: ["drain web-s0", "resume web-s0"] });
    expect(first.output).toMatch(new RegExp(`${drifting.host}: nothing was imported:\\s+- .*hooks were skipped`));
    expect(drifting.restarts).toEqual([]);

    expect((await up({ continueOnError: true })).calls).toEqual(["drain web-s2", "resume web-s2"]);
    expect(drifting.restarts).toHaveLength(1);
  });

  test("a host that was left drained is resumed by the next up, before the next is drained", async () => {
    const idracs = await simulators(2);
    const { up, effects, driftCheck, refreshCheck } = await hookedFleet(idracs, RESTARTING);
    effects["resume web-s0"] = () => {
      throw new Error("the host would not resume");
    };
    expect(await up()).toMatchObject({ ok: false, calls: ["drain web-s0", "resume web-s0"] });

    delete effects["resume web-s0"];
    effects["drain web-s1"] = () => (idracs[1].faults.lockdown = true);
    const second = await up();
    expect(second).toMatchObject({ ok: false, calls: ["drain web-s0", "resume web-s0", "drain web-s1"] });
    expect(second.output).toContain("its after hooks have not");

    delete effects["drain web-s1"];
    idracs[1].faults = {};
    idracs[1].set(BIOS, "LogicalProc", "Disabled");
    expect(await up()).toMatchObject({ ok: true, calls: ["drain web-s1", "resume web-s1"] });
    expect(idracs.map(({ restarts }) => restarts.length)).toEqual([1, 0]);
    expect(await driftCheck()).toPass();
    expect(await refreshCheck()).toPass();
  });

  test("they run under a saved plan, and not again after a refresh", async () => {
    const { preview, up, refresh, workDir } = await hookedFleet(await simulators(1), RESTARTING);
    const plan = path.join(workDir, "plan.json");
    expect(await preview({ plan })).toPass();
    const planned = await up({ plan });
    expect(planned).toPass();
    expect(planned.calls).toEqual(["drain web-s0", "resume web-s0"]);

    expect(await refresh()).toPass();
    expect(await up({ expectNoChanges: true })).toMatchObject({ ok: true, calls: [] });
  });
});

test("skip gets a rollout past dead servers, old and new, and lifting it catches the server up", async () => {
  const [old, alive, added] = await simulators(3);
  let server = "one.example.com";
  let servers = entries([old, alive]);
  const stack = await stackOf(() => void new Fleet("web", { components: ntp(server), canary: 1, servers }));
  expect(await stack.up()).toPass();

  old.faults.dropConnection = { count: Infinity };
  await added.close();
  const requestsBefore = old.requests.length;
  server = "two.example.com";
  servers = entries([old, alive, added], (at) => ({ skip: at !== 1 }));
  expect(await stack.up()).toPass();
  expect(alive.get(IDRAC, NTP)).toBe("two.example.com");
  expect(await stack.up({ refresh: true, expectNoChanges: true })).toPass();
  expect(old.requests).toHaveLength(requestsBefore);
  const stored = Object.fromEntries((await stack.resources()).map(({ urn, outputs }) => [urn.slice(-2), outputs]));
  expect(stored.s0).toMatchObject({ status: "skipped", settings: expect.stringContaining("one.example.com") });
  expect(stored.s2.status).toBe("skipped");

  old.faults = {};
  const replacement = await simulator();
  servers = entries([old, alive, replacement]);
  expect(await stack.up()).toPass();
  expect([old, replacement].map((idrac) => idrac.get(IDRAC, NTP))).toEqual([server, server]);
  expect(alive.imports).toHaveLength(2);
});

test("reordering, adding and removing servers touches no other", async () => {
  const idracs = await simulators(4);
  const { s0, s1, s2, s3 } = entries(idracs);
  let servers = { s0, s1, s2 };
  const stack = await stackOf(() => void new Fleet("web", { ...RESTARTING, canary: 1, servers }));
  expect(await stack.up()).toPass();

  servers = { s2, s1, s0 };
  expect(await stack.up({ expectNoChanges: true })).toPass();

  servers = { s3, s0, s2 };
  const requestsBefore = idracs[1].requests.length;
  const result = await stack.up();
  expect(result).toPass();
  expect(result.changes).toEqual({ create: 1, delete: 1, same: expect.any(Number) });
  expect(importCounts(idracs)).toEqual([1, 1, 1, 1]);
  expect(idracs[1].requests).toHaveLength(requestsBefore);
  expect(await stack.driftCheck()).toPass();
});

test("entries merge over the base by key, Outputs and secrets included, and a shared profile is read once", async () => {
  const idracs = await simulators(3, { password: "base-login-secret" });
  const odd = await simulator({ password: "entry-login-secret" });
  let profileFile;
  const stack = await stackOf(() => {
    const servers = Object.fromEntries(
      idracs.map(({ host }, at) => [`s${at}`, { connection: { host: pulumi.output(host) } }]),
    );
    servers.s1.components = pulumi.output({ [IDRAC]: { [NTP]: "own.example.com" } });
    servers.odd = {
      connection: Promise.resolve({ host: odd.host, password: pulumi.secret("entry-login-secret") }),
      components: { [IDRAC]: { "SysLog.1#Server1": pulumi.secret("entry-secret.example.com") } },
    };
    const fleet = new Fleet("web", {
      connection: pulumi
        .output({ fingerprint: odd.fingerprint })
        .apply((trust) => ({ ...trust, password: "base-login-secret" })),
      profileFile: pulumi.output(profileFile),
      components: {
        [IDRAC]: { [NTP]: "base.example.com", "SysLog.1#Server2": pulumi.secret("base-secret.example.com") },
      },
      servers,
    });
    return { tag: fleet.servers.odd.serviceTag };
  });
  profileFile = path.join(stack.workDir, "shared.xml");
  fs.writeFileSync(
    profileFile,
    `<SystemConfiguration><Component FQDD="${IDRAC}"><Attribute Name="Time.1#Timezone">UTC</Attribute></Component></SystemConfiguration>`,
  );
  const reads = jest.spyOn(fs, "readFileSync");

  const result = await stack.up({ diff: true });

  const profileReads = reads.mock.calls.filter(([file]) => file === profileFile);
  reads.mockRestore();
  expect(result).toPass();
  expect(profileReads).toHaveLength(1);
  expect(result.outputs.tag).toBe(odd.serviceTag);
  const valuesOf = (name) => [...idracs, odd].map((idrac) => idrac.get(IDRAC, name).split(".")[0]);
  expect(valuesOf("Time.1#Timezone")).toEqual(["UTC", "UTC", "UTC", "UTC"]);
  expect(valuesOf(NTP)).toEqual(["base", "own", "base", "base"]);
  expect(valuesOf("SysLog.1#Server1")).toEqual(["", "", "", "entry-secret"]);
  expect(valuesOf("SysLog.1#Server2")).toEqual(Array(4).fill("base-secret"));
  expect(result.output + (await stack.storedText())).not.toMatch(/(base|entry)-(login-)?secret/);
});

describe("conflicts", () => {
  test("each is refused in preview, naming both sides", async () => {
    const idracs = await simulators(11);
    const twin = await simulator({ serviceTag: idracs[6].serviceTag });
    const stack = await stackOf(() => {
      const pair = (name, first, components) =>
        new Fleet(name, {
          components,
          shutdownType: "Graceful",
          allowNetworkChange: true,
          servers: entries(idracs.slice(first, first + 2)),
        });
      pair("address", 0, { [IDRAC]: { "IPv4Static.1#Address": "127.0.0.9" } });
      pair("dns", 2, { [IDRAC]: { "NIC.1#DNSRacName": "idrac-web" } });
      pair("mac", 4, { "NIC.Integrated.1-1-1": { VirtMacAddr: "02:00:00:00:00:01" } });
      const components = ntp("ntp.example.com");
      new Fleet("tag", { components, servers: entries([idracs[6], twin]) });
      new Fleet("host", { components, servers: entries([idracs[7], idracs[7]]) });
      new Fleet("staged", { components, canary: 1, shutdownType: "NoReboot", servers: entries([idracs[8]]) });
      new Fleet("web", { components, servers: entries([idracs[9]]) });
      new ServerConfiguration("rival", { connection: idracs[9].connection, components: ntp("other.example.com") });
      new Fleet("typo", { components, maxUnavailible: 2, servers: entries([idracs[10]]) });
    });

    const { ok, output } = await stack.preview();

    expect(ok).toBe(false);
    expect(output).toContain('"address-s0" and "address-s1" are both given the static address "127.0.0.9"');
    expect(output).toContain('"dns-s0" and "dns-s1" are both given the DNS name "idrac-web"');
    expect(output).toContain('"mac-s0" and "mac-s1" are both given the virtual MAC address "02:00:00:00:00:01"');
    expect(output).toContain(`"tag-s0" and "tag-s1" are the same machine (service tag ${twin.serviceTag})`);
    expect(output).toContain(`"host-s0" and "host-s1" are the same machine (${idracs[7].host})`);
    expect(output).toContain('canary cannot be used with shutdownType "NoReboot"');
    expect(output).toContain(`${NTP} is "ntp.example.com" in "web-s0" but "other.example.com" in "rival"`);
    expect(output).toContain("maxUnavailible is not an argument");

    expect(await stack.up({ continueOnError: true })).not.toPass();
    expect([...idracs, twin].flatMap(({ imports }) => imports)).toEqual([]);
  });

  test("two spellings of one IPv6 address are the same address", async () => {
    const idracs = await simulators(2);
    const address = (at) => ({ components: { [IDRAC]: { "IPv6Static.1#Address1": ["::1", "0:0::0001"][at] } } });
    const stack = await stackOf(() => void new Fleet("web", { servers: entries(idracs, address) }));
    expect((await stack.preview()).output).toContain('"web-s0" and "web-s1" are both given the static address "::1"');
  });

  test("identity that another server's export holds, and the plan skips, is no conflict", async () => {
    const idrac = await simulator();
    const name = "NIC.1#DNSRacName";
    const profile = `<SystemConfiguration ServiceTag="OTHER12"><Component FQDD="${IDRAC}">
      <Attribute Name="${name}">golden</Attribute><Attribute Name="${NTP}">ntp.example.com</Attribute>
    </Component></SystemConfiguration>`;
    const stack = await stackOf(() => {
      const common = { connection: idrac.connection, allowNetworkChange: true };
      new ServerConfiguration("golden", { ...common, profile });
      new ServerConfiguration("name", { ...common, components: { [IDRAC]: { [name]: "idrac-web" } } });
    });
    expect(await stack.up()).toPass();
    expect([idrac.get(IDRAC, name), idrac.get(IDRAC, NTP)]).toEqual(["idrac-web", "ntp.example.com"]);
  });

  test("two resources with different attributes of one server converge, one job at a time", async () => {
    const [canary, shared] = await simulators(2, { durations: { export: 100, preview: 100, import: 300 } });
    canary.set(IDRAC, NTP, "ntp.example.com");
    const stack = await stackOf(() => {
      new Fleet("web", { components: ntp("ntp.example.com"), canary: 1, servers: entries([canary, shared]) });
      new ServerConfiguration("bios", { connection: shared.connection, ...RESTARTING });
    });

    const result = await stack.up();

    expect(result).toPass();
    expect(result.output).toContain(`reach other servers but no canary, so nothing tries them first: ${IDRAC}/${NTP}`);
    expect([shared.get(IDRAC, NTP), shared.get(BIOS, "LogicalProc")]).toEqual(["ntp.example.com", "Disabled"]);
    expect(mostAtOnce([...shared.exports, ...shared.previews, ...shared.imports])).toBe(1);
    expect(shared.requests.filter(({ status }) => status >= 409)).toEqual([]);
  });
});
