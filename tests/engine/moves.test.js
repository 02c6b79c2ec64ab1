// Two resources for one server: renames, moves between fleets, and what a removal leaves.
const fs = require("node:fs");
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { Fleet, ServerConfiguration } = require("../../dist/provider");
const { changingStack, stackOf } = require("../support/engine");
const { sentIn } = require("../support/managed");
const { projectOf } = require("../support/project");
const { schemaErrors } = require("../support/report");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");

const RESTORING = { shutdownType: "Graceful", onDelete: "restore" };
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const ntp = { [IDRAC]: { [NTP]: "ntp.example.com" } };

test("a rename sends nothing, however an attribute is spelt, and a later removal still restores", async () => {
  const [single, member] = await Promise.all([simulator(), simulator()]);
  const args = {
    ...RESTORING,
    allowAccountRemoval: true,
    accounts: { monitor: { password: "m0nitor-secret" } },
    components: { [BIOS]: { logicalproc: "Disabled" } },
  };
  const named = (name) => () => {
    new ServerConfiguration(name, { ...args, connection: single.connection });
    new Fleet("web", { ...args, servers: { [name]: { connection: member.connection } } });
  };
  const stack = await changingStack();
  expect(await stack.up(named("old"))).toPass();
  const counts = () => [single, member].map(({ imports, restarts }) => [imports.length, restarts.length]);
  const before = counts();

  const renamed = await stack.up(named("new"));
  expect(renamed).toPass();
  expect(renamed.output).toContain("2 servers: 2 in sync");
  expect(renamed.output).not.toMatch(/no longer/i);
  expect(counts()).toEqual(before);
  expect([single.get(IDRAC, "Users.3#UserName"), single.get(BIOS, "LogicalProc")]).toEqual(["monitor", "Disabled"]);

  expect(await stack.up(() => new Fleet("web", { servers: {} }))).toPass();
  for (const idrac of [single, member]) {
    expect([idrac.get(IDRAC, "Users.3#UserName"), idrac.get(BIOS, "LogicalProc")]).toEqual(["", "Enabled"]);
  }
});

describe("an entry that moves to a fleet that declares less", () => {
  async function moving(more = {}) {
    const idrac = await simulator();
    const calls = [];
    const hook = (what) => [({ name }) => void calls.push(`${what} ${name} after ${idrac.restarts.length} restarts`)];
    const [drain, resume] = [hook("drain"), hook("resume")];
    const hooks = { beforeCreate: drain, beforeUpdate: drain, afterCreate: resume, afterUpdate: resume };
    const servers = { a: { connection: idrac.connection, hooks } };
    const stack = await changingStack();
    const from = () => new Fleet("ceph", { ...RESTORING, components: { ...bios, ...ntp }, servers });
    expect(await stack.up(from)).toPass();
    calls.length = 0;
    const to = (args) => () => new Fleet("web", { ...RESTORING, components: ntp, servers, ...more, ...args });
    return { idrac, calls, stack, to };
  }

  test("is restored in the new entry's plan, turn and hooks", async () => {
    const { idrac, calls, stack, to } = await moving();
    const plan = path.join(temporaryFolder(), "saved.json");
    const preview = await stack.preview(to(), { plan });
    expect(preview.output).toMatch(/web-a: .*the host will restart[^]*LogicalProc: "Disabled" -> "Enabled"/);
    expect(preview.output).toMatch(/go back to their earlier values.*LogicalProc/);

    const up = await stack.up(to(), { plan });
    expect(up).toPass();
    expect(up.output).not.toMatch(/more server|no longer/i);
    expect(calls).toEqual(["drain web-a after 1 restarts", "resume web-a after 2 restarts"]);
    expect(idrac.imports.slice(1).map(sentIn)).toEqual([["LogicalProc=Enabled"]]);

    idrac.set(BIOS, "LogicalProc", "Disabled");
    expect(await stack.driftCheck(to())).toPass();
  });

  test("is drained for that restore, also where its hooks are only for restarts", async () => {
    const { idrac, calls, stack, to } = await moving({ hooksFor: "restart", onDrop: "restore" });
    const up = await stack.up(to());
    expect(up).toPass();
    expect(up.output).not.toMatch(/more server/i);
    expect(calls).toEqual(["drain web-a after 1 restarts", "resume web-a after 2 restarts"]);
    expect(idrac.imports.slice(1).map(sentIn)).toEqual([["LogicalProc=Enabled"]]);

    // The earlier value of what both declared has come along.
    expect(await stack.up(to({ servers: {} }))).toPass();
    expect([idrac.get(IDRAC, NTP), idrac.restarts.length]).toEqual(["", 2]);
  });

  test("waits for the new entry's window, after the old entry is gone", async () => {
    const { idrac, stack, to } = await moving();
    const hour = (offset) => `${String((new Date().getUTCHours() + offset) % 24).padStart(2, "0")}:00`;
    const restartWindow = { from: hour(6), to: hour(7), timeZone: "UTC" };
    const deferred = await stack.up(to({ restartWindow }));
    expect(deferred).toPass();
    expect(deferred.output).toMatch(/for 1 server: 1 deferred\n/);
    expect([idrac.imports.length, (await stack.resources()).length]).toEqual([1, 1]);

    expect(await stack.up(to())).toPass();
    expect([idrac.get(BIOS, "LogicalProc"), idrac.get(IDRAC, NTP)]).toEqual(["Enabled", "ntp.example.com"]);
  });

  test("keeps its old entry for as long as the new one fails", async () => {
    const { idrac, calls, stack, to } = await moving();
    const failed = await stack.up(to({ shutdownType: undefined }), { continueOnError: true });
    expect(failed.output).toMatch(/nothing was restored\. "web-a" manages the same server/);
    expect([failed.ok, idrac.imports.length, calls]).toEqual([false, 1, []]);

    expect(await stack.up(to({ livePlan: false }))).toPass();
    expect(calls).toEqual(["drain web-a after 1 restarts", "resume web-a after 2 restarts"]);
  });
});

