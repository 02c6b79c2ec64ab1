import { lastSegment, pathOf } from "./address";
import { blockedBy } from "./blockers";
import type { Idrac } from "./discovery";
import { NoReplyError } from "./errors";
import type { Following, Ticket } from "./follow";
import { isImport, isStagedJob, waitsForRestart } from "./job";
import type { KnownJobs, Queue } from "./job-log";
import { parseJson, textAt } from "./json";
import { type Answer, findLostJob, IMPORT, mayStillBeCarriedOut, post } from "./lost-request";
import type { Dialect } from "./manager";
import { describeReply, isBusy, isTransient, messagesOf, nextStepFor, refusal } from "./messages";
import type { Patience } from "./pace";
import { confirmQueue, readQueue, TASKS, unfinishedJobs } from "./queue";
import type { Reply } from "./transport";

/** A job to have made and followed. */
export interface Order extends Omit<Following, "patience"> {
  /** Asked anew for every attempt. */
  readonly bodyIn: (dialect: Dialect) => object | Promise<object>;
  /** The order was made from reads that knew these jobs. Any other configuration job ends it with `Overtaken`. */
  readonly knownJobs?: KnownJobs;
  /** Given only for an import that may be carried out twice. Hears that it is sent again, although it may have arrived. */
  readonly onRepeat?: () => void;
  /** Hears the job's id, if the iDRAC gives one. */
  readonly onAccepted?: (jobId: string) => void;
  /** Awaited before every attempt to post it. What it throws passes through unchanged. */
  readonly beforePost?: () => Promise<void>;
}

export function ticketFor(id: string): Ticket {
  return { id, path: `${TASKS}/${encodeURIComponent(id)}` };
}

/** What in a 400's body says that the other spelling is wanted. The exact wording is not known. */
const DIALECT_HINTS: Readonly<Record<keyof Dialect, RegExp>> = {
  lowerCaseUser: /UserName/i,
  targetAsArray: /Target|IncludeInExport|TypeError|FormatError|^\s*$/,
};

/**
 * Posts an action until the iDRAC accepts it. Exports and previews change nothing and are simply posted again. An import
 * is posted again only if the iDRAC has turned it down, or if it has made no job and a second one would do no harm.
 */
export async function submit(idrac: Idrac, order: Order, patience: Patience): Promise<Ticket> {
  const { kind, onRepeat } = order;
  const { link, manager } = idrac;
  const waitOrGiveUp = busySpell(idrac, patience);
  const refusedDialects = new Map<keyof Dialect, Reply>();
  for (let wasBusy = false; ;) {
    const body = await order.bodyIn(manager.dialect);
    const before = kind === "import" || wasBusy ? await queueBefore(idrac, order, wasBusy, patience) : undefined;
    const start = Date.now();
    const reply = await postOrder(idrac, order, body);
    const ticket = reply instanceof NoReplyError ? undefined : ticketIn(reply);
    if (ticket !== undefined) return ticket;

    if (!(reply instanceof NoReplyError)) {
      if (messagesOf(reply).some(isBusy)) {
        await waitOrGiveUp(reply, before);
        wasBusy = true;
        continue;
      }
      const mayPass = reply.status === 404 && patience.elapsed < link.pace.limit("unsteadyContact");
      if (reply.status >= 300 && !isTransient(reply) && !mayPass) {
        if (flipDialect(manager.dialect, reply, refusedDialects)) continue;
        const error = refusal(link, `the ${kind}`, tellingReply(reply, refusedDialects));
        throw kind === "import" && error.causes.length === 0 ? error.because("import") : error;
      }
    }
    if (kind === "import") {
      const attempt = { answer: reply, before, start };
      const found = await findLostJob(idrac, IMPORT, attempt, onRepeat !== undefined);
      if (found !== undefined) return { ...ticketFor(found), isPresumed: true };
      if (mayStillBeCarriedOut(attempt)) onRepeat?.();
    }
    await link.waitToRetry(reply, patience);
  }
}

