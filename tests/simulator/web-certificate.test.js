// The simulator's actions for the web certificate, as a bare client meets them.
const { execFileSync, spawnSync } = require("node:child_process");
const { setImmediate } = require("node:timers/promises");
const { Pkcs10CertificateRequest, X509CertificateGenerator } = require("@peculiar/x509");
const { MANAGER, start } = require("../support/bare-client");
const { issue } = require("../support/certificates");
const { temporaryFile } = require("../support/temporary");

const SERVICE = "/redfish/v1/CertificateService";
const COLLECTION = `${MANAGER}/NetworkProtocol/HTTPS/Certificates`;
const ofService = (action) => `${SERVICE}/Actions/CertificateService.${action}`;
const ofCard = (action) => `${MANAGER}/Oem/Dell/DelliDRACCardService/Actions/DelliDRACCardService.${action}`;

/** The client trusts only the first certificate, so it must keep its connection. */
const keeping = (options) => start({ ...options, behaviour: { oldConnections: "kept" } });

test.each([
  [{ generation: 8 }, ""],
  [{ firmwareVersion: "4.00.00.00" }, "ImportSSLCertificate SSLResetCfg"],
  [{ firmwareVersion: "6.00.00.00" }, "GenerateCSR ReplaceCertificate ImportSSLCertificate SSLResetCfg"],
  [{ generation: 10 }, "GenerateCSR ReplaceCertificate ImportSSLCertificate SSLResetCfg UploadSSLKey"],
])("%j lists only its own actions", async (options, expected) => {
  const { get } = await start(options);
  const card = (await get(MANAGER)).json.Links.Oem.Dell.DelliDRACCardService?.["@odata.id"];
  const services = [(await get(SERVICE)).json, card && (await get(card)).json];
  const actions = services.flatMap((service) => Object.keys(service?.Actions ?? {}));
  expect(actions.map((key) => key.split(".")[1]).join(" ")).toBe(expected);
});

async function sign(text) {
  const { subject, publicKey } = new Pkcs10CertificateRequest(text);
  const signingAlgorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
  const { privateKey: signingKey } = await crypto.subtle.generateKey(signingAlgorithm, false, ["sign"]);
  const fields = { subject, issuer: "CN=Test", publicKey, signingKey, signingAlgorithm };
  return (await X509CertificateGenerator.create(fields)).toString("pem");
}

test.each([
  ["5.00.00.00", (uri) => uri, (uri) => ({ "@odata.id": uri }), "DH010"],
  ["7.10.30.00", (uri) => ({ "@odata.id": uri }), (uri) => uri, "Success"],
])("%s takes the certificate of its last signing request", async (firmwareVersion, right, wrong, id) => {
  const { idrac, call, get } = await keeping({ firmwareVersion });
  const names = { CommonName: "web", Organization: "o", OrganizationalUnit: "u", City: "c", State: "s", Country: "US" };
  const request = async () => {
    const body = { ...names, AlternativeNames: ["127.0.0.1"], CertificateCollection: right(COLLECTION) };
    return sign((await call("POST", ofService("GenerateCSR"), body)).json.CSRString);
  };
  const [older, last] = [await request(), await request()];
  const uri = (await get(COLLECTION)).json.Members[0]["@odata.id"];
  const replace = (CertificateString, CertificateUri) =>
    call("POST", ofService("ReplaceCertificate"), { CertificateType: "PEM", CertificateString, CertificateUri });

  expect((await replace(older, right(uri))).id).toBe("LC011");
  expect((await replace(last, wrong(uri))).id).toBe("PropertyValueTypeError");
  expect((await replace(last, right(uri))).text).toContain(id);
  const served = (await get(uri)).json.Subject.CommonName;
  expect(served).toBe(id === "DH010" ? "Simulated iDRAC" : "web");
  await idrac.restartIdrac();
  expect(idrac.certificate).toBe(last);
});

const withOpenssl = spawnSync("openssl", ["version"]).status === 0 ? test : test.skip;

withOpenssl("a custom certificate is served, and blocks others until the factory's is back", async () => {
  const { idrac, call } = await keeping();
  const { certificate, privateKey, fingerprint } = await issue("custom");
  const flags = ["pkcs12", "-export", "-passout", "pass:open", "-in", temporaryFile(certificate + privateKey)];
  const custom = {
    CertificateType: "CustomCertificate",
    SSLCertificateFile: execFileSync("openssl", flags, { encoding: "base64" }),
  };
  const send = (action, body) => call("POST", ofCard(action), body).finally(() => setImmediate());
  const asServer = { CertificateType: "Server", SSLCertificateFile: certificate };

  expect((await send("ImportSSLCertificate", { ...custom, Passphrase: "wrong" })).id).toBe("LC011");
  await send("ImportSSLCertificate", { ...custom, Passphrase: "open" });
  expect(idrac.fingerprint).toBe(fingerprint);
  await send("UploadSSLKey", { SSLKeyString: privateKey });
  expect((await send("ImportSSLCertificate", asServer)).id).toBe("LC011");

  await send("SSLResetCfg", {});
  expect(idrac.fingerprint).not.toBe(fingerprint);
  expect((await send("ImportSSLCertificate", asServer)).id).toBe("LC011");
  await send("UploadSSLKey", { SSLKeyString: privateKey });
  await send("ImportSSLCertificate", asServer);
  expect(idrac.fingerprint).toBe(fingerprint);
});
