/** Jobs that are in the way, and what may be done about each kind. */

import { IdracError } from "./errors";
import { isUpdateJob, type Standing, standingOf } from "./firmware/jobs";
import { describeJob, type Job } from "./job";
import { type Reach, toApplyOrDelete, toClearJobs, toForceJobsOut, toListJobs, toRestartHost } from "./remedies";

/** For unfinished jobs. Deleting is advised only where it cannot interrupt an update. */
export function waysAround(reach: Reach, jobs: readonly Job[]): string {
  const thatAre = (standing: Standing): Job[] => jobs.filter((job) => standingOf(job) === standing);
  const [working, staged] = [thatAre("working"), thatAre("staged").map(({ id }) => id)];
  if (working.some(isUpdateJob)) return `Wait for the update to end, and do not interrupt it. ${toListJobs(reach)}`;
  if (working.length > 0) return `Wait for it to end. ${toListJobs(reach)} ${toForceJobsOut(reach)}`;
  return `It waits for a restart of the host. ${staged.length > 0 ? toApplyOrDelete(reach, staged) : toRestartHost(reach)}`;
}

/** The iDRAC takes no job now. `blockers` are the unfinished jobs in its queue. */
export function blockedBy(reach: Reach, blockers: readonly Job[], refusalText?: string): IdracError {
  const jobs = blockers.map((job) => `"${job.name}" ${describeJob(job)}`).join("; ");
  const cause = refusalText === undefined ? "the iDRAC is busy." : `the iDRAC stays busy (${refusalText}).`;
  const nextStep =
    blockers.length === 0
      ? `No unfinished job is in its queue: apply or discard its pending changes, or try again later. ${toClearJobs(reach)}`
      : `It is blocked by job ${jobs}. That job is left alone. ${waysAround(reach, blockers)}`;
  return new IdracError("blocked", reach.host, `${cause} ${nextStep}`);
}
