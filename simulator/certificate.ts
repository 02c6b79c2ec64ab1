import { X509Certificate } from "node:crypto";
import { createSecureContext, type SecureContext } from "node:tls";
import { generate } from "selfsigned";

export interface TlsIdentity {
  readonly certificate: string;
  readonly fingerprint: string;
  readonly context: SecureContext;
}

const DAY = 86_400_000;

/** Several loopback addresses, so that the certificate stays valid when an import moves the server. */
const COMMON_ADDRESSES = ["::1", ...Array.from({ length: 32 }, (_, offset) => `127.0.0.${offset + 1}`)];

const identities = new Map<string, Promise<TlsIdentity>>();

export function tlsIdentity(certificate: string, key: string): TlsIdentity {
  const context = createSecureContext({ cert: certificate, key });
  return { certificate, context, fingerprint: new X509Certificate(certificate).fingerprint256 };
}

/** One certificate serves the whole process; only an unusual address needs another. */
export function selfSignedIdentity(address: string): Promise<TlsIdentity> {
  const addresses = [...new Set([...COMMON_ADDRESSES, address])];
  const identity = identities.get(addresses.join()) ?? create(addresses);
  identities.set(addresses.join(), identity);
  return identity;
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
