// What the iDRAC may take without a look is checked here, and the last line of a run claims only what was seen.
const { X509Certificate } = require("node:crypto");
const { flawInForm } = require("../../dist/provider/plan/rules/forms");
const { liveStateOf, readProfileFile } = require("../../dist/provider/core");
const { readdirSync } = require("node:fs");
const { corpusPath, describeCorpus } = require("../support/corpus");
const { failureOf, managed } = require("../support/managed");
const { IDRAC, NTP, simulator } = require("../support/servers");

const CERTIFICATE = "SecurityCertificate.1#CertData";
const SHOWN = "a new export shows the declared values";
const declare = (idrac, values, options) =>
  managed(idrac, {
    components: { [IDRAC]: { [NTP]: "ntp.example.com", ...values } },
    allowNetworkChange: true,
    ...options,
  });

test.each([
  [CERTIFICATE, "not a certificate", "holds no certificate"],
  ["SecurityCertificate.1.CertData", "certs/idrac.pem", "holds no certificate"],
  ["Users.2#SSHPublicKey1", "~/.ssh/id_rsa.pub", "holds no SSH public key"],
  ["Users.3#SHA256Password", "plain-password", "64 hexadecimal digits"],
])("%s = %s is blocked before anything is sent", async (name, value, reason) => {
  const idrac = await simulator();
  const server = declare(idrac, { [name]: value });
  expect((await server.preview()).problems.join()).toContain(reason);
  const failure = await failureOf(server.up());
  expect([failure, idrac.imports]).toEqual([expect.stringContaining(reason), []]);
  expect(JSON.stringify(idrac.previews)).not.toContain(value);
});

test("a certificate passes in each encoding, but not in part, and a request for one does not", async () => {
  const { certData } = await (await simulator()).prepareCertificate();
  const text = certData.includes("-----") ? certData : atob(certData);
  const certificate = new X509Certificate(text);
  const [pem, der] = [certificate.toString(), certificate.raw.toString("base64")];
  const good = [
    "",
    certData,
    text,
    pem,
    pem + pem,
    btoa(pem),
    der,
    pem.replaceAll("\n", "\r\n"),
    pem.replaceAll("\n", " "),
  ];
  const bad = [
    pem.slice(0, 200),
    pem + pem.slice(0, 200),
    pem.replace(/\n.{64}\n(.{1,64}\n-)/, "\n$1"),
    der.slice(0, 200),
    btoa("not a certificate"),
    pem.replaceAll("CERTIFICATE", "CERTIFICATE REQUEST"),
  ];
  const passes = (value) => flawInForm(CERTIFICATE, value) === undefined;
  expect([good.filter((value) => !passes(value)), bad.filter(passes)]).toEqual([[], []]);
});

describeCorpus("real exports", () => {
  test("hold no value that would be blocked", () => {
    const profiles = readdirSync(corpusPath("scp")).map((file) => readProfileFile(corpusPath("scp", file)));
    const entries = profiles.flatMap((profile) => liveStateOf(profile).all());
    expect(entries.filter(({ name, value }) => flawInForm(name, value))).toEqual([]);
  });
});

describe("the last line of a run", () => {
  test("says that an export shows plain values", async () => {
    const server = declare(await simulator());
    await server.up();
    expect(server.log).toContain(SHOWN);
  });

  test.each([
    ["a certificate", async (idrac) => ({ [CERTIFICATE]: (await idrac.prepareCertificate()).certData })],
    ["a write-only secret", () => ({ "VNCServer.1#Password": "Secret-1" })],
    ["a skipped name", () => ({ "Zebra.1#Stripes": "7" }), { ignoreUnknown: true }],
  ])("does not say so beside %s", async (_, valuesFor, options = {}) => {
    const idrac = await simulator();
    const server = declare(idrac, await valuesFor(idrac), options);
    expect(await server.up()).toBe("converged");
    expect(server.log).toMatch(/: converged$/m);
    expect(server.log).not.toContain(SHOWN);
  });

  test("names no export where System Lockdown allowed none", async () => {
    const idrac = await simulator({ behaviour: { exportsUnderLockdown: false } });
    const server = declare(idrac, { "Lockdown.1#SystemLockdown": "Enabled" });
    expect(await server.up()).toBe("converged");
    expect(server.log).toContain("converged: the server shows the declared values");
  });
});
