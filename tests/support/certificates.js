// Authorities and web certificates for tests.
const { X509Certificate } = require("node:crypto");
const { generate } = require("selfsigned");

const DAY = 86_400_000;
const LOOPBACK = ["127.0.0.1", "127.0.0.7"];

async function make(name, { by, from = -1, days = 365, keyType = "ec", keyPair }, extensions) {
  const { cert, private: key } = await generate([{ name: "commonName", value: name }], {
    ...{ keyType, keyPair, algorithm: "sha256", extensions },
    notBeforeDate: new Date(Date.now() + from * DAY),
    notAfterDate: new Date(Date.now() + days * DAY),
    ca: by && { cert: by.certificate, key: by.privateKey },
  });
  const pem = { certificate: `${cert.trim()}\n`, privateKey: key };
  // Not enumerable, so that the whole serves as the argument `webCertificate`.
  return Object.defineProperty(pem, "fingerprint", { value: new X509Certificate(cert).fingerprint256 });
}

/** `by` is its issuer. `from` and `days` count from today. */
const authority = (name, options = {}) =>
  make(name, options, [
    { name: "basicConstraints", cA: true, critical: true },
    { name: "keyUsage", keyCertSign: true, critical: true },
  ]);

const issue = (name, { addresses = LOOPBACK, ...options } = {}) =>
  make(name, options, [
    { name: "basicConstraints", cA: false },
    { name: "subjectAltName", altNames: addresses.map((ip) => ({ type: 7, ip })) },
  ]);

/** The last part of the path of each request that changed the certificate or restarted the iDRAC. */
const actionsOf = ({ requests }) =>
  requests.filter(({ kind }) => kind === "certificate" || kind === "power").map(({ path }) => path.split(".").at(-1));

module.exports = { actionsOf, authority, issue };
