// Says what the drift check met, from plan.json: one error for each kind of finding, and a list on the run's page.
import { appendFileSync, readFileSync } from "node:fs";

const TITLE_OF_CAUSE = {
  unreachable: "Dead server",
  login: "Wrong password or missing right",
  certificate: "Certificate not trusted",
};
const DIFFERS = ["changes", "incomplete", "deferred", "staged"];

function readPlan() {
  try {
    return JSON.parse(readFileSync("plan.json", "utf8"));
  } catch {
    return undefined;
  }
}

const plan = readPlan();
const findings = new Map();
const add = (title, text) => findings.set(title, new Set(findings.get(title)).add(text));

if (plan === undefined)
  add("Broken program", "There is no plan: the program did not load, or Pulumi did not start it.");
else if (plan.finished !== true) add("Broken program", "It did not run to its end, so the plan may lack servers.");

for (const { name, state, changes, causes } of plan?.servers ?? []) {
  // A blocked server can differ too.
  if (DIFFERS.includes(state) || changes.length > 0) add("Drift", name);
  for (const cause of causes) add(TITLE_OF_CAUSE[cause] ?? `Blocked or not read (${cause})`, name);
}
if (findings.size === 0 && process.env.PREVIEW_OUTCOME === "failure") {
  add("Preview failed", "No server differs. Pulumi has another change or an error: read its output.");
}

const escaped = (text) => text.replace(/[%\r\n]/g, encodeURIComponent);
for (const [title, texts] of findings) console.log(`::error title=${title}::${escaped([...texts].join(", "))}`);

// Indented lines are code, so nothing in a server's name is taken for Markdown.
const asCode = (text) => `    ${text.replace(/\s/g, " ")}\n`;
const sections = [...findings].map(([title, texts]) => `## ${title}\n\n${[...texts].map(asCode).join("")}\n`);
if (process.env.GITHUB_STEP_SUMMARY) appendFileSync(process.env.GITHUB_STEP_SUMMARY, sections.join(""));
process.exitCode = findings.size === 0 ? 0 : 1;
