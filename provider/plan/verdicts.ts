import { asDeclared, type Attribute, type AttributeId, attributeId, attributeIn } from "./attribute-id";
import type { History } from "./history";
import { asSent, isSentOnce } from "./record";
import { type Found, verdictsOn } from "./step";
import type { Change, Facts, Verdict } from "./types";

/** What stands for the value of a password that is not the declared one. */
export const CHANGED = "(changed on the server)";

/** One verdict for each attribute that is not met. Only what was found is looked at, so a match costs nothing. */
export function verdictsOf({ declared, request }: Facts, found: Found, history: History): Map<AttributeId, Verdict> {
  const entryFor = ({ fqdd, name }: Attribute): Attribute | undefined =>
    declared.get(fqdd, declared.spellingOf(fqdd, name) ?? name);
  const idOf = (attribute: Attribute): AttributeId => attributeId(asDeclared(entryFor(attribute) ?? attribute));
  const drifted = new Map(found.drift.map((drift) => [idOf(drift), drift.actual]));
  const keysOf = (...kinds: string[]): string[] =>
    found.problems.filter(({ kind }) => kinds.includes(kind)).map(({ key }) => key);
  const unknown = keysOf("unknown");
  const unknownComponents = unknown.flatMap((key) => declared.of(key));
  const heldBack = history.heldBack?.flatMap((entry) => entryFor(entry) ?? []) ?? [];
  // Of two changes to one attribute, the later one is the declared one. The other makes way for it.
  const ofChanges = found.changes.toReversed().map(verdictOn);

  const strongestFirst = [
    ...verdictsOn("notSeen", request.unseen ?? []),
    ...found.passedOver.filter(({ kind }) => kind === "notSeen" || kind === "drift"),
    ...verdictsOn("unknownComponent", unknownComponents),
    ...verdictsOn("unknownAttribute", unknown.filter((key) => !declared.has(key)).map(attributeIn)),
    ...ofChanges.filter(({ kind }) => kind !== "unverifiable"),
    ...verdictsOn("heldBack", heldBack),
    ...verdictsOn("drift", found.drift),
    ...verdictsOn("invalid", keysOf("invalid", "locked").map(attributeIn)),
    ...found.passedOver,
    ...verdictsOn("unverifiable", unverifiableIn({ declared }, found, history)),
  ];
  const verdicts = new Map<AttributeId, Verdict>();
  for (const verdict of strongestFirst) {
    const id = idOf(verdict);
    if (!verdicts.has(id)) verdicts.set(id, { ...verdict, actual: verdict.actual ?? drifted.get(id) });
  }
  return verdicts;
}

function verdictOn(change: Change): Verdict {
  const { fqdd, name } = asSent(change);
  if (change.resetsPassword) return { fqdd, name, kind: "differs", actual: CHANGED };
  if (!isSentOnce(change)) return { fqdd, name, kind: "differs", actual: change.from };
  return { fqdd, name, kind: change.isVerifiable ? "due" : "unverifiable" };
}

/** What is or was sent, and shows in no export. */
export function unverifiableIn({ declared }: Pick<Facts, "declared">, found: Found, { sent }: History): Attribute[] {
  const now = found.changes.filter((change) => isSentOnce(change) && !change.isVerifiable);
  const before = sent
    .filter(({ isVerified, mayBeHeldBack }) => !isVerified && !mayBeHeldBack)
    .filter(({ fqdd, name }) => declared.get(fqdd, name) !== undefined);
  return [...now.map(asSent), ...before, ...found.unverifiable];
}
