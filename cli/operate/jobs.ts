/** Deletes one job, or all of them. */
import {
  awaitLifecycleController,
  clearPendingValues,
  clearQueue,
  commandFor,
  count,
  firstFew,
  type Idrac,
  isFinished,
  isImport,
  isKind,
  isUpdateJob,
  type Job,
  readPendingValues,
  removeJobs,
  type Server,
  standingOf,
  toForceJobsOut,
  toListJobs,
  withLines,
} from "../../provider/core";
import {
  type Activity,
  checkIdle,
  checkNoNewWork,
  checkUnlocked,
  named,
  readActivity,
  readShownQueue,
} from "./activity";
import type { Proposal } from "./proposal";
import { checkReady } from "./restart-idrac";

const LOST_HISTORY =
  "this expires each FQDD@digest entry of allowDataLoss for this server: the next pulumi preview prints new ones. " +
  "It also hides a killed run's erasures, so the next up could send them again.";

function fateOf(job: Job): string {
  if (standingOf(job) === "flashed") return "Its device has the image already, so deleting takes nothing back.";
  if (standingOf(job) === "staged") return "It is staged, and will not be applied.";
  return isFinished(job) ? "It has ended." : "It is running.";
}

export async function proposeDeletion({ idrac }: Server, id: string, isForced = false): Promise<Proposal> {
  const { reach } = idrac.link;
  const activity = await readShownQueue(idrac);
  if (!activity.ids.includes(id))
    throw new Error(`job ${id} is not in the queue. Check the id and the server. ${toListJobs(reach)}`);
  const job = activity.jobs.find((each) => each.id === id);
  const itsOwn = (all: Activity): Activity => ({
    ...all,
    running: all.running.filter((each) => each.id === id),
    isInDoubt: job === undefined,
  });
  const warnings = checkIdle(idrac, itsOwn(activity), isForced);
  const checkAgain = async (): Promise<void> => void checkIdle(idrac, itsOwn(await readActivity(idrac)), isForced);
  return {
    steps: [job ? `This deletes ${named([job])}. ${fateOf(job)}` : `This deletes job ${id}.`],
    warnings: [...warnings, ...(job && isImport(job) ? [LOST_HISTORY] : [])],
    async perform(progress) {
      await removeJobs(idrac, [id], progress.before(`to delete job ${id}`, checkAgain)).catch((error: unknown) => {
        throw withWayOut(idrac, error, activity, idrac.manager.generation > 8);
      });
      const pending = job && !isFinished(job) ? (await readPendingValues(idrac))?.names : undefined;
      const clear = commandFor(reach, "jobs", "--clear");
      const rest = pending?.length ? [`The BIOS still has pending values. To clear them, run ${clear}.`] : [];
      return [`Done: job ${id} is gone from the queue.`, ...rest];
    },
  };
}

/** The iDRAC keeps a job that runs. */
function withWayOut({ link }: Idrac, error: unknown, { running }: Activity, canForce: boolean): unknown {
  if (!isKind(error, "refused") || !["JCP015", "SUP013"].includes(error.messageId ?? "")) return error;
  if (error.messageId === "SUP013" || running.some(isUpdateJob))
    return withLines(error, ["Wait for the update to end, and do not interrupt it."]);
  const restart = `If it never ends, restart the iDRAC first: ${commandFor(link.reach, "restart-idrac", "--force")}.`;
  return withLines(error, [canForce ? toForceJobsOut(link.reach) : restart]);
}

export async function proposeClearing({ idrac }: Server, isForced = false): Promise<Proposal | string> {
  const activity = await readShownQueue(idrac);
  const { ids, jobs } = activity;
  const { names: pending = [] } = (await readPendingValues(idrac)) ?? {};
  // Later generations also keep pending values that no request shows, such as those of storage.
  const isIdrac8 = idrac.manager.generation === 8;
  if (isIdrac8 && ids.length + pending.length === 0)
    return "The queue is empty, and no value is pending. Nothing to do.";
  const warnings = checkIdle(idrac, activity, isForced);
  await checkUnlocked(idrac, "clearing the job queue");
  return {
    steps: [
      `This deletes all jobs (${ids.length} now) and all pending values, whoever made them.`,
      ...jobs.filter((job) => !isFinished(job)).map((job) => `Among them is ${named([job])}. ${fateOf(job)}`),
      ...(pending.length > 0 ? [`Pending in the BIOS: ${firstFew(pending)}.`] : []),
      ...(isForced && !isIdrac8 ? ["The Lifecycle Controller restarts, and takes no job for some minutes."] : []),
    ],
    warnings: [...warnings, LOST_HISTORY],
    async perform(progress) {
      const before = progress.before("to delete all jobs and pending values", () => checkNoNewWork(idrac, activity));
      const isWhole = await clearQueue(idrac, ids, isForced, before);
      if (isWhole && isForced) checkReady(idrac, await awaitLifecycleController(idrac, { isAboutToRestart: true }));
      if (!isWhole) {
        // Those that may be refused go first, so that a refusal leaves the history of imports whole.
        const open = jobs.filter((job) => !isFinished(job)).map(({ id }) => id);
        await removeJobs(idrac, [...new Set([...open, ...ids])], before).catch((error: unknown) => {
          throw withWayOut(idrac, error, activity, false);
        });
      }
      await clearPendingValues(idrac, before);
      const values = isWhole ? "pending values are cleared" : "the BIOS shows no pending value";
      const limit = isWhole ? [] : ["This firmware cannot clear the pending values of other devices over Redfish."];
      return [`Done: ${count(ids.length, "job")} deleted, and ${values}.`, ...limit];
    },
  };
}
