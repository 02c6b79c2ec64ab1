// What was previewed limits what `up` does.
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { ServerConfiguration } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { managed } = require("../support/managed");
const { projectOf } = require("../support/project");
const { BIOS, IDRAC, NTP, RAID, simulator, virtualDisk } = require("../support/servers");
const { allowingLoss, dataOf, disk, entriesIn } = require("../support/storage");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");
const { until } = require("../support/until");

const ntp = (server) => ({ [IDRAC]: { [NTP]: server } });
const failsWith = (pattern) => ({ ok: false, output: expect.stringMatching(pattern) });
const urnOf = (name) => `urn:pulumi:test::idrac::pulumi-nodejs:dynamic/idrac:ServerConfiguration::${name}`;

/** Runs a preview that writes a report, and puts the later runs under that report. */
async function review(preview) {
  const file = path.join(temporaryFolder(), "reviewed.json");
  temporaryVariable("PULUMI_IDRAC_REPORT", file);
  expect(await preview()).toPass();
  delete process.env.PULUMI_IDRAC_REPORT;
  temporaryVariable("PULUMI_IDRAC_REVIEWED", file);
}

test("a saved plan works with an explicit provider, and it and a review each refuse and name a new risk", async () => {
  const idrac = await simulator();
  let server = "one.example.com";
  const stack = await stackOf(() => {
    const provider = new pulumi.ProviderResource("pulumi-nodejs", "own");
    const components = { ...ntp(server), [BIOS]: { LogicalProc: "Enabled" } };
    const args = { connection: idrac.connection, components, shutdownType: "Graceful" };
    new ServerConfiguration("web", args, { provider, customTimeouts: { update: "2h" } });
  });
  const plan = path.join(stack.workDir, "plan.json");
  expect((await stack.preview({ plan })).output).toMatch(/customTimeouts.*jobTimeout/);
  expect(await stack.up({ plan })).toPass();
  const [{ inputs, outputs }] = await stack.resources();
  expect(inputs.planned).toEqual({ changes: [expect.stringContaining('-> "one.example.com"')], risks: [] });
  expect(Object.keys({ ...inputs, ...outputs }).join()).not.toMatch(/__pending|__handover/);

  server = "two.example.com";
  await review(() => stack.preview({ plan }));
  idrac.set(BIOS, "LogicalProc", "Disabled");
  expect(await stack.up()).toMatchObject(failsWith(/reviewed plan.*does not list the risk "restart"/));
  delete process.env.PULUMI_IDRAC_REVIEWED;
  expect(await stack.up({ plan })).toMatchObject(failsWith(/violates plan.*risks.*restart/));
  expect([idrac.imports.length, idrac.restarts.length]).toEqual([1, 0]);

  await review(stack.preview);
  expect(await stack.up()).toPass();
  expect(idrac.restarts).toHaveLength(1);
});

test("a server is read again after its before hooks, which may have changed it", async () => {
  const idrac = await simulator();
  const stack = await stackOf(() => {
    const hooks = { beforeCreate: [() => void idrac.set(BIOS, "LogicalProc", "Disabled")] };
    const args = { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "Graceful" };
    new ServerConfiguration("web", { ...args, connection: idrac.connection }, { hooks });
  });
  expect(await stack.up()).toPass();
  expect(idrac.imports).toEqual([]);
});

test("a risk that appears between the plan and the server's turn is not taken", async () => {
  const idrac = await simulator();
  const components = { ...ntp("ntp.example.com"), [BIOS]: { LogicalProc: "Enabled" } };
  const stack = await stackOf(() => {
    const other = managed(idrac, { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "Graceful" });
    const hooks = { beforeCreate: [async () => void (await other.up())] };
    new ServerConfiguration("web", { connection: idrac.connection, components, shutdownType: "Graceful" }, { hooks });
  });
  expect(await stack.up()).toMatchObject(failsWith(/plan does not list the risk "restart"/));
  expect(idrac.imports).toHaveLength(1);
});

test("under review, a server that was not checked takes no risk, and a restore stays within its entry", async () => {
  const [unchecked, removed] = await Promise.all([simulator(), simulator()]);
  const restarting = { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "Graceful" };
  let program = () =>
    new ServerConfiguration("removed", { ...restarting, connection: removed.connection, onDelete: "restore" });
  const stack = await stackOf(() => void program());
  expect(await stack.up()).toPass();

  program = () => new ServerConfiguration("new", { ...restarting, connection: unchecked.connection, livePlan: false });
  removed.set(BIOS, "LogicalProc", "Enabled");
  await review(stack.preview);
  removed.set(BIOS, "LogicalProc", "Disabled");
  expect(await stack.up({ continueOnError: true })).toMatchObject(failsWith(/does not list the risk "restart"/));
  expect([unchecked.imports.length, removed.imports.length]).toEqual([0, 1]);
});

test("an erasure that the plan held back is not sent when Pulumi finds the record through an alias", async () => {
  const [shared, transformed] = await Promise.all([simulator(), simulator()]);
  const before = [shared, transformed].map(dataOf);
  const on = ({ connection }, more) => ({
    ...allowingLoss,
    connection,
    components: { ...ntp("ntp.example.com"), ...more },
  });
  const reset = { [RAID]: { RAIDresetConfig: "True" } };
  let program = () => [new ServerConfiguration("a", on(shared)), new ServerConfiguration("b", on(transformed))];
  const stack = await stackOf(() => {
    new ServerConfiguration("second", { connection: shared.connection, components: { [BIOS]: { BootMode: "Uefi" } } });
    program();
  });
  expect(await stack.up()).toPass();

  program = () => {
    new ServerConfiguration("a2", on(shared, reset), { aliases: [{ name: "a" }] });
    const alias = ({ props, opts }) => ({ props, opts: { ...opts, aliases: [{ name: "b" }] } });
    new ServerConfiguration("b2", on(transformed, reset), { transforms: [alias] });
  };
  const { ok, output } = await stack.up({ continueOnError: true });
  expect(ok).toBe(false);
  for (const { host } of [shared, transformed]) {
    expect(output).toMatch(
      new RegExp(`${host}: nothing was imported:\\s+- .*alias.*no data is destroyed.*Run up once`),
    );
  }
  expect([shared, transformed].map(dataOf)).toEqual(before);
});

