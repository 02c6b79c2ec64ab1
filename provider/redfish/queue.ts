import { lastSegment } from "./address";
import { readCollection } from "./collection";
import type { Idrac } from "./discovery";
import { IdracError, NoReplyError } from "./errors";
import {
  FAILED_TASK_STATUS,
  hasSucceeded,
  isConfigurationJob,
  isFinished,
  isImport,
  isPreview,
  type Job,
  readJob,
  reportIn,
  withReport,
} from "./job";
import type { KnownJobs, Queue } from "./job-log";
import { parseJson, textAt } from "./json";
import type { Manager } from "./manager";
import { isTransient, NOT_SERVED, refusal } from "./messages";
import type { Patience } from "./pace";
import { toApplyOrDelete } from "./remedies";
import type { Request } from "./transport";

export const TASKS = "/redfish/v1/TaskService/Tasks";

/** Undefined when the iDRAC does not serve its queue. */
export async function readQueue(idrac: Idrac, patience: Patience): Promise<Queue | undefined> {
  const { link, manager } = idrac;
  const { finished: finishedJobs } = idrac.jobs;
  const members = await readCollection(idrac, manager.jobsPath, ".", patience);
  if (!Array.isArray(members)) return undefined;

  const entries = members.map((member) => {
    const id = textAt(member, "Id") ?? lastSegment(textAt(member, "@odata.id") ?? "");
    return { id, job: readJob(member, id) ?? finishedJobs.get(id) };
  });
  const readRest = async (): Promise<void> => {
    for (const entry of entries) {
      if (!finishedJobs.has(entry.id)) entry.job ??= await jobIn("queue", idrac, entry.id, patience);
      if (entry.job !== undefined && isFinished(entry.job)) finishedJobs.set(entry.id, entry.job);
    }
  };
  await link.pace.during("the job queue, which this firmware serves one job at a time", readRest());
  const queue = { ids: new Set(entries.map(({ id }) => id)), jobs: entries.flatMap(({ job }) => job ?? []) };
  idrac.jobs.see(queue);
  return queue;
}

/** Reads the queue, and throws `Overtaken` if a configuration job has come or ended since `known`. */
export async function confirmQueue(idrac: Idrac, known: KnownJobs, patience: Patience): Promise<Queue | undefined> {
  const queue = await readQueue(idrac, patience);
  const news = queue ? idrac.jobs.newsSince(known) : [];
  if (news.length > 0) throw idrac.jobs.overtaken(idrac.link.host, news);
  return queue;
}

/** The same jobs, for a message. None if the queue cannot be read. */
export async function jobsSince(idrac: Idrac, known: KnownJobs): Promise<string[]> {
  const queue = await readQueue(idrac, idrac.link.pace.for("unlikelyJob")).catch(() => undefined);
  return queue ? idrac.jobs.newsSince(known) : [];
}

interface Imports {
  /** Every import of a profile in the queue, sorted as text. They do not depend on what was known. */
  readonly ids: readonly string[];
  /** The jobs of those ids. One that was known, or that the iDRAC lists and does not show, may be missing. */
  readonly jobs: readonly Job[];
  /** The finished jobs that are no imports, and that a later run should know. */
  readonly others: readonly string[];
  /** The imports that no preview job went before. Undefined unless the queue shows that it keeps preview jobs. */
  readonly unpreviewed?: readonly string[];
  /** A configuration job of any kind has not ended. */
  readonly isBusy: boolean;
}

/**
 * Undefined when the iDRAC does not serve its queue.
 *
 * @param others From an earlier call. It saves a request for each job on firmware without `$expand`.
 */
export async function readImports(idrac: Idrac, others: readonly string[] = []): Promise<Imports | undefined> {
  const { link, manager } = idrac;
  const { finished: finishedJobs } = idrac.jobs;
  for (const id of others) finishedJobs.set(id, finishedJobs.get(id));
  const isHidden = (queue: Queue, id: string): boolean =>
    !finishedJobs.has(id) && !queue.jobs.some((job) => job.id === id);
  const isWhole = (queue?: Queue): boolean => queue !== undefined && ![...queue.ids].some((id) => isHidden(queue, id));

  let latest = await readQueue(idrac, link.pace.forJob());
  const brief = link.pace.for("unlikelyJob");
  while (!isWhole(latest) && (await brief.pause())) latest = await readQueue(idrac, link.pace.forJob());
  const queue = latest;
  if (queue === undefined) return undefined;

  const jobs = new Map(queue.jobs.map((job) => [job.id, job]));
  const isAnImport = (id: string): boolean => {
    const job = jobs.get(id);
    // A job that cannot be read may be an import.
    return job === undefined ? isHidden(queue, id) && id.startsWith("JID_") : isImport(job);
  };
  const isWorthKeeping = (id: string): boolean => {
    const job = jobs.get(id);
    return job === undefined || isConfigurationJob(job) || manager.quirks.includes("mayLackExpand");
  };
  const all = [...queue.ids].sort();
  const kept = all.filter((id) => finishedJobs.has(id) && !isAnImport(id) && isWorthKeeping(id));
  const ids = all.filter(isAnImport);
  // Ids grow with time. A job that was not read may be a preview job.
  const jobsBefore = (id: string, place: number): (Job | undefined)[] =>
    all.filter((other) => other < id && other > (ids[place - 1] ?? "")).map((other) => jobs.get(other));
  const keepsPreviews = ids.flatMap(jobsBefore).some((job) => job && isPreview(job));
  const unpreviewed = ids.filter((id, place) => jobsBefore(id, place).every((job) => job && !isPreview(job)));
  const isBusy = unfinishedJobs(queue).some(isConfigurationJob);
  return { ids, jobs: queue.jobs.filter(isImport), others: kept, isBusy, ...(keepsPreviews && { unpreviewed }) };
}

