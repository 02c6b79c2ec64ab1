/** Imports that the record does not know: someone else's, or those of a run that was killed before it stored anything. */

import { count } from "../../plan/describe";
import type { IdracError } from "../../redfish/errors";
import { isUpdateJob } from "../../redfish/firmware/jobs";
import { isFinished, type Job, waitsForRestart } from "../../redfish/job";
import { blockedBy } from "../../redfish/blockers";
import { toRestartHost } from "../../redfish/remedies";
import type { RecordEvent } from "../events";
import { type Situation, stagedIn } from "../permit";
import type { ServerRecord } from "../record";
import { afterError, notesOf, type ServerPlan } from "../server-plan";
import { need } from "../snapshot";
import { compare, fileToImport, hasNews, valuesOf } from "./attributes";
import { owedBy } from "./drops/owed";
import { phaseOf } from "./firmware/jobs";
import { endsByUnlocking } from "./locked";

/**
 * Reads the queue, and waits for the imports that are under way. One of them may have restarted the host.
 *
 * @param hasWork Something other than a setting is to change.
 */
export function otherImports(now: Situation, hasWork = false): Partial<ServerPlan> {
  const { spec, snapshot, record } = now;
  if (!needsQueue(now, hasWork)) return {};
  const { ids, others } = snapshot.queue ?? need({ kind: "queue" });
  const hasEnded = unfinished(now).some(({ isWaiting }) => !isWaiting);
  // Our staged job has erased nothing yet, so it must not expire an `FQDD@digest` entry.
  const importIds = ids.filter((id) => id !== record.parked?.jobId);
  const events: RecordEvent[] = [{ kind: "queueSeen", importIds, otherJobs: others }];
  const { readyWhen } = spec.options;
  if (readyWhen === undefined || (!hasEnded && unknownImports(now).length === 0)) return { events };
  const isDown = snapshot.isHostDown ?? need({ kind: "host", readyWhen: hasEnded ? undefined : readyWhen });
  return { events: isDown ? [...events, { kind: "hostDown" }] : events };
}

/**
 * `up` must not export beside a running import, and must know which jobs its export has seen. So must the preview of a
 * new resource, whose export `up` may use. A drift check saves that request if it can, and a later pass has the queue
 * from just before its import.
 */
function needsQueue(now: Situation, hasWork: boolean): boolean {
  const { spec, snapshot, record, permit } = now;
  const { readyWhen, allowDataLoss } = spec.options;
  if (permit.may === "read") return false;
  if (snapshot.queue !== undefined || record.run.hasPosted) return snapshot.queue !== undefined;
  const isFirstExport = record.history === undefined && spec.options.read !== "attributes";
  if (permit.may === "change" || hasWork || isFirstExport || readyWhen || allowDataLoss?.length) return true;
  if (spec.file?.isChecked === false || owedBy(now).length > 0) return true;
  return hasNews(compare(now, fileToImport(now))) || Boolean(valuesOf(now).obstacle);
}

/** The other imports that had not ended when the queue was read. Each has ended since, or waits for a restart. */
function unfinished({ snapshot, record }: Situation): { job: Job; isWaiting: boolean }[] {
  const jobs = snapshot.queue?.jobs.filter((job) => job.id !== record.parked?.jobId && !isFinished(job)) ?? [];
  const endOf = ({ id }: Job): unknown => snapshot.jobs.get(id) ?? need({ kind: "jobEnd", id });
  return jobs.map((job) => ({ job, isWaiting: waitsForRestart(job) || endOf(job) === "waiting" }));
}

export function waitingJob(now: Situation): Job | undefined {
  return unfinished(now).find(({ isWaiting }) => isWaiting)?.job;
}

export function unknownImports(now: Situation): string[] {
  const { knownImports, newestImport, jobId, parked } = now.record;
  const { ids = [], jobs = [] } = now.snapshot.queue ?? {};
  const listed = jobs.map(({ id }) => id);
  const known = knownImports ?? listed.slice(0, listed.indexOf(newestImport ?? "") + 1);
  const waiting = [parked?.jobId, waitingJob(now)?.id];
  return ids.filter((id) => id !== jobId && !known.includes(id) && !waiting.includes(id));
}

