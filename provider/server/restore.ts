/** `onDelete: "restore"`: puts back the values found before the resource's first change. */

import { type Attribute, keyOf } from "../plan/attribute-id";
import { bulleted } from "../plan/describe";
import { asLockdown, isLockdownSwitch } from "../plan/lockdown";
import { presumedChanges } from "../plan/presumed";
import { risksOf } from "../plan/risk-names";
import type { Declared } from "../plan/types";
import { IdracError, isKind, withLines } from "../redfish/errors";
import { lockdownOf } from "../spec/lockdown";
import { mayRestart } from "../spec/spec";
import { bringAbout, perform } from "./apply/perform";
import { describeUndo } from "./apply/recover";
import { endingLocked } from "./apply/relock";
import { causesOfProblems } from "./causes";
import { courseOf, planVisit, reasonsOf, type Task, visitFor } from "./converge";
import { isJobClaimed, sharedWith, valuesToRestore } from "./decide/earlier-values";
import { isStaged } from "./decide/firmware/jobs";
import { listing, LOCK, unlocking } from "./decide/lockdown";
import { endsByUnlocking, lockdownIn } from "./decide/locked";
import { describePresumed, endOfPendingJob } from "./decide/pending-job";
import { keepingLockdown, restoreSpec, type Undo } from "./decide/undo";
import { isDeclaredIn, type SentImage, stagedUpdates } from "./firmware-record";
import { ask, type Course, look } from "./look";
import type { ServerRecord } from "./record";
import { withServer } from "./server";
import { hasNote, listed, messagesOf, notChecked, notesOf, planFor, shownAs, withoutSecrets } from "./server-plan";
import type { ServerPlan } from "./server-plan";
import { need, type Snapshot } from "./snapshot";
import { type RunStatus, statusOf } from "./status";
import { hostOf, redactorFor } from "./visit";

/** A resource that is being deleted. Its spec is what its last `up` stored. */
type Removal = Task & { readonly record: ServerRecord };

/** Follows every refusal of a restore. */
export const STORED_ARGUMENTS =
  "A delete sees only the arguments of the last up. So declare the resource once more, with that change or with " +
  'onDelete: "keep", run up, and then remove it.';

/** Looks up our pending job. Returns its id if it must be deleted first. */
async function jobToDelete(course: Course): Promise<string | undefined> {
  const { server, permit } = course;
  const [{ events = [] }] = await ask(course, endOfPendingJob);
  server.note(...events);
  const job = isJobClaimed(server.record, permit().others) ? undefined : server.record.parked;
  if (job?.isPresumed) throw new IdracError("blocked", server.host, describePresumed(job, server.idrac.link.reach));
  return job?.jobId;
}

/** Our images that are staged and in a restore's way: the iDRAC takes no import beside them, and a restart installs them. */
export function updatesToDelete(removal: Pick<Removal, "spec" | "record">, others: readonly Attribute[]): SentImage[] {
  if (valuesToRestore(removal, others).length === 0) return [];
  return stagedUpdates(removal.record).filter((sent) => !sent.isPresumed && !isDeclaredIn(others, sent));
}

/** The ids of their jobs that still wait. */
async function updateJobsToDelete(course: Course): Promise<string[]> {
  const [ids] = await ask(course, (now) => {
    const ours = updatesToDelete(now, now.permit.others).flatMap(({ jobIds }) => jobIds);
    if (ours.length === 0) return [];
    const { jobs } = now.snapshot.firmware?.queue ?? need({ kind: "firmware", read: { kind: "queue", waits: false } });
    return jobs.filter((job) => ours.includes(job.id) && isStaged(job)).map(({ id }) => id);
  });
  return ids;
}

/** Looks at the server with the spec of its earlier values. There is no plan if none is to go back. */
async function lookAtRestore(course: Course): Promise<{ undo: Undo; snapshot?: Snapshot; plan?: ServerPlan }> {
  const claimed = sharedWith(course.permit().others, { spec: course.spec, record: course.server.record }).map(keyOf);
  const [{ spec, notes }, snapshot] = await ask(course, (now) => keepingLockdown(now, restoreSpec(now, now)));
  const undo = {
    spec,
    notes: [...notes, ...listed("left as they are, since another resource declares them", claimed)],
  };
  if (undo.spec.declaration.settings.length === 0) return { undo };
  course.server.note({ kind: "undoStarted" });
  return { undo, ...(await look({ ...course, spec: undo.spec }, snapshot)) };
}

/** The iDRAC makes no export while it is locked, and plain GETs do not show all that is to go back. */
function isHiddenByLockdown({ spec }: Course, error: unknown): error is IdracError {
  return error instanceof IdracError && endsByUnlocking(spec, error);
}

/** For what a restore must do before it has a plan. */
async function unlockAhead(course: Course): Promise<void> {
  const [isLocked] = await ask(course, (now) => lockdownOf(now.spec) !== undefined && lockdownIn(now) === "Enabled");
  if (isLocked) await perform(course, unlocking("Enabled"));
}

