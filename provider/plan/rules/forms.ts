import { X509Certificate } from "node:crypto";
import { isMask } from "./secrets";

interface Form {
  readonly name: RegExp;
  /** Completes "holds no …". */
  readonly what: string;
  readonly fits: (value: string) => boolean;
  readonly nextStep: string;
}

const hexadecimal = (name: RegExp, digits: number): Form => ({
  name,
  what: `key or hash of ${digits} hexadecimal digits`,
  fits: (value) => value.length === digits && /^[\da-f]+$/i.test(value),
  nextStep: "Copy it from an export with password hashes, or declare the password in its place.",
});

/**
 * Values whose mistakes would show too late or never: the iDRAC may take any text for them, or judges them only in a
 * later import. Every other value is for the iDRAC preview job to judge.
 */
const FORMS: readonly Form[] = [
  {
    name: /^SecurityCertificate\.\d+#CertData$/i,
    what: "certificate",
    fits: isCertificateData,
    nextStep: "Give the whole content of the certificate's file, as PEM text or in base64.",
  },
  {
    name: /^Users\.\d+#SSHPublicKey\d+$/i,
    what: "SSH public key",
    // In both file formats the key is base64, and starts with the length of its type's name.
    fits: (value) => [value, fromBase64(value)?.toString("latin1") ?? ""].some((text) => /(^|\s)AAAA/.test(text)),
    nextStep: 'Give the content of the .pub file, such as "ssh-rsa AAAA…".',
  },
  {
    name: /^Users\.\d+#SNMPv3\w+Passphrase$/i,
    what: "SNMPv3 passphrase",
    fits: (value) => value.length >= 8 || isMask("", value),
    nextStep: "It needs at least 8 characters.",
  },
  hexadecimal(/^Users\.\d+#SHA256Password$/i, 64),
  hexadecimal(/^Users\.\d+#SHA1v3Key$/i, 40),
  hexadecimal(/^Users\.\d+#MD5v3Key$/i, 32),
  {
    name: /^Users\.\d+#Privilege$/i,
    what: "valid set of privileges",
    fits: (value) => Number(value) >= 0 && Number(value) <= 511,
    nextStep: "Write a whole number from 0 to 511.",
  },
];

/** Completes a sentence that starts with the attribute's key, and never quotes the value. An empty value clears. */
export function flawInForm(name: string, value: string): string | undefined {
  const form = FORMS.find((each) => each.name.test(name));
  const text = value.trim();
  return form === undefined || text === "" || form.fits(text) ? undefined : `holds no ${form.what}. ${form.nextStep}`;
}

const PEM_BLOCK = /-----BEGIN ([A-Z\d ]+)-----(.*?)-----END \1-----/gs;

/** Which encodings an iDRAC takes is not known. So PEM, DER and PKCS #12 all pass, and so does a key in a slot of its own. */
function isCertificateData(value: string): boolean {
  const bytes = fromBase64(value);
  const text = bytes?.toString("latin1") ?? value;
  if (!text.includes("-----BEGIN ")) return bytes !== undefined && isWholeDer(bytes);
  const blocks = [...text.matchAll(PEM_BLOCK)];
  const isSound = ([, label = "", body = ""]: RegExpExecArray): boolean =>
    label === "CERTIFICATE" ? isCertificate(fromBase64(body)) : /PRIVATE KEY$|PARAMETERS$|^PKCS|^TRUSTED/.test(label);
  return blocks.length === text.split("-----BEGIN ").length - 1 && blocks.every(isSound);
}

function fromBase64(text: string): Buffer | undefined {
  const compact = text.replace(/\s/g, "");
  return /^[a-z\d+/]+={0,2}$/i.test(compact) ? Buffer.from(compact, "base64") : undefined;
}

function isCertificate(bytes: Buffer | undefined): boolean {
  try {
    return bytes !== undefined && new X509Certificate(bytes).raw.length > 0;
  } catch {
    return false;
  }
}

/** A sequence whose length is given in two bytes, and is all there. A PKCS #12 file may also leave its length open. */
function isWholeDer(bytes: Buffer): boolean {
  if (bytes.length < 128 || bytes[0] !== 0x30) return false;
  return bytes[1] === 0x80 || (bytes[1] === 0x82 && bytes.readUInt16BE(2) + 4 <= bytes.length);
}
