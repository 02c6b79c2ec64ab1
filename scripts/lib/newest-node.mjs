// Provides the newest release line of Node that users run, whichever Node runs this checkout.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { installFromCondaForge } from "./conda.mjs";

export const NEWEST_NODE = 24;

function holdsNewestNode(folder) {
  const { stdout } = spawnSync(path.join(folder, "node"), ["--version"], { encoding: "utf8" });
  return stdout?.startsWith(`v${NEWEST_NODE}.`);
}

/** Returns the folder that holds `node` and `npm`: from PATH, or else installed from conda-forge into `scratch`. */
export function provideNewestNode(scratch) {
  const found = process.env.PATH.split(path.delimiter).find((folder) => folder !== "" && holdsNewestNode(folder));
  return found ?? installFromCondaForge(`Node ${NEWEST_NODE}`, `nodejs=${NEWEST_NODE}`, path.join(scratch, "node"));
}
