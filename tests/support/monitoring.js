// Runs the scripts that read a drift check's plan.json, and reads what they give.
const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const YAML = require("yaml");
const { EXAMPLE, readExample } = require("./infra-example");
const { temporaryFile } = require("./temporary");

/** Stops at the first command that fails, as GitHub's shell does. Resolves to `{ code, output }`. */
function shell(script, cwd, env) {
  const child = spawn("sh", ["-ec", script], { cwd, env: { ...process.env, ...env }, timeout: 100_000 });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (output += text));
  return new Promise((resolve) => child.on("close", (code) => resolve({ code, output })));
}

/** The samples of a .prom file, as `{ 'name{labels}': value }`. */
function samplesIn(file) {
  const lines = fs.readFileSync(file, "utf8").match(/^[^#\n].*/gm);
  const samples = lines.map((line) => /^(\w+\{(?:\w+="(?:[^"\\]|\\["\\n])*",?)+\}) (\d+)$/.exec(line).slice(1));
  const byName = Object.fromEntries(samples.map(([series, value]) => [series, Number(value)]));
  expect(Object.keys(byName)).toHaveLength(lines.length);
  return byName;
}

/** Runs the step that follows the example's nightly preview. `errors` has the text of each by its title. */
async function nightlyFindings(folder, outcome) {
  const { steps } = YAML.parse(readExample(".github/workflows/drift.yml")).jobs.pulumi;
  const { run, env } = steps[steps.findIndex(({ id }) => id === "preview") + 1];
  const variable = Object.keys(env).find((name) => env[name] === "${{ steps.preview.outcome }}");
  const summary = temporaryFile("", "summary.md");
  fs.cpSync(path.join(EXAMPLE, ".github"), path.join(folder, ".github"), { recursive: true });
  const { code, output } = await shell(run, folder, { [variable]: outcome, GITHUB_STEP_SUMMARY: summary });
  const lines = output.split("\n").filter(Boolean);
  const errors = Object.fromEntries(lines.map((line) => /^::error title=([^:,]+)::(.*)$/.exec(line).slice(1)));
  expect(code).toBe(lines.length === 0 ? 0 : 1);
  return { errors, summary: fs.readFileSync(summary, "utf8") };
}

module.exports = { nightlyFindings, samplesIn, shell };
