// What becomes of an attribute that the program declared, and declares no more.
const { parseArguments, SCHEMAS } = require("../../dist/provider/spec/schemas");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");

const [NTP2, NTP3] = [2, 3].map((number) => `NTPConfigGroup.1#NTP${number}`);
const RESTORING = { onDrop: "restore", shutdownType: "Graceful" };
const REMOVING = { ...RESTORING, allowAccountRemoval: true };
const password = "0ps-secret-1";

/** Beside these, each program declares one value that never changes. */
const program = (ofIdrac, bios, more) => ({
  components: { [IDRAC]: { [NTP3]: "base", ...ofIdrac }, [BIOS]: { ...bios } },
  ...more,
});
const [base, ntp, bios] = [program(), program({ [NTP]: "ours" }), program({}, { LogicalProc: "Disabled" })];
const accounts = (given, more) => program({}, {}, { accounts: given, ...more });

/** A server after an `up` of each program. */
async function after(defaults, ...programs) {
  const idrac = await simulator(defaults.simulator);
  const server = managed(idrac, { ...defaults, simulator: undefined });
  for (const args of programs) await server.up(args);
  const slot = (number, ...fields) => fields.map((field) => idrac.get(IDRAC, `Users.${number}#${field}`));
  return { idrac, server, slot };
}

const lastSent = (idrac) => sentIn(idrac.imports.at(-1));
const leftIn = ({ left = [] }) =>
  left.map(({ name, value, reason }) => [name, value, reason].filter(Boolean).join(" | "));

describe('with "keep"', () => {
  test("the plan of that run names each value as the server has it, and no secret", async () => {
    const first = program({ [NTP]: "ours", [NTP2]: { secret: "hush-hush" } }, { LogicalProc: "Enabled" });
    const { idrac, server } = await after({}, { ...first, accounts: { ops: { password, role: "Operator" } } });
    idrac.set(IDRAC, NTP, "theirs");
    const plan = await server.preview(base);
    expect(plan.state).toBe("inSync");
    expect(leftIn(plan)).toEqual([
      `${NTP} | theirs`,
      NTP2,
      "LogicalProc | Enabled",
      "Account.ops#UserName | ops",
      "Account.ops#Password",
      "Account.ops#Role | Operator",
    ]);
    expect(JSON.stringify(plan)).not.toMatch(/hush|0ps-secret/);
    await server.up(base);
    expect(leftIn(await server.preview(base))).toEqual([]);
  });

  test('a later "restore" puts back what is still ours', async () => {
    const first = program({ [NTP]: "ours", [NTP2]: "ours" }, {}, { accounts: { ops: { password } } });
    const { idrac, server, slot } = await after({}, first, base);
    idrac.set(IDRAC, NTP2, "theirs");
    expect(leftIn(await server.preview({ ...base, ...REMOVING }))).toEqual([
      `${NTP2} | theirs | someone has changed it since`,
      "Users.3#Privilege | 1 | its account is deleted, but the empty slot may keep this",
    ]);
    await server.up({ ...base, ...REMOVING });
    expect([idrac.get(IDRAC, NTP), idrac.get(IDRAC, NTP2), ...slot(3, "UserName")]).toEqual(["", "theirs", ""]);
  });
});

