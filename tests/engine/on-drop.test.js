// A commit is reverted: what the plan names, and what goes back.
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { Fleet, ServerConfiguration } = require("../../dist/provider");
const { changingStack, stackOf } = require("../support/engine");
const { sentIn } = require("../support/managed");
const { NOTHING, openFixture, watch } = require("../support/released-stacks");
const { schemaErrors } = require("../support/report");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");

const VNC = "VNCServer.1#Enable";
const [NTP2, NTP3] = [2, 3].map((number) => `NTPConfigGroup.1#NTP${number}`);
const base = { [IDRAC]: { [NTP]: "ours.example.com" } };
const withVnc = { [IDRAC]: { ...base[IDRAC], [VNC]: "Enabled" } };
const simulators = (length) =>
  Promise.all(Array.from({ length }, (_, at) => simulator({ serviceTag: `TAG${1000 + at}` })));

test("by default the plan names what stays, in each of its forms, also after a refresh", async () => {
  const [drifted, plain, unread, skipped] = await simulators(4);
  const fleet = (components, skip) => () =>
    new Fleet("web", {
      components,
      servers: {
        a: { connection: drifted.connection },
        b: { connection: plain.connection },
        c: { connection: unread.connection, livePlan: false },
        d: { connection: skipped.connection, skip },
      },
    });
  const stack = await changingStack();
  expect(await stack.up(fleet({ [IDRAC]: { ...withVnc[IDRAC], "VNCServer.1#Password": "hush-vnc" } }))).toPass();
  drifted.set(IDRAC, VNC, "Disabled");
  expect(await stack.refresh()).toPass();

  const [json, markdown] = ["plan.json", "plan.md"].map((name) => path.join(temporaryFolder(), name));
  temporaryVariable("PULUMI_IDRAC_REPORT", [json, markdown].join());
  const { output } = await stack.up(fleet(base, true));
  const texts = [output, ...[markdown, json].map((file) => fs.readFileSync(file, "utf8"))];
  for (const text of texts.slice(0, 2)) {
    expect(text).toMatch(/No longer declared[^]*web-a.*VNCServer.1#Enable stays "Disabled"/);
    expect(text).toMatch(/web-b.*VNCServer.1#Enable stays "Enabled"/);
    expect(text).toMatch(/web-c.*VNCServer.1#Enable stays as it is \(last declared: "Enabled"\)/);
    expect(text.match(/VNCServer.1#Password stays/g)).toHaveLength(1);
  }
  expect(texts.join()).not.toContain("hush");
  const plan = JSON.parse(texts[2]);
  expect(schemaErrors(plan)).toEqual([]);
  expect(plan.servers[1]).toMatchObject({
    state: "inSync",
    dropped: [{ name: VNC, value: "Enabled" }, { secret: true }],
  });

  const next = await stack.preview(fleet(base));
  expect(next.output).toMatch(/No longer declared.*\n\s+web-d:\n.*Enable stays "Enabled"\n.*Password stays/);
  expect(next.output.match(/stays/g)).toHaveLength(2);
});

test("a revert is an ordinary change: reviewed, saved, in turn, drained for and logged", async () => {
  const [first, second] = await simulators(2);
  const calls = [];
  const hook = (what) => [
    ({ name }) => void calls.push(`${what} ${name} after ${first.restarts.length + second.restarts.length}`),
  ];
  const hooks = { beforeUpdate: hook("drain"), afterUpdate: hook("resume") };
  const servers = { a: { connection: first.connection, hooks }, b: { connection: second.connection, hooks } };
  const fleet = (args) => () =>
    new Fleet("web", {
      onDrop: "restore",
      shutdownType: "Graceful",
      allowAccountRemoval: true,
      canary: 1,
      components: base,
      servers,
      ...args,
    });
  const stack = await changingStack();
  const folder = temporaryFolder();
  const [report, log, saved] = ["plan.json", "log.jsonl", "saved.json"].map((name) => path.join(folder, name));
  const added = {
    components: { ...withVnc, [BIOS]: { LogicalProc: "Disabled" } },
    accounts: { ops: { password: "0ps-secret-1" } },
  };
  expect(await stack.up(fleet(added))).toPass();
  temporaryVariable("PULUMI_IDRAC_REPORT", report);
  expect(await stack.preview(fleet(added))).toPass();
  delete process.env.PULUMI_IDRAC_REPORT;

  temporaryVariable("PULUMI_IDRAC_REVIEWED", report);
  const unreviewed = await stack.preview(fleet());
  expect([unreviewed.ok, unreviewed.output]).toEqual([false, expect.stringMatching(/reviewed plan.* does not list/)]);
  delete process.env.PULUMI_IDRAC_REVIEWED;
  process.env.PULUMI_IDRAC_REPORT = report;
  expect(await stack.preview(fleet(), { plan: saved })).toPass();
  delete process.env.PULUMI_IDRAC_REPORT;

  process.env.PULUMI_IDRAC_REVIEWED = report;
  temporaryVariable("PULUMI_IDRAC_LOG", log);
  expect(await stack.up(fleet(), { plan: saved })).toPass();
  expect(calls).toEqual(["drain web-a after 2", "resume web-a after 3", "drain web-b after 3", "resume web-b after 4"]);
  for (const idrac of [first, second]) {
    const values = [idrac.get(IDRAC, VNC), idrac.get(BIOS, "LogicalProc"), idrac.get(IDRAC, "Users.3#UserName")];
    expect(values).toEqual(["Disabled", "Enabled", ""]);
  }
  const { changes } = JSON.parse(fs.readFileSync(log, "utf8").trim().split("\n").at(-1));
  expect(changes).toContainEqual(expect.objectContaining({ name: VNC, to: "Disabled", dropped: true }));
  first.set(IDRAC, VNC, "Enabled");
  expect(await stack.driftCheck(fleet())).toPass();
});

test("what moves to another resource is not put back, however late that is known, and an unread server's revert is shown", async () => {
  const [late, waiting, unread] = await simulators(3);
  let isMoved = false;
  const stack = await stackOf(async () => {
    const on = ({ connection }, more) => ({
      connection,
      onDrop: "restore",
      components: isMoved ? base : withVnc,
      ...more,
    });
    new ServerConfiguration("late", on(late));
    const { serviceTag } = new ServerConfiguration("waiting", on(waiting));
    new ServerConfiguration("unread", on(unread, { livePlan: false }));
    if (!isMoved) return;
    new ServerConfiguration(
      "waiting2",
      on(waiting, { components: { [IDRAC]: { [VNC]: "Enabled", [NTP2]: serviceTag } } }),
    );
    await sleep(1200);
    new ServerConfiguration("late2", on(late, { components: { [IDRAC]: { [VNC]: "Enabled" } } }));
  });
  expect(await stack.up()).toPass();
  isMoved = true;
  const up = await stack.up();
  expect(up).toPass();
  expect(up.output).toMatch(/VNCServer.1#Enable stays "Enabled": another resource declares it now/);
  expect(up.output).toMatch(/unread: \+ .*VNCServer.1#Enable: "Disabled" \(no longer declared\)/);
  expect([late, waiting, unread].map(({ imports }) => imports.slice(1).flatMap(sentIn))).toEqual([
    [],
    [`${NTP2}=TAG1001`],
    [`${VNC}=Disabled`],
  ]);
});

test("what a second resource drops goes back through the first, and is not said to stay", async () => {
  const idrac = await simulator();
  const { connection } = idrac;
  const pair = (first, second) => () => {
    new ServerConfiguration("first", { connection, onDrop: "restore", components: first });
    new ServerConfiguration("second", { connection, onDrop: "restore", components: { [IDRAC]: second } });
  };
  const stack = await changingStack();
  expect(await stack.up(pair(withVnc, { [NTP2]: "" }))).toPass();
  expect(await stack.up(pair(base, { [NTP2]: "", [VNC]: "Enabled" }))).toPass();
  const up = await stack.up(pair(base, { [NTP2]: "" }));
  expect([up.ok, idrac.get(IDRAC, VNC)]).toEqual([true, "Disabled"]);
  expect(up.output).not.toContain("stays");
});

test.each(["e5b16c2", "357cc4b"])("what release %s set goes back, also what was dropped under it", async (release) => {
  const { servers, state } = await openFixture("leftovers", release);
  const { connection } = servers.dropped;
  const args = { connection, components: base, shutdownType: "Graceful", onDrop: "restore" };
  const stack = await stackOf(() => void new ServerConfiguration("dropped", args));
  await stack.stack.importStack(state);
  servers.dropped.set(IDRAC, NTP3, "theirs.example.com");
  const up = await watch(servers, stack.up);
  expect(up).toPass();
  expect(up.got.dropped).toEqual({ ...NOTHING, sent: ["LogicalProc=Enabled", `${NTP2}=`], restarts: 1 });
  expect(up.output).toMatch(/NTP3 stays "theirs.example.com": someone has changed it since/);
  expect(up.output).toMatch(/does not say whether someone has changed them.*NTP2/);
});

test("an account that a release added goes, even beside an ignore for the user slots", async () => {
  const { servers, state } = await openFixture("records", "357cc4b");
  const { removed: idrac } = servers;
  const args = { connection: idrac.connection, components: {}, ignore: ["*/Users.*"], shutdownType: "Graceful" };
  const options = { onDrop: "restore", allowAccountRemoval: true };
  const stack = await stackOf(() => void new ServerConfiguration("removed", { ...args, ...options }));
  await stack.stack.importStack(state);
  const up = await watch(servers, () => stack.up({ target: ["**ServerConfiguration::removed"] }));
  expect(up).toPass();
  expect(up.output).not.toContain("hush");
  expect(up.got.removed.sent).toEqual([
    "LDAP.1#Server=earlier.example.com",
    "LogicalProc=Enabled",
    "Users.3#Enable=Disabled",
    "Users.3#UserName=",
  ]);
});
