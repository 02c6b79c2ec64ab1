/** A move: one run removes a resource, and another resource declares the same server. */

import { type Attribute, attributeId } from "../../plan/attribute-id";
import { idsOf, keyOf } from "../../plan/attribute-table";
import type { Spec } from "../../spec/spec";
import { recordAfter, type RecordEvent } from "../events";
import type { Permit, Removed, Situation } from "../permit";
import { isSameTag, type ServerRecord } from "../record";
import { notesOf, type PlanNote, type ServerPlan } from "../server-plan";
import { earlierValuesFor, listed, restoreSpec } from "./undo";

/** What a resource gains from a removed one: the earlier values of what both declare, and which values are secret. */
export function legacyOf(
  { record: theirs }: Removed,
  settings: readonly Attribute[],
  own: ServerRecord,
): Pick<ServerRecord, "earlier" | "secretKeys"> {
  const known = idsOf(own.earlier);
  return {
    earlier: earlierValuesFor(settings, theirs).filter((entry) => !known.has(attributeId(entry))),
    secretKeys: theirs.secretKeys?.filter((key) => !own.secretKeys?.includes(key)),
  };
}

/** Takes over the records of the removed resources, and those of their earlier values that are to go back. */
export function takeOver(now: Situation): { events: RecordEvent[]; notes: PlanNote[] } {
  const { spec, snapshot, permit } = now;
  let { record } = now;
  const events: RecordEvent[] = [];
  const notes: string[] = [];
  for (const removed of permit.removed.filter((each) =>
    isSameTag(each.record.serviceTag, snapshot.machine.serviceTag),
  )) {
    const undo = removed.isRestored ? restoreSpec(now, removed) : undefined;
    const returning = undo?.spec.declaration.settings ?? [];
    const { earlier, secretKeys = [] } = legacyOf(removed, [...spec.declaration.settings, ...returning], record);
    const facts = {
      earlier: [...record.earlier, ...earlier],
      secretKeys: [...(record.secretKeys ?? []), ...secretKeys],
      ...(returning.length > 0 && { returning: [...(record.returning ?? []), ...returning] }),
      ...(undo && { takenOver: [...(record.takenOver ?? []), removed.key] }),
    };
    events.push({ kind: "inherited", facts });
    record = events.reduce(recordAfter, record);
    notes.push(...(undo?.notes ?? []).map((note) => `Of the removed resource's values, ${note}`));
  }
  return { events, notes: notesOf("warning", ...notes) };
}

/** The spec with the values that are still to go back. A value that the program declares comes first. */
export function withReturning(spec: Spec, record: ServerRecord, { others }: Permit): Spec {
  if (record.returning === undefined) return spec;
  const { declaration } = spec;
  const ids = idsOf([...declaration.settings, ...others]);
  const returning = record.returning.filter((entry) => !ids.has(attributeId(entry)));
  return { ...spec, declaration: { ...declaration, settings: [...declaration.settings, ...returning] } };
}

export function describeReturning({ returning = [] }: ServerRecord, { changes }: ServerPlan): PlanNote[] {
  const heading =
    'A removed resource has onDelete: "restore", so these go back to their earlier values. To keep one, declare it';
  const ids = idsOf(returning);
  return notesOf("forecast", ...listed(heading, changes.filter((change) => ids.has(attributeId(change))).map(keyOf)));
}
