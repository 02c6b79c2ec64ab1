/** Settles the Redfish and racadm names of a declaration, before any rule looks at a name. */
import picomatch from "picomatch";
import { type Attribute, type AttributeId, attributeId, attributeIn, keyOf } from "./attribute-id";
import { sameValue } from "./rules/values";
import { translate, translated, translateGlob } from "./spelling";
import type { Declared } from "./types";

interface Settled {
  readonly entries: readonly Declared[];
  /** See `Declaration.otherNames`. */
  readonly otherNames: readonly string[];
  /** The attributes that two names give in ways that do not agree. */
  readonly clashes: readonly { readonly key: string; readonly message: string }[];
}

/** Puts each entry under the profile's name, and makes one entry of two names for the same attribute. */
export function settleNames(given: readonly Declared[]): Settled {
  const others = given.filter((entry) => translate(entry) !== undefined);
  if (others.length === 0) return { entries: given, otherNames: [], clashes: [] };

  const names = new Map<AttributeId, [Declared, ...Declared[]]>();
  for (const entry of others) {
    const id = attributeId(translated(entry));
    names.set(id, [entry, ...(names.get(id) ?? [])]);
  }
  const plain = given.filter((entry) => translate(entry) === undefined);
  // The profile's own name comes first, since it is the likeliest to have the server's letter case.
  for (const entry of plain) names.get(attributeId(entry))?.unshift(entry);

  const merged = [...names.values()].map((all) => {
    const entry = { ...translated(all[0]), secret: all.some(({ secret }) => secret) };
    const written = all.map(({ name }) => name).sort();
    const twice = `${keyOf(entry)} is given twice, as ${written.join(" and as ")}`;
    const numbers = new Set(all.flatMap((each) => translate(each)?.number ?? []));
    const differs = all.some(({ value }) => !sameValue(entry.name, value, entry.value));
    const message =
      numbers.size > 1
        ? `${twice}. The component says which port or disk is meant, so give each under its own.`
        : differs && `${twice}, with different values. Keep one.`;
    return { entry, clash: message ? [{ key: keyOf(entry), message }] : [] };
  });
  return {
    entries: [...plain.filter((entry) => !names.has(attributeId(entry))), ...merged.map(({ entry }) => entry)],
    otherNames: others.map(keyOf).sort(),
    clashes: merged.flatMap(({ clash }) => clash),
  };
}

/** A test for "does one of `names` stand for the same attribute of this component?". */
export function namedAmong(fqdd: string, names: readonly string[]): (name: string) => boolean {
  const idOf = (name: string): AttributeId => attributeId(translated({ fqdd, name }));
  const ids = new Set(names.map(idOf));
  return (name) => ids.has(idOf(name));
}

/** The attributes as they were written, by the id of what they stand for. */
export function writtenAs(otherNames: readonly string[] = []): Map<AttributeId, Attribute> {
  return new Map(otherNames.map(attributeIn).map((written) => [attributeId(translated(written)), written]));
}

// `bash` lets `*` cross the slash, so that `*Password` and `NIC.*` mean what they appear to.
const GLOB = { bash: true, dot: true, nonegate: true, windows: false };

/** A test for the patterns of `ignore`. Either the pattern or the attribute may have another tool's spelling. */
export function ignoredBy(patterns: readonly string[], otherNames?: readonly string[]): (entry: Attribute) => boolean {
  const written = writtenAs(otherNames);
  const matches = picomatch([...patterns], GLOB);
  const inAnyCase = (globs: readonly string[]): ((key: string) => boolean) =>
    picomatch([...globs], { ...GLOB, nocase: true });
  const matchesInAnyCase = inAnyCase(patterns);
  const byComponent = new Map<string, (key: string) => boolean>();
  const matchesTranslated = (entry: Attribute): boolean => {
    const { fqdd } = entry;
    const test = byComponent.get(fqdd) ?? inAnyCase(patterns.flatMap((pattern) => translatePattern(pattern, fqdd)));
    byComponent.set(fqdd, test);
    return test(keyOf(entry));
  };
  return (entry) => {
    if (matches(keyOf(entry)) || matches(entry.fqdd) || matchesTranslated(entry)) return true;
    const other = written.size === 0 ? undefined : written.get(attributeId(entry));
    return other !== undefined && (matches(keyOf(other)) || matchesInAnyCase(keyOf(entry)));
  };
}

function translatePattern(pattern: string, fqdd: string): string | [] {
  const [, component = "*", name = ""] = /^(?:(.+)\/|\*)(.+)$/.exec(pattern) ?? [];
  const translation = translateGlob({ fqdd, name });
  return translation === undefined ? [] : keyOf({ fqdd: component, name: translation.name });
}
