// Processes that run one command after another, since most of a short command's time goes into starting Node and
// loading libraries. Each command has its own modules, arguments and environment, real pipes and a real exit code.
// It counts as ended only when Node would have exited, so a command that leaves something open still hangs.
const { fork } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { freshModules } = require("./modules");
const { BUSY_PROCESS_FLAGS } = require("./node-flags");

/** Ends a command's output on both pipes, with its exit code. */
const END = /\0end of the command: (\d+)\0$/;
const endWith = (code) => `\0end of the command: ${code}\0`;
const PIPES = ["stdout", "stderr"];

/** Each takes about 100 MB. */
const MOST_IDLE = 4;

const idle = new Set();

function newProcess() {
  const child = fork(__filename, { execArgv: BUSY_PROCESS_FLAGS, env: {}, stdio: ["ignore", "pipe", "pipe", "ipc"] });
  for (const name of PIPES) child[name].setEncoding("utf8");
  return child.on("exit", () => idle.delete(child));
}

/** An idle process keeps no worker alive, and ends with its worker. */
function setIdle(child, isIdle) {
  for (const handle of [child, child.channel, child.stdout, child.stderr]) handle[isIdle ? "unref" : "ref"]();
  idle[isIdle ? "add" : "delete"](child);
}

/** `ended` resolves to `{ code, stdout, stderr }`. `stop` kills a command that still runs. */
function runInWarmProcess({ argv, env }) {
  const child = [...idle].at(-1) ?? newProcess();
  setIdle(child, false);
  let isRunning = true;
  const ended = new Promise((resolve) => {
    const output = { stdout: "", stderr: "" };
    const finish = (code) => {
      isRunning = false;
      for (const name of PIPES) child[name].removeAllListeners("data");
      child.off("close", finish);
      resolve({ code, stdout: output.stdout.replace(END, ""), stderr: output.stderr.replace(END, "") });
    };
    child.on("close", finish);
    for (const name of PIPES) {
      child[name].on("data", (text) => {
        output[name] += text;
        const codes = PIPES.map((pipe) => END.exec(output[pipe].slice(-40))?.[1]);
        if (codes.includes(undefined)) return;
        finish(Number(codes[0]));
        if (idle.size < MOST_IDLE) setIdle(child, true);
        else child.kill("SIGKILL");
      });
    }
  });
  child.send({ argv, env, folder: process.cwd() });
  return { ended, stop: () => void (isRunning && child.kill("SIGKILL")) };
}

/** A simulator can be polled ten times as often as an iDRAC. Time limits and the rests between logins stay as they are. */
function pollSooner({ Patience }) {
  const { pause } = Patience.prototype;
  Patience.prototype.pause = function (...args) {
    const { timeScale } = this.pace;
    this.pace.timeScale /= 10;
    const paused = pause.apply(this, args);
    this.pace.timeScale = timeScale;
    return paused;
  };
}

/** It takes `adopt` seconds to pack this package, which stays the same while the tests run. */
function packOnce(vendor, folder) {
  const { packOwnPackage } = vendor;
  const kept = path.join(folder, "package.tgz");
  vendor.packOwnPackage = async () => {
    if (!fs.existsSync(kept)) {
      fs.writeFileSync(`${kept}.${process.pid}`, await packOwnPackage());
      fs.renameSync(`${kept}.${process.pid}`, kept);
    }
    return fs.readFileSync(kept);
  };
}

/** The other side. */
function serve({ argv, env, folder }) {
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, env);
  process.chdir(folder);
  process.argv = [process.execPath, ...argv];
  process.channel.unref();
  process.once("beforeExit", (code) => {
    process.exitCode = undefined;
    for (const name of PIPES) process[name].removeAllListeners("error").write(endWith(code));
    process.channel.ref();
  });
  const load = freshModules();
  pollSooner(load(require.resolve("../../dist/provider/redfish/pace")));
  packOnce(load(require.resolve("../../dist/cli/adopt/vendor")), env.TEST_RUN_FOLDER);
  load(argv[0]);
}

if (require.main === module) process.on("message", serve);

module.exports = { runInWarmProcess };
