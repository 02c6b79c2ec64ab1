import { keyOf, type LiveState } from "../plan/attribute-table";
import { showValue } from "../plan/describe";
import { layoutsOf, sameLayout } from "../plan/layout";
import { remember } from "../plan/planner";
import { isFirmwareUpdate } from "../plan/rules/actions";
import { controllerOf, isWithin } from "../plan/rules/components";
import { dependsOnAny } from "../plan/rules/dependencies";
import type { Change, History, Layout, LayoutDrift, Plan } from "../plan/types";
import { attributeOf, complaintsOf, describeFailure, hasSucceeded, type Job, neverStarted } from "../redfish/job";
import { describeMessage } from "../redfish/messages";
import { resultFor } from "./validate";

/** What must not be sent twice, even when it is unknown whether it ran. */
function isSpentBySending({ kind, name, to, creates }: Change): boolean {
  return creates !== undefined || (kind === "action" && !isFirmwareUpdate(name, to));
}

/**
 * The history after an import.
 *
 * @param job Undefined while, or if, its end is unknown.
 */
export function historyAfter(before: History, sent: readonly Change[], job: Job | undefined): History {
  if (job !== undefined && neverStarted(job)) return before;
  const arrived = sent.filter((change) => {
    if (job === undefined) return isSpentBySending(change);
    const result = resultFor(job.results, change);
    const isIrreversible = change.destroys !== undefined || change.creates !== undefined;
    if (result?.failed) return isIrreversible;
    return hasSucceeded(job, "import") || result !== undefined || isSpentBySending(change);
  });
  return remember(before, arrived);
}

/** One import, and the server on both sides of it. */
export interface Evidence {
  readonly sent: readonly Change[];
  /** Undefined when the iDRAC no longer knows the job. */
  readonly job: Job | undefined;
  /** Undefined when the import was an earlier run's. */
  readonly before?: LiveState;
  readonly after: LiveState;
  /** Made from `after`. */
  readonly plan: Plan;
}

/** A parked import that has run since, and is still to be judged. */
export type Unproven = Pick<Evidence, "sent" | "job">;

export interface Judgement {
  /** What went wrong, each attribute by name. Empty when the import did all that it was sent for. */
  readonly failures: readonly string[];
  /** Everything that went wrong may be cured by another pass. */
  readonly isCurable: boolean;
}

/** Judges an import by what the server shows now. The job's word can fail it, but never pass it. */
export function judge(evidence: Evidence): Judgement {
  const { sent, job, before, after, plan } = evidence;
  const rejected = job?.results.filter(({ failed }) => failed) ?? [];
  const remaining = new Map(plan.changes.map((change) => [identityOf(change), change]));
  const refused = new Set(plan.problems.map(({ key }) => key));
  const unconfirmed = unconfirmedErasures(sent, job);
  const misses = sent.filter((change) => {
    if (unconfirmed.includes(change)) return true;
    if (change.kind === "layout" && change.creates === undefined) {
      return driftOf(change, plan) !== undefined || isStillThere(change, evidence);
    }
    const left = remaining.get(identityOf(change));
    const isOutstanding =
      (left?.to === change.to && !hasDriftedSince(change, left, evidence)) || refused.has(identityOf(change));
    return isOutstanding || resultFor(rejected, change) !== undefined || isStillThere(change, evidence);
  });

  const taken = sent.filter((change) => !misses.includes(change));
  const dependsOnProgress = dependsOnAny(taken);
  const isCurableSetting = (miss: Change): boolean => {
    const { fqdd, name, kind } = miss;
    const wasUnlocked =
      before !== undefined && !before.get(fqdd, name)?.active && after.get(fqdd, name)?.active === true;
    return kind === "setting" && (dependsOnProgress(miss) || (wasUnlocked && !resultFor(rejected, miss)));
  };
  // A job that names no attribute leaves every secret in doubt, and they go again with the next pass.
  const isInDoubt = (miss: Change): boolean => miss.kind === "writeOnly" && job?.results.length === 0;
  const hasStrays = rejected.some((result) => !sent.some((change) => resultFor([result], change)));

  const failures = [
    ...(job === undefined ? [] : complaintsAbout(job, sent)),
    ...misses.map((miss) => describeMiss(miss, evidence)),
    ...plan.problems.map(({ message }) => message),
  ];
  const isCurable =
    taken.length > 0 &&
    !hasStrays &&
    plan.problems.length === 0 &&
    !(job !== undefined && neverStarted(job)) &&
    misses.some(isCurableSetting) &&
    misses.every((miss) => isCurableSetting(miss) || isInDoubt(miss));
  return { failures, isCurable };
}

