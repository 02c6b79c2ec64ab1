import { lastSegment, pathOf } from "./address";
import type { Idrac } from "./discovery";
import { IdracError, isKind, NoReplyError } from "./errors";
import { describeJob, isFinished, isImport, type Job, readJob } from "./job";
import { listAt, parseJson, textAt } from "./json";
import type { Manager } from "./manager";
import { NOT_SERVED, refusal } from "./messages";
import type { Patience } from "./pace";
import type { Request } from "./transport";

const MAX_PAGES = 20;

export const TASKS = "/redfish/v1/TaskService/Tasks";

/** The job queue at one moment. Firmware lists it in any order and ids wrap around, so neither tells a job's age. */
export interface Queue {
  readonly ids: ReadonlySet<string>;
  /** Where jobs must be read one by one, those that `readImports` was told of are left out. */
  readonly jobs: readonly Job[];
}

/** Undefined when the iDRAC does not serve its queue. */
export async function readQueue(idrac: Idrac, patience: Patience): Promise<Queue | undefined> {
  const { link, manager, finishedJobs } = idrac;
  const expanded = `${manager.jobsPath}?$expand=.($levels=1)`;
  // Firmware that may not know `$expand` may answer it with any error, so there it is asked only once.
  const expandedMembers = manager.quirks.includes("mayLackExpand")
    ? readMembers(idrac, expanded, link.pace.forJob(0)).catch((error: unknown) => {
        if (!isKind(error, "unreachable")) throw error;
        return undefined;
      })
    : readMembers(idrac, expanded, patience);
  const members = (await expandedMembers) ?? (await readMembers(idrac, manager.jobsPath, patience));
  if (members === undefined) return undefined;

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
  return { ids: new Set(entries.map(({ id }) => id)), jobs: entries.flatMap(({ job }) => job ?? []) };
}

/** The ids of finished jobs, which never change again. */
interface KnownJobs {
  readonly imports: readonly string[];
  readonly others?: readonly string[];
}

interface Imports {
  /** Every import of a profile in the queue, sorted as text. They do not depend on what was known. */
  readonly ids: readonly string[];
  /** The jobs of those ids. One that was known, or that the iDRAC lists and does not show, may be missing. */
  readonly jobs: readonly Job[];
  /** To pass to a later call. */
  readonly known: Required<KnownJobs>;
}

/**
 * Undefined when the iDRAC does not serve its queue.
 *
 * @param known From an earlier call. It saves a request for each job on firmware without `$expand`.
 */
export async function readImports(idrac: Idrac, known: KnownJobs = { imports: [] }): Promise<Imports | undefined> {
  const { link, finishedJobs } = idrac;
  for (const id of [...known.imports, ...(known.others ?? [])]) finishedJobs.set(id, finishedJobs.get(id));
  const isHidden = (queue: Queue, id: string): boolean =>
    !finishedJobs.has(id) && !queue.jobs.some((job) => job.id === id);
  const isWhole = (queue?: Queue): boolean => queue !== undefined && ![...queue.ids].some((id) => isHidden(queue, id));

  const brief = link.pace.for("unlikelyJob");
  let latest: Queue | undefined;
  do latest = await readQueue(idrac, link.pace.forJob());
  while (!isWhole(latest) && (await brief.pause()));
  const queue = latest;
  if (queue === undefined) return undefined;

  const knownImports = new Set(known.imports);
  const isAnImport = (id: string): boolean => {
    const job = queue.jobs.find((candidate) => candidate.id === id);
    // A job that cannot be read may be an import.
    return job === undefined ? knownImports.has(id) || (isHidden(queue, id) && id.startsWith("JID_")) : isImport(job);
  };
  const all = [...queue.ids].sort();
  const finished = all.filter((id) => finishedJobs.has(id));
  const nowKnown = { imports: finished.filter(isAnImport), others: finished.filter((id) => !isAnImport(id)) };
  return { ids: all.filter(isAnImport), jobs: queue.jobs.filter(isImport), known: nowKnown };
}

async function readMembers({ link }: Idrac, firstPage: string, patience: Patience): Promise<unknown[] | undefined> {
  const members: unknown[] = [];
  let next: string | undefined = firstPage;
  for (let pages = 0; next !== undefined && pages < MAX_PAGES; pages++) {
    const reply = await link.get(pathOf(next), patience);
    const page = reply.status === 200 ? parseJson(reply.body) : undefined;
    if (page === undefined) return undefined;
    members.push(...listAt(page, "Members"));
    next = textAt(page, "Members@odata.nextLink");
  }
  return members;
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
    const job = (await jobIn("tasks", idrac, id, patience)) ?? queued;
    if (job !== undefined) return job;
  } while (await brief.pause());
  return undefined;
}

export function unfinishedJobs(queue: Queue | undefined): Job[] {
  return queue?.jobs.filter((job) => !isFinished(job)) ?? [];
}

/** The iDRAC takes no job now. `blockers` are the unfinished jobs in its queue. */
export function blockedBy(host: string, blockers: readonly Job[], refusalText?: string): IdracError {
  const jobs = blockers.map((job) => `"${job.name}" ${describeJob(job)}`).join("; ");
  const cause = refusalText === undefined ? "the iDRAC is busy." : `the iDRAC stays busy (${refusalText}).`;
  const nextStep =
    blockers.length === 0
      ? "No unfinished job is in its queue: apply or discard its pending changes, or try again later."
      : `It is blocked by job ${jobs}. That job is left alone: wait for it, restart the host if it waits for that, or delete it yourself.`;
  return new IdracError("blocked", host, `${cause} ${nextStep}`);
}

/** Each way to delete one job that some firmware takes. */
function deletions({ path, jobsPath, jobServicePath }: Manager, id: string): Request[] {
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
  const nextStep = "Restart the host to let it run, or delete it in the iDRAC, then run again.";
  const patience = link.pace.for("unsteadyContact");
  do {
    for (const request of deletions(manager, id)) {
      const reply = await link.attempt(request);
      const isAccepted = !(reply instanceof NoReplyError) && reply.status < 300;
      // A queue that is not served lacks every job, so without the iDRAC's word the Task must be gone too.
      const job =
        (await jobIn("queue", idrac, id, link.pace.forJob())) ??
        (isAccepted ? undefined : await jobIn("tasks", idrac, id, link.pace.forJob()));
      if (job === undefined || isFinished(job)) return;
      if (reply instanceof NoReplyError) break;
      if (NOT_SERVED.includes(reply.status)) continue;
      if (reply.status < 400 || reply.status >= 500) break;
      throw refusal(link, `to delete our staged job ${id}`, reply, nextStep);
    }
  } while (await patience.pause(0, `job ${id} to be deleted`));
  throw new IdracError("blocked", link.host, `our staged job ${id} could not be deleted. ${nextStep}`);
}
