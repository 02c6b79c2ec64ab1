/** Judges an import by what the server shows afterwards. A failed job fails the run. A successful one is still checked. */
import { asDeclared, attributeId, attributeIn, keyOf } from "../../plan/attribute-id";
import type { LiveState } from "../../plan/attribute-table";
import { bulleted, showValue } from "../../plan/describe";
import type { Layout } from "../../plan/history";
import { isWithin } from "../../plan/rules/components";
import { dependsOnAny } from "../../plan/rules/dependencies";
import { sameValue } from "../../plan/rules/values";
import { withSource } from "../../plan/sources";
import { layoutsOf, sameLayout } from "../../plan/storage/layout";
import type { Change, Drift, Plan } from "../../plan/types";
import { IdracError } from "../../redfish/errors";
import { attributeOf, complaintsOf, describeFailure, hasSucceeded, type Job, neverStarted } from "../../redfish/job";
import { describeMessage } from "../../redfish/messages";
import { hasFailedTogether, resultFor, unconfirmedErasures } from "../job-results";
import type { Situation } from "../permit";
import { messagesOf, notesOf, type ServerPlan } from "../server-plan";
import { adviceOn, compareWithRegistries, needExport, needValues, valuesOf } from "./attributes";
import { missesAfter } from "./misses";
import { isOrdinary, showsApplied } from "./plain-reads";

/** One import, and the server on both sides of it. */
interface Evidence {
  readonly sent: readonly Change[];
  readonly job: Job;
  /** Undefined when the import was an earlier run's. */
  readonly before?: LiveState;
  readonly after: LiveState;
  /** Made from `after`. */
  readonly plan: Plan;
}

/**
 * Verifies the import that has just ended, and counts what it did not apply. It has not failed if it did all
 * that it was sent for, or if it made progress and another pass may do the rest. So the passes end.
 */
export function verifyLastImport(now: Situation): Partial<ServerPlan> {
  const { spec, snapshot, record } = now;
  const { changes: sent = [], job, operation, applied: verified } = record.run.imports.at(-1) ?? {};
  if (job === undefined || verified !== undefined) return {};
  const fail = (kind: IdracError["kind"], heading: string, reasons: readonly string[]): Partial<ServerPlan> => {
    const failure = new IdracError(kind, snapshot.machine.host, bulleted(heading, reasons));
    return { failure, notes: notesOf("forecast", `The next up fails: ${failure.reason}`) };
  };
  if (spec.file?.isChecked === false) {
    const complaints = complaintsAbout(job, []);
    const events = [{ kind: "verified", applied: [], misses: undefined }] as const;
    return { events, ...(complaints.length > 0 && fail("failed", "the import failed:", complaints)) };
  }

  const mayGetsServe = spec.file === undefined && hasSucceeded(job, "import") && sent.every(isOrdinary);
  if (!mayGetsServe || !showsApplied(sent, valuesOf(now).live)) needExport(now);
  const { live, way, unseen, obstacle } = valuesOf(now);
  if (operation && unseen.length > 0) return { failure: obstacle };
  const plan = compareWithRegistries(now);
  const evidence = { sent, job, before: operation?.basis.live, after: live, plan };
  if (operation && way !== "lateExport" && mayBeLate(evidence)) needValues(now, "lateExport");

  const misses = missesOf(evidence);
  const applied = sent.filter((change) => !misses.includes(change));
  // To apply again what this run has applied before is no progress.
  const earlier = record.run.imports.flatMap((each) => (each.operation && each.applied) ?? []);
  const undone = plan.changes.filter((change) => change.kind === "setting" && isAmong(earlier, change));
  if (undone.length > 0) needExport(now);
  const neededRestart = sent.some(({ restart }) => restart);
  const mayHaveRestarted = neededRestart || operation?.restarts || operation?.shutdownType === "Forced";
  const left = plan.changes.filter(({ restart }) => restart || !neededRestart);
  // Only what the export shows counts. The attributes of a disk that was not made are sent again with every attempt.
  const isShown = ({ kind, creates, restart }: Change): boolean =>
    restart && (kind === "setting" || creates !== undefined);
  const missed = left.filter((each) => isAmong(misses, each));
  const result = { left, missed, undone, hasProgress: applied.some(isShown) };
  const counts = mayHaveRestarted && !neverStarted(job) ? missesAfter(now, result) : record.misses;
  const events = [{ kind: "verified", applied, misses: counts }] as const;

  const advice = adviceOn(now, operation ? misses : []);
  const failures = [
    ...complaintsAbout(job, sent),
    ...misses.map((miss) => describeMiss(miss, evidence, advice.get(miss))),
    ...undone.map(describeUndone),
    ...messagesOf(plan.problems),
  ];
  const hasProgress = misses.some(({ restart }) => restart)
    ? applied.some(({ restart }) => restart) || mayPassAlone(misses, evidence)
    : applied.length > 0;
  if (failures.length === 0 || (hasProgress && undone.length === 0 && mayTryAgain(misses, evidence))) {
    const repeats = misses
      .filter((miss) => isAmong(plan.changes, miss))
      .map((miss) => `${keyOf(miss)} was not applied with the other changes, or was changed back. It is sent again.`);
    return { events, notes: notesOf("warning", ...repeats) };
  }
  if (!hasSucceeded(job, "import")) return { events, ...fail("failed", "the import failed:", failures) };
  // After an earlier run's success the difference may be later drift, which is no reason for a rollback.
  const heading = `job ${job.id} reports success, but a new export disagrees:`;
  return { events, ...fail(operation ? "failed" : "unknown", heading, failures) };
}

