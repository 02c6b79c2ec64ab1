/** Pairs declared virtual disks with the server's, one to one. Members decide: the controller picks the numbers. */
import type { Layout } from "../history";
import { destroyedBy } from "../rules/actions";
import { controllerOf } from "../rules/components";
import type { Facts } from "../types";
import { RESET } from "./data-loss";
import { declaredLayouts, fits, layoutsOf, MEMBERS, sameLayout, sameMembers, sharesMember } from "./layout";

/**
 * How a declared disk stands:
 * - `kept`: the server has it, as `disk`. Members may differ where a spare took over.
 * - `differs`: `disk` is in its place, and is probably meant, but is not as declared.
 * - `lost`: the record has this very declaration, as `earlier`, but the server has no such disk.
 * - `new`: it is to be created. `replaces` is what was declared in its place before.
 */
export type DiskMatch = { readonly wanted: Layout } & (
  | { readonly state: "kept" | "differs"; readonly disk: Layout }
  | { readonly state: "lost"; readonly earlier: Layout }
  | { readonly state: "new"; readonly replaces: readonly Layout[]; readonly rebuilds?: readonly Layout[] }
);

/** What the rules may ask about a declared disk and a disk of the same controller and level. */
interface Pair {
  readonly sameMembers: boolean;
  readonly sharesMember: boolean;
  /** The server's disk has every declared member, and more. */
  readonly hasMoreMembers: boolean;
  readonly sameName: boolean;
  readonly sameNumber: boolean;
  /** The declaration leaves the members to the controller. */
  readonly takesAnyMembers: boolean;
  /** That, or the export does not show them. */
  readonly lacksMembers: boolean;
  readonly showsLevel: boolean;
  /** The last run saw this declaration under this disk's number. */
  readonly seenUnderNumber: boolean;
  /** The declaration was edited, or its creation was tried before. */
  readonly isRedeclared: boolean;
  /** No run has seen this disk, or one that was declared in its place. */
  readonly wasNeverSeen: boolean;
  /** The resource is new, and neither name nor span says that this is another disk. */
  readonly mayBeForgotten: boolean;
  /** The record or a declared reset says that the declaration is not meant to add a disk. */
  readonly isNoAddition: boolean;
  /** Its controller is declared to be reset, so that finding no match would cost every disk on it. */
  readonly comesWithReset: boolean;
}

interface PairingRule {
  readonly name: string;
  readonly matches: (pair: Pair) => boolean;
  /** The rule also pairs disks of different levels. */
  readonly anyLevel?: boolean;
}

/** The strongest evidence comes first. Each rule is tried on all that is still unpaired before the next one is. */
const PAIRING_RULES: readonly PairingRule[] = [
  { name: "same members and name", matches: (pair) => pair.sameMembers && pair.sameName },
  { name: "same members", matches: (pair) => pair.sameMembers },
  { name: "a spare took over, or members were added", matches: (pair) => pair.sharesMember && !pair.isRedeclared },
  { name: "same name", matches: (pair) => pair.lacksMembers && pair.sameName },
  { name: "the number that it was last seen with", matches: (pair) => pair.lacksMembers && pair.seenUnderNumber },
  {
    name: "same number, in a new resource",
    matches: (pair) => pair.lacksMembers && pair.sameNumber && pair.mayBeForgotten,
  },
  { name: "same level, in a new resource", matches: (pair) => pair.takesAnyMembers && pair.mayBeForgotten },
  { name: "same number", matches: (pair) => pair.lacksMembers && pair.sameNumber },
  { name: "same level, and no disk is to be added", matches: (pair) => pair.takesAnyMembers && pair.isNoAddition },
  {
    name: "same level, and a reset is at stake",
    matches: (pair) => pair.lacksMembers && pair.showsLevel && pair.comesWithReset && !pair.isRedeclared,
  },
  {
    name: "migrated to another level by hand, before any run saw it",
    matches: (pair) => pair.sameName && pair.hasMoreMembers && pair.wasNeverSeen,
    anyLevel: true,
  },
];

