import { createPrivateKey, KeyObject, webcrypto, X509Certificate } from "node:crypto";
import { isIP, Socket } from "node:net";
import { createSecureContext, type SecureContext, TLSSocket } from "node:tls";
import { Pkcs10CertificateRequestGenerator, SubjectAlternativeNameExtension } from "@peculiar/x509";
import { generate } from "selfsigned";

export interface TlsIdentity {
  readonly certificate: string;
  readonly key: string;
  readonly fingerprint: string;
  readonly context: SecureContext;
  readonly leaf: X509Certificate;
  /** It came as PKCS #12. */
  readonly isCustom?: boolean;
}

const DAY = 86_400_000;

/** Several loopback addresses, so that the certificate stays valid when an import moves the server. */
const COMMON_ADDRESSES = ["::1", ...Array.from({ length: 32 }, (_, offset) => `127.0.0.${offset + 1}`)];

const identities = new Map<string, Promise<TlsIdentity>>();

export function tlsIdentity(certificate: string, key: string): TlsIdentity {
  const context = createSecureContext({ cert: certificate, key });
  const leaf = new X509Certificate(certificate);
  return { certificate, key, context, leaf, fingerprint: leaf.fingerprint256 };
}

/** One certificate serves the whole process; only an unusual address needs another. */
export function selfSignedIdentity(address: string): Promise<TlsIdentity> {
  const addresses = [...new Set([...COMMON_ADDRESSES, address])];
  const identity = identities.get(addresses.join()) ?? create(addresses);
  identities.set(addresses.join(), identity);
  return identity;
}

/** A certificate that no server has yet. */
export function newIdentity(address: string): Promise<TlsIdentity> {
  return create([...new Set([...COMMON_ADDRESSES, address])]);
}

/** The first certificate in these `CertData` values (PEM, or PEM in base64) whose key is there too, or is a known one. */
export function importedIdentity(values: readonly string[], knownKeys: readonly string[]): TlsIdentity | undefined {
  const text = values
    .map((value) => (value.includes("-----") ? value : Buffer.from(value, "base64").toString()))
    .join("\n");
  const blocks = text.match(/-----BEGIN [A-Z ]+-----[^-]+-----END [A-Z ]+-----/g) ?? [];
  const keys = [...blocks.filter((block) => block.includes("PRIVATE KEY-")), ...knownKeys];
  for (const certificate of blocks.filter((block) => block.includes("CERTIFICATE-"))) {
    const key = keys.find((candidate) => isPair(certificate, candidate));
    if (key) return tlsIdentity(certificate, key);
  }
  return undefined;
}

function isPair(certificate: string, key: string): boolean {
  try {
    return new X509Certificate(certificate).checkPrivateKey(createPrivateKey(key));
  } catch {
    return false;
  }
}

async function create(addresses: readonly string[]): Promise<TlsIdentity> {
  const { cert, private: key } = await generate([{ name: "commonName", value: "Simulated iDRAC" }], {
    keyType: "ec",
    curve: "P-256",
    algorithm: "sha256",
    notBeforeDate: new Date(Date.now() - DAY),
    notAfterDate: new Date(Date.now() + 365 * DAY),
    extensions: [
      { name: "basicConstraints", cA: true, critical: true },
      { name: "keyUsage", digitalSignature: true, keyCertSign: true, critical: true },
      {
        name: "subjectAltName",
        altNames: [{ type: 2, value: "localhost" }, ...addresses.map((ip) => ({ type: 7 as const, ip }))],
      },
    ],
  });
  return tlsIdentity(cert, key);
}

/** The chain with the first of these keys that is its own. */
export function chainIdentity(chain: string, keys: readonly string[]): TlsIdentity | undefined {
  const key = keys.find((candidate) => isPair(chain, candidate));
  try {
    return key === undefined ? undefined : tlsIdentity(chain, key);
  } catch {
    return undefined;
  }
}

export function pkcs12Identity(base64: string, passphrase: string | undefined): TlsIdentity | undefined {
  try {
    const context = createSecureContext({ pfx: Buffer.from(base64, "base64"), passphrase });
    // Only a socket shows the certificate of a context.
    const socket = new TLSSocket(new Socket(), { secureContext: context });
    const leaf = socket.getX509Certificate();
    socket.destroy();
    return (
      leaf && { certificate: String(leaf), key: "", context, leaf, fingerprint: leaf.fingerprint256, isCustom: true }
    );
  } catch {
    return undefined;
  }
}

/** A new key, and a request to sign it. */
export async function signingRequest(commonName: string, names: string[]): Promise<{ request: string; key: string }> {
  const signingAlgorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
  const keys = await webcrypto.subtle.generateKey(signingAlgorithm, true, ["sign", "verify"]);
  const alternatives = names.map((value) => ({ type: isIP(value) ? ("ip" as const) : ("dns" as const), value }));
  const extensions = names.length === 0 ? [] : [new SubjectAlternativeNameExtension(alternatives)];
  const name = [{ CN: [commonName] }];
  const request = await Pkcs10CertificateRequestGenerator.create({ name, keys, signingAlgorithm, extensions });
  const key = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" });
  return { request: request.toString("pem"), key: key.toString() };
}
