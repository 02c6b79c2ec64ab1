/** `onDrop`: names what the program has stopped declaring, or adds its earlier values to those that are to go back. */

import { accountField } from "../../plan/accounts";
import { type Attribute, attributeId, idsOf, keyOf, type SlotOwners } from "../../plan/attribute-id";
import { AttributeTable, type LiveState } from "../../plan/attribute-table";
import { firstFew, showValue } from "../../plan/describe";
import { resolveSettings, slotOwners } from "../../plan/resolve";
import { userField } from "../../plan/rules/access";
import { isStorage, isVirtualDisk, needsRestart } from "../../plan/rules/components";
import { holdsAt, type Lock, locksOf } from "../../plan/rules/locks";
import { mayBeRecorded } from "../../plan/record";
import { sameValue } from "../../plan/rules/values";
import type { Declared } from "../../plan/types";
import type { Setting } from "../../profile/model";
import { describeMessage } from "../../redfish/messages";
import type { Situation } from "../permit";
import { type EarlierValue, replacedBy } from "../record";
import { type Left, listed, notesOf, type ServerPlan } from "../server-plan";
import type { Values } from "../snapshot";
import { needValues, valuesOf } from "./attributes";
import { among, fieldBeside, isCreated, leftAs, owedBy, ownerIn } from "./dropped";
import { slotIn } from "./earlier-values";
import { loginToPlanFor } from "./read-only";
import { notOurs, PRESUMED, undoSpec } from "./undo";

/** Why a value does not go back. */
const REASONS = {
  unchanged: "no up has recorded a change to it",
  claimed: "another resource declares it now",
  changed: "someone has changed it since",
  lost: "secrets, actions and storage cannot be put back",
  deleted: "a deleted account cannot be brought back",
  emptied: "its account is deleted, but the empty slot may keep this",
  doubtful: "an earlier release has stored too little to tell whose account it is",
  inUse: "other fields of its account are still declared",
  hindered: "it cannot be put back",
  overwritten: "a value that goes back has set it, and its earlier value is not known",
} as const;

/** `back`: it has its earlier value. `declared`: the spec has it under a name that only a read tells. */
type Fate = keyof typeof REASONS | "going" | "back" | "declared";

interface Seen {
  readonly now: Situation;
  readonly values: Values;
  readonly owners: SlotOwners;
  /** The declared fields of user slots, with those that `accounts` and `otherAccounts` give. */
  readonly slots: readonly Declared[];
  readonly isClaimed: (entry: Attribute) => boolean;
}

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
  const seen = look(now, snapshot.values ?? (way ? needValues(now, way) : valuesOf(now)));
  const { values, owners } = seen;
  const ours = withLastDeclared(seen);
  const owed = owedBy({ ...now, record: { ...record, earlier: ours } }, owners).filter((each) =>
    candidates.has(attributeId(each)),
  );
  const fates = fatesOf(owed, seen);
  const having = (...wanted: Fate[]): EarlierValue[] =>
    owed.filter((each) => wanted.includes(fates.get(each) ?? "going"));
  if (values.way === "quick" && having("going").length > 0) needValues(now, "export");

  // What was not seen may differ. The planner knows it by the entry that the read was asked for.
  const unseen = values.unseen.filter(among(having("going")));
  const open = having("going").filter(outside(unseen));
  const undo = permit.may === "read" ? undefined : undoSpec(now, open, [], "notAllowed", values);
  for (const entry of open.filter(outside(undo?.spec.declaration.settings ?? open))) fates.set(entry, "hindered");
  const possible = having("going").filter(outside(unseen));
  const going = possible.map((entry) => ({ ...entry, from: values.live.value(entry.fqdd, entry.name) }));

  const left = [
    ...leftWithoutEarlierValue(fates, seen),
    ...[...fates].flatMap(([entry, fate]) => describeFate(entry, fate, seen)),
    ...overwrittenBy(going, seen).map((entry) => leftAs(entry, record, entry.value, REASONS.overwritten)),
  ];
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

