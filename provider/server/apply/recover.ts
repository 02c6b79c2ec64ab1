/** What follows a failure: a deleted job is staged again, and what the run changed is rolled back. */

import { accessChangeOf } from "../../plan/access";
import { keyOf } from "../../plan/attribute-id";
import { AttributeTable } from "../../plan/attribute-table";
import { bulleted, count } from "../../plan/describe";
import { importDocument } from "../../plan/document";
import { isFirmwareUpdate } from "../../plan/rules/actions";
import { dependsOnAny } from "../../plan/rules/dependencies";
import type { Change } from "../../plan/types";
import { serializeProfile } from "../../profile/serialize";
import { IdracError, reasonOf, withLines } from "../../redfish/errors";
import type { KnownJobs } from "../../redfish/job-log";
import { missesIfUnverified, rollbacksAfter } from "../decide/misses";
import { bootsTaken } from "../decide/one-time-boots";
import { isStillAllowed } from "../decide/pending-job";
import { rollbackSpec, type Undo } from "../decide/undo";
import { ask, asRollback, type Course } from "../look";
import type { Import } from "../operation";
import { readValues } from "../read/observe";
import { BLANK_HISTORY, type PendingImport, sentIn, steppedIn } from "../record";
import type { Server } from "../server";
import { listed, type ServerPlan, shownAs } from "../server-plan";
import { statusOf } from "../status";
import { disableUnverified } from "./disable";
import { bringAbout, perform } from "./perform";
import { stakesOfOperation } from "./stakes";

/** Returns the error with the outcome of both added to it. */
export async function recover(course: Course, error: unknown): Promise<unknown> {
  const { spec, server } = course;
  server.note({ kind: "leftUnverified", misses: missesIfUnverified(spec, server.record) });
  // While the outcome is unknown, so is what to undo.
  if (!(error instanceof IdracError) || error.kind === "unknown") return error;
  const [{ parked, run }, sent] = [server.record, sentIn(server.record)];
  const lines = [...(await disableUnverified(course))];
  // While a job is staged, the iDRAC lets little be checked. So its replacement can fail only after it is gone.
  if (run.deleted !== undefined && parked === undefined && !sent.some(({ restart }) => restart)) {
    const outcome = isStillAllowed(run.deleted, spec)
      ? ` ${await stageAgain(course, run.deleted, run.deleted.knownJobs)}`
      : "";
    lines.push(`Our staged job ${run.deleted.jobId} was deleted.${outcome}`);
  }
  // An earlier run's import that has ended is not undone for an update that fails.
  const stepped = steppedIn(server.record).map(keyOf);
  const isOfImport = sent.length > 0 && (run.hasPosted === true || stepped.length === 0);
  if (spec.options.onFailure === "rollback" && error.kind === "failed") {
    if (isOfImport) lines.push(await rollBack(course, sent));
    if (stepped.length > 0)
      lines.push(`A rollback leaves firmware and the web certificate alone: ${stepped.join(", ")}.`);
  }
  return lines.length === 0 ? error : withLines(error, lines);
}

/** Returns a sentence that says how it went. */
async function stageAgain(course: Course, deleted: PendingImport, knownJobs: KnownJobs): Promise<string> {
  const { server } = course;
  const { changes, document, goalDigest } = deleted;
  if (changes.length === 0 || changes.some(({ name, to }) => isFirmwareUpdate(name, to))) {
    return "It came from a file on a share, so it cannot be staged again.";
  }
  const [live, { history = BLANK_HISTORY }] = [new AttributeTable<never>(), server.record];
  const buffer =
    document ?? serializeProfile(importDocument(changes, { settings: [] }, live), "XML", { compact: true });
  const operation: Import = {
    ...{ kind: "import", purpose: "rollback", risks: [], changes, source: { buffer } },
    ...{ shutdownType: "NoReboot", restarts: true, setsPower: false },
    access: accessChangeOf(changes, course.spec.declaration, live, server.machine.login),
    basis: { specDigest: goalDigest, live, plan: { changes, unverifiable: [], history } },
  };
  try {
    const [objection] = course.permit().objectionsTo(stakesOfOperation(server, course.spec, operation));
    if (objection !== undefined) throw new Error(objection.message);
    await perform(course, operation, knownJobs);
  } catch (error) {
    return `Its changes could not be staged again: ${reasonOf(error)}`;
  }
  if (server.record.parked === undefined) return "Its changes were sent again, but the iDRAC did not stage them.";
  return `Its changes are staged again, as job ${server.record.parked.jobId}.`;
}

const AFTER_BOOT = "the host may not restart after a one-time boot";

/** Never throws: it gives the outcome as text. */
async function rollBack(course: Course, sent: readonly Change[]): Promise<string> {
  const { server, spec } = course;
  const failed = server.record;
  // A restart would interrupt what a one-time boot has started, or use the boot.
  const sparesHost = bootsTaken(failed).length > 0 && spec.options.shutdownType !== "NoReboot";
  const limits = sparesHost ? { mayRestart: false } : {};
  try {
    const [undo, snapshot] = await ask(course, (now) => rollbackSpec(now, sent));
    if (undo.spec.declaration.settings.length === 0) return bulleted("Rollback: nothing to put back.", undo.notes);
    server.note({ kind: "undoStarted" });
    const plan = await bringAbout(asRollback(course, undo.spec, limits), snapshot);
    return `Rollback: ${await describeUndo(server, undo, plan, sparesHost ? AFTER_BOOT : undefined)}`;
  } catch (error) {
    return `The rollback failed too: ${reasonOf(error)}`;
  } finally {
    server.note({ kind: "rolledBack", failed, rollbacks: rollbacksAfter(spec, failed, sent) });
  }
}

/** The summary of a rollback or a restore that has ended with this plan. */
export async function describeUndo(
  server: Server,
  { spec, notes }: Undo,
  plan: ServerPlan,
  whyNoRestart = "the host may not restart now",
): Promise<string> {
  const { status } = statusOf(plan);
  if (status === "staged") return bulleted(`${shownAs(plan, "note").join(" ")}.`, notes);
  const sent = sentIn(server.record);
  const valuesBut = (keys: readonly string[]): string =>
    count(new Set(sent.map(keyOf).filter((key) => !keys.includes(key))).size, "earlier value");
  if (status === "deferred") {
    const left = listed(`not put back, since ${whyNoRestart}`, plan.changes.map(keyOf));
    return bulleted(`rolled back to ${valuesBut([])}.`, [...notes, ...left]);
  }
  // The server may no longer offer an attribute, because one that it depends on was put back.
  const dependents = spec.declaration.settings.filter(dependsOnAny(sent));
  const { values } = dependents.length === 0 ? {} : await readValues(server, dependents, "export");
  const gone = dependents.filter(({ fqdd, name }) => values?.live.get(fqdd, name) === undefined).map(keyOf);
  const ofGone = listed("cannot be put back, since other earlier values take them away", gone);
  return bulleted(`rolled back to ${valuesBut(gone)}, verified by an export.`, [...notes, ...ofGone]);
}
