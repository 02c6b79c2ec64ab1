const { spawn } = require("node:child_process");
const { once } = require("node:events");
const { withServer } = require("../../dist/provider/server/server");
const { Trust, webCertificatesIn } = require("../../dist/provider/redfish/trust");
const { failureOf, managed } = require("../support/managed");
const { IDRAC, NTP, disposeAfterTest, simulator } = require("../support/servers");
const { temporaryVariable } = require("../support/temporary");
const { until } = require("../support/until");
const { intercept } = require("../support/wire");

const sets = (attributes) => ({ components: { [IDRAC]: attributes } });
const ntp = sets({ [NTP]: "ntp.example.com" });
const NEW = "n3w-secret";
const rotation = (auth) => ({
  connection: { auth, password: NEW, fallback: { password: "calvin" } },
  ...sets({ "Users.2#Password": NEW }),
});
const loginsOf = (idrac) => idrac.requests.filter(({ kind, method }) => kind === "session" && method === "POST");
/** The iDRAC's minute, shrunk as `managed` shrinks our waits. */
const ipBlocking = { window: 1200, penalty: 600_000 };

describe("sessions", () => {
  const connection = { auth: "session" };
  const basicOff = { [IDRAC]: { "Redfish.1#BasicAuthState": "Disabled" } };

  test.each([8, 9, 10])("iDRAC%d is served by one session, which is closed", async (generation) => {
    const idrac = await simulator({ generation, settings: basicOff });
    expect(await managed(idrac).up({ ...ntp, connection })).toBe("converged");
    expect([loginsOf(idrac).map(({ status }) => status), idrac.openSessions]).toEqual([[201], 0]);
  });

  test("where Basic is off, the 401 names that setting and auth", async () => {
    const idrac = await simulator({ settings: basicOff });
    expect(await failureOf(managed(idrac).up(ntp))).toMatch(/401.*BasicAuthState.*connection.auth to "session"/);
  });

  test.each([
    ["a failed import", { failOnImport: [NTP] }, {}],
    ["a refused import", { lockdown: true }, {}],
    ["another machine", {}, { serviceTag: "OTHER12" }],
    ["a logout that fails at first", { lockdown: true, serverError: { on: "session", skip: 1, count: 2 } }, {}],
  ])("the session is closed after %s", async (_, faults, more) => {
    const idrac = await simulator({ faults });
    await failureOf(managed(idrac).up({ ...ntp, connection: { ...connection, ...more } }));
    expect([loginsOf(idrac).length, idrac.openSessions]).toEqual([1, 0]);
  });

  test("a logout that keeps failing is a warning", async () => {
    const idrac = await simulator({ faults: { serverError: { on: "session", skip: 1, count: Infinity } } });
    const server = managed(idrac, { ...ntp, connection });
    expect(await server.up()).toBe("converged");
    expect(server.log).toContain("warning: our session could not be closed");
  });

  test.each([
    ["a new address", { ...sets({ "IPv4Static.1#Address": "127.0.0.9" }), allowNetworkChange: true, connection }, {}],
    ["a new password", rotation("session"), {}],
    ["a restart of the iDRAC", { ...ntp, connection }, { idracRestart: {} }],
    ["a stray 401", { ...ntp, connection }, { unauthorized: { on: "poll" } }],
  ])("no session is left after %s", async (_, args, faults) => {
    const idrac = await simulator({ faults, durations: { import: 100 } });
    expect(await managed(idrac).up(args)).toBe("converged");
    expect([idrac.imports.length, idrac.openSessions]).toEqual([1, 0]);
  });

  test("a request that comes after the visit has ended opens no session", async () => {
    const idrac = await simulator();
    const link = await withServer(
      { connection: { ...idrac.connection, ...connection } },
      async (server) => server.idrac.link,
    );
    expect(await failureOf(link.send({ method: "GET", path: "/redfish/v1/Systems" }))).toContain("interrupted");
    expect(idrac.openSessions).toBe(0);
  });

  test("Ctrl-C closes the session before it ends the process", async () => {
    const idrac = await simulator();
    const visit = JSON.stringify({ connection: { ...idrac.connection, ...connection } });
    const script = `require(${JSON.stringify(require.resolve("../../dist/provider/server/server"))})
      .withServer(${visit}, () => new Promise(() => { setInterval(() => {}, 1000); console.log("in"); }));`;
    const child = spawn(process.execPath, ["-e", script]);
    disposeAfterTest(() => child.kill("SIGKILL"));
    await once(child.stdout, "data");
    expect(idrac.openSessions).toBe(1);
    child.kill("SIGINT");
    expect([(await once(child, "exit"))[1], idrac.openSessions]).toEqual(["SIGINT", 0]);
  });
});