/** Undefined when the job queue, or the list of Tasks, no longer holds the job. */
async function jobIn(place: "queue" | "tasks", idrac: Idrac, id: string, patience: Patience): Promise<Job | undefined> {
  const { link, manager } = idrac;
  const collection = place === "queue" ? manager.jobsPath : TASKS;
  const reply = await link.get(`${collection}/${encodeURIComponent(id)}`, patience);
  return reply.status < 300 ? readJob(parseJson(reply.body), id) : undefined;
}

/** The job with its per-attribute results while its Task lasts, else as the queue has it. */
export async function lookUpJob(idrac: Idrac, id: string): Promise<Job | undefined> {
  const brief = idrac.link.pace.for("unlikelyJob");
  const patience = idrac.link.pace.forJob();
  do {
    const queued = await jobIn("queue", idrac, id, patience);
    if (queued !== undefined && !isFinished(queued)) return queued;
    const job = await withItsTask(idrac, id, queued);
    if (job !== undefined) return job;
  } while (await brief.pause());
  return undefined;
}

/** The Task only adds to a job that the queue shows as finished, so then it is not waited for long. */
async function withItsTask({ link }: Idrac, id: string, queued: Job | undefined): Promise<Job | undefined> {
  const patience = queued === undefined ? link.pace.forJob() : link.pace.for("missingJob");
  for (;;) {
    const reply = await link.attempt({ method: "GET", path: `${TASKS}/${encodeURIComponent(id)}` });
    if (!(reply instanceof NoReplyError) && (reply.status === FAILED_TASK_STATUS || !isTransient(reply))) {
      const body = parseJson(reply.body);
      if (queued === undefined || reply.status !== FAILED_TASK_STATUS) return readJob(body, id) ?? queued;
      return hasSucceeded(queued, "import") ? queued : withReport(queued, reportIn(body));
    }
    if (queued === undefined) await link.waitToRetry(reply, patience);
    else if (!(await patience.pause())) return queued;
  }
}

export function unfinishedJobs(queue: Queue | undefined): Job[] {
  return queue?.jobs.filter((job) => !isFinished(job)) ?? [];
}

/** Each way to delete one job that some firmware takes. */
export function deletions({ path, jobsPath, jobServicePath }: Manager, id: string): Request[] {
  const collections = [...new Set([`${path}/Jobs`, jobsPath])];
  const action = jobServicePath && `${jobServicePath}/Actions/DellJobService.DeleteJobQueue`;
  return [
    ...collections.map((jobs): Request => ({ method: "DELETE", path: `${jobs}/${encodeURIComponent(id)}` })),
    ...(action ? [{ method: "POST", path: action, body: { JobID: id } } as const] : []),
  ];
}

/** Only ever for a job that we created. What deleting does to a paused import is unknown, so the queue is read after. */
export async function deleteJob(idrac: Idrac, id: string): Promise<void> {
  const { link, manager } = idrac;
  const nextStep = `Restart the host to let it run, or delete it yourself, then run again. ${toApplyOrDelete(link.reach, [id])}`;
  const patience = link.pace.for("unsteadyContact");
  do {
    for (const request of deletions(manager, id)) {
      const reply = await link.attempt(request);
      const isAccepted = !(reply instanceof NoReplyError) && reply.status < 300;
      // A queue that is not served lacks every job, so without the iDRAC's word the Task must be gone too.
      const job =
        (await jobIn("queue", idrac, id, link.pace.forJob())) ??
        (isAccepted ? undefined : await jobIn("tasks", idrac, id, link.pace.forJob()));
      if (job === undefined || isFinished(job)) return idrac.jobs.forget(id);
      if (reply instanceof NoReplyError) break;
      if (NOT_SERVED.includes(reply.status)) continue;
      if (reply.status < 400 || reply.status >= 500) break;
      throw refusal(link, `to delete our staged job ${id}`, reply, nextStep);
    }
  } while (await patience.pause(0, `job ${id} to be deleted`));
  throw new IdracError("blocked", link.host, `our staged job ${id} could not be deleted. ${nextStep}`);
}