test("neither --replace nor a saved plan rebuilds a disk that the preview left alone", async () => {
  const idrac = await simulator();
  const args = {
    ...allowingLoss,
    connection: idrac.connection,
    components: { [virtualDisk(0)]: disk("RAID 1", [0, 1]) },
  };
  const stack = await stackOf(() => void new ServerConfiguration("web", args));
  expect(await stack.up()).toPass();

  const administrator = managed(idrac, allowingLoss);
  const rebuildByHand = (layout) => administrator.up({ components: { [virtualDisk(0)]: layout } });
  await rebuildByHand(disk("RAID 1", [0, 1]));
  await rebuildByHand(disk("RAID 5", [0, 1, 2]));
  const replace = [urnOf("web")];
  const imports = idrac.imports.length;
  const replaced = await stack.up({ replace });
  expect(replaced).toMatchObject(failsWith(/no data is destroyed.*without --replace/));
  expect(replaced.output).toMatch(/warning: .*cannot put back the earlier values/);
  expect(idrac.imports).toHaveLength(imports);

  await rebuildByHand(disk("RAID 1", [0, 2]));
  args.components = { [virtualDisk(0)]: disk("RAID 1", [0, 2]) };
  const plan = path.join(stack.workDir, "plan.json");
  expect(await stack.preview({ plan })).toMatchObject({ ok: true, output: expect.stringContaining("in sync") });
  await rebuildByHand(disk("RAID 1", [0, 1]));
  const data = dataOf(idrac);
  expect(await stack.up({ plan })).toMatchObject(failsWith(/violates plan.*data loss/));
  expect(dataOf(idrac)).toEqual(data);
});

test("the entry that a refusal prints allows one rebuild under a saved plan, and never a second", async () => {
  const idrac = await simulator();
  const components = { [virtualDisk(0)]: disk("RAID 5", [0, 1, 2]) };
  const args = { connection: idrac.connection, components, shutdownType: "Graceful" };
  const stack = await stackOf(() => void new ServerConfiguration("web", args));
  args.allowDataLoss = entriesIn((await stack.preview()).output);
  expect(args.allowDataLoss).toHaveLength(1);
  const plan = path.join(stack.workDir, "plan.json");
  expect(await stack.preview({ plan })).toPass();
  expect(await stack.up({ plan })).toPass();
  expect(idrac.virtualDisks.map(({ level }) => level)).toEqual(["RAID 5"]);

  await managed(idrac, allowingLoss).up({ components: { [virtualDisk(0)]: disk("RAID 1", [0, 1]) } });
  const data = dataOf(idrac);
  expect(await stack.up()).toMatchObject({ ok: true, output: expect.stringMatching(/has expired[^]*incomplete/) });
  expect(dataOf(idrac)).toEqual(data);
});

describe("with the pulumi command", () => {
  const programFor = (args, more = "") => `
    const pulumi = require("@pulumi/pulumi");
    const idrac = require("pulumi-idrac");
    new idrac.Fleet("web", ${JSON.stringify(args)});
    ${more}`;
  const restarting = { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "Graceful" };

  test("other resources' outputs are left alone, and destroy --run-program warns of the restore", async () => {
    const idrac = await simulator();
    const args = { ...restarting, onDelete: "restore", servers: { a: { connection: idrac.connection } } };
    const neighbour = `
      const outer = new (class extends pulumi.ComponentResource {
        constructor() {
          super("test:index:Outer", "outer");
          const inner = new pulumi.ComponentResource("test:index:Inner", "inner", {}, { parent: this });
          this.registerOutputs({ inner, asset: new pulumi.asset.StringAsset(""), large: "x".repeat(3e6) });
        }
      })();`;
    const project = await projectOf(programFor(args, neighbour));
    const up = await project.up();
    expect(up).toPass();
    expect(up.output).toMatch(/ServerConfiguration web-a .*import \d+%: \w/);

    const destroy = await project.destroy(["--run-program"]);
    expect(destroy).toPass();
    expect(destroy.output).not.toContain("could not read");
    expect(destroy.output).toMatch(/destroy would put back the earlier values.*restart/);
    expect([idrac.restarts.length, idrac.get(BIOS, "LogicalProc")]).toEqual([2, "Enabled"]);
  });

  // Windows has no signal to send.
  (process.platform === "win32" ? test.skip : test)("after one Ctrl-C, no new import starts", async () => {
    const idrac = await simulator({ faults: { stuckJob: { on: "export" } } });
    const project = await projectOf(
      programFor({ ...restarting, livePlan: false, servers: { a: { connection: idrac.connection } } }),
      { getsSignals: true },
    );
    const up = project.up();
    await until(() => idrac.exports.length > 0);
    up.signal("SIGINT");
    await until(() => /\^C received|cancel/i.test(up.printed()));
    idrac.faults = {};
    idrac.releaseJobs();
    expect(await up).toMatchObject(failsWith(/cancelled, so no new import starts/));
    expect(idrac.imports).toEqual([]);
  });
});
