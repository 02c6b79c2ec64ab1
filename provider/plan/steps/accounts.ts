import { userSlots } from "../accounts";
import { keyOf } from "../attribute-id";
import { storedPassword } from "../password-hashes";
import { userField } from "../rules/access";
import { IDRAC_FQDD } from "../rules/components";
import { sameValue } from "../rules/values";
import { join, marking, problemOf, type Review, type StepResult, warnings } from "../step";
import type { Change, Facts } from "../types";
import { isFromAnotherServer } from "./server-specific";

/** A slot keeps its last user's password. An account that comes into it without one can be entered with that. */
export const checkCredentials: Review = (facts, found) =>
  join([found, ...found.changes.map((change) => checkCredential(facts, change, found.changes))]);

function checkCredential(facts: Facts, change: Change, changes: readonly Change[]): StepResult {
  const { declared, live, loginSlot, request, terms } = facts;
  const { fqdd, name, to, from, secret } = change;
  const { slot, field } = userField(name) ?? {};
  if (field !== "UserName" || to === "" || slot === loginSlot || request.login === undefined) return {};
  const [enable, password, hash] = [`${slot}Enable`, `${slot}Password`, `${slot}SHA256Password`] as const;
  const isEnabled = sameValue(enable, declared.value(fqdd, enable) ?? live.value(fqdd, enable) ?? "", "Enabled");
  const declaredHash = declared.value(fqdd, hash) ?? "";
  const hasCredential =
    changes.some((other) => (other.name === password || other.name === hash) && other.to !== "") ||
    (declaredHash !== "" && sameValue(hash, declaredHash, live.value(fqdd, hash) ?? ""));
  if (!isEnabled || hasCredential) return {};

  const danger = `enables the account ${secret ? "" : `"${to}" `}with no password of its own, so the slot's last password would log in.`;
  const hadPlaceholder = request.declaration.withheld?.some((entry) => entry.name === password);
  if (!hadPlaceholder && !isFromAnotherServer(request)) {
    // Renaming an account by hand is meant to keep its password.
    return { notes: warnings(from === "" && `${keyOf(change)} ${danger} Declare ${password} too.`) };
  }
  const ways = [
    `Give ${password} in ${terms.components}`,
    ...(declaredHash === "" ? [] : [`or set ${terms.copyIdentity} to copy the profile's hashes`]),
    `or leave the account out with ${terms.ignoring(`${fqdd}/${slot}*`)}.`,
  ];
  return { problems: [problemOf("invalid", change, `${danger} ${ways.join(", ")}`)] };
}

/**
 * An import goes on after it rejects a password, and would then enable the account with the slot's last one. So where
 * the export shows such a password, the account is enabled only after the new one is verified.
 */
export const enableAfterPassword: Review = ({ live }, found) => {
  const replaces = ({ fqdd, name, to }: Change): boolean => storedPassword(live, { fqdd, name, value: to }) === "other";
  const replacesPassword = (slot: string): boolean =>
    found.changes.some((change) => change.name === `${slot}Password` && replaces(change));
  const mustWait = ({ name, to }: Change): boolean => {
    const user = userField(name);
    return user?.field === "Enable" && sameValue(name, to, "Enabled") && replacesPassword(user.slot);
  };
  return marking(found, mustWait, { waits: true });
};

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
