/** What becomes of each earlier value that the program no longer declares, once the server is read. */

import { accountField } from "../../../plan/accounts";
import { type Attribute, attributeId, idsOf, type SlotOwners } from "../../../plan/attribute-id";
import { resolveSettings, slotOwners } from "../../../plan/resolve";
import { userField } from "../../../plan/rules/access";
import { sameValue } from "../../../plan/rules/values";
import type { Declared } from "../../../plan/types";
import type { Situation } from "../../permit";
import { type EarlierValue, replacedBy } from "../../record";
import type { Values } from "../../snapshot";
import { among, fieldBeside, isCreated, ownerIn } from "./owed";
import { slotIn } from "../earlier-values";
import { loginToPlanFor } from "../read-only";
import { notOurs } from "../undo";

/** Why a value does not go back. */
export const REASONS = {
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
export type Fate = keyof typeof REASONS | "going" | "back" | "declared";

/** One read of the server, as a drop needs it. */
export interface Seen {
  readonly now: Situation;
  readonly values: Values;
  readonly owners: SlotOwners;
  /** The declared fields of user slots, with those that `accounts` and `otherAccounts` give. */
  readonly slots: readonly Declared[];
  readonly isClaimed: (entry: Attribute) => boolean;
}

export function seenIn(now: Situation, values: Values): Seen {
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
export function nameOfAccount({ fqdd, name }: Attribute): Attribute {
  const isField = (accountField(name) ?? userField(name)) !== undefined;
  return { fqdd, name: isField ? name.replace(/[^#]+$/, "UserName") : "" };
}

/** What the last `up` declared is ours too, even if its import was not verified, or was that of an earlier release. */
export function withLastDeclared({ now, values: { live }, owners }: Seen): readonly EarlierValue[] {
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

export function fatesOf(owed: readonly EarlierValue[], seen: Seen): Map<EarlierValue, Fate> {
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
