import type { AttributeTable } from "../attribute-table";
import type { Layout } from "../history";
import { createsDisk } from "../rules/actions";
import { controllerOf, isVirtualDisk } from "../rules/components";
import { listItems } from "../rules/values";
import type { Declared } from "../types";

export const MEMBERS = "IncludedPhysicalDiskID";
export const LEVEL = "RAIDTypes";
export const DEDICATED_SPARE = "RAIDdedicatedSpare";

export function layoutOf(table: AttributeTable, fqdd: string): Layout {
  const level = (table.value(fqdd, LEVEL) ?? "").toLowerCase().replace(/[\s_-]/g, "");
  return { fqdd, level, members: listItems(table.value(fqdd, MEMBERS) ?? "").sort() };
}

/** The virtual disks that a server has. */
export function layoutsOf(live: AttributeTable): Layout[] {
  const disks = live.fqdds().filter(isVirtualDisk);
  return disks.map((fqdd) => layoutOf(live, fqdd));
}

/** The virtual disks that a declaration wants to exist, as opposed to those that it only tunes or deletes. */
export function declaredLayouts(declared: AttributeTable): Layout[] {
  return layoutsOf(declared).filter(({ fqdd, level, members }) => {
    const action = declared.value(fqdd, "RAIDaction") ?? "";
    if (createsDisk("RAIDaction", action)) return true;
    return /^(update)?$/i.test(action.trim()) && (members.length > 0 || level !== "");
  });
}

export function sharesMember(left: Pick<Layout, "members">, right: Layout): boolean {
  return left.members.some((member) => right.members.includes(member));
}

export function sameMembers(left: Layout, right: Layout): boolean {
  return left.members.join() === right.members.join();
}

/** On the same controller, and not known to have another level. */
export function fits(layout: Layout, disk: Layout): boolean {
  const mayHaveLevel = layout.level === "" || disk.level === "" || layout.level === disk.level;
  return controllerOf(layout.fqdd) === controllerOf(disk.fqdd) && mayHaveLevel;
}

/** Whether two declarations ask for the same disk. */
export function sameLayout(left: Layout, right: Layout): boolean {
  const isInSamePlace = sameMembers(left, right) && (left.members.length > 0 || left.fqdd === right.fqdd);
  return left.level === right.level && isInSamePlace;
}

export function describeDisk(table: AttributeTable, { fqdd, members }: Layout, { hidesName = false } = {}): string {
  const entry: Partial<Declared> | undefined = table.get(fqdd, "Name");
  const name = !hidesName && !entry?.secret && entry?.value;
  const bays = members.map((member) => member.split(":")[0]).join(", ");
  const facts = [name && `"${name}"`, table.value(fqdd, LEVEL), bays && `on ${bays}`].filter(Boolean);
  return facts.length === 0 ? fqdd : `${fqdd} (${facts.join(", ")})`;
}

/** A PERC H755 shows a Non-RAID disk as a RAID 0 of that disk alone, named "NonRAID Disk 2". */
export const isPassThroughName = (name = ""): boolean => /^non[- ]?raid/i.test(name);

/** The virtual disks of one controller. */
export function disksOf(live: AttributeTable, controller: string): Layout[] {
  return layoutsOf(live).filter(({ fqdd }) => controllerOf(fqdd) === controller);
}

/** The FQDD for a new virtual disk. */
export function freeNumber(controller: string, taken: readonly string[]): string {
  for (let number = 0; ; number++) {
    const fqdd = `Disk.Virtual.${number}:${controller}`;
    if (!taken.includes(fqdd)) return fqdd;
  }
}
