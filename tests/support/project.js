// Project folders, run with the `pulumi` command as users run them. `stackOf` is cheaper where an inline program will do.
const fs = require("node:fs");
const path = require("node:path");
const { ProjectFolder, linkPackages } = require("../../scripts/lib/project-folder.cjs");
require("./engine"); // For `toPass`.
const { fastStart, warmProviders } = require("./fast-start");
const { keyService } = require("./key-service");
const { disposeAfterTest } = require("./servers");
const { storedState } = require("./stored-state");

/** Each operation takes flags and `{ env }`, and returns what `pulumi` does. */
class TestProject extends ProjectFolder {
  preview = (flags = [], options) => this.pulumi(["preview", ...flags], options);
  /** With no preview of its own. `pulumi(["up", "--yes"])` has one. */
  up = (flags = [], options) => this.pulumi(["up", "--yes", "--skip-preview", ...flags], options);
  refresh = (flags = [], options) => this.pulumi(["refresh", "--yes", "--skip-preview", ...flags], options);
  destroy = (flags = [], options) => this.pulumi(["destroy", "--yes", "--skip-preview", ...flags], options);
  driftCheck = (flags = [], options) => this.preview(["--expect-no-changes", ...flags], options);

  #stored = storedState({ backendUrl: this.backendUrl, name: this.name, query: (...args) => this.query(...args) });
  outputs = this.#stored.outputs;
  storedText = this.#stored.storedText;
  resources = this.#stored.resources;
}

/**
 * A project with a stack, which lasts for one test. Its program can `require("pulumi-idrac")`.
 *
 * @param {string | Record<string, string>} program The text of index.js, or files by name. Pulumi.yaml is optional.
 * @param {object} [options] Those of `ProjectFolder`, and:
 * @param {Record<string, string | { value: string, secret?: boolean }>} [options.config]
 * @param {string} [options.copyOf] A folder whose files are copied first.
 * @param {object} [options.stateOf] A stack from `stackOf`. The project works on that same stack.
 * @param {boolean} [options.getsSignals] The test interrupts or kills a run, so each provider is a new process.
 */
async function projectOf(program, { config = {}, copyOf, stateOf, getsSignals, ...options } = {}) {
  const shared = stateOf && { name: stateOf.stack.name, backendUrl: stateOf.backendUrl };
  const keys = await keyService();
  // Checking types costs three seconds a run. One test checks those of all the examples.
  const env = fastStart({
    PULUMI_NODEJS_TRANSPILE_ONLY: "true",
    ...keys.env,
    ...(!getsSignals && warmProviders()),
    ...options.env,
  });
  const project = new TestProject({ ...shared, ...options, env });
  disposeAfterTest(() => project.dispose());

  const files = typeof program === "string" ? { "index.js": program } : program;
  const runtime = { name: "nodejs", options: { typescript: false } };
  const isPlain = "index.js" in files && copyOf === undefined;
  project.write("Pulumi.yaml", `name: idrac\nruntime: ${isPlain ? JSON.stringify(runtime) : "nodejs"}\n`);
  project.write("package.json", "{}");
  if (copyOf) fs.cpSync(copyOf, project.folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) project.write(name, content);
  linkPackages(project.folder);

  const stackFile = `Pulumi.${project.name}.yaml`;
  if (stateOf) project.write(stackFile, fs.readFileSync(path.join(stateOf.workDir, stackFile)));
  else await project.selectStack(keys.secrets);
  await project.setConfig(config);
  return project;
}

module.exports = { projectOf };