describe.each(["basic", "session"])("a 401 under %s", (auth) => {
  test("costs one failed login when the password is wrong, also after an error that passes", async () => {
    const idrac = await simulator({ faults: { serverError: { status: 503 } } });
    expect(await failureOf(managed(idrac).up({ ...ntp, connection: { auth, password: "wr0ng-one" } }))).toMatch(/401/);
    expect(idrac.failedLogins).toBe(1);
  });

  test("is retried among other bad polls when the password has worked", async () => {
    const idrac = await simulator();
    const replies = [{ status: 503 }, { status: 500 }, { status: 204 }, { status: 401 }];
    intercept(({ path }, forward) => (path.endsWith(`/${idrac.imports[0]?.jobId}`) && replies.shift()) || forward());
    expect(await managed(idrac).up({ ...ntp, connection: { auth } })).toBe("converged");
    expect([replies.length, idrac.imports.length]).toEqual([0, 1]);
  });

  test("is retried on the provider's first request, since the program has just logged in", async () => {
    const idrac = await simulator({ faults: { unauthorized: { on: auth === "session" ? "session" : "discovery" } } });
    const server = managed(idrac, { ...ntp, connection: { auth } });
    server.caller.hasLoggedIn = true;
    expect([await server.up(), idrac.faults.unauthorized.count]).toEqual(["converged", 0]);
  });

  test("for both passwords of a rotation is waited out without blocking our address", async () => {
    const idrac = await simulator({ faults: { passwordGap: { count: 2 }, ipBlocking }, durations: { import: 100 } });
    const server = managed(idrac, rotation(auth));
    expect(await server.up()).toBe("converged");
    expect([idrac.password, idrac.faults.passwordGap.count]).toEqual([NEW, 0]);
    expect(server.log.match(/waiting for the iDRAC to accept the login again/g)).toHaveLength(1);
  });
});

test("once a login is given up, no further request of the visit tries it", async () => {
  const idrac = await simulator();
  await withServer({ connection: idrac.connection, jobTimeout: 1 }, async ({ idrac: { link } }) => {
    idrac.set(IDRAC, "Users.2#Password", NEW);
    for (let request = 0; request < 3; request++) {
      expect(await failureOf(link.send({ method: "GET", path: "/redfish/v1/Systems" }))).toContain("401");
    }
  });
  expect(idrac.failedLogins).toBe(1);
});

describe("a demand for a new password", () => {
  const { connection } = rotation();
  const demanding = (options) => simulator({ faults: { forcePasswordChange: true }, ...options });
  const visit = (idrac, more, mayChange) =>
    withServer(
      { connection: { ...idrac.connection, ...more }, mayChange, caller: { timeScale: 0.02 } },
      async ({ machine }) => machine.login.password,
    );

  test.each(["SWC1908", "PasswordChangeRequired"].flatMap((id) => ["basic", "session"].map((auth) => [id, auth])))(
    "as %s under %s is met only by a visit that may change things",
    async (passwordChangeReply, auth) => {
      const idrac = await demanding({ behaviour: { passwordChangeReply } });
      expect(await failureOf(visit(idrac, { auth }))).toMatch(/Change the default password.*fallback.password/);
      expect(await failureOf(visit(idrac, { ...connection, auth }))).toMatch(/cannot be planned yet.*up will change/);
      expect(idrac.password).toBe("calvin");
      expect(await visit(idrac, { ...connection, auth }, true)).toBe(NEW);
      expect([idrac.password, idrac.openSessions]).toEqual([NEW, 0]);
    },
  );

  test("is left alone by a preview, and met by up", async () => {
    const idrac = await demanding();
    const server = managed(idrac, { ...ntp, connection });
    expect(await server.preview()).toMatchObject({ isPlanned: false, text: expect.stringContaining("up will change") });
    expect(idrac.password).toBe("calvin");
    expect([await server.up(), idrac.password, idrac.get(IDRAC, NTP)]).toEqual(["converged", NEW, "ntp.example.com"]);
  });

  test("is not met on another machine than the one that is named", async () => {
    const idrac = await demanding();
    expect(await failureOf(visit(idrac, { ...connection, serviceTag: "OTHER12" }, true))).toContain("service tag");
    expect(idrac.password).toBe("calvin");
  });

  test("is not met with a stored password that IDRAC_PASSWORD has replaced", async () => {
    const idrac = await demanding();
    temporaryVariable("IDRAC_PASSWORD", "calvin");
    const stale = {
      connection: { ...idrac.connection, password: "st4le-one" },
      caller: { triesEnvironmentPassword: true },
    };
    expect(await failureOf(withServer({ ...stale, mayChange: true }, async () => {}))).toContain(
      "Change the default password",
    );
    expect(idrac.password).toBe("calvin");
  });

  test("is met although the reply to the change is lost", async () => {
    const idrac = await demanding({ faults: { forcePasswordChange: true, lostReply: { on: "attributes" } } });
    expect(await visit(idrac, connection, true)).toBe(NEW);
    expect(idrac.faults.lostReply.count).toBe(0);
  });
});

