const { createHash } = require("node:crypto");
const { refresh } = require("../../dist/provider/server/refresh");
const simulatedExports = require("../../dist/simulator/device/export");
const { declarationOf, failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, disposeAfterTest, simulator } = require("../support/servers");
const { until } = require("../support/until");

const idracSets = (attributes) => ({ components: { [IDRAC]: attributes } });
const ntp = idracSets({ "NTPConfigGroup.1#NTP1": "ntp.example.com" });
const ADDRESS = { 8: "IPv4.1#Address", 9: "IPv4Static.1#Address", 10: "IPv4.1#StaticAddress" };
const account = { "Users.3#UserName": "ops", "Users.3#Password": "0ps-secret", "Users.3#Enable": "Enabled" };

describe("the management network", () => {
  test.each([
    [8, ADDRESS[8], "127.0.0.9"],
    [9, ADDRESS[9], "127.0.0.9"],
    [10, ADDRESS[10], "127.0.0.9"],
    [9, "IPv4.1#DHCPEnable", "Enabled"],
    [9, "IPv4Static.1#Netmask", "255.255.0.0"],
    [9, "NIC.1#VLanEnable", "Enabled"],
    [9, "NIC.1#Selection", "LOM1"],
    [9, "WebServer.1#Enable", "Disabled"],
    [9, "WebServer.1#HttpsPort", "8443"],
    [9, "Redfish.1#Enable", "Disabled"],
    [9, "IPBlocking.1#RangeEnable", "Enabled"],
    [9, "Lockdown.1#SystemLockdown", "Enabled"],
    [9, "Users.2#Privilege", "1"],
  ])("iDRAC%d %s needs allowNetworkChange", async (generation, name, value) => {
    const idrac = await simulator({ generation });
    expect(await failureOf(managed(idrac).up(idracSets({ [name]: value })))).toContain(`${name} could cut off`);
    expect(idrac.imports).toEqual([]);
  });

  test.each([
    [9, "NIC.1#DNSRacName"],
    [10, "Network.1#DNSRacName"],
  ])("iDRAC%d %s needs it only when we dial that name", async (generation, name) => {
    const idrac = await simulator({ generation, settings: { [IDRAC]: { [name]: "LocalHost" } } });
    const server = managed(idrac, idracSets({ [name]: "other" }));
    expect(await failureOf(server.up({ connection: { host: `localhost:${idrac.port}` } }))).toContain("could cut off");
    expect(await server.up()).toBe("converged");
  });

  test.each([8, 9, 10])("iDRAC%d is followed to the declared address", async (generation) => {
    const idrac = await simulator({ generation, durations: { import: 200 } });
    const server = managed(idrac, { ...idracSets({ [ADDRESS[generation]]: "127.0.0.9" }), allowNetworkChange: true });
    expect(await server.up()).toBe("converged");
    expect(idrac.address).toBe("127.0.0.9");
    expect(server.log).toMatch(/Check connection.host/);
  });

  test("switching DHCP off is followed to a declared address that the iDRAC already holds", async () => {
    const held = { [ADDRESS[9]]: "127.0.0.7" };
    const settings = { [IDRAC]: { ...held, "IPv4.1#DHCPEnable": "Enabled" } };
    const idrac = await simulator({ settings, durations: { import: 200 } });
    const args = { ...idracSets({ ...held, "IPv4.1#DHCPEnable": "Disabled" }), allowNetworkChange: true };
    expect([await managed(idrac).up(args), idrac.address]).toEqual(["converged", "127.0.0.7"]);
  });

  test("another server that answers at the declared address is asked nothing but who it is", async () => {
    const idrac = await simulator({ faults: { stuckJob: {} } });
    const other = await simulator({ address: "127.0.0.9", port: idrac.port });
    const failure = failureOf(
      managed(idrac).up({ ...idracSets({ [ADDRESS[9]]: "127.0.0.9" }), allowNetworkChange: true }),
    );
    await until(() =>
      idrac.requests.some(({ kind, path }) => kind === "poll" && path.endsWith(idrac.imports[0]?.jobId)),
    );
    await idrac.close();
    expect(await failure).toContain(`another server (${other.serviceTag}) answers at the declared address`);
    expect(other.requests.map(({ path }) => path)).toEqual(["/redfish/v1/Systems/System.Embedded.1"]);
  });

  test("factory set-up goes through the fallback, which is never used again", async () => {
    const idrac = await simulator({ address: "127.0.0.2" });
    const { port } = idrac;
    const server = managed(idrac, {
      connection: {
        host: `127.0.0.3:${port}`,
        password: "n3w-secret",
        fallback: { host: idrac.host, password: "calvin" },
      },
      ...idracSets({ [ADDRESS[9]]: "127.0.0.3", "Users.2#Password": "n3w-secret" }),
      allowNetworkChange: true,
    });
    expect((await server.preview()).changes).toHaveLength(2);
    await server.up();
    expect([idrac.address, idrac.password]).toEqual(["127.0.0.3", "n3w-secret"]);
    expect(idrac.failedLogins).toBeLessThanOrEqual(1);
    expect((await server.preview()).isPending).toBe(false);

    await idrac.close();
    const newcomer = await simulator({ address: "127.0.0.2", port });
    expect((await server.preview()).state).toBe("unreachable");
    await failureOf(server.up());
    expect(newcomer.requests).toEqual([]);
  });
});

