/** Passwords that can be checked: by our own login, or through the hashes of an export. */
import { ownerOf } from "../accounts";
import { asDeclared, attributeId, keyOf } from "../attribute-id";
import type { SentSetting } from "../history";
import { checkOf, isShownRight } from "../password-checks";
import { storedPassword } from "../password-hashes";
import { userField } from "../rules/access";
import { changeOf, eachEntry, type Step, type StepResult } from "../step";
import type { Declared, Facts, Login } from "../types";
import { CHANGED } from "../verdicts";

/** Takes the passwords that can be checked. The rest are sent once, like any write-only secret. */
export const planPasswords: Step = eachEntry((facts, entry) => {
  const user = userField(entry.name);
  const { login } = facts.request;
  if (/^New(Sys|Setup)Password$/.test(entry.name)) return planBiosPassword(facts, entry);
  if (user?.field !== "Password" || login === undefined) return undefined;
  // A password that was sent in vain is planned again only once its check has counted the miss.
  const isMiss = checkOf(facts.history, entry)?.isSent && isShownRight(entry, facts.live, login) === false;
  if (isMiss && !isNewAccount(facts, entry)) return { unverifiable: [entry] };
  const isOwn = user.slot === facts.loginSlot && login.reader === undefined;
  return isOwn ? planLoginPassword(facts, entry, login) : planUserPassword(facts, entry, login);
});

/** The slot is about to get another user name, so whatever it holds is not this account's. */
export function isNewAccount({ declared, live }: Facts, { fqdd, name }: Declared): boolean {
  const slot = userField(name)?.slot;
  const wanted = slot && declared.value(fqdd, `${slot}UserName`);
  return Boolean(wanted) && (live.value(fqdd, `${slot}UserName`) ?? wanted) !== wanted;
}

/** The stored record's entry for this very password, whatever `triggers` say. */
function sentBefore({ request }: Facts, entry: Declared): SentSetting | undefined {
  return request.history?.sent.find((sent) => sent.value === entry.value && attributeId(sent) === attributeId(entry));
}

function send(facts: Facts, entry: Declared, isDrift: boolean): StepResult {
  const details = { secret: true, isVerifiable: true, ...(isDrift && { resetsPassword: true }) };
  return { changes: [changeOf(facts, entry, "writeOnly", details)] };
}

function leaveDrifted(entry: Declared, reason: string, actual = CHANGED): StepResult {
  return { drift: [{ ...asDeclared(entry), actual, message: `${keyOf(entry)} ${reason}` }] };
}

/** The login's own password is known without a hash, because the iDRAC has just accepted it. */
function planLoginPassword(facts: Facts, entry: Declared, login: Login): StepResult {
  const wasSent = sentBefore(facts, entry) !== undefined;
  const isMeantToStay = wasSent || login.fromEnvironment || entry.value === login.nextPassword;
  if (entry.value === login.password && isMeantToStay) return { settled: [entry] };
  if (entry.value === login.nextPassword || !wasSent) return send(facts, entry, wasSent);
  const reason = "is no longer the login's password. It is not set back, since that would lock out the next run.";
  return leaveDrifted(entry, `${reason} Declare the password that the connection has.`);
}

/** Where no hash is shown, only the run that has logged in with the password knows that it is right. */
function hasJustLoggedIn(facts: Facts, entry: Declared): boolean {
  const account = ownerOf(userField(entry.name)?.slot ?? "", facts);
  const isOfThisRun = facts.request.loggedIn?.includes(account) ?? false;
  return isOfThisRun && sentBefore(facts, entry)?.isVerified === true;
}

function planUserPassword(facts: Facts, entry: Declared, login: Login): StepResult | undefined {
  const { live, request } = facts;
  if (entry.value === "") return undefined;
  const isRight = isShownRight(entry, live, login);
  if (isRight === undefined) return hasJustLoggedIn(facts, entry) ? { settled: [entry] } : undefined;
  if (isNewAccount(facts, entry)) return send(facts, entry, false);
  // The hash of a slot without a user is a leftover, which firmware need not keep up to date.
  if (!live.value(entry.fqdd, entry.name.replace("#Password", "#UserName"))) return undefined;
  const wasSent = sentBefore(facts, entry) !== undefined;
  if (!isRight) return send(facts, entry, wasSent);
  // Only the read-only login knows that its password is right. `up` sends it once, so the plan must list it.
  if (!wasSent && storedPassword(live, entry) !== "same" && login.reader !== undefined) return undefined;
  const isTriggered = wasSent && request.triggers !== undefined && request.triggers !== request.history?.triggers;
  return isTriggered ? send(facts, entry, false) : { settled: [entry] };
}

const NOT_SENT = "(not sent)";
const HELD_BACK =
  "is not sent: the BIOS does not have it, and an earlier release of pulumi-idrac may have held it back, to spare the " +
  "host a restart. To send it, change triggers.";

/**
 * The BIOS may compute its hashes in another way than the iDRAC. So a hash that we cannot reproduce shows only that some
 * password is set. Changing a password needs the present one, and a restart.
 */
function planBiosPassword(facts: Facts, entry: Declared): StepResult | undefined {
  const stored = storedPassword(facts.live, entry);
  if (stored === undefined) return undefined;
  if (stored === (entry.value === "" ? "none" : "same")) return { settled: [entry] };
  const listed = sentBefore(facts, entry);
  const before = listed?.mayBeHeldBack ? undefined : listed;
  const oldName = entry.name.replace("New", "Old");
  const old = facts.declared.value(entry.fqdd, oldName) ?? "";
  const isOldOne = storedPassword(facts.live, { ...entry, value: old }) === "same";
  const part = facts.recorded(entry);
  const isDue = stored === "none" || isOldOne || (entry.value === "" && !before);
  if (part === "sent" && listed?.mayBeHeldBack) return isDue ? leaveDrifted(entry, HELD_BACK, NOT_SENT) : undefined;
  if (isDue) return send(facts, entry, before !== undefined);

  const howToSend = `To send it, declare the present password as ${oldName}, and change triggers.`;
  if (part === "sent" && (entry.value === "" || before?.isVerified)) {
    return leaveDrifted(entry, `was changed on the server. ${howToSend}`);
  }
  if (part === undefined ? !facts.isCreate : part !== "heldBack") return undefined;
  const message = `${keyOf(entry)} is not sent: the BIOS already has a password, which may be this one. ${howToSend}`;
  return { heldBack: [entry], notes: [{ kind: "heldBack", message }], unverifiable: [entry] };
}
