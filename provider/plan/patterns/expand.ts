/** Turns the patterns of a declaration into ordinary entries, for one server. */
import { type Attribute, attributeId, attributeIn, idsOf, keyOf } from "../attribute-id";
import { AttributeTable, type LiveSetting, type LiveState } from "../attribute-table";
import { rulesIn } from "../disk-rules/model";
import { ignoredBy } from "../other-names";
import { isClearing } from "../rules/actions";
import { controllerOf, isTargeted, isVirtualDisk } from "../rules/components";
import { removedBy } from "../rules/locks";
import { isMask } from "../rules/secrets";
import { sameValue } from "../rules/values";
import { translated } from "../spelling";
import type { Declaration, Declared, Expansion, Match } from "../types";
import { fitsText, isPattern, nameIn } from "./glob";
import { exclusionOf } from "./reach";
import { writableIn } from "./writable";

interface Shown {
  readonly live: LiveState;
  /** The entries that the way of reading did not show in full. Such a pattern stays, beside the matches that were seen. */
  readonly unseen?: readonly Declared[];
  /** In place of `live`, where that is not from an export. */
  readonly matchable?: LiveState;
}

/**
 * The declaration with the attributes that its patterns give a value, in place of those patterns. `expansions` says what
 * became of every match. It can be given its own result.
 */
export function expandPatterns(declaration: Declaration, { live, unseen = [], matchable }: Shown): Declaration {
  const patterns = patternsOf(declaration);
  if (patterns.length === 0 || declaration.expansions !== undefined) return declaration;
  const staying = patterns.filter((entry) => unseen.includes(entry));
  const exact = declaration.settings.filter((entry) => !patterns.includes(entry));
  const table = matchable ?? (staying.length > 0 ? new AttributeTable<LiveSetting>() : live);
  const judged = judge({ ...declaration, settings: exact }, patterns, table);
  const given = judged.flatMap(({ pattern, fate, shown: { fqdd, name } }) =>
    fate === "given" ? { fqdd, name, value: pattern.value, secret: pattern.secret, pattern: keyOf(pattern) } : [],
  );
  const expansions = patterns.map((pattern): Expansion => ({
    pattern,
    matches: judged.filter((each) => each.pattern === pattern),
  }));
  return { ...declaration, settings: [...exact, ...staying, ...given], expansions };
}

/** What the patterns give, to be kept after the read. Undefined where there is none, or the read cannot tell. */
export function matchesOn(declaration: Declaration, shown: Shown): Declared[] | undefined {
  const { settings, expansions } = expandPatterns(declaration, shown);
  if (settings.some(isPattern)) return undefined;
  // A copy: V8 would keep the whole export alive for the sake of a name that was cut from it.
  return expansions && structuredClone(settings.filter(({ pattern }) => pattern !== undefined));
}

/** Sorted, since the engine does not keep the order of keys. */
export function patternsOf({ settings, patterns = [] }: Declaration): Declared[] {
  if (patterns.length === 0) return [];
  return settings
    .filter((entry) => patterns.includes(keyOf(entry)))
    .sort((left, right) => (keyOf(left) < keyOf(right) ? -1 : 1));
}

type Judged = Match & { readonly pattern: Declared };

function judge(exact: Declaration, patterns: readonly Declared[], live: LiveState): Judged[] {
  const tests = patterns.map((pattern) => ({ pattern, fits: fitsText(pattern) }));
  const obstacleTo = obstaclesIn(exact);
  const judged = live.all().flatMap((shown) => {
    const own = tests
      .filter(({ fits }) => fits(shown))
      .map(({ pattern }) => ({ pattern, shown, obstacle: obstacleTo(shown, pattern) }));
    const rivals = own.filter(({ obstacle }) => obstacle === undefined).map(({ pattern }) => pattern);
    return own.map(({ pattern, obstacle }): Judged => ({
      pattern,
      shown,
      ...(obstacle ?? fateAmong(rivals, pattern, shown)),
    }));
  });

  return onceApplied(judged, exact.settings, live);
}

