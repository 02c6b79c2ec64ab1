/** Checks the physical disks that a virtual disk names. */
import { asDeclared } from "../attribute-id";
import { controllerOf, isVirtualDisk } from "../rules/components";
import { listItems, normalForm } from "../rules/values";
import { problemOf } from "../step";
import type { Change, Declared, Facts, Problem } from "../types";
import { DEDICATED_SPARE, disksOf, layoutOf, layoutsOf, MEMBERS } from "./layout";

/** The physical disks that the export shows or mentions. */
function knownDisks({ live }: Facts): string[] {
  const shown = live.fqdds().filter((fqdd) => fqdd.startsWith("Disk.") && !isVirtualDisk(fqdd));
  return [...new Set([...shown, ...layoutsOf(live).flatMap(({ members }) => members)])];
}

/** Refuses a member that is not written as the server writes it, since its virtual disk would not be recognised. */
export function misspeltMembers(facts: Facts, entries: readonly Declared[]): Problem[] {
  const ofDisks = entries.filter(({ fqdd }) => isVirtualDisk(fqdd));
  const lists = ofDisks.filter(({ name }) => name === MEMBERS || name === DEDICATED_SPARE);
  const known = lists.length === 0 ? [] : knownDisks(facts);
  return lists.flatMap((entry) => {
    const ofController = known.filter((disk) => controllerOf(disk) === controllerOf(entry.fqdd));
    const corrections = listItems(entry.value)
      .filter((member) => !known.includes(member))
      .flatMap((member) => {
        const isMeant = (disk: string): boolean => `${disk}:`.toLowerCase().startsWith(`${member}:`.toLowerCase());
        const meant = (ofController.some(isMeant) ? ofController : known).filter(isMeant).map((disk) => `"${disk}"`);
        if (meant.length > 0) return `${meant.join(" or ")} for "${member}"`;
        return /^Disk\.[^:]*$/i.test(member) ? `the FQDD that an export shows for "${member}"` : [];
      });
    if (corrections.length === 0) return [];
    return problemOf("invalid", entry, `must name each disk by its full FQDD. Write ${corrections.join(", ")}.`);
  });
}

/** Refuses to destroy anything for a new disk that cannot be made, because the controller lacks one of its members. */
export function absentMembers(facts: Facts, controller: string, changes: readonly Change[]): Problem[] {
  const members = disksOf(facts.live, controller).flatMap((disk) => disk.members);
  // Not every export shows physical disks.
  const showsDisks = members.some((member) => facts.live.has(member));
  if (!showsDisks || !changes.some(({ destroys }) => destroys !== undefined)) return [];
  const known = knownDisks(facts);
  return changes.flatMap(({ creates }) => {
    const absent = creates?.members.filter((member) => !known.includes(member)) ?? [];
    if (creates === undefined || absent.length === 0) return [];
    const reason = `names disks that this server lacks: ${absent.join(", ")}. Use disks that its export shows.`;
    return problemOf("invalid", { fqdd: creates.fqdd, name: MEMBERS }, reason);
  });
}

/**
 * Virtual disks on the same members share their dedicated spares and the conversion of a member. The iDRAC rejects
 * the second request for either.
 */
export function withoutRepeats({ declared, live }: Facts, changes: readonly Change[]): Change[] {
  const spareKey = (members: readonly string[], spares: string): string =>
    `${members.join()} ${normalForm(DEDICATED_SPARE, spares)}`;
  const destroyed = changes.filter(({ destroys }) => destroys !== undefined).map(({ fqdd }) => fqdd);
  const isDestroyed = (disk: string): boolean => destroyed.includes(disk) || destroyed.includes(controllerOf(disk));
  const staying = layoutsOf(live).filter(({ fqdd }) => !isDestroyed(fqdd));
  const seen = new Set(staying.map(({ fqdd, members }) => spareKey(members, live.value(fqdd, DEDICATED_SPARE) ?? "")));
  return changes.filter((change) => {
    const { fqdd, name, to } = change;
    const { members } = layoutOf(declared, asDeclared(change).fqdd);
    const isSpare = name === DEDICATED_SPARE && members.length > 0 && to !== "";
    const key = isSpare ? spareKey(members, to) : `${fqdd}/${name}=${to}`;
    return !seen.has(key) && Boolean(seen.add(key));
  });
}
