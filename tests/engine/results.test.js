// What the report and the terminal say of a run that has ended, well or badly.
const fs = require("node:fs");
const path = require("node:path");
const { Fleet, ServerConfiguration } = require("../../dist/provider");
const { changingStack } = require("../support/engine");
const { entries, recordingHooks, simulators } = require("../support/fleets");
const { projectOf } = require("../support/project");
const { schemaErrors } = require("../support/report");
const { IDRAC, NTP, simulator } = require("../support/servers");
const { until } = require("../support/until");

const components = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const env = { PULUMI_IDRAC_REPORT: "plan.json,plan.md" };
const resultsOf = ({ servers }) => Object.fromEntries(servers.map(({ name, result }) => [name, result]));

function reportIn(folder) {
  const [json, markdown] = ["plan.json", "plan.md"].map((name) => fs.readFileSync(path.join(folder, name), "utf8"));
  const plan = JSON.parse(json);
  expect(schemaErrors(plan)).toEqual([]);
  expect(markdown.startsWith("> **This run has not finished.**")).toBe(!plan.finished);
  return { ...plan, markdown };
}

/** A program that exports its servers' statuses, and then runs `rest`. */
const programFor = (idracs, rest = "", base = {}) => `
  const hooks = Object.fromEntries(["beforeCreate", "afterCreate", "beforeUpdate", "afterUpdate"].map((at) => [at, [() => {}]]));
  const servers = ${JSON.stringify(entries(idracs))};
  for (const entry of Object.values(servers)) entry.hooks = hooks;
  const fleet = new (require("pulumi-idrac").Fleet)("rack", { ...${JSON.stringify({ components, ...base })}, servers });
  exports.statuses = Object.values(fleet.servers).map(({ status }) => status);
  ${rest}`;

test("an up that fails at the third of five servers gives each one's result, and the next up is quiet once all is well", async () => {
  const idracs = await simulators(5);
  idracs[2].faults.failOnImport = [`${IDRAC}/${NTP}`];
  const project = await projectOf(programFor(idracs), { env });

  const { ok, output } = await project.up();
  const report = reportIn(project.folder);
  expect([ok, report.finished, report.summary.toChange]).toEqual([false, true, 5]);
  expect(Object.values(resultsOf(report))).toEqual(["converged", "converged", "failed", "notReached", "notReached"]);
  expect(report.servers.map(({ causes }) => causes)).toEqual([[], [], ["import"], [], []]);
  expect(report.servers.filter(({ drained }) => drained)).toMatchObject([{ error: expect.stringContaining(NTP) }]);
  const closing =
    /Result for 5 servers: 1 failed, 2 not reached, 2 converged\s+\W*rack-c\W+failed \(import\)[^]*rack-d[^]*rack-a[^]*Still drained\s+\W*rack-c.*\n/;
  expect(output).toMatch(new RegExp(`Diagnostics:[^]*converged: a new export[^]*${closing.source}\\n`));
  expect(report.markdown).toMatch(new RegExp(`${closing.source}$`));

  idracs[2].faults.failOnImport = [];
  expect((await project.up()).output).toContain("Result for 5 servers: 5 converged");
  expect(reportIn(project.folder).markdown).not.toContain("Still drained");
  expect((await project.up()).output).not.toContain("Result for");
  expect(reportIn(project.folder).servers.map(({ result }) => result)).toEqual(Array(5).fill("converged"));
});

test("only a program that runs to its end writes a plan that a review accepts, and a blocked server does not change that", async () => {
  const idrac = await simulator();
  idrac.set(IDRAC, NTP, "ntp.example.com");
  const project = await projectOf("", { env });
  const preview = async (...program) => {
    project.write("index.js", programFor([idrac], ...program));
    await project.preview();
    return reportIn(project.folder);
  };

  expect(await preview("", { canray: 1 })).toMatchObject({ finished: true, servers: [{ state: "refused" }] });
  const thrown = await preview(`throw new Error("broken");`);
  expect(thrown).toMatchObject({ finished: false, servers: [{ state: "inSync" }] });
  expect(thrown.servers[0]).not.toHaveProperty("result");

  project.write("index.js", programFor([idrac]));
  const { ok, output } = await project.up([], { env: { PULUMI_IDRAC_REPORT: "", PULUMI_IDRAC_REVIEWED: "plan.json" } });
  expect(ok).toBe(false);
  expect(output).toMatch(/plan\.json is the report of a preview that did not finish.*run pulumi preview again/);
});

