/** Attributes that an export masks or omits, so they can be set but never compared. */
const WRITE_ONLY =
  /(Password|Passphrase|Pwd|Secret|(Old|New)ControllerKey|SecurityKey|RSASecurID(AccessKey|ClientID)|RegistrationDetails|^PSID)$/i;

/** Ordinary switches whose names end like a secret's. */
const NOT_SECRET = /(^(Strong|Bootmanager)Password|[#.](ForceChangePassword|EnableSNMPv3Passphrase))$/i;

/** Like the other secrets, known in any letter case and in racadm's spelling: a misspelt key is still a key. */
const HASH = /(SHA256\w*Password(Salt)?|(SHA\d+|MD5)v3Key|\bIPMIKey)$/i;

/** Secrets that an export shows in full. A certificate may come with its private key. */
const READABLE = /Community|\b(EncryptionKey|CertData|SgxEpoch\d)$/i;

/** Secrets that some exports leave out altogether, though the server accepts them. */
const MAY_BE_OMITTED = /^Users\.\d+#Password$|^(Old|New)(Sys|Setup)Password$|^(Old|New)ControllerKey$/;

/** What Clone and Replace exports write in place of real passwords: before firmware 4.40, and since. */
const OLD_PLACEHOLDER = "calvin";
const PLACEHOLDER = "Calvin#SCP#CloneReplace1";

export function secrecyOf(name: string): "writeOnly" | "readable" | undefined {
  if (HASH.test(name)) return "readable";
  if (WRITE_ONLY.test(name)) return NOT_SECRET.test(name) ? undefined : "writeOnly";
  return READABLE.test(name) ? "readable" : undefined;
}

export function isHash(name: string): boolean {
  return HASH.test(name);
}

/** A user's hashes appear only in an export made with `IncludePasswordHashValues`. */
export function isUserHash(name: string): boolean {
  return /^Users\.\d+#/.test(name) && isHash(name);
}

export function mayBeOmitted(name: string): boolean {
  return MAY_BE_OMITTED.test(name) || isUserHash(name);
}

export function isMask(name: string, value: string): boolean {
  return /^\*+$/.test(value) && (value.length >= 6 || secrecyOf(name) !== undefined);
}

/** Why a value is only a placeholder for a secret. Sending one would set a password that nobody chose. */
export type PlaceholderKind = "mask" | "invented" | "emptied";

/** @param fromCloneFile The value comes from a Clone or Replace export, which fakes its passwords. */
export function placeholderKindOf(name: string, value: string, fromCloneFile: boolean): PlaceholderKind | undefined {
  if (isMask(name, value)) return "mask";
  if (value === PLACEHOLDER) return "invented";
  if (!fromCloneFile || (value !== "" && value !== OLD_PLACEHOLDER) || secrecyOf(name) !== "writeOnly")
    return undefined;
  return value === "" ? "emptied" : "invented";
}
