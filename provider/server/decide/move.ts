/** A move: one run removes a resource, and another resource declares the same server. */

import type { Attribute } from "../../plan/attribute-id";
import { bulleted } from "../../plan/describe";
import type { Legacy } from "../../plan/history";
import { entriesOf, legacyIn } from "../../plan/record";
import { slotOwners } from "../../plan/resolve";
import { needsRestart } from "../../plan/rules/components";
import { IdracError } from "../../redfish/errors";
import { declaredIn } from "../../spec/declared";
import { causesOfProblems } from "../causes";
import type { RecordEvent } from "../events";
import { firmwareLeftTo } from "../firmware-record";
import type { Situation } from "../permit";
import { isSameTag, type ServerRecord } from "../record";
import { messagesOf, notesOf, type ServerPlan } from "../server-plan";
import { need } from "../snapshot";
import { changedSince, coveredBy, type Owner, settingsOf, sharedWith } from "./earlier-values";
import { endsByUnlocking } from "./locked";
import { describeLeft, exportOf, restoreSpec, trialOf, type Undo } from "./undo";

type Learnt = Pick<ServerPlan, "events" | "notes">;

/** What a resource has sent once, and what it has heard of from others. */
export function legaciesIn({ history, legacies = [] }: ServerRecord): Legacy[] {
  return [...(history ? [legacyIn(history)] : []), ...legacies].filter((each) => entriesOf(each).length > 0);
}

/**
 * What a resource gains from a removed one with no read: the earlier values of what both declare, what that owed, and
 * what it has sent once. A new resource also gets what is known of the machine.
 */
export function legacyOf(removed: Owner, attributes: readonly Attribute[], isNew = true): RecordEvent {
  const { secretKeys, returning: all = [], owners } = removed.record;
  const { awaitsHost, misses, rollbacks, answeredHost, replacedFingerprint, knownImports } = removed.record;
  const legacies = legaciesIn(removed.record);
  // A stored record with no job is taken for one of format 1, whose secrets that need a restart are in doubt.
  const jobId = legacies.some(({ sent }) => sent.some(({ fqdd }) => needsRestart(fqdd))) ? removed.record.jobId : "";
  const ofContact = { answeredHost, replacedFingerprint, webCertificate: removed.record.webCertificate };
  const ofMachine = {
    ...ofContact,
    awaitsHost,
    misses,
    rollbacks,
    knownImports,
    jobId,
    firmware: firmwareLeftTo(attributes, removed.record),
    lockdown: removed.record.lockdown,
  };
  // What it had dropped follows the heir's own `onDrop` and safety checks.
  const [dropped, returning] = [true, false].map((wanted) =>
    all.filter(({ isDropped = false }) => isDropped === wanted),
  );
  const earlier = sharedWith([...attributes, ...(dropped ?? [])], removed);
  return {
    kind: "inherited",
    lists: { earlier, returning, secretKeys, owners, legacies },
    ...(isNew && { ofMachine }),
  };
}

/** Takes over the records of the removed resources, and those of their earlier values that are to go back. */
export function takeOver(now: Situation): Learnt {
  const removals = now.permit.removed.filter(({ record }) => isSameTag(record.serviceTag, now.record.serviceTag));
  const events = removals.map((removed) => legacyOf(removed, declaredIn(now.spec), !now.record.history));
  const restored = removals.filter(({ isRestored }) => isRestored);
  if (restored.length === 0) return { events, notes: [] };

  // One export serves them all.
  const { live } = exportOf(now, [
    ...restored.flatMap(settingsOf),
    ...restored.flatMap(({ record }) => record.earlier),
  ]);
  const undos = restored.map((removed) => unlessHidden(now, () => restoreFor(now, removed)));
  const settings = undos.flatMap(({ spec }) => spec.declaration.settings);
  const returning = settings.map((entry) => ({
    ...entry,
    isDropped: undefined,
    from: live.value(entry.fqdd, entry.name),
  }));
  const notes = undos.flatMap((undo) => undo.notes).map((note) => `Of the removed resource's values, ${note}`);
  return { events: [...events, { kind: "inherited", lists: { returning } }], notes: notesOf("warning", ...notes) };
}

/** A move is planned before anything is unlocked. */
function unlessHidden({ spec }: Situation, plan: () => Undo): Undo {
  try {
    return plan();
  } catch (error) {
    if (!(error instanceof IdracError) || !endsByUnlocking(spec, error)) throw error;
    const reason =
      "This iDRAC makes no export under System Lockdown, so the values that a removed resource puts back cannot be read. " +
      "Unlock the server yourself (racadm set iDRAC.Lockdown.SystemLockdown 0), and run again. up then puts lockdown as declared.";
    throw new IdracError("refused", error.host, reason).because("notAllowed");
  }
}

/** What either resource allows may go back. The restart is the new one's alone to allow, since it is in its turn. */
function restoreFor(now: Situation, removed: Owner): Undo {
  const { spec, permit } = now;
  const allowAccountRemoval = spec.options.allowAccountRemoval || removed.spec.options.allowAccountRemoval;
  const allowNetworkChange = spec.options.allowNetworkChange || removed.spec.options.allowNetworkChange;
  const lenient = {
    ...spec,
    options: { allowAccountRemoval, allowNetworkChange, allowUnlock: spec.options.allowUnlock },
  };
  const others = [...permit.others, ...spec.declaration.settings];
  const undo = restoreSpec({ ...now, spec: lenient, permit: { ...permit, others } }, removed);
  const { problems } = trialOf(now, undo.spec);
  if (problems.length === 0) return undo;
  const reason = bulleted("the earlier values of a removed resource cannot go back:", messagesOf(problems));
  throw new IdracError("refused", now.snapshot.machine.host, reason).because(...causesOfProblems(problems));
}

/** A value goes back only while the server has what the removed resource set, and while no resource declares it. */
export function checkReturning({ spec, snapshot, record, permit }: Situation): Learnt {
  const { returning: settings, parked } = record;
  // Until the first import, `planDrops` checks the resource's own.
  const isLeftToDrops = !record.run.hasPosted && settings?.every(({ isDropped }) => isDropped);
  if (settings === undefined || isLeftToDrops) return { events: [], notes: [] };
  const values = snapshot.values ?? need({ kind: "values", way: parked ? "gets" : "export", settings });
  const changed = changedSince(record, values);
  const declared = [...spec.declaration.settings, ...permit.others];
  const isDeclared = coveredBy(declared, { earlier: settings }, slotOwners([], values.live));
  const returning = settings.filter((entry) => !changed.includes(entry) && !isDeclared(entry));
  const notes = notesOf("warning", ...describeLeft(changed, values.live));
  return { events: [{ kind: "returningChecked", facts: { returning } }], notes };
}