describe('with "restore"', () => {
  test("a value goes back to that before the first change, and is then no longer ours", async () => {
    const { idrac, server } = await after(RESTORING, ntp, program({ [NTP]: "second" }));
    expect((await server.preview(base)).text).toContain(`${NTP}: "second" -> "" (no longer declared)`);
    expect(await server.up(base)).toBe("converged");
    expect(lastSent(idrac)).toEqual([`${NTP}=`]);

    idrac.set(IDRAC, NTP, "second");
    expect(await server.preview(base)).toMatchObject({ state: "inSync", warnings: [] });
    await server.up(ntp);
    await server.up(base);
    expect(idrac.get(IDRAC, NTP)).toBe("second");
  });

  test("what cannot go back is named, each with its reason", async () => {
    const first = program({ [NTP]: "ours", [NTP2]: "" }, { NewSetupPassword: "hush-Setup-1" });
    first.components[RAID] = { RAIDrebuildRate: "45" };
    const { idrac, server } = await after(RESTORING, first);
    idrac.set(IDRAC, NTP, "theirs");
    const plan = await server.preview(base);
    expect(plan.state).toBe("inSync");
    expect(leftIn(plan).sort()).toEqual([
      `${NTP} | theirs | someone has changed it since`,
      `${NTP2} | no up has recorded a change to it`,
      "NewSetupPassword | secrets, actions and storage cannot be put back",
      "RAIDrebuildRate | 45 | secrets, actions and storage cannot be put back",
    ]);
  });

  test("a value that is still locked after the others stays, and the run names it", async () => {
    const { idrac, server } = await after(RESTORING, program({ [NTP]: "a", [NTP2]: "b" }));
    idrac.faults.lockedAttributes = [`${IDRAC}/${NTP}`];
    expect((await server.preview(base)).text).toContain("If it is still rejected then, it stays as it is.");
    expect([await server.up(base), idrac.get(IDRAC, NTP), idrac.get(IDRAC, NTP2)]).toEqual(["converged", "a", ""]);
    expect(server.log).toMatch(/NTP1 cannot go back to "", .*RAC006/);
  });

  test.each([8, 9])("an earlier value that iDRAC%i rejects stays, and the rest goes back", async (generation) => {
    const simulator = { generation, settings: { [IDRAC]: { "SysLog.1#Port": "0" } } };
    const first = program({ "SysLog.1#Port": "600", "SysLog.1#Server1": "ours" });
    const { idrac, server } = await after({ ...RESTORING, simulator }, first);
    const plan = await server.preview(base);
    expect([plan.state, leftIn(plan)]).toEqual(["changes", ["SysLog.1#Port | 600 | it cannot be put back"]]);
    expect(plan.warnings).toEqual([expect.stringMatching(/Port cannot go back to "\d+", which the iDRAC preview job/)]);
    expect([await server.up(base), lastSent(idrac)]).toEqual(["converged", ["SysLog.1#Server1="]]);
    expect(await server.preview(base)).toMatchObject({ state: "inSync", warnings: [] });
  });

  test("a value that restarts do not put back is given up, with advice that can be followed", async () => {
    const { idrac, server } = await after(RESTORING, bios);
    idrac.faults.ignoredValues = [`${BIOS}/LogicalProc`];
    for (let run = 0; run < 2; run++) await failureOf(server.up(base));
    expect((await server.preview(base)).text).toMatch(/not sent again.*Declare the value that was found/);
    expect(await server.up(bios)).toBe("converged");
  });

  test("a secret's value goes back unseen", async () => {
    const { idrac, server } = await after(RESTORING, program({ [NTP]: { secret: "hush-hush" } }));
    expect(JSON.stringify({ ...(await server.preview(base)), handover: "" })).not.toContain("hush");
    await server.up(base);
    expect([idrac.get(IDRAC, NTP), server.log.includes("hush")]).toEqual(["", false]);
  });

  test.each([
    ["ignore", { ...ntp, ignore: ["*NTP1"] }],
    ["ignore, once it is gone too", { ...base, ignore: ["*NTP1"] }],
    ["target", { ...ntp, target: ["BIOS"] }],
    ["another letter case", program({ [NTP.toLowerCase()]: "ours" })],
    ["a Redfish name", program({ "NTPConfigGroup.1.NTP1": "ours" })],
    ["a name that is skipped", program({ "NTPConfigGroup.1.NTP1": "ours" }, {}, { ignoreUnknown: true })],
  ])("nothing is dropped by %s", async (_, args) => {
    const { server } = await after(RESTORING, ntp);
    const plan = await server.preview(args);
    expect([plan.changes, leftIn(plan)]).toEqual([[], []]);
  });

  test.each([{}, { read: "attributes" }])("the last attribute goes back too, with %j", async (more) => {
    const { idrac, server } = await after({ ...RESTORING, ...more }, bios);
    await server.up({ components: {} });
    expect([idrac.get(BIOS, "LogicalProc"), idrac.get(IDRAC, NTP3)]).toEqual(["Enabled", ""]);
  });

  test("a login that may only read gets the same changes", async () => {
    const reader = { username: "viewer", password };
    const viewer = { accounts: { viewer: { password } } };
    const { server } = await after(
      { ...RESTORING, ...viewer },
      program({ [NTP]: "ours" }, { LogicalProc: "Disabled" }),
    );
    const [own, read] = [await server.preview(base), await server.preview({ ...base, connection: reader })];
    expect(own.changes).toHaveLength(2);
    expect([read.changes, read.risks]).toEqual([own.changes, own.risks]);
  });

  test("another machine at the address gets nothing", async () => {
    const { server } = await after(RESTORING, ntp);
    const other = await simulator({ serviceTag: "OTHER01", settings: { [IDRAC]: { [NTP]: "ours" } } });
    await server.up({ ...base, connection: { ...other.connection, serviceTag: "OTHER01" } });
    expect(other.get(IDRAC, NTP)).toBe("ours");
  });
});

