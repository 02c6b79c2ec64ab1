// Installing the web certificate: the checks, the routes, the iDRAC's restart, and what can go wrong on the way.
const { createPrivateKey } = require("node:crypto");
const fs = require("node:fs");
const path = require("node:path");
const { Deeds } = require("../../dist/provider/server/deeds");
const { firmwareImage } = require("../../dist/simulator");
const { actionsOf, authority, issue } = require("../support/certificates");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryFile, temporaryFolder, temporaryVariable } = require("../support/temporary");

const BOTH = ["UploadSSLKey", "ImportSSLCertificate"];
let [root, middle, web, chained, rsa] = [];

beforeAll(async () => {
  root = await authority("Test Root");
  middle = await authority("Test Issuing", { by: root });
  [web, chained, rsa] = await Promise.all([
    issue("web", { by: root }),
    issue("chained", { by: middle }),
    issue("rsa", { keyType: "rsa" }),
  ]);
});

async function setUp(options, args) {
  const idrac = await simulator(options);
  const server = managed(idrac, { webCertificate: web, ...args });
  server.caller.timeScale = 0.005;
  return { idrac, server };
}

/** A certificate for a key that only the iDRAC has. */
async function setUpWithoutKey(options) {
  const { idrac, server } = await setUp(options);
  const { certificate, fingerprint } = await idrac.prepareCertificate();
  return { idrac, server, fingerprint, args: { webCertificate: { certificate } } };
}

const keyAs = ({ privateKey }, type, more) => createPrivateKey(privateKey).export({ type, format: "pem", ...more });

test("it is planned as an access risk, installed key first, and then costs no request", async () => {
  const { idrac, server } = await setUp();
  const plan = await server.preview();
  expect(plan.changes).toMatchObject([
    { fqdd: IDRAC, name: "WebCertificate", kind: "action", from: /^Simulated iDRAC, until /, to: /^web, until / },
  ]);
  expect(plan.risks.map(({ kind }) => kind)).toEqual(["access"]);
  expect(plan.text).toContain(`set connection.fingerprint to ${web.fingerprint}`);
  expect(plan.text).not.toContain("iDRAC restarts");
  expect(actionsOf(idrac)).toEqual([]);

  const deeds = (server.caller.deeds = new Deeds(() => undefined));
  expect(await server.up()).toBe("converged");
  expect([idrac.fingerprint, actionsOf(idrac)]).toEqual([web.fingerprint, BOTH]);
  expect(deeds.changes).toMatchObject([{ name: "WebCertificate" }]);

  const before = idrac.requests.length;
  expect(await server.preview()).toMatchObject({ state: "inSync", warnings: [] });
  expect(idrac.requests.length - before).toBe(2);
  expect([idrac.jobs, idrac.restarts]).toEqual([[], []]);
});

test.each([
  ["PKCS #1", () => [rsa, { ...rsa, privateKey: keyAs(rsa, "pkcs1") }]],
  ["an EC key", () => [web, { ...web, privateKey: keyAs(web, "sec1") }]],
  [
    "CRLF, indentation and a preamble",
    () => [
      web,
      {
        certificate: `subject=web\r\n${web.certificate.replaceAll("\n", "\r\n")}`,
        privateKey: web.privateKey.replace(/^/gm, "    "),
      },
    ],
  ],
])("it takes %s", async (_, given) => {
  const [{ fingerprint }, webCertificate] = given();
  const { idrac, server } = await setUp({ generation: 10 }, { webCertificate });
  expect(await server.up()).toBe("converged");
  expect(idrac.fingerprint).toBe(fingerprint);
});

test("the chain is served, so that a client with only the root trusts it", async () => {
  const webCertificate = { ...chained, certificate: chained.certificate + middle.certificate };
  const { idrac, server } = await setUp({}, { webCertificate });
  await server.up();
  const other = managed(idrac, { connection: { fingerprint: undefined, caCertificate: root.certificate } });
  expect(await other.preview()).toMatchObject({ problems: [] });
});

