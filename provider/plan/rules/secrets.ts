/** Attributes that an export masks or omits, so they can be set but never compared. */
const WRITE_ONLY =
  /(Password|Passphrase|Pwd|Secret|(Old|New)ControllerKey|SecurityKey|RSASecurID(AccessKey|ClientID)|RegistrationDetails|\bPSID)$/i;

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

/**
 * What makes a value secret under any name. Each matches the secret part alone. Those that start at `^` fit only a whole
 * value, and the others also a message or a document. Every repeat is bounded, since a document has megabytes.
 */
const SECRET_CONTENT: readonly RegExp[] = [
  // The login of a URL. People leave "@", "/" and spaces in a password unescaped. Digits and a slash are a port.
  /(?<=^[a-z]{2,9}\d?:\/\/)[^\s/:[]{0,256}:(?!\d{1,5}[/\s]).{0,512}(?=@\S{1,2048}$)/gi,
  /(?<=\/\/)(?:[^\s/:["<]{0,256}:(?!\d{1,5}\/)\S{0,512}|[^\s/"<]{1,2048})(?=@)/g,
  // A proxy or a share without a scheme: `user:password@host`. Not an FQDD with its digest, a URI or an iSCSI name.
  /^(?!\/\/|[a-z]+\.[a-z]+\.\d|(?:mailto|sips?|urn):|[in]qn\.)[^\s:]{1,256}:(?!\/)\S{1,512}(?=@[\w[/\\][^\s@]{0,2048}$)/gi,
  // A URL's query, or a list of mount options.
  /(?<=(?:^|[?&;,\s])[\w-]{0,32}(?:passw(?:or)?d|pwd|secret|token|signature|credential|(?:api|access)[_-]?key)=)[^\s&"<]+/gi,
  /(?<=[?&;,](?:sig|key|pass|auth)=)[^\s&"<]+/gi,
  /(?<=-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----)[^"<]{1,16384}?(?=-----END |["<]|$)/g,
];

/** No secret content is without one of these, and nearly every value is. */
export function mayHoldSecret(text: string): boolean {
  return /[@=]|PRIVATE KEY/.test(text);
}

/** The text with each part replaced that is secret by its content, such as the login in a URL. */
export function replaceSecretContent(text: string, replacement: (part: string) => string): string {
  if (!mayHoldSecret(text)) return text;
  return SECRET_CONTENT.reduce((result, pattern) => result.replace(pattern, replacement), text);
}

export function holdsSecret(value: string): boolean {
  return replaceSecretContent(value, () => "") !== value;
}

/** Whether a value is secret by its attribute's name or by its content. A Pulumi secret is one as well. */
export function isSecretSetting({ name, value }: { readonly name: string; readonly value: string }): boolean {
  return secrecyOf(name) !== undefined || holdsSecret(value);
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
