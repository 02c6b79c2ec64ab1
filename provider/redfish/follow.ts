import type { Idrac } from "./discovery";
import { IdracError, NoReplyError, reasonOf } from "./errors";
import {
  describeJob,
  FAILED_TASK_STATUS,
  hasSucceeded,
  isFinished,
  isStagedJob,
  type Job,
  readJob,
  reportIn,
  withReport,
} from "./job";
import { at, parseJson } from "./json";
import type { AnyJobKind } from "./manager";
import { describeReply, isTransient, recoveryFrom, refusal } from "./messages";
import type { Patience } from "./pace";
import { toListJobs } from "./remedies";

export type Progress = (kind: AnyJobKind, job: Job) => void;

/** A job that the iDRAC has accepted, and where to ask after it. */
export interface Ticket {
  readonly id: string;
  readonly path: string;
  /** The iDRAC gave no id. This job was new in the queue, so it can also be someone else's. */
  readonly isPresumed?: boolean;
}

export type JobEnd =
  | { readonly kind: "finished" | "staged"; readonly job: Job }
  /** A local export answers with the profile in place of its Task. */
  | { readonly kind: "profile"; readonly body: Buffer }
  /** The iDRAC no longer knows the job. */
  | { readonly kind: "vanished" };

export interface Following {
  readonly kind: AnyJobKind;
  readonly patience: Patience;
  readonly onProgress?: Progress;
  /** The job was sent as `NoReboot`, so that `Paused` alone shows it to be staged. */
  readonly mayBeStaged?: boolean;
}

type Sighting = { readonly retryAfter?: number } & (
  | { readonly kind: "job"; readonly job: Job }
  | { readonly kind: "profile"; readonly body: Buffer }
  | { readonly kind: "absent" }
  | { readonly kind: "error"; readonly description: string }
);

/** For all the jobs that this process follows. More polls than this would only keep it from reading the results. */
const MOST_POLLS_A_SECOND = 200;
let followedJobs = 0;

/** Polls a job until it has a final state or is staged, through lost connections and restarts of the iDRAC. */
export function follow(idrac: Idrac, ticket: Ticket, following: Following): Promise<JobEnd> {
  followedJobs++;
  return poll(idrac, ticket, following).finally(() => followedJobs--);
}