/** The part of the last declaration that `fates` does not account for. With "keep" that is all of it. */
function leftWithoutEarlierValue(fates: ReadonlyMap<EarlierValue, Fate>, seen: Seen): Left[] {
  const { now, values, owners, slots, isClaimed } = seen;
  const { spec, record, permit } = now;
  const settled = [...fates].flatMap(([entry, fate]) =>
    fate === "claimed" || (fate === "back" && entry.from === entry.value) ? [] : entry,
  );
  const isSettled = among([...spec.declaration.settings, ...settled], owners);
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

function describeReasons(left: readonly Left[]): string[] {
  const reasons = new Set(left.flatMap(({ reason }) => reason ?? []));
  const keysOf = (reason: string): string[] => left.filter((each) => each.reason === reason).map(keyOf);
  return [...reasons].map((reason) => `left as they are (${reason}): ${firstFew(keysOf(reason))}`);
}

function look(now: Situation, values: Values): Seen {
  const { spec, record, permit } = now;
  const owners = slotOwners([], values.live);
  const accounts = spec.declaration.settings.filter(({ name }) => /^(Users|Accounts?)[.#]/i.test(name));
  const { settings: slots } = resolveSettings(accounts, values.live, {
    login: loginToPlanFor(now),
    history: record.history,
  });
  const isOfOthers = among(permit.others, owners);
  // An account that we created goes as a whole, so it stays as a whole for a resource that declares any of it.
  const isClaimed = (entry: Attribute): boolean =>
    isOfOthers(entry) || (isCreated(entry, now, owners) && isOfOthers(nameOfAccount(entry)));
  return { now, values, owners, slots, isClaimed };
}

/** For a field of an account, the attribute that holds its name. For any other attribute, none that exists. */
function nameOfAccount({ fqdd, name }: Attribute): Attribute {
  const isField = (accountField(name) ?? userField(name)) !== undefined;
  return { fqdd, name: isField ? name.replace(/[^#]+$/, "UserName") : "" };
}

/** The server's value of an attribute in any spelling. A virtual disk may have another number there. */
function shownIn(live: LiveState, owners: SlotOwners): (entry: Attribute) => string | undefined {
  const values = new Map(live.all().map((entry) => [attributeId(entry, owners), entry.value]));
  return (entry) => (isVirtualDisk(entry.fqdd) ? undefined : values.get(attributeId(entry, owners)));
}

/** What the last `up` declared is ours too, even if its import was not verified, or was that of an earlier release. */
function withLastDeclared({ now, values: { live }, owners }: Seen): readonly EarlierValue[] {
  const { record, permit } = now;
  const isRecorded = among(record.earlier, owners);
  const last = permit.dropped.filter((entry) => isRecorded(entry) || accountField(entry.name));
  if (last.length === 0) return record.earlier;
  const accounts = [...owners.values()];
  const present = last.filter(
    ({ name }) => !accountField(name) || accounts.includes(accountField(name)?.account ?? ""),
  );
  const { settings } = resolveSettings(present, live);
  const met = settings.filter(({ fqdd, name, value }) => sameValue(name, value, live.value(fqdd, name) ?? ""));
  return replacedBy(record.earlier, met);
}

function fatesOf(owed: readonly EarlierValue[], seen: Seen): Map<EarlierValue, Fate> {
  const { now, values, isClaimed } = seen;
  const has = ({ fqdd, name }: Attribute, value: string): boolean => {
    const shown = values.live.value(fqdd, name);
    return shown !== undefined && sameValue(name, shown, value);
  };
  const changed = idsOf(
    notOurs(
      now,
      owed.filter((entry) => !has(entry, entry.from ?? "")),
    ),
  );
  const fateOf = (entry: EarlierValue): Fate => {
    if (isClaimed(entry)) return "claimed";
    const ofAccount = slotIn(entry) === undefined ? undefined : fateOfAccount(entry, owed, seen);
    if (ofAccount !== undefined && ofAccount !== "emptied") return ofAccount;
    return has(entry, entry.value) ? "back" : (ofAccount ?? (changed.has(attributeId(entry)) ? "changed" : "going"));
  };
  return new Map(owed.map((entry) => [entry, fateOf(entry)]));
}

/** Undefined where the field is judged by itself. */
function fateOfAccount(entry: EarlierValue, owed: readonly EarlierValue[], seen: Seen): Fate | undefined {
  const { now, values, owners, slots } = seen;
  if (values.live.value(entry.fqdd, `${slotIn(entry)}UserName`) === undefined) return undefined;
  if (fieldBeside(entry, "UserName", slots)?.value === "" && ownerIn(entry, owners)) return "declared";
  if (slots.some(({ name }) => name === entry.name)) return "declared";
  const owner = ownerIn(entry, owners) ?? "";
  const [name, recorded] = [owed, now.record.earlier].map((each) => fieldBeside(entry, "UserName", each));
  if (name?.value === "" && owner === "") return "back";
  if (name !== undefined && owner === "" && !name.from) return "deleted";
  const expected = recorded ? (name ?? recorded).from : now.record.owners?.[/\d+/.exec(entry.name)?.[0] ?? ""];
  if (expected !== undefined && expected !== owner && name?.value !== owner)
    return owner === "" && name === undefined ? "emptied" : "changed";
  if (name?.value !== "") return undefined;
  if (expected === undefined) return "doubtful";
  const letsIn = ({ name: key, value }: Declared): boolean =>
    key.startsWith(slotIn(entry) ?? "") &&
    /#(Enable|\w*Password|SSHPublicKey\d+)$/.test(key) &&
    !/^(|Disabled)$/.test(value);
  if (slots.some(letsIn)) return "inUse";
  // The import that deletes an account ignores its other fields.
  return /#(UserName|Enable)$/.test(entry.name) ? "going" : "emptied";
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
