// A declared web certificate never locks us out, and makes no other certificate trusted.
const { afterHandshake, isNamed } = require("../../dist/provider/server/certificate-trust");
const { actionsOf, authority, issue } = require("../support/certificates");
const { failureOf, managed } = require("../support/managed");
const { IDRAC, NTP, simulator } = require("../support/servers");

const components = { [IDRAC]: { [NTP]: "ntp.example.com" } };
let [root, otherRoot, first, second] = [];

beforeAll(async () => {
  [root, otherRoot] = await Promise.all([authority("Test Root"), authority("Other Root")]);
  [first, second] = await Promise.all([
    issue("first", { by: root }),
    issue("second", { by: otherRoot, addresses: ["127.0.0.9"] }),
  ]);
});

afterEach(() => jest.restoreAllMocks());

const serve = ({ certificate, privateKey: key }) => ({ tls: { certificate, key } });
const underRoot = () => ({ fingerprint: undefined, caCertificate: root.certificate });

const WAYS = {
  "a fingerprint": async () => [await simulator(), {}],
  "an authority": async () => [await simulator(serve(await issue("old", { by: root }))), underRoot()],
  "an authority and a fallback": async () => {
    const idrac = await simulator();
    return [idrac, { ...underRoot(), fallback: { fingerprint: idrac.fingerprint } }];
  },
};

/** Checks that the certificate which is served now gets no request at all. */
async function expectRefused(idrac, server, args) {
  const before = idrac.requests.length;
  const plan = await server.preview(args);
  expect(plan.state).toBe("refused");
  await expect(server.up(args)).rejects.toMatchObject({ kind: "certificate" });
  await expect(server.refresh(args)).rejects.toMatchObject({ kind: "certificate" });
  expect(idrac.requests.length).toBe(before);
  return plan.text;
}

describe.each(Object.keys(WAYS))("under %s", (way) => {
  async function setUp() {
    const [idrac, connection] = await WAYS[way]();
    const server = managed(idrac, { connection, components, onDelete: "restore" });
    server.caller.timeScale = 0.005;
    expect(await server.up({ webCertificate: first })).toBe("converged");
    return { idrac, server };
  }

  test("a renewal by another authority, taking the argument away, and a restore", async () => {
    const { idrac, server } = await setUp();
    expect((await server.preview({ webCertificate: second })).state).toBe("changes");
    expect(await server.up({ webCertificate: second })).toBe("converged");
    expect(idrac.fingerprint).toBe(second.fingerprint);
    await server.refresh({ webCertificate: second });

    expect(await server.up()).toBe("converged");
    expect((await server.preview()).warnings).toEqual([expect.stringContaining(`to ${second.fingerprint}`)]);
    await server.restore();
    expect([idrac.get(IDRAC, NTP), idrac.fingerprint]).toEqual(["", second.fingerprint]);
  });

  test("a killed renewal is not sent again", async () => {
    const { idrac, server } = await setUp();
    const stored = server.memory;
    await server.up({ webCertificate: second });
    server.memory = stored;
    expect(await failureOf(server.refresh({ webCertificate: first }))).toContain("run that up again");
    expect(await server.up({ webCertificate: second })).toBe("converged");
    expect(actionsOf(idrac)).toHaveLength(4);
  });

  test("one that a failed renewal has left in the iDRAC is trusted when a restart brings it out", async () => {
    const { idrac, server } = await setUp();
    idrac.behaviour.newCertificate = "afterIdracRestart";
    idrac.faults.serverError = { on: "power", status: 400 };
    await failureOf(server.up({ webCertificate: second }));
    await server.refresh({ webCertificate: second });
    expect(await server.up({ webCertificate: first })).toBe("converged");

    await idrac.restartIdrac();
    expect(idrac.fingerprint).toBe(second.fingerprint);
    expect(await server.up({ webCertificate: first })).toBe("converged");
    expect(idrac.fingerprint).toBe(first.fingerprint);
  });

  test("a stranger's certificate gets no password, until its fingerprint is given", async () => {
    const { idrac, server } = await setUp();
    await idrac.replaceCertificate();
    const text = await expectRefused(idrac, server, { webCertificate: first });
    expect(text).toMatch(/declared certificate .* is no longer served.*connection\.fallback\.fingerprint/);

    const connection = { ...(way !== "a fingerprint" && underRoot()), fallback: { fingerprint: idrac.fingerprint } };
    expect(await server.up({ webCertificate: first, connection })).toBe("converged");
    expect(idrac.fingerprint).toBe(first.fingerprint);
  });
});

