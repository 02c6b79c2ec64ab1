/** The argument `webCertificate`, read and checked. No message quotes its text. */

import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { isIP } from "node:net";
import { type CertificateFacts, factsOf } from "./facts";

/** PEM text. `certificate` may go on with its chain. */
export interface WebCertificate {
  readonly certificate: string;
  /** Undefined when the certificate answers the iDRAC's own signing request. */
  readonly privateKey?: string;
}

/** The server's own certificate, and then each one's issuer. */
type Chain = readonly [X509Certificate, ...X509Certificate[]];

export interface DeclaredCertificate {
  readonly facts: CertificateFacts;
  readonly chain: Chain;
  /** The chain's authorities, less the root: each client has its own copy of that. */
  readonly intermediates: readonly CertificateFacts[];
  /** What is sent: the PEM blocks alone, with plain line ends. */
  readonly text: WebCertificate;
}

interface Block {
  readonly label: string;
  readonly text: string;
}

const [CERTIFICATE, KEY] = ["webCertificate.certificate", "webCertificate.privateKey"];
const BLOCK = /-----BEGIN ([A-Z\d ]+)-----([^]*?)-----END \1-----/g;

class Flaw extends Error {}

const readings = new WeakMap<WebCertificate, DeclaredCertificate | { readonly flaw: string }>();

/** Checks all that does not depend on the clock or the server. */
export function readDeclared(given: WebCertificate): DeclaredCertificate | { readonly flaw: string } {
  const reading = readings.get(given) ?? read(given);
  readings.set(given, reading);
  return reading;
}

/** Undefined if none is declared, or if it has a flaw. */
export function soundCertificate(given: WebCertificate | undefined): DeclaredCertificate | undefined {
  const reading = given && readDeclared(given);
  return reading && "facts" in reading ? reading : undefined;
}

/** The key as it was given, and each line of it as it is sent, since a reply can repeat any part. */
export function secretsOfKey(given: WebCertificate | undefined): (string | undefined)[] {
  return [given?.privateKey, ...(soundCertificate(given)?.text.privateKey?.match(/^[\w+/=]{16,}$/gm) ?? [])];
}

function read({ certificate, privateKey }: WebCertificate): ReturnType<typeof readDeclared> {
  try {
    const chain = chainIn(certificate);
    const key = privateKey === undefined ? undefined : keyIn(privateKey);
    checkOrder(chain);
    if (isAuthority(chain[0])) {
      throw new Flaw(
        `${CERTIFICATE} is that of a certificate authority (${nameOf(chain[0])}). Give the certificate that it issued for this iDRAC. A self-signed one needs the iDRAC's name or address as an alternative name.`,
      );
    }
    if (key && !chain[0].checkPrivateKey(key.object)) {
      throw new Flaw(
        `${KEY} does not match the certificate of ${nameOf(chain[0])}. Give the key for which that certificate was issued.`,
      );
    }
    const intermediates = chain.slice(1).flatMap((each) => (each.issuer === each.subject ? [] : factsOf(each)));
    const text = { certificate: chain.join(""), privateKey: key?.text };
    return { facts: factsOf(chain[0]), chain, intermediates, text };
  } catch (error) {
    if (error instanceof Flaw) return { flaw: error.message };
    throw error;
  }
}

/** Indentation, line ends and the text around the blocks play no part. */
function blocksIn(argument: string, text: string): Block[] {
  const blocks = [...text.matchAll(BLOCK)].map(([, label = "", body = ""]) => {
    const lines = body.replace(/\s/g, "").match(/.{1,64}/g) ?? [];
    return { label, text: [`-----BEGIN ${label}-----`, ...lines, `-----END ${label}-----\n`].join("\n") };
  });
  if (blocks.length < text.split("-----BEGIN ").length - 1) {
    throw new Flaw(`${argument} is cut off: a "BEGIN" line has no "END" line. Give the whole PEM text.`);
  }
  if (blocks.length > 0) return blocks;
  throw new Flaw(`${argument} is not PEM text. Give the text from its "BEGIN" line on, and not the path of a file.`);
}