describe("what ends our own access", () => {
  const basicOff = idracSets({ "Redfish.1#BasicAuthState": "Disabled" });

  test("switching Basic off is blocked whatever is allowed, unless we use sessions", async () => {
    const idrac = await simulator();
    const server = managed(idrac, basicOff);
    expect(await failureOf(server.up({ allowNetworkChange: true }))).toContain('connection.auth: "session"');
    expect(idrac.imports).toEqual([]);
    expect(await server.up({ connection: { auth: "session" } })).toBe("converged");
  });

  test.each([
    ["Lockdown.1#SystemLockdown", "Enabled"],
    ["WebServer.1#Enable", "Disabled"],
    ["Redfish.1#Enable", "Disabled"],
    ["Users.2#Enable", "Disabled"],
    ["Users.2#Privilege", "1"],
  ])("%s = %s goes in an import of its own, after the rest", async (name, value) => {
    const idrac = await simulator();
    const allowed = { allowNetworkChange: true, allowAccountRemoval: true, jobTimeout: 2 };
    // Whether the run can still verify the last import does not matter here.
    await managed(idrac, allowed)
      .up(idracSets({ [name]: value, "Users.2#SolEnable": "Enabled" }))
      .catch(() => undefined);
    expect(idrac.imports.map(sentIn)).toEqual([["Users.2#SolEnable=Enabled"], [`${name}=${value}`]]);
  });
});

describe("the login", () => {
  const rotate = (password, fallback) => ({
    connection: { password, fallback: { password: fallback } },
    ...idracSets({ "Users.2#Password": password }),
  });

  test("rotation is followed to its result, and then needs nothing", async () => {
    const idrac = await simulator({ durations: { import: 200 } });
    const server = managed(idrac, rotate("n3w-secret", "calvin"));
    await server.up();
    expect(idrac.password).toBe("n3w-secret");
    const { failedLogins } = idrac;
    await server.up();
    await managed(idrac, rotate("n3w-secret", "calvin")).up();
    expect([idrac.imports.length, idrac.failedLogins]).toEqual([1, failedLogins]);
  });

  test("a new password that was not applied fails the run", async () => {
    const idrac = await simulator({ faults: { ignoredValues: ["Users.2#Password"] } });
    expect(await failureOf(managed(idrac).up(rotate("n3w-secret", "calvin")))).toContain("Users.2#Password");
  });

  const hashOf = (password) => ({
    "Users.2#SHA256Password": createHash("sha256")
      .update(password)
      .update(Buffer.from("0a".repeat(16), "hex"))
      .digest("hex"),
    "Users.2#SHA256PasswordSalt": "0a".repeat(16),
  });

  test.each([{ "Users.2#Password": "0ther-secret" }, hashOf("0ther-secret")])(
    "a lock-out is refused",
    async (attributes) => {
      const idrac = await simulator();
      expect(await failureOf(managed(idrac).up(idracSets(attributes)))).toMatch(/lock out the next run.*fallback/);
      expect(idrac.imports).toEqual([]);
    },
  );

  test("rotation works by hash too", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { ...rotate("n3w-secret", "calvin"), ...idracSets(hashOf("n3w-secret")) });
    await server.up();
    expect((await server.preview({ connection: { password: "n3w-secret" } })).state).toBe("inSync");
  });

  test("with the password from the environment, changing it is a warning", async () => {
    const idrac = await simulator();
    jest.replaceProperty(process, "env", { ...process.env, IDRAC_PASSWORD: "calvin" });
    const server = managed(idrac, { connection: { password: undefined } });
    await server.up(idracSets({ "Users.2#Password": "0ther-secret" })).finally(() => jest.restoreAllMocks());
    expect(server.log).toMatch(/Update IDRAC_PASSWORD/);
    expect(idrac.password).toBe("0ther-secret");
  });

  test("a wrong password costs one failed login, and no session is opened", async () => {
    const idrac = await simulator();
    const failure = await failureOf(managed(idrac).up({ ...ntp, connection: { password: "wr0ng-secret" } }));
    expect(failure).toMatch(/401.*connection.password/);
    await managed(idrac).up(ntp);
    expect([idrac.failedLogins, idrac.openSessions]).toEqual([1, 0]);
  });

  test("a password that someone changes in mid-job is tried six times, and the job is named", async () => {
    const idrac = await simulator({ faults: { stuckJob: {} } });
    const failure = failureOf(managed(idrac).up(ntp));
    while (idrac.imports.length === 0) await new Promise((resolve) => setTimeout(resolve, 10));
    idrac.set(IDRAC, "Users.2#Password", "0ther-secret");
    expect(await failure).toMatch(new RegExp(`outcome unknown.*${idrac.imports[0].jobId}`));
    expect(idrac.failedLogins).toBe(6);
  });
});

