const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const LENGTH = "Security.1#PasswordMinimumLength";
const [WEAK, GOOD] = ["w3ak-one", "l0ng-enough-one"];
const ops = (password, more) => ({ accounts: { ops: { password, role: "Administrator", ...more } } });
const start = (generation, { settings, ...options } = {}) =>
  simulator({ generation, ...options, settings: { [IDRAC]: { [LENGTH]: "10", ...settings } } });
const passwordsSent = (idrac) => idrac.imports.flatMap(sentIn).filter((each) => each.includes("#Password=")).length;

describe("an iDRAC with no hash that refuses to enable the account", () => {
  test("in the preview job: the password is named, is tried twice, and another one repairs it", async () => {
    const idrac = await start(10);
    const server = managed(idrac, ops(WEAK));
    expect(await failureOf(server.up())).toMatch(/"ops".*refuses to enable.*stays disabled.*password rules/);
    expect((await server.preview()).state).toBe("changes");
    await failureOf(server.up());
    expect(await failureOf(server.up())).toMatch(/not sent again.*password rules/);
    expect(passwordsSent(idrac)).toBe(2);
    expect([await server.up(ops(GOOD)), idrac.acceptsLogin("ops", GOOD)]).toEqual(["converged", true]);
  });

  test("in the import", async () => {
    const idrac = await start(10, { faults: { failOnImport: ["Users.3#Enable"] } });
    const server = managed(idrac, ops(GOOD));
    expect(await failureOf(server.up())).toMatch(/"ops".*refuses to enable.*password rules/);
    idrac.faults = {};
    expect([await server.up(), idrac.acceptsLogin("ops", GOOD)]).toEqual(["converged", true]);
  });
});

