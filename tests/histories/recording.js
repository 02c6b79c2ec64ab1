// What the simulators received in each `pulumi` run of a history, and how the run ended. It holds no time and no id,
// so one build always gives the same recording. compare.js shows how those of two builds differ.
// Record both with the same flags: a process reads the manager's registry once, in the first history that needs it.
const { parseProfile } = require("../../dist/provider/profile/parse");
const { activeSettings } = require("../../dist/simulator/jobs/run");

/** Requests of these kinds change no setting, though they are no GETs. */
const HARMLESS = ["export", "preview", "session"];

const byKey = ([left], [right]) => (left < right ? -1 : 1);
const sortedKeys = (_, value) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort(byKey)) : value;

/** Only imports are numbered, so that one more export renames no other job. */
function withoutIds(text, { idrac }) {
  const nameOf = (id) => {
    const isIt = ({ jobId }) => jobId === id;
    if (idrac.imports.some(isIt)) return `{import ${idrac.imports.findIndex(isIt) + 1}}`;
    return idrac.exports.some(isIt) ? "{export}" : idrac.previews.some(isIt) ? "{preview}" : "{job}";
  };
  return text.replace(/[JR]ID_\d+/g, nameOf).replace(/(?<=\/Sessions\/)\w+/, "{session}");
}

function describeRequest({ method, path, kind, body, status }, machine) {
  const request = { kind, line: withoutIds(`${method} ${path}`, machine) };
  if (method === "GET") return request;
  const { ImportBuffer, ...parameters } = body ?? {};
  const settings = ImportBuffer === undefined ? [] : activeSettings(parseProfile(ImportBuffer));
  return {
    ...request,
    changes: !HARMLESS.includes(kind),
    parameters: withoutIds(JSON.stringify(parameters, sortedKeys), machine),
    attributes: settings.map(({ fqdd, name, value }) => `${fqdd}/${name} = ${value}`),
    status,
  };
}

/** How often a job is polled depends on time. */
function withoutRepeatedPolls(requests) {
  const seen = new Set();
  return requests.filter(({ kind, line }) => {
    if (!line.startsWith("GET") || (kind !== "poll" && kind !== "jobs")) seen.clear();
    else if (seen.has(line)) return false;
    seen.add(line);
    return true;
  });
}

function resultOf({ operation, urn, error, isSkipped, isDone }, { state, isPreview }) {
  if (error !== undefined) return "error";
  if (isSkipped) return "skipped";
  return (operation === "Delete" && !isPreview ? !state.has(urn) : isDone) ? "success" : "unfinished";
}

/** Facts by name, each as text. */
function outcomeOf(deployment, machines) {
  const { steps, state, report, isDead, isCancelled, isHalted } = deployment;
  const nameOf = (urn) => urn.split("::").at(-1).replace(/#.*/, " (replaced)");
  const listed = (risks) => risks?.toSorted().join("; ") || "none";
  const facts = { "run/end": isDead ? "killed" : isCancelled ? "cancelled" : isHalted ? "halted" : "finished" };
  for (const step of steps.values()) {
    facts[`${nameOf(step.urn)}/step`] = `${step.operation}: ${resultOf(step, deployment)}`;
    if (step.operation !== "Delete") facts[`${nameOf(step.urn)}/planned risks`] = listed(step.inputs.planned.risks);
  }
  for (const [urn, { inputs, outputs }] of state) if (inputs) facts[`${nameOf(urn)}/status`] = outputs.status;
  for (const { name, removed, state: found, risks } of report.servers) {
    facts[`${name}${removed ? " (removed)" : ""}/reported state`] = found;
    facts[`${name}${removed ? " (removed)" : ""}/reported risks`] = listed(risks);
  }
  for (const { host, idrac, hasHooks, isDrained } of machines) {
    facts[`${host}/restarts and wipes`] = `${idrac.restarts.length} and ${idrac.wipes.length}`;
    if (hasHooks) facts[`${host}/drained`] = String(isDrained === true);
  }
  return Object.fromEntries(Object.entries(facts).sort(byKey));
}

class Recorder {
  runs = [];
  /** For each machine, how many of its requests are in `runs`. */
  #counts = new Map();

  add(command, deployment, machines) {
    const errors = deployment.output
      .filter((text) => text.startsWith("error: "))
      .map((text) => text.replace(/[JR]ID_\d+/g, "{job}").replace(/@[0-9a-f]{6,}/g, "@{digest}"))
      .map((text) => text.replace(/[^\s(]*reviewed\.json/g, "{file}"));
    this.runs.push({
      command,
      // Such an interruption comes at another moment if the product reads more or less.
      isCutByCount: deployment.flags.interruption?.after === "request",
      requests: Object.fromEntries(machines.map((machine) => [machine.host, this.#newRequests(machine)])),
      outcome: outcomeOf(deployment, machines),
      // To explain a difference. The wording is not compared.
      errors,
    });
  }

  #newRequests(machine) {
    const requests = machine.idrac.requests.slice(this.#counts.get(machine));
    this.#counts.set(machine, machine.idrac.requests.length);
    return withoutRepeatedPolls(requests.map((request) => describeRequest(request, machine)));
  }
}

module.exports = { Recorder };