export function isAmong(changes: readonly Change[], change: Change): boolean {
  return changes.some((other) => other.name === change.name && attributeId(other) === attributeId(change));
}

/** The sent changes that were not applied, or are not known to have been. */
function missesOf(evidence: Evidence): Change[] {
  const { sent, job, plan } = evidence;
  const rejected = job.results.filter(({ failed }) => failed);
  const remaining = new Map(plan.changes.map((change) => [attributeId(change), change]));
  const blocked = new Set(plan.problems.map(({ key }) => attributeId(attributeIn(key))));
  const unconfirmed = unconfirmedErasures(sent, job);
  return sent.filter((change) => {
    const hasFailed = unconfirmed.includes(change) || resultFor(rejected, change) !== undefined;
    if (hasFailed || isStillThere(change, evidence)) return true;
    if (change.creates === undefined && driftOf(change, plan) !== undefined) return true;
    if (change.kind === "layout" && change.creates === undefined) return false;
    if (change.creates && change.byRule) return plan.verdicts.has(attributeId(change.byRule.entry));
    const left = remaining.get(attributeId(change));
    const isOutstanding = left !== undefined && !hasDriftedSince(change, left, evidence);
    return isOutstanding || blocked.has(attributeId(asDeclared(change)));
  });
}

/** Whether a miss may only be a value that the iDRAC is slow to show: nothing else explains it. */
function mayBeLate(evidence: Evidence): boolean {
  if (!hasSucceeded(evidence.job, "import")) return false;
  const misses = missesOf(evidence);
  const waitedForOthers = dependsOnAny(evidence.sent.filter((change) => !misses.includes(change)));
  return misses.some((miss) => !waitedForOthers(miss));
}

/**
 * A change that needs a restart can fail only because the iDRAC's own settings came in the same import. It is worth
 * another import without them, unless one of those is known to have failed too.
 */
function mayPassAlone(misses: readonly Change[], { sent, job }: Evidence): boolean {
  const isOnlyInDoubt = (miss: Change): boolean => miss.kind === "writeOnly" && !resultFor(job.results, miss)?.failed;
  return hasFailedTogether(sent, job) && misses.every((miss) => miss.restart || isOnlyInDoubt(miss));
}

