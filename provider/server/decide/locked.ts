/** What the rest of a decision must know of a server that `up` may unlock. It plans as if the server were open. */

import { asLockdown, LOCKDOWN, type Lockdown } from "../../plan/lockdown";
import type { IdracError } from "../../redfish/errors";
import type { Forecast } from "../../redfish/job";
import { isLockdown } from "../../redfish/messages";
import { lockdownOf } from "../../spec/lockdown";
import { digestOf, shortDigest, type Spec } from "../../spec/spec";
import type { LockdownRecord } from "../lockdown-record";
import type { Situation } from "../permit";
import { need, type Values } from "../snapshot";

/** Undefined where the server has no System Lockdown. */
export function lockdownIn({ snapshot, record }: Situation): Lockdown | undefined {
  const shown = snapshot.lockdown ?? need({ kind: "lockdown" });
  if (shown !== "notShown") return shown;
  return snapshot.values ? lockdownAmong(snapshot.values) : asLockdown(record.run.lockdown?.state);
}

export function lockdownAmong({ live, obstacle }: Values): Lockdown | undefined {
  return isLockdown(obstacle?.messageId) ? "Enabled" : asLockdown(live.value(LOCKDOWN.fqdd, LOCKDOWN.name));
}

/** The refusal is System Lockdown's, and this spec may unlock the server. */
export function endsByUnlocking(spec: Spec, refusal: IdracError | undefined): boolean {
  return isLockdown(refusal?.messageId) && lockdownOf(spec) !== undefined;
}

export const markOfSpec = (spec: Spec): string => shortDigest(digestOf(spec));

/** What an earlier run of this spec found once it had unlocked the server, and did not get done. */
export function foundWhenOpen({ spec, record }: Situation): LockdownRecord["whenOpen"] {
  const found = record.lockdown?.whenOpen;
  return found?.spec === markOfSpec(spec) ? found : undefined;
}

/**
 * Stands for an iDRAC preview job while the server is locked, and is undefined otherwise. Such a job is refused, or may
 * reject each value as read-only. The real one follows the unlocking.
 */
export function assumedForecast(now: Situation): Forecast | undefined {
  if (lockdownOf(now.spec) === undefined || lockdownIn(now) !== "Enabled") return undefined;
  return { restarts: foundWhenOpen(now)?.isAnnounced === true, isDetailed: false };
}