/** The last look before a request. */
async function queueBefore(
  idrac: Idrac,
  order: Order,
  wasBusy: boolean,
  patience: Patience,
): Promise<Queue | undefined> {
  const { kind, knownJobs } = order;
  if (kind !== "import" && knownJobs === undefined) return undefined;
  const queue = await (knownJobs ? confirmQueue(idrac, knownJobs, patience) : readQueue(idrac, patience));
  if (knownJobs && wasBusy && queue === undefined) {
    throw idrac.jobs.overtaken(idrac.link.host, ["the work that kept the iDRAC busy"]);
  }
  // Not every firmware is known to refuse a second import behind a staged one.
  const staged = unfinishedJobs(queue).filter((job) => isImport(job) && waitsForRestart(job));
  if (kind === "import" && staged.length > 0) throw blockedBy(idrac.link.reach, staged);
  return queue;
}

function postOrder({ link, manager }: Idrac, { kind, beforePost }: Order, body: object): Promise<Answer> {
  const path = kind === "upload" ? (manager.customDefaultsAction ?? "") : manager.actions[kind].path;
  const isChange = kind === "import" || kind === "upload";
  return post(link, { path, body, isChange, mayBeDenied: !isChange }, beforePost);
}

export function ticketIn(reply: Reply): Ticket | undefined {
  if (reply.status >= 300) return undefined;
  if (reply.location !== undefined) return { id: lastSegment(reply.location), path: pathOf(reply.location) };
  const id = textAt(parseJson(reply.body), "Id");
  return id === undefined ? undefined : ticketFor(id);
}

/** A 400 creates no job, so the other spelling is safe to try, once. */
function flipDialect(dialect: Dialect, reply: Reply, refused: Map<keyof Dialect, Reply>): boolean {
  if (reply.status !== 400 || messagesOf(reply).some(({ id }) => nextStepFor(id))) return false;
  const hinted = (["lowerCaseUser", "targetAsArray"] as const).find(
    (spelling) => !refused.has(spelling) && DIALECT_HINTS[spelling].test(reply.body.toString()),
  );
  if (hinted === undefined) return false;
  refused.set(hinted, reply);
  dialect[hinted] = !dialect[hinted];
  return true;
}

/** If the second spelling was refused only for its type, the first refusal has the real cause. */
function tellingReply(reply: Reply, refused: ReadonlyMap<keyof Dialect, Reply>): Reply {
  return /TypeError/.test(reply.body.toString()) ? (refused.get("targetAsArray") ?? reply) : reply;
}

/** A run of busy refusals. A job that is moving is waited for; one that waits for a restart only briefly. */
export function busySpell(idrac: Idrac, patience: Patience): (refusal: Reply, justRead?: Queue) => Promise<void> {
  const { pace } = idrac.link;
  let queue: Queue | undefined;
  let lastLook = -Infinity;
  let lastMovement = patience.elapsed;
  return async (reply, justRead) => {
    if (justRead !== undefined) queue = justRead;
    else if (patience.elapsed - lastLook >= pace.limit("queueRest")) {
      lastLook = patience.elapsed;
      queue = await readQueue(idrac, patience).catch(() => queue);
    }
    const blockers = unfinishedJobs(queue);
    if (!blockers.every(waitsForRestart)) lastMovement = patience.elapsed;

    const hasPendingChanges = messagesOf(reply).some(({ id }) => id === "LC068");
    const withoutBlocker = hasPendingChanges ? pace.limit("pendingChanges") : Infinity;
    const limit = blockers.length > 0 ? pace.limit("stagedBlocker") : withoutBlocker;
    // A staged import never ends by itself.
    const isStaged = blockers.length > 0 && blockers.every((job) => isImport(job) && isStagedJob(job));
    const isStuck = isStaged || patience.elapsed - lastMovement > limit;
    const jobs = blockers.map(({ id, name }) => `job ${id} ("${name}")`).join(" and ");
    const awaited = jobs === "" ? `the iDRAC, which is busy (${describeReply(reply)})` : `${jobs} to finish`;
    if (isStuck || !(await patience.pause(reply.retryAfter, awaited)))
      throw blockedBy(idrac.link.reach, blockers, describeReply(reply));
  };
}
