// Installing and building this checkout. Runs before any dependency is there, so it imports none.
import fs from "node:fs";
import path from "node:path";
import { ROOT, ScriptError, run, runNpm, say } from "./run.mjs";

const MODULES = path.join(ROOT, "node_modules");

/** Installs the dependencies if they are missing or differ from the lock file. */
export function installDependencies() {
  // `npm run --silent` would hide npm's errors, and NODE_ENV=production the development tools.
  const flags = ["--include=dev", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
  if (!fs.existsSync(MODULES)) {
    say("Installing the dependencies");
    runNpm(["ci", ...flags]);
  } else if (!matchesLockFile()) {
    say("Updating the dependencies to match package-lock.json");
    runNpm(["install", "--no-save", ...flags]);
  }
}

/** Compiles into dist/, writes the schemas there, and makes the command executable. */
export function build() {
  const compiler = path.join(MODULES, "typescript", "bin", "tsc");
  if (!fs.existsSync(compiler)) throw new ScriptError("TypeScript is not installed; run `npm ci --include=dev`");
  say("Building");
  run("The build", process.execPath, [compiler]);
  run("Writing the schemas", process.execPath, [path.join(ROOT, "scripts", "schema.mjs")]);
  const commands = Object.values(readJson("package.json").bin).map((file) => path.join(ROOT, file));
  for (const command of commands.filter(fs.existsSync)) fs.chmodSync(command, 0o755);
}

function matchesLockFile() {
  // npm writes this record last, so an interrupted install has none.
  const record = "node_modules/.package-lock.json";
  if (!fs.existsSync(path.join(ROOT, record))) return false;
  const installed = readJson(record).packages;
  return Object.entries(readJson("package-lock.json").packages).every(([folder, { version, optional }]) => {
    if (folder === "" || (optional && !installed[folder])) return true;
    return installed[folder]?.version === version && fs.existsSync(path.join(ROOT, folder));
  });
}

function readJson(file) {
  return JSON.parse(fs.readFileSync(path.join(ROOT, file), "utf8"));
}