describe("a new certificate", () => {
  const importing = ({ certData }) => sets({ "SecurityCertificate.1#CertData": certData });

  test("is followed from the fallback, which is not accepted again", async () => {
    const idrac = await simulator({ durations: { import: 100 } });
    const { port, fingerprint: old } = idrac;
    const next = await idrac.prepareCertificate();
    const connection = { fingerprint: next.fingerprint, fallback: { fingerprint: old } };
    const server = managed(idrac, { connection, allowNetworkChange: true });
    expect(await server.up(importing(next))).toBe("converged");
    expect(idrac.fingerprint).toBe(next.fingerprint);

    await idrac.close();
    const impostor = await simulator({ port, serviceTag: idrac.serviceTag });
    expect(impostor.fingerprint).toBe(old);
    expect(await failureOf(server.up(ntp))).toContain("does not match connection.fingerprint");
    expect(impostor.requests).toEqual([]);
  });

  test("ends the fallback within the same visit", async () => {
    const [renewed, impostor] = [await simulator(), await simulator()];
    await renewed.replaceCertificate();
    const originOf = ({ port }) => new URL(`https://127.0.0.1:${port}`);
    const trust = new Trust(originOf(renewed), { fingerprint: renewed.fingerprint }, impostor.fingerprint);
    const connect = async (idrac) => void (await trust.connect(originOf(idrac))).destroy();
    await connect(impostor);
    await connect(renewed);
    expect(await failureOf(connect(impostor))).toContain("does not match");
  });

  test("of another service is not trusted as the web server's", async () => {
    const { certData, fingerprint } = await (await simulator()).prepareCertificate();
    const profile = (type) => `<SystemConfiguration><Component FQDD="${IDRAC}">
      <Attribute Name="SecurityCertificate.1#CertData">${certData}</Attribute>
      <Attribute Name="SecurityCertificate.1#CertType">${type}</Attribute>
      </Component></SystemConfiguration>`;
    expect(["Server", "KMS_SERVER_CA"].map(profile).map(webCertificatesIn)).toEqual([[fingerprint], []]);
  });

  test("that is declared is followed under the old pin, with a warning", async () => {
    const idrac = await simulator({ durations: { import: 100 } });
    const next = await idrac.prepareCertificate();
    const server = managed(idrac, { ...importing(next), allowNetworkChange: true });
    expect(await server.up()).toBe("converged");
    expect(server.log).toContain(`set connection.fingerprint to ${next.fingerprint}`);
  });

  test("that nobody named is not trusted in the middle of an import", async () => {
    const idrac = await simulator({ faults: { stuckJob: {} } });
    const failure = failureOf(
      managed(idrac).up({ ...ntp, connection: { fallback: { fingerprint: "00".repeat(32) } } }),
    );
    await until(() => idrac.requests.some(({ path }) => path.endsWith(`/${idrac.imports[0]?.jobId}`)));
    await idrac.replaceCertificate();
    expect(await failure).toMatch(/outcome unknown.*does not match/);
  });
});

test("a swapped server opens the fallback again once serviceTag names it", async () => {
  const first = await simulator({ address: "127.0.0.3" });
  const { port } = first;
  const connection = { fallback: { host: `127.0.0.2:${port}` } };
  const server = managed(first, { ...sets({ "IPv4Static.1#Address": "127.0.0.3" }), allowNetworkChange: true });
  await server.up({ connection, ...ntp });
  await first.close();

  const second = await simulator({ address: "127.0.0.2", port });
  expect(await failureOf(server.up({ connection }))).toMatch(/fallback.host is not tried.*connection.serviceTag/);
  expect(await server.up({ connection: { ...connection, serviceTag: second.serviceTag } })).toBe("converged");
  expect(second.address).toBe("127.0.0.3");
});
