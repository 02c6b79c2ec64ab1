// What the provider's steps write to the log, beside what the simulator received.
const fs = require("node:fs");
const path = require("node:path");
const { configurationLifecycle } = require("../../dist/provider/pulumi/runtime/configuration");
const { customDefaultsLifecycle } = require("../../dist/provider/pulumi/runtime/custom-defaults");
const { declaredText, recordKey, STATE_VERSION } = require("../../dist/provider/pulumi/state");
const { subjectOf } = require("../../dist/provider/pulumi/log-subject");
const { linesOf } = require("../support/log");
const { declarationOf, failureOf, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { profileOf, startShares } = require("../support/shares");
const { temporaryFolder } = require("../support/temporary");
const { until } = require("../support/until");

const URN = "urn:pulumi:prod::rack::idrac:index:Fleet$pulumi-nodejs:dynamic/idrac:ServerConfiguration::rack-a";
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const ntp = { [IDRAC]: { [NTP]: "a.example.com" } };
const ignore = () => undefined;

/** One resource, each of whose steps is a run of its own. `take` returns the log's new lines. */
async function loggedServer(simulated, lifecycle = configurationLifecycle) {
  const idrac = await simulator(simulated);
  const [file, said] = [path.join(temporaryFolder(), "idrac.jsonl"), []];
  const engine = { say: (line) => said.push(line), warn: ignore, showProgress: ignore, isCancelled: () => false };
  const provider = () =>
    lifecycle({
      ...{ engine: { ...engine, urnOfDeleted: () => URN }, logFile: file },
      ...{ caller: { timeScale: 0.02 }, now: () => new Date() },
    });
  let [olds, taken] = [undefined, 0];
  const up = async (components, { connection, pending, ...options } = {}) => {
    const [run, logging] = [provider(), { subject: subjectOf(URN, idrac) }];
    const { inputs } = await run.check(olds ?? {}, {
      ...{ stateVersion: STATE_VERSION, credentials: "{}", source: {} },
      connection: { ...idrac.connection, ...connection },
      options: { shutdownType: "Graceful", jobTimeout: 20, ...options },
      ...declaredText(declarationOf({ components }).settings),
      __pending: { urn: URN, assumed: recordKey(olds), generation: -1, mayRestart: true, logging, ...pending },
    });
    olds = (await (olds ? run.update("id", olds, inputs) : run.create(inputs))).outs;
    return olds;
  };
  const take = () => {
    const lines = linesOf(file).slice(taken);
    taken += lines.length;
    return lines;
  };
  return { idrac, file, said, up, take, destroy: () => provider().delete("id", olds) };
}

const sentBy = ({ changes }) => changes.map(({ name, to }) => `${name}=${to}`);
const jobsOf = ({ imports }) => imports.map(({ jobId }) => jobId);
const NOTHING = { changes: [], jobs: [], restarts: 0 };

test("the start is on the disk while the import runs, the end has what was sent, and no work gets no line", async () => {
  const { idrac, up, take } = await loggedServer({ faults: { stuckJob: { on: "import" } } });
  const running = up({ ...bios, ...ntp });
  await until(() => idrac.imports.length > 0);
  const subject = { stack: "prod", name: "rack-a", host: idrac.host, serviceTag: idrac.serviceTag, error: null };
  const starts = take();
  expect(starts).toMatchObject([{ ...subject, ...NOTHING, result: "started" }]);
  idrac.releaseJobs();
  await running;
  const ends = take();
  expect(ends).toMatchObject([
    { ...subject, result: "converged", jobs: jobsOf(idrac), restarts: 1, run: starts[0].run },
  ]);
  expect(sentBy(ends[0]).sort()).toEqual(idrac.imports.flatMap(sentIn).sort());
  expect(Date.now() - Date.parse(ends[0].time)).toBeLessThan(60_000);

  await up({ ...bios, ...ntp });
  expect(take()).toEqual([]);
});

test("someone else's import that the step waits for is not among its jobs or restarts", async () => {
  const otherClient = { on: "discovery", profile: profileOf(bios) };
  const { idrac, up, take } = await loggedServer({ faults: { otherClient }, durations: { restart: 500 } });
  await up(ntp);
  expect([idrac.imports.length, idrac.restarts.length]).toEqual([2, 1]);
  expect(take()).toMatchObject([NOTHING, { jobs: [idrac.imports[1].jobId], restarts: 0 }]);
});

test("a job that is found after a request without an answer is listed only if it has done all that ours had", async () => {
  const otherClient = { on: "jobs", skip: 2, moment: "before", profile: profileOf(bios) };
  const theirs = await loggedServer({ faults: { dropConnection: { on: "import" }, otherClient } });
  expect(await failureOf(theirs.up({ ...bios, ...ntp }))).toContain("does not show all that ours had");
  expect(theirs.idrac.restarts).toHaveLength(1);
  expect(theirs.take()[1]).toMatchObject({ result: "failed", jobs: [], restarts: 0 });

  const ours = await loggedServer({ faults: { lostReply: {} } });
  await ours.up({ ...bios, ...ntp });
  expect(ours.take()[1]).toMatchObject({ result: "converged", jobs: jobsOf(ours.idrac), restarts: 1 });
});

test("a rollback follows the changes that failed", async () => {
  const { idrac, up, take } = await loggedServer({ faults: { failOnImport: [`${IDRAC}/${NTP}`] } });
  const error = await failureOf(up({ ...bios, ...ntp }, { onFailure: "rollback" }));
  const [, end] = take();
  expect(end).toMatchObject({ result: "failed", error, jobs: jobsOf(idrac), restarts: 2 });
  expect([sentBy(end).sort(), sentBy(end).at(-1)]).toEqual([
    idrac.imports.flatMap(sentIn).sort(),
    "LogicalProc=Enabled",
  ]);
});

test.each([
  ["does not shut down", { shutdownTimeout: {} }, {}],
  ["is stuck in its job", { stuckJob: { on: "import" } }, { jobTimeout: 1 }],
])("no restart is claimed for a host that %s", async (_, faults, options) => {
  const { idrac, up, take } = await loggedServer({ faults });
  await failureOf(up(bios, options));
  expect(idrac.restarts).toEqual([]);
  expect(take()[1]).toMatchObject({
    result: "failed",
    changes: [{ to: "Disabled" }],
    jobs: jobsOf(idrac),
    restarts: 0,
  });
});

test("a staged job is logged when it is made, replaced and deleted, and not while it waits", async () => {
  const { idrac, up, take, destroy } = await loggedServer();
  const options = { shutdownType: "NoReboot", onDelete: "restore" };
  await up(bios, options);
  await up(bios, options);
  await up({ [BIOS]: { MemTest: "Enabled" } }, options);
  await destroy();
  const [first, second] = jobsOf(idrac);
  expect(take().filter(({ result }) => result !== "started")).toMatchObject([
    { result: "staged", changes: [{ name: "LogicalProc" }], jobs: [first], deletedJobs: [], restarts: 0 },
    { result: "staged", changes: [{ name: "MemTest" }], jobs: [second], deletedJobs: [first], restarts: 0 },
    { result: "converged", ...NOTHING, deletedJobs: [second], removed: true, name: "rack-a", stack: "prod" },
  ]);
});

test.each([
  ["deferred", { pending: { mayRestart: false } }, null],
  ["failed", { connection: { fingerprint: "0".repeat(64) } }, expect.stringContaining("does not match")],
])("a server that is %s before any operation gets one line", async (result, options, error) => {
  const { up, take } = await loggedServer();
  await up(bios, options).catch(ignore);
  expect(take()).toMatchObject([{ result, ...NOTHING, error }]);
});

test("the password change that a new iDRAC demands is logged, without the password", async () => {
  const { idrac, file, up, take } = await loggedServer({ faults: { forcePasswordChange: true } });
  await up(ntp, { connection: { password: "N3w-and-hush", fallback: { password: idrac.password } } });
  expect(take().map(sentBy)).toEqual([[], ["Account.root#Password=[secret]", `${NTP}=a.example.com`]]);
  expect(fs.readFileSync(file, "utf8")).not.toContain("hush");
});

test("custom defaults, and a file on a share that nobody has read, are logged with their jobs", async () => {
  const defaults = await loggedServer({}, customDefaultsLifecycle);
  await defaults.up(ntp);
  await defaults.up(ntp);
  const stored = { result: "converged", changes: [{ name: NTP }], jobs: [expect.stringMatching(/^JID_/)] };
  expect(defaults.take()).toMatchObject([{ result: "started" }, stored]);

  const shares = await startShares({ "web.json": profileOf(ntp) });
  const { idrac, up, take } = await loggedServer(shares.options);
  await up({}, { share: shares.share("NFS", "web.json"), allowUnchecked: true });
  expect(take()).toMatchObject([{ result: "started" }, { result: "converged", changes: [], jobs: jobsOf(idrac) }]);
});

test("nothing is restored without the log, and a failed last line loses no record", async () => {
  const { idrac, file, said, up, destroy } = await loggedServer({ faults: { stuckJob: { on: "import" } } });
  const running = up(ntp, { onDelete: "restore" });
  await until(() => idrac.imports.length > 0);
  fs.rmSync(file);
  fs.mkdirSync(file);
  idrac.releaseJobs();
  expect(await running).toMatchObject({ status: "converged", jobId: idrac.imports[0].jobId });
  expect(said.at(-1)).toMatch(/^warning: PULUMI_IDRAC_LOG: .*lacks the result of "rack-a", which is converged/);

  expect(await failureOf(destroy())).toMatch(/PULUMI_IDRAC_LOG: .* cannot be written.*"rack-a" was not changed/);
  expect(await failureOf(up(bios))).toMatch(/PULUMI_IDRAC_LOG: .* cannot be written/);
  expect(idrac.imports).toHaveLength(1);
});
