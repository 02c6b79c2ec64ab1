/** Our import that has not been seen to end. As a rule it is staged, and waits for a restart. */

import { keyOf } from "../../plan/attribute-id";
import { bulleted, count, describeChange } from "../../plan/describe";
import { isWithin } from "../../plan/rules/components";
import type { Change, Plan } from "../../plan/types";
import { type Reach, toApplyOrDelete, toRestartHost } from "../../redfish/remedies";
import { digestOf, mayRestart, type Options, type Spec } from "../../spec/spec";
import type { RecordEvent } from "../events";
import type { Situation } from "../permit";
import type { PendingImport } from "../record";
import { adding, messagesOf, notesOf, type PlanNote, type ServerPlan } from "../server-plan";
import { need } from "../snapshot";
import { askPlanner, needValues, valuesOf } from "./attributes";
import { describeDeferred, stakesOf } from "./imports";
import { isAmong } from "./verify";

export interface Staged extends PendingImport {
  /**
   * - `kept`: it still does what the spec asks.
   * - `outdated`: the spec asks for other values, or for a restart now. `up` replaces it.
   * - `withdrawn`: the program no longer allows what it does. `up` deletes it, whatever else is wrong.
   */
  readonly fate: "kept" | "outdated" | "withdrawn";
}

/** Looks up the job that an earlier run left. A renamed resource takes over the job that the same declaration staged. */
export function endOfPendingJob({ spec, snapshot, record, permit }: Situation): Partial<ServerPlan> {
  const { history, parked } = permit.staged ?? {};
  const isInherited = !record.parked && !record.history && parked !== undefined && isForSpec(parked, spec);
  const pending = isInherited ? parked : record.parked;
  if (pending === undefined || record.run.hasPosted) return {};

  const job = snapshot.jobs.get(pending.jobId) ?? need({ kind: "jobEnd", id: pending.jobId });
  const events: RecordEvent[] = [];
  if (isInherited) events.push({ kind: "stagedJobTaken", facts: { history, parked, jobId: pending.jobId } });
  if (job === "waiting") return { events };
  const ended = { pending, job: job === "gone" ? undefined : job, isForSpec: isForSpec(pending, spec) };
  return { events: [...events, { kind: "pendingJobEnded", ...ended }] };
}

/** Our job that waits for a restart, once `endOfPendingJob` is recorded. */
export function stagedJob({ spec, record: { parked, run }, permit }: Situation): Staged | undefined {
  if (parked === undefined || (run.hasPosted && run.imports.every(({ job }) => job))) return undefined;
  if (run.hasPosted || permit.may === "read") return { ...parked, fate: "kept" };
  if (!isStillAllowed(parked, spec)) return { ...parked, fate: "withdrawn" };
  return { ...parked, fate: isForSpec(parked, spec) && !mayRestart(spec.options) ? "kept" : "outdated" };
}

function isForSpec(pending: PendingImport, spec: Spec): boolean {
  return pending.goalDigest === digestOf(spec);
}

export function isStillAllowed({ changes }: PendingImport, { options }: Spec): boolean {
  return changes.every((change) => isAllowed(change, options));
}

function isAllowed(change: Change, { allowDataLoss = [], ...options }: Options): boolean {
  const { fqdd, network, removesAccount, destroys, allowedBy } = change;
  if (change.isDropped && options.onDrop !== "restore") return false;
  if (network && !options.allowNetworkChange) return false;
  if (removesAccount !== undefined && !options.allowAccountRemoval) return false;
  if (destroys === undefined || allowDataLoss.some((entry) => isWithin(fqdd, entry))) return true;
  // State format 1 did not keep the entries that allowed it.
  if (!allowedBy?.length) return allowDataLoss.some((entry) => isWithin(entry, fqdd));
  return allowedBy.every((entry) => allowDataLoss.includes(entry));
}

function describeStaged({ jobId }: Staged): string {
  return `staged: job ${jobId} waits for a restart of the host, and the iDRAC refuses exports until then`;
}

export function describePresumed({ jobId }: PendingImport, reach: Reach): string {
  return (
    `Job ${jobId} is staged, and may be someone else's: it was found in the queue after our import got no answer. ` +
    `So it is not deleted. Delete it yourself, or restart the host to apply it. Then run again. ${toApplyOrDelete(reach, [jobId])}`
  );
}

