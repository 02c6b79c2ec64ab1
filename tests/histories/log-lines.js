// The promises on `PULUMI_IDRAC_LOG`, judged by what the simulator received from one run. Each function returns faults.
// A run cannot know what became of a request that got no clear answer, or of a job whose end it could not wait for.
// Nor need it know of a failed import's restart, if the export after that fails too.
// Nor can it know of a restart that applied nothing, if none of its polls came while the job reported the shutdown.
const { RAID } = require("./machine");
const { isListed } = require("./rules");
const { partOf } = require("./visit");

const keyOf = ({ fqdd, name }) => `${fqdd}/${name}`;
const isOfLockdown = ({ name }) => /lockdown/i.test(name);
const isOpen = ({ lines }) => lines.at(-1)?.result === "started";

/** A request that changes the server is about to leave. */
const faultsOfRequest = (visit) => (isOpen(visit) ? [] : ["a change was sent under no started line"]);

/** The run's provider has ended by itself. Only a kill leaves `started` alone. */
const faultsOfEnd = (visit) => (isOpen(visit) ? ["a started line has no end"] : []);

function faultsOfLine(visit, line) {
  const { machine } = visit;
  const own = isOpen(visit) ? visit.imports.filter(({ request }) => request.line === visit.lines.at(-1)) : [];
  const patches = isOpen(visit) ? visit.patches.filter((request) => request.line === visit.lines.at(-1)) : [];
  if (line.result === "started" && isOpen(visit)) return ["a step was started twice"];
  const isKnown = line.serviceTag === machine.idrac.serviceTag || (line.serviceTag === null && own.length === 0);
  return [
    ...(line.stack === visit.deployment.stackName && isKnown ? [] : ["it has another stack or service tag"]),
    ...faultsOfChanges(line, own, patches),
    ...faultsOfJobs(line, own, machine),
    ...faultsOfRestarts(line, own, machine),
  ];
}

/** The iDRAC has refused the request, or has named its job. */
const isAnswered = ({ request: { status, hasLocation } }) => (status >= 400 && status < 500) || hasLocation;

function faultsOfChanges({ changes }, imports, patches) {
  const received = imports.filter(({ jobId }) => jobId !== undefined).flatMap((sent) => sent.changes);
  const possible = imports.filter((sent) => sent.jobId ?? !isAnswered(sent)).flatMap(({ settings }) => settings);
  const unlisted = received.filter((change) => !changes.some((each) => isListed(change, each)));
  const isPatched = (change) => isOfLockdown(change) && patches.length > 0;
  const invented = changes.filter((each) => !isPatched(each) && !possible.some((setting) => isListed(setting, each)));
  const hasUnlocked = patches.some(({ kind, status }) => kind === "unlock" && status === 200);
  return [
    ...(hasUnlocked && !changes.some(isOfLockdown) ? ["it lacks the unlocking"] : []),
    ...unlisted.map((change) => `it lacks ${keyOf(change)}`),
    ...invented.map((change) => `it has ${keyOf(change)}, which the server never got`),
  ];
}

/** A request got no answer, and the server has what it asked for. Another client's job then passes for the run's own. */
function mayMistakeJob(imports, { idrac }) {
  const isMet = ({ fqdd, name, value }) =>
    partOf(fqdd) === RAID || name.endsWith("Password") || idrac.get(fqdd, name) === value;
  return imports.some((sent) => !isAnswered(sent) && sent.changes.every(isMet));
}

function faultsOfJobs({ jobs }, imports, machine) {
  const unlisted = imports.filter((sent) => sent.jobId !== undefined && isAnswered(sent) && !jobs.includes(sent.jobId));
  const invented = jobs.filter((id) => !imports.some(({ jobId }) => jobId === id) && !mayMistakeJob(imports, machine));
  return [
    ...unlisted.map(({ jobId }) => `it lacks the job ${jobId}`),
    ...invented.map((id) => `it has the job ${id}, which the run did not make`),
  ];
}

/** A host that was off is started for an import. That may count as a restart, or not. */
function faultsOfRestarts({ jobs, restarts, result }, imports, { idrac, server }) {
  const real = idrac.restarts.filter(({ jobId }) => jobs.includes(jobId));
  const isFailedExport = ({ type, message }) => type === "ExportConfiguration" && message.id === "SYS045";
  const isVerifiable = ({ time }) => !server.jobs.all().some((job) => isFailedExport(job) && job.endTime >= time);
  const isSeen = (restart) => {
    const { isEndSeen, isShutdownSeen, hasRestartedInVain } =
      imports.find(({ jobId }) => jobId === restart.jobId) ?? {};
    if (hasRestartedInVain && !isShutdownSeen) return false;
    return result !== "failed" || (isEndSeen && isVerifiable(restart));
  };
  const least = real.filter((each) => each.type !== "PowerOn" && isSeen(each)).length;
  // A job that came just ahead of the request may have made the same change, with the restart for it.
  const most = real.length + imports.filter(({ isOvertaken }) => isOvertaken).length;
  return restarts >= least && restarts <= most ? [] : [`it has ${restarts} restarts, not ${real.length}`];
}

module.exports = { faultsOfEnd, faultsOfLine, faultsOfRequest };
