/** Sorts the tallied settings into those that differ, those that some servers lack, and those that say nothing. */
import {
  HIDDEN,
  isMask,
  isServerSpecific,
  keyOf,
  naturalOrder,
  normalForm,
  Redactor,
  secrecyOf,
} from "../../provider/core";
import type { SelectionFlags } from "../flags";
import { groupBy } from "../groups";
import { knownPasswords } from "../password";
import { select } from "../selection";
import type { Tallied, Tally } from "./tally";

export interface Spread {
  readonly fqdd: string;
  readonly name: string;
  /** The rarest first. A secret is `[secret 1]`, `[secret 2]` and so on. */
  readonly values: readonly { readonly value: string; readonly servers: readonly string[] }[];
  /** The servers that do not have this setting. */
  readonly absent: readonly string[];
}

export interface Differences {
  /** The odd ones first: those where the fewest servers differ from the rest. */
  readonly differing: readonly Spread[];
  /** Names, addresses and read-only values, which are expected to differ. */
  readonly serverSpecific: readonly Spread[];
  /** Only some servers have these, and they agree. */
  readonly missing: readonly Spread[];
  /** Secrets that exports mask. */
  readonly notCompared: readonly Pick<Spread, "fqdd" | "name">[];
}

/** @param names Of the servers, by position. */
export function differencesIn(tally: Tally, names: readonly string[], selection: SelectionFlags): Differences {
  const { selected: settings, unknownTarget } = select(tally.all(), selection);
  if (unknownTarget !== undefined) throw new Error(unknownTarget);
  if (settings.length === 0 && tally.serviceTags.size > 0) {
    throw new Error("there is no setting to compare. Check the profiles, --target and --ignore.");
  }
  const secrets = tally.all().flatMap(({ name, holders }) => (secrecyOf(name) ? [...holders.keys()] : []));
  const redactor = new Redactor([...knownPasswords(), ...secrets.filter((value) => !/^[*0]*$/.test(value))]);
  const positions = [...tally.serviceTags.keys()]
    .filter((position) => !tally.partial.has(position))
    .sort((left, right) => left - right);
  const found = { differing: [] as Spread[], serverSpecific: [] as Spread[], missing: [] as Spread[] };
  const notCompared: Pick<Spread, "fqdd" | "name">[] = [];

  for (const setting of settings) {
    const { fqdd, name, holders } = setting;
    const readable = [...holders].filter(([value]) => !isMask(name, value));
    const isMasked = readable.length < holders.size;
    if (isMasked) notCompared.push({ fqdd, name });
    const variants = [...groupBy(readable, ([value]) => normalForm(name, value)).values()];
    if (variants.length < 2 && (isMasked || countOf(holders) === tally.serviceTags.size)) continue;
    const present = new Set([...holders.values()].flat());
    const absent = positions.filter((position) => !present.has(position)).map((position) => names[position] ?? "");
    if (variants.length < 2 && absent.length === 0) continue;

    const values = variants
      .map((spellings) => ({
        value: spellings.map(([value]) => value).sort()[0] ?? "",
        at: spellings.flatMap(([, at]) => at).sort((left, right) => left - right),
      }))
      .sort((left, right) => left.at.length - right.at.length || (left.at[0] ?? 0) - (right.at[0] ?? 0))
      .map(({ value, at }, index) => ({
        // The number keeps apart values that differ only in what is hidden.
        value: (secrecyOf(name) === undefined || value === "" ? redactor.hide(value) : HIDDEN).replaceAll(
          HIDDEN,
          `[secret ${index + 1}]`,
        ),
        servers: at.map((position) => names[position] ?? ""),
      }));
    const kind = isOwnToEachServer(setting, tally) ? "serverSpecific" : values.length > 1 ? "differing" : "missing";
    found[kind].push({ fqdd, name, values, absent });
  }
  for (const spreads of Object.values(found)) spreads.sort(oddOnesFirst);
  return { ...found, notCompared };
}

const countOf = (holders: Tallied["holders"]): number =>
  [...holders.values()].reduce((sum, { length }) => sum + length, 0);

/** Every value must be one server's own: a banner that happens to quote one server's tag is still a difference. */
function isOwnToEachServer({ fqdd, name, holders, isReadOnly }: Tallied, { serviceTags }: Tally): boolean {
  return (
    isReadOnly ||
    [...holders].every(([value, [first = 0]]) => isServerSpecific({ fqdd, name, value }, serviceTags.get(first)))
  );
}

function oddOnesFirst(left: Spread, right: Spread): number {
  const oddOnes = ({ values }: Spread): number =>
    values.slice(0, -1).reduce((sum, { servers }) => sum + servers.length, 0);
  return oddOnes(left) - oddOnes(right) || naturalOrder(keyOf(left), keyOf(right));
}
