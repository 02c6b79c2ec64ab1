// A right password can be refused for a while. A wrong one must never get our address blocked.
const { failureOf, managed } = require("../support/managed");
const { IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryVariable } = require("../support/temporary");
const { intercept } = require("../support/wire");

const sets = (attributes) => ({ components: { [IDRAC]: attributes } });
const ntp = sets({ [NTP]: "ntp.example.com" });
const NEW = "n3w-secret";
const TIME_SCALE = 0.005;
const MINUTE = 60_000 * TIME_SCALE;

/** Once blocked, always blocked: so a login that works at the end shows that it never happened. */
async function watched(args, { faults, ...options } = {}) {
  const ipBlocking = { window: MINUTE, penalty: 600_000 };
  const idrac = await simulator({ faults: { ipBlocking, ...faults }, ...options });
  const server = managed(idrac, args);
  server.caller.timeScale = TIME_SCALE;
  return { idrac, server };
}

describe.each(["basic", "session"])("under %s", (auth) => {
  const args = { ...ntp, connection: { auth } };
  const stray = () => ({ on: auth === "session" ? "session" : "discovery" });

  test.each([2, 4])("a 401 for %i minutes after a restart in mid-import is waited for", async (minutes) => {
    const faults = { idracRestart: { downFor: 100 }, restartGap: { duration: minutes * MINUTE } };
    const { idrac, server } = await watched(args, { faults });
    expect([await server.up(), idrac.imports.length, idrac.openSessions]).toEqual(["converged", 1, 0]);
    expect(idrac.failedLogins).toBeGreaterThan(0);
  });

  test("a stray 401 at first contact is retried, if the password worked in the last run", async () => {
    const { idrac, server } = await watched(args);
    await server.up();
    for (const step of ["preview", "refresh", "up"]) {
      idrac.faults.unauthorized = stray();
      expect((await server[step]()).problems ?? []).toEqual([]);
      expect(idrac.faults.unauthorized.count).toBe(0);
    }
  });

  test("a password that worked, and is now wrong, blocks nothing in run after run", async () => {
    const { idrac, server } = await watched(args);
    await server.up();
    idrac.setPassword("root", NEW);
    for (let run = 0; run < 3; run++) expect(await failureOf(server.up())).toContain("HTTP 401");
    expect([idrac.failedLogins, await server.up({ connection: { auth, password: NEW } })]).toEqual([6, "converged"]);
  });
});

test("a 401 for two minutes in mid-run is waited for, also if no restart was seen", async () => {
  const { server } = await watched(ntp, { faults: { unauthorized: { on: "poll", duration: 2 * MINUTE } } });
  expect(await server.up()).toBe("converged");
});

test("an iDRAC that is still starting at first contact is waited for", async () => {
  const { idrac, server } = await watched(ntp);
  await server.up();
  Object.assign(idrac.faults, { restartGap: { duration: 2 * MINUTE }, serverError: { status: 503 } });
  await idrac.restartIdrac();
  expect(await server.up()).toBe("converged");
});

test.each([
  ["beside an old fallback", { password: NEW, fallback: { password: "calvin" } }, (record) => record],
  ["in the state of an earlier release", { password: NEW }, (record) => ({ ...record, loginMark: undefined })],
])("a stray 401 is retried %s", async (_, connection, asStored) => {
  const { idrac, server } = await watched({ ...ntp, connection }, { password: NEW });
  await server.up();
  server.memory = asStored(server.memory);
  idrac.faults.unauthorized = {};
  expect(await server.up()).toBe("converged");
});

test("a stray 401 is retried in the provider, for whichever of two passwords the program used", async () => {
  const { server } = await watched({ ...ntp, connection: { password: NEW, fallback: { password: "calvin" } } });
  const strays = [undefined, { status: 401 }];
  intercept((_, forward) => strays.shift() ?? forward());
  server.caller.hasLoggedIn = true;
  expect(await server.up()).toBe("converged");
});

test("a password that has never worked costs one failed login, and the state does not hold the other", async () => {
  const { idrac, server } = await watched(ntp);
  await server.up();
  await failureOf(server.up({ connection: { password: "wr0ng-secret" } }));
  expect([idrac.failedLogins, server.memory.loginMark]).toEqual([1, expect.stringMatching(/^[0-9a-f]{4}$/)]);
});

test("two wrong passwords, of which one worked, block nothing in run after run", async () => {
  const { idrac, server } = await watched({ ...ntp, connection: { fallback: { password: "0ld-secret" } } });
  await server.up();
  idrac.setPassword("root", NEW);
  for (let run = 0; run < 2; run++) expect(await failureOf(server.up())).toContain("both were refused");
  expect(await server.up({ connection: { password: NEW } })).toBe("converged");
});

test("a password that someone changes during a restart is given up, and blocks no later run", async () => {
  const { idrac, server } = await watched(ntp, { faults: { idracRestart: { downFor: 100 } } });
  intercept((_, forward) => {
    if (idrac.imports.length > 0) idrac.setPassword("root", NEW);
    return forward();
  });
  expect(await failureOf(server.up())).toMatch(/outcome unknown.*no longer accepts/);
  await failureOf(server.up());
  expect(await server.up({ connection: { password: NEW } })).toBe("converged");
});