/** Leaves out the components that the declared values take away, and marks what cannot be written beside those values. */
function onceApplied(judged: readonly Judged[], exact: readonly Declared[], live: LiveState): Judged[] {
  const wanted = new AttributeTable(exact);
  const given = judged.filter(({ fate }) => fate === "given");
  for (const { pattern, shown } of given) wanted.set({ ...pattern, fqdd: shown.fqdd, name: shown.name });
  const valueOf = (fqdd: string, name: string): string | undefined =>
    wanted.value(fqdd, wanted.spellingOf(fqdd, name) ?? name)?.trim() ?? live.value(fqdd, name);
  const isWritable = writableIn(live, valueOf);
  const changing = wanted
    .all()
    .filter(({ fqdd, name, value }) => !sameValue(name, value, live.value(fqdd, name) ?? value));
  const removed = changing.flatMap((entry) => removedBy(entry) ?? []);
  const staying = judged.filter(({ shown }) => !removed.some((components) => components.test(shown.fqdd)));
  return staying.map((each) => {
    const { fate, shown, pattern } = each;
    if ((fate !== "given" && fate !== "contested") || isWritable(shown)) return each;
    return { ...each, fate: sameValue(shown.name, shown.value, pattern.value) ? "met" : "closed" };
  });
}

type Fate = Omit<Match, "shown">;

/** What keeps a pattern from an attribute, apart from other patterns and the server's locks. */
function obstaclesIn(exact: Declaration): (shown: LiveSetting, pattern: Declared) => Fate | undefined {
  const { settings, scope: { target = [], ignore = [], withheld = [] } = {}, otherNames } = exact;
  const entries = new Map(settings.map((entry) => [attributeId(translated(entry)), entry]));
  const placeholders = idsOf(withheld.map(attributeIn));
  const isIgnored = ignore.length > 0 ? ignoredBy(ignore, otherNames) : () => false;
  const laidOut = new Set(settings.filter(isOfLayout).map(({ fqdd }) => controllerOf(fqdd)));
  // A rule may choose any controller, and a later pass would match the disk that it makes.
  const hasRules = rulesIn(settings).length > 0;
  const isDeclaredDisk = (fqdd: string): boolean =>
    isVirtualDisk(fqdd) && (hasRules || laidOut.has(controllerOf(fqdd)));
  return (shown, pattern) => {
    const isMasked = isMask(shown.name, shown.value) || placeholders.has(attributeId(shown));
    const what = exclusionOf(shown, pattern.value) ?? (isMasked ? "a secret" : undefined);
    if (what !== undefined) return { fate: "excluded", what };
    if (isIgnored(shown)) return { fate: "ignored" };
    if (!isTargeted(target, shown.fqdd)) return { fate: "outsideTarget" };
    const rival = entries.get(attributeId(shown));
    if (rival !== undefined) return { fate: "exact", rival };
    return isDeclaredDisk(shown.fqdd) ? { fate: "declaredDisk" } : undefined;
  };
}

/** Where disks are made, paired or deleted, a declared disk's number need not be the server's. */
function isOfLayout(entry: Declared): boolean {
  return isClearing(entry) || (isVirtualDisk(entry.fqdd) && exclusionOf(entry) !== undefined);
}

/** The narrowest pattern wins. Where several are the narrowest, they must agree. */
function fateAmong(rivals: readonly Declared[], pattern: Declared, shown: Attribute): Fate {
  if (rivals.length === 1) return { fate: "given" };
  const spelt = (each: Declared): Attribute => ({ fqdd: each.fqdd, name: nameIn(shown.fqdd, each) });
  const covers = (wide: Declared, narrow: Declared): boolean => fitsText(spelt(wide))(spelt(narrow));
  const narrowest = rivals.filter((each) => !rivals.some((other) => covers(each, other) && !covers(other, each)));
  if (!narrowest.includes(pattern)) return { fate: "yielded" };
  const rival = narrowest.find(({ value }) => !sameValue(shown.name, value, pattern.value));
  if (rival !== undefined) return { fate: "contested", rival };
  return { fate: pattern === (narrowest.find(({ secret }) => secret) ?? narrowest[0]) ? "given" : "yielded" };
}
