// Runs programs as a stranger's shell would: with nothing of this checkout in their environment.
import { execFile } from "node:child_process";
import path from "node:path";
import { ROOT, ScriptError } from "../../scripts/lib/run.mjs";

const TIMEOUT_MINUTES = 10;
const INHERITED_BY_ACCIDENT =
  /^(npm_(package|lifecycle|command|config_local_prefix)|NODE_PATH$|GIT_(DIR|INDEX_FILE|WORK_TREE)$)/;

const ENVIRONMENT = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !INHERITED_BY_ACCIDENT.test(name))),
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.startsWith(ROOT + path.sep))
    .join(path.delimiter),
  // As variables, these also reach the `npm install` that pnpm runs to build a git dependency.
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_fund: "false",
};

/** Resolves to standard output. Asynchronous, because the simulators answer from this process. */
export function sh(cwd, [command, ...args], { env, exitCode = 0 } = {}) {
  const options = { cwd, env: { ...ENVIRONMENT, ...env }, timeout: TIMEOUT_MINUTES * 60_000, maxBuffer: Infinity };
  return new Promise((resolve, reject) => {
    execFile(command, args, options, (error, stdout, stderr) => {
      const outcome = error ? (error.signal ?? error.code) : 0;
      if (outcome === exitCode) return resolve(stdout);
      const line = [command, ...args].join(" ").slice(0, 200);
      reject(new ScriptError(`${line} ended with ${outcome}, not ${exitCode}:\n${stdout}${stderr}`));
    }).stdin.end();
  });
}

export function npmInstall(cwd, ...args) {
  return sh(cwd, ["npm", "install", ...args]);
}