// Windows has no signal to send.
(process.platform === "win32" ? test.skip : test).each([
  ["Ctrl-C", "SIGINT"],
  ["a kill", "SIGKILL"],
])("after %s, a server whose import had begun reads as neither fine nor untouched", async (_, signal) => {
  const idracs = await simulators(3);
  idracs[1].faults.stuckJob = { on: "import" };
  const project = await projectOf(programFor(idracs), { env, getsSignals: true });
  const up = project.up();
  await until(() => idracs[1].imports.length > 0);
  const expected = {
    finished: false,
    servers: [
      { result: "converged" },
      { result: "failed", causes: ["unknown"], drained: true },
      { result: "notReached" },
    ],
  };
  expect(reportIn(project.folder)).toMatchObject(expected);

  up.signal(signal);
  if (signal === "SIGINT") await until(() => /\^C received|cancel/i.test(up.printed()));
  idracs[1].releaseJobs();
  const { output } = await up;
  expect(reportIn(project.folder)).toMatchObject(expected);
  if (signal === "SIGINT") expect(output).toContain("Result for 3 servers: 1 failed, 1 not reached, 1 converged");
});

describe("inline programs of one process", () => {
  afterEach(() => ["PULUMI_IDRAC_REPORT", "PULUMI_IDRAC_LOG"].forEach((name) => delete process.env[name]));

  test("each run has its own results, which cover hooks, logins and restores", async () => {
    const [idracs, { hooks, failing }, stack] = [await simulators(2), recordingHooks(), await changingStack()];
    process.env.PULUMI_IDRAC_REPORT = ["plan.json", "plan.md"].map((name) => path.join(stack.workDir, name)).join();
    const lone = (opts) =>
      new ServerConfiguration("lone", { connection: idracs[0].connection, components, onDelete: "restore" }, opts);
    const fleet = () => new Fleet("rack", { components, servers: entries([idracs[1]], () => ({ hooks })) });

    failing.add("resume lone").add("drain rack-a");
    const { output } = await stack.up(() => [lone({ hooks }), fleet()], { continueOnError: true });
    const failed = { result: "failed", causes: ["hook"], drained: true };
    expect(reportIn(stack.workDir)).toMatchObject({ finished: true, servers: [failed, failed] });
    expect(JSON.stringify(reportIn(stack.workDir))).not.toContain("could not");
    expect(output).toContain("Result for 2 servers: 2 failed");

    failing.clear();
    const removal = await stack.up(fleet);
    expect(resultsOf(reportIn(stack.workDir))).toEqual({ "rack-a": "converged", lone: "converged" });
    expect(removal.output).toContain("Result for 2 servers: 2 converged");
  });

  test("a step that only the provider can refuse is blocked, in the report and in the log", async () => {
    const [[one, other], stack] = [await simulators(2), await changingStack()];
    const log = path.join(stack.workDir, "log.jsonl");
    process.env.PULUMI_IDRAC_REPORT = ["plan.json", "plan.md"].map((name) => path.join(stack.workDir, name)).join();
    process.env.PULUMI_IDRAC_LOG = log;
    const accounts = { bob: { password: "Long-enough-1", role: "Operator" } };
    await stack.up(() => new ServerConfiguration("old", { connection: one.connection, accounts, onDelete: "restore" }));

    const unread = { connection: other.connection, components: { [IDRAC]: { "No.1#Such": "x" } }, livePlan: false };
    const { output } = await stack.up(() => new ServerConfiguration("unread", unread), { continueOnError: true });
    const expected = { unread: "blocked", old: "blocked" };
    expect(resultsOf(reportIn(stack.workDir))).toEqual(expected);
    expect(resultsOf({ servers: fs.readFileSync(log, "utf8").trim().split("\n").map(JSON.parse) })).toEqual(expected);
    expect(output).toContain("Result for 2 servers: 2 blocked");
  });
});
