import { spawnSync } from "node:child_process";
import path from "node:path";
import { ScriptError, run, say } from "./run.mjs";

/** Installs a program that is not on PATH from conda-forge into `prefix`, and returns the folder that holds it. */
export function installFromCondaForge(name, packageSpec, prefix) {
  if (spawnSync("micromamba", ["--version"]).status !== 0) {
    throw new ScriptError(`${name} is not on PATH, and micromamba is not there to install it. Put one of them on PATH`);
  }
  say(`Installing ${name} from conda-forge`);
  const flags = ["--quiet", "--yes", "--prefix", prefix, "--override-channels", "--channel", "conda-forge"];
  run("micromamba create", "micromamba", ["create", ...flags, packageSpec]);
  return path.join(prefix, "bin");
}