/** How each declared disk stands, on the controllers that the export shows. */
export function matchDisks(facts: Facts): DiskMatch[] {
  const { declared, live, history } = facts;
  const layouts = declaredLayouts(declared).filter(({ fqdd }) => live.has(controllerOf(fqdd)));
  // A rule has already looked for its disk, and takes the place of none.
  const ruled = layouts.filter((layout) => isByRule(facts, layout));
  const wanted = layouts.filter((layout) => !ruled.includes(layout));
  const seenBefore = history.layouts.filter(({ isGone }) => !isGone);
  const unchanged = pairOff(wanted, seenBefore, [
    (layout, earlier) => sameLayout(layout, earlier) && layout.fqdd === earlier.fqdd,
    sameLayout,
  ]);
  const dropped = seenBefore.filter((earlier) => !earlier.isUnmatched && ![...unchanged.values()].includes(earlier));
  const replacedBy = (layout: Layout): Layout[] =>
    unchanged.has(layout) ? [] : dropped.filter((old) => old.fqdd === layout.fqdd || sharesMember(old, layout));

  const tests = PAIRING_RULES.map(({ matches, anyLevel }) => (layout: Layout, disk: Layout) => {
    if (anyLevel ? controllerOf(layout.fqdd) !== controllerOf(disk.fqdd) : !fits(layout, disk)) return false;
    return matches(pairOf(facts, layout, disk, replacedBy(layout), unchanged.get(layout)));
  });
  const pairs = pairOff(wanted, layoutsOf(live), tests);

  return layouts.map((layout): DiskMatch => {
    if (ruled.includes(layout)) return { wanted: layout, state: "new", replaces: [] };
    const [disk, earlier] = [pairs.get(layout), unchanged.get(layout)];
    if (disk !== undefined) {
      const isKept = wasSeen(earlier) || isLikelyTheSame(facts, layout, disk);
      return { wanted: layout, state: isKept ? "kept" : "differs", disk };
    }
    if (earlier !== undefined) return { wanted: layout, state: "lost", earlier };
    return { wanted: layout, state: "new", replaces: replacedBy(layout) };
  });
}

export function isByRule({ declared }: Facts, { fqdd }: Layout): boolean {
  return declared.get(fqdd, MEMBERS)?.byRule !== undefined;
}

function pairOf(facts: Facts, wanted: Layout, disk: Layout, replaces: readonly Layout[], earlier?: Layout): Pair {
  const { declared, live, history, isCreate } = facts;
  const name = declared.value(wanted.fqdd, "Name");
  const takesAnyMembers = wanted.members.length === 0;
  const comesWithReset = destroyedBy(RESET, declared.value(controllerOf(wanted.fqdd), RESET) ?? "") !== undefined;
  const isRedeclared = replaces.length > 0 || history.attempted.some((old) => sameLayout(old, wanted));
  const hasEveryMember = !takesAnyMembers && wanted.members.every((member) => disk.members.includes(member));
  const replacesSameLevel = replaces.some(({ level }) => level === wanted.level);
  return {
    sameMembers: !takesAnyMembers && sameMembers(wanted, disk),
    sharesMember: sharesMember(wanted, disk),
    hasMoreMembers: hasEveryMember && disk.members.length > wanted.members.length,
    sameName: Boolean(name) && name === live.value(disk.fqdd, "Name"),
    sameNumber: wanted.fqdd === disk.fqdd,
    takesAnyMembers,
    lacksMembers: takesAnyMembers || disk.members.length === 0,
    showsLevel: disk.level !== "",
    seenUnderNumber: earlier?.seenAs === disk.fqdd,
    isRedeclared,
    wasNeverSeen: !wasSeen(earlier) && !isRedeclared,
    mayBeForgotten:
      isCreate && !["Name", "SpanDepth", "SpanLength"].some((each) => differsIn(facts, each, wanted, disk)),
    isNoAddition: earlier !== undefined || history.attempted.length > 0 || comesWithReset || replacesSameLevel,
    comesWithReset,
  };
}

function wasSeen(earlier: Layout | undefined): boolean {
  return earlier !== undefined && !earlier.isUnmatched;
}

/** A spare that takes over changes neither the level, nor the number of members, nor the name. */
function isLikelyTheSame(facts: Facts, wanted: Layout, disk: Layout): boolean {
  if (wanted.members.length === 0 || disk.members.length === 0 || sameMembers(wanted, disk)) return true;
  return wanted.members.length === disk.members.length && !differsIn(facts, "Name", wanted, disk);
}

function differsIn({ declared, live }: Facts, name: string, wanted: Layout, disk: Layout): boolean {
  const [stated, actual] = [declared.value(wanted.fqdd, name), live.value(disk.fqdd, name)];
  return Boolean(stated && actual) && stated !== "0" && stated !== actual;
}

type Test = (layout: Layout, candidate: Layout) => boolean;

/** Tries each test in turn on everything still unpaired, so that earlier tests win. */
function pairOff(layouts: readonly Layout[], candidates: readonly Layout[], tests: Test[]): Map<Layout, Layout> {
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
