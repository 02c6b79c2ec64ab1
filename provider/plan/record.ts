/** Moves changes into the parts of the record. Each function returns a new record, and can be applied twice. */
import type { Setting } from "../profile/model";
import { asDeclared, attributeId } from "./attribute-id";
import { idsOf } from "./attribute-table";
import { isDiskState } from "./storage/disk-states";
import type { Change, History, SentSetting } from "./types";

const PARTS = ["sent", "unconfirmed", "heldBack"] as const;

/** Where the record keeps a write-only secret or an action. */
export type RecordPart = (typeof PARTS)[number];

export const isSentOnce = ({ kind }: Change): boolean => kind === "writeOnly" || kind === "action";

/** The record once these changes are known to have been applied. */
export function recordSent(history: History, changes: readonly Change[]): History {
  return moveTo("sent", withStorageChanges(history, changes), changes.filter(isSentOnce).map(asSent));
}

/**
 * The record once these changes may have been applied. Such an action is not sent again, and every later plan names
 * it as drift. Settings and secrets are safe to repeat, so they are left for the next plan to find.
 */
export function recordUnconfirmed(history: History, changes: readonly Change[]): History {
  const actions = changes.filter(({ kind }) => kind === "action");
  return moveTo("unconfirmed", withStorageChanges(history, changes), actions.map(asSent));
}

/** Puts each entry in one part, or in none, in place of whatever the record had under its key. */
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
  return { ...history, diskStates: history.diskStates ?? declared.filter(isDiskState).map(asRecorded) };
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
