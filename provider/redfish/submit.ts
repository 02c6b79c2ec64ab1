import { lastSegment, pathOf } from "./address";
import type { Idrac } from "./discovery";
import { IdracError, isKind, NoReplyError, reasonOf } from "./errors";
import type { Following, Ticket } from "./follow";
import { isImport, isStagedJob, waitsForRestart } from "./job";
import { parseJson, textAt } from "./json";
import type { Dialect } from "./manager";
import { describeReply, isBusy, isNotReady, isTransient, messagesOf, nextStepFor, refusal } from "./messages";
import type { Patience } from "./pace";
import { blockedBy, type Queue, readQueue, TASKS, unfinishedJobs } from "./queue";
import type { Reply } from "./transport";

/** A job to have made and followed. */
export interface Order extends Omit<Following, "patience"> {
  readonly bodyIn: (dialect: Dialect) => object;
  /** Hears the job's id as soon as there is one. */
  readonly onAccepted?: (jobId: string) => void;
  /** Awaited before every attempt to post it. What it throws passes through unchanged. */
  readonly beforePost?: () => Promise<void>;
}

type Answer = Reply | NoReplyError;

export function ticketFor(id: string): Ticket {
  return { id, path: `${TASKS}/${encodeURIComponent(id)}` };
}

/** The web server in front gave up waiting, which says nothing of the service behind it. */
const GATEWAY_ERRORS = [502, 504];

/** What in a 400's body says that the other spelling is wanted. The exact wording is not known. */
const DIALECT_HINTS: Readonly<Record<keyof Dialect, RegExp>> = {
  lowerCaseUser: /UserName/i,
  targetAsArray: /Target|IncludeInExport|TypeError|FormatError|^\s*$/,
};

/**
 * Posts an action until the iDRAC accepts it. Exports and previews change nothing and are simply posted again; an
 * import is posted again only once the job queue shows that the last attempt created no job.
 */
export async function submit(idrac: Idrac, order: Order, patience: Patience): Promise<Ticket> {
  const { kind } = order;
  const { link, manager } = idrac;
  const before = kind === "import" ? await queueBeforeImport(idrac, patience) : undefined;
  const waitOrGiveUp = busySpell(idrac, patience);
  const refusedDialects = new Map<keyof Dialect, Reply>();
  let isInDoubt = false;
  for (;;) {
    const reply = await post(idrac, order);
    const ticket = reply instanceof NoReplyError ? undefined : ticketIn(reply);
    if (ticket !== undefined) return ticket;

    if (!(reply instanceof NoReplyError)) {
      if (messagesOf(reply).some(isBusy)) {
        // What keeps the iDRAC busy may be the job of an earlier attempt, accepted later than we waited for.
        const late = isInDoubt ? await findLostImport(idrac, reply, before) : undefined;
        if (late !== undefined) return late;
        await waitOrGiveUp(reply);
        continue;
      }
      const mayPass = reply.status === 404 && patience.elapsed < link.pace.limit("unsteadyContact");
      if (reply.status >= 300 && !isTransient(reply) && !mayPass) {
        if (flipDialect(manager.dialect, reply, refusedDialects)) continue;
        throw refusal(link, `the ${kind}`, tellingReply(reply, refusedDialects));
      }
    }
    const lost = kind === "import" ? await findLostImport(idrac, reply, before) : undefined;
    if (lost !== undefined) return lost;
    isInDoubt ||= kind === "import" && reply instanceof NoReplyError && reply.mayHaveArrived;
    await link.waitToRetry(reply, patience);
  }
}

async function post({ link, manager }: Idrac, { kind, bodyIn, beforePost }: Order): Promise<Answer> {
  const path = kind === "upload" ? (manager.customDefaultsAction ?? "") : manager.actions[kind].path;
  const stops: unknown[] = [];
  const beforeSend = (): Promise<void> | undefined =>
    beforePost?.().catch((error: unknown) => {
      stops.push(error);
      throw new Error("The request was stopped before it was sent.");
    });
  try {
    return await link.attempt({ method: "POST", path, body: bodyIn(manager.dialect), beforeSend });
  } catch (error) {
    if (stops.length > 0) throw stops[0];
    // A reply that was cut off still means that the request arrived.
    const mayHaveArrived = isKind(error, "refused", "unreachable") && error.status === undefined;
    if (kind === "import" && mayHaveArrived) return new NoReplyError(error.host, error.reason, true);
    throw error;
  }
}

function ticketIn(reply: Reply): Ticket | undefined {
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

async function queueBeforeImport(idrac: Idrac, patience: Patience): Promise<Queue | undefined> {
  const queue = await readQueue(idrac, patience);
  // Not every firmware is known to refuse a second import behind a staged one.
  const staged = unfinishedJobs(queue).filter((job) => isImport(job) && waitsForRestart(job));
  if (staged.length > 0) throw blockedBy(idrac.link.host, staged);
  return queue;
}

/** The import that a request without a clear answer created. Undefined only when it is known to have created none. */
async function findLostImport(idrac: Idrac, reply: Answer, before: Queue | undefined): Promise<Ticket | undefined> {
  const { link } = idrac;
  const isLost = reply instanceof NoReplyError;
  if (isLost ? !reply.mayHaveArrived : messagesOf(reply).some(isNotReady)) return undefined;
  const unknown = (cause: string): IdracError => {
    const reason = `outcome unknown: the import got no clear answer (${isLost ? reply.reason : describeReply(reply)}), and ${cause}. It was not posted again. Check the job queue, then run again.`;
    return new IdracError("unknown", link.host, reason);
  };
  if (before === undefined) throw unknown("the iDRAC does not serve its job queue");

  const mayStillBeAtWork = isLost || reply.status < 300 || GATEWAY_ERRORS.includes(reply.status);
  const grace = link.pace.for(mayStillBeAtWork ? "lateJob" : "unlikelyJob");
  const patience = link.pace.forJob();
  let queue: Queue | undefined;
  do {
    queue = await readQueue(idrac, patience).catch((error: unknown) => {
      throw unknown(`the job queue could not be read (${reasonOf(error)})`);
    });
    const [job, ...more] =
      queue?.jobs.filter((candidate) => isImport(candidate) && !before.ids.has(candidate.id)) ?? [];
    if (more.length > 0) throw unknown("several new imports are in the queue");
    if (job !== undefined) return ticketFor(job.id);
  } while (await grace.pause(0, "the import to show in the job queue: its request got no clear answer"));
  if (queue === undefined) throw unknown("the job queue could not be read");
  if (!isLost && reply.status < 300) throw unknown("no new job is in the queue although it was accepted");
  return undefined;
}

/** A run of busy refusals. A job that is moving is waited for; one that waits for a restart only briefly. */
function busySpell(idrac: Idrac, patience: Patience): (refusal: Reply) => Promise<void> {
  const { pace } = idrac.link;
  let queue: Queue | undefined;
  let lastLook = -Infinity;
  let lastMovement = patience.elapsed;
  return async (reply) => {
    if (patience.elapsed - lastLook >= pace.limit("queueRest")) {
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
      throw blockedBy(idrac.link.host, blockers, describeReply(reply));
  };
}
