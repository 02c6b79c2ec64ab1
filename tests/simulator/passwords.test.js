const { createHash } = require("node:crypto");
const { connect } = require("node:tls");
const { once } = require("node:events");
const { MANAGER, attributesOf, start } = require("../support/bare-client");
const { BIOS, IDRAC } = require("../support/servers");
const { until } = require("../support/until");

const ATTRIBUTES = `${MANAGER}/Oem/Dell/DellAttributes/${IDRAC}`;
const withHashes = (idrac) => attributesOf(idrac.export({ include: "IncludePasswordHashValues" }));

function hashFits(idrac, key, password) {
  const exported = withHashes(idrac);
  const salt = Buffer.from(exported[`${key}Salt`].value, "hex");
  return createHash("sha256").update(password).update(salt).digest("hex").toUpperCase() === exported[key].value;
}

describe("hashes", () => {
  test.each([
    ["passwordThenSalt", true],
    ["saltThenPassword", false],
  ])("follow a password, made as %s", async (passwordHash, fits) => {
    const { idrac, get } = await start({ passwordHash });
    idrac.setPassword("root", "second");
    expect(hashFits(idrac, `${IDRAC}/Users.2#SHA256Password`, "second")).toBe(fits);
    expect([(await get(MANAGER)).status, idrac.acceptsLogin("root", "calvin")]).toEqual([200, false]);
  });

  test("follow a BIOS password, which only its old value clears", async () => {
    const { idrac, apply } = await start();
    await apply({ [BIOS]: { NewSetupPassword: "setup" } });
    await apply({ [BIOS]: { NewSetupPassword: "" } });
    expect(hashFits(idrac, `${BIOS}/SHA256SetupPassword`, "setup")).toBe(true);
    await apply({ [BIOS]: { OldSetupPassword: "setup", NewSetupPassword: "" } });
    expect(idrac.get(BIOS, "SHA256SetupPassword")).toBe("");
  });

  test("outlive an account, so its password works for the slot's next user", async () => {
    const { idrac, apply } = await start();
    await apply({ [IDRAC]: { "Users.3#UserName": "old", "Users.3#Password": "secret", "Users.3#Enable": "Enabled" } });
    await apply({ [IDRAC]: { "Users.3#UserName": "", "Users.3#Enable": "Disabled" } });
    await apply({ [IDRAC]: { "Users.3#UserName": "new", "Users.3#Enable": "Enabled" } });
    expect(idrac.acceptsLogin("new", "secret")).toBe(true);
  });

  test("are unknown to iDRAC10, which has roles", async () => {
    const { idrac, apply } = await start({ generation: 10 });
    expect(Object.keys(withHashes(idrac)).filter((key) => /Users\.2#(SHA|MD5|Role|Privilege)/.test(key))).toEqual([
      `${IDRAC}/Users.2#Role`,
    ]);
    expect((await apply({ [IDRAC]: { "Users.3#SHA256Password": "AB" } })).results[0].id).toMatch(/RAC014/);
    idrac.set(IDRAC, "Users.2#Role", "ReadOnly");
    expect((await apply({ [IDRAC]: { "SSH.1#Port": 23 } })).id).toBe("InsufficientPrivilege");
  });
});

test("with Basic switched off, only a session works, until its password changes", async () => {
  const { idrac, call, get } = await start({ settings: { [IDRAC]: { "Redfish.1#BasicAuthState": "Disabled" } } });
  const login = { UserName: "root", Password: "calvin" };
  const { headers } = await call("POST", "/redfish/v1/SessionService/Sessions", login, { login: null });
  const session = { login: null, headers: { "x-auth-token": headers["x-auth-token"] } };
  expect([(await get(MANAGER)).status, (await get(MANAGER, session)).status]).toEqual([401, 200]);
  idrac.setPassword("root", "second");
  expect([(await get(MANAGER, session)).status, idrac.openSessions]).toEqual([401, 0]);
});

test("a stray 401 is no failed login, and one after a password change is", async () => {
  const { idrac, get } = await start({ faults: { unauthorized: {}, passwordGap: {} } });
  const twice = async () => [(await get(MANAGER)).status, (await get(MANAGER)).status, idrac.failedLogins];
  expect(await twice()).toEqual([401, 200, 0]);
  idrac.setPassword("root", "second");
  expect(await twice()).toEqual([401, 200, 1]);
});

