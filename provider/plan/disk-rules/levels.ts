/** How many disks each RAID level takes, and how they are split into spans. */

export const LEVELS = ["RAID 0", "RAID 1", "RAID 5", "RAID 6", "RAID 10", "RAID 50", "RAID 60"] as const;

export type Level = (typeof LEVELS)[number];

type Range = readonly [least: number, most: number];

/** `length` is the number of disks in one span, and `depth` the number of spans. */
const SHAPES: Record<Level, { length: Range; depth: Range; words: string }> = {
  "RAID 0": { length: [1, 32], depth: [1, 1], words: "1 to 32 disks" },
  "RAID 1": { length: [2, 2], depth: [1, 1], words: "exactly 2 disks" },
  "RAID 5": { length: [3, 32], depth: [1, 1], words: "3 to 32 disks" },
  "RAID 6": { length: [4, 32], depth: [1, 1], words: "4 to 32 disks" },
  "RAID 10": { length: [2, 2], depth: [2, 120], words: "an even number of disks, from 4 to 240" },
  "RAID 50": { length: [3, 32], depth: [2, 8], words: "2 to 8 equal spans of 3 to 32 disks, such as 6, 8 or 9 disks" },
  "RAID 60": { length: [4, 32], depth: [2, 8], words: "2 to 8 equal spans of 4 to 32 disks, such as 8 or 10 disks" },
};

/** The fewest spans, which lose the least space. Undefined if the level cannot be made of so many disks. */
export function spansOf(level: Level, disks: number): { depth: number; length: number } | undefined {
  const shape = SHAPES[level];
  for (let depth = shape.depth[0]; depth <= shape.depth[1]; depth++) {
    const length = disks / depth;
    if (Number.isInteger(length) && length >= shape.length[0] && length <= shape.length[1]) return { depth, length };
  }
  return undefined;
}

export const fewestDisks = (level: Level): number => SHAPES[level].length[0] * SHAPES[level].depth[0];

/** How many of these disks the level can use. Undefined if they are too few. */
export function mostDisks(level: Level, available: number): number | undefined {
  for (let disks = available; disks > 0; disks--) if (spansOf(level, disks) !== undefined) return disks;
  return undefined;
}

export const describeNeed = (level: Level): string => `${level} takes ${SHAPES[level].words}`;