describe("a revert is still owed", () => {
  const both = program({ [NTP]: "ours" }, { LogicalProc: "Disabled" });

  test("while it is blocked", async () => {
    const { server } = await after(RESTORING, bios);
    expect(await failureOf(server.up({ ...base, shutdownType: undefined }))).toMatch(/LogicalProc/);
    expect((await server.preview(base)).state).toBe("changes");
  });

  test("outside the window, where only what needs no restart is back and no longer ours", async () => {
    const { idrac, server } = await after(RESTORING, both);
    server.caller.mayRestartNow = () => false;
    expect(await server.up(base)).toBe("deferred");
    expect(await server.refresh(base)).toMatchObject({ [`${BIOS}/LogicalProc`]: "Disabled" });
    idrac.set(IDRAC, NTP, "ours");
    expect((await server.preview({ ...base, onDrop: "keep" })).state).toBe("inSync");
    server.caller.mayRestartNow = undefined;
    await server.up(base);
    expect([idrac.get(BIOS, "LogicalProc"), idrac.get(IDRAC, NTP)]).toEqual(["Enabled", "ours"]);
  });

  test.each(["up", "refresh"])("while it is staged, until %s sees it back", async (step) => {
    const { idrac, server } = await after(RESTORING, bios);
    const staging = { ...base, shutdownType: "NoReboot" };
    expect([await server.up(staging), await server.up(staging)]).toEqual(["staged", "staged"]);
    expect((await server.preview({ ...staging, onDrop: "keep" })).text).toMatch(/no longer allows what our staged job/);
    await idrac.restartHost();
    await server[step](staging);
    expect(idrac.get(BIOS, "LogicalProc")).toBe("Enabled");
    idrac.set(BIOS, "LogicalProc", "Disabled");
    expect((await server.preview(staging)).state).toBe("inSync");
  });

  test("after a run that was killed, and stored nothing", async () => {
    const { idrac, server } = await after(RESTORING, both);
    idrac.set(IDRAC, NTP, "");
    await server.up(base);
    expect(lastSent(idrac)).toEqual(["LogicalProc=Enabled"]);
  });

  test("after a failure that was rolled back", async () => {
    const { idrac, server } = await after(
      { ...RESTORING, onFailure: "rollback" },
      program({ [NTP]: "a", [NTP2]: "b" }),
    );
    idrac.faults.ignoredValues = [`${IDRAC}/${NTP2}`];
    expect(await failureOf(server.up(base))).toMatch(/NTP2 was not applied[^]*rolled back to 1/);
    idrac.faults.ignoredValues = [];
    expect((await server.preview(base)).changes).toHaveLength(2);
    await server.up(base);
    expect([idrac.get(IDRAC, NTP), idrac.get(IDRAC, NTP2)]).toEqual(["", ""]);
  });

  test("for a staged value that no run has verified", async () => {
    const { idrac, server } = await after({ ...RESTORING, shutdownType: "NoReboot" });
    for (const AssetTag of ["first", "second"]) {
      await server.up(program({}, { AssetTag }));
      await idrac.restartHost();
    }
    expect((await server.preview(base)).changes).toMatchObject([{ name: "AssetTag", from: "second" }]);
  });
});

