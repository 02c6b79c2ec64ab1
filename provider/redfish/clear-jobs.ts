/** Deletes jobs and pending values, whoever made them. Only a person may ask for that. */

import { pathOf } from "./address";
import type { Idrac } from "./discovery";
import { IdracError, NoReplyError } from "./errors";
import { at, textAt } from "./json";
import {
  type Answer,
  type BeforePost,
  describeAnswer,
  refusalIn,
  sendOnce,
  throwIfRefused,
  wasAccepted,
} from "./lost-request";
import { messagesOf, NOT_SERVED, refusal } from "./messages";
import { deletions, readQueue } from "./queue";
import { toListJobs } from "./remedies";
import type { Reply } from "./transport";

const isNotServed = (answer: Answer): boolean =>
  !(answer instanceof NoReplyError) && NOT_SERVED.includes(answer.status);

/** The job's values are being written. It can be deleted after that. */
const isCommitting = (reply: Reply): boolean => messagesOf(reply).some(({ id }) => id === "JCP031");

/** Returns once none of the jobs is in the queue. */
export async function removeJobs(idrac: Idrac, ids: readonly string[], beforePost: BeforePost): Promise<void> {
  const { link, manager } = idrac;
  let last: Answer | undefined;
  for (const id of ids) {
    for (const request of deletions(manager, id)) {
      last = await sendOnce(link, request, beforePost, { mayPass: isCommitting });
      if (!isNotServed(last)) break;
    }
    // A job that has just left the queue is not found either.
    const refused = last && refusalIn(last);
    if (refused && refused.status !== 404) throw refusal(link, `to delete job ${id}`, refused);
  }
  if (last) await awaitGone(idrac, ids, last);
}

/** Empties the queue with one request, which also clears all pending values. False where the firmware has no such action. */
export async function clearQueue(
  idrac: Idrac,
  ids: readonly string[],
  isForced: boolean,
  beforePost: BeforePost,
): Promise<boolean> {
  const { link, manager } = idrac;
  if (manager.generation === 8) return false;
  const service = manager.jobServicePath ?? `${manager.path}/Oem/Dell/DellJobService`;
  const path = `${service}/Actions/DellJobService.DeleteJobQueue`;
  const body = { JobID: isForced ? "JID_CLEARALL_FORCE" : "JID_CLEARALL" };
  const answer = await sendOnce(link, { method: "POST", path, body }, beforePost, { mayPass: isCommitting });
  if (isNotServed(answer)) return false;
  throwIfRefused(link, "to clear its job queue", answer);
  if (ids.length === 0 && !wasAccepted(answer)) {
    const reason = `outcome unknown: the request to clear pending values got no clear answer (${describeAnswer(answer)}), and no job shows its effect. Run again.`;
    throw new IdracError("unknown", link.host, reason);
  }
  await awaitGone(idrac, ids, answer, isForced);
  return true;
}

/** @param isReloading The queue may not be served for minutes. */
async function awaitGone(idrac: Idrac, ids: readonly string[], answer: Answer, isReloading = false): Promise<void> {
  const { link } = idrac;
  const patience = link.pace.for(isReloading ? "startingUp" : "lateJob");
  let left: readonly string[] | undefined;
  do {
    const queue = await readQueue(idrac, link.pace.forJob());
    left = queue && ids.filter((id) => queue.ids.has(id));
    if (left?.length === 0) return;
  } while (await patience.pause(0, "the jobs to leave the queue"));
  const finding = left ? `job ${left.join(", ")} is still in the queue` : "the queue cannot be read";
  const reason = `the request to delete ended with ${describeAnswer(answer)}, but ${finding}. It was not sent again. ${toListJobs(link.reach)}`;
  throw new IdracError("unknown", link.host, reason);
}

interface Pending {
  /** Their values may be passwords. */
  readonly names: readonly string[];
  readonly clearPath: string;
}

/** The BIOS's values that wait for a job. Undefined where the firmware does not show them. */
export async function readPendingValues({ link, manager }: Idrac): Promise<Pending | undefined> {
  const path = `${manager.systemPath}/Bios/Settings`;
  const resource = await link.readOptional(path);
  if (resource === undefined) return undefined;
  const actions = [at(resource, "Actions"), at(resource, "Actions", "Oem")].flatMap((each) =>
    Object.entries(each ?? {}),
  );
  const action: unknown = actions.find(([key]) => key.endsWith("#DellManager.ClearPending"))?.[1];
  return {
    names: Object.keys(at(resource, "Attributes") ?? {}).filter((name) => !name.includes("@")),
    clearPath: pathOf(textAt(action, "target") ?? `${path}/Actions/Oem/DellManager.ClearPending`),
  };
}

/** Returns once the BIOS shows no pending value. The job that holds them must be gone first. */
export async function clearPendingValues(idrac: Idrac, beforePost: BeforePost): Promise<void> {
  const { link } = idrac;
  const pending = await readPendingValues(idrac);
  if (!pending?.names.length) return;
  const answer = await sendOnce(link, { method: "POST", path: pending.clearPath, body: {} }, beforePost);
  throwIfRefused(link, "to clear the BIOS's pending values", answer);
  const patience = link.pace.for("lateJob");
  do if ((await readPendingValues(idrac))?.names.length === 0) return;
  while (await patience.pause(0, "the pending values to be cleared"));
  const reason = `the request to clear the BIOS's pending values ended with ${describeAnswer(answer)}, but they are not seen to be gone. ${toListJobs(link.reach)}`;
  throw new IdracError("unknown", link.host, reason);
}