/** Nothing can be imported beside our staged job. What else differs is named, as far as plain GETs show it. */
export function planBesideStaged(now: Situation, staged: Staged): Partial<ServerPlan> {
  const { spec, snapshot, record, permit } = now;
  const { changes } = staged;
  const notes = notesOf("staged", describeStaged(staged));
  const { unverifiable: known = [] } = record.run.imports.at(-1)?.operation?.basis.plan ?? {};
  const needsNoRead = record.run.hasPosted || permit.may === "read" || spec.file?.isChecked === false;
  if (needsNoRead) return { changes, restart: "later", notes, unverifiable: known };
  if (snapshot.values === undefined) needValues(now, "gets");
  const { changes: planned, drift, unverifiable } = askPlanner(now);
  const others = planned.filter((change) => !isAmong(changes, change)).map(describeChange);
  const later =
    others.length === 0
      ? []
      : [
          `${bulleted("Not in the staged job. Run up again after the restart:", others)}\n${toRestartHost(snapshot.machine.reach)}`,
        ];
  const warnings = notesOf("warning", ...later, ...messagesOf(drift));
  return { changes, restart: "later", notes: [...notes, ...warnings], unverifiable };
}

/** What cannot be read now is known from the staged job, as long as the same values are declared. */
export function withStagedChanges(now: Situation, plan: Plan, staged: Staged | undefined): Plan {
  if (staged === undefined || !isForSpec(staged, now.spec) || valuesOf(now).unseen.length === 0) return plan;
  return { ...plan, changes: [...plan.changes, ...staged.changes.filter((each) => !isAmong(plan.changes, each))] };
}

/** @param plan For what follows the job, checked as far as the iDRAC allows before that job is given up. */
export function planReplacement(now: Situation, staged: Staged, plan: ServerPlan): ServerPlan {
  const { spec, snapshot, permit } = now;
  const { jobId, fate } = staged;
  const names = staged.changes.map(keyOf).join(", ");
  const notes: PlanNote[] = names === "" ? [] : notesOf("forecast", `Job ${jobId} is staged with ${names}.`);
  const unread = isForSpec(staged, spec) ? 0 : (snapshot.values?.unseen.length ?? 0);
  const known = unread === 0 ? plan : adding(plan, stakesOf(now, plan.changes, true));
  if (staged.isPresumed)
    return adding(known, {
      problems: notesOf("staged", describePresumed(staged, snapshot.machine.reach)),
      next: undefined,
    });
  if (fate === "outdated" && plan.problems.length > 0) {
    const problems = notesOf("advice", `Our staged job ${jobId} is left as it is.`);
    return adding(known, { notes, problems, next: undefined });
  }

  if (unread > 0) {
    const message = `not checked: ${count(unread, "value")} cannot be read now`;
    const forWholePlan = `A preview sees every value only once job ${jobId} is gone. ${toApplyOrDelete(snapshot.machine.reach, [jobId])}`;
    notes.push({ kind: "notChecked", message, cause: "busy" }, ...notesOf("forecast", forWholePlan));
  }
  const replacing =
    fate === "withdrawn"
      ? `the program no longer allows what our staged job ${jobId} does. Until up deletes that job, a restart applies it`
      : `the program has changed since job ${jobId} was staged, so up deletes that job and plans again`;
  notes.push(...notesOf("replacing", replacing));
  if (fate === "outdated" && isForSpec(staged, spec) && !permit.mayRestart) {
    const waits = `${describeDeferred(now)} Until then, job ${jobId} stays staged.`;
    return { ...known, notes: [...notesOf("stagedUntilWindow", waits), ...known.notes, ...notes], next: undefined };
  }
  // A blocked preview would stop `up`, and so leave a job in the queue that the program no longer allows.
  notes.push(...notesOf("forecast", ...messagesOf(plan.problems).map((each) => `After that, up fails: ${each}`)));
  const purpose = fate === "withdrawn" ? "rollback" : "import";
  return adding(
    { ...known, problems: [] },
    { notes, next: { kind: "deleteJob", jobId, purpose, risks: known.risks, changes: known.changes } },
  );
}
