/** Whose an earlier value is, as far as that can be told without reading the server. */

import { accountField, accountNames, OTHER_ACCOUNTS } from "../../plan/accounts";
import { asDeclared, type Attribute, attributeId, idsOf, keyOf, type SlotOwners } from "../../plan/attribute-id";
import { underPatterns } from "../../plan/patterns/reach";
import { userField } from "../../plan/rules/access";
import { isStorage } from "../../plan/rules/components";
import { sameValue } from "../../plan/rules/values";
import type { Declared } from "../../plan/types";
import type { Removed } from "../permit";
import type { EarlierValue, ServerRecord } from "../record";
import type { Values } from "../snapshot";

/** The resource that set the values, as its last `up` stored it. */
export type Owner = Pick<Removed, "spec" | "record">;

export const slotIn = ({ name }: Attribute): string | undefined => userField(name)?.slot;

/** What the owner declares, or is still to put back. */
export function settingsOf({ spec, record }: Owner): EarlierValue[] {
  return [...spec.declaration.settings, ...(record.returning ?? [])];
}

type Attributes = readonly Attribute[];
type Earlier = Pick<ServerRecord, "earlier" | "owners">;

/** Whether these attributes cover an earlier value. An account that we created goes, or stays, as a whole. */
export function coveredBy(attributes: Attributes, record: Earlier, seen?: SlotOwners): (entry: Attribute) => boolean {
  const owners = seen ?? new Map(Object.entries(record.owners ?? {}).map(([slot, name]) => [Number(slot), name]));
  const ids = new Set(attributes.map((each) => attributeId(each, owners)));
  const isUnderPattern = underPatterns(attributes);
  const has = (entry: Attribute): boolean => ids.has(attributeId(entry, owners)) || isUnderPattern(entry);
  const created = record.earlier
    .filter((entry) => userField(entry.name)?.field === "UserName" && has(entry))
    .map(slotIn);
  return (entry) => has(entry) || created.includes(slotIn(entry));
}

/** The owner's earlier values that another resource declares too. */
export function sharedWith(attributes: Attributes, { spec, record }: Owner): Declared[] {
  const isCovered = coveredBy(attributes, record);
  const accounts = accountNames(spec.declaration.settings);
  // Where the record does not say who had a slot, an account that both declare may be in any.
  const isInDoubt =
    !record.owners && attributes.some(({ name }) => accounts.includes(accountField(name)?.account ?? ""));
  return record.earlier.filter((entry) => isCovered(entry) || (isInDoubt && slotIn(entry) !== undefined));
}

/** The earlier values that the owner no longer declares. Only a read tells that of a user slot beside `accounts`. */
export function droppedBy({ spec: { declaration }, record }: Owner): EarlierValue[] {
  const isDeclared = coveredBy(declaration.settings, record);
  const hasAccounts = declaration.settings.some(({ name }) => name === OTHER_ACCOUNTS || accountField(name));
  return record.earlier.filter((entry) => !isDeclared(entry) && !(hasAccounts && slotIn(entry) !== undefined));
}

/** An account outlives its entry. So nothing goes back in a slot whose account was created, deleted or switched. */
export function ofAccountsThatStay(undeclared: readonly EarlierValue[]): EarlierValue[] {
  const slots = undeclared.filter(({ name }) => /#(UserName|Enable)$/.test(name)).flatMap((each) => slotIn(each) ?? []);
  return undeclared.filter((entry) => slots.includes(slotIn(entry) ?? ""));
}

/** The earlier values that are the owner's to put back, also those that it has dropped. No other resource declares them. */
export function valuesToRestore(owner: Owner, others: Attributes, owners?: SlotOwners): EarlierValue[] {
  const { record } = owner;
  const [staying, isClaimed] = [ofAccountsThatStay(droppedBy(owner)), coveredBy(others, record, owners)];
  const begun = idsOf(record.returning ?? []);
  const own = record.earlier.filter((entry) => !staying.includes(entry) && !begun.has(attributeId(entry)));
  return [...own, ...(record.returning ?? [])].filter((entry) => !isClaimed(entry) && !isStorage(entry.fqdd));
}

/** Whether other resources declare all that the owner's staged job holds. After a rename the job is theirs. */
export function isJobClaimed(record: ServerRecord, others: Attributes): boolean {
  const isClaimed = coveredBy(others, record);
  return record.parked?.changes.every((change) => isClaimed(change) || isClaimed(asDeclared(change))) ?? false;
}

/** Those of the values that are to go back which someone has changed since. A user slot counts as a whole. */
export function changedSince({ returning = [] }: ServerRecord, { live, unseen }: Values): Declared[] {
  const changed = returning.filter((entry) => {
    const { fqdd, name, from = "" } = entry;
    return !unseen.includes(entry) && !sameValue(name, live.value(fqdd, name) ?? "", from);
  });
  return returning.filter((entry) => changed.some((other) => covers(keyOf(other), entry)));
}

/** Whether a problem's key is about this entry. A user slot is put back whole or not at all. */
export function covers(key: string, entry: Attribute): boolean {
  const slot = slotIn(entry);
  return key === keyOf(entry) || key === entry.fqdd || (slot !== undefined && key.startsWith(`${entry.fqdd}/${slot}`));
}
