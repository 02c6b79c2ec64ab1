/** What one layer of arguments does to the one below: a fleet's entry to its base, and each level of a server file. */
import { isRights } from "../plan/accounts";
import { namedAmong } from "../plan/other-names";
import { isHash } from "../plan/rules/secrets";
import { at } from "../redfish/json";
import { isTree, mapTree, mergeTrees, type Tree } from "./tree";

export function overridden(base: unknown, entry: unknown): unknown {
  const steps = [withoutReplacedProfile, withoutRespelt, withoutOutdated, withoutReplacedFields];
  return mergeTrees(
    steps.reduce((below, step) => step(below, entry), base),
    entry,
  );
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

/**
 * The base, less the fields of accounts that the entry gives in another form. An account's rights are one value, and so is
 * its password with the hashes. Otherwise inherited bits would override an entry's lower `role`.
 */
function withoutReplacedFields(base: unknown, entry: unknown): unknown {
  if (!isTree(base) || !isTree(base.accounts)) return base;
  const meaningOf = (key: string): string => (isRights(key) ? "role" : isHash(key) ? "password" : key.toLowerCase());
  const accounts = mapTree(base.accounts, (below, name) => {
    const own = at(entry, "accounts", name);
    if (!isTree(below) || !isTree(own)) return below;
    const given = Object.entries({ ...own, ...(isTree(own.attributes) && own.attributes) });
    const replaced = new Set(given.flatMap(([key, value]) => (value === undefined ? [] : meaningOf(key))));
    const kept = (fields: Tree): Tree =>
      mapTree(fields, (value, key) => (replaced.has(meaningOf(key)) ? undefined : value));
    return { ...kept(below), attributes: isTree(below.attributes) ? kept(below.attributes) : below.attributes };
  });
  return { ...base, accounts };
}

/** The fields that hold only for one value of another field. */
const TIED_TO: Readonly<Record<string, readonly string[]>> = {
  image: ["version"],
  sha256: ["version", "image"],
  privateKey: ["certificate"],
};

function withoutTied(below: unknown, own: unknown): unknown {
  if (!isTree(below) || !isTree(own)) return below;
  const isReplaced = (field: string): boolean => (below[field] ?? own[field]) !== (own[field] ?? below[field]);
  return mapTree(below, (value, field) =>
    Object.hasOwn(TIED_TO, field) && TIED_TO[field]?.some(isReplaced) ? undefined : value,
  );
}

/** The base, less what belongs to a version or a certificate that the entry replaces. A key has no letter case. */
function withoutOutdated(base: unknown, entry: unknown): unknown {
  if (!isTree(base)) return base;
  const keys = Object.keys(at(entry, "firmware") ?? {});
  const ofKey = (below: unknown, key: string): unknown => {
    if (keys.includes(key)) return withoutTied(below, at(entry, "firmware", key));
    return keys.some((own) => own.toLowerCase() === key.toLowerCase()) ? undefined : below;
  };
  return {
    ...base,
    firmware: isTree(base.firmware) ? mapTree(base.firmware, ofKey) : base.firmware,
    webCertificate: withoutTied(base.webCertificate, at(entry, "webCertificate")),
  };
}
