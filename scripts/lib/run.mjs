// Running programs and reporting progress. Standard output is left to each script's own result.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = path.resolve(fileURLToPath(import.meta.url), "../../..");

/** A failure whose message says all there is to say. */
export class ScriptError extends Error {}

export function say(message) {
  process.stderr.write(`${message}\n`);
}

/** Runs a program to its end in the repository, with all of its output on standard error. Throws if it fails. */
export function run(what, command, args, options = {}) {
  const { error, status, signal } = spawnSync(command, args, { cwd: ROOT, stdio: ["ignore", 2, 2], ...options });
  if (error) throw new ScriptError(`${what} could not start: ${error.message}`);
  if (status !== 0) throw new ScriptError(`${what} failed (${signal ?? `exit code ${status}`}); see the output above`);
}

/** On Windows `npm` is a batch file, so prefer the script behind it, which `npm run` names. */
export function runNpm(args, options = {}) {
  const what = `npm ${args[0]}`;
  const script = process.env.npm_execpath;
  if (script?.endsWith("npm-cli.js")) run(what, process.execPath, [script, ...args], options);
  else run(what, "npm", args, { shell: process.platform === "win32", ...options });
}

/** Runs a script's body, and turns a `ScriptError` into one line and exit code 1. */
export async function main(body) {
  try {
    await body();
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    say(`error: ${error.message}`);
    process.exitCode = 1;
  }
}
