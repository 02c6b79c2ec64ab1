/** Ends restart loops: a value that two restarts did not apply gets no third. */
import { keyOf } from "../../plan/attribute-table";
import { showValue } from "../../plan/describe";
import { controllerOf, needsRestart } from "../../plan/rules/components";
import type { Change } from "../../plan/types";
import { formatSettings } from "../../profile/settings-text";
import { digestOf, digestOfValue, type Goal } from "../../spec/goal";
import type { ServerRun } from "../run";
import { declaredKeyOf } from "./results";

const MOST_MISSES = 2;

/**
 * A miss is a value that a restart did not apply. Its name covers all that could make the next attempt end
 * otherwise: the server's value, `triggers`, and every declared value that needs a restart and so may unlock it.
 */
function missNamer({ declaration, options }: Goal): (change: Change) => string {
  const declared = formatSettings(declaration.settings.filter(({ fqdd }) => needsRestart(fqdd)));
  const context = digestOfValue([declared, options.triggers]);
  return (change) => digestOfValue([context, declaredKeyOf(change), change.to, change.from]).slice(0, 16);
}

/** The changes that are given up on. */
export function givenUpIn(run: ServerRun, changes: readonly Change[]): Change[] {
  const { goal, memory } = run;
  const { misses } = memory;
  if (rollbacksOf(run) >= MOST_MISSES) return changes.filter(({ restart }) => restart);
  if (misses === undefined) return [];
  const nameOf = missNamer(goal);
  return changes.filter((change) => (misses[nameOf(change)] ?? 0) >= MOST_MISSES);
}

function rollbacksOf({ goal, memory: { rollbacks } }: ServerRun): number {
  return rollbacks !== undefined && rollbacks.goalDigest === digestOf(goal) ? rollbacks.count : 0;
}

/** A restart whose work is rolled back was in vain too, whichever value failed. */
export function countRollback(run: ServerRun): void {
  if (!run.sent.some(({ restart }) => restart)) return;
  run.note({ rollbacks: { goalDigest: digestOf(run.goal), count: rollbacksOf(run) + 1 } });
}

/** Whether a change is sent only together with one that is given up on. Alone it could destroy a disk for nothing. */
export function goesWith(change: Change, givenUp: Change): boolean {
  return givenUp.creates !== undefined && controllerOf(change.fqdd) === controllerOf(givenUp.fqdd);
}

/** What one restart achieved. */
export interface RestartResult {
  /** The changes that a restart is for and that are still to be made, from the plan that followed it. */
  readonly left: readonly Change[];
  /** Those of them that the restart should have applied. */
  readonly missed: readonly Change[];
  /** Those of them that an earlier restart had applied, and this one undid. Two declared values exclude each other. */
  readonly undone: readonly Change[];
  /** It applied another change, which may be what the missed ones waited for. */
  readonly hasProgress: boolean;
}

export function countMisses(run: ServerRun, { left, missed, undone, hasProgress }: RestartResult): void {
  const nameOf = missNamer(run.goal);
  const counts = left.map((change) => {
    const before = run.memory.misses?.[nameOf(change)] ?? 0;
    if (undone.includes(change) || before >= MOST_MISSES) return [nameOf(change), MOST_MISSES] as const;
    return [nameOf(change), hasProgress ? 1 : before + Number(missed.includes(change))] as const;
  });
  const counted = counts.filter(([, count]) => count > 0);
  run.note({ misses: counted.length === 0 ? undefined : Object.fromEntries(counted) });
}

export function describeGivenUp(change: Change): string {
  const { from, to, secret } = change;
  const found = from === undefined ? "" : `, found ${showValue(from, secret)}`;
  const attempts = change.restart ? "two restarts" : "two imports that may restart the host";
  return (
    `${keyOf(change)} was not applied by ${attempts} (wanted ${showValue(to, secret)}${found}), so the host is not ` +
    "restarted for it again. Another setting may lock it, or a rollback undid it. Correct or remove it, or change triggers to try again."
  );
}
