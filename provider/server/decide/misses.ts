/** Ends restart loops: a value that two restarts did not apply gets no third. */
import { asDeclared, keyOf } from "../../plan/attribute-id";
import { showValue } from "../../plan/describe";
import type { History, PasswordCheck } from "../../plan/history";
import { checkOf } from "../../plan/password-checks";
import { controllerOf, needsRestart } from "../../plan/rules/components";
import { withSource } from "../../plan/sources";
import { oneTimeBootIn } from "../../plan/steps/one-time-boots";
import type { Change, Plan } from "../../plan/types";
import { formatSettings } from "../../profile/settings-text";
import { digestOf, digestOfValue, type SharedFile, shortDigest, type Spec } from "../../spec/spec";
import type { Situation } from "../permit";
import type { ServerRecord } from "../record";
import { describeDropped } from "./passwords";

const MOST_MISSES = 2;

/**
 * A miss is a value that a restart did not apply. Its name covers all that could make the next attempt end
 * otherwise: the server's value, `triggers`, and every declared value that needs a restart and so may unlock it.
 * The names are stored, so their form cannot change.
 */
function missNamer({ declaration, options }: Spec): (change: Change) => string {
  const declared = formatSettings(declaration.settings.filter(({ fqdd }) => needsRestart(fqdd)));
  const context = digestOfValue([declared, options.triggers]);
  return (change) => shortDigest([context, keyOf(asDeclared(change)), change.to, change.from]);
}

/** The changes that are given up on. */
export function givenUpIn({ spec, record }: Situation, { changes, history }: Plan): Change[] {
  const { misses } = record;
  const isRolledBack = rollbacksOf(spec, record) >= MOST_MISSES;
  const nameOf = misses && missNamer(spec);
  const isInVain = (change: Change): boolean =>
    isRolledBack ? change.restart : nameOf !== undefined && (misses?.[nameOf(change)] ?? 0) >= MOST_MISSES;
  return changes.filter((change) => isInVain(change) || droppedCheck(history, change) !== undefined);
}

/** The check of a password that two imports did not set. */
function droppedCheck(history: History, change: Change): PasswordCheck | undefined {
  const check = checkOf(history, change);
  return check !== undefined && check.misses >= MOST_MISSES ? check : undefined;
}

/**
 * Leaves out more than what is given up on. The rest of a new disk's controller could destroy a disk for nothing, a
 * one-time boot waits for every restart, and a file on a share would take the given-up values along.
 */
export function withoutGivenUp(plan: Plan, givenUp: readonly Change[], file: SharedFile | undefined): Plan {
  if (givenUp.length === 0) return plan;
  const controllers = givenUp.flatMap(({ creates, fqdd }) => (creates ? controllerOf(fqdd) : []));
  const boot = givenUp.some(({ restart }) => restart) ? oneTimeBootIn(plan.changes) : [];
  const isHeld = (change: Change): boolean =>
    givenUp.includes(change) || controllers.includes(controllerOf(change.fqdd)) || boot.includes(change);
  return { ...plan, changes: file === undefined ? plan.changes.filter((change) => !isHeld(change)) : [] };
}

function rollbacksOf(spec: Spec, { rollbacks }: ServerRecord): number {
  return rollbacks !== undefined && rollbacks.goalDigest === digestOf(spec) ? rollbacks.count : 0;
}

/** A restart whose work is rolled back was in vain too, whichever value failed. */
export function rollbacksAfter(spec: Spec, record: ServerRecord, undone: readonly Change[]): ServerRecord["rollbacks"] {
  if (!undone.some(({ restart }) => restart)) return record.rollbacks;
  return { goalDigest: digestOf(spec), count: rollbacksOf(spec, record) + 1 };
}

/** What one restart achieved. */
interface RestartResult {
  /** The changes that a restart is for and that are still to be made, from the plan that followed it. */
  readonly left: readonly Change[];
  /** Those of them that the restart should have applied. */
  readonly missed: readonly Change[];
  /** Those of them that an earlier restart had applied, and this one undid. Two declared values exclude each other. */
  readonly undone: readonly Change[];
  /** It applied another change, which may be what the missed ones waited for. */
  readonly hasProgress: boolean;
}

export function missesAfter({ spec, record }: Situation, result: RestartResult): ServerRecord["misses"] {
  const { left, missed, undone, hasProgress } = result;
  const nameOf = missNamer(spec);
  const counts = left.map((change) => {
    const before = record.misses?.[nameOf(change)] ?? 0;
    if (undone.includes(change) || before >= MOST_MISSES) return [nameOf(change), MOST_MISSES] as const;
    return [nameOf(change), hasProgress ? 1 : before + Number(missed.includes(change))] as const;
  });
  const counted = counts.filter(([, count]) => count > 0);
  return counted.length === 0 ? undefined : Object.fromEntries(counted);
}

/**
 * The run fails before it can verify an import, whose restart must still count. A value that was applied is not
 * planned again, so its count has no effect. A pending job is verified by the next run instead.
 */
export function missesIfUnverified(spec: Spec, { misses, parked, run }: ServerRecord): ServerRecord["misses"] {
  const changes = parked ? [] : (run.unverified?.changes ?? []);
  const names = changes.filter(({ restart, kind }) => restart && kind === "setting").map(missNamer(spec));
  if (names.length === 0) return misses;
  return { ...misses, ...Object.fromEntries(names.map((name) => [name, (misses?.[name] ?? 0) + 1])) };
}

/** An import can fail before its restart or after it, and no job says which. So the message counts imports. */
export function describeGivenUp(change: Change, history: History): string {
  const check = droppedCheck(history, change);
  if (check !== undefined) return withSource(describeDropped(check), change);
  const { from, to, secret } = change;
  const found = from === undefined ? "" : `, found ${showValue(from, secret)}`;
  const advice = change.isDropped ? "Declare the value that was found" : "Correct or remove it";
  return withSource(
    `${keyOf(change)} was not applied by two imports that may restart the host (wanted ${showValue(to, secret)}${found}), ` +
      `so it is not sent again. Another setting may lock it, or a rollback undid it. ${advice}, or change triggers to try again.`,
    change,
  );
}
