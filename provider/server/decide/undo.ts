/** Makes a `Spec` of earlier values, for a rollback, a restore or a move. It arms no action, and names what it leaves. */

import { OTHER_ACCOUNTS, userSlots } from "../../plan/accounts";
import { attributeId, idsOf, keyOf, type SlotOwners } from "../../plan/attribute-id";
import { AttributeTable, type LiveState } from "../../plan/attribute-table";
import { isLockdownSwitch, LOCKDOWN, type Lockdown, lockdownEntryIn } from "../../plan/lockdown";
import { expandPatterns } from "../../plan/patterns/expand";
import { resolveSettings, slotOwners } from "../../plan/resolve";
import { isOneTimeBoot } from "../../plan/rules/actions";
import { isStorage } from "../../plan/rules/components";
import { lockOf } from "../../plan/rules/dependencies";
import { sameValue } from "../../plan/rules/values";
import { armedBoots } from "../../plan/steps/one-time-boots";
import type { Change, Declared, Plan, Problem } from "../../plan/types";
import { isDoubtful } from "../../profile/doubtful";
import { lockdownOf } from "../../spec/lockdown";
import type { Spec } from "../../spec/spec";
import { recordAfter, withEarlierValues } from "../events";
import type { Situation } from "../permit";
import type { EarlierValue } from "../record";
import { listed } from "../server-plan";
import { need, type Values } from "../snapshot";
import { askPlanner, withRegistries } from "./attributes";
import { changedSince, coveredBy, covers, droppedBy, ofAccountsThatStay, slotIn } from "./earlier-values";
import { type Owner, valuesToRestore } from "./earlier-values";
import { endsByUnlocking, lockdownIn } from "./locked";
import { bootsTaken } from "./one-time-boots";
import { isReadOnly } from "./read-only";

export interface Undo {
  readonly spec: Spec;
  /** What cannot be put back, and why. */
  readonly notes: readonly string[];
}

/** `now.spec` gives the options. What `now.permit` says that others declare is left. */
export function restoreSpec(now: Situation, owner: Owner): Undo {
  const { spec, record } = owner;
  const { others } = now.permit;
  const lostUnder = (owners?: SlotOwners): string[] => {
    const isClaimed = coveredBy(others, record, owners);
    const { sent = [], layouts = [] } = record.history ?? {};
    const values = [...record.earlier.filter(({ fqdd }) => isStorage(fqdd)), ...sent];
    const disks = layouts.map(({ fqdd }) => fqdd).filter((disk) => !others.some(({ fqdd }) => fqdd === disk));
    return [...values.filter((each) => !isClaimed(each)).map(keyOf), ...disks];
  };
  const isClaimed = coveredBy(others, record);
  const staying = ofAccountsThatStay(droppedBy(owner)).filter((entry) => !isClaimed(entry));
  const candidates = valuesToRestore(owner, others);
  if (candidates.length === 0) return noting(undoSpec(now, [], lostUnder()), describeStaying(staying));

  const values = exportOf(now, [...candidates, ...spec.declaration.settings]);
  const { live } = values;
  const owners = slotOwners([], live);
  const earlier = valuesToRestore(owner, others, owners);
  const { dropped, ofAccounts } = undeclaredAmong(earlier, owner, live);

  const changed = idsOf([
    ...changesFor({ ...now, spec, record }),
    ...notOurs({ ...now, spec, record }, dropped),
    ...changedSince(record, values),
  ]);
  const open = earlier.filter((entry) => !ofAccounts.has(entry));
  const theirs = open.filter((entry) => changed.has(attributeId(entry)));
  const ours = open.filter((entry) => !theirs.includes(entry));
  const presumed = ours.filter((entry) => entry.from === undefined && dropped.includes(entry));
  // What the program does not allow blocks a restore, which can be run again. Any other problem leaves its value out.
  return noting(undoSpec(now, ours, lostUnder(owners), "notAllowed"), [
    ...describeLeft(theirs, live),
    ...describeStaying([...staying, ...lackedBy(live, [...ofAccounts])]),
    ...listed(PRESUMED, lackedBy(live, presumed).map(keyOf)),
  ]);
}

function changesFor(now: Situation): Change[] {
  return askPlanner({ ...now, record: { ...now.record, returning: undefined } }).changes;
}