describe("values that depend on each other", () => {
  test("a profile goes back, and takes the values that it locks along", async () => {
    const { idrac, server } = await after(RESTORING, base);
    const read = () => ["SysProfile", "ProcPwrPerf"].map((name) => idrac.get(BIOS, name));
    const before = read();
    await server.up(program({}, { SysProfile: "Custom", ProcPwrPerf: "OsDbpm" }));
    expect(await server.up(base)).toBe("converged");
    expect(read()).toEqual(before);
  });

  test("the values that a profile has overwritten are named", async () => {
    const simulator = { settings: { [BIOS]: { SysProfile: "Custom", ProcPwrPerf: "OsDbpm" } } };
    const { server } = await after({ ...RESTORING, simulator }, program({}, { SysProfile: "PerfOptimized" }));
    expect(leftIn(await server.preview(base)).join("\n")).toMatch(
      /ProcPwrPerf \| MaxPerf \| a value that goes back has set it/,
    );
  });

  test("so is a value that another has forced", async () => {
    const simulator = { settings: { [BIOS]: { EmbSata: "AhciMode", SecurityFreezeLock: "Disabled" } } };
    const { server } = await after({ ...RESTORING, simulator }, program({}, { EmbSata: "Off" }));
    expect(leftIn(await server.preview(base))).toEqual([
      expect.stringMatching(/^WriteCache \| Disabled \| a value that goes back has set it/),
      expect.stringMatching(/^SecurityFreezeLock \| Disabled \| a value that goes back has set it/),
    ]);
  });

  test("a declared boot list may be one that only the earlier boot mode has", async () => {
    const { idrac, server } = await after(RESTORING, base);
    const UefiBootSeq = idrac.get(BIOS, "UefiBootSeq").split(", ").at(-1);
    await server.up(program({}, { BootMode: "Bios" }));
    await server.up(program({}, { BootMode: "Bios", BiosBootSeq: idrac.get(BIOS, "BiosBootSeq").split(", ").at(-1) }));
    expect(await server.up(program({}, { UefiBootSeq }))).toBe("converged");
    expect([idrac.get(BIOS, "BootMode"), idrac.get(BIOS, "UefiBootSeq").split(", ")[0]]).toEqual(["Uefi", UefiBootSeq]);
    expect(await server.preview(program({}, { UefiBootSeq }))).toMatchObject({ state: "inSync", warnings: [] });
  });

  test("a boot order that is now declared in another form stays", async () => {
    const { server } = await after(RESTORING, program({}, { UefiBootSeq: "NIC.PxeDevice.1-1" }));
    const plan = await server.preview(program({}, { SetBootOrderFqdd1: "NIC.PxeDevice.1-1" }));
    expect(plan).toMatchObject({ state: "inSync", warnings: [expect.stringMatching(/cannot go back.*UefiBootSeq/)] });
  });

  test("a value that would lock a declared one blocks the server before any restart", async () => {
    const { server } = await after(RESTORING, program({}, { SysProfile: "Custom", ProcPwrPerf: "OsDbpm" }));
    const plan = await server.preview(program({}, { ProcPwrPerf: "OsDbpm" }));
    expect(plan.state).toBe("refused");
    expect(plan.text).toMatch(/To keep one, declare it: .*SysProfile/);
  });
});

