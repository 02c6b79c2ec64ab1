import { keyOf } from "./attribute-table";
import type { PlanContext } from "./context";
import { describeLoss, requireDataLossConsent } from "./data-loss";
import { userField } from "./rules/access";
import { isFirmwareUpdate, isIdle, type ActionRule } from "./rules/actions";
import { isUserHash } from "./rules/secrets";
import { sameValue } from "./rules/values";
import type { Change, Declared } from "./types";

/** Follows the key in each warning about something that only a create holds back. */
export const HELD_BACK = " is not sent: ";

/** A write-only secret is sent on create, when its input changes, and when its slot held no account or another. */
export function planWriteOnly(context: PlanContext, entry: Declared): void {
  const { fqdd, name, value } = entry;
  const user = userField(name);
  if (user?.field === "Password" && user.slot === context.loginSlot && value === context.request.login?.nextPassword) {
    // The login proves this one, so it needs no history.
    if (value === context.request.login.password) context.settle(entry);
    else context.change(entry, "writeOnly", { secret: true });
    return;
  }

  const wantedOwner = user && context.declared.value(fqdd, `${user.slot}UserName`);
  const presentOwner = user && context.live.value(fqdd, `${user.slot}UserName`);
  const isNewAccount = Boolean(wantedOwner) && presentOwner !== undefined && presentOwner !== wantedOwner;
  const isStillEmpty = value === "" && (isUserHash(name) || context.live.value(fqdd, name) === "");
  // An old password only authorises a new one, and travels as its companion.
  const isCompanion = /^Old(\w+Password|ControllerKey)$/.test(name);
  const needsNoSending = isCompanion || (isStillEmpty && !replacesEarlierValue(context, entry));
  if (needsNoSending || (context.wasSent(entry) && !isNewAccount)) context.settle(entry);
  else context.change(entry, "writeOnly", { secret: true });
}

function replacesEarlierValue({ request }: PlanContext, { fqdd, name, value }: Declared): boolean {
  return (
    request.history?.sent.some((sent) => sent.fqdd === fqdd && sent.name === name && sent.value !== value) ?? false
  );
}

/**
 * An action is sent once. One that destroys data is sent only when it is added to an existing resource: a renamed
 * resource or a lost state looks like a create, and must not erase anything again.
 */
export function planAction(
  context: PlanContext,
  entry: Declared,
  rule: ActionRule,
  details: Partial<Change> = {},
): void {
  if (isIdle(rule, entry.value)) return;
  const declared = { ...entry, fqdd: details.declaredFqdd ?? entry.fqdd };
  const isFirmware = isFirmwareUpdate(entry.name, entry.value);
  if (isFirmware && !context.policy.fromShare) {
    const reason = "updates firmware, which works only from a network share. Import the profile with ShareImport.";
    return context.refuse("invalid", entry, reason);
  }
  if (context.wasSent(declared)) return context.settle(declared);

  const current = context.live.value(entry.fqdd, entry.name);
  const isShown = !isFirmware && current !== undefined && sameValue(entry.name, current, entry.value);
  if (isShown && (rule.destroys === undefined || rule.idleAsShown)) return context.settle(declared);
  if (rule.destroys === undefined) return context.change(entry, "action", details);

  const destroys = describeLoss(context.live, entry, rule.destroys);
  const isAllowed = requireDataLossConsent(context, entry, destroys, [declared.fqdd]);
  if (!context.isCreate || !isAllowed) return context.change(entry, "action", { ...details, destroys });
  context.settle(declared);
  context.plan.warnings.push(
    `${keyOf(entry)}${HELD_BACK}a new resource never erases, so that renaming one costs no data. ` +
      "To erase, run up without this attribute, then add it.",
  );
}

/** On create nothing shows that a secret differs, and a guess is no reason to restart a host. */
export function withholdRestartingSecrets(context: PlanContext): void {
  const { changes, warnings } = context.plan;
  const restarting = changes.filter(({ restart }) => restart);
  if (!context.isCreate || restarting.some(({ kind }) => kind !== "writeOnly")) return;
  for (const change of restarting) {
    changes.splice(changes.indexOf(change), 1);
    context.settle({ ...change, value: change.to });
    warnings.push(
      `${keyOf(change)}${HELD_BACK}it cannot be read back, and on create it would be the only reason for a ` +
        "restart. It is sent when its value changes.",
    );
  }
}
