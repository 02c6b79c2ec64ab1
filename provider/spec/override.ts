/** What one layer of arguments does to the one below: a fleet's entry to its base, and each level of a server file. */
import { namedAmong } from "../plan/other-names";
import { at } from "../redfish/json";
import { isTree, mapTree, mergeTrees } from "./tree";

export function overridden(base: unknown, entry: unknown): unknown {
  return mergeTrees(withoutOtherImages(withoutRespelt(withoutReplacedProfile(base, entry), entry), entry), entry);
}

/** An entry's profile replaces the base's, whichever way each is given. */
export function withoutReplacedProfile(base: unknown, entry: unknown): unknown {
  const hasProfile = isTree(entry) && ("profile" in entry || "profileFile" in entry);
  if (!hasProfile || !isTree(base)) return base;
  return mapTree(base, (value, key) => (key.startsWith("profile") ? undefined : value));
}

/** The base, less the attributes that the entry gives under another name. `ignoreUnknown` translates no name. */
function withoutRespelt(base: unknown, entry: unknown): unknown {
  if (!isTree(base) || !isTree(base.components) || (at(entry, "ignoreUnknown") ?? base.ignoreUnknown)) return base;
  const components = mapTree(base.components, (attributes, fqdd) => {
    const own = at(entry, "components", fqdd);
    if (!isTree(attributes) || !isTree(own)) return attributes;
    const isOverridden = namedAmong(fqdd, Object.keys(own));
    return mapTree(attributes, (value, name) => (isOverridden(name) ? undefined : value));
  });
  return { ...base, components };
}

/** An image gives one version. So where an entry replaces the version, it does not inherit the image or its hash. */
function withoutOtherImages(base: unknown, entry: unknown): unknown {
  if (!isTree(base) || !isTree(base.firmware)) return base;
  const firmware = mapTree(base.firmware, (below, key) => {
    const version = at(entry, "firmware", key, "version");
    const isReplaced = isTree(below) && version !== undefined && (below.version ?? version) !== version;
    return isReplaced ? { ...below, image: undefined, sha256: undefined } : below;
  });
  return { ...base, firmware };
}
