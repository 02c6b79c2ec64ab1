/** Turns the accounts of a declaration into the `Users.N#` entries of one server. */
import { entriesOf, type Fields, hasCredential, hasDefault, obstacleToRights } from "./account-entries";
import { accountField, OTHER_ACCOUNTS, type Slot, userSlots } from "./accounts";
import { keyOf } from "./attribute-id";
import type { LiveState } from "./attribute-table";
import type { History } from "./history";
import { userField } from "./rules/access";
import { IDRAC_FQDD } from "./rules/components";
import { sameValue } from "./rules/values";
import type { Declared, Drift, PlanRequest, Problem } from "./types";

export interface Placed extends Pick<History, "newAccounts" | "givenFields"> {
  readonly settings: readonly Declared[];
  readonly problems: readonly Problem[];
  readonly drift: readonly Drift[];
}

export type Run = Pick<PlanRequest, "login" | "history" | "begunAccounts">;

/** A slot, with the name that the declaration's own `Users.N#UserName` gives it. */
type Place = Slot & { readonly declaredOwner: string | undefined };

/** The fields that `accounts` sets too. The others, such as IPMI rights, may be declared for every slot, whoever has it. */
const ACCOUNT_FIELD = /#(UserName|Enable|Privilege|Role|Password|SHA256Password)$/;

