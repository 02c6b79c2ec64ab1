import { X509Certificate } from "node:crypto";

/** What a certificate says of itself. It holds no secret, but a server chooses its text. */
export interface CertificateFacts {
  /** The common name, or else the whole name. */
  readonly subject: string;
  readonly issuer: string;
  /** ISO 8601, in UTC. */
  readonly validFrom: string;
  readonly validTo: string;
  /** SHA-256, in upper case with colons. */
  readonly fingerprint: string;
}

const DAY = 86_400_000;

/** From this many days before its end, a certificate causes a warning. */
export const WARNING_DAYS = 30;

/** Of the first certificate in PEM text, or of one in DER. Undefined where there is none. */
export function readCertificate(data: string | Buffer | X509Certificate): CertificateFacts | undefined {
  try {
    return factsOf(data instanceof X509Certificate ? data : new X509Certificate(data));
  } catch {
    return undefined;
  }
}

export function factsOf({ subject, issuer, validFrom, validTo, fingerprint256 }: X509Certificate): CertificateFacts {
  return {
    subject: shortName(subject),
    issuer: shortName(issuer),
    validFrom: new Date(validFrom).toISOString(),
    validTo: new Date(validTo).toISOString(),
    fingerprint: fingerprint256,
  };
}

/** A certificate with alternative names may have no subject. */
function shortName(name = ""): string {
  return /^CN=(.+)$/m.exec(name)?.[1] ?? (name.replaceAll("\n", ", ") || "(no name)");
}

/** As YYYY-MM-DD, in UTC. */
export function lastDayOf({ validTo }: CertificateFacts): string {
  return validTo.slice(0, 10);
}

/** Whole days. Below 0 once it has expired. */
export function daysLeft({ validTo }: CertificateFacts, now: number): number {
  return Math.floor((Date.parse(validTo) - now) / DAY);
}

/** Short enough for a line of a plan. */
export function describeCertificate(facts: CertificateFacts): string {
  return `${facts.subject}, until ${lastDayOf(facts)}, ${facts.fingerprint.slice(0, 23)}`;
}