/** Why the iDRAC takes no import now. A staged import holds it, whether or not it refuses a preview job beside that. */
export function obstacleIn(now: Situation): IdracError | undefined {
  const { machine, values, previewRefusal } = now.snapshot;
  const waiting = now.record.parked ? undefined : (waitingJob(now) ?? siblingUpdate(now) ?? runningUpdate(now));
  const ofPreview = previewRefusal?.kind === "blocked" ? previewRefusal : undefined;
  const ofExport = endsByUnlocking(now.spec, values?.obstacle) ? undefined : values?.obstacle;
  return ofExport ?? (waiting && blockedBy(machine.reach, [waiting])) ?? ofPreview;
}

/** A job for a pending update that is under way. Only `up` waits for it. */
export function runningUpdate({ snapshot, updates = [] }: Situation): Job | undefined {
  if (updates.length === 0) return undefined;
  return snapshot.firmware?.queue?.jobs.find((job) => isUpdateJob(job) && phaseOf(job) === "working");
}

/** The job in the way, if another resource of this stack has staged it. */
export function siblingJob(now: Situation): string | undefined {
  return siblingImport(now) ?? siblingUpdate(now)?.id;
}

export function siblingImport(now: Situation): string | undefined {
  const id = waitingJob(now)?.id;
  return [now.record.siblingJob, now.permit.staged?.parked?.jobId].find((each) => each === id);
}

export function siblingUpdate({ snapshot, record, permit }: Situation): Job | undefined {
  const own = stagedIn(record)?.updateJobs ?? [];
  const ids = permit.staged?.updateJobs?.filter((id) => !own.includes(id)) ?? [];
  if (ids.length === 0) return undefined;
  const { jobs } = snapshot.firmware?.queue ?? need({ kind: "firmware", read: { kind: "queue", waits: false } });
  return jobs.find((job) => ids.includes(job.id) && phaseOf(job) === "staged");
}

/** A job on the iDRAC keeps this run from importing, or from seeing that it need not. */
export function heldUp(now: Situation, { machine, changes }: ServerPlan, obstacle: IdracError): Partial<ServerPlan> {
  const { length } = valuesOf(now).unseen;
  const unseen = length === 0 ? [] : [`${count(length, "value")} not checked`];
  const jobId = siblingJob(now);
  if (jobId !== undefined)
    return behindSibling(now, jobId, "the iDRAC takes no import and shows only some values", unseen);
  if (changes.length === 0) return afterError(machine.host, obstacle, "unreachable");
  const notes = [...notesOf("unseen", ...unseen), ...notesOf("forecast", `up cannot import yet: ${obstacle.reason}`)];
  return { notes, failure: obstacle };
}

/** For a login that may not export. Its refusal hides the job that would hold up the administrator's `up`. */
export function notesOnWaitingJob(now: Situation, { changes }: ServerPlan): Partial<ServerPlan> {
  const job = changes.length > 0 && now.record.parked === undefined ? waitingJob(now) : undefined;
  if (job === undefined) return {};
  if (siblingImport(now) !== undefined) return behindSibling(now, job.id, "the iDRAC takes no import");
  return { notes: notesOf("forecast", `up cannot import yet: ${blockedBy(now.snapshot.machine.reach, [job]).reason}`) };
}

export function behindSibling(
  { snapshot }: Situation,
  jobId: string,
  effect: string,
  remarks: readonly string[] = [],
): Partial<ServerPlan> {
  const reason =
    `Another resource has staged job ${jobId} on this server. Until the host restarts, ${effect}. ` +
    `Restart the host, then run up again. ${toRestartHost(snapshot.machine.reach)}`;
  const notes = [...notesOf("behindSibling", reason), ...notesOf("remark", ...remarks)];
  // Nothing can be imported, so nothing is at risk.
  return { notes, risks: [], restart: "none", events: [{ kind: "behindSibling", jobId }] };
}

/** The queue's imports are accounted for. Until then the next run must meet them as unknown again. */
export function checked({ run }: ServerRecord): Partial<ServerPlan> {
  return run.hasPosted ? {} : { events: [{ kind: "importsChecked" }] };
}