/** Whether the entry says who has the slot, or lets its account in. */
function declaresAccount({ name, value }: Declared): boolean {
  if (name.endsWith("#Enable")) return sameValue(name, value, "Enabled");
  return name.endsWith("#UserName") || (value !== "" && /#((SHA256)?Password|SSHPublicKey\d+)$/.test(name));
}

/** Finds each declared account its slot, and deals with the accounts that are not declared. */
export function placeAccounts(entries: readonly Declared[], live: LiveState, run: Run): Placed {
  const { login, history, begunAccounts = [] } = run;
  const accounts = new Map<string, Map<string, Declared>>();
  const plain: Declared[] = [];
  let others: string | undefined;
  for (const entry of entries) {
    const { account, field } = accountField(entry.name) ?? {};
    if (account && field) accounts.set(account, new Map(accounts.get(account)).set(field, entry));
    else if (entry.name === OTHER_ACCOUNTS) others = entry.value;
    else plain.push(entry);
  }
  if (plain.length === entries.length) return { settings: entries, problems: [], drift: [] };

  const users = plain.filter(({ name }) => userField(name) !== undefined);
  const ownerOf = ({ slot }: Slot): string | undefined => users.find(({ name }) => name === `${slot}UserName`)?.value;
  const slots = userSlots(live).map((slot): Place => ({ ...slot, declaredOwner: ownerOf(slot) }));
  const entriesIn = ({ slot }: Slot): Declared[] => users.filter(({ name }) => name.startsWith(slot));
  const isSpokenFor = (slot: Slot): boolean =>
    entriesIn(slot).some((entry) => ACCOUNT_FIELD.test(entry.name) || declaresAccount(entry));
  const empty = slots.filter(({ owner }) => owner === "");
  // A whole profile lists every unused slot with an empty name. An account may take such a slot from it.
  const free = [...empty.filter((slot) => !isSpokenFor(slot)), ...empty.filter((slot) => slot.declaredOwner === "")];

  const placed: Declared[] = [];
  const taken: Place[] = [];
  const problems: Problem[] = [];
  const drift: Drift[] = [];
  const newAccounts: string[] = [];
  const givenFields: string[] = [];
  for (const [account, fields] of [...accounts].sort(([left], [right]) => (left < right ? -1 : 1))) {
    const known = slots.find((slot) => slot.declaredOwner === account) ?? slots.find(({ owner }) => owner === account);
    const isOnlySwitchedOff =
      fields.get("Enable")?.value === "Disabled" &&
      !fields.has("Password") &&
      !fields.has("Role") &&
      !hasCredential(fields);
    if (known === undefined && isOnlySwitchedOff) continue;
    const slot = known ?? free.find((each) => !taken.includes(each));
    const obstacle = obstacleTo(account, fields, slots, slot) ?? (slot && obstacleToRights(fields, slot.slot, live));
    if (obstacle !== undefined || slot === undefined) {
      const key = keyOf({ fqdd: IDRAC_FQDD, name: `Account.${account}#UserName` });
      problems.push({ kind: "invalid", key, message: `The account "${account}" ${obstacle}` });
      continue;
    }
    taken.push(slot);
    const isUnfinished = [...(history?.newAccounts ?? []), ...begunAccounts].includes(account);
    const lacksPassword = history?.passwordChecks?.some((check) => check.account === account && check.misses > 0);
    const isNew = slot.declaredOwner !== account && (slot.owner !== account || isUnfinished);
    const standing = slot.declaredOwner === "" ? [] : entriesIn(slot).map(({ name }) => name);
    const offered = entriesOf(fields, slot.slot, live, isNew);
    // What an earlier run has declared and set is the account's own, and not left over from the slot's last user.
    const markOf = (name: string, value = live.value(IDRAC_FQDD, name)): string => `${account}/${name}=${value}`;
    const wasGiven = (name: string): boolean =>
      slot.owner === account && !!history?.givenFields?.includes(markOf(name));
    const own = offered.filter(
      ({ name, declaredName }) => declaredName ?? !(standing.includes(name) || wasGiven(name)),
    );
    placed.push(...own);
    const isIncomplete = slot.owner !== account || lacksPassword || own.some((entry) => lacksDefault(live, entry));
    if (isNew && isIncomplete) {
      newAccounts.push(account);
      const declared = own.filter(({ name, declaredName, secret }) => declaredName && !secret && hasDefault(name));
      const kept = offered.filter(({ name }) => wasGiven(name)).map(({ name }) => markOf(name));
      givenFields.push(...new Set([...kept, ...declared.map(({ name, value }) => markOf(name, value))]));
    }
    if (hasCredential(fields) && isLeftDisabled(slot, live, [...own, ...users])) drift.push(disabledDrift(account));
  }

  const isSpared = ({ owner }: Slot): boolean => owner === "" || owner === login?.username || accounts.has(owner);
  const undeclared = slots.filter((slot) => !isSpared(slot) && !entriesIn(slot).some(declaresAccount));
  if (others === "remove") placed.push(...undeclared.flatMap(removalOf));
  if (others === "report" && undeclared.length > 0) drift.push(driftOf(undeclared));
  const isOverridden = ({ name }: Declared): boolean =>
    placed.some((entry) => entry.name === name) ||
    taken.some(({ slot, declaredOwner }) => declaredOwner === "" && name.startsWith(slot));
  const kept = plain.filter((entry) => userField(entry.name) === undefined || !isOverridden(entry));
  const settings = [...kept, ...placed];
  return { settings, problems, drift, ...(newAccounts.length > 0 && { newAccounts, givenFields }) };
}

/** Completes a sentence that starts with the account. */
function obstacleTo(account: string, fields: Fields, slots: readonly Slot[], slot?: Place): string | undefined {
  if (slots.length === 0) return "cannot be managed: the export lists no user slots. Log in as an administrator.";
  if (slot === undefined) {
    const hasEmptySlot = slots.some(({ owner }) => owner === "");
    const otherWay = hasEmptySlot ? ", or remove the Users entries of an empty slot from the declaration" : "";
    return `does not exist, and no user slot is free. Remove an account first${otherWay}.`;
  }
  if (slot.declaredOwner && slot.declaredOwner !== account) {
    return `is in slot ${slot.number}, but ${slot.slot}UserName is declared with another name. Remove one of the two.`;
  }
  if (slot.owner === account || slot.declaredOwner === account || hasCredential(fields)) return undefined;
  const alike = slots.find(({ owner }) => owner.toLowerCase() === account.toLowerCase());
  return `does not exist on this server. To create it, give it a password.${alike ? ` Did you mean "${alike.owner}"?` : ""}`;
}

/** The entry is one that a new account gets unasked, and the server does not have it yet. */
function lacksDefault(live: LiveState, { fqdd, name, value, declaredName }: Declared): boolean {
  return declaredName === undefined && (live.value(fqdd, name) ?? value) !== value;
}

function isLeftDisabled({ slot }: Slot, live: LiveState, declared: readonly Declared[]): boolean {
  const enable = `${slot}Enable`;
  return live.value(IDRAC_FQDD, enable) === "Disabled" && !declared.some(({ name }) => name === enable);
}

/** Someone may have locked the account on purpose, so it is not enabled unasked. */
function disabledDrift(account: string): Drift {
  const message = `The account "${account}" is disabled, so its password does not log in. Give it enabled: true, or enabled: false to leave it so.`;
  return { fqdd: IDRAC_FQDD, name: `Account.${account}#UserName`, actual: `${account} (disabled)`, message };
}

function removalOf({ slot }: Slot): Declared[] {
  return [
    { fqdd: IDRAC_FQDD, name: `${slot}UserName`, value: "", secret: false, declaredName: OTHER_ACCOUNTS },
    { fqdd: IDRAC_FQDD, name: `${slot}Enable`, value: "Disabled", secret: false },
  ];
}

function driftOf(undeclared: readonly Slot[]): Drift {
  const list = undeclared.map(({ owner, number }) => `"${owner}" (slot ${number})`).join(", ");
  const actual = `found ${undeclared.map(({ owner }) => owner).join(", ")}`;
  const message = `The server has accounts that are not declared: ${list}. Add them to accounts, or set otherAccounts: "remove" and allowAccountRemoval: true.`;
  return { fqdd: IDRAC_FQDD, name: OTHER_ACCOUNTS, actual, message };
}
