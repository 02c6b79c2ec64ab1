import { keyOf } from "../plan/attribute-table";
import { follow } from "../redfish/follow";
import { isFinished, type Job, waitsForRestart } from "../redfish/job";
import { lookUpJob } from "../redfish/queue";
import { ticketFor } from "../redfish/submit";
import { digestOf, type Goal, mayRestart } from "./goal";
import { BLANK_HISTORY, type Memory, type Parked } from "./memory";
import { historyAfter, unconfirmedErasures } from "./proof";
import type { Server } from "./server";

export type ParkedState =
  | { readonly kind: "waiting" }
  /** `job` is undefined when the iDRAC no longer knows it: it was deleted, or ran and was evicted. */
  | { readonly kind: "over"; readonly job: Job | undefined };

/** Where our parked job stands. If the restart has begun, this waits for the job to end. */
export async function lookAtParked(server: Server, { jobId }: Parked): Promise<ParkedState> {
  const job = await lookUpJob(server.idrac, jobId);
  if (job === undefined || isFinished(job)) return { kind: "over", job };
  return waitsForRestart(job) ? { kind: "waiting" } : awaitImport(server, jobId);
}

export async function awaitImport({ idrac, onProgress }: Server, jobId: string): Promise<ParkedState> {
  const end = await follow(idrac, ticketFor(jobId), { kind: "import", patience: idrac.link.pace.forJob(), onProgress });
  if (end.kind === "parked") return { kind: "waiting" };
  return { kind: "over", job: end.kind === "finished" ? end.job : undefined };
}

export function isOutdated(parked: Parked, goal: Goal): boolean {
  return parked.goalDigest !== digestOf(goal);
}

/** A job that still waits is deleted when the goal asks for other values, or for a restart now. */
export function mayKeepWaiting(parked: Parked, goal: Goal): boolean {
  return !isOutdated(parked, goal) && !mayRestart(goal.options);
}

/** The memory once its parked job is over. */
export function afterParkedJob(memory: Memory, job: Job | undefined): Memory {
  const history = historyAfter(memory.history ?? BLANK_HISTORY, memory.parked?.changes ?? [], job);
  return { ...memory, history, parked: undefined };
}

/** What is left in doubt when the iDRAC no longer knows our parked job, if anything. */
export function doubtAbout({ jobId, changes }: Parked, job: Job | undefined): string | undefined {
  const keys = job === undefined ? unconfirmedErasures(changes, job).map(keyOf) : [];
  if (keys.length === 0) return undefined;
  return (
    `our parked job ${jobId} is gone from the queue, so nothing shows whether it carried out ${keys.join(", ")}. ` +
    "That is not sent again. If it is still wanted, run up without it, then add it anew."
  );
}

export function describeParked({ jobId }: Parked): string {
  return `staged: job ${jobId} waits for a restart of the host, and the iDRAC refuses exports until then`;
}