async function poll(idrac: Idrac, ticket: Ticket, following: Following): Promise<JobEnd> {
  const { kind, patience, onProgress } = following;
  const { link } = idrac;
  // iDRAC10 may answer on only one of the two Task URLs, and Tasks expire before their jobs do.
  const otherKind = (_: string, name: string): string => (name === "Tasks" ? "/TaskMonitors/" : "/Tasks/");
  const sibling = ticket.path.replace(/\/(Tasks|TaskMonitors)\//, otherKind);
  const inQueue = queuePathOf(idrac, ticket.id);
  // The queue has neither the profile nor the attributes' results, so a Task that is missing gets time to return.
  const taskGrace = link.pace.limit(kind === "export" ? "unsteadyContact" : "unlikelyJob");
  let last: Job | undefined;
  let lastError: string | undefined;
  let lastSeen = patience.elapsed;
  let taskLastSeen = lastSeen;
  let lastAnswer = lastSeen;
  let retryAfter: number | undefined;
  let awaited: string | undefined;
  let isShown = true;

  const unknown = (cause: string): IdracError => {
    const state = last === undefined ? `${ticket.id}, state never seen` : describeJob(last);
    const nextStep = kind === "import" ? "It may still be running; the next run waits for it." : "Try again later.";
    const reason = `${cause} Last state of ${kind} job ${state}. ${nextStep} ${toListJobs(link.reach)}`;
    return new IdracError(kind === "import" ? "unknown" : "unreachable", link.host, reason);
  };
  const look = (path: string): Promise<Sighting> =>
    sight(idrac, path, ticket.id, kind).catch((error: unknown) => {
      throw kind === "import" ? unknown(`outcome unknown: ${reasonOf(error)}`) : error;
    });

  const pause = (): Promise<boolean> => {
    const least = Math.max(retryAfter ?? 0, (1000 * followedJobs) / MOST_POLLS_A_SECOND);
    return isShown ? patience.pauseBeforePoll(least, awaited) : patience.pause(least, awaited);
  };

  // The first look is made even when getting the job accepted used up the time.
  for (let isFirst = true; (await pause()) || isFirst; isFirst = false) {
    let sighting = await look(ticket.path);
    const triesSibling = sighting.kind === "absent" && sibling !== ticket.path;
    if (triesSibling) sighting = await look(sibling);
    const isTaskGone = sighting.kind === "absent" && patience.elapsed - taskLastSeen > taskGrace;
    if (sighting.kind !== "absent") taskLastSeen = patience.elapsed;
    if (sighting.kind !== "error") lastAnswer = patience.elapsed;
    if (isTaskGone) sighting = await look(inQueue);
    if (patience.elapsed - lastAnswer > link.pace.limit("missingJob")) {
      // A Task that gives only errors must not hide the end of its job.
      const queued = await look(inQueue);
      if (queued.kind === "job") sighting = queued;
    }
    retryAfter = sighting.retryAfter;
    isShown = sighting.kind === "job";
    if (sighting.kind === "profile") return sighting;
    awaited = {
      absent: `${kind} job ${ticket.id}, which the iDRAC does not show at the moment`,
      error: recoveryFrom(),
      job: onProgress && link.pace.audience?.seesJobs ? undefined : `the ${kind} job to finish`,
    }[sighting.kind];
    if (sighting.kind === "absent") {
      if (patience.elapsed - lastSeen > link.pace.limit("missingJob")) return { kind: "vanished" };
      continue;
    }
    lastSeen = patience.elapsed;
    lastError = sighting.kind === "error" ? sighting.description : undefined;
    if (sighting.kind === "error") continue;

    const { job } = sighting;
    if (last === undefined || describeJob(job) !== describeJob(last)) onProgress?.(kind, job);
    last = job;
    if (isFinished(job)) {
      // The other URL may hold what this one lacks: the profile, or the attributes that failed.
      const lacksDetail = hasSucceeded(job, kind) ? kind === "export" : job.results.length === 0;
      const more =
        lacksDetail && sibling !== ticket.path ? await look(triesSibling ? ticket.path : sibling) : undefined;
      if (more?.kind === "profile") return more;
      return { kind: "finished", job: more?.kind === "job" && more.job.results.length > 0 ? more.job : job };
    }
    const isWaiting = isStagedJob(job) || (following.mayBeStaged && job.state === "Paused");
    if (kind === "import" && isWaiting) return { kind: "staged", job };
  }
  const contact = lastError === undefined ? "" : ` The last poll failed: ${lastError}`;
  const cause = `timed out: the job did not finish within ${link.terms.jobTimeout} (${link.pace.jobTimeout} s).`;
  throw unknown(cause + contact);
}

function queuePathOf({ manager }: Idrac, id: string): string {
  return `${manager.jobsPath}/${encodeURIComponent(id)}`;
}

async function sight(idrac: Idrac, path: string, id: string, kind: AnyJobKind): Promise<Sighting> {
  const { link } = idrac;
  const reply = await link.attempt({ method: "GET", path });
  if (reply instanceof NoReplyError) return { kind: "error", description: reply.reason };
  const { status, body, retryAfter } = reply;
  if (kind === "export" && status === 200 && startsAsProfile(body)) return { kind: "profile", body };

  const json = parseJson(body);
  if (kind === "export" && at(json, "SystemConfiguration") !== undefined) return { kind: "profile", body };
  const job = readJob(json, id);
  const report = reportIn(json);
  const isOnlyReport = job === undefined && status === 200 && report.details.length + report.results.length > 0;
  const inQueue = queuePathOf(idrac, id);
  if ((status === FAILED_TASK_STATUS || isOnlyReport) && path !== inQueue) {
    const queued = await sight(idrac, inQueue, id, kind);
    if (queued.kind === "job" && !isFinished(queued.job)) return queued;
    // Beside a job that has succeeded, a 400 is an error like any other.
    if (queued.kind === "job" && (isOnlyReport || !hasSucceeded(queued.job, kind))) {
      return { kind: "job", job: withReport(queued.job, report) };
    }
    if (queued.kind === "error" && job === undefined) return queued;
  }
  if (job !== undefined) return { kind: "job", job, retryAfter };
  if (isTransient(reply)) return { kind: "error", description: describeReply(reply), retryAfter };
  if (status === 401 || status === 403) throw refusal(link, `to show job ${id}`, reply);
  return { kind: "absent" };
}

function startsAsProfile(body: Buffer): boolean {
  return /^\s*(\{\s*"SystemConfiguration"|(<[?!][^]*)?<SystemConfiguration)/.test(body.toString("utf8", 0, 4096));
}
