/** What a run inherits from the stored record, and how changes move into it. No function alters its argument. */
import type { Setting } from "../profile/model";
import { asDeclared, attributeId, attributeIn, idsOf } from "./attribute-id";
import type { History, Legacy, RecordPart, SentSetting } from "./history";
import { actionOf, createsDisk, destroyedBy, isClearing, isIdle } from "./rules/actions";
import { isVirtualDisk, needsRestart } from "./rules/components";
import { companionPatterns } from "./rules/dependencies";
import { isMask, secrecyOf } from "./rules/secrets";
import { sameValue } from "./rules/values";
import { isDiskState } from "./storage/disk-states";
import { LEVEL, MEMBERS } from "./storage/layout";
import type { Change, PlanRequest } from "./types";

/** The record, less what the program has dropped or changed, and what new `triggers` send again. All else stays. */
export function carryForward({ history, declaration, policy = {}, triggers }: PlanRequest): History {
  if (history === undefined) return { sent: [], layouts: [], attempted: [], diskStates: [], triggers };
  const declared = new Map(declaration.settings.map((entry) => [attributeId(entry), entry.value]));
  const leftOut = new Set(declaration.leftOut?.map((key) => attributeId(attributeIn(key))));
  const isInProgram = (entry: Setting): boolean => {
    const value = declared.get(attributeId(entry));
    return value === undefined ? leftOut.has(attributeId(entry)) : meansTheSame(entry, value);
  };

  // Taking `triggers` out of the program is no request to send anything.
  const isTriggered = triggers !== undefined && triggers !== history.triggers;
  const erasures = declaration.settings.filter(isErasure);
  const stays = (entry: Setting): boolean =>
    isInProgram(entry) && (!isTriggered || isErasure(entry) || erasures.some((each) => travelsWith(entry, each)));
  return {
    ...history,
    sent: history.sent.filter(stays),
    unconfirmed: history.unconfirmed?.filter(stays),
    heldBack: history.heldBack?.filter(stays),
    passwordChecks: history.passwordChecks?.filter(stays),
    // A format 1 record does not say which states are new. Taking them all as old costs no data.
    diskStates: (history.diskStates ?? declaration.settings.filter(isDiskState)).filter(isInProgram),
    usedEntries: history.usedEntries?.filter((entry) => policy.allowDataLoss?.includes(entry)),
    triggers: triggers ?? history.triggers,
  };
}

const PARTS = ["sent", "unconfirmed", "heldBack"] as const;

/** Left out are what only a disk's own record can judge, and a password that is still to be checked. */
export function legacyIn(history: History): Legacy {
  const unchecked = idsOf(history.passwordChecks ?? []);
  const isOfLayout = (entry: Setting): boolean => isVirtualDisk(entry.fqdd) || isClearing(entry);
  const passesOn = (entry: Setting): boolean => !isOfLayout(entry) && !unchecked.has(attributeId(entry));
  const [sent = [], unconfirmed, heldBack] = PARTS.map((part) => history[part]?.filter(passesOn));
  return { sent, unconfirmed, heldBack, triggers: history.triggers };
}

export const entriesOf = (legacy: Legacy): Setting[] => PARTS.flatMap((part) => legacy[part] ?? []);

/** A resource with a history takes only actions from a legacy. It knows best which of its secrets are due. */
export const isInherited = ({ name, value }: Setting, isNew: boolean): boolean =>
  isNew || actionOf(name, value) !== undefined;

/** The record that a plan starts from. What it lacks, a legacy may have with the same value and `triggers`. */
export function startingHistory(request: PlanRequest): History {
  let history = carryForward(request);
  for (const legacy of request.legacies ?? []) {
    const carried = carryForward({ ...request, history: { ...legacy, layouts: [], attempted: [] } });
    const own = idsOf(entriesOf(history));
    const isGained = (entry: Setting): boolean => !own.has(attributeId(entry)) && isInherited(entry, !request.history);
    for (const part of PARTS) history = moveTo(part, history, carried[part]?.filter(isGained) ?? []);
    history = { ...history, triggers: history.triggers ?? carried.triggers };
  }
  return history;
}

/** Whether a run may put this entry, or its virtual disk, in the record. */
export function mayBeRecorded(entry: Setting): boolean {
  const { fqdd, name, value } = entry;
  const action = actionOf(name, value);
  if (action !== undefined) return !isIdle(action, value);
  if (isVirtualDisk(fqdd)) return name === LEVEL || name === MEMBERS;
  return isDiskState(entry) || (secrecyOf(name) === "writeOnly" && !isMask(name, value));
}