describe("the advice", () => {
  test.each([
    ["was not reached", "calvin", NEW, { accounts: { root: { password: NEW } } }],
    ["has the new password", NEW, "calvin", sets({ "Users.2#Password": NEW })],
  ])("after half a rotation with IDRAC_PASSWORD, for a server that %s", async (_, password, variable, declared) => {
    const { idrac, server } = await watched({ ...declared, connection: { password: undefined } }, { password });
    temporaryVariable("IDRAC_PASSWORD", variable);
    const failure = await failureOf(server.up());
    expect(failure).toMatch(/stopped halfway.*connection\.fallback\.password/);
    expect(failure).not.toContain("Basic");

    process.env.IDRAC_PASSWORD = NEW;
    const connection = { password: undefined, fallback: { password: "calvin" } };
    expect([await server.up({ connection }), idrac.password]).toEqual(["converged", NEW]);
  });

  test("does not ask for a fallback password that is given", async () => {
    const { server } = await watched({ ...ntp, connection: { password: NEW, fallback: { password: "0ld-secret" } } });
    expect(await failureOf(server.up())).not.toContain("put the old one");
  });

  test("for a step that has only the state is about IDRAC_PASSWORD", async () => {
    const { server } = await watched({ ...ntp, connection: { password: "st4le-secret" } });
    server.caller.triesEnvironmentPassword = true;
    temporaryVariable("IDRAC_PASSWORD", "");
    expect(await failureOf(server.refresh())).toMatch(/in the state.*set IDRAC_PASSWORD/);
    process.env.IDRAC_PASSWORD = "wr0ng-secret";
    expect(await failureOf(server.refresh())).toContain("IDRAC_PASSWORD was refused too");
  });

  test.each([9, 10])(
    "for a new board with the old service tag on iDRAC%i leads back to the declared server",
    async (generation) => {
      const address = generation === 10 ? "IPv4.1#StaticAddress" : "IPv4Static.1#Address";
      const old = await simulator({ generation, address: "127.0.0.3", password: NEW });
      const { port, serviceTag } = old;
      const factoryHost = `127.0.0.2:${port}`;
      const connection = { serviceTag, fallback: { host: factoryHost, password: "calvin" } };
      const declared = { [address]: "127.0.0.3", "Users.2#Password": NEW, "LDAP.1#BindPassword": "b1nd-secret" };
      const server = managed(old, { ...sets(declared), connection, allowNetworkChange: true });
      await server.up();
      await old.close();

      const board = await simulator({ generation, address: "127.0.0.2", port, serviceTag });
      const failure = await failureOf(server.up());
      expect(failure).toContain(`set connection.host to "${factoryHost}" for one run`);
      expect([failure.includes("connection.serviceTag"), board.requests]).toEqual([false, []]);

      const triggers = "new board";
      expect(await server.up({ connection: { ...connection, host: factoryHost }, triggers })).toBe("converged");
      expect(await server.up({ triggers })).toBe("converged");
      expect([board.address, board.password, board.get(IDRAC, "LDAP.1#BindPassword")]).toEqual([
        "127.0.0.3",
        NEW,
        "b1nd-secret",
      ]);
    },
  );

  test("names the fallback where that is at fault", async () => {
    const { idrac, server } = await watched(ntp);
    const connection = { host: `127.0.0.3:${idrac.port}`, fallback: { host: idrac.host }, serviceTag: "OTHER12" };
    expect(await failureOf(server.up({ connection }))).toContain("Check connection.fallback.host.");
    await idrac.close();
    expect(await failureOf(server.up({ connection }))).toMatch(/fallback failed too.*Check connection.fallback.host/);
  });

  test("for a certificate or a Host header is not what was done already", async () => {
    const { idrac, server } = await watched(ntp, { faults: { serverError: { status: 400 } } });
    const hostHeader = await failureOf(server.up());
    expect([hostHeader.includes("ManualDNSEntry"), hostHeader.includes("Use its IP address")]).toEqual([true, false]);

    const caCertificate = idrac.certificate;
    await idrac.replaceCertificate();
    const distrust = await failureOf(server.up({ connection: { caCertificate, fingerprint: idrac.fingerprint } }));
    expect(distrust).toContain("leave connection.caCertificate out");
    expect(distrust).not.toMatch(/set (connection.fingerprint|caCertificate)/);
  });
});

test("a name from the environment with a password from the program is named as such", async () => {
  temporaryVariable("IDRAC_USERNAME", "preview");
  temporaryVariable("IDRAC_PASSWORD", "preview-secret");
  const { server } = await watched({ ...ntp, connection: { username: undefined } });
  expect((await server.preview()).text).toContain("the password is not from IDRAC_PASSWORD");
});

test("a right password from a blocked address is told of the block, and of how long to wait", async () => {
  const { idrac, server } = await watched(ntp, { faults: { ipBlocking: { window: 600_000, penalty: 600_000 } } });
  await server.up();
  for (const password of ["wr0ng-1", "wr0ng-2", "wr0ng-3"]) await failureOf(server.up({ connection: { password } }));
  expect(await failureOf(server.up())).toMatch(/refused the login.*right password.*one minute.*ten on an iDRAC8.*Wait/);
  expect(idrac.imports.length).toBe(1);
});
