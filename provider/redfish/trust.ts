import { X509Certificate } from "node:crypto";
import type { TLSSocket } from "node:tls";
import { type CertificateFacts, readCertificate } from "../plan/certificate/facts";
import { ARGUMENTS } from "../plan/terms";
import { allComponents, type Setting } from "../profile/model";
import { parseProfile } from "../profile/parse";
import type { Route } from "./connection";
import { connectSecurely, normalFingerprint } from "./connector";
import { isKind, withLines } from "./errors";

/** The certificates that the stack itself has declared for this iDRAC. */
export interface OwnCertificates {
  has(fingerprint: string): boolean;
  /** Follows the refusal of any other. */
  remarkOn(fingerprint: string): string | undefined;
}

/** The certificates that one visit accepts: those of its route, and for a time the two ends of a replacement. */
export class Trust {
  /** Whether a certificate other than the fallback has been served and accepted. The fallback then no longer is. */
  hasSeenNewCertificate = false;
  /** Of the latest handshake that was accepted. */
  served: CertificateFacts | undefined;
  /** The fingerprints of all that the iDRAC sent in that handshake, its own certificate first. */
  servedChain: readonly string[] = [];
  /** Only `own` has made that one trusted. */
  isServedAsOwn = false;
  readonly #fallback: string | undefined;
  readonly #declared = new Set<string>();

  /** @param named The origin that the user named. An iDRAC that moved keeps the certificate for that name. */
  constructor(
    private readonly named: URL,
    readonly route: Route,
    fallbackFingerprint?: string,
    private readonly say?: (text: string) => void,
    readonly terms = ARGUMENTS,
    private readonly own?: OwnCertificates,
  ) {
    this.#fallback = fallbackFingerprint && normalFingerprint(fallbackFingerprint);
  }

  /** Also accepts these certificates, which we are about to import. */
  expect(fingerprints: readonly string[]): void {
    for (const fingerprint of fingerprints) this.#declared.add(normalFingerprint(fingerprint));
  }

  async connect(origin: URL): Promise<TLSSocket> {
    const { named, route, terms, own } = this;
    let isOwn = false;
    let remark: string | undefined;
    const isAlsoTrusted = (seen: string): boolean => {
      [isOwn, remark] = [own?.has(seen) ?? false, own?.remarkOn(seen)];
      return isOwn || this.#isAlsoTrusted(seen);
    };
    const socket = await connectSecurely(origin, named, route, terms, isAlsoTrusted).catch((error: unknown) => {
      throw remark && isKind(error, "certificate") ? withLines(error, [remark]) : error;
    });
    this.isServedAsOwn = isOwn;
    // Only this call leaves out the authorities that we have ourselves. After it, the socket shows no certificate.
    const certificate = socket.getPeerX509Certificate();
    this.servedChain = fingerprintsFrom(certificate);
    this.hasSeenNewCertificate ||= normalFingerprint(this.servedChain[0] ?? "") !== this.#fallback;
    this.served = certificate && readCertificate(certificate);
    return socket;
  }

  #isAlsoTrusted(seen: string): boolean {
    const fingerprint = normalFingerprint(seen);
    if (fingerprint === this.#fallback) return !this.hasSeenNewCertificate;
    if (!this.#declared.has(fingerprint)) return false;
    const nextStep = `Before the next run, set ${this.terms.fingerprint} to ${seen}.`;
    this.say?.(`warning: the iDRAC now serves the certificate that was imported. ${nextStep}`);
    return true;
  }
}

function fingerprintsFrom(certificate: X509Certificate | undefined): string[] {
  return certificate ? [certificate.fingerprint256, ...fingerprintsFrom(certificate.issuerCertificate)] : [];
}

/** Values of `CertType` for a certificate that belongs to another machine or service. */
const NOT_FOR_THE_WEB_SERVER = /(^|_)CA(_|$)|KMS|SEKM|SYSLOG|LDAP|AUTH|RSA|BIOS|SCEP|802/i;
const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----/;

/** The fingerprints of the certificates in a profile that the iDRAC may come to serve. */
export function webCertificatesIn(document: string): string[] {
  if (!document.includes("#CertData")) return [];
  const attributes = allComponents(parseProfile(document)).flatMap((component) => component.attributes);
  return forWebServer(attributes).flatMap(({ value }) => fingerprintOf(value) ?? []);
}

/** The attributes that hold a certificate which the iDRAC may come to serve. */
export function forWebServer<Each extends Pick<Setting, "name" | "value">>(attributes: readonly Each[]): Each[] {
  return attributes.filter(({ name, value }) => {
    if (!name.endsWith("#CertData") || value.trim() === "") return false;
    const type = attributes.find((other) => other.name === name.replace(/Data$/, "Type"))?.value ?? "";
    return !NOT_FOR_THE_WEB_SERVER.test(type);
  });
}

/** Of the first certificate in PEM text, in base64 of PEM text, or in base64 of DER. */
export function fingerprintOf(data: string): string | undefined {
  const pem = PEM_CERTIFICATE.exec(data) ?? PEM_CERTIFICATE.exec(Buffer.from(data, "base64").toString("latin1"));
  try {
    return new X509Certificate(Buffer.from(pem?.[1] ?? data, "base64")).fingerprint256;
  } catch {
    return undefined;
  }
}
