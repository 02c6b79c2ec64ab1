/** Several profiles as one. A later one overrides an earlier one, attribute by attribute. */
import { allComponents, type Profile, type Setting } from "../profile/model";
import { type AttributeId, attributeId } from "./attribute-id";
import { AttributeTable } from "./attribute-table";
import { isHash, placeholderKindOf } from "./rules/secrets";
import { isRepeated, sameValue } from "./rules/values";
import { translate, translated } from "./spelling";
import type { Declared } from "./types";

export interface Layer {
  readonly profile: Profile;
  /** What messages call its file. */
  readonly file?: string;
  /** Its text is a Pulumi secret, so all its values are. */
  readonly isSecret?: boolean;
}

/** An active attribute of one profile. */
export interface Layered extends Setting {
  readonly entry: Declared;
  /** Of its profile. Empty if that has none. */
  readonly serviceTag: string;
  readonly isClone: boolean;
  /** Its profile gives it twice, with different values. */
  readonly isAmbiguous: boolean;
}

/** Templates made from a Clone export lose the comment that names it, but keep the service tag. */
export function isCloneFile(profile: Profile): boolean {
  const exportType = profile.comments.find((comment) => comment.startsWith("Export type is"));
  return exportType === undefined ? Boolean(profile.serviceTag) : /Clone|Replace/i.test(exportType);
}

/** A whole fleet has the same files, so each list is merged once. */
const merges = new WeakMap<Profile, { layers: readonly Layer[]; merged: readonly Layered[] }[]>();

/** Each attribute once, with its last value, at the place where it first came. */
export function mergeLayers(layers: readonly Layer[]): readonly Layered[] {
  const [first] = layers;
  if (first === undefined) return [];
  const isSame = ({ profile, file, isSecret }: Layer, at: number): boolean =>
    profile === layers[at]?.profile && file === layers[at].file && isSecret === layers[at].isSecret;
  const earlier = merges.get(first.profile) ?? [];
  const known = earlier.find((each) => each.layers.length === layers.length && each.layers.every(isSame));
  if (known !== undefined) return known.merged;
  const spell = layers.length === 1 ? (fqdd: string) => fqdd : componentSpeller(layers);
  const merged = layers.map((layer) => activeIn(layer, spell)).reduce(overriddenBy);
  merges.set(first.profile, [...earlier, { layers, merged }]);
  return merged;
}

function activeIn({ profile, file, isSecret: secret = false }: Layer, spell: (fqdd: string) => string): Layered[] {
  const [serviceTag, isClone] = [profile.serviceTag ?? "", isCloneFile(profile)];
  const table = new AttributeTable<Layered>();
  for (const component of allComponents(profile)) {
    const fqdd = spell(component.fqdd);
    for (const { name, value: given, active, line } of component.attributes) {
      if (!active) continue;
      const earlier = table.get(fqdd, name);
      const continuesList = earlier !== undefined && isRepeated(name);
      const contradicts = earlier !== undefined && !continuesList && !sameValue(name, earlier.value, given);
      const value = continuesList ? `${earlier.value}, ${given}` : given;
      const source = continuesList ? earlier.entry.source : file !== undefined && { file, line };
      const entry = { fqdd, name, value, secret, ...(source && { source }) };
      const isAmbiguous = contradicts || earlier?.isAmbiguous === true;
      table.set({ fqdd, name, value, entry, serviceTag, isClone, isAmbiguous });
    }
  }
  return table.all();
}

/** The component types that have one component on every server. */
const ONLY_COMPONENT = new Map([
  ["bios", "bios.setup.1-1"],
  ["idrac", "idrac.embedded.1"],
  ["system", "system.embedded.1"],
  ["lifecyclecontroller", "lifecyclecontroller.embedded.1"],
]);

/** Gives each component one spelling in all the files. */
function componentSpeller(layers: readonly Layer[]): (fqdd: string) => string {
  const idOf = (fqdd: string): string => ONLY_COMPONENT.get(fqdd.toLowerCase()) ?? fqdd.toLowerCase();
  const spellings = new Map<string, string>();
  const spell = (fqdd: string): string => spellings.get(idOf(fqdd)) ?? fqdd;
  for (const { fqdd } of layers.flatMap(({ profile }) => allComponents(profile))) {
    spellings.set(
      idOf(fqdd),
      likelier(spell(fqdd), fqdd, (each) => each.includes(".")),
    );
  }
  return spell;
}

/** Of two spellings, the one that an export would have: in its form, and in mixed letter case. Else the first. */
function likelier(first: string, second: string, hasForm: (text: string) => boolean): string {
  const rank = (text: string): number => 2 * Number(hasForm(text)) + Number(/[a-z]/.test(text) && /[A-Z]/.test(text));
  return first !== second && rank(second) > rank(first) ? second : first;
}

/** One file can have two spellings of an attribute, for two generations. */
type Spellings = Map<AttributeId, [Layered, ...Layered[]]>;

function byId(entries: readonly Layered[]): Spellings {
  const groups: Spellings = new Map();
  for (const each of entries) {
    const id = attributeId(translated(each));
    const group = groups.get(id);
    groups.set(id, group === undefined ? [each] : [...group, each]);
  }
  return groups;
}

function overriddenBy(earlier: Layered[], later: Layered[]): Layered[] {
  const [under, over] = [byId(earlier), byId(later)];
  const merged = new Map([...under].filter(([, [each]]) => !isReplacedCredential(each, under, over)));
  for (const [id, group] of over) {
    const [replaced] = merged.get(id) ?? [];
    if (replaced === undefined) merged.set(id, group);
    else if (!group.every(isPlaceholder)) merged.set(id, group.length > 1 ? group : [inPlaceOf(replaced, group[0])]);
  }
  return [...merged.values()].flat();
}

/** A mask, or a password that an export has faked, says nothing about the value. */
function isPlaceholder({ name, value, isClone }: Layered): boolean {
  return placeholderKindOf(name, value, isClone) !== undefined;
}

function inPlaceOf(under: Layered, over: Layered): Layered {
  const name = likelier(under.name, over.name, (each) => translate({ ...over, name: each }) === undefined);
  const differs = !isPlaceholder(under) && !sameValue(name, under.value, over.value);
  const overrides = differs ? under.entry.source?.file : under.entry.source?.overrides;
  const source = over.entry.source && { ...over.entry.source, overrides };
  return { ...over, name, entry: { ...over.entry, name, ...(source && { source }) } };
}

/**
 * A slot that a later file gives to another account keeps nothing with which the earlier account logs in.
 * A password and its hashes are two forms of one value, so either overrides the other.
 */
function isReplacedCredential(credential: Layered, under: Spellings, over: Spellings): boolean {
  const [, slot, field = ""] = /^(Users\.\d+#)(.+)$/i.exec(translated(credential).name) ?? [];
  const isPassword = /^Password$/i.test(field);
  if (!isPassword && !isHash(field) && !/^SSHPublicKey/i.test(field)) return false;
  const valueIn = (file: Spellings, other: string): string | undefined =>
    file.get(attributeId({ fqdd: credential.fqdd, name: `${slot}${other}` }))?.find((each) => !isPlaceholder(each))
      ?.value;
  const [owner, newOwner = owner] = [valueIn(under, "UserName"), valueIn(over, "UserName")];
  if (owner && newOwner !== owner) return true;
  return Boolean(isPassword ? valueIn(over, "SHA256Password") : isHash(field) && valueIn(over, "Password"));
}
