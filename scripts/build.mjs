// The build behind `npm run build`, `npm pack` and an install from git.
import fs from "node:fs";
import path from "node:path";
import { build } from "./lib/project.mjs";
import { ROOT, main } from "./lib/run.mjs";

const DIST = path.join(ROOT, "dist");
const BUILT = /\.(js|d\.ts)$/;

/** The compiler leaves behind what it built from a source that has since gone, and `npm pack` would ship that. */
function removeStaleFiles() {
  for (const file of fs.readdirSync(DIST, { recursive: true }).filter((name) => BUILT.test(name))) {
    if (!fs.existsSync(path.join(ROOT, file.replace(BUILT, ".ts")))) fs.rmSync(path.join(DIST, file), { force: true });
  }
}

await main(() => {
  build();
  removeStaleFiles();
});
