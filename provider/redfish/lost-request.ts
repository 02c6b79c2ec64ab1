/** A request for a change that got no clear answer. The iDRAC may have made a job of it, or may still do so. */

import type { Idrac } from "./discovery";
import { IdracError, isKind, NoReplyError, reasonOf } from "./errors";
import { isImport, type Job } from "./job";
import type { Queue } from "./job-log";
import type { Link } from "./link";
import { describeReply, isBusy, isNotReady, isTransient, messagesOf, refusal } from "./messages";
import { Patience } from "./pace";
import { readQueue } from "./queue";
import { type Reach, toListJobs } from "./remedies";
import type { Reply, Request } from "./transport";

/** The web server in front gave up waiting, which says nothing of the service behind it. */
const GATEWAY_ERRORS = [502, 504];
/** A passing error with one of these says that the request was not taken up. Any other may follow the deed. */
const TURNED_AWAY = [429, 503];

export type Answer = Reply | NoReplyError;

/** Awaited just before each attempt. What it throws passes through unchanged. */
export type BeforePost = () => Promise<void>;

/** The kind of job that a request makes. */
export interface Sought {
  readonly noun: string;
  readonly matches: (job: Job) => boolean;
  readonly mayBeSeveral: boolean;
}

export const IMPORT: Sought = { noun: "import", matches: isImport, mayBeSeveral: false };

/** One attempt, after `beforePost`. With `isChange`, a reply that was cut off counts as lost: the request did arrive. */
export async function post(
  link: Link,
  request: Omit<Request, "method"> & Partial<Request>,
  beforePost?: BeforePost,
): Promise<Answer> {
  const stops: unknown[] = [];
  const beforeSend = (): Promise<void> | undefined =>
    beforePost?.().catch((error: unknown) => {
      stops.push(error);
      throw new Error("The request was stopped before it was sent.");
    });
  try {
    return await link.attempt({ method: "POST", ...request, beforeSend });
  } catch (error) {
    if (stops.length > 0) throw stops[0];
    const isCutOff = isKind(error, "refused", "unreachable") && error.status === undefined;
    const mayHaveArrived = isCutOff && !error.causes.includes("declaration");
    if (request.isChange && mayHaveArrived) return new NoReplyError(error.host, error.reason, true);
    throw error;
  }
}

/** Nothing was done, for a reason that passes. So even a request that leaves no job to look for may be sent again. */
export function wasTurnedAway(answer: Answer): boolean {
  if (answer instanceof NoReplyError) return !answer.mayHaveArrived;
  const saysSo = messagesOf(answer).some((message) => isBusy(message) || isNotReady(message));
  return isTransient(answer) && (saysSo || TURNED_AWAY.includes(answer.status));
}

/**
 * A change that leaves no job to look for. It is sent again only while the iDRAC turns it away.
 *
 * @param mayPass Tells further refusals that end by themselves.
 */
export async function sendOnce(
  link: Link,
  request: Request,
  beforePost?: BeforePost,
  {
    mayPass,
    patience = link.pace.for("startingUp"),
  }: { mayPass?: (reply: Reply) => boolean; patience?: Patience } = {},
): Promise<Answer> {
  for (;;) {
    const answer = await post(link, { ...request, isChange: true }, beforePost);
    if (wasTurnedAway(answer)) await link.waitToRetry(answer, patience);
    else if (answer instanceof NoReplyError || !mayPass?.(answer) || !(await patience.pause())) return answer;
  }
}

/** The reply, if it says no for a reason that lasts. */
export function refusalIn(answer: Answer): Reply | undefined {
  return answer instanceof NoReplyError || answer.status < 300 || isTransient(answer) ? undefined : answer;
}

/** @param what Completes "the iDRAC refused …". */
export function throwIfRefused(link: Link, what: string, answer: Answer, otherwise?: string): void {
  const refused = refusalIn(answer);
  if (refused) throw refusal(link, what, refused, otherwise);
}

export function wasAccepted(answer: Answer): boolean {
  return !(answer instanceof NoReplyError) && answer.status < 300;
}

export function describeAnswer(answer: Answer | undefined): string {
  return answer === undefined || answer instanceof NoReplyError ? "no reply" : describeReply(answer);
}

export interface Attempt {
  readonly answer: Answer;
  /** The queue just before it. */
  readonly before: Queue | undefined;
  /** Milliseconds since 1970. */
  readonly start: number;
}

/** The iDRAC has not said that it turned the request down. */
export function mayStillBeCarriedOut({ answer }: Pick<Attempt, "answer">): boolean {
  if (answer instanceof NoReplyError) return answer.mayHaveArrived;
  return answer.status < 300 || GATEWAY_ERRORS.includes(answer.status);
}

/** @param finding Completes "the import got no clear answer, and …". */
export function unknownOutcome(reach: Reach, { noun }: Sought, finding: string, ...details: string[]): IdracError {
  const lines = [
    `outcome unknown: the ${noun} got no clear answer, and ${finding} It was not posted again.`,
    ...details,
    `Watch the job queue for some minutes, then run again. ${toListJobs(reach)}`,
  ];
  return new IdracError("unknown", reach.host, lines.join("\n"));
}

/**
 * The id of the job that is new in the queue. Undefined when there is none, and the request may be sent again.
 *
 * @param isHarmless It may be carried out twice.
 */
export async function findLostJob(
  idrac: Idrac,
  sought: Sought,
  attempt: Attempt,
  isHarmless: boolean,
): Promise<string | undefined> {
  const { pace } = idrac.link;
  const { answer, before, start } = attempt;
  const isLost = answer instanceof NoReplyError;
  if (isLost ? !answer.mayHaveArrived : messagesOf(answer).some(isNotReady)) return undefined;
  const unknown = (cause: string): IdracError =>
    unknownOutcome(
      idrac.link.reach,
      sought,
      `${cause}.`,
      `The request ended with: ${isLost ? answer.reason : describeReply(answer)}`,
    );
  if (before === undefined) throw unknown("the iDRAC does not serve its job queue");

  const isInDoubt = mayStillBeCarriedOut(attempt);
  const restOfHold = isInDoubt && !isHarmless ? start + pace.limit("heldRequest") - Date.now() : 0;
  const grace = new Patience(Math.max(restOfHold, pace.limit(isInDoubt ? "lateJob" : "unlikelyJob")), pace);
  const patience = pace.forJob();
  let queue: Queue | undefined;
  do {
    queue = await readQueue(idrac, patience).catch((error: unknown) => {
      throw unknown(`the job queue could not be read (${reasonOf(error)})`);
    });
    const [job, ...more] = queue?.jobs.filter((each) => sought.matches(each) && !before.ids.has(each.id)) ?? [];
    if (more.length > 0 && !sought.mayBeSeveral) throw unknown(`several new ${sought.noun}s are in the queue`);
    if (job !== undefined) return job.id;
  } while (await grace.pause(0, `the ${sought.noun} to show in the job queue: its request got no clear answer`));
  if (queue === undefined) throw unknown("the job queue could not be read");
  if (!isLost && answer.status < 300) throw unknown("no new job is in the queue although it was accepted");
  if (isInDoubt && !isHarmless) throw unknown("no new job is in the queue. The iDRAC may still carry it out");
  return undefined;
}
