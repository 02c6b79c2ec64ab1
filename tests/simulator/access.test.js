const { createHash } = require("node:crypto");
const { MANAGER, start } = require("../support/bare-client");
const { IDRAC } = require("../support/servers");
const { until } = require("../support/until");

const SESSIONS = "/redfish/v1/SessionService/Sessions";
const WRONG = { login: { username: "root", password: "wrong" } };
const as = (username, password) => ({ login: { username, password } });
const logIn = ({ call }, path = SESSIONS) =>
  call("POST", path, { UserName: "root", Password: "calvin" }, { login: null });

test("only the service root is open, and a request without a password is no failed login", async () => {
  const { idrac, get } = await start();
  const statuses = [(await get("/redfish/v1/", { login: null })).status, (await get(MANAGER, { login: null })).status];
  expect([statuses, idrac.failedLogins]).toEqual([[200, 401], 0]);
});

test.each([
  [undefined, 401],
  [false, 200],
])("with ipBlocking %s, the right password after three wrong ones gets %i", async (ipBlocking, status) => {
  const { idrac, get } = await start({ faults: { ipBlocking } });
  for (const login of [WRONG, WRONG, {}, WRONG, WRONG]) await get(MANAGER, login);
  expect([idrac.failedLogins, (await get(MANAGER)).status]).toEqual([4, 200]);
  for (const login of [WRONG, WRONG, WRONG]) await get(MANAGER, login);
  expect((await get(MANAGER)).status).toBe(status);
});

test("sessions are limited, and end on logout, a new password or a restart", async () => {
  const client = await start({ faults: { sessionLimit: 1 } });
  const { idrac, call } = client;
  const { headers } = await logIn(client);
  expect(await logIn(client)).toMatchObject({ status: 503, id: "RAC0218" });
  await call("DELETE", headers.location, undefined, {
    login: null,
    headers: { "x-auth-token": headers["x-auth-token"] },
  });
  expect([idrac.openSessions, (await logIn(client)).status, idrac.openSessions]).toEqual([0, 201, 1]);
  idrac.set(IDRAC, "Users.2#Password", "other");
  expect(idrac.openSessions).toBe(0);
  idrac.set(IDRAC, "Users.2#Password", "calvin");
  await logIn(client);
  await idrac.restartIdrac();
  expect(idrac.openSessions).toBe(0);
});

test("iDRAC8 logs in at the older URL only", async () => {
  const client = await start({ generation: 8 });
  expect([(await logIn(client)).status, (await logIn(client, "/redfish/v1/Sessions")).status]).toEqual([405, 201]);
});

const SALT = "AB".repeat(16);
const HASH = createHash("sha256").update("hashed").update(Buffer.from(SALT, "hex")).digest("hex");

test.each([
  [{ "Users.2#Password": "new" }, 401, as("root", "new")],
  [{ "Users.2#UserName": "admin" }, 401, as("admin", "calvin")],
  [{ "Users.2#SHA256Password": HASH, "Users.2#SHA256PasswordSalt": SALT }, 401, as("root", "hashed")],
  [{ "Users.2#Password": "******" }, 200, as("root", "calvin")],
  [
    {
      "Users.2#Enable": "Disabled",
      "Users.3#Enable": "Enabled",
      "Users.3#UserName": "ops",
      "Users.3#Password": "p",
      "Users.3#Privilege": 1,
    },
    401,
    as("ops", "p"),
  ],
])("after importing %j the old login gets %i", async (values, status, newLogin) => {
  const { idrac, post, get } = await start();
  await post("import", { [IDRAC]: values });
  await until(() => idrac.imports[0].endTime);
  expect([(await get(MANAGER, as("root", "calvin"))).status, (await get(MANAGER, newLogin)).status]).toEqual([
    status,
    200,
  ]);
});

test("an account needs a password to be enabled, and rights to run a job", async () => {
  const { idrac, apply, exportProfile } = await start();
  expect((await apply({ [IDRAC]: { "Users.3#UserName": "ops", "Users.3#Enable": "Enabled" } })).id).toBe("SYS055");
  idrac.set(IDRAC, "Users.2#Privilege", 1);
  expect((await exportProfile()).status).toBe(403);
});

describe("the static address", () => {
  // Elsewhere only 127.0.0.1 is configured.
  const testOnLinux = process.platform === "linux" ? test : test.skip;

  testOnLinux.each([
    [8, "IPv4.1#Address"],
    [9, "IPv4Static.1#Address"],
    [10, "IPv4.1#StaticAddress"],
  ])("iDRAC%i moves when %s is imported", async (generation, name) => {
    const { idrac, post, get } = await start({ generation });
    const oldHost = idrac.host;
    const { location } = (await post("import", { [IDRAC]: { [name]: "127.0.0.9" } })).headers;
    await until(() => idrac.imports[0].endTime);
    expect([idrac.host, (await get(location)).id]).toEqual([`127.0.0.9:${idrac.port}`, "SYS053"]);
    await expect(get(location, { host: oldHost })).rejects.toThrow();
  });

  test.each([
    ["outside loopback", "192.0.2.10", "Disabled"],
    ["under DHCP", "127.0.0.9", "Enabled"],
  ])("%s it is only stored", async (_, address, dhcp) => {
    const { idrac, apply } = await start();
    await apply({ [IDRAC]: { "IPv4Static.1#Address": address, "IPv4.1#DHCPEnable": dhcp } });
    expect([idrac.get(IDRAC, "IPv4Static.1#Address"), idrac.address]).toEqual([address, "127.0.0.1"]);
  });
});
