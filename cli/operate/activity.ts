/** What the iDRAC is doing, as far as a change could disturb it. */
import {
  describeJob,
  type Idrac,
  isConfigurationJob,
  isUpdateJob,
  type Job,
  nextStepFor,
  glanceAtLockdown,
  readQueue,
  standingOf,
  toListJobs,
  toRestartIdrac,
  unfinishedJobs,
} from "../../provider/core";

export interface Activity {
  /** Every job in the queue. Undefined when the iDRAC does not show it. */
  readonly ids?: readonly string[];
  readonly jobs: readonly Job[];
  /** The imports, updates and other changes that are at work. */
  readonly running: readonly Job[];
  /** What a start of the host sets off. */
  readonly staged: readonly Job[];
  /** The queue, or some job in it, cannot be read. */
  readonly isInDoubt: boolean;
}

export async function readActivity(idrac: Idrac, patience = idrac.link.pace.for("noAnswer")): Promise<Activity> {
  const queue = await readQueue(idrac, patience);
  const open = unfinishedJobs(queue).filter(isConfigurationJob);
  return {
    ids: queue && [...queue.ids],
    jobs: queue?.jobs ?? [],
    running: open.filter((job) => standingOf(job) === "working"),
    staged: open.filter((job) => standingOf(job) !== "working"),
    isInDoubt: queue === undefined || queue.ids.size > queue.jobs.length,
  };
}

export async function readShownQueue(idrac: Idrac): Promise<Activity & { ids: readonly string[] }> {
  const { ids, ...activity } = await readActivity(idrac);
  if (ids !== undefined) return { ids, ...activity };
  throw new Error(`the iDRAC does not show its job queue. Try again later. ${toRestartIdrac(idrac.link.reach)}`);
}

/** `job JID_1 ("Import Configuration")`. It holds no progress, so it stays the same. */
export function named(jobs: readonly Job[]): string {
  return jobs.map(({ id, name }) => `job ${id} ("${name}")`).join(" and ");
}

/** Throws if a job could be interrupted, unless that is forced. Then it gives the warnings. */
export function checkIdle({ link }: Idrac, { running, isInDoubt }: Activity, isForced = false): string[] {
  const isUpdate = running.some(isUpdateJob);
  const harm = isUpdate
    ? "To interrupt a firmware update can leave its device unusable."
    : "To interrupt it can leave its changes half done.";
  if (running.length > 0) {
    if (isForced) return [`this interrupts ${named(running)}. ${harm}`];
    const jobs = running.map((job) => `"${job.name}" ${describeJob(job)}`).join("; ");
    const nextStep = isUpdate ? "Wait for it to end." : "Wait for it to end, or add --force if it is stuck.";
    throw new Error(`a job is running: ${jobs.replace(/\.$/, "")}. ${harm} ${nextStep} ${toListJobs(link.reach)}`);
  }
  if (!isInDoubt) return [];
  const doubt = "the iDRAC does not show all of its jobs, so an import or an update may be running.";
  if (isForced) return [doubt];
  throw new Error(`${doubt} Try again later, or add --force.`);
}

/** For the moment before a request: throws if work has come that `seen` lacks. Force covers only what was shown. */
export async function checkNoNewWork(idrac: Idrac, seen: Activity): Promise<void> {
  if (seen.ids === undefined) return;
  const now = await readActivity(idrac);
  const isIn = (jobs: readonly Job[], { id }: Job): boolean => jobs.some((job) => job.id === id);
  const news = [
    ...now.running.filter((job) => !isIn(seen.running, job)),
    ...now.staged.filter((job) => !isIn([...seen.running, ...seen.staged], job)),
  ];
  if (news.length > 0) throw new Error(`${named(news)} has come or started meanwhile. Run again.`);
  if (now.isInDoubt && !seen.isInDoubt) throw new Error("the iDRAC no longer shows all of its jobs. Run again.");
}

/** @param what Completes "System Lockdown does not allow …". */
export async function checkUnlocked(idrac: Idrac, what: string): Promise<void> {
  if ((await glanceAtLockdown(idrac)) === "Enabled")
    throw new Error(`System Lockdown does not allow ${what}. ${nextStepFor("SYS406", idrac.link.terms)}`);
}
