// A stack over simulated servers, each of whose operations is a whole process, timed and weighed from outside.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { ROOT, ScriptError } from "../scripts/lib/run.mjs";
import { fileBackendUrl } from "../scripts/lib/stack.cjs";
import { followUsage } from "./usage.mjs";

/** A file backend rewrites the whole state after each step, which only the untimed set-up may skip. */
const QUICK_SET_UP = { PULUMI_EXPERIMENTAL: "true", PULUMI_SKIP_CHECKPOINTS: "true" };

const failure = (operation) => new ScriptError(`pulumi ${operation} failed; see the output above`);

export class Stack {
  #folder;
  #connections;
  #variables;

  /** @param variables For the program's environment. */
  constructor(scratch, connections, variables = {}) {
    this.#variables = variables;
    this.#folder = fs.mkdtempSync(path.join(scratch, "stack-"));
    this.#connections = connections;
  }

  /** Without `args`, the stack has no server. */
  create(args) {
    return this.#run({ operation: "up", args, env: QUICK_SET_UP });
  }

  /** The Automation API's `up` is `pulumi up --skip-preview`. */
  up(args, { weigh, parallel } = {}) {
    return this.#run({ operation: "up", flags: { parallel }, args }, weigh);
  }

  /** Resolves to what the processes of an `up` used. See `followUsage`. */
  async usageOfUp(args, { parallel }) {
    const child = this.#start({ operation: "up", flags: { parallel }, args });
    const usage = followUsage(child.pid);
    const [status] = await once(child, "exit");
    const used = usage();
    if (status !== 0) throw failure("up");
    return used;
  }

  /** Fails unless every server was read and matches. With `weigh`, resolves to the peaks of memory. */
  checkDrift(args, { weigh } = {}) {
    return this.#run({ operation: "preview", flags: { expectNoChanges: true }, args }, weigh);
  }

  /** Fails unless the drift check does. Resolves to the peaks of memory, and the check's output as `error`. */
  async failedDriftCheck(args) {
    const errorFile = path.join(this.#folder, "error.txt");
    fs.rmSync(errorFile, { force: true });
    const peaks = await this.#run({ operation: "preview", flags: { expectNoChanges: true }, args, errorFile }, true);
    if (!fs.existsSync(errorFile)) throw new ScriptError("the drift check passed, though the server differs");
    return { ...peaks, error: fs.readFileSync(errorFile, "utf8") };
  }

  get stateBytes() {
    return fs.statSync(path.join(this.#folder, ".pulumi/stacks/idrac/test.json")).size;
  }

  #start(request) {
    const file = path.join(this.#folder, "request.json");
    const backendUrl = fileBackendUrl(this.#folder);
    fs.writeFileSync(file, JSON.stringify({ ...request, backendUrl, connections: this.#connections }));
    const script = path.join(ROOT, "bench/pulumi-process.cjs");
    const env = { ...process.env, ...this.#variables };
    return spawn(process.execPath, [script, file], { cwd: ROOT, env, stdio: ["ignore", "ignore", "inherit"] });
  }

  async #run(request, weigh) {
    const child = this.#start(request);
    const peaks = { ours: 0, engine: 0 };
    const sampler = weigh && setInterval(() => notePeaks(child.pid, peaks), 500);
    const [status] = await once(child, "exit");
    clearInterval(sampler);
    if (status !== 0) throw failure(request.operation);
    return peaks;
  }
}

/** Resident bytes of the processes under `root`: the engine, and ours, which are the program and the provider. */
async function notePeaks(root, peaks) {
  const { stdout } = await promisify(execFile)("ps", ["-A", "-o", "pid=,ppid=,rss=,comm="]);
  const all = stdout.split("\n").map((line) => line.trim().split(/\s+/));
  const family = (pid) => [
    ...all.filter(([own]) => own === pid),
    ...all.filter(([, parent]) => parent === pid).flatMap(([own]) => family(own)),
  ];
  const now = { ours: 0, engine: 0 };
  for (const [, , kibibytes, command] of family(String(root))) {
    now[path.basename(command) === "pulumi" ? "engine" : "ours"] += kibibytes * 1024;
  }
  for (const owner of Object.keys(peaks)) peaks[owner] = Math.max(peaks[owner], now[owner]);
}
