/** How many disks each RAID level takes, and how they are split into spans. */

export const LEVELS = ["RAID 0", "RAID 1", "RAID 5", "RAID 6", "RAID 10", "RAID 50", "RAID 60"] as const;

export type Level = (typeof LEVELS)[number];

interface Shape {
  readonly fewest: number;
  /** The numbers of spans, the best first. A PERC makes at most eight, of up to 32 disks each. */
  readonly depths: readonly number[];
  /** Whether one span may have so many disks. */
  readonly takes: (length: number) => boolean;
  readonly words: string;
}

const LONGEST_SPAN = 32;
/** Each span of RAID 50 or 60 loses space to its parity. */
const FEWEST_FIRST = [2, 3, 4, 5, 6, 7, 8];
/** Pairs where they fit. Only 22 and 26 disks end in a single span, as they do in Dell's own tools. */
const MOST_FIRST = [8, 7, 6, 5, 4, 3, 2, 1];

const SHAPES: Record<Level, Shape> = {
  "RAID 0": { fewest: 1, depths: [1], takes: () => true, words: "1 to 32 disks" },
  "RAID 1": { fewest: 2, depths: [1], takes: (length) => length === 2, words: "exactly 2 disks" },
  "RAID 5": { fewest: 3, depths: [1], takes: () => true, words: "3 to 32 disks" },
  "RAID 6": { fewest: 4, depths: [1], takes: () => true, words: "4 to 32 disks" },
  "RAID 10": {
    fewest: 4,
    depths: MOST_FIRST,
    takes: (length) => length % 2 === 0,
    words: "an even number of disks, from 4 to 32, or more in up to 8 equal spans of an even number",
  },
  "RAID 50": {
    fewest: 6,
    depths: FEWEST_FIRST,
    takes: (length) => length >= 3,
    words: "2 to 8 equal spans of 3 to 32 disks, such as 6, 8 or 9 disks",
  },
  "RAID 60": {
    fewest: 8,
    depths: FEWEST_FIRST,
    takes: (length) => length >= 4,
    words: "2 to 8 equal spans of 4 to 32 disks, such as 8 or 10 disks",
  },
};

/** `depth` spans of `length` disks each. Undefined if the level cannot be made of so many disks. */
export function spansOf(level: Level, disks: number): { depth: number; length: number } | undefined {
  const { fewest, depths, takes } = SHAPES[level];
  if (disks < fewest) return undefined;
  const spans = depths.map((depth) => ({ depth, length: disks / depth }));
  return spans.find(({ length }) => Number.isInteger(length) && length <= LONGEST_SPAN && takes(length));
}

export const fewestDisks = (level: Level): number => SHAPES[level].fewest;

/** How many of these disks the level can use. Undefined if they are too few. */
export function mostDisks(level: Level, available: number): number | undefined {
  for (let disks = available; disks > 0; disks--) if (spansOf(level, disks) !== undefined) return disks;
  return undefined;
}

export const describeNeed = (level: Level): string => `${level} takes ${SHAPES[level].words}`;