describe("secrets", () => {
  test("a write-only secret is sent on create, when it changes, and when its account is made anew", async () => {
    const idrac = await simulator();
    const server = managed(idrac, idracSets(account));
    await server.up();
    expect(await server.preview()).toMatchObject({ isPending: false });
    await server.up(idracSets({ ...account, ...ntp.components[IDRAC] }));
    await server.up(idracSets({ ...account, "Users.3#Password": "n3w-secret" }));
    idrac.set(IDRAC, "Users.3#UserName", "");
    await server.up(idracSets({ ...account, "Users.3#Password": "n3w-secret" }));
    const whole = (password) => ["Users.3#UserName=ops", `Users.3#Password=${password}`, "Users.3#Enable=Enabled"];
    const anew = (password) => [whole(password).slice(0, 2), ["Users.3#UserName=ops", "Users.3#Enable=Enabled"]];
    expect(idrac.imports.map(sentIn)).toEqual([
      ...anew("0ps-secret"),
      ["NTPConfigGroup.1#NTP1=ntp.example.com"],
      whole("n3w-secret"),
      whole("n3w-secret"),
    ]);
  });

  test("one that the import rejected is sent again", async () => {
    const idrac = await simulator({ faults: { failOnImport: { attributes: ["LDAP.1#BindPassword"], count: 2 } } });
    const server = managed(idrac, idracSets({ "LDAP.1#BindPassword": "ld4p-secret", ...ntp.components[IDRAC] }));
    expect(await failureOf(server.up())).toContain("LDAP.1#BindPassword");
    await server.up();
    expect(idrac.get(IDRAC, "LDAP.1#BindPassword")).toBe("ld4p-secret");
  });

  test("a BIOS password that changes is sent with the old one", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { shutdownType: "Graceful" });
    await server.up({ components: { [BIOS]: { NewSetupPassword: "b10s-secret" } } });
    await server.up({ components: { [BIOS]: { OldSetupPassword: "b10s-secret", NewSetupPassword: "n3w-secret" } } });
    expect(idrac.imports.map(sentIn)).toEqual([
      ["NewSetupPassword=b10s-secret"],
      ["OldSetupPassword=b10s-secret", "NewSetupPassword=n3w-secret"],
    ]);
  });

  test("masks, invented passwords and a Clone file's emptied passwords are never sent", async () => {
    const idrac = await simulator();
    const values = {
      "Users.2#Password": "calvin",
      "RemoteHosts.1#SMTPPassword": "**********",
      "VNCServer.1#Password": "Calvin#SCP#CloneReplace1",
      "LDAP.1#BindPassword": "",
      "Users.2#SolEnable": "Enabled",
    };
    const attributes = Object.entries(values).map(([name, value]) => `<Attribute Name="${name}">${value}</Attribute>`);
    const profile = `<SystemConfiguration><!--Export type is Clone--><Component FQDD="${IDRAC}">${attributes.join("")}</Component></SystemConfiguration>`;
    const server = managed(idrac);
    await server.up({ profile });
    expect(idrac.imports.map(sentIn)).toEqual([["Users.2#SolEnable=Enabled"]]);
    expect(server.log).toMatch(/Never sent.*Users.2#Password.*SMTPPassword.*VNCServer.1#Password.*BindPassword/);
  });

  test("no secret, old or new, and no control character is printed, even when the iDRAC echoes them", async () => {
    const idrac = await simulator({
      password: "l0gin-secret",
      settings: { [IDRAC]: { "SNMP.1#AgentCommunity": "0ld-secret" } },
      faults: {
        echo: { values: true, text: "\u001b[2J l0gin-secret <{%fg 1%}>" },
        failOnImport: ["SNMP.1#AgentCommunity"],
      },
    });
    const server = managed(
      idrac,
      idracSets({ ...account, "Users.3#Password": 'a<b&"c-secret', "SNMP.1#AgentCommunity": "n3w-secret" }),
    );
    const printed = [(await server.preview()).text, await failureOf(server.up()), server.log].join("\n");
    expect(printed).toContain("SNMP.1#AgentCommunity was not applied: wanted [secret], found [secret]");
    expect(printed).not.toMatch(/-secret|<\{%/);
    expect(printed).not.toContain("\u001b");
  });

  describe.each(["0ld-hush", "42"])("the Pulumi secret %s, once a plain value replaces it,", (old) => {
    const MESSAGE = "EmailAlert.1#CustomMsg";
    const [secret, plain] = [{ secret: old }, "open"].map((value) => idracSets({ [MESSAGE]: value }));
    const shown = new RegExp(`"${old}"|hush`);

    test("is shown by no plan, import or restore, and later drift is shown again", async () => {
      const idrac = await simulator({ settings: { [IDRAC]: { [MESSAGE]: old } } });
      const server = managed(idrac);
      await server.up(secret);
      await server.up(ntp);
      const { text } = await server.preview(plain);
      expect(text).toContain(`${MESSAGE}: [secret] ->`);
      await server.up(plain);

      idrac.set(IDRAC, MESSAGE, "drifted");
      expect((await server.preview(plain)).text).toContain('"drifted" -> "open"');
      await server.up(plain);
      await server.restore(plain);
      expect(idrac.get(IDRAC, MESSAGE)).toBe(old);
      expect(text + server.log).not.toMatch(shown);
    });

    test("stays hidden while the change fails, and refresh finds it as a secret", async () => {
      const idrac = await simulator();
      const server = managed(idrac);
      await server.up(secret);
      Object.assign(idrac.faults, { failOnImport: [MESSAGE] });
      const printed = [await failureOf(server.up(plain)), (await server.preview(plain)).text, server.log];
      expect(printed.join("\n")).not.toMatch(shown);

      const spec = { connection: idrac.connection, declaration: declarationOf(plain), options: {} };
      const { observed } = await refresh({ spec, record: server.memory, caller: { timeScale: 0.02 } });
      expect(observed).toMatchObject([{ value: old, secret: true }]);
    });
  });

  test("a control character in a plan is escaped once", async () => {
    const idrac = await simulator({ settings: { [IDRAC]: { "EmailAlert.1#CustomMsg": "a\u009b\u202e<{%b" } } });
    const server = managed(idrac, idracSets({ "EmailAlert.1#CustomMsg": "c\r\td\\u000d" }));
    const line = String.raw`CustomMsg: "a\u009b\u202e\u003c{%b" -> "c\r\td\\u000d"`;
    expect((await server.preview()).text).toContain(line);
    await server.up();
    expect(server.log).toContain(line);
  });

  test("a secret with a control character is hidden inside an ordinary value too", async () => {
    const idrac = await simulator({ settings: { [IDRAC]: { "EmailAlert.1#CustomMsg": 'is hush\u202e"hush' } } });
    const server = managed(
      idrac,
      idracSets({ "EmailAlert.1#CustomMsg": "", "LDAP.1#BindPassword": 'hush\u202e"hush' }),
    );
    const { text } = await server.preview();
    await server.up();
    expect(text + server.log).not.toContain("hush");
  });

  test.each([8, 9])("awkward text arrives unchanged on iDRAC%d and causes no later diff", async (generation) => {
    const value = ` a&b <c> "d" 'e' \\f   g &amp; Zürich 東京 `;
    const idrac = await simulator({ generation, behaviour: { jsonExport: generation > 8 } });
    const server = managed(idrac, idracSets({ "EmailAlert.1#CustomMsg": value }));
    await server.up();
    expect(idrac.get(IDRAC, "EmailAlert.1#CustomMsg")).toBe(value);
    expect((await server.preview()).state).toBe("inSync");
  });

  test("line breaks converge on firmware that exports only XML, and writes them as they are", async () => {
    const { exportProfile } = simulatedExports;
    const raw = jest.spyOn(simulatedExports, "exportProfile");
    raw.mockImplementation((...args) => exportProfile(...args).replaceAll("&#10;", "\n"));
    disposeAfterTest(() => raw.mockRestore());
    const value = "Keep out.\n  This means you.\n";
    const idrac = await simulator({ generation: 8, behaviour: { jsonExport: false } });
    const server = managed(idrac, idracSets({ "EmailAlert.1#CustomMsg": value }));

    expect(await server.up()).toBe("converged");
    expect(idrac.export()).toContain(value);
    expect((await server.preview()).state).toBe("inSync");
  });
});

