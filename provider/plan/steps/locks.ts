import { keyOf } from "../attribute-table";
import type { Facts } from "../facts";
import { dependsOnAny, lockOf } from "../rules/dependencies";
import { sameValue } from "../rules/values";
import { join, marking, problemOf, type Review, type StepResult, warnings } from "../step";
import type { Change, Problem } from "../types";
import { mayBeUnlocked } from "./prospects";

/** Blocks each change to an attribute that is read-only, unless another change may unlock it. */
export const refuseLocked: Review = (facts, found) => {
  const mayOpen = mayBeUnlocked(facts, found.changes);
  const check = (change: Change): StepResult => {
    const problem = lockProblem(facts, change, found.changes);
    if (problem !== undefined) return { changes: [change], problems: [problem] };
    if (!facts.live.get(change.fqdd, change.name)?.readOnly) return { changes: [change] };
    if (!mayOpen(change)) {
      const reason = `is read-only on this server. Remove it, or list it in ${facts.terms.ignore}.`;
      return { changes: [change], problems: [problemOf("locked", change, reason)] };
    }
    const warning = `${keyOf(change)} is read-only now. If the other changes do not unlock it, up fails after they are applied.`;
    return { changes: [{ ...change, dependent: true }], notes: warnings(warning) };
  };
  return join([{ ...found, changes: [] }, ...found.changes.map(check)]);
};

function lockProblem(facts: Facts, change: Change, changes: readonly Change[]): Problem | undefined {
  const { declared, live, terms } = facts;
  const { fqdd, name } = change;
  const lock = lockOf(name);
  const master = lock && (declared.value(fqdd, lock.master) ?? live.value(fqdd, lock.master));
  if (lock === undefined || master === undefined || sameValue(lock.master, master, lock.opensAt)) return undefined;
  // Changing the master may itself set the declared value: only the next export can tell.
  if (changes.some((other) => other.fqdd === fqdd && other.name === lock.master)) return undefined;
  const reason = `is read-only (locked) unless ${lock.master} is ${lock.opensAt}. Declare that too, or list it in ${terms.ignore}.`;
  return problemOf("locked", change, reason);
}

/** Marks the settings that may need another change of the plan to take effect first. */
export const markDependents: Review = (_, found) => {
  const isDependent = dependsOnAny(found.changes);
  return marking(found, (change) => change.kind === "setting" && isDependent(change), { dependent: true });
};
