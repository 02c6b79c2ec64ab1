// `allowUnlock` where the engine ends the run: Ctrl-C, a kill, and a step that the program has blocked.
const path = require("node:path");
const { changesTo, declaring, isLocked, LOCKDOWN, locked, UNLOCK } = require("../support/lockdown");
const { linesOf, resultsOf } = require("../support/log");
const { projectOf } = require("../support/project");
const { schemaErrors } = require("../support/report");
const { BIOS, IDRAC } = require("../support/servers");
const { until } = require("../support/until");

function programFor({ connection }, bios, more) {
  const args = { ...declaring({ [BIOS]: bios }), allowUnlock: true, shutdownType: "Graceful", ...more };
  const servers = { a: { connection: { ...connection, auth: "session" } } };
  return `new (require("pulumi-idrac").Fleet)("web", ${JSON.stringify({ ...args, servers })});`;
}

// Windows has no signal to send.
(process.platform === "win32" ? describe.skip : describe)("a server that up has unlocked", () => {
  test("is locked after Ctrl-C, once its job has ended, and the review and the log have the unlocking", async () => {
    const { idrac } = await locked({}, { behaviour: { dependentAttributes: "secondImport" } });
    const project = await projectOf(programFor(idrac, { SysProfile: "Custom", ProcPwrPerf: "OsDbpm" }), {
      getsSignals: true,
    });
    const [plan, log] = ["plan.json", "log.jsonl"].map((name) => path.join(project.folder, name));
    const preview = await project.preview([], { env: { PULUMI_IDRAC_REPORT: plan } });
    expect(preview).toMatchObject({ ok: true, output: expect.stringContaining("not validated") });
    const report = JSON.parse(project.read("plan.json"));
    expect([schemaErrors(report), report.servers[0].risks]).toEqual([[], ["restart", UNLOCK]]);
    expect(report.servers[0].changes[0]).toMatchObject({ name: LOCKDOWN, kind: "action" });

    idrac.faults.stuckJob = { on: "import" };
    const up = project.up([], { env: { PULUMI_IDRAC_REVIEWED: plan, PULUMI_IDRAC_LOG: log } });
    await until(() => idrac.imports.length > 0);
    up.signal("SIGINT");
    await until(() => /\^C received|cancel/i.test(up.printed()));
    expect(isLocked(idrac)).toBe(false);
    idrac.releaseJobs();
    expect(await up).toMatchObject({ ok: false, output: expect.stringContaining("System Lockdown is on") });
    expect([changesTo(idrac), idrac.get(BIOS, "SysProfile")]).toEqual([["unlock", "import", "lock"], "Custom"]);
    const lines = linesOf(log);
    expect(resultsOf(lines)).toEqual(["web-a started", "web-a failed"]);
    expect(lines[1].changes.filter(({ name }) => name === LOCKDOWN).map(({ to }) => to)).toEqual([
      "Disabled",
      "Enabled",
    ]);
  });

  test("is locked when the engine dies, unless its job runs. Then it is drift, which even a blocked up repairs", async () => {
    const { idrac } = await locked();
    const project = await projectOf(programFor(idrac, { LogicalProc: "Enabled" }), { getsSignals: true });
    expect(await project.up()).toPass();
    project.write("index.js", programFor(idrac, { LogicalProc: "Disabled" }));
    const killDuring = async (kind) => {
      const before = idrac[`${kind}s`].length;
      idrac.faults.stuckJob = { on: kind };
      const up = project.up();
      await until(() => idrac.requests.findLast((each) => each.kind === "poll")?.path.endsWith(jobOf(kind, before)));
      up.signal("SIGKILL");
      await up;
      await until(() => idrac.openSessions === 0);
      idrac.releaseJobs();
      await until(() => idrac.jobs.every(({ state }) => state !== "Running"));
      expect(await project.pulumi(["cancel", "--yes"])).toPass();
    };
    const jobOf = (kind, position) => idrac[`${kind}s`][position]?.jobId;

    await killDuring("preview");
    expect(changesTo(idrac)).toEqual(["unlock", "lock"]);
    await killDuring("import");
    expect([isLocked(idrac), idrac.get(BIOS, "LogicalProc")]).toEqual([false, "Disabled"]);

    const drift = expect.stringContaining(`${IDRAC}/${LOCKDOWN}: "Disabled" -> "Enabled"`);
    expect(await project.driftCheck()).toMatchObject({ ok: false, output: drift });
    expect(await project.refresh()).toMatchObject({ ok: true, output: drift });
    project.write("index.js", programFor(idrac, { MemTest: "Enabled" }, { shutdownType: undefined }));
    expect(await project.up()).toMatchObject({ ok: false, output: expect.stringContaining("System Lockdown is on") });
    expect([changesTo(idrac).slice(2), isLocked(idrac)]).toEqual([["unlock", "import", "lock"], true]);
  });
});

test("a wrong password is not tried again to lock the server", async () => {
  const { idrac } = await locked();
  const connection = { ...idrac.connection, password: "a-wrong-one" };
  const project = await projectOf(programFor({ connection }, { LogicalProc: "Enabled" }));
  expect(await project.up()).toMatchObject({ ok: false, output: expect.stringContaining("refused the login") });
  expect(idrac.requests.filter(({ status }) => status === 401)).toHaveLength(1);
});
