import { asLockdown, isLockdownSwitch, LOCKDOWN, lockdownEntryIn } from "../lockdown";
import { eachEntry, join, problemOf, type Review, type Step } from "../step";
import type { Facts } from "../types";

function hasLockdown({ live, request: { unexported } }: Facts): boolean {
  const { fqdd, name } = LOCKDOWN;
  return (live.get(fqdd, name) ?? unexported?.get(fqdd, name)) !== undefined;
}

/** Under `allowUnlock`, takes System Lockdown out of the imports. `decide/lockdown.ts` plans it. */
export const leaveLockdown: Step = eachEntry((facts, entry) =>
  facts.policy.allowUnlock && isLockdownSwitch(entry) && hasLockdown(facts) ? {} : undefined,
);

/** Of the changes that may end our access, those that surely do. */
const ENDS_REQUESTS = /^((WebServer|Redfish|NIC|Network)\.\d+#Enable|Users\.\d+#(Enable|Privilege|Role))$/;

/** Locking is a run's last request, so the run must keep its access until then. */
export const keepAccessToLock: Review = (facts, found) => {
  const locks = (): boolean => asLockdown(lockdownEntryIn(facts.request.declaration)?.value) === "Enabled";
  if (!facts.policy.allowUnlock || !hasLockdown(facts) || !locks()) return found;
  const reason =
    "ends the login's access, so System Lockdown could not be turned on afterwards. Remove it, or make this change on an unlocked server without allowUnlock.";
  const endings = found.changes.filter(({ endsAccess, name }) => endsAccess && ENDS_REQUESTS.test(name));
  return join([found, { problems: endings.map((change) => problemOf("invalid", change, reason)) }]);
};
