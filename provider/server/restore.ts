/** `onDelete: "restore"`: puts back the values found before the resource's first change. */

import { keyOf } from "../plan/attribute-table";
import { bulleted, describeChange } from "../plan/describe";
import { risksOf } from "../plan/risk-names";
import { isNetwork, userField } from "../plan/rules/access";
import { mayStopBoot } from "../plan/rules/boot";
import { needsRestart } from "../plan/rules/components";
import type { Change, Declared } from "../plan/types";
import { IdracError, isKind } from "../redfish/errors";
import { mayRestart } from "../spec/spec";
import { bringAbout, type Course, perform } from "./apply/perform";
import { describeUndo } from "./apply/recover";
import { planVisit, type Task, visitFor } from "./converge";
import { endOfPendingJob } from "./decide/pending-job";
import { isJobClaimed, recordForUndo, restoreSpec } from "./decide/undo";
import { recordAfter } from "./events";
import { ask, look } from "./look";
import { type Permit, permitFor } from "./permit";
import type { ServerRecord } from "./record";
import { type Server, withServer } from "./server";
import {
  hasNote,
  messagesOf,
  notChecked,
  notesOf,
  planFor,
  type ServerPlan,
  shownAs,
  withoutSecrets,
} from "./server-plan";
import type { Snapshot } from "./snapshot";
import { hostOf, redactorFor } from "./visit";

/** A resource that is being deleted. Its spec is what its last `up` stored. */
type Removal = Task & { readonly record: ServerRecord };

/** Follows every refusal of a restore. */
export const STORED_ARGUMENTS =
  "A delete sees only the arguments of the last up. So declare the resource once more, with that change or with " +
  'onDelete: "keep", run up, and then remove it.';

/** The record once our pending job is looked up, and that job's id if it must be deleted first. */
async function beginRestore(
  server: Server,
  removal: Removal,
  may: Permit["may"],
): Promise<Course & { record: ServerRecord; jobId?: string }> {
  const { spec } = removal;
  const permit = (): Permit => permitFor(spec, may, removal.limits?.(server.machine.serviceTag));
  const { events = [] } = (await ask(server, { spec, record: server.recall(), permit: permit() }, endOfPendingJob))
    .answer;
  const record = events.reduce(recordAfter, server.recall());
  return {
    server,
    spec,
    permit,
    record,
    jobId: isJobClaimed(record, permit().others) ? undefined : record.parked?.jobId,
  };
}

/** Looks at the server with the spec of its earlier values. With nothing to put back, it is in sync. */
async function lookAtRestore(
  { server, spec, permit }: Course,
  record: ServerRecord,
): Promise<{ undo: ReturnType<typeof restoreSpec>; snapshot: Snapshot; plan: ServerPlan }> {
  const { snapshot, answer: undo } = await ask(server, { spec, record, permit: permit() }, (now) =>
    restoreSpec(now, now),
  );
  if (undo.spec.declaration.settings.length === 0) return { undo, snapshot, plan: planFor(server.host) };
  return { undo, ...(await look(server, undo.spec, recordForUndo(record), permit(), snapshot)) };
}

export function restore(removal: Removal): Promise<void> {
  return withServer(visitFor(removal), async (server) => {
    const { record, jobId, ...course } = await beginRestore(server, removal, "change");
    if (jobId !== undefined)
      await perform(course, { kind: "deleteJob", jobId, purpose: "import", risks: [] }, record, () => record);
    const { undo, snapshot, plan } = await lookAtRestore(course, record);
    if (undo.spec.declaration.settings.length === 0)
      return server.say(bulleted("restore: nothing to put back.", undo.notes));
    if (plan.failure !== undefined) throw plan.failure;
    if (plan.problems.length > 0) {
      throw new IdracError("refused", server.host, bulleted("nothing was restored:", messagesOf(plan.problems)));
    }
    if (hasNote(plan, "deferred")) {
      const reason =
        "nothing was restored: that needs a restart, and the restart window is closed. Run again in the window.";
      throw new IdracError("blocked", server.host, reason);
    }
    const undoing = { ...course, spec: undo.spec };
    const ended = await bringAbout(undoing, recordForUndo(record), snapshot);
    if ("plan" in ended && ended.status === "deferred") {
      const reasons = [...shownAs(ended.plan, "reason"), ...ended.plan.changes.map(describeChange)];
      throw new IdracError("blocked", server.host, bulleted("the restore is not finished:", reasons));
    }
    server.say(`restore: ${await describeUndo(undoing, ended, undo.notes)}`);
  }).catch((error: unknown) => {
    if (!isKind(error, "refused")) throw error;
    throw new IdracError("refused", error.host, `${error.reason}\n${STORED_ARGUMENTS}`, error.messageId);
  });
}

/** Says what `restore` would do, and changes no setting. */
export async function previewRestore(removal: Removal, presumed: readonly Declared[]): Promise<ServerPlan> {
  const plan = await planVisit(visitFor(removal), async (server) => {
    const { record, jobId, ...course } = await beginRestore(server, removal, "preview");
    const why = `the iDRAC refuses exports until our staged job ${jobId} is deleted, which up does first`;
    if (jobId !== undefined) return presumeRestore(removal, presumed, notChecked(why));
    const { undo, plan } = await lookAtRestore(course, record);
    const notes = plan.notes.filter((note) => shownAs({ ...plan, notes: [note] }, "warning", "forecast").length === 0);
    return { ...plan, notes: [...notes, ...notesOf("warning", ...undo.notes)] };
  });
  return hasNote(plan, "unreachable") ? presumeRestore(removal, presumed, { notes: plan.notes }) : plan;
}

/** What `restore` would do to a server that cannot be read, if all these earlier values have to go back. */
export function presumeRestore(
  removal: Removal,
  earlier: readonly Declared[],
  why: Partial<ServerPlan> = {},
): ServerPlan {
  const { connection, options } = removal.spec;
  const changes = earlier.map(presumedChange);
  const restart = !changes.some((change) => change.restart) ? "none" : mayRestart(options) ? "now" : "later";
  const plan = planFor(hostOf(connection), { changes, risks: risksOf(changes, options), restart }, why);
  return withoutSecrets(plan, redactorFor(visitFor(removal)));
}

/** The server's present value is not known, so an account is named by its slot. */
function presumedChange(entry: Declared): Change {
  const { fqdd, name, value, secret } = entry;
  const restart = needsRestart(fqdd);
  return {
    ...{ fqdd, name, to: value, kind: "setting", secret, restart },
    ...(mayStopBoot(entry) && { mayNotBoot: true }),
    ...(!restart && isNetwork(name) && { network: true }),
    ...(userField(name)?.field === "UserName" && { removesAccount: keyOf(entry) }),
  };
}
