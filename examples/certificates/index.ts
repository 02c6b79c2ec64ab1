// Gives each iDRAC a web certificate from a private authority. It needs `npm install @pulumi/tls`.
//
// 1. Put each server in the config, with the fingerprint of the certificate that it serves today, and run up:
//      pulumi config set --path servers.web-01.host idrac-web-01.example.com
//      pulumi config set --path servers.web-01.fingerprint AB:CD:...
// 2. Once a server has its new certificate, remove its fingerprint. From then on, the authority is trusted.
// 3. The first up of each half-year renews the certificates. Each is valid for a year.
import { isIP } from "node:net";
import * as pulumi from "@pulumi/pulumi";
import * as tls from "@pulumi/tls";
import * as idrac from "pulumi-idrac";

const DAYS = 24;

const config = new pulumi.Config();
const servers = config.requireObject<Record<string, { host: string; fingerprint?: string }>>("servers");

// Part of each certificate's resource name, so a new period issues new ones. `pulumi config set period` overrides it.
const today = new Date();
const period = config.get("period") ?? `${today.getUTCFullYear()}-${today.getUTCMonth() < 6 ? "H1" : "H2"}`;

// The stack's state holds this key, encrypted. Whoever can decrypt it can issue certificates.
const authorityKey = new tls.PrivateKey("authority", { algorithm: "RSA", rsaBits: 4096 }, { protect: true });
const authority = new tls.SelfSignedCert("authority", {
  privateKeyPem: authorityKey.privateKeyPem,
  subject: { commonName: "iDRAC authority" },
  isCaCertificate: true,
  allowedUses: ["cert_signing"],
  validityPeriodHours: 3650 * DAYS,
});

function certificateFor(name: string, host: string): idrac.WebCertificateArgs {
  const address = new URL(`https://${host}`).hostname.replace(/^\[|\]$/g, "");
  const key = new tls.PrivateKey(name, { algorithm: "RSA", rsaBits: 2048 });
  const request = new tls.CertRequest(name, {
    privateKeyPem: key.privateKeyPem,
    subject: { commonName: name },
    // The authority vouches only for the names in this list.
    ...(isIP(address) ? { ipAddresses: [address] } : { dnsNames: [address] }),
  });
  const signed = new tls.LocallySignedCert(`${name}-${period}`, {
    certRequestPem: request.certRequestPem,
    caCertPem: authority.certPem,
    caPrivateKeyPem: authorityKey.privateKeyPem,
    allowedUses: ["digital_signature", "key_encipherment", "server_auth"],
    validityPeriodHours: 365 * DAYS,
  });
  return { certificate: signed.certPem, privateKey: key.privateKeyPem };
}

new idrac.Fleet("rack", {
  connection: { password: config.requireSecret("password") },
  canary: 1,
  servers: Object.fromEntries(
    Object.entries(servers).map(([name, { host, fingerprint }]) => [
      name,
      {
        // Given together, a fingerprint and an authority would both have to pass.
        connection: fingerprint ? { host, fingerprint } : { host, caCertificate: authority.certPem },
        webCertificate: certificateFor(name, host),
      },
    ]),
  ),
});

/** For browsers, and for `--ca-certificate`. */
export const caCertificate = authority.certPem;
