import { keyOf } from "../attribute-id";
import type { Layout } from "../history";
import { createsDisk, destroyedBy } from "../rules/actions";
import { controllerOf, isVirtualDisk } from "../rules/components";
import { withSource } from "../sources";
import { join, problemOf, type StepResult, warnings } from "../step";
import type { Change, Declared, Facts } from "../types";
import { adviceToName, areNamedByDigest, entriesFor } from "./allowed-loss";
import { erasureChange, planErasure, removes, TO_SEND_AGAIN } from "./data-loss";
import { describeDisk, fits, layoutOf, LEVEL, MEMBERS, sameMembers, sharesMember } from "./layout";
import { GEOMETRY, geometryDrift } from "./layout-drift";

interface Surroundings {
  /** The server's disks, less those that are declared to exist. */
  readonly candidates: readonly Layout[];
  /** The resets, deletions and creations that the declared disks call for. */
  readonly planned: readonly Change[];
}

/** An entry of a virtual disk that the program only deletes, initialises or tunes. */
export function planOtherDisk(facts: Facts, entry: Declared, around: Surroundings): StepResult | undefined {
  const { fqdd, name } = entry;
  if (!isVirtualDisk(fqdd)) return undefined;
  const erasure = planDiskErasure(facts, entry, around);
  if (erasure !== undefined || !GEOMETRY.has(name) || !facts.live.has(fqdd)) return erasure;
  const isShown = facts.live.get(fqdd, name) !== undefined;
  return isShown || name === "Size" ? { drift: geometryDrift(facts, entry, fqdd) } : undefined;
}

/**
 * Plans the deletion or initialisation of a virtual disk that is not declared as a layout.
 * Undefined for an entry that has nothing to do with either.
 */
function planDiskErasure(facts: Facts, entry: Declared, around: Surroundings): StepResult | undefined {
  const { declared, live, history } = facts;
  const { fqdd, name, value } = entry;
  const action = declared.value(fqdd, "RAIDaction") ?? "";
  const isDeleted = destroyedBy("RAIDaction", action) !== undefined && !createsDisk("RAIDaction", action);
  if (destroyedBy(name, value) === undefined) return isDeleted ? {} : undefined;
  // Recorded as done. Otherwise, removing the deletion from the program would then initialise the disk.
  if (isDeleted && name !== "RAIDaction") return { settled: [entry] };
  if (!live.has(controllerOf(fqdd))) return undefined;

  // The disk stays in the record while its erasure is declared, so that the number never comes to mean another.
  const earlier = history.layouts.find((layout) => layout.fqdd === fqdd);
  const disk = diskMeant(facts, fqdd, around, earlier);
  if (disk === undefined) {
    if (!isDeleted && earlier === undefined && !live.has(fqdd)) return undefined;
    return { ...settleWithoutDisk(facts, entry, around), layouts: earlier ? [{ ...earlier, isGone: true }] : [] };
  }
  if (around.planned.some((change) => removes(change, disk.fqdd))) {
    return { settled: [entry], layouts: earlier ? [earlier] : [] };
  }

  const part = facts.recorded(entry);
  const isHeldBack = facts.isCreate || part === "heldBack" || (part !== undefined && earlier === undefined);
  const layouts = isHeldBack ? [] : [{ ...disk, fqdd, seenAs: disk.fqdd }];
  const details = { declaredFqdd: fqdd, isVerifiable: isDeleted };
  const renumbered = { ...entry, fqdd: disk.fqdd };
  const erasure = planErasure(facts, renumbered, details);
  if (!isDeleted || erasure.changes.length > 0) return join([erasure, { layouts }]);
  if (isHeldBack) return join([erasure, reportSurvivor(facts, entry, disk)]);

  if (areNamedByDigest(facts, [disk])) return { ...erasureChange(facts, renumbered, details), layouts };
  const advice = adviceToName(facts, [disk]) ?? toDeclareAgain(disk);
  const reason = `was sent once, but ${describeDisk(live, disk)} is still on the server. To delete it, ${advice}.`;
  return { layouts, neededEntries: entriesFor(facts, [disk]), problems: [problemOf("invalid", entry, reason)] };
}

/**
 * Records the erasure, so that a disk which gets this number later is not erased. If the program gives only the number,
 * and an undeclared disk has it now, the user may mean that one. The erasure is then held back, and is not met.
 */
function settleWithoutDisk(facts: Facts, entry: Declared, { candidates }: Surroundings): StepResult {
  const { declared, live } = facts;
  const { fqdd, name } = entry;
  const part = facts.recorded(entry);
  if (!live.has(fqdd) || (part !== undefined && part !== "heldBack")) return { settled: [entry] };
  const other = describeDisk(live, layoutOf(live, fqdd));
  const reason = `${keyOf(entry)} is not applied: the disk with that number, ${other}, is another one.`;
  const isDescribed = ["Name", LEVEL, MEMBERS].some((each) => declared.get(fqdd, each) !== undefined);
  if (isDescribed || !candidates.some((disk) => disk.fqdd === fqdd)) {
    return { settled: [entry], notes: warnings(part === undefined && withSource(reason, entry)) };
  }
  const message = `${reason} To keep that disk, remove this attribute. ${TO_SEND_AGAIN}`;
  return { heldBack: [entry], drift: [{ fqdd, name, actual: live.value(fqdd, name) ?? "", message }] };
}

function reportSurvivor({ live }: Facts, { fqdd, name }: Declared, disk: Layout): StepResult {
  const message =
    `${keyOf({ fqdd, name })} is not sent: a new resource never erases. So ${describeDisk(live, disk)} is declared ` +
    `deleted, but is on the server. To delete it, ${toDeclareAgain(disk)}.`;
  return { drift: [{ fqdd, name, actual: "Update", message }] };
}

function toDeclareAgain({ fqdd }: Layout): string {
  return `run up without this attribute, then declare the deletion of ${fqdd}`;
}

/** The controller picks the numbers, so members and name, declared now or seen before, count for more. */
function diskMeant(facts: Facts, fqdd: string, around: Surroundings, earlier?: Layout): Layout | undefined {
  const { declared, live } = facts;
  const stated = layoutOf(declared, fqdd);
  const wanted = stated.members.length > 0 ? stated : (earlier ?? stated);
  if (earlier?.isGone && sameMembers(wanted, earlier)) return undefined;
  const fitting = around.candidates.filter((disk) => fits(wanted, disk));
  const onMembers = fitting.filter((disk) => sharesMember(wanted, disk));
  const exact = onMembers.filter((disk) => sameMembers(wanted, disk));
  const unplaced = fitting.filter((disk) => wanted.members.length === 0 || disk.members.length === 0);
  const [possible = []] = [exact, onMembers, unplaced].filter((disks) => disks.length > 0);

  const name = declared.value(fqdd, "Name");
  const named = possible.filter((disk) => Boolean(name) && live.value(disk.fqdd, "Name") === name);
  const numbered = (named.length > 0 ? named : possible).find((disk) => disk.fqdd === (earlier?.seenAs ?? fqdd));
  if (named.length > 0) return named.length === 1 ? named[0] : numbered;
  if (onMembers.length > 0) return possible.length === 1 ? possible[0] : numbered;
  const isNamedOtherwise = earlier === undefined && name && numbered && live.value(numbered.fqdd, "Name");
  return isNamedOtherwise ? undefined : numbered;
}