/** Erasures that no export can show and the job does not vouch for. They are spent, and may never have run. */
export function unconfirmedErasures(sent: readonly Change[], job: Job | undefined): Change[] {
  if (job !== undefined && hasSucceeded(job, "import")) return [];
  const rebuilt = sent.flatMap(({ creates, fqdd }) => (creates === undefined ? [] : [fqdd, controllerOf(fqdd)]));
  const showsInLayout = ({ fqdd, name }: Change): boolean =>
    name === "RAIDaction" || (rebuilt.includes(fqdd) && /^RAID(resetConfig|foreignConfig|initOperation)$/.test(name));
  return sent.filter(
    (change) =>
      change.kind === "action" &&
      change.destroys !== undefined &&
      !showsInLayout(change) &&
      resultFor(job?.results ?? [], change) === undefined,
  );
}

/** What an import job itself says went wrong, less its words on the changes in `except`. */
export function complaintsAbout(job: Job, except: readonly Change[]): string[] {
  if (hasSucceeded(job, "import")) return [];
  const others = job.results.filter((result) => result.failed && !except.some((change) => resultFor([result], change)));
  return [
    describeFailure(job, "import"),
    ...complaintsOf(job),
    ...others.map((result) => `${attributeOf(result)}: ${describeMessage(result.reason)}`),
  ];
}

/** The key as declared, which survives the renumbering of a virtual disk. */
function identityOf({ fqdd, declaredFqdd = fqdd, name }: Change): string {
  return keyOf({ fqdd: declaredFqdd, name });
}

/** A third value, after an earlier run's job that succeeded, is someone's later change. */
function hasDriftedSince(sent: Change, left: Change, { before, job }: Evidence): boolean {
  return (
    before === undefined &&
    job !== undefined &&
    hasSucceeded(job, "import") &&
    sent.from !== undefined &&
    left.from !== sent.from
  );
}

function driftOf(change: Change, { drift }: Plan): LayoutDrift | undefined {
  return drift.find((difference) => keyOf(difference) === identityOf(change));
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

function describeMiss(miss: Change, { job, before, after, plan }: Evidence): string {
  const { fqdd, name, to, kind, secret, destroys, creates } = miss;
  const result = resultFor(job?.results ?? [], miss);
  const reason = result?.failed ? ` The iDRAC says: ${describeMessage(result.reason)}` : "";
  const isSpent = destroys !== undefined && !(job !== undefined && neverStarted(job));
  const spent = isSpent ? " It is not sent again unless it is removed from the declaration and added anew." : "";
  if (creates !== undefined) return `${creates.fqdd} was not created as declared.${reason}`;
  const drift = kind === "layout" ? driftOf(miss, plan) : undefined;
  if (drift !== undefined) return drift.message;
  if (kind !== "setting") return `${keyOf(miss)} is not known to have been applied.${reason}${spent}`;
  const actual = showValue(after.value(fqdd, name), secret);
  const since = before === undefined ? ", or have been changed back since. The next up sends it again" : "";
  const hint = reason || (job && hasSucceeded(job, "import") ? ` It may be locked or read-only${since}.` : "");
  return `${keyOf(miss)} did not take: wanted ${showValue(to, secret)}, found ${actual}.${hint}`;
}
