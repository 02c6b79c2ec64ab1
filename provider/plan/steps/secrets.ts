import { asDeclared, attributeId, keyOf } from "../attribute-id";
import { asSent } from "../record";
import { userField } from "../rules/access";
import { isAtHome } from "../rules/components";
import { isMask, isUserHash, mayBeOmitted, secrecyOf } from "../rules/secrets";
import { withSource } from "../sources";
import { changeOf, eachEntry, join, type Review, type Step, type StepResult, warnings } from "../step";
import type { Declared, Facts } from "../types";
import { isNewAccount } from "./passwords";

/** Takes the secrets that an export masks or leaves out. */
export const planWriteOnlySecrets: Step = eachEntry((facts, entry) =>
  isWriteOnly(facts, entry) ? planWriteOnly(facts, entry) : undefined,
);

function isWriteOnly({ live, request }: Facts, { fqdd, name, secret }: Declared): boolean {
  const current = live.value(fqdd, name);
  if (current !== undefined) return (secret && secrecyOf(name) === "writeOnly") || isMask(name, current);
  const user = userField(name);
  if (!live.has(fqdd) || !mayBeOmitted(name) || !isAtHome(fqdd, name)) return false;
  if (user === undefined) return true;
  if (live.get(fqdd, `${user.slot}UserName`) === undefined) return false;
  // A server was asked for its hashes, so it lacks a kind that it shows for no user. A file may just have none.
  const isShownForOthers = (): boolean => live.of(fqdd).some((own) => userField(own.name)?.field === user.field);
  return !isUserHash(name) || request.login === undefined || isShownForOthers();
}

/** A write-only secret is sent on create, when its input changes, and when its slot held no account or another. */
function planWriteOnly(facts: Facts, entry: Declared): StepResult {
  const { fqdd, name, value } = entry;
  const isStillEmpty = value === "" && (isUserHash(name) || facts.live.value(fqdd, name) === "");
  if (isOldPassword(name) || (isStillEmpty && !replacesEarlierValue(facts, entry))) return { settled: [entry] };
  const part = facts.recorded(entry);
  if (part !== undefined && part !== "heldBack" && !isNewAccount(facts, entry)) {
    const mayBeUnsent = facts.history.sent.some(
      (sent) => sent.mayBeHeldBack && attributeId(sent) === attributeId(entry),
    );
    // A hash may have verified it in an earlier run. In this one, nothing does.
    return value === "" || mayBeUnsent ? {} : { unverifiable: [entry] };
  }
  return { changes: [changeOf(facts, entry, "writeOnly", { secret: true })] };
}

/** An old password only authorises a new one. It is sent with the new one, never alone. */
function isOldPassword(name: string): boolean {
  return /^Old(\w+Password|ControllerKey)$/.test(name);
}

/**
 * A secret cannot be read, but the settings beside it can. When one of those is empty or switched off again, the group
 * has probably been reset to its defaults, and the secret with it.
 */
export const resendWithGroup: Review = (facts, found) => {
  const blank = found.changes.filter(({ kind, from }) => kind === "setting" && /^([0.:]*|Disabled)$/.test(from ?? "?"));
  const wasReset = ({ fqdd, name }: Declared): boolean => {
    const group = groupOfSecret(name);
    return group !== undefined && blank.some((other) => other.fqdd === fqdd && other.name.startsWith(group));
  };
  const lost = found.unverifiable.filter((entry) => facts.recorded(entry) === "sent" && wasReset(entry));
  return join([found, { changes: lost.map((entry) => changeOf(facts, entry, "writeOnly", { secret: true })) }]);
};

/** `LDAP.1#` or `IscsiDev1Con1`. An account has none: it was reset only if it has lost its name. */
function groupOfSecret(name: string): string | undefined {
  return userField(name) === undefined ? /^[^#]+#|^\w+?(?=(Rev)?Chap)/.exec(name)?.[0] : undefined;
}

function replacesEarlierValue({ request }: Facts, entry: Declared): boolean {
  const sent = request.history?.sent ?? [];
  return sent.some((earlier) => earlier.value !== entry.value && attributeId(earlier) === attributeId(entry));
}

/**
 * For a new resource, nothing shows that a secret differs, and a guess is no reason to restart a host. Such a secret
 * stays pending until the host restarts for another change.
 */
export const withholdRestartingSecrets: Review = (facts, found) => {
  const restarting = found.changes.filter(({ restart }) => restart);
  const heldBack = restarting.map(asSent);
  const areGuesses =
    restarting.every(({ kind, isVerifiable }) => kind === "writeOnly" && !isVerifiable) &&
    heldBack.every((entry) => facts.isCreate || facts.recorded(entry) === "heldBack");
  if (!areGuesses) return found;
  const drift = restarting.map((change) => ({
    ...asDeclared(change),
    actual: "(not sent)",
    message:
      `${keyOf(change)} is not sent: it cannot be read back, and for a new resource it would be the only reason for a ` +
      "restart. It goes with the next change that restarts the host. To send it now, change triggers.",
  }));
  const changes = found.changes.filter(({ restart }) => !restart);
  return { ...join([found, { heldBack, drift }]), changes };
};

/** Said on create and beside real changes, but not on every night's drift check. */
export const warnOfWithheld: Review = ({ request, policy, isCreate }, found) => {
  const { withheld = [] } = request.declaration;
  if (withheld.length === 0 || policy.fromShare || !(isCreate || found.changes.length > 0)) return found;
  const warning = `Never sent, since their values are masks or placeholder passwords: ${withheld.map(keyOf).join(", ")}.`;
  return join([found, { notes: warnings(withSource(warning, ...withheld)) }]);
};