/** Whatever our last values would change now is no longer ours. */
export function notOurs(now: Situation, dropped: readonly EarlierValue[]): Change[] {
  const settings = dropped.flatMap(({ from, ...entry }) => (from === undefined ? [] : { ...entry, value: from }));
  return settings.length === 0 ? [] : changesFor({ ...now, spec: { ...now.spec, declaration: { settings } } });
}

/** What the owner has dropped, as this server shows it. `ofAccounts` is the part that stays with its account. */
function undeclaredAmong(
  earlier: readonly Declared[],
  { spec, record }: Owner,
  live: LiveState,
): { dropped: EarlierValue[]; ofAccounts: Set<Declared> } {
  // An account that `otherAccounts` removed stays removed.
  const named = expandPatterns(spec.declaration, { live }).settings.filter(({ name }) => name !== OTHER_ACCOUNTS);
  const declared = [...resolveSettings(named, live).settings, ...(record.returning ?? [])];
  const isDeclared = coveredBy(declared, { earlier: record.earlier });
  const dropped = earlier.filter((entry) => !isDeclared(entry));

  const slots = new Set(declared.map(slotIn));
  const ofOtherSlots = dropped.filter((entry) => slotIn(entry) !== undefined && !slots.has(slotIn(entry)));
  const takenOver = userSlots(live).filter(({ number, owner }) => owner !== (record.owners?.[number] ?? ""));
  const ofOthers = ofOtherSlots.filter((entry) => takenOver.some(({ slot }) => slot === slotIn(entry)));
  return { dropped, ofAccounts: new Set([...ofAccountsThatStay(ofOtherSlots), ...ofOthers]) };
}

export const PRESUMED =
  "counted as ours, though the program dropped them under an earlier release, whose state does not say whether someone has changed them since";

function noting(undo: Undo, notes: readonly string[]): Undo {
  return { ...undo, notes: [...undo.notes, ...notes] };
}

function describeStaying(entries: readonly Declared[]): string[] {
  return listed("left as they are, since the program does not declare their accounts", entries.map(keyOf));
}

function lackedBy(live: LiveState, entries: readonly Declared[]): Declared[] {
  return entries.filter(({ fqdd, name, value }) => !sameValue(name, live.value(fqdd, name) ?? "", value));
}

/** Names those of these earlier values that the server does not have. */
export function describeLeft(earlier: readonly Declared[], live: LiveState): string[] {
  return listed("left as they are, since they no longer have the declared value", lackedBy(live, earlier).map(keyOf));
}

/** A rollback has only this chance, so it puts back what it can. */
export function rollbackSpec(now: Situation, sent: readonly Change[]): Undo {
  const isReversible = (change: Change): boolean =>
    change.kind === "setting" && change.from !== undefined && change.destroys === undefined;
  const earlier = withEarlierValues([], sent.filter(isReversible));
  const idle = disarming(now, earlier);
  const disarmed = idle.map(keyOf);
  const lost = [...new Set(sent.filter((change) => !isReversible(change)).map(keyOf))];
  const undo = undoSpec(
    now,
    [...earlier, ...idle],
    lost.filter((key) => !disarmed.includes(key)),
  );
  return noting(endingAs(lockdownOf(now.spec), undo), listed("the one-time boot is disarmed", disarmed));
}

/** A restore under `allowUnlock` leaves a locked server locked, unless lockdown has an earlier value too. */
export function keepingLockdown(now: Situation, undo: Undo): Undo {
  const declared = lockdownOf(now.spec);
  if (declared === undefined || undo.spec.declaration.settings.length === 0) return undo;
  const wasLocked = lockdownIn(now) === "Enabled" || now.record.run.lockdown?.unlockedAt !== undefined;
  const isOurs = declared === "Enabled" && !now.permit.others.some(isLockdownSwitch);
  return endingAs(wasLocked || isOurs ? "Enabled" : "Disabled", undo);
}

function endingAs(value: Lockdown | undefined, undo: Undo): Undo {
  const { declaration } = undo.spec;
  if (value === undefined || declaration.settings.length === 0 || lockdownEntryIn(declaration)) return undo;
  const settings = [...declaration.settings, { ...LOCKDOWN, value, secret: false }];
  return { ...undo, spec: { ...undo.spec, declaration: { ...declaration, settings } } };
}

