/**
 * Whether the planned changes lock, unlock or reveal an attribute. The answers are estimates from names.
 * `followRegistry` corrects them by the server's registry, or without one by our table of locks.
 */
import { type Attribute, attributeId, idsOf, keyOf } from "../attribute-id";
import { showValue } from "../describe";
import { isUnlockedFirst } from "../lockdown";
import { registrySpelling } from "../registry/explain";
import { type Outlook, outlooksOf } from "../registry/outlook";
import { rightForms } from "../right-form";
import { isStorage, needsRestart } from "../rules/components";
import { dependsOnAny, lockOf, revealedByAny, sharesFeature } from "../rules/dependencies";
import { holdsAt, locksOf, removedBy, usualValueOf } from "../rules/locks";
import { sameValue } from "../rules/values";
import { translate } from "../spelling";
import { withSource } from "../sources";
import { join, marking, problemOf, type Review, type StepResult, warnings } from "../step";
import { isSlip, nearMatch } from "../suggest";
import type { Change, Declared, Facts, Problem } from "../types";

/** Blocks each change to an attribute that is read-only, unless another change may unlock it. */
export const refuseLocked: Review = (facts, found) => {
  const mayOpen = mayBeUnlocked(facts, found.changes);
  const check = (change: Change): StepResult => {
    const problem = lockProblem(facts, change, found.changes);
    if (problem !== undefined) return { changes: [change], problems: [problem] };
    if (!facts.live.get(change.fqdd, change.name)?.readOnly || isUnlockedFirst(facts)) return { changes: [change] };
    if (!mayOpen(change)) {
      const reason = `is read-only on this server. Remove it, or list it in ${facts.terms.ignore}.`;
      return { changes: [change], problems: [problemOf("locked", change, reason)] };
    }
    const warning = `${keyOf(change)} is read-only now. If the other changes do not unlock it, up fails after they are applied.`;
    return { changes: [{ ...change, dependent: true }], notes: warnings(withSource(warning, change)) };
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

/** A wrong "yes" costs a restart. So a name that the dependency table lacks must not look like a misspelling. */
export function mayBeRevealed(facts: Facts, planned: readonly Attribute[]): (attribute: Attribute) => boolean {
  const { live } = facts;
  const isListed = revealedByAny(planned);
  return (attribute) => {
    const { fqdd, name } = attribute;
    if (translate(attribute) !== undefined) return false;
    if (isListed(attribute)) return !isMisspelt(facts, attribute);
    // Only the BIOS and the cards hide attributes. The iDRAC shows all of its own.
    if (!needsRestart(fqdd) || isStorage(fqdd) || /\W/.test(name)) return false;
    if (!planned.some((other) => sharesFeature(other, attribute))) return false;
    const names = live.of(fqdd).map((own) => own.name);
    return nearMatch(name, names, 2) === undefined && rightForms(live, attribute).length === 0;
  };
}

/** Any other change to the same component may, or for the iDRAC's own attributes, to the same group. */
function mayBeUnlocked({ live }: Facts, planned: readonly Attribute[]): (attribute: Attribute) => boolean {
  const isListed = dependsOnAny(planned);
  const placeOf = ({ fqdd, name }: Attribute): string => `${fqdd}/${name.slice(0, name.indexOf("#") + 1)}`;
  const places = new Set(planned.filter(({ fqdd, name }) => !live.get(fqdd, name)?.readOnly).map(placeOf));
  return (attribute) => isListed(attribute) || places.has(placeOf(attribute));
}

export function isMisspelt({ live }: Facts, { fqdd, name }: Attribute): boolean {
  return live.of(fqdd).some((own) => isSlip(name, own.name));
}

/** Spells choices as the server does, orders dependent changes, and blocks those that nothing declared will open. */
export const followRegistry: Review = (facts, found) => {
  const { registry, declaration } = facts.request;
  const outlooks = outlooksOf(facts.request, found.changes, []);
  const changes = found.changes.map((change): Change => {
    if (change.kind !== "setting") return change;
    const spelt = { ...change, to: registrySpelling(registry, { ...change, value: change.to }) };
    const outlook = outlooks.get(attributeId(change));
    const kind = outlook?.kind;
    if (kind === "closed") return { ...spelt, dependent: undefined, isClosed: true };
    const marked = comesAlong(facts, spelt, outlook, found.changes) ? { ...spelt, comesAlong: true } : spelt;
    if (kind === "opened") return { ...marked, dependent: true };
    return kind === "waits" ? { ...marked, dependent: true, waits: "change" } : marked;
  });
  const changed = idsOf(changes);
  const judge = (entry: Declared): StepResult | [] => {
    const outlook = outlooks.get(attributeId(entry));
    if (outlook?.kind !== "closed") return [];
    if (!outlook.isCertain || (outlook.isHidden && facts.policy.ignoreUnknown)) {
      // The iDRAC preview job judges a change. Nothing else tells of a value that the server has now.
      const message = withSource(`${keyOf(entry)} may not keep its declared value. ${outlook.reason}`, entry);
      return changed.has(attributeId(entry)) ? [] : { notes: [{ kind: "mayBeLost", message }] };
    }
    const reason = `cannot have its declared value. ${outlook.reason} Correct the declaration, or list it in ${facts.terms.ignore}.`;
    return { problems: [problemOf("locked", entry, reason)] };
  };
  const closed = join(outlooks.size === 0 ? [] : declaration.settings.flatMap(judge));
  const explained = new Set(closed.problems.map(({ key }) => key));
  const others = found.problems.filter(({ kind, key }) => kind !== "locked" || !explained.has(key));
  return join([{ ...found, changes, problems: others }, closed]);
};

/** Its master sets it, or shows it with the usual value, or keeps it locked, so that no later import could set it. */
function comesAlong({ request }: Facts, change: Change, outlook: Outlook | undefined, all: readonly Change[]): boolean {
  const { fqdd, name, from, to } = change;
  if (outlook?.kind === "waits" && outlook.isGiven) return true;
  if (from === undefined) return usualValueOf(name) === to;
  // The server's own rules know better than our table.
  if (request.registry?.get(fqdd)?.rules.length) return false;
  return locksOf(name).some((lock) => {
    const master = all.find((other) => other.fqdd === fqdd && other.name === lock.master);
    return master?.from !== undefined && holdsAt(lock, master.from) && holdsAt(lock, master.to);
  });
}

/** Blocks a change that takes away a declared component. The iDRAC preview job sees both as they are today. */
export const refuseRemovals: Review = ({ declared, live, policy }, found) => {
  const removals = found.changes.flatMap((change): StepResult[] => {
    const [before, after] = [change.from ?? "", change.to].map((value) => removedBy({ ...change, value }));
    if (after === undefined) return [];
    const cause = `${keyOf(change)} is ${showValue(change.to, change.secret)}`;
    const lost = declared.fqdds().filter((fqdd) => live.has(fqdd) && after.test(fqdd) && !before?.test(fqdd));
    return lost.map((fqdd) => {
      const message = `${fqdd} is declared, but the server no longer has it once ${cause}.`;
      if (policy.ignoreUnknown) return { notes: warnings(withSource(`${message} It is then skipped.`, change)) };
      const key = keyOf(declared.of(fqdd)[0] ?? change);
      return {
        problems: [{ kind: "invalid", key, message: `${message} Remove one of the two from the declaration.` }],
      };
    });
  });
  return join([found, ...removals]);
};
