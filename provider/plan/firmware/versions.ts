/** The order of firmware versions. Most spellings have none, and a wrong guess would install an older image. */
import type { FirmwareEntry } from "./model";

/** What an inventory shows for a device that was never updated, or that does not tell. */
const UNKNOWN = /^(?:[0.]*|not ?available|n\/a|unknown)$/i;
/** An iDRAC shows `7.10.70.00 (Build 32)` in some places. The build is no part of the version. */
const IDRAC_BUILD = /\s*\((?:build\s*)?\d+\)$|\s+build\s*\d+$/i;
/** Dotted numbers. A storage controller adds its build, as in `52.26.0-5179`. */
const NUMBERS = /^(\d+(?:\.\d+)+)(?:-(\d+))?$/;

export function isUnknownVersion(version: string): boolean {
  return UNKNOWN.test(version.trim());
}

function plain(version: string): string {
  return version.trim().replace(IDRAC_BUILD, "").toUpperCase();
}

/** Zeros before a number or after the last one do not count: `7.00.00.171` is `7.0.0.171`, and `0.4` is `0.4.0.0`. */
function compareNumbers(left: string, right: string): -1 | 0 | 1 {
  const lefts = left.split(".");
  const rights = right.split(".");
  for (let place = 0; place < Math.max(lefts.length, rights.length); place++) {
    const difference = BigInt(lefts[place] ?? 0) - BigInt(rights[place] ?? 0);
    if (difference !== 0n) return difference < 0n ? -1 : 1;
  }
  return 0;
}

/** -1 when `a` is older than `b`. Undefined when they differ and have no order, as `DL69` and `DL70`, or `0` and any. */
export function compareVersions(a: string, b: string): -1 | 0 | 1 | undefined {
  if (plain(a) === plain(b)) return 0;
  if (isUnknownVersion(a) || isUnknownVersion(b)) return undefined;
  const [, left, leftBuild] = NUMBERS.exec(plain(a)) ?? [];
  const [, right, rightBuild] = NUMBERS.exec(plain(b)) ?? [];
  if (left === undefined || right === undefined) return undefined;
  const order = compareNumbers(left, right);
  if (order !== 0 || leftBuild === rightBuild) return order;
  return leftBuild === undefined || rightBuild === undefined ? undefined : compareNumbers(leftBuild, rightBuild);
}

export function isMet(entry: Pick<FirmwareEntry, "version" | "orNewer">, installed: string): boolean {
  const order = compareVersions(installed, entry.version);
  return order === 0 || (order === 1 && entry.orNewer === true);
}