test("a move heeds retainOnDelete, skip and aliases, and shows its restore where the server is not read", async () => {
  const [retained, skipped, aliased, unread] = await Promise.all(Array.from({ length: 4 }, () => simulator()));
  const on = ({ connection }, components, more) => ({ ...RESTORING, connection, components, ...more });
  const rack = (name, skip) => new Fleet(name, { servers: { a: on(skipped, bios, { skip }) } });
  const stack = await changingStack();
  const before = () => {
    new ServerConfiguration("retained", on(retained, bios), { retainOnDelete: true });
    rack("rack");
    new Fleet("ceph", { servers: { a: on(aliased, bios) } });
    new ServerConfiguration("unread", on(unread, bios));
  };
  expect(await stack.up(before)).toPass();

  const after = () => {
    new ServerConfiguration("retained2", on(retained, ntp));
    rack("rack2", true);
    new Fleet("web", { servers: { a: on(aliased, ntp) } }, { aliases: [{ name: "www" }] });
    new ServerConfiguration("unread2", on(unread, ntp, { livePlan: false }));
  };
  const moved = await stack.up(after);
  expect(moved).toPass();
  expect(moved.output).toMatch(/Danger: restart\s+2 servers \(unread2, web-a\):/);
  expect(moved.output).not.toContain("more server");
  const values = () => [retained, skipped, aliased, unread].map((idrac) => idrac.get(BIOS, "LogicalProc"));
  expect(values()).toEqual(["Disabled", "Disabled", "Enabled", "Enabled"]);

  expect(await stack.up(() => rack("rack2"))).toPass();
  expect(await stack.destroy()).toPass();
  expect(skipped.get(BIOS, "LogicalProc")).toBe("Enabled");
});

test("under --target, a restore leaves what a resource outside it declares", async () => {
  const [shared, twice] = await Promise.all([simulator(), simulator()]);
  const on = ({ connection }, components) => ({ ...RESTORING, connection, components });
  const stack = await changingStack();
  const kept = { second: on(shared, bios), keeper: on(twice, ntp) };
  const declare = (resources) => () => Object.entries(resources).map((entry) => new ServerConfiguration(...entry));
  const removed = { first: on(shared, bios), leaver: on(twice, { [IDRAC]: { ...ntp[IDRAC], "SSH.1#Timeout": 600 } }) };
  expect(await stack.up(declare(removed))).toPass();
  // The keeper sets the value too, so it has an earlier value of its own, and nothing to take over.
  twice.set(IDRAC, NTP, "theirs.example.com");
  expect(await stack.up(declare({ ...removed, ...kept }), { target: ["**::second", "**::keeper"] })).toPass();

  // In a process of its own, the program ends in another way than an inline one.
  const source = Object.entries(kept).map(([name, args]) => `new S("${name}", ${JSON.stringify(args)});`);
  const load = 'const { ServerConfiguration: S } = require("pulumi-idrac");';
  const project = await projectOf([load, ...source].join("\n"), { stateOf: stack.inline });
  const refused = await project.up(["--target", "**::first"]);
  expect(refused.output).toMatch(/nothing was restored\. "second" manages the same server.*outside --target/);
  expect([refused.ok, shared.imports.length]).toEqual([false, 1]);

  expect(await stack.up(declare(kept), { target: ["**::leaver"] })).toPass();
  expect(twice.imports.slice(2).map(sentIn)).toEqual([["SSH.1#Timeout=1800"]]);

  expect(await stack.up(declare(kept))).toPass();
  expect([shared.imports.length, shared.get(BIOS, "LogicalProc")]).toEqual([1, "Disabled"]);
  expect(await stack.destroy()).toPass();
  expect(shared.get(BIOS, "LogicalProc")).toBe("Enabled");
});

