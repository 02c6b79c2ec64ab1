/** A move: one run removes a resource, and another resource declares the same server. */

import type { Attribute } from "../../plan/attribute-id";
import { bulleted } from "../../plan/describe";
import { slotOwners } from "../../plan/resolve";
import { IdracError } from "../../redfish/errors";
import { recordAfter, type RecordEvent } from "../events";
import type { Removed, Situation } from "../permit";
import { isSameTag } from "../record";
import { messagesOf, notesOf, type ServerPlan } from "../server-plan";
import { need } from "../snapshot";
import { askPlanner } from "./attributes";
import { changedSince, coveredBy, type Owner, sharedWith } from "./earlier-values";
import { describeLeft, exportOf, restoreSpec, type Undo } from "./undo";

/** What a resource gains from a removed one with no read: the earlier values of what both declare, and what that owed. */
export function legacyOf(
  removed: Owner,
  attributes: readonly Attribute[],
): Extract<RecordEvent, { kind: "inherited" }> {
  const { secretKeys, returning, owners } = removed.record;
  return { kind: "inherited", lists: { earlier: sharedWith(attributes, removed), returning, secretKeys, owners } };
}

/** Takes over the records of the removed resources, and those of their earlier values that are to go back. */
export function takeOver(now: Situation): Pick<ServerPlan, "events" | "notes"> {
  const { spec, record, permit } = now;
  const removals = permit.removed.filter((each) => isSameTag(each.record.serviceTag, record.serviceTag));
  const restored = removals.filter(({ isRestored }) => isRestored);
  // One export serves them all.
  if (restored.length > 0)
    exportOf(
      now,
      restored.flatMap((each) => [...each.spec.declaration.settings, ...(each.record.returning ?? [])]),
    );
  const undos = restored.map((removed) => restoreFor(now, removed));
  const returning = undos
    .flatMap((undo) => undo.spec.declaration.settings)
    .map((entry) => ({ ...entry, from: now.snapshot.values?.live.value(entry.fqdd, entry.name) }));
  const events = removals.map((removed) => legacyOf(removed, spec.declaration.settings));
  const notes = undos.flatMap((undo) => undo.notes).map((note) => `Of the removed resource's values, ${note}`);
  return { events: [...events, { kind: "inherited", lists: { returning } }], notes: notesOf("warning", ...notes) };
}

/** What either resource allows may go back. The restart is the new one's alone to allow, since it is in its turn. */
function restoreFor(now: Situation, removed: Removed): Undo {
  const { spec, permit, snapshot } = now;
  const allows = (flag: "allowAccountRemoval" | "allowNetworkChange"): boolean | undefined =>
    spec.options[flag] || removed.spec.options[flag];
  const options = {
    allowAccountRemoval: allows("allowAccountRemoval"),
    allowNetworkChange: allows("allowNetworkChange"),
  };
  const others = [...permit.others, ...spec.declaration.settings];
  const undo = restoreSpec({ ...now, spec: { ...spec, options }, permit: { ...permit, others } }, removed);
  const { problems } = askPlanner({
    ...now,
    spec: undo.spec,
    record: recordAfter(now.record, { kind: "undoStarted" }),
  });
  if (problems.length === 0) return undo;
  const heading = "the earlier values of a removed resource cannot go back:";
  throw new IdracError("refused", snapshot.machine.host, bulleted(heading, messagesOf(problems)));
}

/** A value goes back only while the server has what the removed resource set, and while no resource declares it. */
export function checkReturning({ spec, snapshot, record, permit }: Situation): Pick<ServerPlan, "events" | "notes"> {
  if (record.returning === undefined) return { events: [], notes: [] };
  const values =
    snapshot.values ?? need({ kind: "values", way: record.parked ? "gets" : "export", settings: record.returning });
  const changed = changedSince(record, values);
  const isDeclared = coveredBy(
    [...spec.declaration.settings, ...permit.others],
    { ...record, earlier: record.returning },
    slotOwners([], values.live),
  );
  const returning = record.returning.filter((entry) => !changed.includes(entry) && !isDeclared(entry));
  return {
    events: [{ kind: "returningChecked", facts: { returning } }],
    notes: notesOf("warning", ...describeLeft(changed, values.live)),
  };
}