/** The idle earlier values of the one-time boots that this run has armed, and that no start has used. */
function disarming(now: Situation, earlier: readonly Declared[]): Declared[] {
  const idle = bootsTaken(now.record).flatMap(({ fqdd, name, from, secret, restart }) =>
    restart || from === undefined || isOneTimeBoot(name, from) ? [] : { fqdd, name, value: from, secret },
  );
  if (idle.length === 0) return [];
  const armed = idsOf(armedBoots(exportOf(now, [...earlier, ...idle]).live));
  return idle.filter((entry) => armed.has(attributeId(entry)));
}

/**
 * @param lost Keys of what has no earlier value to go back to.
 * @param blocking The kind of problem that blocks the whole. Any other only leaves its attribute out.
 * @param seen Values that show all of `earlier`, however they were read.
 */
export function undoSpec(
  now: Situation,
  earlier: readonly Declared[],
  lost: string[],
  blocking?: Problem["kind"],
  seen?: Values,
): Undo {
  const { connection } = now.spec;
  // An attribute may vanish once the one that it depends on is put back, as a boot list does with `BootMode`.
  const options = {
    ...now.spec.options,
    triggers: undefined,
    allowDataLoss: undefined,
    read: undefined,
    ignoreUnknown: true,
  };
  const specWith = (settings: readonly Declared[]): Spec => ({
    connection,
    options,
    declaration: { settings, putsBack: true },
  });
  const locked = earlier.filter((entry) => followsItsMaster(entry, earlier));
  const doubtful = earlier.filter(({ value }) => isDoubtful(value));
  const notes = [
    ...listed("cannot be put back, since an import cannot carry their earlier values", doubtful.map(keyOf)),
    ...listed("secrets, actions and storage cannot be put back", lost),
    ...listed("cannot be put back, since other earlier values lock them", locked.map(keyOf)),
  ];
  const open = earlier.filter((entry) => !locked.includes(entry) && !doubtful.includes(entry));
  if (open.length === 0) return { spec: specWith([]), notes };

  const { live, obstacle } = seen ?? exportOf(now, open);
  const { changes, problems, verdicts } = trialOf(now, specWith(open));
  const unseen = open.filter(({ fqdd, name }) => live.value(fqdd, name) === undefined);
  if (obstacle !== undefined && unseen.length > 0 && seen === undefined) throw obstacle;
  const gone = unseen.filter((entry) => verdicts.get(attributeId(entry))?.kind === "skipped");
  const unexported = unseen.filter((entry) =>
    ["drift", "notSeen"].includes(verdicts.get(attributeId(entry))?.kind ?? ""),
  );
  // An earlier value may be an action that was still armed. Arming it again could reinstall the host.
  const actions = changes.filter(({ kind }) => kind === "action").map(keyOf);
  const skipped = problems.filter(({ key, kind }) => !actions.includes(key) && kind !== blocking);
  notes.push(...listed("cannot be put back, since the server no longer has them", gone.map(keyOf)));
  notes.push(...listed("cannot be put back, since the export lacks them", unexported.map(keyOf)));
  notes.push(...listed("not armed again, since their earlier values were one-time actions", actions));
  notes.push(...skipped.map(({ message }) => `cannot be put back: ${message}`));
  const leftOut = [...actions, ...unexported.map(keyOf), ...skipped.map(({ key }) => key)];
  const isKept = (entry: Declared): boolean => !gone.includes(entry) && !leftOut.some((key) => covers(key, entry));
  return { spec: specWith(open.filter(isKept)), notes };
}

export function trialOf(now: Situation, spec: Spec): Plan {
  return withRegistries({ ...now, spec, record: recordAfter(now.record, { kind: "undoStarted" }) });
}

/** Plain GETs are not enough to tell what may go back. They serve only a read-only login's preview, and under lockdown. */
export function exportOf(now: Situation, settings: readonly Declared[]): Values {
  const values = now.snapshot.values ?? need({ kind: "values", way: "export", settings });
  const mustServe = endsByUnlocking(now.spec, values.obstacle) || (isReadOnly(now) && now.permit.may === "preview");
  if (values.obstacle !== undefined && !mustServe) throw values.obstacle;
  return values;
}

/** Whether another earlier value locks this attribute once it is put back. The server then decides the value. */
function followsItsMaster({ fqdd, name }: Declared, earlier: readonly Declared[]): boolean {
  const lock = lockOf(name);
  const master = lock && new AttributeTable(earlier).value(fqdd, lock.master);
  return lock !== undefined && master !== undefined && !sameValue(lock.master, master, lock.opensAt);
}
