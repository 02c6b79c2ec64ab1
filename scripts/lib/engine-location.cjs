// Finds a Pulumi engine that is already there. Needs no dependency, and is CommonJS so that jest can load it.
const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

/** The engine that is provided when PATH has none. */
const ENGINE_VERSION = "3.277.0";

/** The oldest engine taken from PATH: the same release as the oldest SDK in `peerDependencies`. */
const OLDEST_ENGINE = "3.216.0";

const EXECUTABLE = process.platform === "win32" ? "pulumi.exe" : "pulumi";

function userCacheFolder() {
  if (process.env.XDG_CACHE_HOME) return path.resolve(process.env.XDG_CACHE_HOME);
  if (process.platform === "win32") return process.env.LOCALAPPDATA || path.join(os.homedir(), "AppData", "Local");
  return path.join(os.homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache");
}

/** Where the provided engine is kept. Its programs are in `bin`, as the SDK expects. */
function cachedEngineRoot() {
  return path.join(userCacheFolder(), "pulumi-idrac", `engine-${ENGINE_VERSION}`);
}

/** The version that a folder's `pulumi` reports, or undefined if it does not run. */
function engineVersion(folder) {
  const home = fs.mkdtempSync(path.join(os.tmpdir(), "pulumi-idrac-home-"));
  const { stdout } = spawnSync(path.join(folder, EXECUTABLE), ["version"], {
    env: { ...process.env, PULUMI_HOME: home, PULUMI_SKIP_UPDATE_CHECK: "true" },
    encoding: "utf8",
    timeout: 60_000,
  });
  fs.rmSync(home, { recursive: true, force: true });
  return /^v?(\d+\.\d+\.\d+)/.exec(stdout ?? "")?.[1];
}

function isSupported(version) {
  return version?.startsWith("3.") && version.localeCompare(OLDEST_ENGINE, "en", { numeric: true }) >= 0;
}

function holdsEngine(folder) {
  const program = path.join(folder, EXECUTABLE);
  return fs.existsSync(program) && fs.statSync(program).isFile();
}

/**
 * The `pulumi` on PATH if it is new enough, else the one in the cache, else undefined.
 * @returns {{ folder: string, version: string, onPath: boolean } | undefined}
 */
function findEngine() {
  const first = (process.env.PATH ?? "").split(path.delimiter).find((folder) => folder !== "" && holdsEngine(folder));
  const version = first === undefined ? undefined : engineVersion(first);
  if (isSupported(version)) return { folder: path.resolve(first), version, onPath: true };

  const folder = path.join(cachedEngineRoot(), "bin");
  return holdsEngine(folder) ? { folder, version: ENGINE_VERSION, onPath: false } : undefined;
}

module.exports = { ENGINE_VERSION, EXECUTABLE, OLDEST_ENGINE, cachedEngineRoot, engineVersion, findEngine };
