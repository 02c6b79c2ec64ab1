// The declared certificate is served, and yet something is wrong: its chain, or the key that the iDRAC has stored.
const { actionsOf, authority, issue } = require("../support/certificates");
const { failureOf, managed } = require("../support/managed");
const { BIOS, simulator } = require("../support/servers");

const BOTH = ["UploadSSLKey", "ImportSSLCertificate"];
let [root, middle, leaf, other] = [];

beforeAll(async () => {
  root = await authority("Test Root");
  middle = await authority("Test Issuing", { by: root });
  [leaf, other] = await Promise.all([issue("leaf", { by: middle }), issue("other", { by: root })]);
});

const chained = (own, ...issuers) => ({
  ...own,
  certificate: [own, ...issuers].map((each) => each.certificate).join(""),
});

async function serving({ certificate, privateKey: key }, options, args) {
  const idrac = await simulator({ tls: { certificate, key }, ...options });
  const server = managed(idrac, args);
  server.caller.timeScale = 0.005;
  return { idrac, server };
}

test.each(["atOnce", "afterDelay"])(
  "a missing chain is installed, also if we have it ourselves (%s)",
  async (newCertificate) => {
    const connection = { fingerprint: undefined, caCertificate: root.certificate + middle.certificate };
    const options = { behaviour: { newCertificate }, durations: { certificate: 60 } };
    const { idrac, server } = await serving(leaf, options, { connection, webCertificate: chained(leaf, middle) });
    const plan = await server.preview();
    expect([plan.changes[0].from, plan.risks[0].kind]).toEqual([
      expect.stringMatching(/without Test Issuing$/),
      "access",
    ]);
    expect(await server.up()).toBe("converged");
    expect(await server.preview()).toMatchObject({ state: "inSync", warnings: [] });
    expect(await server.preview({ webCertificate: chained(leaf, middle, root) })).toMatchObject({ state: "inSync" });
    expect(actionsOf(idrac)).toEqual(BOTH);

    await managed(idrac).up({ webCertificate: other });
    await managed(idrac).up({ webCertificate: leaf });
    expect((await server.preview()).state).toBe("changes");
  },
);

test("a chain that is never served is sent once, with no restart, and is then named", async () => {
  const { idrac, server } = await serving(leaf, { behaviour: { newCertificate: "never" } });
  const args = { webCertificate: chained(leaf, middle) };
  await server.up(args);
  await server.up(args);
  expect((await server.preview(args)).warnings).toEqual([expect.stringMatching(/without its chain .* was sent/)]);
  expect(actionsOf(idrac)).toEqual(BOTH);
});

test.each([
  ["on an iDRAC8", { generation: 8 }, {}],
  ["without the key", {}, { privateKey: undefined }],
])("a missing chain is only named %s", async (_, options, more) => {
  const { idrac, server } = await serving(leaf, options, { webCertificate: { ...chained(leaf, middle), ...more } });
  const warnings = [expect.stringContaining("without its chain (Test Issuing)")];
  expect(await server.preview()).toMatchObject({ state: "inSync", warnings });
  expect([await server.up(), actionsOf(idrac)]).toEqual(["converged", []]);
});

test("the end of an intermediate authority causes the warning too", async () => {
  const ending = await authority("Ending", { by: root, days: 10 });
  const webCertificate = chained(await issue("leaf", { by: ending }), ending);
  const { server } = await serving(webCertificate, {}, { webCertificate });
  expect((await server.preview()).warnings).toEqual([expect.stringMatching(/"Ending" in webCertificate expires on/)]);
});

test("after a refused certificate, going back sends the earlier key again", async () => {
  const faults = { serverError: { on: "certificate", skip: 1, status: 400, body: "json", id: "LC011" } };
  const { idrac, server } = await serving(leaf, { faults }, { webCertificate: leaf });
  await server.up();
  expect(await failureOf(server.up({ webCertificate: other }))).toContain("To go back");
  const keyless = await server.preview({ webCertificate: { certificate: leaf.certificate } });
  expect(keyless.warnings).toEqual([expect.stringContaining("Do not restart it")]);
  expect((await server.preview()).changes[0].from).toContain("with another key stored");
  expect(await server.up()).toBe("converged");
  expect(await server.preview()).toMatchObject({ state: "inSync", warnings: [] });
  expect(actionsOf(idrac)).toEqual([...BOTH, ...BOTH]);
});

test("one that turns out to need a restart waits for a staged job, and is not sent again meanwhile", async () => {
  const staging = { shutdownType: "NoReboot", components: { [BIOS]: { LogicalProc: "Disabled" } } };
  const { idrac, server } = await serving(leaf, { behaviour: { newCertificate: "afterIdracRestart" } }, staging);
  const args = { webCertificate: other };
  await server.up();
  expect(await failureOf(server.up(args))).toContain("is not served yet");
  expect([await server.up(args), actionsOf(idrac)]).toEqual(["staged", BOTH]);
  await idrac.restartHost();
  expect((await server.preview(args)).text).toContain("The iDRAC restarts");
  expect([await server.up(args), idrac.fingerprint]).toEqual(["converged", other.fingerprint]);
});

test("the advice for a first certificate that has come back is not the fallback that names it", async () => {
  const factory = await issue("factory");
  const { fingerprint } = factory;
  const connection = { fingerprint: undefined, caCertificate: root.certificate, fallback: { fingerprint } };
  const { idrac, server } = await serving(factory, {}, { connection, webCertificate: other });
  await server.up();
  await managed(idrac).up({ webCertificate: factory });
  expect(await failureOf(server.up())).toMatch(/no longer accepted.* put it in connection\.fingerprint for one up/);
  expect(await server.up({ connection: { fingerprint } })).toBe("converged");
  expect((await server.preview()).state).toBe("inSync");
});
