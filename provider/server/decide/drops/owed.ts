/** What a program has stopped declaring, as far as that can be told without reading the server. */

import { accountField, accountNames, LEFTOVERS, OTHER_ACCOUNTS, PRIVILEGES, roleOf } from "../../../plan/accounts";
import { type Attribute, attributeId, idsOf, type SlotOwners } from "../../../plan/attribute-id";
import { hiddenBy } from "../../../plan/declaration";
import { isOfDiskRule } from "../../../plan/disk-rules/model";
import { namedBy, underPatterns } from "../../../plan/patterns/reach";
import { userField } from "../../../plan/rules/access";
import { isStorage } from "../../../plan/rules/components";
import { isSecretSetting } from "../../../plan/rules/secrets";
import { sameValue } from "../../../plan/rules/values";
import { translated } from "../../../plan/spelling";
import type { Declaration, Declared } from "../../../plan/types";
import type { Situation } from "../../permit";
import type { EarlierValue, ServerRecord } from "../../record";
import type { Left } from "../../server-plan";
import { slotIn } from "../earlier-values";

type Known = Omit<Situation, "snapshot" | "permit"> & {
  permit: Pick<Situation["permit"], "may" | "dropped" | "others">;
};

/** Whether one of these attributes is the same, in whichever spelling, or is a pattern that may stand for it. */
export function among(attributes: readonly Attribute[], owners?: SlotOwners): (entry: Attribute) => boolean {
  const ids = new Set(attributes.map((each) => attributeId(translated(each), owners)));
  const isUnderPattern = underPatterns(attributes);
  return (entry) => ids.has(attributeId(translated(entry), owners)) || isUnderPattern(translated(entry));
}

/** The entries of the last declaration that this one lacks, and does not hide. `ignore` and `target` hide no `accounts` and no disk rule. */
export function droppedFrom(last: readonly Declared[], declaration: Declaration): Declared[] {
  const [isDeclared, isHidden] = [among(declaration.settings), hiddenBy(declaration)];
  const lacking = last.filter((entry) => entry.name !== OTHER_ACCOUNTS && !isDeclared(entry));
  return lacking.filter((entry) => accountField(entry.name) ?? (isOfDiskRule(entry) || !isHidden(translated(entry))));
}

/** Who has each user slot, by the record and by the names that were declared. */
export function knownOwners({ spec, record, permit }: Known): SlotOwners {
  const named = [...permit.dropped, ...spec.declaration.settings].flatMap(({ name, value }) => {
    const slot = /^Users\.(\d+)#UserName$/i.exec(name)?.[1];
    return slot === undefined ? [] : [[slot, value] as const];
  });
  return new Map([...Object.entries(record.owners ?? {}), ...named].map(([slot, name]) => [Number(slot), name]));
}

