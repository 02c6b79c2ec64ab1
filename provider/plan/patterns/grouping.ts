/** One line of a plan for the changes that a pattern makes alike. */
import { type Attribute, attributeIn, keyOf } from "../attribute-id";
import { firstFew } from "../describe";
import { hasWildcard } from "./glob";

/** A change, from a plan or from `plan.json`. */
interface Shown extends Attribute {
  readonly pattern?: string | null;
  readonly network?: boolean;
  readonly endsAccess?: boolean;
  readonly mayNotBoot?: boolean;
  readonly setsBootDevice?: boolean | string;
}

/** Enough for the ports of a usual server. */
const MOST_NAMED = 8;

/** Such a change keeps a line of its own. */
const isDangerous = (change: Shown): boolean =>
  Boolean(change.network || change.endsAccess || change.mayNotBoot || change.setsBootDevice);

/**
 * Changes share a line if they differ only in their attributes, so that each value and each note is shown.
 *
 * @param lineOf The line of one change, which has its key.
 * @param remark On the attributes that a long list only counts.
 */
export function changeLines<Change extends Shown>(
  changes: readonly Change[],
  lineOf: (change: Change) => string,
  remark?: (unnamed: readonly string[]) => string,
): string[] {
  const groups = new Map<string | Change, [Change, ...Change[]]>();
  for (const change of changes) {
    const { pattern } = change;
    const shared = pattern && !isDangerous(change) ? lineOf(change).replace(keyOf(change), () => pattern) : change;
    const group = groups.get(shared);
    if (group === undefined) groups.set(shared, [change]);
    else group.push(change);
  }
  return [...groups].map(([shared, group]) => {
    if (typeof shared !== "string" || group.length === 1) return lineOf(group[0]);
    const names = group.map(namerFor(group[0].pattern ?? "")).sort();
    return `${shared} for ${names.length} attributes: ${firstFew(names, MOST_NAMED, remark)}`;
  });
}

/** Gives the part of an attribute's key that the pattern leaves open. */
function namerFor(pattern: string): (attribute: Attribute) => string {
  const { fqdd, name } = attributeIn(pattern);
  if (!hasWildcard(fqdd)) return (attribute) => attribute.name;
  return hasWildcard(name) ? keyOf : (attribute) => attribute.fqdd;
}
