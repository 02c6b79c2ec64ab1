/** An iDRAC can drop a password and report success. So each one that we set for an account is checked afterwards. */
import type { Setting } from "../profile/model";
import { enablesAccount, isEnabled, ownerOf, slotOf } from "./accounts";
import { attributeId, idsOf, keyOf } from "./attribute-id";
import type { LiveState } from "./attribute-table";
import type { History, PasswordCheck } from "./history";
import { formulaFits, storedPassword } from "./password-hashes";
import { asRecorded, moveTo } from "./record";
import { userField } from "./rules/access";
import { IDRAC_FQDD } from "./rules/components";
import type { Found } from "./step";
import type { Change, Facts, Login, Plan } from "./types";

type Values = Pick<LiveState, "value">;

const POLICY = /^Security\.\d+#(MinimumPasswordScore|Password(MinimumLength|Require\w+))$/;
const NO_DEMAND = /^(|0|Disabled|No Protection)$/i;

export const slotOfCheck = ({ name }: Setting): string => userField(name)?.slot ?? "";

export function checkOf(
  { passwordChecks }: History,
  attribute: Pick<Setting, "fqdd" | "name">,
): PasswordCheck | undefined {
  return passwordChecks?.find((check) => attributeId(check) === attributeId(attribute));
}

/** The checks that stand before any change of this plan is sent. */
export function passwordChecksOf(facts: Facts, { changes, settled }: Found): PasswordCheck[] | undefined {
  const { declared, history, live, request } = facts;
  const isPassword = ({ name, value }: Setting): boolean => userField(name)?.field === "Password" && value !== "";
  const verified = idsOf(settled.filter(isPassword));
  const passwords = declared.of(IDRAC_FQDD).filter((entry) => isPassword(entry) && !verified.has(attributeId(entry)));
  const checks = (request.login === undefined ? [] : passwords).flatMap((entry): PasswordCheck[] => {
    const slot = slotOfCheck(entry);
    const account = ownerOf(slot, facts);
    const known = checkOf(history, entry);
    const before = known?.account === account ? known : undefined;
    const isPlanned = changes.some(({ name }) => name === entry.name);
    const isRenamed = account !== live.value(IDRAC_FQDD, `${slot}UserName`) && slot !== facts.loginSlot;
    const isTakenOver = isRenamed && isEnabled(slot, live);
    const isOpened = isTakenOver || changes.some((change) => enablesAccount(change) === slot);
    if (account === "" || !(isPlanned || isOpened || before)) return [];
    const rules = before?.isSent && !isPlanned ? before.rules : rulesOf(live);
    const misses = before?.rules === rules ? before.misses : 0;
    const opensAccount = isTakenOver || (before?.opensAccount === true && isEnabled(slot, live));
    return [{ ...asRecorded(entry), account, isSent: !isPlanned, opensAccount, misses, rules }];
  });
  return checks.length === 0 ? undefined : checks;
}

/** The record once these changes may have arrived. */
export function recordOpened(history: History, changes: readonly Change[]): History {
  const slots = changes.map(enablesAccount);
  const passwordChecks = history.passwordChecks?.map((check) =>
    slots.includes(slotOfCheck(check)) ? { ...check, opensAccount: true } : check,
  );
  return passwordChecks === undefined ? history : { ...history, passwordChecks };
}

/** The record once no account is open by our doing. Whoever enables one after that means it to be so. */
export function recordClosed(history: History): History {
  return { ...history, passwordChecks: history.passwordChecks?.map((check) => ({ ...check, opensAccount: false })) };
}

/** The keys of the passwords that `up` will verify by a login, once it has made these changes. */
export function awaitingLogin({ changes, history }: Pick<Plan, "changes" | "history">, live: LiveState): string[] {
  const after: Values = {
    value: (fqdd, name) =>
      changes.find((each) => each.fqdd === fqdd && each.name === name)?.to ?? live.value(fqdd, name),
  };
  const checks = history.passwordChecks ?? [];
  return checks
    .filter((check) => isEnabled(slotOfCheck(check), after) && mayLogIn(slotOfCheck(check), after))
    .map(keyOf);
}

/** Whether the account has this password, as far as a hash or our own login shows that. */
export function isShownRight(entry: Setting, live: LiveState, login: Login): boolean | undefined {
  const loginSlot = slotOf(login.reader ?? login.username, live);
  if (slotOfCheck(entry) === loginSlot) return entry.value === login.password;
  const stored = storedPassword(live, entry);
  if (stored === "same") return true;
  return stored !== undefined && loginSlot !== undefined && formulaFits(live, loginSlot, login.password)
    ? false
    : undefined;
}

/** An account without the Login privilege, or with a second factor, may be refused with the right password too. */
export function mayLogIn(slot: string, live: Values): boolean {
  const value = (field: string): string | undefined => live.value(IDRAC_FQDD, slot + field);
  const hasRight = value("Role") === undefined ? Number(value("Privilege") ?? 1) % 2 === 1 : value("Role") !== "None";
  return hasRight && ![value("Simple2FA"), value("RSASecurID2FA")].includes("Enabled");
}

/** What was found out about passwords that were sent. */
export interface CheckResults {
  readonly right: readonly PasswordCheck[];
  readonly wrong: readonly PasswordCheck[];
  /** Nothing can show whether these were stored. */
  readonly unverifiable: readonly PasswordCheck[];
}

/** A password that was not stored counts as not sent. */
export function recordChecks(history: History, { right, wrong, unverifiable }: CheckResults): History {
  const done = idsOf([...right, ...wrong, ...unverifiable]);
  const passwordChecks = [
    ...(history.passwordChecks ?? []).filter((check) => !done.has(attributeId(check))),
    ...wrong.map((check) => ({ ...check, isSent: false, misses: check.misses + 1 })),
  ];
  const verified = right.map((check) => ({ ...asRecorded(check), isVerified: true }));
  const rest = { ...history, passwordChecks: passwordChecks.length === 0 ? undefined : passwordChecks };
  return moveTo("sent", moveTo(undefined, rest, wrong), verified);
}

export function rulesOf(live: LiveState): string {
  const demands = live.of(IDRAC_FQDD).filter(({ name, value }) => POLICY.test(name) && !NO_DEMAND.test(value));
  return demands
    .map(({ name, value }) => `${name} is ${JSON.stringify(value)}`)
    .sort()
    .join(", ");
}

export function adviseOnRules({ rules }: PasswordCheck): string {
  const own = rules === "" ? "" : `${rules}, and `;
  return `Check it against the iDRAC's password rules: ${own}older firmware takes at most 20 characters.`;
}