const isKey = ({ label }: Block): boolean => label.endsWith("PRIVATE KEY");

function chainIn(text: string): Chain {
  const blocks = blocksIn(CERTIFICATE, text);
  if (blocks.some(isKey)) {
    throw new Flaw(`${CERTIFICATE} holds a private key. Give the key in ${KEY}, which is stored as a secret.`);
  }
  const [first, ...rest] = blocks.map((block, place) => {
    try {
      return new X509Certificate(block.text);
    } catch {
      const what = block.label.endsWith("REQUEST") ? "a signing request" : "damaged, or is no certificate";
      throw new Flaw(`Block ${place + 1} of ${CERTIFICATE} is ${what}. Give the PEM text that the authority issued.`);
    }
  });
  return [first as X509Certificate, ...rest];
}

function keyIn(text: string): { object: KeyObject; text: string } {
  const [block, second] = blocksIn(KEY, text).filter(isKey);
  if (block === undefined || second !== undefined) {
    throw new Flaw(`${KEY} holds ${block ? "several private keys" : "no private key"}. Give the certificate's key.`);
  }
  if (/ENCRYPTED PRIVATE|Proc-Type:/.test(block.text)) {
    throw new Flaw(
      `${KEY} is encrypted. Give it without a passphrase (openssl pkey -in FILE). It is stored as a secret.`,
    );
  }
  try {
    return { object: createPrivateKey(block.text), text: block.text };
  } catch {
    throw new Flaw(`${KEY} is damaged, or has an unknown form. Give PEM text of PKCS #1, PKCS #8 or an EC key.`);
  }
}

const nameOf = (certificate: X509Certificate): string => `"${factsOf(certificate).subject}"`;

function isSignedBy(certificate: X509Certificate, issuer: X509Certificate): boolean {
  return certificate.issuer === issuer.subject && certificate.verify(issuer.publicKey);
}

function checkOrder(chain: Chain): void {
  for (const [place, certificate] of chain.entries()) {
    const next = chain[place + 1];
    if (next === undefined || isSignedBy(certificate, next)) continue;
    throw new Flaw(
      `The chain in ${CERTIFICATE} is broken: ${nameOf(certificate)} is not signed by ${nameOf(next)}, which follows it. Give the iDRAC's certificate first, and then each one's issuer.`,
    );
  }
}

/** `openssl req -x509` marks a server's self-signed certificate as an authority too. That one names a host. */
function isAuthority(certificate: X509Certificate): boolean {
  const { subject } = factsOf(certificate);
  const isHostName = /^[\w*.:-]+$/.test(subject) && !/(^|[-_])(ca|root|intermediate)($|[-_])/i.test(subject);
  return certificate.ca && certificate.subjectAltName === undefined && !isHostName;
}

/** A certificate that has just been issued may come from a clock that is ahead of ours. */
const CLOCK_SKEW = 5 * 60_000;

/** Why it may not be installed at this time. */
export function flawInDates({ facts, intermediates }: DeclaredCertificate, now: number): string | undefined {
  for (const { subject, validFrom, validTo } of [facts, ...intermediates]) {
    const which = `"${subject}" in ${CERTIFICATE}`;
    if (Date.parse(validTo) < now) {
      return `${which} expired on ${validTo.slice(0, 10)}, so it is not installed. Renew it, or check this computer's clock.`;
    }
    if (Date.parse(validFrom) > now + CLOCK_SKEW) {
      return `${which} is not valid before ${validFrom}, so it is not installed. Wait until then, or check this computer's clock.`;
    }
  }
  return undefined;
}

/** @param hostname Without brackets or port. */
export function coversHost({ chain: [own] }: DeclaredCertificate, hostname: string): boolean {
  return (isIP(hostname) ? own.checkIP(hostname) : own.checkHost(hostname)) !== undefined;
}

/** @param authorities PEM text. */
export function isIssuedBy({ chain }: DeclaredCertificate, authorities: string): boolean {
  return [...authorities.matchAll(BLOCK)].some(([text]) => {
    try {
      const authority = new X509Certificate(text);
      return chain.some((each) => isSignedBy(each, authority));
    } catch {
      return false;
    }
  });
}
