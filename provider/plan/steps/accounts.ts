import { enablesAccount, isEnabled, isUnlisted, LEFTOVERS, ownerOf, userSlots } from "../accounts";
import { userField } from "../rules/access";
import { IDRAC_FQDD } from "../rules/components";
import { sameValue } from "../rules/values";
import { join, problemOf, type Review, warnings } from "../step";
import type { Change, Facts } from "../types";
import { isFromAnotherServer } from "./server-specific";

/** Gives the rest of a sentence that starts with the change's key, if it blocks the change. */
type SlotCheck = (facts: Facts, change: Change, slot: string, changes: readonly Change[]) => string | undefined;

/** Names the account of each change to a user slot, and blocks those that would give someone a login by mistake. */
export const checkAccounts: Review = (facts, found) => {
  const { declaration, login } = facts.request;
  const checks = login === undefined || declaration.putsBack ? [] : [noRole, emptySlot, noPassword];
  const problems = found.changes.flatMap((change) => {
    const slot = userField(change.name)?.slot;
    const reason = slot && checks.map((check) => check(facts, change, slot, found.changes)).find(Boolean);
    return reason ? problemOf("invalid", change, reason) : [];
  });
  return join([{ ...found, changes: found.changes.map((change) => withAccount(facts, change)) }, { problems }]);
};

function withAccount(facts: Facts, change: Change): Change {
  const slot = userField(change.name)?.slot;
  if (slot === undefined || facts.declared.get(IDRAC_FQDD, `${slot}UserName`)?.secret) return change;
  const account = ownerOf(slot, facts) || facts.live.value(IDRAC_FQDD, `${slot}UserName`);
  return account ? { ...change, account } : change;
}

const noRole: SlotCheck = (_, { name, to }, slot) =>
  name === `${slot}Role` && sameValue(name, to, "None")
    ? "is given as None, but iDRAC10 has no such role. Give the account the role ReadOnly, or disable it."
    : undefined;

const SLOTS_OF_EVERY_IDRAC = 16;

/** An account's slot differs from server to server, so here the entry may have missed the account that it is for. */
const emptySlot: SlotCheck = (facts, change, slot) => {
  const { accounts, declared, live, terms } = facts;
  const field = change.name.slice(slot.length);
  const clears = [...LEFTOVERS, { field: /^Enable$/, value: "Disabled" }].some(
    (each) => each.field.test(field) && sameValue(change.name, each.value, change.to),
  );
  if (ownerOf(slot, facts) !== "" || clears) return undefined;
  const isForEverySlot = userSlots(live)
    .filter((each) => each.number <= SLOTS_OF_EVERY_IDRAC && each.slot !== facts.loginSlot)
    .every((each) => declared.value(IDRAC_FQDD, each.slot + field) === change.to);
  const mayBeAstray =
    accounts.length > 0 && !isForEverySlot && declared.get(IDRAC_FQDD, `${slot}UserName`) === undefined;
  if (!mayBeAstray && !isUnlisted(slot, live) && !enablesAccount(change)) return undefined;
  const named = userSlots(live).filter(({ owner }) => accounts.includes(owner));
  const places = named.map(({ owner, number }) => `"${owner}" is in slot ${number}. `).join("");
  return `is for a user slot that has no account on this server. ${places}Correct the slot's number, or leave it out with ${terms.ignoring(`${change.fqdd}/${slot}*`)}.`;
};

const NO_PASSWORD = "with no password of its own, so the slot's last password would log in.";

/** A slot keeps its last user's password. An account that comes into it without one can be entered with that. */
const noPassword: SlotCheck = (facts, change, slot, changes) => {
  const { declared, history, live, loginSlot, request, terms } = facts;
  const { fqdd, name, from } = change;
  const [userName, password, hash] = [`${slot}UserName`, `${slot}Password`, `${slot}SHA256Password`] as const;
  if (slot === loginSlot || getsCredential(facts, slot, changes)) return undefined;
  const hasNone = history.slotsWithoutPassword?.includes(slot) === true && !declared.value(fqdd, password);
  if (hasNone && enablesAccount(change) && !changes.some((each) => each.name === userName)) {
    const account = declared.get(fqdd, userName)?.secret ? "" : `"${ownerOf(slot, facts)}" `;
    return `enables the account ${account}${NO_PASSWORD} An earlier up named the slot, and gave it none. Declare its password.`;
  }
  const enable = declared.value(fqdd, `${slot}Enable`);
  const willBeEnabled = enable === undefined ? isEnabled(slot, live) : sameValue(`${slot}Enable`, enable, "Enabled");
  const declaredHash = declared.value(fqdd, hash) ?? "";
  if (name !== userName || change.to === "" || !willBeEnabled) return undefined;

  const hadPlaceholder = request.declaration.withheld?.some((entry) => entry.name === password);
  // Renaming an account by hand is meant to keep its password.
  if (from !== "" && !hasNone && !hadPlaceholder && !isFromAnotherServer(request)) return undefined;
  const ways = [
    `Give ${password} in ${terms.components}`,
    ...(declaredHash === "" ? [] : [`or set ${terms.copyIdentity} to copy the profile's hashes`]),
    `or leave the account out with ${terms.ignoring(`${fqdd}/${slot}*`)}.`,
  ];
  return `enables the account ${change.secret ? "" : `"${change.to}" `}${NO_PASSWORD} ${ways.join(", ")}`;
};

function getsCredential({ declared, live }: Facts, slot: string, changes: readonly Change[]): boolean {
  const [password, hash] = [`${slot}Password`, `${slot}SHA256Password`];
  const declaredHash = declared.value(IDRAC_FQDD, hash) ?? "";
  return (
    changes.some(({ name, to }) => (name === password || name === hash) && to !== "") ||
    (declaredHash !== "" && sameValue(hash, declaredHash, live.value(IDRAC_FQDD, hash) ?? ""))
  );
}

/** What `noPassword` must know in a later run, which sees only an account that is disabled. */
export function slotsWithoutPassword(facts: Facts, changes: readonly Change[]): string[] | undefined {
  const { declared, history, live } = facts;
  const named = changes.flatMap(({ name, from }) => {
    const user = userField(name);
    return user?.field === "UserName" && from === "" ? user.slot : [];
  });
  const lacksOne = (slot: string): boolean =>
    live.get(IDRAC_FQDD, `${slot}UserName`) === undefined ||
    (ownerOf(slot, facts) !== "" &&
      !isEnabled(slot, live) &&
      !declared.value(IDRAC_FQDD, `${slot}Password`) &&
      !getsCredential(facts, slot, changes));
  const slots = [...new Set([...(history.slotsWithoutPassword ?? []), ...named])].filter(lacksOne);
  return slots.length === 0 ? undefined : slots;
}

const ACCOUNT_STAYS =
  'The account stays on the server. To delete it, set otherAccounts: "remove" and allowAccountRemoval: true.';

/** Says once that an account outlives its entry. */
export const warnOfDroppedAccounts: Review = ({ accounts, history, live }, found) => {
  const removed = found.changes.map(({ removesAccount }) => removesAccount);
  const mayExist = (name: string): boolean =>
    !live.has(IDRAC_FQDD) || userSlots(live).some(({ owner }) => owner === name);
  const dropped = (history.accounts ?? []).filter((name) => !accounts.includes(name) && !removed.includes(name));
  const messages = dropped.filter(mayExist).map((name) => `"${name}" is no longer in accounts. ${ACCOUNT_STAYS}`);
  return join([found, { notes: warnings(...messages) }]);
};