/** A secret must be exact. Spaces or letter case never make an erasure new. */
export function meansTheSame(recorded: Setting, value: string): boolean {
  if (recorded.value === value) return true;
  if (isErasure(recorded)) return recorded.value.trim().toLowerCase() === value.trim().toLowerCase();
  const isChoice = isDiskState(recorded) || actionOf(recorded.name, value) !== undefined;
  return isChoice && sameValue(recorded.name, recorded.value, value);
}

function isErasure({ name, value }: Setting): boolean {
  return destroyedBy(name, value) !== undefined;
}

function travelsWith({ fqdd, name }: Setting, erasure: Setting): boolean {
  return fqdd === erasure.fqdd && companionPatterns(erasure.name).some((pattern) => pattern.test(name));
}

export const isSentOnce = ({ kind }: Change): boolean => kind === "writeOnly" || kind === "action";

/** The record once these changes are known to have been applied. */
export function recordSent(history: History, changes: readonly Change[]): History {
  const ids = idsOf(changes);
  const passwordChecks = history.passwordChecks?.map((check) =>
    ids.has(attributeId(check)) ? { ...check, isSent: true } : check,
  );
  return moveTo(
    "sent",
    withStorageChanges({ ...history, passwordChecks }, changes),
    changes.filter(isSentOnce).map(asSent),
  );
}

/**
 * The record once these changes may have been applied. Such an action is not sent again, and every later plan names
 * it as drift. Settings and secrets are safe to repeat, so they are left for the next plan to find.
 */
export function recordUnconfirmed(history: History, changes: readonly Change[]): History {
  const actions = changes.filter(({ kind }) => kind === "action");
  return moveTo("unconfirmed", withStorageChanges(history, changes), actions.map(asSent));
}

/** Puts each entry in one part, or in none, in place of whatever the record had under its key. So it can be repeated. */
export function moveTo(part: RecordPart | undefined, history: History, entries: readonly SentSetting[]): History {
  const moved = new Map(entries.map((entry) => [attributeId(entry), entry]));
  const [sent = [], unconfirmed = [], heldBack = []] = PARTS.map((each) => [
    ...(history[each] ?? []).filter((entry) => !moved.has(attributeId(entry))),
    ...(each === part ? moved.values() : []),
  ]);
  return { ...history, sent, unconfirmed, heldBack };
}

/**
 * Adds what a format 1 record lacks. Without this, every declared disk state counts as an old one.
 *
 * @param declared The settings that were stored with the record.
 */
export function upgradeRecord(history: History, declared: readonly Setting[]): History {
  const diskStates = history.diskStates ?? declared.filter(isDiskState).map(asRecorded);
  const erases = (entry: Setting): boolean => isErasure(entry) && !createsDisk(entry.name, entry.value);
  return { ...doubting(doubtingSecrets(history), erases), diskStates };
}

/** Format 1 held back the secrets of a new resource, if they were the only reason for a restart. */
export function doubtingSecrets(history: History): History {
  return doubting(history, ({ fqdd, name, value }) => needsRestart(fqdd) && actionOf(name, value) === undefined);
}

function doubting(history: History, isInDoubt: (entry: Setting) => boolean): History {
  const doubted = (entry: SentSetting): SentSetting =>
    !entry.isVerified && isInDoubt(entry) ? { ...entry, mayBeHeldBack: true } : entry;
  return { ...history, sent: history.sent.map(doubted) };
}

/** An entry with no more than the record stores. */
export function asRecorded({ fqdd, name, value }: Setting): Setting {
  return { fqdd, name, value };
}

/** A change as the record stores it: under the declared number of its virtual disk, and the server's name. */
export function asSent(change: Change): Setting {
  return { fqdd: asDeclared(change).fqdd, name: change.name, value: change.to };
}

function withStorageChanges(history: History, changes: readonly Change[]): History {
  const { attempted, diskStates, usedEntries = [] } = history;
  const created = changes.flatMap(({ creates }) => creates ?? []);
  const changed = idsOf(changes);
  const otherStates = diskStates?.filter((state) => !changed.has(attributeId(state)));
  const used = [...new Set(changes.flatMap(({ allowedBy = [] }) => allowedBy))];
  return {
    ...history,
    attempted: [...attempted.filter((old) => !created.some(({ fqdd }) => fqdd === old.fqdd)), ...created],
    diskStates: otherStates && [...otherStates, ...changes.filter(isDiskState).map(asSent)],
    usedEntries: [...usedEntries.filter((old) => !used.includes(old)), ...used.filter((entry) => entry.includes("@"))],
  };
}
