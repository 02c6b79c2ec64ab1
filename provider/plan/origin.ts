/** Which server the server-specific settings of a declaration were exported from. */
import type { Setting } from "../profile/model";
import { attributeId, attributeIn, idsOf, keyOf } from "./attribute-id";
import { isCloneFile, type Layer, type Layered } from "./layers";
import { isServerSpecific } from "./rules/server-specific";
import type { Origin } from "./types";

/** Undefined where no profile is an export. */
export function originOfLayers(
  layers: readonly Layer[],
  fromFiles: readonly Layered[],
  overlay: readonly Setting[],
): Origin | undefined {
  const [serviceTag = "", ...otherTags] = new Set(layers.flatMap(({ profile }) => profile.serviceTag || []));
  const isClone = layers.some(({ profile }) => isCloneFile(profile));
  if (serviceTag === "" && !isClone) return undefined;
  const rest = fromFiles.filter((each) => each.serviceTag !== serviceTag);
  const foreign = new Set(rest.filter((each) => each.serviceTag !== "" && isServerSpecific(each, each.serviceTag)));
  const own = [...rest.filter((each) => !foreign.has(each)), ...overlay];
  const others = otherTags.map((tag) => ({
    serviceTag: tag,
    keys: [...foreign].filter((each) => each.serviceTag === tag).map(keyOf),
  }));
  const ownIdentity = own.filter((entry) => isServerSpecific(entry, serviceTag)).map(keyOf);
  return { serviceTag, isClone, ownIdentity, ...(others.length > 0 && { others }) };
}

/** The tags of the exports that came from another server than the one with these tags. */
export function foreignTags(origin: Origin | undefined, serviceTags: readonly string[]): string[] {
  const isOwn = (tag: string): boolean => serviceTags.some((own) => own.toUpperCase() === tag.toUpperCase());
  const tags = origin === undefined ? [] : [origin, ...(origin.others ?? [])].map(({ serviceTag }) => serviceTag);
  return tags.filter((tag) => tag !== "" && !isOwn(tag));
}

/** Those of the entries that are specific to the server with this tag, and came from its export. */
export function specificTo<Entry extends Setting>(
  tag: string,
  origin: Origin | undefined,
  entries: readonly Entry[],
): Entry[] {
  const { ownIdentity = [], others = [] } = origin ?? {};
  const specific = entries.filter((entry) => isServerSpecific(entry, tag));
  if (specific.length === 0) return [];
  const [own, ofOthers] = [ownIdentity, others.flatMap(({ keys }) => keys)].map((keys) => idsOf(keys.map(attributeIn)));
  const later = others.find(({ serviceTag }) => serviceTag === tag);
  const listed = later && idsOf(later.keys.map(attributeIn));
  return specific.filter((entry) => {
    const id = attributeId(entry);
    return !own?.has(id) && (listed === undefined ? !ofOthers?.has(id) : listed.has(id));
  });
}
