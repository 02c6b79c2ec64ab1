/** How many disks each RAID level takes. A virtual disk is `SpanDepth` spans of `SpanLength` disks. */

interface Level {
  readonly shortestSpan: number;
  /** @default 32 */
  readonly longestSpan?: number;
  readonly isSpanned?: boolean;
  /** How many disks of a span hold data. */
  readonly data: (length: number) => number;
}

const LEVELS: Readonly<Record<string, Level>> = {
  "RAID 0": { shortestSpan: 1, data: (length) => length },
  "RAID 1": { shortestSpan: 2, longestSpan: 2, data: () => 1 },
  "RAID 5": { shortestSpan: 3, data: (length) => length - 1 },
  "RAID 6": { shortestSpan: 4, data: (length) => length - 2 },
  "RAID 10": { shortestSpan: 2, isSpanned: true, data: (length) => length / 2 },
  "RAID 50": { shortestSpan: 3, isSpanned: true, data: (length) => length - 1 },
  "RAID 60": { shortestSpan: 4, isSpanned: true, data: (length) => length - 2 },
};

const MOST_SPANS = 8;

/** These cannot be split into equal spans of pairs, so a PERC takes them as one span of RAID 10. */
const UNSPLIT_MIRRORS = [22, 26];

export function shortestSpan(level: string): number {
  return LEVELS[level]?.shortestSpan ?? 1;
}

export function usualSpanDepth(level: string, count: number): number {
  if (level !== "RAID 10") return LEVELS[level]?.isSpanned ? 2 : 1;
  let depth = MOST_SPANS;
  while (depth > 1 && count % (2 * depth) !== 0) depth--;
  return depth;
}

export function dataDisks(level: string, count: number, depth: number): number {
  const spans = depth || 1;
  return spans * (LEVELS[level]?.data(count / spans) ?? count / spans);
}

/** Why the controller refuses this number of disks in these spans. */
export function spanProblem(name: string, count: number, depth: number, length: number): string | undefined {
  const level = LEVELS[name];
  if (!level) return "RAIDTypes is missing.";
  const fits = (each: number): boolean =>
    each >= level.shortestSpan && each <= (level.longestSpan ?? 32) && Number.isInteger(level.data(each));
  const isSpanned = level.isSpanned && !(name === "RAID 10" && UNSPLIT_MIRRORS.includes(count));
  const isDepthRight = isSpanned ? depth > 1 && depth <= MOST_SPANS : depth === 1;
  if (depth * length === count && fits(length) && isDepthRight) return undefined;
  return `${name} cannot be made of ${count} disks with SpanDepth ${depth} and SpanLength ${length}.`;
}
