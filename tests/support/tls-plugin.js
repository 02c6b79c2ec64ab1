// Stands in for Pulumi's tls plugin, which is a download. It issues real certificates for the four resources of the
// example. Its signing request is only the JSON of its inputs.
const { createPublicKey, generateKeyPairSync, randomUUID } = require("node:crypto");
const fs = require("node:fs");
const path = require("node:path");

const HOUR = 3_600_000;

async function issue({ privateKeyPem, subject, dnsNames = [], ipAddresses = [] }, inputs) {
  const { isCaCertificate: cA = false, validityPeriodHours, caCertPem, caPrivateKeyPem } = inputs;
  const altNames = [...dnsNames.map((value) => ({ type: 2, value })), ...ipAddresses.map((ip) => ({ type: 7, ip }))];
  const notAfterDate = new Date(Date.now() + validityPeriodHours * HOUR);
  const publicKey = createPublicKey(privateKeyPem).export({ type: "spki", format: "pem" });
  const { cert } = await require("selfsigned").generate([{ name: "commonName", value: subject.commonName }], {
    keyPair: { privateKey: privateKeyPem, publicKey },
    algorithm: "sha256",
    notAfterDate,
    extensions: [{ name: "basicConstraints", cA }, ...(cA ? [] : [{ name: "subjectAltName", altNames }])],
    ca: caCertPem && { cert: caCertPem, key: caPrivateKeyPem },
  });
  return { certPem: cert };
}

const RESOURCES = {
  // As the real one writes an RSA key: PKCS #1.
  PrivateKey: () => ({
    privateKeyPem: generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({
      type: "pkcs1",
      format: "pem",
    }),
  }),
  CertRequest: (inputs) => ({ certRequestPem: Buffer.from(JSON.stringify(inputs)).toString("base64") }),
  SelfSignedCert: (inputs) => issue(inputs, inputs),
  LocallySignedCert: (inputs) => issue(JSON.parse(Buffer.from(inputs.certRequestPem, "base64")), inputs),
};

/** Without Pulumi's wrapping of secrets. */
const opened = (inputs) =>
  JSON.parse(JSON.stringify(inputs, (_, value) => (value?.["4dabf18193072939515e22adb298388d"] ? value.value : value)));

const provider = {
  version: "5.0.0",
  async create(urn, inputs) {
    const made = await RESOURCES[urn.split("::")[2].replace(/.*:/, "")](opened(inputs));
    return { id: randomUUID(), outs: { ...inputs, ...made } };
  },
};

/** Writes a program that the engine takes for the plugin, if this folder is on `PATH`. */
function installTlsPlugin(folder) {
  const script = `#!/bin/sh\nexec "${process.execPath}" "${__filename}" "$@"\n`;
  fs.writeFileSync(path.join(folder, "pulumi-resource-tls"), script, { mode: 0o755 });
}

if (require.main === module) require("@pulumi/pulumi").provider.main(provider, process.argv.slice(2));

module.exports = { installTlsPlugin };