describe("accounts", () => {
  test.each([9, 10])("one that we added goes, if that is allowed, on iDRAC%i", async (generation) => {
    const ignore = ["*/Users.*"];
    const first = accounts({ ops: { password, role: "Operator" } });
    const { server, slot } = await after({ ...RESTORING, ignore, simulator: { generation } }, first);
    expect(await server.preview(first)).toMatchObject({ state: "inSync", warnings: [] });
    expect((await server.preview(base)).problems.join()).toMatch(/deletes the account "ops".*allowAccountRemoval/);
    const plan = await server.preview({ ...base, ...REMOVING });
    expect([plan.risks.map(({ kind }) => kind), plan.warnings]).toEqual([["accountRemoval"], []]);
    expect(leftIn(plan)).toEqual([expect.stringMatching(/^Users.3#(Privilege|Role) .*the empty slot may keep this$/)]);
    await server.up({ ...base, ...REMOVING });
    expect(slot(3, "UserName")[0] ?? "").toBe("");
    expect((await server.preview(base)).state).toBe("inSync");
  });

  test("what its slot keeps is not blamed on others, also while the rest of the revert is staged", async () => {
    const fields = { UserName: "ops", Password: password, Enable: "Enabled", Privilege: "511" };
    const bySlot = Object.fromEntries(Object.entries(fields).map(([name, value]) => [`Users.5#${name}`, value]));
    const { idrac, server } = await after(REMOVING, program(bySlot, { LogicalProc: "Disabled" }));
    const staging = { ...base, shutdownType: "NoReboot" };
    const named = ["Users.5#Privilege | 511 | its account is deleted, but the empty slot may keep this"];
    expect(leftIn(await server.preview(staging))).toEqual(named);
    await server.up(staging);
    await idrac.restartHost();
    expect(leftIn(await server.preview(staging))).toEqual(named);
    await server.up(staging);
    expect(leftIn(await server.preview(staging))).toEqual([]);
  });

  test.each([
    ["otherAccounts", accounts({}, { otherAccounts: "remove" })],
    ["an empty slot", program({ "Users.3#UserName": "", "Users.3#Enable": "Disabled" })],
  ])("one that %s deletes is not said to stay", async (_, next) => {
    const { server } = await after(REMOVING, accounts({ ops: { password, role: "Operator" } }));
    for (const onDrop of ["keep", "restore"]) {
      const plan = await server.preview({ ...next, onDrop });
      expect([plan.risks.map(({ kind }) => kind), leftIn(plan)]).toEqual([["accountRemoval"], []]);
    }
  });

  test("its role goes back to that of a new account, and it can still go", async () => {
    const { server, slot } = await after(REMOVING, accounts({ ops: { password, role: "Administrator" } }));
    await server.up(accounts({ ops: { password } }));
    expect(slot(3, "UserName", "Enable", "Privilege")).toEqual(["ops", "Enabled", "1"]);
    await server.up(base);
    expect(slot(3, "UserName", "Enable")).toEqual(["", "Disabled"]);
  });

  test("dropping enabled: false enables it once, and a later lock by hand is left", async () => {
    const steps = [true, false, undefined].map((enabled) => accounts({ ops: { password, enabled } }));
    const { idrac, server, slot } = await after(REMOVING, ...steps);
    expect(slot(3, "Enable")).toEqual(["Enabled"]);
    idrac.set(IDRAC, "Users.3#Enable", "Disabled");
    expect((await server.preview(steps[2])).changes).toEqual([]);
  });

  test("one that a killed run began, and the next one enabled, stays enabled", async () => {
    const first = accounts({ ops: { password } });
    const { server, slot } = await after(REMOVING, base);
    const stored = server.memory;
    server.caller.gate = ({ sent = [] }) => (sent.length > 0 ? [{ kind: "error", message: "The run ends here." }] : []);
    await failureOf(server.up(first));
    expect(slot(3, "UserName", "Enable")).toEqual(["ops", "Disabled"]);
    Object.assign(server, { memory: stored }).caller.gate = undefined;
    await server.up(first);
    expect(await server.preview(first)).toMatchObject({ state: "inSync", warnings: [] });
    expect(slot(3, "Enable")).toEqual(["Enabled"]);
    expect(leftIn(await server.preview(base))).toContain("Account.ops#UserName | ops");
  });

  const bob = {
    settings: { [IDRAC]: { "Users.3#UserName": "bob", "Users.3#Enable": "Enabled", "Users.3#Privilege": "499" } },
  };

  test("one that we only changed gets its fields back", async () => {
    const first = accounts({ bob: { password, role: "ReadOnly", enabled: false } });
    const { server, slot } = await after({ ...REMOVING, simulator: bob }, first);
    expect(leftIn(await server.preview(base)).join()).toMatch(/Account.bob#Password \| secrets/);
    await server.up(base);
    expect(slot(3, "UserName", "Enable", "Privilege")).toEqual(["bob", "Enabled", "499"]);
  });

  test("one that otherAccounts removed is named once that is dropped", async () => {
    const first = accounts({}, { otherAccounts: "remove" });
    const { server } = await after({ ...REMOVING, simulator: bob }, first);
    expect(leftIn(await server.preview(first))).toEqual([]);
    const plan = await server.preview(base);
    expect([plan.changes, leftIn(plan)]).toEqual([
      [],
      ['Users.3#UserName | a deleted account cannot be brought back, and this was "bob"'],
    ]);
  });

  test("one that took a removed account's slot goes, and does not get that name", async () => {
    const steps = [
      accounts({}, { otherAccounts: "remove" }),
      accounts({ ops: { password } }, { otherAccounts: "remove" }),
    ];
    const { server, slot } = await after({ ...REMOVING, simulator: bob }, ...steps);
    expect(slot(3, "UserName")).toEqual(["ops"]);
    await server.up(base);
    expect(slot(3, "UserName", "Enable")).toEqual(["", "Disabled"]);
  });

  test("a slot that someone else has taken is left", async () => {
    const { idrac, server } = await after(REMOVING, accounts({ ops: { password } }));
    idrac.set(IDRAC, "Users.3#UserName", "theirs");
    const plan = await server.preview(base);
    expect(plan.changes).toEqual([]);
    expect(leftIn(plan)).toContain("Users.3#UserName | theirs | someone has changed it since");
    expect(leftIn(plan).join()).not.toContain("Account.ops");
  });

  test("one that moves between Users.N and accounts is not dropped", async () => {
    const fields = { UserName: "ops", Password: password, Enable: "Enabled", Privilege: "499" };
    const bySlot = program(
      Object.fromEntries(Object.entries(fields).map(([name, value]) => [`Users.5#${name}`, value])),
    );
    const { server } = await after(REMOVING, bySlot);
    for (const args of [accounts({ ops: { password, role: "Operator", enabled: true } }), bySlot]) {
      const plan = await server.preview(args);
      expect([plan.changes, leftIn(plan)]).toEqual([[], []]);
      await server.up(args);
    }
  });
});

test("a ShareImport says that it cannot put anything back", () => {
  const share = { type: "NFS", address: "127.0.0.1", name: "profiles", fileName: "a.xml" };
  const args = { connection: { host: "127.0.0.1" }, share, allowUnchecked: true, onDrop: "restore" };
  expect(parseArguments(SCHEMAS.ShareImport, args).problems).toEqual([
    expect.stringMatching(/^onDrop: a ShareImport sends its whole file/),
  ]);
});

describe("what is still in use does not go back", () => {
  test("a value that another resource declares now", async () => {
    const { idrac, server } = await after(RESTORING, ntp);
    server.caller.others = [{ fqdd: IDRAC, name: NTP }];
    expect([await server.up(base), idrac.imports.length]).toEqual(["converged", 1]);
  });

  test("any field of an account that we created, if another resource declares it", async () => {
    const { idrac, server } = await after(REMOVING, accounts({ ops: { password, role: "Operator" } }));
    const { length } = idrac.imports;
    server.caller.others = [{ fqdd: IDRAC, name: "Account.ops#UserName" }];
    expect([await server.up(base), idrac.imports.length]).toEqual(["converged", length]);
  });

  test("the name of an account whose password is still declared", async () => {
    const kept = { "Users.3#Password": password, "Users.3#Enable": "Enabled" };
    const { server, slot } = await after(REMOVING, program({ "Users.3#UserName": "ops", ...kept }));
    expect(leftIn(await server.preview(program(kept)))).toEqual([expect.stringContaining("are still declared")]);
    expect([await server.up(program(kept)), slot(3, "UserName")]).toEqual(["converged", ["ops"]]);
  });

  test("an account whose owner the record does not know", async () => {
    const { server, slot } = await after(REMOVING, accounts({ ops: { password } }));
    await server.up({ ...base, onDrop: "keep" });
    const earlier = server.memory.earlier.map((entry) => ({ ...entry, from: undefined }));
    server.memory = { ...server.memory, earlier, owners: undefined };
    await server.up(base);
    expect(slot(3, "UserName", "Enable")).toEqual(["ops", "Enabled"]);
  });
});

test("a dropped value is not shown if it is still an earlier secret, or holds a password now", async () => {
  const { idrac, server } = await after({}, program({ [NTP]: { secret: "hush-hush" } }));
  idrac.faults.ignoredValues = [NTP];
  await failureOf(server.up(program({ [NTP]: "open", [NTP2]: "open" })));
  idrac.set(IDRAC, NTP2, "https://ops:their-secret@example.com/");
  const plan = await server.preview(base);
  expect(leftIn(plan)).toEqual([NTP, NTP2]);
});
