// Turns the plan.json of a drift check into metrics for node_exporter's textfile collector. See docs/monitoring.md.
import { chmodSync, readFileSync, renameSync, writeFileSync } from "node:fs";

/** A plan whose run began longer ago than this is an earlier check's. */
const MOST_SECONDS = 3600;

const [planFile, stack, exitCode, metricsFile] = process.argv.slice(2);
if (metricsFile === undefined || !/^\d+$/.test(exitCode)) {
  console.error("Usage: node metrics.mjs PLAN_FILE STACK EXIT_CODE METRICS_FILE");
  process.exit(2);
}

/** Undefined unless the file is a whole and recent preview of this stack. */
function finishedPlan() {
  try {
    const plan = JSON.parse(readFileSync(planFile, "utf8"));
    const isRecent = Math.abs(Date.now() - Date.parse(plan.date)) <= MOST_SECONDS * 1000;
    if (plan.operation !== "preview" || plan.stack !== stack || !isRecent) {
      throw new Error("it is not a recent preview of this stack");
    }
    if (plan.finished !== true) throw new Error("the program did not run to its end");
    return plan;
  } catch (error) {
    console.error(`${planFile} is not used: ${error.message}`);
    return undefined;
  }
}

const quoted = (value) => `"${(value ?? "").replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n")}"`;

/** Samples with equal labels add up, because two resources can have one name and a series may appear only once. */
function gauge(name, help, samples) {
  const series = new Map();
  for (const [labels, value] of samples) {
    const key = Object.entries({ stack, ...labels })
      .map(([label, text]) => `${label}=${quoted(text)}`)
      .join(",");
    series.set(key, (series.get(key) ?? 0) + value);
  }
  const lines = [...series].map(([labels, value]) => `${name}{${labels}} ${value}\n`);
  return `# HELP ${name} ${help}\n# TYPE ${name} gauge\n${lines.join("")}`;
}

const plan = finishedPlan();
const servers = (plan?.servers ?? []).map((each) => ({ ...each, who: { server: each.name, host: each.host } }));
const began = Math.floor((plan ? Date.parse(plan.date) : Date.now()) / 1000);
const metrics = [
  gauge("idrac_check_timestamp_seconds", "When the last drift check ran.", [[{}, began]]),
  gauge("idrac_check_finished", "1 if its program ran to its end.", [[{}, plan ? 1 : 0]]),
  gauge("idrac_check_exit_code", "The exit code of its pulumi preview.", [[{}, Number(exitCode)]]),
  gauge(
    "idrac_server_state",
    "The server's state in the plan.",
    servers.map(({ who, state }) => [{ ...who, state }, 1]),
  ),
  gauge(
    "idrac_server_changes",
    "How many changes the plan has for the server.",
    servers.map(({ who, changes }) => [who, changes.length]),
  ),
  gauge(
    "idrac_server_cause",
    "Why the server is blocked or was not read.",
    servers.flatMap(({ who, causes }) => causes.map((cause) => [{ ...who, cause }, 1])),
  ),
];

// The collector reads only *.prom, so it never sees half a file.
const temporary = `${metricsFile}.${process.pid}.tmp`;
writeFileSync(temporary, metrics.join(""));
chmodSync(temporary, 0o644);
renameSync(temporary, metricsFile);