test("the one that we installed before is no longer trusted once the new one is served", async () => {
  const idrac = await simulator();
  const server = managed(idrac);
  await server.up({ webCertificate: first });
  await server.up({ webCertificate: second });
  await managed(idrac).up({ webCertificate: first });
  await expectRefused(idrac, server, { webCertificate: second });
});

test("a replacement that the connection trusts is drift, and is put back", async () => {
  const idrac = await simulator(serve(first));
  const server = managed(idrac, { connection: underRoot(), webCertificate: first });
  await server.up();
  await managed(idrac).up({ webCertificate: await issue("other", { by: root }) });
  expect((await server.preview()).changes).toMatchObject([{ from: /^other/, to: /^first/ }]);
  expect(await server.up()).toBe("converged");
  expect(idrac.fingerprint).toBe(first.fingerprint);
});

test("an installed one that has expired blocks nothing, is renewed, and is never installed again", async () => {
  const expired = await issue("expired", { by: root, from: -9, days: -2 });
  const idrac = await simulator(serve(await issue("old", { by: root })));
  const server = managed(idrac, { connection: underRoot(), components, webCertificate: expired });
  const { now } = Date;
  const clock = jest.spyOn(Date, "now").mockImplementation(() => now() - 5 * 86_400_000);
  await server.up();
  clock.mockRestore();

  expect(await server.preview()).toMatchObject({ state: "inSync", warnings: [expect.stringContaining("expired on")] });
  await server.refresh();
  const stored = server.memory;
  await server.restore();
  expect(await server.up({ webCertificate: first })).toBe("converged");

  server.memory = stored;
  await server.refresh();
  expect(await failureOf(server.up())).toMatch(/expired on .* so it is not installed/);
  expect(idrac.fingerprint).toBe(first.fingerprint);
});

test("the address changes in the same up, to one that the certificate lacks", async () => {
  const idrac = await simulator(serve(first));
  const connection = { ...underRoot(), host: `127.0.0.7:${idrac.port}`, fallback: { host: idrac.host } };
  const moved = { [IDRAC]: { "IPv4.1#DHCPEnable": "Disabled", "IPv4Static.1#Address": "127.0.0.7" } };
  const server = managed(idrac, { connection, components: moved, allowNetworkChange: true, webCertificate: second });
  expect(await server.up()).toBe("converged");
  expect([idrac.address, idrac.fingerprint]).toEqual(["127.0.0.7", second.fingerprint]);
  expect((await server.preview()).state).toBe("inSync");
});

test("a resource that only knows another's certificates stops trusting the one that was replaced", () => {
  const named = { declared: [], held: { ofOthers: [first.fingerprint, second.fingerprint] }, ofStack: [] };
  const held = afterHandshake(named, second.fingerprint, []);
  expect([first, second].map(({ fingerprint }) => isNamed({ ...named, held }, fingerprint))).toEqual([false, true]);
});

test("a certificate that only the connection trusts does not become the stack's own", () => {
  const named = { declared: [first.fingerprint], held: { installed: first.fingerprint }, ofStack: [] };
  const held = afterHandshake(named, second.fingerprint, []);
  expect(isNamed({ ...named, held }, second.fingerprint)).toBe(false);
});
