/** `onDrop`: names what the program has stopped declaring, or adds its earlier values to those that are to go back. */

import { type Attribute, attributeId, idsOf, keyOf } from "../../../plan/attribute-id";
import { showValue } from "../../../plan/describe";
import { expandPatterns } from "../../../plan/patterns/expand";
import { isPattern } from "../../../plan/patterns/glob";
import type { Declared } from "../../../plan/types";
import { describeMessage } from "../../../redfish/messages";
import type { Situation } from "../../permit";
import { type EarlierValue, replacedBy } from "../../record";
import { type Left, listed, notesOf, type ServerPlan } from "../../server-plan";
import { isExported, type Values } from "../../snapshot";
import { needExport, needValues, valuesOf } from "../attributes";
import { type Fate, fatesOf, REASONS, seenIn, withLastDeclared } from "./fates";
import { describeReasons, leftAfter } from "./left";
import { among, droppedFrom, fieldBeside, isCreated, leftAs, owedBy } from "./owed";
import { PRESUMED, undoSpec } from "../undo";

/**
 * Decided anew from the earlier values until the run's first import. So what was blocked, deferred or killed is still
 * owed in the next run, and is not once it is declared again, or `onDrop` is "keep".
 */
export function planDrops(now: Situation, way?: Values["way"]): Partial<ServerPlan> {
  const { spec, snapshot, record, permit } = now;
  if (spec.declaration.putsBack || record.run.hasPosted) return {};
  const inherited = record.returning?.filter(({ isDropped }) => !isDropped) ?? [];
  const candidates = idsOf(owedBy(now));
  if (candidates.size + permit.dropped.length === 0) {
    return record.returning ? { events: [{ kind: "dropsChecked", returning: inherited, released: [] }] } : {};
  }
  const values = way && snapshot.values === undefined ? needValues(now, way) : valuesOf(now);
  const seen = seenIn({ ...now, permit: { ...permit, dropped: droppedOn(values, now) } }, values);
  const { owners } = seen;
  const ours = withLastDeclared(seen);
  const owed = owedBy({ ...now, record: { ...record, earlier: ours } }, owners).filter((each) =>
    candidates.has(attributeId(each)),
  );
  const fates = fatesOf(owed, seen);
  const having = (...wanted: Fate[]): EarlierValue[] =>
    owed.filter((each) => wanted.includes(fates.get(each) ?? "going"));

  // What was not seen may differ. The planner knows it by the entry that the read was asked for.
  const unseen = values.unseen.filter(among(having("going")));
  const open = having("going").filter(outside(unseen));
  const undo = permit.may === "read" ? undefined : undoSpec(now, open, [], "notAllowed", values);
  for (const entry of open.filter(outside(undo?.spec.declaration.settings ?? open))) fates.set(entry, "hindered");
  if (undo?.notes.length) needExport(now);
  const possible = having("going").filter(outside(unseen));
  const going = possible.map((entry) => ({ ...entry, from: values.live.value(entry.fqdd, entry.name) }));

  const left = leftAfter(fates, going, seen);
  const presumed = possible.filter((entry) => entry.from === undefined && !isCreated(entry, now, owners));
  // With no live plan, only the run itself can name what stays.
  const unplanned = permit.may === "change" && spec.options.livePlan === false ? left : [];
  const remarks = [...describeReasons(unplanned), ...(undo?.notes ?? []), ...listed(PRESUMED, presumed.map(keyOf))];

  // An account that we created and still declare needs its `Enable` to go one day.
  const isNeeded = (entry: Attribute): boolean =>
    entry.name.endsWith("#Enable") && isCreated(entry, now, owners) && !fieldBeside(entry, "UserName", owed);
  const earlier = replacedBy(ours, having("back").filter(isNeeded));
  const released = [
    ...idsOf(owed.filter(outside(having("claimed", "declared", "inUse"))).filter((each) => !isNeeded(each))),
  ];
  return {
    left,
    notes: notesOf("warning", ...remarks.map((remark) => `Of the values that are no longer declared: ${remark}`)),
    events: [{ kind: "dropsChecked", earlier, returning: [...inherited, ...going, ...unseen], released }],
  };
}

/** What is dropped, with the attributes of each pattern in its place. Plain GETs cannot tell those. */
function droppedOn(values: Values, { spec, permit: { dropped } }: Situation): readonly Declared[] {
  const patterns = dropped.filter(isPattern).map(keyOf);
  if (patterns.length === 0 || !isExported(values)) return dropped;
  const { settings } = expandPatterns({ settings: dropped, patterns }, values);
  return droppedFrom(settings, spec.declaration);
}

/** The program cannot correct an earlier value that the iDRAC rejects. So it stays, and does not block the rest. */
export function leaveRejected(
  { record }: Situation,
  { rejected = [] }: ServerPlan,
  left: readonly Left[] = [],
): Partial<ServerPlan> | undefined {
  const { returning = [] } = record;
  const isReturning = among(returning);
  const own = rejected.filter(({ change }) => isReturning(change));
  if (own.length === 0) return undefined;
  const changes = own.map(({ change }) => change);
  const staying = changes.map((change) => leftAs({ ...change, value: "" }, record, change.from, REASONS.hindered));
  const warnings = own.map(
    ({ change, reasons }) =>
      `${keyOf(change)} cannot go back to ${showValue(change.to, change.secret)}, which the iDRAC preview job rejects: ` +
      `${[...new Set(reasons.map(describeMessage))].join(" ")} To give it another value, declare it.`,
  );
  return {
    left: [...left, ...staying],
    notes: notesOf("warning", ...warnings),
    events: [{ kind: "returningChecked", facts: { returning: returning.filter(outside(changes)) } }],
  };
}

function outside(attributes: readonly Attribute[]): (entry: Attribute) => boolean {
  const isAmong = among(attributes);
  return (entry) => !isAmong(entry);
}
