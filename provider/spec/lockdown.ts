import { asLockdown, LOCKDOWN, type Lockdown, lockdownEntryIn } from "../plan/lockdown";
import type { Spec } from "./spec";

/** The state in which a run must leave System Lockdown. Undefined without `allowUnlock`. */
export function lockdownOf({ declaration, options }: Pick<Spec, "declaration" | "options">): Lockdown | undefined {
  return options.allowUnlock ? asLockdown(lockdownEntryIn(declaration)?.value) : undefined;
}

const ENTRY = `"${LOCKDOWN.name}": "Enabled" (or "Disabled") for ${LOCKDOWN.fqdd}`;

/** Why `allowUnlock` cannot be used with the other arguments. */
export function unlockProblems(spec: Spec): string[] {
  const { options, file } = spec;
  if (!options.allowUnlock) return [];
  const how = file
    ? `Give localCopy, and put ${ENTRY} in the file. Check that target does not leave it out.`
    : `Declare ${ENTRY}, in components or in a profile. Check that ignore and target do not leave it out.`;
  return [
    options.shutdownType === "NoReboot" &&
      'allowUnlock: cannot be used with shutdownType "NoReboot", since System Lockdown makes a staged job fail. Set shutdownType to "Graceful" or "Forced", or leave it out.',
    lockdownOf(spec) === undefined &&
      `allowUnlock: System Lockdown must be declared, so that the next run locks a server that a killed run left open. ${how}`,
  ].filter((problem) => typeof problem === "string");
}