test("each flaw blocks the server before any request, and quotes no key", async () => {
  const { idrac, server } = await setUp();
  const passphrase = { cipher: "aes-256-cbc", passphrase: "open" };
  const impostor = await authority("Test Issuing");
  const old = await authority("Old Issuing", { by: root, from: -9, days: -2 });
  const underOld = await issue("under", { by: old });
  const flaws = [
    [{ ...web, privateKey: rsa.privateKey }, /privateKey does not match the certificate of "web"/],
    [{ ...web, privateKey: "/etc/ssl/web.key" }, /privateKey is not PEM text.*not the path/],
    [{ ...web, certificate: "web.crt" }, /certificate is not PEM text/],
    [{ ...web, privateKey: keyAs(web, "pkcs8", passphrase) }, /privateKey is encrypted/],
    [{ ...rsa, privateKey: keyAs(rsa, "pkcs1", passphrase) }, /privateKey is encrypted/],
    [{ ...web, privateKey: web.privateKey.slice(0, 120) }, /privateKey is cut off/],
    [{ ...web, privateKey: web.privateKey.replace(/\nM/, "\nX") }, /privateKey is damaged/],
    [{ ...web, privateKey: web.certificate }, /holds no private key/],
    [{ certificate: web.certificate + web.privateKey }, /certificate holds a private key/],
    [{ certificate: web.certificate.replaceAll("CERTIFICATE", "CERTIFICATE REQUEST") }, /a signing request/],
    [
      { ...chained, certificate: middle.certificate + chained.certificate },
      /"Test Issuing" is not signed by "chained"/,
    ],
    [{ ...chained, certificate: chained.certificate + root.certificate }, /"chained" is not signed by "Test Root"/],
    [{ ...chained, certificate: chained.certificate + impostor.certificate }, /chain .* is broken/],
    [root, /that of a certificate authority/],
    [await issue("late", { from: -9, days: -2 }), /"late" .* expired on \d{4}-.* Renew it/],
    [await issue("early", { from: 2 }), /not valid before/],
    [{ ...underOld, certificate: underOld.certificate + old.certificate }, /"Old Issuing" .* expired/],
  ];
  for (const [webCertificate, message] of flaws) {
    const plan = await server.preview({ webCertificate });
    const failure = await failureOf(server.up({ webCertificate }));
    expect([plan.state, plan.text, failure]).toEqual(["refused", ...Array(2).fill(expect.stringMatching(message))]);
    expect(plan.text + failure).not.toMatch(/[\w+/]{40}|\[secret\]/);
  }
  expect(idrac.requests).toEqual([]);
});

test("a profile's own web certificate is refused beside it, and another service's is not", async () => {
  const { idrac, server } = await setUp();
  const { certData } = await idrac.prepareCertificate();
  const typed = (type) => ({
    allowNetworkChange: true,
    components: { [IDRAC]: { "SecurityCertificate.1#CertData": certData, "SecurityCertificate.1#CertType": type } },
  });
  expect((await server.preview(typed(""))).problems).toEqual([expect.stringMatching(/CertData may replace the web/)]);
  expect((await server.preview(typed("RSYSLOG_SERVER_CA"))).problems).toEqual([]);
  const profile = `<SystemConfiguration><Component FQDD="${IDRAC}"><Attribute Name="SecurityCertificate.1#CertData">${certData}</Attribute></Component></SystemConfiguration>`;
  expect((await server.preview({ profile })).state).toBe("refused");
  expect((await server.preview({ profile, ignore: ["*/SecurityCertificate.*"] })).problems).toEqual([]);
});

test("a preview warns from 30 days before the end, and of a name or an authority that does not fit", async () => {
  const { idrac, server } = await setUp();
  const warningsOf = async (options, connection) =>
    (await server.preview({ webCertificate: await issue("web", options), connection })).warnings.join("\n");
  expect(await warningsOf({ days: 29.9 })).toMatch(/expires on \d{4}-\d\d-\d\d\. Renew it/);
  expect(await warningsOf({ days: 30.1 })).not.toMatch(/expires|does not name|not signed/);
  expect(await warningsOf({ addresses: ["127.0.0.9"] })).toContain("does not name 127.0.0.1");
  const connection = { fingerprint: undefined, caCertificate: `${idrac.certificate}\n${root.certificate}` };
  expect(await warningsOf({ by: middle }, connection)).toContain("not signed by connection.caCertificate");
  expect(await warningsOf({ by: root }, connection)).toBe("");
});

