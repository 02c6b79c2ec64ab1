// Runs actionlint on the example's workflows, or on the files given as arguments.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { ROOT, ScriptError, main, run, say } from "./lib/run.mjs";

const ACTIONLINT = "github.com/rhysd/actionlint/cmd/actionlint@v1.7.12";
const GITHUB = path.join(ROOT, "examples", "infra", ".github");

const answers = (command, flag) => spawnSync(command, [flag], { stdio: "ignore" }).status === 0;

function linter() {
  if (answers("go", "version")) return ["go", "run", ACTIONLINT];
  if (answers("actionlint", "-version")) return ["actionlint"];
  throw new ScriptError("Neither Go nor actionlint is on PATH; install one of them");
}

await main(() => {
  const given = process.argv.slice(2).map((file) => path.resolve(file));
  const folder = path.join(GITHUB, "workflows");
  const files = given.length > 0 ? given : fs.readdirSync(folder).map((name) => path.join(folder, name));
  const [command, ...args] = linter();
  run("actionlint", command, [...args, "-config-file", path.join(GITHUB, "actionlint.yaml"), ...files]);
  say(`actionlint passed: ${files.map((file) => path.basename(file)).join(", ")}`);
});
