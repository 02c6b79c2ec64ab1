/** System Lockdown under `allowUnlock`. No import carries it: it is turned off and on by requests of its own. */

import { type Attribute, attributeId } from "./attribute-id";
import { IDRAC_FQDD } from "./rules/components";
import { translated } from "./spelling";
import type { Change, Declaration, Declared, PlanRequest } from "./types";

export const LOCKDOWN: Attribute = { fqdd: IDRAC_FQDD, name: "Lockdown.1#SystemLockdown" };

export type Lockdown = "Enabled" | "Disabled";

/** Also under a Redfish or racadm name, which `ignoreUnknown` leaves as it was written. */
export function isLockdownSwitch({ fqdd, name }: Attribute): boolean {
  return /lockdown$/i.test(name) && attributeId(translated({ fqdd, name })) === attributeId(LOCKDOWN);
}

export function asLockdown(value = ""): Lockdown | undefined {
  return (["Enabled", "Disabled"] as const).find((each) => each.toLowerCase() === value.trim().toLowerCase());
}

export function lockdownEntryIn({ settings }: Declaration): Declared | undefined {
  return settings.findLast(isLockdownSwitch);
}

/** Lockdown marks attributes as read-only, so those marks say nothing of a server that is unlocked first. */
export function isUnlockedFirst({ policy, live }: Pick<PlanRequest, "policy" | "live">): boolean {
  return policy?.allowUnlock === true && asLockdown(live.value(LOCKDOWN.fqdd, LOCKDOWN.name)) === "Enabled";
}

export function lockdownChange(lockdown: NonNullable<Change["lockdown"]>): Change {
  const values =
    lockdown === "lock"
      ? ({ kind: "setting", from: "Disabled", to: "Enabled" } as const)
      : ({ kind: "action", from: "Enabled", to: "Disabled" } as const);
  return { ...LOCKDOWN, ...values, secret: false, restart: false, lockdown };
}

/** It only surrounds the other changes. So it waits for no canary, and is no reason to drain a host. */
export function surroundsWork({ lockdown }: Change): boolean {
  return lockdown === "pause" || lockdown === "lock";
}
