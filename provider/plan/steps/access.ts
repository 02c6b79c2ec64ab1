import { userSlots } from "../accounts";
import { keyOf } from "../attribute-id";
import { showValue } from "../describe";
import { asLockdown, isLockdownSwitch } from "../lockdown";
import { isHashOf } from "../password-hashes";
import {
  affectsLogin,
  endsAccess,
  isDnsName,
  isNetwork,
  isSafeDirection,
  switchesBasicOff,
  userField,
} from "../rules/access";
import { IDRAC_FQDD, needsRestart } from "../rules/components";
import { isUserHash } from "../rules/secrets";
import { sameValue } from "../rules/values";
import { withSource } from "../sources";
import { eachEntry, join, problemOf, type Review, type Step, type StepResult, verdictsOn, warnings } from "../step";
import type { Change, Facts } from "../types";

/** Takes the entries of a user slot that the iDRAC would ignore or refuse, so that they are neither sent nor compared. */
export const skipIgnoredAccountFields: Step = eachEntry((facts, { fqdd, name }) => {
  const user = userField(name);
  if (user === undefined || user.field === "UserName" || user.field === "Enable") return undefined;
  const declared = (field: string): string | undefined => facts.declared.value(fqdd, user.slot + field);
  const isDeleted = declared("UserName") === "" && sameValue("Enable", declared("Enable") ?? "", "Disabled");
  // A slot takes a plaintext password or hashes, never both.
  const isIgnored = isDeleted || (isUserHash(name) && Boolean(declared("Password")));
  return isIgnored ? { passedOver: verdictsOn("skipped", [{ fqdd, name }]) } : undefined;
});

/** Marks the changes that could lock anyone out, and refuses those that the program does not allow. */
export const checkAccess: Review = (facts, found) => {
  const checked = checkLoginPassword(facts, found);
  return join([{ ...checked, changes: [] }, ...checked.changes.map((change) => checkChange(facts, change))]);
};

const CUTS_OFF = "could cut off access to the iDRAC. To allow that, set allowNetworkChange: true.";
const LOCKS =
  "could cut off access to the iDRAC, and would block every later change. Set allowUnlock: true, so that up unlocks " +
  "the server for a change and locks it again. To lock it without that, set allowNetworkChange: true.";

function checkChange(facts: Facts, change: Change): StepResult {
  const { policy, loginSlot } = facts;
  const { login } = facts.request;
  const { name, to } = change;
  if (isSafeDirection(name, to)) return { changes: [change] };
  if (login !== undefined && login.auth !== "session" && switchesBasicOff(name, to)) {
    const reason =
      'switches off Basic authentication, which would lock out this and every later run. Set connection.auth: "session".';
    return { changes: [change], problems: [problemOf("invalid", change, reason)] };
  }
  const removesAccount = accountRemovedBy(facts, change);
  const network = couldCutUsOff(facts, change);
  const isLast = endsAccess(name, to) || (login !== undefined && affectsLogin(name, loginSlot));
  const locks = isLockdownSwitch(change) && asLockdown(to) === "Enabled";
  const reasons = [
    removesAccount !== undefined && !policy.allowAccountRemoval && describeRemoval(facts, change, removesAccount),
    network && !policy.allowNetworkChange && (locks ? LOCKS : CUTS_OFF),
  ];
  const problems = reasons.flatMap((reason) => (reason === false ? [] : problemOf("notAllowed", change, reason)));
  const marks = { removesAccount, network: network || undefined, endsAccess: isLast || undefined };
  return { changes: [{ ...change, ...marks }], problems };
}

function describeRemoval({ live, declared }: Facts, { name, to, secret }: Change, account: string): string {
  const allow = "set allowAccountRemoval: true.";
  if (!name.endsWith("#UserName")) return `disables the account "${account}". To allow that, ${allow}`;
  if (to === "") return `deletes the account "${account}". To allow that, ${allow}`;
  const empty = userSlots(live).filter(({ owner }) => owner === "");
  const free = empty.find(({ slot }) => !declared.value(IDRAC_FQDD, `${slot}UserName`));
  const elsewhere = free && `Slot ${free.number} is free: to add an account, use ${free.slot}, or accounts.`;
  return `renames the account "${account}" to ${showValue(to, secret)}. ${elsewhere ?? "No slot is free."} To allow the renaming, ${allow}`;
}

function couldCutUsOff({ live, loginSlot, request: { login } }: Facts, { fqdd, name }: Change): boolean {
  if (needsRestart(fqdd)) return false;
  if (login === undefined) return isNetwork(name);
  if (!isDnsName(name)) return isNetwork(name) || affectsLogin(name, loginSlot);
  const ownName = live.of(fqdd).find((entry) => entry.name.endsWith("#DNSRacName"))?.value;
  return ownName?.toLowerCase() === login.hostname.split(".")[0];
}

function accountRemovedBy({ live }: Facts, { fqdd, name, to }: Change): string | undefined {
  const user = userField(name);
  const removes = user?.field === "UserName" || (user?.field === "Enable" && !sameValue(name, to, "Enabled"));
  return (removes && live.value(fqdd, `${user.slot}UserName`)) || undefined;
}

/** The next run logs in with `connection.password`, so the profile may set the login's password to nothing else. */
const checkLoginPassword: Review = (facts, found) => {
  const { loginSlot, request } = facts;
  const { login, declaration } = request;
  if (login === undefined || loginSlot === undefined || login.reader !== undefined) return found;
  const ownChanges = found.changes.filter(({ name }) => userField(name)?.slot === loginSlot);
  const plaintext = ownChanges.find(({ name }) => name.endsWith("#Password"));
  const hash = ownChanges.find(({ name }) => /#SHA256Password(Salt)?$/.test(name));
  const change = plaintext ?? hash;
  if (change === undefined) return found;
  if (plaintext ? plaintext.to === login.nextPassword : hashesTo(facts, change.fqdd, login.nextPassword)) return found;

  if (plaintext === undefined && declaration.origin?.isClone && !facts.policy.fromShare) {
    const hashes = ownChanges.filter(({ name }) => isUserHash(name));
    const kept = { ...found, changes: found.changes.filter((each) => !hashes.includes(each)) };
    const warning = `The hashes of ${loginSlot.slice(0, -1)} are skipped: they are not those of the login's password.`;
    return join([kept, { notes: warnings(withSource(warning, ...hashes)), passedOver: verdictsOn("skipped", hashes) }]);
  }
  if (plaintext !== undefined && login.fromEnvironment) {
    const warning = `${keyOf(change)} changes the login's password. Update IDRAC_PASSWORD before the next run.`;
    return join([found, { notes: warnings(withSource(warning, change)) }]);
  }
  const reason =
    `sets the login's password to something other than ${facts.terms.password}, which would lock out the next run. ` +
    "To rotate it, put the new password in both, and the old one in connection.fallback.password.";
  return join([found, { problems: [problemOf("invalid", change, reason)] }]);
};

function hashesTo({ declared, live, loginSlot }: Facts, fqdd: string, password: string): boolean {
  const value = (field: string): string =>
    declared.value(fqdd, `${loginSlot}${field}`) ?? live.value(fqdd, `${loginSlot}${field}`) ?? "";
  return isHashOf(password, value("SHA256Password"), value("SHA256PasswordSalt"));
}
