/** The values that stay on a server although the program no longer declares them. */

import { keyOf } from "../plan/attribute-id";
import { count, firstFew, showValue } from "../plan/describe";
import { HIDDEN } from "../plan/redaction";
import type { Left } from "../server/server-plan";

export interface ReportedDrop {
  readonly fqdd: string;
  readonly name: string;
  readonly value: string;
  readonly secret: boolean;
  /** False if the server did not show the value, which is then the one that was declared. */
  readonly read: boolean;
  /** Why `onDrop: "restore"` does not put it back. */
  readonly reason: string | null;
}

export function reportedDrop({ fqdd, name, value, isRead, reason }: Left): ReportedDrop {
  return { fqdd, name, value: value ?? HIDDEN, secret: value === undefined, read: isRead, reason: reason ?? null };
}

export const DROPPED = "No longer declared, and no longer checked for drift";

/** Past this, the attributes that stay for one reason are counted. */
const MOST_NAMED = 10;
/** Past this, a report of many servers does not list each one's value. */
const MOST_VALUES = 3;

/** @param differs Whether the servers have too many values for this attribute. */
export function describeDropped(dropped: readonly ReportedDrop[], differs?: (drop: ReportedDrop) => boolean): string[] {
  return [...new Set(dropped.map(({ reason }) => reason))].flatMap((reason) => {
    const [own, why] = [dropped.filter((each) => each.reason === reason), reason === null ? "" : `: ${reason}`];
    if (own.length > MOST_NAMED)
      return `${count(own.length, "setting")} stay as they are (${firstFew(own.map(keyOf))})${why && `. For each${why}`}`;
    return own.map((drop) => `${keyOf(drop)} ${differs?.(drop) ? "keeps each server's own value" : stays(drop)}${why}`);
  });
}

function stays({ value, secret, read }: ReportedDrop): string {
  if (secret) return "stays as it is (a secret)";
  return read ? `stays ${showValue(value, false)}` : `stays as it is (last declared: ${showValue(value, false)})`;
}

export function differingAmong(all: readonly ReportedDrop[]): (drop: ReportedDrop) => boolean {
  const values = new Map<string, Set<string>>();
  for (const drop of all) values.set(keyOf(drop), (values.get(keyOf(drop)) ?? new Set<string>()).add(drop.value));
  return (drop) => (values.get(keyOf(drop))?.size ?? 0) > MOST_VALUES;
}
