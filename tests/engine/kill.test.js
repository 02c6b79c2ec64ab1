const { spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const { ServerConfiguration } = require("../../dist/provider");
const { fileBackendUrl } = require("../../scripts/lib/stack.cjs");
const { stackOf } = require("../support/engine");
const { BIOS, simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");
const { until } = require("../support/until");

const UP = `
  const [args, backendUrl] = JSON.parse(process.argv[1]);
  const program = async () => void new (require("./dist/provider").ServerConfiguration)("web", args);
  require("./scripts/lib/stack.cjs").createStack({ program, backendUrl }).then(({ stack }) => stack.up());`;

/** Kills an `up` while the server holds its job of this kind. The provider, in a group of its own, is left behind. */
async function killDuring(kind, more, faults = { stuckJob: { on: kind } }) {
  const idrac = await simulator({ faults });
  const args = {
    connection: { ...idrac.connection, auth: "session" },
    components: { [BIOS]: { LogicalProc: "Disabled" } },
    shutdownType: "Graceful",
    ...more,
  };
  const folder = temporaryFolder();
  const backendUrl = fileBackendUrl(folder);
  const [hook, marker] = ["hook.cjs", "exited"].map((name) => path.join(folder, name));
  fs.writeFileSync(hook, `process.on("exit", () => require("fs").writeFileSync(${JSON.stringify(marker)}, ""));`);

  const env = { ...process.env, TMPDIR: folder, NODE_OPTIONS: `--require ${JSON.stringify(hook)}` };
  const options = { cwd: path.join(__dirname, "../.."), env, detached: true, stdio: "ignore" };
  const run = spawn(process.execPath, ["-e", UP, JSON.stringify([args, backendUrl])], options);
  await until(
    () => idrac.requests.some((request) => request.kind === kind && request.status > 0) || run.exitCode !== null,
  );
  fs.rmSync(marker, { force: true });
  process.kill(-run.pid, "SIGKILL");
  await once(run, "exit");
  return { idrac, args, backendUrl, providerEnded: () => until(() => fs.existsSync(marker)) };
}

// Windows has no process groups to kill.
(process.platform === "win32" ? describe.skip : describe)("after a kill", () => {
  test("the provider that is left behind ends, and imports nothing", async () => {
    // With a live plan, the program would run the preview job, and the provider would have nothing to do yet.
    const { idrac, providerEnded } = await killDuring("preview", { livePlan: false });
    idrac.releaseJobs();
    await providerEnded();
    expect(idrac.imports).toEqual([]);
  });

  test("a provider whose import waits for a busy iDRAC ends at once, and closes its session", async () => {
    const { idrac, providerEnded } = await killDuring("import", {}, { busy: { on: "import", count: Infinity } });
    await providerEnded();
    expect([idrac.imports, idrac.openSessions]).toEqual([[], 0]);
  });

  test("the next run waits for the job and posts no other", async () => {
    const { idrac, args, backendUrl, providerEnded } = await killDuring("import");
    const stack = await stackOf(() => void new ServerConfiguration("web", args), { backendUrl });
    await stack.stack.cancel();
    const { connections } = idrac;
    const up = stack.up();
    await until(() => idrac.requests.some(({ kind, connection }) => kind === "jobs" && connection > connections));
    idrac.releaseJobs();
    expect(await up).toPass();
    await providerEnded();
    expect([idrac.imports.length, idrac.restarts.length, idrac.get(BIOS, "LogicalProc")]).toEqual([1, 1, "Disabled"]);
  });
});