test("two resources that name one attribute in two ways are blocked, unless they agree", async () => {
  const settings = { [IDRAC]: { "Users.3#UserName": "ops", "Users.3#Privilege": "499" } };
  const pairs = {
    cases: [{ components: bios }, { components: { [BIOS]: { logicalproc: "Enabled" } } }],
    roles: [{ accounts: { ops: { role: "Operator" } } }, { components: { [IDRAC]: { "Users.3#Privilege": 511 } } }],
    agreed: [{ accounts: { ops: { role: "Operator" } } }, { components: { [IDRAC]: { "Users.3#Privilege": 499 } } }],
  };
  const idracs = await Promise.all(Object.keys(pairs).map(() => simulator({ settings })));
  const stack = await stackOf(() => {
    for (const [at, [name, pair]] of Object.entries(pairs).entries()) {
      const { connection } = idracs[at];
      pair.forEach((args, side) => new ServerConfiguration(`${name}${side}`, { ...RESTORING, ...args, connection }));
    }
  });
  const { ok, output } = await stack.up({ continueOnError: true });
  expect(output).toContain("6 servers: 4 blocked, 2 in sync");
  expect(output).toMatch(/LogicalProc is "Disabled" in "cases0" but "Enabled" in "cases1" \(as logicalproc\)/);
  expect(output).toMatch(/Account.ops#Role is "Operator" in "roles0" but "511" in "roles1" \(as Users.3#Privilege\)/);
  expect([ok, idracs.flatMap(({ imports }) => imports)]).toEqual([false, []]);
});

test("a saved plan holds where one resource's value comes from another's output", async () => {
  const [first, second] = await Promise.all([simulator(), simulator()]);
  const stack = await stackOf(() => {
    const { serviceTag } = new ServerConfiguration("first", { connection: first.connection, components: ntp });
    const components = { [IDRAC]: { [NTP]: pulumi.interpolate`${serviceTag}.example.com` } };
    new ServerConfiguration("second", { connection: second.connection, components });
  });
  const plan = path.join(temporaryFolder(), "saved.json");
  expect(await stack.preview({ plan })).toPass();
  expect(await stack.up({ plan })).toPass();
  expect(second.get(IDRAC, NTP)).toBe(`${first.serviceTag}.example.com`);
});

test("a removed entry whose values stay is named as no longer managed", async () => {
  const idracs = await Promise.all([simulator(), simulator()]);
  const [a, b] = idracs.map(({ connection }) => ({ connection }));
  const stack = await changingStack();
  expect(await stack.up(() => new Fleet("web", { components: ntp, servers: { a, b } }))).toPass();

  const [md, json] = ["plan.md", "plan.json"].map((name) => path.join(temporaryFolder(), name));
  temporaryVariable("PULUMI_IDRAC_REPORT", `${md},${json}`);
  const { output } = await stack.preview(() => new Fleet("web", { components: ntp, servers: { a } }));
  const plan = JSON.parse(fs.readFileSync(json, "utf8"));
  expect(output).toMatch(/No longer managed\s+web-b: no longer declared/);
  expect(fs.readFileSync(md, "utf8")).toMatch(/### No longer managed\s+\*\*`web-b`/);
  expect(plan).toMatchObject({ summary: { servers: 1 }, noLongerManaged: [{ name: "web-b", host: idracs[1].host }] });
  expect(schemaErrors(plan)).toEqual([]);
});

test("a resource that is declared late is not restored as a removed one", async () => {
  const idrac = await simulator();
  const { connection } = idrac;
  const late = () => new ServerConfiguration("late", { ...RESTORING, connection, components: bios });
  const added = () => new ServerConfiguration("added", { ...RESTORING, connection, components: ntp });
  const stack = await changingStack();
  expect(await stack.up(late)).toPass();

  const blocked = await stack.preview(() => added().urn.apply(late));
  expect([blocked.ok, blocked.output]).toEqual([false, expect.stringContaining('declared so late that "added"')]);
  expect(await stack.up(() => (added(), setTimeout(late, 300)))).toPass();
  expect(idrac.imports.slice(1).map(sentIn)).toEqual([[`${NTP}=ntp.example.com`]]);
});
