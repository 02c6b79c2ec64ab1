/** Gives each rule its disks. If any way meets them all, one is found, and the same disks always give the same way. */
import { whyNotTaken } from "./fit";
import type { Disk } from "./inventory";
import { mostDisks } from "./levels";
import type { NamedRule } from "./model";

export interface Choice {
  readonly rule: NamedRule;
  readonly members: readonly Disk[];
  readonly spares: readonly Disk[];
}

/** Free disks that may share a virtual disk, in the order of their bays. */
type Pool = readonly Disk[];

export function poolKey({ controller, media, protocol, blockSize, sizeGB }: Disk): string {
  return JSON.stringify([controller, media, protocol, blockSize, sizeGB]);
}

/** The rules with a number of disks choose first. */
export function inTurn(rules: readonly NamedRule[]): NamedRule[] {
  return rules.toSorted((left, right) => Number(left.disks === "rest") - Number(right.disks === "rest"));
}

/** Undefined if the rules cannot all be met. */
export function choose(rules: readonly NamedRule[], disks: readonly Disk[]): Choice[] | undefined {
  const deadEnds = new Set<string>();
  const search = (open: readonly NamedRule[], pools: readonly Pool[]): Choice[] | undefined => {
    if (open.length === 0) return [];
    // The disks of a pool are alike, so only their number decides what is still possible.
    const position = JSON.stringify([open.map(({ name }) => name), pools.map(({ length }) => length)]);
    if (deadEnds.has(position)) return undefined;
    // A rest leaves what its level cannot use, so among such rules the order matters too.
    for (const rule of open[0]?.disks === "rest" ? open : open.slice(0, 1)) {
      const others = open.filter((each) => each !== rule);
      for (const pool of pools.toSorted(smallestFirst)) {
        const choice = takeFrom(pool, rule);
        if (choice === undefined) continue;
        const left = pools.map((each) => (each === pool ? pool.slice(disksOf(choice).length) : each));
        const later = search(others, left);
        if (later !== undefined) return [choice, ...later];
      }
    }
    deadEnds.add(position);
    return undefined;
  };
  const free = disks.filter(({ obstacle }) => obstacle === undefined);
  const pools = [...new Set(free.map(poolKey))].map((key) => free.filter((disk) => poolKey(disk) === key));
  return search(inTurn(rules), pools);
}

export const disksOf = ({ members, spares }: Choice): Disk[] => [...members, ...spares];

function smallestFirst([left]: Pool, [right]: Pool): number {
  return (left?.sizeGB ?? 0) - (right?.sizeGB ?? 0) || (left?.bay ?? 0) - (right?.bay ?? 0);
}

function takeFrom(pool: Pool, rule: NamedRule): Choice | undefined {
  const { level, disks, spares = 0 } = rule;
  if (pool[0] === undefined || whyNotTaken(rule, pool[0]) !== undefined) return undefined;
  const width = disks === "rest" ? mostDisks(level, pool.length - spares) : disks;
  if (width === undefined || width + spares > pool.length) return undefined;
  return { rule, members: pool.slice(0, width), spares: pool.slice(width, width + spares) };
}
