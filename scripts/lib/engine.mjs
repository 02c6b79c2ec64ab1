// Provides a Pulumi engine for the tests and the demo, in the user's cache folder.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import {
  ENGINE_VERSION,
  EXECUTABLE,
  OLDEST_ENGINE,
  cachedEngineRoot,
  engineVersion,
  findEngine,
} from "./engine-location.cjs";
import { installPlugins, refreshPlugins } from "./engine-plugins.cjs";
import { installDependencies } from "./project.mjs";
import { withPulumiHome } from "./pulumi-home.cjs";
import { ScriptError, run, say } from "./run.mjs";

const GO_PACKAGE = "github.com/pulumi/pulumi/pkg/v3/cmd/pulumi";
const GO_VERSION_VARIABLE = "github.com/pulumi/pulumi/sdk/v3/go/common/version.Version";

const STAGING_PREFIX = "unfinished-";
const ABANDONED_AFTER_MS = 24 * 60 * 60 * 1000;

/** Returns the folder that holds `pulumi`: from PATH, else the cache, else built with Go, else downloaded. */
export async function provideEngine() {
  if (!findEngine()) await fillCache();
  const { folder, version } = findEngine();
  refreshPlugins(folder);
  say(`Using Pulumi ${version} in ${folder}`);
  return folder;
}

/** The engine is put together beside its final place and moved there in one step, so it is never seen half made. */
async function fillCache() {
  const root = cachedEngineRoot();
  const cache = path.dirname(root);
  fs.mkdirSync(cache, { recursive: true });
  removeAbandoned(cache);
  const staging = fs.mkdtempSync(path.join(cache, STAGING_PREFIX));
  const engine = path.join(staging, "engine");
  try {
    if (!tryGoBuild(staging, path.join(engine, "bin"))) await withPulumiHome(staging, () => download(engine));
    if (engineVersion(path.join(engine, "bin")) !== ENGINE_VERSION) throw noEngine("the new engine does not run");
    publish(engine, root);
  } finally {
    fs.rmSync(staging, { recursive: true, force: true });
  }
}

function publish(engine, root) {
  // Another run may have got there first, and may be using its engine by now.
  if (findEngine()) return;
  try {
    fs.rmSync(root, { recursive: true, force: true });
    fs.renameSync(engine, root);
  } catch (error) {
    if (!findEngine()) throw error;
  }
}

function removeAbandoned(cache) {
  for (const name of fs.readdirSync(cache).filter((entry) => entry.startsWith(STAGING_PREFIX))) {
    const folder = path.join(cache, name);
    const changed = fs.statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - changed > ABANDONED_AFTER_MS) fs.rmSync(folder, { recursive: true, force: true });
  }
}

function tryGoBuild(moduleFolder, bin) {
  if (spawnSync("go", ["version"]).status !== 0) return false;
  say(`Building Pulumi ${ENGINE_VERSION} with Go; this happens once and takes about five minutes`);
  const go = (...args) =>
    run(`go ${args[0]}`, "go", args, { cwd: moduleFolder, env: { ...process.env, GOWORK: "off" } });
  try {
    fs.writeFileSync(path.join(moduleFolder, "go.mod"), "module engine\n");
    go("get", "-tool", `${GO_PACKAGE}@v${ENGINE_VERSION}`);
    const stamp = `-X ${GO_VERSION_VARIABLE}=v${ENGINE_VERSION}`;
    go("build", "-buildvcs=false", "-ldflags", stamp, "-o", path.join(bin, EXECUTABLE), GO_PACKAGE);
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    say(error.message);
    return false;
  }
  installPlugins(bin);
  return true;
}

async function download(root) {
  installDependencies();
  say(`Downloading Pulumi ${ENGINE_VERSION}; this happens once`);
  const require = createRequire(import.meta.url);
  const { PulumiCommand } = require("@pulumi/pulumi/automation");
  const { SemVer } = require("semver");
  try {
    await PulumiCommand.install({ root, version: new SemVer(ENGINE_VERSION) });
  } catch (error) {
    // The SDK gets Pulumi's install script with Node's own `fetch`, which by default uses no proxy.
    throw noEngine(`the download failed (${error.message.trim()}). The download ignores HTTPS_PROXY`);
  }
}

function noEngine(cause) {
  return new ScriptError(`no Pulumi engine: ${cause}. Put Pulumi ${OLDEST_ENGINE} or later on PATH and run this again`);
}
