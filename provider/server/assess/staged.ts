/** An earlier run's import that has not been seen to end. As a rule it is staged, and waits for a restart. */
import { isWithin } from "../../plan/rules/components";
import type { Change } from "../../plan/types";
import { follow } from "../../redfish/follow";
import { isFinished, type Job, waitsForRestart } from "../../redfish/job";
import { lookUpJob } from "../../redfish/queue";
import { ticketFor } from "../../redfish/submit";
import { digestOf, type Goal, mayRestart, type Options } from "../../spec/goal";
import { BLANK_HISTORY, type Memory, type PendingImport } from "../memory";
import type { ServerRun } from "../run";
import type { Server } from "../server";
import { historyAfter } from "./results";

/**
 * - `kept`: it waits for a restart, and still does what the goal asks.
 * - `outdated`: it waits, but the goal asks for other values or for a restart now. `up` replaces it.
 * - `withdrawn`: it waits, but the program no longer allows what it does. `up` deletes it, whatever else is wrong.
 * - `ended`: `job` is undefined when the iDRAC no longer knows it. It was deleted, or ran and left the queue.
 */
export type Staged = PendingImport &
  ({ readonly state: "kept" | "outdated" | "withdrawn" } | { readonly state: "ended"; readonly job: Job | undefined });

/** Where our pending import stands. If it has begun to run, this waits for its end, and records that. */
export async function lookAtStaged(run: ServerRun): Promise<Staged | undefined> {
  const { server, goal } = run;
  const pending = run.memory.parked ?? inheritStaged(run);
  if (pending === undefined) return undefined;
  const job = await settledJob(server, pending.jobId);
  if (job === "waiting") return { ...pending, state: waitingState(pending, goal) };
  const history = historyAfter(run.memory.history ?? BLANK_HISTORY, pending.changes, job);
  run.note({ history, parked: undefined });
  return { ...pending, state: "ended", job };
}

/** A renamed resource is a new one. It takes over the job that the same declaration staged, with that record. */
function inheritStaged(run: ServerRun): PendingImport | undefined {
  const { history, parked } = run.caller.stagedJobs?.get(run.memory.serviceTag) ?? {};
  if (run.memory.history !== undefined || parked?.goalDigest !== digestOf(run.goal)) return undefined;
  run.keep({ history, parked, jobId: parked.jobId });
  return parked;
}

function waitingState(pending: PendingImport, goal: Goal): "kept" | "outdated" | "withdrawn" {
  if (pending.changes.some((change) => !isStillAllowed(change, pending, goal.options))) return "withdrawn";
  return isForGoal(pending, goal) && !mayRestart(goal.options) ? "kept" : "outdated";
}

export function isForGoal(pending: PendingImport, goal: Goal): boolean {
  return pending.goalDigest === digestOf(goal);
}

function isStillAllowed(change: Change, pending: PendingImport, options: Options): boolean {
  if (change.network && !options.allowNetworkChange) return false;
  if (change.removesAccount !== undefined && !options.allowAccountRemoval) return false;
  if (change.destroys === undefined) return true;
  const allowed = options.allowDataLoss ?? [];
  // State format 1 did not keep the entries that allowed it.
  const isRelated = (entry: string): boolean => isWithin(change.fqdd, entry) || isWithin(entry, change.fqdd);
  return pending.allowDataLoss?.every((entry) => allowed.includes(entry)) ?? allowed.some(isRelated);
}

/** The job once it has ended, or "waiting" if only a restart will start it. Undefined when the iDRAC has lost it. */
export async function settledJob(server: Server, jobId: string): Promise<Job | "waiting" | undefined> {
  const { idrac, onProgress } = server;
  const job = await lookUpJob(idrac, jobId);
  if (job === undefined || isFinished(job)) return job;
  if (waitsForRestart(job)) return "waiting";
  const end = await follow(idrac, ticketFor(jobId), { kind: "import", patience: idrac.link.pace.forJob(), onProgress });
  if (end.kind === "staged") return "waiting";
  return end.kind === "finished" ? end.job : undefined;
}

export function describeStaged({ parked }: Memory): string {
  return `staged: job ${parked?.jobId} waits for a restart of the host, and the iDRAC refuses exports until then`;
}

/** What `up` does with a job that it does not keep. */
export function describeReplacement({ jobId, state }: Staged): string {
  return state === "withdrawn"
    ? `the program no longer allows what our staged job ${jobId} does. Until up deletes that job, a restart applies it`
    : `the program has changed since job ${jobId} was staged, so up deletes that job and plans again`;
}