describe.each([9, 10])("on iDRAC%d", (generation) => {
  /** The run ends after its first import, and its record is lost. */
  async function killed(idrac, memory) {
    const [server, before] = [managed(idrac, ops(GOOD)), idrac.imports.length];
    server.memory = memory;
    server.caller.gate = () => (idrac.imports.length > before ? ["killed"] : []);
    await failureOf(server.up());
    expect([idrac.get(IDRAC, "Users.3#UserName"), idrac.get(IDRAC, "Users.3#Enable")]).toEqual(["ops", "Disabled"]);
  }

  test.each(["create", "update"])("the account of a killed %s is enabled, as a named risk", async (step) => {
    const idrac = await start(generation);
    const server = managed(idrac, ops(GOOD));
    if (step === "update") await server.up({ accounts: {}, components: { [IDRAC]: { [NTP]: "ntp.example.com" } } });
    await killed(idrac, server.memory);
    const { risks, text } = await server.preview();
    expect(risks.map(({ name }) => name)).toEqual(["account changed: ops"]);
    expect(text).toMatch(/"ops".*interrupted/);
    expect([await server.up(), idrac.acceptsLogin("ops", GOOD)]).toEqual(["converged", true]);
  });

  test("where jobs list no attributes, only a hash shows that the account is ours", async () => {
    const idrac = await start(generation, { behaviour: { importResults: "none" } });
    await killed(idrac);
    expect(await managed(idrac).up(ops(GOOD))).toBe(generation === 10 ? "incomplete" : "converged");
  });

  test("an account that was finished, and that a person has disabled, stays so", async () => {
    const idrac = await start(generation);
    const server = managed(idrac, ops(GOOD));
    await server.up();
    idrac.set(IDRAC, "Users.3#Enable", "Disabled");
    expect([await server.up(), await managed(idrac).up(ops(GOOD))]).toEqual(["incomplete", "incomplete"]);
    expect(idrac.get(IDRAC, "Users.3#Enable")).toBe("Disabled");
  });

  test.each([
    ["deleted", { otherAccounts: "remove" }, {}],
    ["disabled", {}, { old: { enabled: false } }],
  ])("an account is %s only once its replacement is verified", async (_, options, others) => {
    const idrac = await start(generation, { behaviour: { accountNeedsPassword: false } });
    const server = managed(idrac, { allowAccountRemoval: true });
    await server.up({ accounts: { old: { password: GOOD } } });
    const program = (password) => ({ ...options, accounts: { ...ops(password).accounts, ...others } });
    expect((await server.preview(program(WEAK))).text).toMatch(/Users.3#Enable.*after the other accounts/);
    for (let run = 0; run < 3; run++) await failureOf(server.up(program(WEAK)));
    expect(idrac.acceptsLogin("old", GOOD)).toBe(true);
    expect(await server.up(program(GOOD))).toBe("converged");
    expect([idrac.acceptsLogin("old", GOOD), idrac.acceptsLogin("ops", GOOD)]).toEqual([false, true]);
  });

  test("an import that fails for another reason does not blame the password", async () => {
    const idrac = await start(generation, { faults: { shutdownTimeout: { count: 1 } } });
    const program = { ...ops(GOOD), components: { [BIOS]: { MemTest: "Enabled" } }, shutdownType: "Graceful" };
    expect(await failureOf(managed(idrac).up(program))).not.toContain("password rules");
  });

  test.each([true, false])("a password is sent again under the run's new rules (%#)", async (accountNeedsPassword) => {
    const idrac = await start(generation, { settings: { [LENGTH]: "20" }, behaviour: { accountNeedsPassword } });
    const server = managed(idrac, { components: { [IDRAC]: { [LENGTH]: "10" } } });
    expect([await server.up(ops(GOOD)), idrac.acceptsLogin("ops", GOOD)]).toEqual(["converged", true]);
  });
});

test("a password that the new rules refuse too is sent twice, and names the new rules", async () => {
  const idrac = await start(9, { settings: { [LENGTH]: "20" } });
  const failure = await failureOf(managed(idrac).up({ ...ops(WEAK), components: { [IDRAC]: { [LENGTH]: "10" } } }));
  expect([failure, passwordsSent(idrac)]).toEqual([expect.stringContaining(`${LENGTH} is "10"`), 2]);
});

test("an account that moves to another slot leaves its old one first", async () => {
  const user = (slot, UserName, Enable) => ({ [`Users.${slot}#UserName`]: UserName, [`Users.${slot}#Enable`]: Enable });
  const idrac = await start(9, { settings: user(3, "ops", "Enabled") });
  const components = {
    [IDRAC]: { ...user(3, "", "Disabled"), ...user(4, "ops", "Enabled"), "Users.4#Password": GOOD },
  };
  expect(await managed(idrac).up({ components, allowAccountRemoval: true })).toBe("converged");
  expect(sentIn(idrac.imports[0])).toContain("Users.3#UserName=");
});

describe("the login that verifies a password", () => {
  test("takes the place of our own session, if that was the last free one", async () => {
    const idrac = await start(10, { faults: { sessionLimit: 1 } });
    const server = managed(idrac, { ...ops(GOOD), connection: { auth: "session" } });
    expect([await server.up(), idrac.get(IDRAC, "Users.3#Enable"), idrac.openSessions]).toEqual([
      "converged",
      "Enabled",
      0,
    ]);
  });

  test("is reported, also for a password that an earlier run has sent", async () => {
    const idrac = await start(10);
    const server = managed(idrac);
    await server.up(ops(GOOD, { enabled: false }));
    server.log = "";
    await server.up(ops(GOOD, { enabled: true }));
    expect(server.log).toContain('verified by a login: the password of "ops"');
    expect([server.outcome.unverifiable, server.log.includes("cannot be verified")]).toEqual([[], false]);
  });

  test("does not blame the rules for a password that its owner has changed", async () => {
    const idrac = await start(10);
    const server = managed(idrac, { allowAccountRemoval: true });
    await server.up(ops(GOOD));
    await server.up(ops(GOOD, { enabled: false }));
    idrac.setPassword("ops", "s0meone-elses");
    const failure = await failureOf(server.up(ops(GOOD, { enabled: true })));
    expect(failure).toMatch(/"ops".*changed on the server.*next up sends it.*is disabled now/s);
    expect(failure).not.toMatch(/was sent|password rules/);
    expect([await server.up(ops(GOOD, { enabled: true })), idrac.acceptsLogin("ops", GOOD)]).toEqual([
      "converged",
      true,
    ]);
  });
});

describe.each([9, 10])("rights on iDRAC%d", (generation) => {
  const rights = generation === 10 ? "Users.3#Role" : "Users.3#Privilege";
  const startLax = () => start(generation, { behaviour: { accountNeedsPassword: false } });

  test.each([1, 2])("an account that a person has repaired after %d misses is not disabled", async (misses) => {
    const idrac = await startLax();
    const server = managed(idrac, ops(WEAK));
    for (let run = 0; run < misses; run++) await failureOf(server.up());
    idrac.setPassword("ops", GOOD);
    idrac.set(IDRAC, "Users.3#Enable", "Enabled");
    await failureOf(server.up({ components: { [IDRAC]: { [NTP]: "ntp.example.com" } } }));
    expect(idrac.acceptsLogin("ops", GOOD)).toBe(true);
  });

  test("rights are raised after the new password is verified, and lowered with it", async () => {
    const idrac = await startLax();
    const server = managed(idrac);
    await server.up(ops(GOOD, { role: "ReadOnly" }));
    const readOnly = idrac.get(IDRAC, rights);
    for (let run = 0; run < 3; run++) await failureOf(server.up(ops(WEAK)));
    expect(idrac.get(IDRAC, rights)).toBe(readOnly);
    expect(await server.up(ops("an0ther-long-one"))).toBe("converged");
    expect(idrac.get(IDRAC, rights)).not.toBe(readOnly);
    await failureOf(server.up(ops(WEAK, { role: "ReadOnly" })));
    expect(idrac.get(IDRAC, rights)).toBe(readOnly);
  });

  test("a slot that an earlier run named is not enabled without a password", async () => {
    const idrac = await start(generation, { settings: { "Users.3#Password": GOOD } });
    const server = managed(idrac, { allowAccountRemoval: true });
    const slot = (more) => ({ components: { [IDRAC]: { "Users.3#UserName": "x", ...more } } });
    const enabled = { "Users.3#Enable": "Enabled" };
    await server.up(slot());
    await server.up(slot());
    for (const program of [slot(enabled), { accounts: { x: { enabled: true } } }]) {
      expect(await failureOf(server.up(program))).toContain('"x" with no password of its own');
    }
    expect(await server.up(slot({ ...enabled, "Users.3#Password": "an0ther-long-one" }))).toBe("converged");
    await server.up(slot({ "Users.3#Enable": "Disabled" }));
    expect([await server.up(slot(enabled)), idrac.acceptsLogin("x", GOOD)]).toEqual(["converged", false]);
  });
});

test("a plan gives the role beside a privilege number, and names the account once in a line", async () => {
  const { text } = await managed(await start(9)).preview(ops(GOOD));
  expect(text).toContain('Users.3#Privilege: "0" -> "511" (account "ops"; role Administrator)');
  expect(text).not.toMatch(/"ops".*"ops"/);
});

test("a plan does not call a password unverifiable that a login will verify", async () => {
  const server = managed(await start(10));
  expect((await server.preview(ops(GOOD))).unverifiable).toEqual([]);
  expect((await server.preview(ops(GOOD, { enabled: false }))).unverifiable).toEqual([`${IDRAC}/Users.3#Password`]);
});
