/** Where the request brings the server's registry, it corrects the estimates of the dependency table. */
import { attributeId } from "../attribute-id";
import { registrySpelling } from "../registry/explain";
import { outlooksOf } from "../registry/outlook";
import { problemOf, type Review } from "../step";
import type { Change } from "../types";

/** Spells choices as the server does, orders dependent changes, and blocks those that nothing declared will open. */
export const followRegistry: Review = (facts, found) => {
  const { registry, declaration } = facts.request;
  if (registry === undefined) return found;
  const outlooks = outlooksOf(facts.request, found.changes, []);
  const changes = found.changes.map((change): Change => {
    if (change.kind !== "setting") return change;
    const spelt = { ...change, to: registrySpelling(registry, { ...change, value: change.to }) };
    const kind = outlooks.get(attributeId(change))?.kind;
    if (kind === "closed") return { ...spelt, dependent: undefined, isClosed: true };
    if (kind === "opened") return { ...spelt, dependent: true };
    return kind === "waits" ? { ...spelt, dependent: true, waits: true } : spelt;
  });
  const closed = declaration.settings.flatMap((entry) => {
    const outlook = outlooks.get(attributeId(entry));
    if (outlook?.kind !== "closed" || !outlook.isCertain || (outlook.isHidden && facts.policy.ignoreUnknown)) return [];
    const reason = `cannot have its declared value. ${outlook.reason} Correct the declaration, or list it in ${facts.terms.ignore}.`;
    return problemOf("locked", entry, reason);
  });
  const explained = new Set(closed.map(({ key }) => key));
  const others = found.problems.filter(({ kind, key }) => kind !== "locked" || !explained.has(key));
  return { ...found, changes, problems: [...others, ...closed] };
};
