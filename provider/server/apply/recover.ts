/** What follows a failure: a deleted job is staged again, and what the run changed is rolled back. */

import { accessChangeOf } from "../../plan/access";
import { AttributeTable, keyOf } from "../../plan/attribute-table";
import { bulleted, count } from "../../plan/describe";
import { importDocument } from "../../plan/document";
import { isFirmwareUpdate } from "../../plan/rules/actions";
import { dependsOnAny } from "../../plan/rules/dependencies";
import type { Change } from "../../plan/types";
import { serializeProfile } from "../../profile/serialize";
import { IdracError, reasonOf } from "../../redfish/errors";
import { rollbacksAfter } from "../decide/misses";
import { isStillAllowed } from "../decide/pending-job";
import { listed, recordForUndo, rollbackSpec } from "../decide/undo";
import { recordAfter, type RecordEvent } from "../events";
import { ask } from "../look";
import type { Import } from "../operation";
import type { Permit } from "../permit";
import { readValues } from "../read/observe";
import { BLANK_HISTORY, type PendingImport, sentIn, type ServerRecord } from "../record";
import { shownAs } from "../server-plan";
import { bringAbout, type Course, type Ended, perform } from "./perform";

/** Returns the error with the outcome of both added to it. */
export async function recover(
  course: Course,
  record: ServerRecord,
  error: unknown,
): Promise<{ record: ServerRecord; error: unknown }> {
  // While the outcome is unknown, so is what to undo.
  if (!(error instanceof IdracError) || error.kind === "unknown") return { record, error };
  const [{ deleted }, sent] = [record.run, sentIn(record)];
  const note = (event: RecordEvent): ServerRecord => (record = recordAfter(record, event));
  const lines = [error.reason];
  // While a job is staged, the iDRAC lets little be checked. So its replacement can fail only after it is gone.
  if (deleted !== undefined && record.parked === undefined && !sent.some(({ restart }) => restart)) {
    const outcome = isStillAllowed(deleted, course.spec) ? ` ${await stageAgain(course, deleted, record, note)}` : "";
    lines.push(`Our staged job ${deleted.jobId} was deleted.${outcome}`);
  }
  if (course.spec.options.onFailure === "rollback" && error.kind === "failed" && sent.length > 0) {
    const rollback = await rollBack(course, record, sent);
    note({ kind: "rolledBack", rollback: rollback.record, rollbacks: rollbacksAfter(course.spec, record, sent) });
    lines.push(rollback.summary);
  }
  const { kind, host, messageId } = error;
  return { record, error: lines.length === 1 ? error : new IdracError(kind, host, lines.join("\n"), messageId) };
}

/** Returns a sentence that says how it went. */
async function stageAgain(
  course: Course,
  deleted: PendingImport,
  record: ServerRecord,
  note: (event: RecordEvent) => ServerRecord,
): Promise<string> {
  const { changes, document, goalDigest } = deleted;
  if (changes.length === 0 || changes.some(({ name, to }) => isFirmwareUpdate(name, to))) {
    return "It came from a file on a share, so it cannot be staged again.";
  }
  const live = new AttributeTable<never>();
  const buffer =
    document ?? serializeProfile(importDocument(changes, { settings: [] }, live), "XML", { compact: true });
  const operation: Import = {
    ...{ kind: "import", purpose: "rollback", risks: [], changes, source: { buffer } },
    ...{ shutdownType: "NoReboot", restarts: true, setsPower: false },
    access: accessChangeOf(changes, course.spec.declaration, live, course.server.machine.login),
    basis: {
      specDigest: goalDigest,
      live,
      plan: { changes, unverifiable: [], history: record.history ?? BLANK_HISTORY },
    },
  };
  const [objection] = course.permit().objectionsTo(operation);
  if (objection !== undefined) return `Its changes could not be staged again: ${objection}`;
  try {
    await perform(course, operation, record, (event) => (record = note(event)));
  } catch (error) {
    return `Its changes could not be staged again: ${reasonOf(error)}`;
  }
  if (record.parked === undefined) return "Its changes were sent again, but the iDRAC did not stage them.";
  return `Its changes are staged again, as job ${record.parked.jobId}.`;
}

/** Never throws: it gives the outcome as text. The record is the rollback's own. */
async function rollBack(
  { server, spec, permit }: Course,
  failed: ServerRecord,
  sent: readonly Change[],
): Promise<{ summary: string; record: ServerRecord }> {
  const objectionsTo: Permit["objectionsTo"] = ({ risks }) => permit().objectionsTo({ purpose: "rollback", risks });
  let record = failed;
  try {
    const { snapshot, answer: undo } = await ask(server, { spec, record, permit: permit() }, (now) =>
      rollbackSpec(now, sent),
    );
    if (undo.spec.declaration.settings.length === 0)
      return { record, summary: bulleted("Rollback: nothing to put back.", undo.notes) };
    const course = { server, spec: undo.spec, permit: () => ({ ...permit(), objectionsTo }) };
    const ended = await bringAbout(course, recordForUndo(failed), snapshot);
    if (ended.record.run.isTouched) record = ended.record;
    return { record, summary: `Rollback: ${await describeUndo(course, ended, undo.notes)}` };
  } catch (error) {
    return { record, summary: `The rollback failed too: ${reasonOf(error)}` };
  }
}

/** The summary of a rollback or a restore. Throws the error that ended it. */
export async function describeUndo({ server, spec }: Course, ended: Ended, notes: readonly string[]): Promise<string> {
  if ("error" in ended) throw ended.error;
  const { plan, status, record } = ended;
  if (status === "staged") return bulleted(`${shownAs(plan, "note").join(" ")}.`, notes);
  const sent = sentIn(record);
  const valuesBut = (keys: readonly string[]): string =>
    count(new Set(sent.map(keyOf).filter((key) => !keys.includes(key))).size, "earlier value");
  if (status === "deferred") {
    const left = listed("not put back, since the host may not restart now", plan.changes.map(keyOf));
    return bulleted(`rolled back to ${valuesBut([])}.`, [...notes, ...left]);
  }
  // The server may no longer offer an attribute, because one that it depends on was put back.
  const dependents = spec.declaration.settings.filter(dependsOnAny(sent));
  const values = dependents.length === 0 ? undefined : await readValues(server, dependents, "export");
  const gone = dependents.filter(({ fqdd, name }) => values?.live.get(fqdd, name) === undefined).map(keyOf);
  const ofGone = listed("cannot be put back, since other earlier values take them away", gone);
  return bulleted(`rolled back to ${valuesBut(gone)}, verified by an export.`, [...notes, ...ofGone]);
}
