/** Whether an attribute that an export shows can be written, once the declared values are in place. */
import type { Setting } from "../../profile/model";
import type { LiveSetting, LiveState } from "../attribute-table";
import { needsRestart } from "../rules/components";
import { holdsAt, type Lock, locksOf } from "../rules/locks";

/**
 * An export comments out what is read-only, what another value locks, and what only a Clone export sets. Only some say which.
 *
 * @param valueOf The value that an attribute of the server is to have.
 */
export function writableIn(
  live: LiveState,
  valueOf: (fqdd: string, name: string) => string | undefined,
): (entry: LiveSetting) => boolean {
  // System Lockdown can close a whole component, and its comments then say nothing of each attribute.
  const wholly = new Set(live.fqdds().filter((fqdd) => !live.of(fqdd).some(({ active }) => active)));
  return (entry) => {
    const { fqdd, name, active, readOnly } = entry;
    if (!needsRestart(fqdd)) return !readOnly || wholly.has(fqdd);
    const locks = locksOf(name).filter(({ master }) => live.get(fqdd, master) !== undefined);
    const holding = (value: (master: string) => string | undefined): Lock[] =>
      locks.filter((lock) => holdsAt(lock, value(lock.master) ?? ""));
    const [now, later] = [holding((master) => live.value(fqdd, master)), holding((master) => valueOf(fqdd, master))];
    // A lock that is in force beside an open attribute is not one of this model's.
    if (active && !readOnly) return later.every((lock) => !lock.isSure && (lock.mayVary || now.includes(lock)));
    if (later.length > 0) return false;
    return now.length > 0 || wholly.has(fqdd) || (!readOnly && isOnlyInClones(entry));
  };
}

/** The settings of a port that a Default export comments out, although they are open and fit many servers. */
export function isOnlyInClones({ name }: Setting): boolean {
  return /^(VLanId|ChapMutualAuth|FirstFCoEFCFVLANID)$/.test(name);
}