describe("the firmware", () => {
  test.each([
    [{ generation: 8 }, /iDRAC8 takes no certificate over Redfish.*racadm/],
    [
      { firmwareVersion: "6.00.00.00" },
      /no action that takes a private key.*6\.00\.02\.00 or later.*without privateKey/,
    ],
  ])("%j is refused in the preview, and gets no setting either", async (options, message) => {
    const { idrac, server } = await setUp(options, { components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
    expect(await server.preview()).toMatchObject({ state: "refused", problems: [expect.stringMatching(message)] });
    expect(await failureOf(server.up())).toMatch(message);
    expect([actionsOf(idrac), idrac.imports]).toEqual([[], []]);
  });

  test.each([
    ["4.00.00.00", {}, ["ImportSSLCertificate", "Reset"]],
    ["5.00.00.00", {}, ["ReplaceCertificate", "Reset"]],
    ["5.00.10.00", {}, ["ReplaceCertificate", "Reset"]],
    ["5.00.10.00", { certificateUri: "string" }, ["ReplaceCertificate", "ReplaceCertificate", "Reset"]],
    ["5.10.10.00", {}, ["ReplaceCertificate"]],
    ["7.10.30.00", {}, ["ReplaceCertificate"]],
  ])("%s %j takes one without a key, and the plan tells of a restart", async (firmwareVersion, behaviour, actions) => {
    const { idrac, server, fingerprint, args } = await setUpWithoutKey({ firmwareVersion, behaviour });
    expect((await server.preview(args)).text.includes("The iDRAC restarts")).toBe(actions.includes("Reset"));
    expect(await server.up(args)).toBe("converged");
    expect([idrac.fingerprint, actionsOf(idrac), idrac.restarts]).toEqual([fingerprint, actions, []]);
  });

  test("an update of the same plan can bring the upload of a key", async () => {
    const { idrac, server } = await setUp({ firmwareVersion: "5.10.00.00" });
    const updateTo = (version) => ({
      firmware: { iDRAC: { version, image: temporaryFile(firmwareImage({ device: "iDRAC", version }), "idrac.EXE") } },
    });
    expect((await server.preview(updateTo("5.10.50.00"))).problems).toEqual([expect.stringContaining("5.10.50.00")]);
    const args = updateTo("7.10.30.00");
    const plan = await server.preview(args);
    expect([plan.problems, plan.changes.map(({ name }) => name)]).toEqual([[], ["iDRAC", "WebCertificate"]]);
    expect(await server.up(args)).toBe("converged");
    expect([idrac.firmwareVersion, idrac.fingerprint, actionsOf(idrac)]).toEqual(["7.10.30.00", web.fingerprint, BOTH]);
  });

  test("one without a key that answers no signing request gets a clear error", async () => {
    const { idrac, server } = await setUp({}, { webCertificate: { certificate: web.certificate } });
    expect(await failureOf(server.up())).toMatch(/LC011.*must answer the iDRAC's own last signing request/);
    expect(actionsOf(idrac)).toEqual(["ReplaceCertificate"]);
  });
});

describe("until it is served", () => {
  test.each([
    [{ oldConnections: "kept" }, BOTH],
    [{ newCertificate: "afterDelay" }, BOTH],
    [{ newCertificate: "afterOwnRestart" }, BOTH],
    [{ newCertificate: "afterIdracRestart" }, [...BOTH, "Reset"]],
    [{ newCertificate: "afterIdracRestart", asksForRestart: false }, [...BOTH, "Reset"]],
  ])("with %j, and the settings follow", async (behaviour, actions) => {
    const { idrac, server } = await setUp({ behaviour, durations: { certificate: 60, idracRestart: 400 } });
    const args = { connection: { auth: "session" }, components: { [IDRAC]: { [NTP]: "ntp.example.com" } } };
    expect(await server.up(args)).toBe("converged");
    expect([idrac.fingerprint, actionsOf(idrac)]).toEqual([web.fingerprint, actions]);
    expect([idrac.get(IDRAC, NTP), idrac.openSessions]).toEqual(["ntp.example.com", 0]);
  });

  test("one that is never served fails once, and is sent again only for new triggers", async () => {
    const { idrac, server } = await setUp({ behaviour: { newCertificate: "never" } });
    expect(await failureOf(server.up())).toMatch(/accepted webCertificate .* serves another certificate/);
    expect(await server.preview()).toMatchObject({ state: "incomplete", risks: [] });
    expect(await server.up()).toBe("incomplete");
    expect(actionsOf(idrac)).toEqual([...BOTH, "Reset"]);

    idrac.behaviour.newCertificate = "atOnce";
    expect(await server.up({ triggers: 1 })).toBe("converged");
  });

  test.each([
    ["the key's reply", { lostReply: { on: "certificate" } }, {}, ["UploadSSLKey", ...BOTH]],
    ["the certificate's reply", { lostReply: { on: "certificate", skip: 1 } }, {}, BOTH],
    ["the certificate", { dropConnection: { on: "certificate", skip: 1 } }, {}, [...BOTH, "ImportSSLCertificate"]],
    [
      "the restart's reply",
      { lostReply: { on: "power" } },
      { newCertificate: "afterIdracRestart" },
      [...BOTH, "Reset"],
    ],
  ])("%s is lost", async (_, faults, behaviour, actions) => {
    const { idrac, server } = await setUp({ faults, behaviour });
    expect(await server.up()).toBe("converged");
    expect([idrac.fingerprint, actionsOf(idrac)]).toEqual([web.fingerprint, actions]);
  });

  test("a restart that never arrived is not repeated in that run, and is made in the next", async () => {
    const faults = { dropConnection: { on: "power" } };
    const { idrac, server } = await setUp({ faults, behaviour: { newCertificate: "afterIdracRestart" } });
    expect(await failureOf(server.up())).toMatch(/outcome unknown.*no restart was seen/);
    expect(actionsOf(idrac)).toEqual([...BOTH, "Reset"]);
    expect(await server.up()).toBe("converged");
  });

  test.each([
    { status: 503 },
    { status: 400, body: "json", id: "RAC0679" },
    { status: 500, body: "json", id: "SYS518" },
  ])("a restart that is turned away with %j is asked for again", async (reply) => {
    const faults = { serverError: { on: "power", ...reply } };
    const { idrac, server } = await setUp({ faults, behaviour: { newCertificate: "afterIdracRestart" } });
    expect(await server.up()).toBe("converged");
    expect([idrac.fingerprint, actionsOf(idrac)]).toEqual([web.fingerprint, [...BOTH, "Reset", "Reset"]]);
  });

  test("a restart that may have happened behind a server error is not repeated", async () => {
    const faults = { serverError: { on: "power", status: 500 } };
    const { idrac, server } = await setUp({ faults, behaviour: { newCertificate: "afterIdracRestart" } });
    expect(await failureOf(server.up())).toMatch(/outcome unknown.*no restart was seen/);
    expect(actionsOf(idrac)).toEqual([...BOTH, "Reset"]);
  });

  test("the password may be refused for a while after the restart", async () => {
    const options = { faults: { restartGap: { duration: 400 }, ipBlocking: false }, durations: { idracRestart: 50 } };
    const { server } = await setUp({ ...options, behaviour: { newCertificate: "afterIdracRestart" } });
    expect(await server.up()).toBe("converged");
  });

  test.each([0, 1, 2])("the permit is asked again after %i requests", async (allowed) => {
    const { idrac, server } = await setUp({ behaviour: { newCertificate: "afterIdracRestart" } });
    server.caller.gate = () => (actionsOf(idrac).length < allowed ? [] : ["Not allowed."]);
    expect(await failureOf(server.up())).toContain("Not allowed.");
    expect(actionsOf(idrac)).toEqual(BOTH.slice(0, allowed));
  });

  test("nothing is sent beside a running job", async () => {
    const { idrac, server } = await setUp({ behaviour: { newCertificate: "afterIdracRestart" } });
    idrac.addForeignJob({ state: "Running" });
    expect(await failureOf(server.up({ jobTimeout: 0.5 }))).toMatch(/blocked by job/);
    expect(actionsOf(idrac)).toEqual([]);
  });

  test("the iDRAC is not restarted while a job is staged", async () => {
    const staging = { shutdownType: "NoReboot", components: { [BIOS]: { LogicalProc: "Disabled" } } };
    const old = await setUpWithoutKey({ firmwareVersion: "5.00.00.00" });
    await old.server.up({ ...staging, webCertificate: undefined });
    expect(await old.server.up({ ...staging, ...old.args })).toBe("staged");
    expect(actionsOf(old.idrac)).toEqual([]);
    await old.idrac.restartHost();
    expect(await old.server.up({ ...staging, ...old.args })).toBe("converged");
    expect(old.idrac.fingerprint).toBe(old.fingerprint);

    const { idrac, server } = await setUp({ behaviour: { newCertificate: "afterIdracRestart" } });
    await server.up({ ...staging, webCertificate: undefined });
    expect(await failureOf(server.up(staging))).toMatch(/was sent, and is not served yet.*may lose the staged job/);
    expect(actionsOf(idrac)).toEqual(BOTH);
  });
});

describe("the key", () => {
  test("is in no trace, message or record, even if the iDRAC repeats a line of it", async () => {
    const folder = temporaryFolder();
    temporaryVariable("PULUMI_IDRAC_TRACE", folder);
    const lines = rsa.privateKey.match(/^[\w+/]{64}$/gm).slice(8);
    const faults = {
      echo: { text: lines[0] },
      serverError: { on: "certificate", skip: 1, status: 400, body: "json", id: "LC011" },
    };
    const { server } = await setUp({ faults }, { webCertificate: rsa });
    const failure = await failureOf(server.up());
    expect(failure).toMatch(/refused the web certificate[^]*may now hold the new key/);
    await server.up();
    const [trace] = fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name), "utf8"));
    expect(trace).toContain("SSLKeyString");
    const all = [failure, trace, server.log, JSON.stringify(server.memory)].join();
    expect(lines.filter((line) => all.includes(line))).toEqual([]);
  });
});

test("firmware that may restart by itself for a certificate gets none once a job was staged after the plan", async () => {
  const { idrac, server, args } = await setUpWithoutKey({ firmwareVersion: "5.00.00.00" });
  server.caller.deeds = new Deeds(() => idrac.addForeignJob({ state: "Scheduled" }));
  expect([await failureOf(server.up(args)), actionsOf(idrac)]).toEqual([
    expect.stringContaining("may lose the staged job"),
    [],
  ]);
});
