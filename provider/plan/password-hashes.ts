/** What the salted hashes of an export say about a password. Neither a hash nor a salt leaves this file. */
import { createHash } from "node:crypto";
import type { Setting } from "../profile/model";
import { accountField } from "./accounts";
import type { Attribute } from "./attribute-id";
import type { LiveState } from "./attribute-table";
import { IDRAC_FQDD } from "./rules/components";
import { isHash, isMask } from "./rules/secrets";
import type { Declaration } from "./types";

const HASHED_PASSWORDS = [
  { password: /^(Users\.\d+#)Password$/i, hash: "$1SHA256Password" },
  { password: /^NewSetupPassword$/i, hash: "SHA256SetupPassword" },
  { password: /^NewSysPassword$/i, hash: "SHA256SystemPassword" },
];

function hashNameOf(name: string): string | undefined {
  const rule = HASHED_PASSWORDS.find(({ password }) => password.test(name));
  return rule && name.replace(rule.password, rule.hash);
}

/** Whether the export must be made with `IncludePasswordHashValues`. */
export function needsHashes({ settings }: Pick<Declaration, "settings">): boolean {
  const hasHash = (name: string): boolean => hashNameOf(name) !== undefined || accountField(name)?.field === "Password";
  return settings.some(({ name }) => isHash(name) || hasHash(name));
}

/** The iDRAC stores SHA-256 of the password followed by the salt's bytes. */
export function isHashOf(password: string, hash: string, salt: string): boolean {
  return createHash("sha256").update(password).update(Buffer.from(salt, "hex")).digest("hex") === hash.toLowerCase();
}

/**
 * `other` is a hash that our formula does not get from this password. That means another password only on firmware
 * where `formulaFits`. Undefined when the export shows no hash.
 */
export function storedPassword(live: LiveState, { fqdd, name, value }: Setting): "none" | "same" | "other" | undefined {
  const hashName = hashNameOf(name);
  const hash = hashName && live.value(fqdd, hashName);
  if (hash === undefined || isMask(name, hash)) return undefined;
  if (/^0*$/.test(hash.trim())) return "none";
  return isHashOf(value, hash, live.value(fqdd, `${hashName}Salt`) ?? "") ? "same" : "other";
}

/** Whether this is a password that can have a hash, and these values show none. iDRAC10, which has roles, has none. */
export function lacksHash(live: LiveState, { fqdd, name }: Attribute): boolean {
  const stored = storedPassword(live, { fqdd, name, value: "" });
  const hasRole = live.get(fqdd, name.replace(/(#Password)?$/, "#Role")) !== undefined;
  return hashNameOf(name) !== undefined && !hasRole && (stored === undefined || stored === "none");
}

/** We have logged in with this password, so its hash shows whether this firmware computes hashes as we do. */
export function formulaFits(live: LiveState, loginSlot: string, password: string): boolean {
  return storedPassword(live, { fqdd: IDRAC_FQDD, name: `${loginSlot}Password`, value: password }) === "same";
}
