// A throw-away Pulumi project that uses this checkout's build, and is run with the `pulumi` command as users run theirs.
const { spawn } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const YAML = require("yaml");
const { EXECUTABLE } = require("./engine-location.cjs");
const { fileBackendUrl, isolatedEnvironment, requireEngine, writeNewStack } = require("./stack.cjs");

const ROOT = path.resolve(__dirname, "../..");

/** What a user's project installs beside pulumi-idrac. */
const PACKAGES = ["@pulumi", "@types", "ts-node", "typescript"];

/** The words of Pulumi's closing summary, and the kind of step that each counts. */
const STEP_KINDS = { creat: "create", updat: "update", delet: "delete", replac: "replace", unchang: "same" };

/** Gives `folder` the node_modules that installing this package would, as links into the checkout. */
function linkPackages(folder) {
  const modules = path.join(folder, "node_modules");
  fs.mkdirSync(modules, { recursive: true });
  fs.symlinkSync(ROOT, path.join(modules, "pulumi-idrac"), "junction");
  for (const name of PACKAGES) {
    fs.symlinkSync(path.join(ROOT, "node_modules", name), path.join(modules, name), "junction");
  }
}

/** Reads `{ create: 2, same: 1 }` from the summary that ends a run. */
function countSteps(output) {
  const summary =
    output
      .split(/^.*Resources:.*$/m)
      .slice(1)
      .at(-1) ?? "";
  const counts = summary.matchAll(/(\d+) (?:to )?(creat|updat|delet|replac|unchang)ed?/g);
  return Object.fromEntries([...counts].map(([, count, word]) => [STEP_KINDS[word], Number(count)]));
}

class ProjectFolder {
  #scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "pulumi-idrac-project-")));
  #state = path.join(this.#scratch, "state");
  #running = new Set();
  folder = path.join(this.#scratch, "project");

  /**
   * @param {object} [options]
   * @param {string} [options.name] The stack's name.
   * @param {string} [options.backendUrl] By default a temporary folder.
   * @param {Record<string, string | undefined>} [options.env] For every command.
   */
  constructor({ name = "test", backendUrl, env = {} } = {}) {
    const home = path.join(this.#scratch, "home");
    for (const each of [this.folder, home, this.#state]) fs.mkdirSync(each);
    this.name = name;
    this.backendUrl = backendUrl ?? fileBackendUrl(this.#state);
    this.env = { ...isolatedEnvironment(home, this.backendUrl), PULUMI_STACK: name, ...env };
  }

  /** Writes a file of the project, and returns its path. */
  write(name, content) {
    const file = path.join(this.folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
    return file;
  }

  read(name) {
    return fs.readFileSync(path.join(this.folder, name), "utf8");
  }

  /**
   * Runs `pulumi ARGS` in the folder. Resolves to `{ ok, status, output, stdout, changes }`, also when the command fails.
   * The promise also has `child`, `printed()` for the output so far, and `signal(name)`. That signals the command's
   * process group as a terminal does, so `signal("SIGINT")` is one Ctrl-C.
   */
  pulumi(args, { env, onOutput } = {}) {
    const child = spawn(path.join(requireEngine().folder, EXECUTABLE), ["--non-interactive", ...args], {
      cwd: this.folder,
      env: { ...process.env, ...this.env, ...env },
      stdio: ["ignore", "pipe", "pipe"],
      detached: process.platform !== "win32",
    });
    let [output, stdout] = ["", ""];
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text) => {
        output += text;
        if (stream === child.stdout) stdout += text;
        onOutput?.(text);
      });
    }
    const run = new Promise((resolve, reject) => {
      child.on("error", reject).on("exit", () => this.#running.delete(run));
      child.on("close", (status) => resolve({ ok: status === 0, status, output, stdout, changes: countSteps(stdout) }));
    });
    this.#running.add(run);
    const signal = (name) => process.kill(process.platform === "win32" ? child.pid : -child.pid, name);
    return Object.assign(run, { child, printed: () => output, signal });
  }

  /** For a command that is not the one under test: resolves to its standard output, and throws if it fails. */
  async query(...args) {
    const { ok, output, stdout } = await this.pulumi(args);
    if (!ok) throw new Error(`pulumi ${args[0]} failed:\n${output}`);
    return stdout;
  }

  /** Creates the stack, unless the backend has it already. Needs a Pulumi.yaml. `secrets` is that of `createStack`. */
  async selectStack(secrets) {
    if (this.backendUrl !== fileBackendUrl(this.#state)) {
      await this.query("stack", "select", "--create", this.name);
      return;
    }
    const { name: projectName } = YAML.parse(fs.readFileSync(path.join(this.folder, "Pulumi.yaml"), "utf8"));
    writeNewStack({ state: this.#state, workDir: this.folder, projectName, name: this.name, secrets });
  }

  /** @param {Record<string, string | { value: string, secret?: boolean }>} config */
  async setConfig(config) {
    const flags = Object.entries(config).flatMap(([key, given]) => [
      given.secret ? "--secret" : "--plaintext",
      `${key}=${given.value ?? given}`,
    ]);
    if (flags.length > 0) await this.query("config", "set-all", ...flags);
  }

  /** Ends what still runs, and removes the temporary files. It does not run `destroy`. */
  async dispose() {
    const runs = [...this.#running];
    for (const run of runs) run.signal("SIGKILL");
    await Promise.allSettled(runs);
    await fs.promises.rm(this.#scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}

module.exports = { ProjectFolder, linkPackages };
