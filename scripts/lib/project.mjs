// Installing and building this checkout. Runs before any dependency is there, so it imports none.
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { ROOT, ScriptError, run, runNpm, say } from "./run.mjs";

const MODULES = path.join(ROOT, "node_modules");
/** All that dist/ is made from, and the file in which a build notes it. */
const SOURCES = ["provider", "cli", "simulator", "scripts", "tsconfig.json", "package.json", "package-lock.json"];
const BUILT_FROM = path.join(ROOT, "dist", ".sources");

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

/** Compiles into dist/, writes the schemas there, and makes the command executable, unless that is done already. */
export function build() {
  const compiler = path.join(MODULES, "typescript", "bin", "tsc");
  if (!fs.existsSync(compiler)) throw new ScriptError("TypeScript is not installed; run `npm ci --include=dev`");
  const sources = digestOfSources();
  if (fs.existsSync(BUILT_FROM) && fs.readFileSync(BUILT_FROM, "utf8") === sources) return;
  fs.rmSync(BUILT_FROM, { force: true });
  say("Building");
  run("The build", process.execPath, [compiler]);
  run("Writing the schemas", process.execPath, [path.join(ROOT, "scripts", "schema.mjs")]);
  const commands = Object.values(readJson("package.json").bin).map((file) => path.join(ROOT, file));
  for (const command of commands.filter(fs.existsSync)) fs.chmodSync(command, 0o755);
  fs.writeFileSync(BUILT_FROM, sources);
}

function digestOfSources() {
  const hash = createHash("sha256");
  const add = (name) => {
    const file = path.join(ROOT, name);
    const found = fs.statSync(file, { throwIfNoEntry: false });
    if (found?.isDirectory()) for (const each of fs.readdirSync(file).sort()) add(path.join(name, each));
    else if (found) hash.update(`${name}\0${found.size}\0`).update(fs.readFileSync(file));
  };
  SOURCES.forEach(add);
  return hash.digest("hex");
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