export const ownerIn = (entry: Attribute, owners: SlotOwners): string | undefined =>
  owners.get(Number(/^Users\.(\d+)#/.exec(entry.name)?.[1]));

export function fieldBeside(
  entry: Attribute,
  field: string,
  entries: readonly EarlierValue[] = [],
): EarlierValue | undefined {
  const slot = slotIn(entry);
  return slot === undefined ? undefined : entries.find(({ name }) => name === slot + field);
}

/** Whether the entry's slot has an account that the last `up` had in `accounts`. */
function wasInAccounts(entry: Attribute, { record, permit }: Known, owners: SlotOwners): boolean {
  const names = [...(record.history?.accounts ?? []), ...accountNames(permit.dropped)];
  return names.includes(ownerIn(entry, owners) ?? "");
}

/** Whether we have created the account in the entry's slot. That slot may be one that we had emptied before. */
export function isCreated(entry: Attribute, known: Known, owners: SlotOwners): boolean {
  const { earlier, returning } = known.record;
  const [name, enable] = ["UserName", "Enable"].map((field) => fieldBeside(entry, field, earlier));
  if (name === undefined || name.value === "") return name !== undefined;
  if (enable === undefined || name.from === "" || name.value === (name.from ?? ownerIn(entry, owners))) return false;
  const wasSwitchedOffAndOn = enable.value === "Enabled" && enable.from === "Enabled";
  const wasGoing = fieldBeside(entry, "UserName", returning)?.value === "";
  return wasSwitchedOffAndOn || wasGoing || wasInAccounts(entry, known, owners);
}

const EMPTY_SLOT = new Map(Object.entries({ UserName: "", Enable: "Disabled" }));
const NEW_ACCOUNT = new Map(Object.entries({ Enable: "Enabled", Role: "ReadOnly", Privilege: PRIVILEGES.ReadOnly }));

/**
 * What `onDrop: "restore"` may have to put back: the earlier values that the spec does not declare. A field of an
 * account that we created goes back to what `accounts` gives a new one.
 */
export function owedBy(known: Known, seen?: SlotOwners): EarlierValue[] {
  const { spec, record, permit } = known;
  const { declaration } = spec;
  if (spec.options.onDrop !== "restore" || declaration.putsBack || record.earlier.length === 0) return [];
  const owners = seen ?? knownOwners(known);
  const [isDeclared, isHidden] = [among(declaration.settings, owners), hiddenBy(declaration)];
  const [isNewlyDropped, begun] = [among(permit.dropped, owners), idsOf(record.returning ?? [])];
  const accounts = accountNames(declaration.settings);
  const removesOthers = declaration.settings.some(({ name, value }) => name === OTHER_ACCOUNTS && value === "remove");

  return record.earlier.flatMap((entry) => {
    const isBegun = begun.has(attributeId(entry));
    // A refresh knows nothing of the other resources, which may declare the rest.
    if (isDeclared(entry) || isStorage(entry.fqdd) || (permit.may === "read" && !isBegun)) return [];
    const field = userField(entry.name)?.field;
    // The state of an earlier release does not say who has a slot.
    const mayBeInAccounts = !seen && ownerIn(entry, owners) === undefined && accountNames(permit.dropped).length > 0;
    if (isHidden(entry) && !(field && (isBegun || mayBeInAccounts || wasInAccounts(entry, known, owners)))) return [];
    const owed = { ...entry, isDropped: true };
    const name = fieldBeside(entry, "UserName", record.earlier);
    if (field === undefined) return owed;
    if (!accounts.includes(ownerIn(entry, owners) ?? "")) {
      if (name === undefined) return owed;
      if (removesOthers && (name.from ?? ownerIn(entry, owners) ?? "") === "") return [];
      const goes = isCreated(entry, known, owners) && !isDeclared(name);
      return { ...owed, value: (goes ? EMPTY_SLOT.get(field) : undefined) ?? entry.value };
    }
    const usual = NEW_ACCOUNT.get(field) ?? LEFTOVERS.find((each) => each.field.test(field))?.value;
    if (usual === undefined) return owed;
    const wasDeclared = isBegun || isNewlyDropped(entry);
    if (entry.from === undefined && !wasDeclared) return [];
    if (name === undefined || !(isCreated(entry, known, owners) || name.value === name.from)) return owed;
    // `up` itself disables an account whose password is not verified.
    const isAsNew = sameValue(entry.name, entry.from ?? "?", usual) || (field === "Enable" && !wasDeclared);
    return isAsNew ? [] : { ...owed, value: usual };
  });
}

/** @param shown The server's value. Without it, the entry's own is all that is known. */
export function leftAs(entry: Declared, { secretKeys = [] }: ServerRecord, shown?: string, reason?: string): Left {
  const { fqdd, name } = entry;
  const value = shown === undefined ? entry.value : (name.endsWith("#Role") && roleOf(shown)) || shown;
  const wasSecret = namedBy(secretKeys)(entry);
  const secret = entry.secret || wasSecret || isSecretSetting({ name, value });
  return { fqdd, name, value: secret ? undefined : value, isRead: shown !== undefined, reason };
}

/** For a server that is not read: what may go back, and what the last `up` declared beside that. */
export function presumeDrops(known: Known): { going: EarlierValue[]; left: Left[] } {
  const { spec, record, permit } = known;
  const owners = knownOwners(known);
  const isKept = among([...spec.declaration.settings, ...permit.others], owners);
  // Only a read tells of an account that was deleted, or whose slot the record lacks.
  const isInDoubt = (entry: Attribute): boolean =>
    slotIn(entry) !== undefined &&
    (ownerIn(entry, owners) === undefined || fieldBeside(entry, "UserName", record.earlier)?.from === "");
  const going = owedBy(known).filter((entry) => !isKept(entry) && !isInDoubt(entry) && entry.from !== entry.value);
  const isGoing = among(going, owners);
  const mayGo = ({ name }: Attribute): boolean => spec.options.onDrop === "restore" && accountField(name) !== undefined;
  const left = permit.dropped.filter((entry) => !isKept(entry) && !isGoing(entry) && !mayGo(entry));
  return { going, left: left.map((entry) => leftAs(entry, record)) };
}
