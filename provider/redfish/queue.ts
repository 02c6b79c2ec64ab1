import { lastSegment, pathOf } from "./address";
import type { Idrac } from "./discovery";
import { IdracError, NoReplyError } from "./errors";
import { describeJob, isFinished, type Job, readJob } from "./job";
import { listAt, parseJson, textAt } from "./json";
import type { Manager } from "./manager";
import { refusal } from "./messages";
import type { Patience } from "./pace";
import type { Request } from "./transport";

/** Where members must be read one by one, only this many are: nothing is queued behind an unfinished job. */
const NEWEST_JOBS = 8;
const MAX_PAGES = 20;

/** The job queue at one moment. */
export interface Queue {
  readonly ids: ReadonlySet<string>;
  /** Oldest first. On firmware that cannot expand a collection, the newest only. */
  readonly jobs: readonly Job[];
}

/**
 * Undefined when the iDRAC does not serve its queue.
 *
 * @param since An earlier look: jobs that were in it and had finished are not read again.
 */
export async function readQueue(idrac: Idrac, patience: Patience, since?: Queue): Promise<Queue | undefined> {
  const { jobsPath, quirks } = idrac.manager;
  const canExpand = !quirks.includes("mayLackExpand");
  const members =
    (canExpand ? await readMembers(idrac, `${jobsPath}?$expand=.($levels=1)`, patience) : undefined) ??
    (await readMembers(idrac, jobsPath, patience));
  if (members === undefined) return undefined;

  const entries = members.map((member) => {
    const id = textAt(member, "Id") ?? lastSegment(textAt(member, "@odata.id") ?? "");
    return { id, job: readJob(member, id) ?? since?.jobs.find((old) => old.id === id && isFinished(old)) };
  });
  const unread = entries.filter(({ id }) => id.startsWith("JID_") || entries.length <= NEWEST_JOBS);
  // Firmware lists jobs in order of creation or of id, and ids wrap around.
  const byId = unread.toSorted((left, right) => left.id.localeCompare(right.id));
  const isNew = ({ id }: { id: string }): boolean => since !== undefined && !since.ids.has(id);
  for (const entry of new Set([...unread.slice(-NEWEST_JOBS), ...byId.slice(-NEWEST_JOBS), ...entries.filter(isNew)])) {
    entry.job ??= await readQueuedJob(idrac, entry.id, patience);
  }
  return { ids: new Set(entries.map(({ id }) => id)), jobs: entries.flatMap(({ job }) => job ?? []) };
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

/** Undefined when the queue no longer holds the job. */
function readQueuedJob(idrac: Idrac, id: string, patience: Patience): Promise<Job | undefined> {
  return readJobIn(idrac, idrac.manager.jobsPath, id, patience);
}

function readTask(idrac: Idrac, id: string, patience: Patience): Promise<Job | undefined> {
  return readJobIn(idrac, "/redfish/v1/TaskService/Tasks", id, patience);
}

async function readJobIn(
  { link }: Idrac,
  collection: string,
  id: string,
  patience: Patience,
): Promise<Job | undefined> {
  const reply = await link.get(`${collection}/${encodeURIComponent(id)}`, patience);
  return reply.status < 300 ? readJob(parseJson(reply.body), id) : undefined;
}

/** The job with its per-attribute results while its Task lasts, else as the queue has it. */
export async function lookUpJob(idrac: Idrac, id: string): Promise<Job | undefined> {
  const brief = idrac.link.pace.for("unlikelyJob");
  const patience = idrac.link.pace.forJob();
  do {
    const queued = await readQueuedJob(idrac, id, patience);
    if (queued !== undefined && !isFinished(queued)) return queued;
    const job = (await readTask(idrac, id, patience)) ?? queued;
    if (job !== undefined) return job;
  } while (await brief.pause());
  return undefined;
}

export function unfinishedJobs(queue: Queue | undefined): Job[] {
  return queue?.jobs.filter((job) => !isFinished(job)) ?? [];
}

export function blockedBy(host: string, blockers: readonly Job[], refusalText?: string): IdracError {
  const jobs = blockers.map((job) => `"${job.name}" ${describeJob(job)}`).join("; ");
  const cause = refusalText === undefined ? "the iDRAC is busy." : `the iDRAC stays busy (${refusalText}).`;
  const nextMove =
    blockers.length === 0
      ? "No unfinished job is in its queue: apply or discard its pending changes, or try again later."
      : `It is blocked by job ${jobs}. That job is left alone: wait for it, restart the host if it waits for that, or delete it yourself.`;
  return new IdracError("blocked", host, `${cause} ${nextMove}`);
}

/** The statuses of a URL that this firmware does not serve. */
const NOT_SERVED = [404, 405, 501];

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
  const nextMove = "Restart the host to let it run, or delete it in the iDRAC, then run again.";
  const patience = link.pace.for("troubledContact");
  do {
    for (const request of deletions(manager, id)) {
      const reply = await link.attempt(request);
      const isAccepted = !(reply instanceof NoReplyError) && reply.status < 300;
      // A queue that is not served lacks every job, so without the iDRAC's word the Task must be gone too.
      const job =
        (await readQueuedJob(idrac, id, link.pace.forJob())) ??
        (isAccepted ? undefined : await readTask(idrac, id, link.pace.forJob()));
      if (job === undefined || isFinished(job)) return;
      if (reply instanceof NoReplyError) break;
      if (NOT_SERVED.includes(reply.status)) continue;
      if (reply.status < 400 || reply.status >= 500) break;
      throw refusal(link.host, `to delete our parked job ${id}`, reply, nextMove);
    }
  } while (await patience.pause());
  throw new IdracError("blocked", link.host, `our parked job ${id} could not be deleted. ${nextMove}`);
}
