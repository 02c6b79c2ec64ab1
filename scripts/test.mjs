// Runs the tests, on a fresh clone too. Arguments go to jest: `npm test -- tests/profile`.
import { spawnSync } from "node:child_process";
import path from "node:path";
import { ROOT, main, say } from "./lib/run.mjs";
import { setUp } from "./lib/setup.mjs";

await main(async () => {
  await setUp();
  say(process.env.SCP_CORPUS ? "Testing" : "Testing, without real profiles because SCP_CORPUS is unset");
  const jest = path.join(ROOT, "node_modules", "jest", "bin", "jest.js");
  const { status } = spawnSync(process.execPath, [jest, ...process.argv.slice(2)], { cwd: ROOT, stdio: "inherit" });
  process.exitCode = status ?? 1;
});