describe("the right machine", () => {
  test("serviceTag is enforced", async () => {
    const idrac = await simulator({ serviceTag: "ABC1234" });
    const failure = await failureOf(managed(idrac).up({ ...ntp, connection: { serviceTag: "XYZ9876" } }));
    expect(failure).toMatch(/ABC1234.*XYZ9876/);
    expect(idrac.exports).toEqual([]);
  });

  test("another machine at the same address is refused until serviceTag names it, and then starts afresh", async () => {
    const first = await simulator();
    const server = managed(first, idracSets({ "LDAP.1#BindPassword": "ld4p-secret" }));
    await server.up();
    await first.close();
    const second = await simulator({ port: first.port });
    for (const run of [server.up, server.refresh])
      expect(await failureOf(run())).toMatch(/different machine.*serviceTag/);
    await server.up({ connection: { serviceTag: second.serviceTag } });
    expect(second.get(IDRAC, "LDAP.1#BindPassword")).toBe("ld4p-secret");
  });

  test("another server's export takes neither this one's accounts nor its server-specific settings without permission", async () => {
    const donor = await simulator({ settings: { [BIOS]: { AssetTag: "donor" } } });
    const idrac = await simulator({ settings: { [IDRAC]: account } });
    const own = ["NIC.1#DNSRacName", ADDRESS[9], "Security.1#CsrCommonName"].map((name) => [
      name,
      idrac.get(IDRAC, name),
    ]);
    const server = managed(idrac, {
      profile: donor.export({ use: "Replace" }),
      target: ["IDRAC", "BIOS"],
      shutdownType: "Graceful",
    });
    expect(await failureOf(server.up())).toMatch(/account "ops".*allowAccountRemoval/);
    expect(idrac.imports).toEqual([]);

    await server.up({ allowAccountRemoval: true });
    expect(idrac.get(IDRAC, "Users.3#UserName")).toBe("");
    expect(own.map(([name]) => [name, idrac.get(IDRAC, name)])).toEqual(own);
    expect(server.log).toMatch(/server-specific settings are skipped.*copyIdentity/);

    await server.up({ copyIdentity: true, target: ["BIOS"] });
    expect(idrac.get(BIOS, "AssetTag")).toBe("donor");
  });
});

test("a slot that another account took gets our password back with our name", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { ...idracSets(account), allowAccountRemoval: true });
  await server.up();
  idrac.set(IDRAC, "Users.3#UserName", "other");
  idrac.set(IDRAC, "Users.3#Password", "0ther-secret");
  await server.up();
  expect(idrac.get(IDRAC, "Users.3#Password")).toBe(account["Users.3#Password"]);
});
