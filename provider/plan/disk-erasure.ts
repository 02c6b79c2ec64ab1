import { keyOf } from "./attribute-table";
import type { PlanContext } from "./context";
import { describeDisk, fits, layoutOf, sameMembers, sharesMember } from "./layout";
import { planAction } from "./one-time";
import { actionOf, destroyedBy } from "./rules/actions";
import { controllerOf } from "./rules/components";
import type { Declared, Layout } from "./types";

/**
 * Plans the deletion or initialisation of a virtual disk that is not declared as a layout. True when dealt with.
 *
 * @param candidates The server's disks, less those that are declared to exist.
 */
export function planDiskErasure(context: PlanContext, entry: Declared, candidates: readonly Layout[]): boolean {
  const { declared, live, plan, request } = context;
  const { fqdd, name, value } = entry;
  const rule = actionOf(name, value);
  const isDeleted = destroyedBy("RAIDaction", declared.value(fqdd, "RAIDaction") ?? "") !== undefined;
  if (rule === undefined || destroyedBy(name, value) === undefined) return isDeleted;
  if (isDeleted && name !== "RAIDaction") {
    // Settled, or calling the deletion off would initialise the disk.
    context.settle(entry);
    return true;
  }

  // The disk stays in the history while its erasure is declared, so that the number never comes to mean another.
  const earlier = request.history?.layouts.find((layout) => layout.fqdd === fqdd);
  const disk = diskMeant(context, fqdd, earlier, candidates);
  if (disk === undefined) {
    const isShown = live.has(controllerOf(fqdd));
    if (earlier !== undefined) plan.history.layouts.push(isShown ? { ...earlier, isGone: true } : earlier);
    if (!isShown || !(isDeleted || earlier || live.has(fqdd))) return false;
    settleMoot(context, entry);
  } else if (isGoingAnyway(context, disk)) {
    if (earlier !== undefined && !plan.history.layouts.includes(earlier)) plan.history.layouts.push(earlier);
    context.settle(entry);
  } else {
    const wasSent = context.wasSent(entry);
    const isHeldBack = context.isCreate || (wasSent && earlier === undefined);
    planAction(context, { ...entry, fqdd: disk.fqdd }, rule, { declaredFqdd: fqdd });
    if (!isHeldBack) plan.history.layouts.push({ ...disk, fqdd, seenAs: disk.fqdd });
    if (isDeleted && wasSent) reportSurvivor(context, entry, disk, isHeldBack);
  }
  return true;
}

function isGoingAnyway({ plan }: PlanContext, disk: Layout): boolean {
  return plan.changes.some(
    ({ fqdd, name }) => fqdd === disk.fqdd || (name === "RAIDresetConfig" && fqdd === controllerOf(disk.fqdd)),
  );
}

/** Settled, so that a disk which gets this number later is not erased. */
function settleMoot(context: PlanContext, entry: Declared): void {
  const { live, plan } = context;
  if (live.has(entry.fqdd) && !context.wasSent(entry)) {
    const other = describeDisk(live, layoutOf(live, entry.fqdd));
    plan.warnings.push(`${keyOf(entry)} is not applied: the disk with that number, ${other}, is another one.`);
  }
  context.settle(entry);
}

function reportSurvivor(context: PlanContext, deletion: Declared, disk: Layout, isHeldBack: boolean): void {
  const description = describeDisk(context.live, disk);
  const nextMove = `To delete it, run up without this attribute, then declare the deletion of ${disk.fqdd}.`;
  if (isHeldBack) {
    const message = `${description} is declared deleted, but is on the server. It is left as it is. ${nextMove}`;
    context.plan.drift.push({ fqdd: deletion.fqdd, name: deletion.name, actual: "Update", message });
  } else {
    context.refuse("invalid", deletion, `was sent once, but ${description} is still on the server. ${nextMove}`);
  }
}

/** The controller picks the numbers, so members and name, declared now or seen before, count for more. */
function diskMeant(
  { declared, live }: PlanContext,
  fqdd: string,
  earlier: Layout | undefined,
  candidates: readonly Layout[],
): Layout | undefined {
  const stated = layoutOf(declared, fqdd);
  const wanted = stated.members.length > 0 ? stated : (earlier ?? stated);
  if (earlier?.isGone && sameMembers(wanted, earlier)) return undefined;
  const fitting = candidates.filter((disk) => fits(wanted, disk));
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
