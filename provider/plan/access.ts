import { createHash } from "node:crypto";
import { keyOf, type LiveState } from "./attribute-table";
import { type PlanContext, slotOf } from "./context";
import {
  affectsLogin,
  isDhcpSwitch,
  isDnsName,
  isHttpsPort,
  isNetwork,
  isStaticAddress,
  userField,
} from "./rules/access";
import { needsRestart } from "./rules/components";
import { isUnset } from "./rules/identity";
import { isUserHash } from "./rules/secrets";
import { sameValue } from "./rules/values";
import type { Change, Declaration, Declared, Login } from "./types";

/** Entries of a user slot that the iDRAC would ignore or refuse, and so must be neither sent nor compared. */
export function ignoredByAccountRules(context: PlanContext, { fqdd, name }: Declared): boolean {
  const user = userField(name);
  if (user === undefined || user.field === "UserName" || user.field === "Enable") return false;
  const declared = (field: string): string | undefined => context.declared.value(fqdd, user.slot + field);
  const isDeleted = declared("UserName") === "" && sameValue("Enable", declared("Enable") ?? "", "Disabled");
  // A slot takes a plaintext password or hashes, never both.
  return isDeleted || (isUserHash(name) && Boolean(declared("Password")));
}

/** Refuses, without consent, what could lock anyone out; marks the changes that could cut us off. */
export function guardAccess(context: PlanContext): void {
  guardLoginPassword(context);
  const { plan, policy } = context;
  plan.changes.forEach((change, position) => {
    const account = accountRemovedBy(context, change);
    if (account !== undefined) plan.changes[position] = { ...change, removesAccount: account };
    if (account !== undefined && !policy.allowAccountRemoval) {
      const reason = `deletes, renames or disables the account "${account}". To allow that, set allowAccountRemoval: true.`;
      context.refuse("consent", change, reason);
    }
    if (!couldCutUsOff(context, change)) return;
    plan.changes[position] = { ...change, removesAccount: account, network: true };
    if (!policy.allowNetworkChange) {
      const reason = "could cut off access to the iDRAC. To allow that, set allowNetworkChange: true.";
      context.refuse("consent", change, reason);
    }
  });
}

function couldCutUsOff({ live, loginSlot, request: { login } }: PlanContext, { fqdd, name }: Change): boolean {
  if (needsRestart(fqdd)) return false;
  if (login === undefined) return isNetwork(name);
  if (!isDnsName(name)) return isNetwork(name) || affectsLogin(name, loginSlot);
  const ownName = live.of(fqdd).find((entry) => entry.name.endsWith("#DNSRacName"))?.value;
  return ownName?.toLowerCase() === login.hostname.split(".")[0];
}

function accountRemovedBy({ live }: PlanContext, { fqdd, name, to }: Change): string | undefined {
  const user = userField(name);
  const removes = user?.field === "UserName" || (user?.field === "Enable" && !sameValue(name, to, "Enabled"));
  return (removes && live.value(fqdd, `${user.slot}UserName`)) || undefined;
}

/** The next run logs in with `connection.password`, so the profile may set the login's password to nothing else. */
function guardLoginPassword(context: PlanContext): void {
  const { plan, loginSlot, request } = context;
  const { login, declaration } = request;
  if (login === undefined || loginSlot === undefined) return;
  const ownChanges = plan.changes.filter(({ name }) => userField(name)?.slot === loginSlot);
  const plaintext = ownChanges.find(({ name }) => name.endsWith("#Password"));
  const hash = ownChanges.find(({ name }) => /#SHA256Password(Salt)?$/.test(name));
  const change = plaintext ?? hash;
  if (change === undefined) return;
  if (plaintext ? plaintext.to === login.nextPassword : hashesTo(context, change.fqdd, login.nextPassword)) return;

  if (plaintext === undefined && declaration.origin?.isClone && !context.policy.fromShare) {
    for (const own of ownChanges.filter(({ name }) => isUserHash(name))) {
      plan.changes.splice(plan.changes.indexOf(own), 1);
    }
    plan.warnings.push(
      `The hashes of ${loginSlot.slice(0, -1)} are skipped: they are not those of the login's password.`,
    );
  } else if (plaintext !== undefined && login.fromEnvironment) {
    plan.warnings.push(`${keyOf(change)} changes the login's password. Update IDRAC_PASSWORD before the next run.`);
  } else {
    const reason =
      "sets the login's password to something other than connection.password, which would lock out the next run. " +
      "To rotate it, put the new password in both, and the old one in connection.fallback.password.";
    context.refuse("invalid", change, reason);
  }
}

/** The iDRAC stores SHA-256 of the password followed by the salt's bytes. */
function hashesTo({ declared, live, loginSlot }: PlanContext, fqdd: string, password: string): boolean {
  const value = (field: string): string =>
    declared.value(fqdd, `${loginSlot}${field}`) ?? live.value(fqdd, `${loginSlot}${field}`) ?? "";
  const salt = Buffer.from(value("SHA256PasswordSalt"), "hex");
  return createHash("sha256").update(password).update(salt).digest("hex") === value("SHA256Password").toLowerCase();
}

/** How access to the iDRAC will differ once these changes apply. Only what the user declared is in it. */
export interface AccessChange {
  readonly addresses: readonly string[];
  readonly port?: string;
  readonly username?: string;
  readonly password?: string;
}

export function accessChangeOf(
  changes: readonly Change[],
  { settings }: Declaration,
  live: LiveState,
  login: Login,
): AccessChange {
  const loginSlot = slotOf(login.username, live);
  const newValue = (matches: (name: string) => boolean): string | undefined =>
    changes.find(({ name }) => matches(name))?.to || undefined;
  const hasNewHash = changes.some(({ name }) => name === `${loginSlot}SHA256Password`);
  const sent = changes.filter(({ name }) => isStaticAddress(name)).map(({ to }) => to);
  // With DHCP off, a static address that the iDRAC already holds takes effect.
  const held = changes.some(({ name, to }) => isDhcpSwitch(name) && sameValue(name, to, "Disabled"))
    ? settings.filter(({ fqdd, name, value }) => isStaticAddress(name) && value === live.value(fqdd, name))
    : [];
  return {
    addresses: [...sent, ...held.map(({ value }) => value)].filter((address) => !isUnset(address)),
    port: newValue(isHttpsPort),
    username: newValue((name) => name === `${loginSlot}UserName`),
    password: newValue((name) => name === `${loginSlot}Password`) ?? (hasNewHash ? login.nextPassword : undefined),
  };
}
