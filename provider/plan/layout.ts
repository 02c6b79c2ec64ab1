import type { AttributeTable } from "./attribute-table";
import { createsDisk } from "./rules/actions";
import { controllerOf, isVirtualDisk } from "./rules/components";
import { listItems } from "./rules/values";
import type { Layout } from "./types";

export const MEMBERS = "IncludedPhysicalDiskID";
export const LEVEL = "RAIDTypes";

export function layoutOf(table: AttributeTable, fqdd: string): Layout {
  const level = (table.value(fqdd, LEVEL) ?? "").toLowerCase().replace(/[\s_-]/g, "");
  return { fqdd, level, members: listItems(table.value(fqdd, MEMBERS) ?? "").sort() };
}

/** The virtual disks that a server has. */
export function layoutsOf(live: AttributeTable): Layout[] {
  return live
    .fqdds()
    .filter(isVirtualDisk)
    .map((fqdd) => layoutOf(live, fqdd));
}

/** The virtual disks that a declaration wants to exist, as opposed to those that it only tunes or deletes. */
export function declaredLayouts(declared: AttributeTable): Layout[] {
  return layoutsOf(declared).filter(({ fqdd, level, members }) => {
    const action = declared.value(fqdd, "RAIDaction") ?? "";
    if (createsDisk("RAIDaction", action)) return true;
    return /^(update)?$/i.test(action.trim()) && (members.length > 0 || level !== "");
  });
}

export function sharesMember(left: Layout, right: Layout): boolean {
  return left.members.some((member) => right.members.includes(member));
}

export function sameMembers(left: Layout, right: Layout): boolean {
  return left.members.join() === right.members.join();
}

/** On the same controller, and not known to have another level. */
export function fits(layout: Layout, disk: Layout): boolean {
  return (
    controllerOf(layout.fqdd) === controllerOf(disk.fqdd) &&
    (layout.level === "" || disk.level === "" || layout.level === disk.level)
  );
}

/** Whether two declarations ask for the same disk. */
export function sameLayout(left: Layout, right: Layout): boolean {
  return (
    left.level === right.level && sameMembers(left, right) && (left.members.length > 0 || left.fqdd === right.fqdd)
  );
}

export function describeDisk(table: AttributeTable, { fqdd, members }: Layout): string {
  const name = table.value(fqdd, "Name");
  const bays = members.map((member) => member.split(":")[0]).join(", ");
  const facts = [name && `"${name}"`, table.value(fqdd, LEVEL), bays && `on ${bays}`].filter(Boolean);
  return facts.length === 0 ? fqdd : `${fqdd} (${facts.join(", ")})`;
}

/**
 * How a declared disk stands:
 * - `kept`: the server has it, as `disk`. Members may differ where a spare took over.
 * - `lost`: an earlier run saw it and the declaration is unchanged, but the server no longer has it.
 * - `new`: the declaration asks for something that was never there; `replaces` is what it declared before.
 */
export type DiskMatch = { readonly wanted: Layout } & (
  | { readonly state: "kept"; readonly disk: Layout }
  | { readonly state: "lost" }
  | { readonly state: "new"; readonly replaces: readonly Layout[] }
);

interface Disks {
  readonly wanted: readonly Layout[];
  readonly present: readonly Layout[];
  readonly seenBefore: readonly Layout[];
  readonly attempted: readonly Layout[];
  readonly hasSameName: (wanted: Layout, disk: Layout) => boolean;
  /** A new resource cannot know that this is not the disk it declares. */
  readonly mayBeForgotten: (wanted: Layout, disk: Layout) => boolean;
  /** Its controller is declared to be reset, so that finding no match would cost every disk on it. */
  readonly comesWithReset: (wanted: Layout) => boolean;
}

/** Pairs declared disks with the server's, one to one, by members: the controller picks the numbers. */
export function matchDisks({
  wanted,
  present,
  seenBefore,
  attempted,
  hasSameName,
  mayBeForgotten,
  comesWithReset,
}: Disks): DiskMatch[] {
  const unchanged = pairOff(wanted, seenBefore, [
    (layout, earlier) => sameLayout(layout, earlier) && layout.fqdd === earlier.fqdd,
    sameLayout,
  ]);
  const dropped = seenBefore.filter((earlier) => ![...unchanged.values()].includes(earlier));
  const replacedBy = (layout: Layout): Layout[] =>
    unchanged.has(layout) ? [] : dropped.filter((old) => old.fqdd === layout.fqdd || sharesMember(old, layout));
  const isRedeclared = (layout: Layout): boolean =>
    replacedBy(layout).length > 0 || attempted.some((earlier) => sameLayout(earlier, layout));

  const isExact = (layout: Layout, disk: Layout): boolean =>
    fits(layout, disk) && layout.members.length > 0 && sameMembers(layout, disk);
  const lacksMembers = (layout: Layout, disk: Layout): boolean =>
    fits(layout, disk) && (layout.members.length === 0 || disk.members.length === 0);
  // A disk with no members, under a number that is free, might also be one to add.
  const isNoAddition = (layout: Layout): boolean =>
    unchanged.has(layout) ||
    attempted.length > 0 ||
    comesWithReset(layout) ||
    replacedBy(layout).some(({ level }) => level === layout.level);
  const kept = pairOff(wanted, present, [
    (layout, disk) => isExact(layout, disk) && hasSameName(layout, disk),
    isExact,
    (layout, disk) => fits(layout, disk) && sharesMember(layout, disk) && !isRedeclared(layout),
    (layout, disk) => lacksMembers(layout, disk) && hasSameName(layout, disk),
    (layout, disk) => lacksMembers(layout, disk) && unchanged.get(layout)?.seenAs === disk.fqdd,
    (layout, disk) => lacksMembers(layout, disk) && layout.fqdd === disk.fqdd && mayBeForgotten(layout, disk),
    (layout, disk) => fits(layout, disk) && layout.members.length === 0 && mayBeForgotten(layout, disk),
    (layout, disk) => lacksMembers(layout, disk) && layout.fqdd === disk.fqdd,
    (layout, disk) => fits(layout, disk) && layout.members.length === 0 && isNoAddition(layout),
    (layout, disk) =>
      lacksMembers(layout, disk) && disk.level !== "" && comesWithReset(layout) && !isRedeclared(layout),
  ]);

  return wanted.map((layout) => {
    const disk = kept.get(layout);
    if (disk !== undefined) return { wanted: layout, state: "kept", disk };
    if (unchanged.has(layout)) return { wanted: layout, state: "lost" };
    return { wanted: layout, state: "new", replaces: replacedBy(layout) };
  });
}

/** Tries each test in turn on everything still unpaired, so that better matches win. */
function pairOff(
  layouts: readonly Layout[],
  candidates: readonly Layout[],
  tests: readonly ((layout: Layout, candidate: Layout) => boolean)[],
): Map<Layout, Layout> {
  const pairs = new Map<Layout, Layout>();
  const free = new Set(candidates);
  for (const test of tests) {
    for (const layout of layouts) {
      const match = pairs.has(layout) ? undefined : [...free].find((candidate) => test(layout, candidate));
      if (match === undefined) continue;
      pairs.set(layout, match);
      free.delete(match);
    }
  }
  return pairs;
}