/** Only what is safe to repeat is sent again, and only when those misses are all that went wrong. */
function mayTryAgain(misses: readonly Change[], { sent, job, plan, after }: Evidence): boolean {
  // The iDRAC refused it as unknown, and then another change brought it into being with the declared value.
  const hasAppeared = ({ fqdd, name, kind, from, to }: Change): boolean => {
    const shown = after.value(fqdd, name);
    return kind === "setting" && from === undefined && shown !== undefined && sameValue(name, shown, to);
  };
  const isRepeatable = ({ kind, destroys }: Change): boolean =>
    (kind === "setting" || kind === "writeOnly") && destroys === undefined;
  const hasStrays = job.results.some((result) => result.failed && !sent.some((change) => resultFor([result], change)));
  // A failed job that names no attribute leaves every secret in doubt. That alone does not explain the failure.
  const isExplained = misses.some((miss) => miss.kind === "setting" || resultFor(job.results, miss) !== undefined);
  const isPlannedAgain = misses.every(
    (miss) => isRepeatable(miss) && (isAmong(plan.changes, miss) || hasAppeared(miss)),
  );
  return isExplained && isPlannedAgain && !hasStrays && plan.problems.length === 0 && !neverStarted(job);
}

/** The errors that an import job reports, except those about the changes in `except`. */
function complaintsAbout(job: Job, except: readonly Change[]): string[] {
  if (hasSucceeded(job, "import")) return [];
  const others = job.results.filter((result) => result.failed && !except.some((change) => resultFor([result], change)));
  return [
    describeFailure(job, "import"),
    ...complaintsOf(job),
    ...others.map((result) => `${attributeOf(result)}: ${describeMessage(result.reason)}`),
  ];
}

/** After an earlier run's successful job, a value that is neither the old nor the new one is later drift. */
function hasDriftedSince(sent: Change, left: Change, { before, job }: Evidence): boolean {
  return before === undefined && hasSucceeded(job, "import") && sent.from !== undefined && left.from !== sent.from;
}

function driftOf(change: Change, { drift }: Plan): Drift | undefined {
  return drift.find((difference) => attributeId(difference) === attributeId(asDeclared(change)));
}

/** A deletion or reset shows only in the disks that are gone afterwards. */
function isStillThere({ fqdd, name, destroys }: Change, { sent, before, after }: Evidence): boolean {
  if (destroys === undefined || before === undefined || !/^RAID(action|resetConfig)$/.test(name)) return false;
  const isWanted = (disk: Layout): boolean =>
    sent.some(({ creates }) => creates !== undefined && (creates.members.length === 0 || sameLayout(creates, disk)));
  return layoutsOf(before).some(
    (old) => isWithin(old.fqdd, fqdd) && !isWanted(old) && layoutsOf(after).some((disk) => sameLayout(disk, old)),
  );
}

function describeMiss(miss: Change, { job, before, after, plan }: Evidence, advice = ""): string {
  const { fqdd, name, to, kind, secret, destroys, creates } = miss;
  const result = resultFor(job.results, miss);
  const reason = result?.failed ? ` The iDRAC says: ${describeMessage(result.reason)}` : "";
  const isSpent = destroys !== undefined && !neverStarted(job);
  const spent = isSpent ? " It is not sent again unless it is removed from the declaration and added anew." : "";
  if (creates !== undefined) {
    const disk = miss.byRule?.entry.fqdd ?? creates.fqdd;
    const difference = plan.drift.find((each) => miss.byRule && each.fqdd === disk)?.message;
    return withSource(`${disk} was not created as declared.${reason}${difference ? ` ${difference}` : ""}`, miss);
  }
  const drift =
    kind === "layout" || (kind === "action" && hasSucceeded(job, "import")) ? driftOf(miss, plan) : undefined;
  if (drift !== undefined) return drift.message;
  if (kind !== "setting") return withSource(`${keyOf(miss)} is not known to have been applied.${reason}${spent}`, miss);
  const actual = showValue(after.value(fqdd, name), secret);
  const since = before === undefined ? ", or have been changed back since" : "";
  const nextStep = `If it stays so, declare the value that was found${miss.byRule ? "" : ", or list it in ignore"}.`;
  const hint = reason || (hasSucceeded(job, "import") ? ` It may be locked or read-only${since}. ${nextStep}` : "");
  return withSource(
    `${keyOf(miss)} was not applied: wanted ${showValue(to, secret)}, found ${actual}.${hint}${advice}`,
    miss,
  );
}

function describeUndone(change: Change): string {
  const [wanted, found] = [change.to, change.from].map((value) => showValue(value, change.secret));
  return withSource(
    `${keyOf(change)} was set to ${wanted}, but a later import set it to ${found}. Two declared values may exclude each other: remove one.`,
    change,
  );
}