export function restore(removal: Removal): Promise<RunStatus> {
  return withServer(visitFor(removal), (server) => {
    const course = courseOf(server, removal, "change");
    return endingLocked(course, () => putBack(course));
  }).catch((error: unknown) => {
    if (!isKind(error, "refused")) throw error;
    throw withLines(error, [STORED_ARGUMENTS]);
  });
}

async function putBack(course: Course): Promise<RunStatus> {
  const { server } = course;
  const jobId = await jobToDelete(course);
  const updateJobs = await updateJobsToDelete(course);
  if (jobId !== undefined || updateJobs.length > 0) await unlockAhead(course);
  if (jobId !== undefined)
    await perform(course, { kind: "deleteJob", jobId, purpose: "import", risks: [], changes: [] });
  const step = { purpose: "import", risks: [], changes: [], updates: [], needsHostDown: false } as const;
  for (const id of updateJobs) await perform(course, { ...step, kind: "deleteUpdate", jobId: id });
  const { record } = server;
  const { undo, snapshot, plan } = await lookAtRestore(course).catch(async (error: unknown) => {
    if (!isHiddenByLockdown(course, error)) throw error;
    await unlockAhead(course);
    return lookAtRestore(course);
  });
  if (plan === undefined) {
    if (server.record.run.lockdown?.unlockedAt !== undefined) await perform(course, LOCK);
    server.say(bulleted("restore: nothing to put back.", undo.notes));
    return "converged";
  }
  if (plan.problems.length > 0) {
    const reason = bulleted("nothing was restored:", messagesOf(plan.problems));
    throw new IdracError("refused", server.host, reason).because(...causesOfProblems(plan.problems));
  }
  if (plan.failure !== undefined) throw plan.failure;
  if (hasNote(plan, "deferred")) {
    const reason = "that needs a restart, and the restart window is closed. Run again in the window.";
    throw new IdracError("blocked", server.host, `nothing was restored: ${reason}`).because("notAllowed");
  }
  let latest = undo;
  const last = await bringAbout({ ...course, spec: undo.spec }, snapshot, async (seen) => {
    [latest, seen] = await ask(
      course,
      (now) => keepingLockdown(now, restoreSpec({ ...now, record }, { ...now, record })),
      seen,
    );
    return [latest.spec, seen];
  });
  if (hasNote(last, "deferred")) {
    throw new IdracError("blocked", server.host, bulleted("the restore is not finished:", reasonsOf(last))).because(
      "notAllowed",
    );
  }
  server.say(`restore: ${await describeUndo(server, latest, last)}`);
  return statusOf(last).status ?? "converged";
}

/** Says what `restore` would do, and changes no setting. */
export async function previewRestore(removal: Removal, presumed: readonly Declared[]): Promise<ServerPlan> {
  const plan = await planVisit(visitFor(removal), async (server) => {
    const course = courseOf(server, removal, "preview");
    const jobId = (await jobToDelete(course)) ?? (await updateJobsToDelete(course))[0];
    const why = `the iDRAC refuses exports until our staged job ${jobId} is deleted, which up does first`;
    if (jobId !== undefined) return presumeRestore(removal, presumed, notChecked(why));
    const { undo, plan = planFor(server.host) } = await lookAtRestore(course).catch((error: unknown) => {
      if (!isHiddenByLockdown(course, error)) throw error;
      const notes = notesOf("unseen", "not checked, since this iDRAC makes no export under System Lockdown");
      return { undo: { notes: [] }, plan: presumeRestore(removal, presumed, { notes }) };
    });
    const notes = plan.notes.filter((note) => shownAs({ notes: [note] }, "warning", "forecast").length === 0);
    return { ...plan, notes: [...notes, ...notesOf("warning", ...undo.notes)] };
  });
  return hasNote(plan, "unreachable") ? presumeRestore(removal, presumed, { notes: plan.notes }) : plan;
}

/** What `restore` would do to a server that cannot be read, if all these earlier values have to go back. */
export function presumeRestore(removal: Task, earlier: readonly Declared[], why: Partial<ServerPlan> = {}): ServerPlan {
  const declared = lockdownOf(removal.spec);
  if (declared === undefined || earlier.length === 0) return presumeChanges(removal, earlier, why);
  const plan = presumeChanges(
    removal,
    earlier.filter((entry) => !isLockdownSwitch(entry)),
    why,
  );
  const last = asLockdown(earlier.find(isLockdownSwitch)?.value) ?? declared;
  if (declared === "Enabled") return listing(plan, unlocking(last));
  return last === "Enabled" ? { ...plan, changes: [...plan.changes, LOCK.change] } : plan;
}

/** The same, for the values alone. */
export function presumeChanges(removal: Task, earlier: readonly Declared[], why: Partial<ServerPlan>): ServerPlan {
  const { connection, options } = removal.spec;
  const changes = presumedChanges(earlier);
  const restart = !changes.some((change) => change.restart) ? "none" : mayRestart(options) ? "now" : "later";
  const plan = planFor(hostOf(connection), { changes, risks: risksOf(changes, options), restart }, why);
  return withoutSecrets(plan, redactorFor(visitFor(removal)));
}
