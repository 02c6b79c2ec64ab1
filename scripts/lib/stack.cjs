// A throw-away Pulumi stack on the real engine, for tests and scripts. It never touches the user's own Pulumi login.
const fs = require("node:fs");
const { createRequire } = require("node:module");
const os = require("node:os");
const path = require("node:path");
const { findEngine } = require("./engine-location.cjs");
const { refreshPlugins } = require("./engine-plugins.cjs");
const { withPulumiHome } = require("./pulumi-home.cjs");

const PROJECT = "idrac";
const PASSPHRASE = "throw-away";
/** What `pulumi stack init` made of that passphrase. */
const ENCRYPTION_SALT = "v1:NelhA3RTF88=:v1:WJJhgMCT2fWDWGpE:8TWS+daRfMzyS//ugwQkbfbzChtZHw==";
/** How a stack's settings file and its state name its secrets provider. */
const PASSPHRASE_SECRETS = {
  settings: `encryptionsalt: ${ENCRYPTION_SALT}\n`,
  provider: { type: "passphrase", state: { salt: ENCRYPTION_SALT } },
};

let sharedCommand, sharedEngine;

/**
 * The engine starts the provider in `project`, or else in this process's directory, which must lie in the checkout.
 *
 * @param {object} options
 * @param {() => Promise<object | void>} options.program Runs in this process, with its directory and environment.
 * @param {string} [options.name] The stack's name. With `backendUrl`, an existing stack of that name is selected.
 * @param {Record<string, string>} [options.env] For the engine and the provider's process, not for `program`.
 * @param {string} [options.backendUrl] By default a temporary folder, which `dispose` removes.
 * @param {Record<string, string | { value: string, secret?: boolean }>} [options.config]
 * @param {string} [options.project] A folder with its own Pulumi.yaml and packages, used in place of this checkout's.
 * @param {typeof PASSPHRASE_SECRETS} [options.secrets] For a stack in a temporary folder. By default a passphrase.
 * @returns `dispose` removes the temporary files. It does not run `destroy`.
 */
async function createStack({ program, name = "test", env = {}, backendUrl, config = {}, project, secrets }) {
  const load = project === undefined ? require : createRequire(path.join(project, "package.json"));
  const { LocalWorkspace, PulumiCommand, Stack } = load("@pulumi/pulumi/automation");
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "pulumi-idrac-stack-")));
  const dispose = () => fs.promises.rm(folder, { recursive: true, force: true, maxRetries: 3 });
  try {
    const [workDir, pulumiHome, state] = [project ?? "work", "home", "state"].map((part) => path.resolve(folder, part));
    for (const each of [workDir, pulumiHome, state]) fs.mkdirSync(each, { recursive: true });
    const pulumiCommand = await (sharedCommand ??= withPulumiHome(pulumiHome, () => loadCommand(PulumiCommand)));
    const envVars = { ...isolatedEnvironment(pulumiHome, backendUrl ?? fileBackendUrl(state)), ...env };
    const workspace = await LocalWorkspace.create({
      ...{ program, workDir, pulumiHome, pulumiCommand, envVars, secretsProvider: "passphrase" },
      projectSettings: project === undefined ? { name: PROJECT, runtime: "nodejs", main: process.cwd() } : undefined,
    });
    if (backendUrl === undefined) {
      writeNewStack({ state, workDir, projectName: PROJECT, name, secrets });
      // Each later command names its stack.
      workspace.selectStack = async () => {};
    }
    const stack = await Stack.createOrSelect(name, workspace);
    const entries = Object.entries(config).map(([key, value]) => [key, typeof value === "string" ? { value } : value]);
    if (entries.length > 0) await stack.setAllConfig(Object.fromEntries(entries));
    return { stack, workDir, backendUrl: envVars.PULUMI_BACKEND_URL, dispose };
  } catch (error) {
    await dispose();
    throw error;
  }
}

/** Writes what `pulumi stack init` would into an empty state folder, and saves the half second of its key derivation. */
function writeNewStack({ state, workDir, projectName, name, secrets = PASSPHRASE_SECRETS }) {
  const stacks = path.join(state, ".pulumi", "stacks", projectName);
  const latest = {
    manifest: { time: new Date().toISOString(), magic: "", version: "" },
    secrets_providers: secrets.provider,
  };
  const checkpoint = { stack: `organization/${projectName}/${name}`, latest };
  fs.mkdirSync(stacks, { recursive: true });
  fs.writeFileSync(path.join(state, ".pulumi", "meta.yaml"), "version: 1\n");
  fs.writeFileSync(path.join(stacks, `${name}.json`), JSON.stringify({ version: 3, checkpoint }));
  fs.writeFileSync(path.join(workDir, `Pulumi.${name}.yaml`), secrets.settings);
}

/** The backend URL for state kept in a folder. The engine takes the path as it is, with no percent-encoding. */
function fileBackendUrl(folder) {
  return `file://${path.resolve(folder).replaceAll(path.sep, "/")}`;
}

/** The engine that tests and scripts run, ready for use. */
function requireEngine() {
  if (sharedEngine) return sharedEngine;
  const engine = findEngine();
  if (!engine) throw new Error("There is no Pulumi engine; run `npm run engine` to provide one");
  refreshPlugins(engine.folder);
  return (sharedEngine = engine);
}

async function loadCommand(PulumiCommand) {
  const engine = requireEngine();
  return PulumiCommand.get(engine.onPath ? {} : { root: path.dirname(engine.folder) });
}

function isolatedEnvironment(pulumiHome, backendUrl) {
  const usersOwn = Object.keys(process.env).filter((key) => /^PULUMI_(?!IDRAC_)/.test(key));
  return {
    ...Object.fromEntries(usersOwn.map((key) => [key, undefined])),
    PULUMI_HOME: pulumiHome,
    PULUMI_BACKEND_URL: backendUrl,
    PULUMI_CONFIG_PASSPHRASE: PASSPHRASE,
    PULUMI_SKIP_UPDATE_CHECK: "true",
    PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
  };
}

module.exports = { createStack, fileBackendUrl, isolatedEnvironment, requireEngine, writeNewStack };
