const { readProfileFile } = require("../../dist/provider/files");
const { NoReplyError } = require("../../dist/provider/redfish/errors");
const { Pace } = require("../../dist/provider/redfish/pace");
const { converge } = require("../../dist/provider/server/converge");
const { draftShareImport } = require("../../dist/provider/spec/draft");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, disposeAfterTest, simulator } = require("../support/servers");
const { profileOf, startShares } = require("../support/shares");
const { intercept } = require("../support/wire");

const POLICY = { "Security.1#PasswordMinimumLength": "10" };
const [WEAK, GOOD] = ["w3ak-one", "l0ng-enough-one"];
const user = (slot, UserName, Password, more) =>
  Object.fromEntries(
    Object.entries({ UserName, Password, Enable: "Enabled", ...more }).map(([field, value]) => [
      `Users.${slot}#${field}`,
      value,
    ]),
  );
const byName = (password, more) => ({ accounts: { ops: { password, role: "Administrator", ...more } } });
const start = ({ settings, ...options } = {}) =>
  simulator({ ...options, settings: { [IDRAC]: { ...POLICY, ...settings } } });
const enabling = (idrac) => idrac.imports.flatMap(sentIn).filter((each) => each.includes("#Enable="));
const passwordsSent = (idrac) => idrac.imports.flatMap(sentIn).filter((each) => each.includes("#Password=")).length;
const refusals = (idrac) => idrac.requests.filter(({ status }) => status === 401).length;

const HASHED = [
  ["iDRAC8", { generation: 8 }],
  ["iDRAC9", {}],
];
const UNHASHED = [
  ["iDRAC10", { generation: 10 }],
  ["iDRAC10 that lists no empty slot", { generation: 10, behaviour: { listsEmptyUserSlots: false } }],
  ["iDRAC8 that shows no hash", { generation: 8, behaviour: { userHashes: "nowhere" } }],
  ["iDRAC9 with another hash formula", { passwordHash: "saltThenPassword" }],
];

