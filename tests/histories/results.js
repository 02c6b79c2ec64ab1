// The promise that the report of an `up` is never healthier than its run. The judge checks `converged` on the server.
const ENDED_WELL = ["converged", "staged", "incomplete", "deferred"];
const UNTOUCHED = ["notReached", "blocked", "skipped"];

/** @param step The engine's create or update, if it came to one. */
function faultsOfResult({ deployment, machine, imports }, { result, drained }, step) {
  const isOver = step?.isDone || step?.operation === "Same";
  const stored = isOver ? (deployment.state.get(step.urn) ?? step.old).outputs.status : undefined;
  const hasEndedWell = ENDED_WELL.includes(result);
  const isLeftDrained = machine.isDrained && machine.drainedBy === deployment;
  // A kill or Ctrl-C can come between a step's end and the engine's note of it.
  const isCut = deployment.isDead || deployment.isCancelled;
  // A request that the iDRAC has turned down changes nothing, and the step may then find the server blocked.
  const isTurnedDown = ({ jobId, request }) => jobId === undefined && request.status >= 400;
  const counts = (sent) => !sent.isRestore && !(result === "blocked" && isTurnedDown(sent));
  return [
    hasEndedWell && step?.error !== undefined && !isCut && `its step failed: ${step.error}`,
    hasEndedWell && stored === undefined && !isCut && "its step did not end",
    hasEndedWell && stored !== undefined && stored !== result && `the state has ${stored}`,
    hasEndedWell && isLeftDrained && "its host is still drained",
    isLeftDrained && !drained && "the report does not say that its host is drained",
    UNTOUCHED.includes(result) && imports.some(counts) && "it was sent an import",
  ]
    .filter(Boolean)
    .map((fault) => `${result}, but ${fault}`);
}

module.exports = { faultsOfResult };
