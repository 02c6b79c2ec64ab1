/** Names what stays on the server though it is no longer declared, and why. */

import { accountField } from "../../../plan/accounts";
import { type Attribute, attributeId, keyOf, type SlotOwners } from "../../../plan/attribute-id";
import { AttributeTable, type LiveState } from "../../../plan/attribute-table";
import { firstFew } from "../../../plan/describe";
import { isStorage, isVirtualDisk, needsRestart } from "../../../plan/rules/components";
import { holdsAt, type Lock, locksOf } from "../../../plan/rules/locks";
import { mayBeRecorded } from "../../../plan/record";
import type { Declared } from "../../../plan/types";
import type { Setting } from "../../../profile/model";
import type { EarlierValue } from "../../record";
import type { Left } from "../../server-plan";
import { type Fate, nameOfAccount, REASONS, type Seen } from "./fates";
import { among, leftAs } from "./owed";

export function leftAfter(fates: ReadonlyMap<EarlierValue, Fate>, going: readonly EarlierValue[], seen: Seen): Left[] {
  return [
    ...leftWithoutEarlierValue(fates, seen),
    ...[...fates].flatMap(([entry, fate]) => describeFate(entry, fate, seen)),
    ...overwrittenBy(going, seen).map((entry) => leftAs(entry, seen.now.record, entry.value, REASONS.overwritten)),
  ];
}

/** The part of the last declaration that `fates` does not account for. With "keep" that is all of it. */
function leftWithoutEarlierValue(fates: ReadonlyMap<EarlierValue, Fate>, seen: Seen): Left[] {
  const { now, values, owners, slots, isClaimed } = seen;
  const { spec, record, permit } = now;
  const settled = [...fates].flatMap(([entry, fate]) =>
    fate === "claimed" || (fate === "back" && entry.from === entry.value) ? [] : entry,
  );
  // An unfinished account can get a default in place of a dropped value. The plan has that as a change.
  const changing = slots.filter(({ fqdd, name, value }) => (values.live.value(fqdd, name) ?? value) !== value);
  const isSettled = among([...spec.declaration.settings, ...settled, ...changing], owners);
  const isDeleted = among(
    [...slots, ...settled.filter((entry) => fates.get(entry) === "going")].filter(({ value }) => value === ""),
    owners,
  );
  const [shown, isRecorded, wasSent] = [
    shownIn(values.live, owners),
    among(record.earlier, owners),
    among(record.history?.sent ?? []),
  ];
  const isGone = (entry: Attribute): boolean =>
    accountField(entry.name) !== undefined && owners.size > 0 && shown(nameOfAccount(entry)) === undefined;
  const reasonFor = (entry: Declared): string | undefined => {
    if (isClaimed(entry)) return REASONS.claimed;
    if (isStorage(entry.fqdd) || mayBeRecorded(entry) || wasSent(entry)) return REASONS.lost;
    return isRecorded(entry) ? undefined : REASONS.unchanged;
  };
  return permit.dropped.flatMap((entry) => {
    if (isSettled(entry) || isDeleted(nameOfAccount(entry)) || isGone(entry)) return [];
    if (spec.options.onDrop === "restore") return leftAs(entry, record, shown(entry), reasonFor(entry));
    return isClaimed(entry) ? [] : leftAs(entry, record, shown(entry));
  });
}

export function describeReasons(left: readonly Left[]): string[] {
  const reasons = new Set(left.flatMap(({ reason }) => reason ?? []));
  const keysOf = (reason: string): string[] => left.filter((each) => each.reason === reason).map(keyOf);
  return [...reasons].map((reason) => `left as they are (${reason}): ${firstFew(keysOf(reason))}`);
}

/** The server's value of an attribute in any spelling. A virtual disk may have another number there. */
function shownIn(live: LiveState, owners: SlotOwners): (entry: Attribute) => string | undefined {
  const values = new Map(live.all().map((entry) => [attributeId(entry, owners), entry.value]));
  return (entry) => (isVirtualDisk(entry.fqdd) ? undefined : values.get(attributeId(entry, owners)));
}

/** An account that stays as a whole is named by its name alone. What another resource declares is named only once. */
function describeFate(entry: EarlierValue, fate: Fate, { now, values: { live } }: Seen): Left[] {
  if (fate === "going" || fate === "back" || fate === "declared" || fate === "claimed") return [];
  const isWhole = fate === "deleted" || fate === "doubtful" || fate === "inUse";
  if (isWhole && !entry.name.endsWith("#UserName")) return [];
  const account = fate === "deleted" && !entry.secret ? `, and this was "${entry.value}"` : "";
  const last = { ...entry, value: entry.from ?? "" };
  return [leftAs(last, now.record, live.value(entry.fqdd, entry.name), REASONS[fate] + account)];
}

/** A profile sets the values that it locks, and some other values force one. They keep those once they are unlocked. */
function overwrittenBy(going: readonly EarlierValue[], { now, values: { live } }: Seen): Declared[] {
  const masters = new AttributeTable(going.filter(({ fqdd }) => needsRestart(fqdd)));
  const isOpened = ({ fqdd, name, value }: Setting): boolean => {
    const holding = (at: "from" | "value"): Lock[] =>
      locksOf(name).filter((lock) => {
        const state = masters.get(fqdd, lock.master)?.[at];
        return state !== undefined && holdsAt(lock, state);
      });
    const hasSet = ({ master, effect }: Lock): boolean =>
      master.endsWith("Profile") || (typeof effect === "object" && effect.setsTo === value);
    return holding("from").some(hasSet) && holding("value").length === 0;
  };
  const opened = masters.fqdds().flatMap((fqdd) => live.of(fqdd).filter(isOpened));
  const isManaged = among(opened.length === 0 ? [] : [...now.spec.declaration.settings, ...going]);
  return opened.filter((entry) => !isManaged(entry)).map((entry) => ({ ...entry, secret: false }));
}