describe.each([...HASHED, ...UNHASHED])("on %s", (title, options) => {
  const isHashed = HASHED.some(([each]) => each === title);
  const rights = options.generation === 10 ? { Role: "Operator" } : { Privilege: "499" };

  test.each([
    ["name", byName],
    ["slot", (password) => ({ components: { [IDRAC]: user(3, "ops", password, rights) } })],
  ])("a new account by %s whose password is dropped stays disabled, and is never green", async (_, declare) => {
    const idrac = await start(options);
    idrac.behaviour.accountNeedsPassword = false;
    const server = managed(idrac, declare(WEAK));
    const failure = await failureOf(server.up());
    expect(failure).toMatch(/"ops".*password rules: Security.1#PasswordMinimumLength is "10".*20 characters/);
    expect(enabling(idrac)).toEqual(isHashed ? [] : ["Users.3#Enable=Enabled", "Users.3#Enable=Disabled"]);
    expect(refusals(idrac)).toBe(isHashed ? 0 : 1);
    expect((await server.preview()).state).toBe("changes");

    await failureOf(server.up());
    const imports = idrac.imports.length;
    expect(await failureOf(server.up())).toMatch(/not sent again.*password rules/);
    expect([(await server.preview()).state, idrac.imports.length, passwordsSent(idrac)]).toEqual([
      "refused",
      imports,
      2,
    ]);
    expect(idrac.get(IDRAC, "Users.3#Enable")).toBe("Disabled");
    expect(failure + server.log).not.toContain(WEAK);

    expect(await server.up(declare(GOOD))).toBe("converged");
    expect([idrac.acceptsLogin("ops", GOOD), server.outcome.unverifiable]).toEqual([true, []]);
    expect((await server.preview(declare(GOOD))).isPending).toBe(false);
  });

  test("a rotation to a password that is too long fails, and locks nobody out", async () => {
    const idrac = await start({ ...options, settings: user(3, "ops", GOOD, rights) });
    const server = managed(idrac, { accounts: { ops: { password: "x".repeat(41) } } });
    expect(await failureOf(server.up())).toMatch(/stays enabled.*password rules/);
    await failureOf(server.up());
    await failureOf(server.up());
    expect([passwordsSent(idrac), enabling(idrac), idrac.acceptsLogin("ops", GOOD)]).toEqual([2, [], true]);
  });
});

describe("with no hash", () => {
  const start10 = (options) => start({ generation: 10, ...options });

  test("a right password costs one login, in up alone and once", async () => {
    const idrac = await start10();
    const server = managed(idrac, { ...byName(GOOD), connection: { auth: "session" } });
    const logins = () => idrac.requests.filter(({ body }) => body?.UserName === "ops").length;
    expect((await server.preview()).text).toMatch(/Users.3#Enable.*account "ops".*sent after/);
    expect(logins()).toBe(0);
    expect([await server.up(), await server.up(), logins(), idrac.imports.length]).toEqual([
      "converged",
      "converged",
      1,
      2,
    ]);
    expect(idrac.openSessions).toBe(0);
  });

  test.each(["basic", "session"])("four misses do not block our address (%s)", async (auth) => {
    const idrac = await start10({ behaviour: { accountNeedsPassword: false } });
    const accounts = Object.fromEntries([..."abcde"].map((name) => [name, { password: name === "e" ? GOOD : WEAK }]));
    const failure = await failureOf(managed(idrac).up({ accounts, connection: { auth } }));
    expect([failure.match(/is disabled now/g).length, refusals(idrac)]).toEqual([4, 4]);
    expect([3, 4, 5, 6, 7].map((slot) => idrac.get(IDRAC, `Users.${slot}#Enable`))).toEqual([
      ...Array(4).fill("Disabled"),
      "Enabled",
    ]);
  });

  test("a rejected password never opens the account to the slot's last one", async () => {
    const idrac = await start10({
      settings: { "Users.3#Password": GOOD },
      faults: { failOnImport: ["Users.3#Password"] },
    });
    expect(await failureOf(managed(idrac).up(byName("an0ther-long-one")))).toContain("password rules");
    expect(enabling(idrac)).toEqual([]);
  });

  test("a slot that is renamed is disabled if it keeps its last user's password", async () => {
    const idrac = await start10({ settings: user(3, "old", GOOD) });
    await failureOf(managed(idrac).up({ components: { [IDRAC]: user(3, "ops", WEAK) }, allowAccountRemoval: true }));
    expect(idrac.acceptsLogin("ops", GOOD)).toBe(false);
  });

  test("a disabled account is not enabled for the check, which follows once the program enables it", async () => {
    const idrac = await start10({ behaviour: { accountNeedsPassword: false } });
    const server = managed(idrac);
    expect(await server.up(byName(WEAK, { enabled: false }))).toBe("converged");
    expect([enabling(idrac), server.outcome.unverifiable]).toEqual([
      ["Users.3#Enable=Disabled"],
      [`${IDRAC}/Users.3#Password`],
    ]);
    expect(await failureOf(server.up(byName(WEAK, { enabled: true })))).toContain("is disabled now");
  });

  test("an account with no right to log in is not tried, and its password is named", async () => {
    const idrac = await start({ behaviour: { userHashes: "nowhere" } });
    const server = managed(idrac, byName(GOOD, { role: "None" }));
    expect(await server.up()).toBe("converged");
    expect(server.outcome.unverifiable).toEqual([`${IDRAC}/Users.3#Password`]);
    expect(idrac.requests.filter(({ status }) => status === 401 || status === 403)).toEqual([]);
  });

  test("a miss keeps back what ends our access, and the restart", async () => {
    const idrac = await start10({ behaviour: { accountNeedsPassword: false } });
    const components = {
      [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled", [NTP]: "ntp.example.com" },
      [BIOS]: { MemTest: "Enabled" },
    };
    const server = managed(idrac, { ...byName(WEAK), components, allowNetworkChange: true, shutdownType: "Forced" });
    for (let run = 0; run < 3; run++) await failureOf(server.up());
    expect([idrac.get(IDRAC, "Lockdown.1#SystemLockdown"), idrac.restarts.length]).toEqual(["Disabled", 1]);
  });

  test("under NoReboot the account is verified before the rest is staged", async () => {
    const idrac = await start10();
    const server = managed(idrac, {
      ...byName(GOOD),
      components: { [BIOS]: { MemTest: "Enabled" } },
      shutdownType: "NoReboot",
    });
    expect([await server.up(), idrac.acceptsLogin("ops", GOOD)]).toEqual(["staged", true]);
    expect(server.memory.history.passwordChecks).toBeUndefined();
  });
});

test("a password that was given up is tried again once the policy or triggers change", async () => {
  const idrac = await start();
  const server = managed(idrac, byName(WEAK));
  for (let run = 0; run < 3; run++) await failureOf(server.up());
  await failureOf(server.up({ triggers: [1] }));
  await failureOf(server.up({ triggers: [1] }));
  expect(passwordsSent(idrac)).toBe(4);
  idrac.set(IDRAC, "Security.1#PasswordMinimumLength", "8");
  expect([await server.up({ triggers: [1] }), idrac.acceptsLogin("ops", WEAK)]).toEqual(["converged", true]);
});

test.each([9, 10])("on iDRAC%d a dropped password of our own login names the rules", async (generation) => {
  const idrac = await start({ generation });
  const connection = { password: WEAK, fallback: { password: "calvin" } };
  const server = managed(idrac, { connection, accounts: { root: { password: WEAK } } });
  for (let run = 0; run < 3; run++) expect(await failureOf(server.up())).toMatch(/"root".*password rules/);
  expect([passwordsSent(idrac), enabling(idrac)]).toEqual([2, []]);
});

test.each([
  ["an account's", byName(GOOD), (idrac) => idrac.setPassword("ops", "s0meone-elses"), "exportOnly", true],
  ["an account's", byName(GOOD), () => {}, "everywhere", false],
])(
  'read: "attributes" exports for %s hash only where a GET lacks it (%#)',
  async (_, program, drift, userHashes, exports) => {
    const idrac = await start({ behaviour: { userHashes } });
    const server = managed(idrac, { ...program, read: "attributes" });
    await server.up();
    const before = idrac.exports.length;
    drift(idrac);
    const { risks } = await server.preview();
    expect([risks.map(({ kind }) => kind), idrac.exports.length > before]).toEqual([
      exports ? ["passwordReset"] : [],
      exports,
    ]);
  },
);

describe("a file on a share cannot be divided", () => {
  async function importWith(password, faults) {
    const settings = user(3, "ops", password, { Privilege: "511" });
    const shares = await startShares({ "web.json": profileOf({ [IDRAC]: settings }) });
    const idrac = await start({ ...shares.options, settings: { "Users.3#Password": GOOD }, faults });
    const value = {
      connection: idrac.connection,
      share: shares.share("CIFS", "web.json"),
      localCopy: shares.pathOf("web.json"),
    };
    const { value: spec } = draftShareImport({ value }, { read: (file) => readProfileFile(file) });
    const { error } = await converge({ spec, caller: { timeScale: 0.01 } });
    return { idrac, failure: error.message };
  }

  test("so its account is disabled after the miss", async () => {
    const { idrac, failure } = await importWith(WEAK);
    expect([failure, idrac.acceptsLogin("ops", GOOD)]).toEqual([expect.stringContaining("is disabled now"), false]);
  });

  test("but a failed job does not disable an account whose hash is right", async () => {
    const { idrac, failure } = await importWith("an0ther-long-one", {
      finalMessage: { on: "import", id: "SYS045", apply: true },
    });
    expect([failure, idrac.acceptsLogin("ops", "an0ther-long-one")]).toEqual([expect.stringContaining("SYS045"), true]);
  });
});

test("a login that ends in an error verifies nothing: the account is disabled, and the next up goes on", async () => {
  const idrac = await start({ generation: 10 });
  const server = managed(idrac, { ...byName(GOOD), connection: { auth: "session" } });
  idrac.faults.serverError = { on: "session", skip: 1, status: 400 };
  expect(await failureOf(server.up())).toContain("is disabled now");
  expect([await server.up(), idrac.acceptsLogin("ops", GOOD), passwordsSent(idrac)]).toEqual(["converged", true, 1]);
});

describe("a password of more than 20 characters", () => {
  const LONG = "twenty-one-characters";
  const ipmi = (IpmiLanPrivilege) => ({ attributes: { IpmiLanPrivilege } });

  test.each([
    [{ generation: 8 }, LONG, {}, ["this iDRAC's firmware"]],
    [{ generation: 8 }, LONG, ipmi("Operator"), ["this iDRAC's firmware"]],
    [{ generation: 8 }, LONG.slice(1), ipmi("Operator"), []],
    [{ firmwareVersion: "3.30.30.30" }, LONG, {}, ["this iDRAC's firmware"]],
    [{}, LONG, ipmi("Operator"), ["IPMI"]],
    [{}, LONG, ipmi("No Access"), []],
    [{ generation: 10 }, LONG, {}, []],
  ])("is named in the preview where a limit is known (%#)", async (options, password, more, limits) => {
    const { warnings, text } = await managed(await start(options), byName(password, more)).preview();
    expect(warnings.flatMap((each) => /"ops".* the limit of (.*?)\./.exec(each)?.[1] ?? [])).toEqual(limits);
    expect(text).not.toContain(password);
  });

  test("is named when its account gets IPMI rights, and not after that", async () => {
    const server = managed(await start());
    await server.up(byName(LONG));
    const args = byName(LONG, ipmi("Operator"));
    expect((await server.preview(args)).text).toContain("the limit of IPMI");
    await server.up(args);
    expect((await server.preview(args)).warnings).toEqual([]);
  });

  test("leaves a restarted host in doubt only until an up gets to its end", async () => {
    const restarting = { components: { [BIOS]: { MemTest: "Enabled" } }, shutdownType: "Graceful" };
    const idrac = await start({ generation: 8 });
    const server = managed(idrac, restarting);
    await failureOf(server.up(byName(LONG)));
    expect([idrac.restarts.length, server.memory.awaitsHost]).toEqual([1, true]);
    await server.up(byName(GOOD));
    expect([idrac.restarts.length, server.memory.awaitsHost]).toEqual([1, undefined]);
  });
});

describe("the login that checks a password", () => {
  const session = { connection: { auth: "session" } };
  const isCheck = ({ body }) => body?.UserName === "ops";

  test("is not tried for an account with a second factor", async () => {
    const idrac = await start({ behaviour: { userHashes: "nowhere" } });
    const server = managed(idrac, { ...byName(GOOD, { attributes: { Simple2FA: "Enabled" } }), ...session });
    expect([await server.up(), idrac.requests.filter(isCheck)]).toEqual(["converged", []]);
    expect(server.outcome.unverifiable).toEqual([`${IDRAC}/Users.3#Password`]);
  });

  test("is followed by our own after a refusal, and by a long wait after two", async () => {
    const idrac = await start({ generation: 10, behaviour: { accountNeedsPassword: false } });
    const accounts = Object.fromEntries([..."abc"].map((name) => [name, { password: WEAK }]));
    const steps = [];
    intercept((request, forward) => (request.body?.UserName && steps.push(request.body.UserName), forward()));
    const sleep = jest.spyOn(Pace.prototype, "sleep").mockImplementation(async (_, awaited) => {
      if (awaited?.includes("a minute")) steps.push("wait");
    });
    disposeAfterTest(() => sleep.mockRestore());
    await failureOf(managed(idrac).up({ accounts, ...session }));
    expect(steps.join(" ")).toContain("a root b root wait c root");
  });

  /** The first check gets no reply. `meanwhile` happens in its place. */
  async function unanswered(meanwhile = () => undefined) {
    const idrac = await start({ generation: 10 });
    const server = managed(idrac, { ...byName(GOOD), ...session });
    let checks = 0;
    intercept((request, forward) => {
      if (!isCheck(request) || checks++ > 0) return forward();
      meanwhile(idrac);
      throw new NoReplyError(idrac.host, "the connection was closed", true);
    });
    await failureOf(server.up());
    return { idrac, server, checks };
  }

  test("is not repeated if it may have counted as a failed one", async () => {
    const { idrac, checks } = await unanswered();
    expect([checks, idrac.get(IDRAC, "Users.3#Enable")]).toEqual([1, "Disabled"]);
  });

  test("disables nobody else who has got the slot meanwhile", async () => {
    const { idrac } = await unanswered((idrac) => idrac.set(IDRAC, "Users.3#UserName", "guest"));
    expect(idrac.get(IDRAC, "Users.3#Enable")).toBe("Enabled");
  });

  test("is still owed by a preview, which is not in sync until then", async () => {
    const { idrac, server } = await unanswered();
    idrac.set(IDRAC, "Users.3#Enable", "Enabled");
    expect(await server.preview()).toMatchObject({
      isPending: true,
      text: expect.stringContaining("not verified yet"),
    });
  });
});