test.each([
  [ATTRIBUTES, (password) => ({ Attributes: { "Users.2.Password": password } })],
  ["/redfish/v1/AccountService/Accounts/2", (password) => ({ Password: password })],
])("a forced password change ends with a new password sent to %s", async (url, body) => {
  const { idrac, call, get } = await start({ firmwareVersion: "7.30.10.50", faults: { forcePasswordChange: true } });
  expect(await get(MANAGER)).toMatchObject({ status: 403, id: "PasswordChangeRequired" });
  expect((await call("PATCH", url, body("calvin"))).status).toBe(403);
  expect((await call("PATCH", url, body("second"))).status).toBe(200);
  expect([idrac.password, (await get(MANAGER)).status]).toEqual(["second", 200]);
});

describe("lockdown", () => {
  const LOCK = { [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" }, [BIOS]: { LogicalProc: "Disabled" } };

  test.each([
    ["is applied last", {}, "Graceful", "Disabled"],
    ["may stop its own import", { lockdownInImport: "atOnce" }, "Graceful", "Enabled"],
    ["stops a staged job", { liveValuesBeforePause: true }, "NoReboot", "Enabled"],
  ])("%s, and only a PATCH ends it", async (_, behaviour, ShutdownType, expected) => {
    const { idrac, apply, call } = await start({ behaviour });
    await apply(LOCK, { ShutdownType });
    await idrac.restartHost();
    expect(idrac.get(BIOS, "LogicalProc")).toBe(expected);
    const change = { [IDRAC]: { "SSH.1#Port": 23 } };
    expect((await apply(change)).id).toBe("SYS406");
    await call("PATCH", ATTRIBUTES, { Attributes: { "Lockdown.1.SystemLockdown": "Disabled" } });
    expect((await apply(change)).id).toBe("SYS053");
  });

  const LOCKING = { Attributes: { "Lockdown.1.SystemLockdown": "Enabled" } };

  test("needs the privilege to configure users", async () => {
    const { idrac, call } = await start({ settings: { [IDRAC]: { "Users.2#Privilege": "499" } } });
    expect((await call("PATCH", ATTRIBUTES, LOCKING)).status).toBe(403);
    expect(idrac.get(IDRAC, "Lockdown.1#SystemLockdown")).toBe("Disabled");
  });

  test("stops an import that has begun, at its restart", async () => {
    const { idrac, call, post } = await start({ faults: { stuckJob: {} } });
    await post("import", { [BIOS]: LOCK[BIOS] }, { ShutdownType: "Graceful" });
    await call("PATCH", ATTRIBUTES, LOCKING);
    idrac.releaseJobs();
    await until(() => idrac.jobs[0].state === "Failed");
    expect(idrac.get(BIOS, "LogicalProc")).toBe("Enabled");
  });
});

test("an imported web certificate is served, on old firmware only after the iDRAC restarts", async () => {
  const { idrac, apply } = await start({ firmwareVersion: "5.10.50.15" });
  const served = async () => {
    const socket = connect({ host: idrac.address, port: idrac.port, rejectUnauthorized: false });
    await once(socket, "secureConnect");
    const { fingerprint256 } = socket.getPeerCertificate();
    socket.destroy();
    return fingerprint256;
  };
  const old = idrac.fingerprint;
  const { certData, fingerprint } = await idrac.prepareCertificate();
  await apply({ [IDRAC]: { "SecurityCertificate.1#CertData": certData } }, { ShareParameters: { Target: "ALL" } });
  expect(await served()).toBe(old);
  await idrac.restartIdrac();
  expect([await served(), idrac.connection.fingerprint]).toEqual([fingerprint, fingerprint]);
});

test("recent firmware serves an imported certificate at once, so a client that trusts the old one fails", async () => {
  const { idrac, post, get } = await start();
  const { certificate, key, fingerprint } = await idrac.prepareCertificate();
  await post("import", { [IDRAC]: { "SecurityCertificate.1#CertData": btoa(certificate + key) } });
  await expect(get(MANAGER)).rejects.toThrow();
  expect(idrac.fingerprint).toBe(fingerprint);
  await idrac.replaceCertificate();
  expect(idrac.fingerprint).not.toBe(fingerprint);
});

test("a reset to defaults loses settings and secrets, and may keep the accounts", async () => {
  const settings = { [IDRAC]: { "LDAP.1#Enable": "Enabled", "LDAP.1#BindPassword": "bind" } };
  const { idrac } = await start({ password: "second", settings });
  await idrac.resetToDefaults();
  expect([idrac.get(IDRAC, "LDAP.1#Enable"), idrac.get(IDRAC, "LDAP.1#BindPassword"), idrac.password]).toEqual([
    "Disabled",
    "",
    "second",
  ]);
  await idrac.resetToDefaults("All");
  expect(idrac.acceptsLogin("root", "calvin")).toBe(true);
});
