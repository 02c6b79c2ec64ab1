// Runs the tests, on a fresh clone too. Arguments go to jest: `npm test -- tests/profile`.
// With --quick, it runs only the tests of each layer of provider/ and of the simulator. They need no Pulumi engine.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { provideEngine } from "./lib/engine.mjs";
import { build, installDependencies } from "./lib/project.mjs";
import { ROOT, main, say } from "./lib/run.mjs";

const QUICK_FILTER = `--filter=${path.join(ROOT, "tests/support/jest/quick-filter.js")}`;

await main(async () => {
  const args = process.argv.slice(2).map((arg) => (arg === "--quick" ? QUICK_FILTER : arg));
  installDependencies();
  build();
  if (!args.includes(QUICK_FILTER)) await provideEngine();
  say(process.env.SCP_CORPUS ? "Testing" : "Testing, without real profiles because SCP_CORPUS is unset");
  const jest = path.join(ROOT, "node_modules", "jest", "bin", "jest.js");
  const { status } = spawnSync(process.execPath, [jest, ...args], { cwd: ROOT, stdio: "inherit" });
  process.exitCode = status ?? 1;
});
