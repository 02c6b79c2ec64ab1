/** The certificate that a server shows, and the one that its server file declares. */
import {
  type CertificateFacts,
  connectSecurely,
  count,
  daysLeft,
  lastDayOf,
  readCertificate,
  WARNING_DAYS,
} from "../provider/core";
import type { Destination } from "./connection";
import { cleanMessage } from "./output";

/** As `--json` prints it. */
export interface ShownCertificate extends CertificateFacts {
  readonly lastDay: string;
}

/** A server chooses the names in it. */
export function shownCertificate(facts: CertificateFacts): ShownCertificate {
  const [subject, issuer] = [cleanMessage(facts.subject), cleanMessage(facts.issuer)];
  return { ...facts, subject, issuer, lastDay: lastDayOf(facts) };
}

export interface Handshake {
  /** SHA-256. */
  readonly fingerprint: string;
  /** Undefined if its names or dates cannot be read. */
  readonly certificate?: ShownCertificate;
}

/** Whatever certificate the server shows. Only a TLS handshake: no request is sent. */
export async function shakeHands({ origin, connection, terms }: Destination): Promise<Handshake> {
  const { legacyTls, proxy } = connection;
  const socket = await connectSecurely(origin, origin, { insecure: true, legacyTls, proxy }, terms);
  const { fingerprint256, raw } = socket.getPeerCertificate();
  socket.destroy();
  const facts = readCertificate(raw);
  return { fingerprint: fingerprint256, certificate: facts && shownCertificate(facts) };
}

export function isDeclared({ certificates = [] }: Destination, fingerprint: string): boolean {
  return certificates.includes(fingerprint);
}

/** With a remark, once the day is near or past. */
export function describeLastDay(certificate: ShownCertificate, now = Date.now()): string {
  const days = daysLeft(certificate, now);
  const remark = days < 0 ? " (expired)" : days < WARNING_DAYS ? ` (${count(days, "day")} left)` : "";
  return certificate.lastDay + remark;
}
