// `allowUnlock`: however a run ends, the server is locked again, or the error says that it is open.
const { readProfileFile } = require("../../dist/provider/files");
const { converge } = require("../../dist/provider/server/converge");
const { Deeds } = require("../../dist/provider/server/deeds");
const { cleanUp } = require("../../dist/provider/redfish/shutdown");
const { draftShareImport } = require("../../dist/provider/spec/draft");
const { changesTo, declaring, isLocked, LOCKDOWN, locked, UNLOCK } = require("../support/lockdown");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");
const { profileOf, startShares } = require("../support/shares");
const { firmwareOf } = require("../support/stages");
const { until } = require("../support/until");
const { intercept } = require("../support/wire");

const ntp = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const IS_ON = "System Lockdown is on, as declared.";

describe("after a failure", () => {
  test.each([
    ["a failed import", { failOnImport: [NTP] }, {}, ["import"]],
    ["a rejected preview job", { lockedAttributes: [NTP] }, {}, []],
    ["a failed export", { finalMessage: { on: "export", id: "SYS044", skip: 1, count: Infinity } }, {}, []],
    [
      "a failed image",
      { failsToInstall: ["BIOS"] },
      { firmware: () => firmwareOf({ BIOS: "2.4.4" }) },
      ["update", "power"],
    ],
  ])("%s", async (_, faults, { firmware }, requests) => {
    const { idrac, server } = await locked(ntp, { faults }, { firmware: firmware?.() });
    expect(await failureOf(server.up())).toContain(IS_ON);
    expect([[...new Set(changesTo(idrac))], isLocked(idrac)]).toEqual([["unlock", ...requests, "lock"], true]);
  });

  test("the rollback comes first", async () => {
    const faults = { failOnImport: ["LogicalProc"] };
    const { idrac, server } = await locked({ ...ntp, ...bios }, { faults }, { onFailure: "rollback" });
    const before = idrac.get(IDRAC, NTP);
    expect(await failureOf(server.up())).toMatch(/Rollback: rolled back[^]*System Lockdown is on/);
    expect([changesTo(idrac), idrac.get(IDRAC, NTP)]).toEqual([
      ["unlock", "import", "import", "import", "lock"],
      before,
    ]);
  });

  test("a job that outlasts jobTimeout is named, and the next run finishes its work", async () => {
    const { idrac, server } = await locked(bios, { faults: { stuckJob: {} } });
    const failure = await failureOf(server.up({ jobTimeout: 2 }));
    expect(failure).toContain(`${IS_ON} That can make the unfinished job ${idrac.imports[0].jobId} fail.`);
    expect(isLocked(idrac)).toBe(true);
    idrac.releaseJobs();
    expect([await server.up(), idrac.get(BIOS, "LogicalProc"), isLocked(idrac)]).toEqual([
      "converged",
      "Disabled",
      true,
    ]);
  });

  test("a run that is refused locks a server that someone has opened since its plan", async () => {
    const { idrac, server } = await locked(ntp);
    server.caller.gate = () => ["Not reviewed."];
    let hasGlanced = false;
    intercept(async ({ path }, forward) => {
      const reply = await forward();
      if (!hasGlanced && path.includes("Attributes") && reply.body.includes("SystemLockdown")) {
        hasGlanced = true;
        idrac.set(IDRAC, LOCKDOWN, "Disabled");
      }
      return reply;
    });
    expect(await failureOf(server.up())).toContain(IS_ON);
    expect([changesTo(idrac), isLocked(idrac)]).toEqual([["lock"], true]);
  });

  test("a run that may do no more, as after Ctrl-C, still locks", async () => {
    const { idrac, server } = await locked(ntp);
    server.caller.gate = () => (isLocked(idrac) ? [] : ["cancelled"]);
    expect(await failureOf(server.up())).toMatch(/cancelled\nSystem Lockdown is on/);
    expect(changesTo(idrac)).toEqual(["unlock", "lock"]);
  });

  test("the server is locked before the wait for readyWhen", async () => {
    const { idrac, server } = await locked(bios, {}, { readyWhen: { host: "127.0.0.1", port: 1 }, jobTimeout: 3 });
    expect(await failureOf(server.up())).toContain("the operating system did not answer");
    expect(server.log).toMatch(/turned System Lockdown on[^]*waiting for the operating system/);
    expect(changesTo(idrac)).toEqual(["unlock", "import", "lock"]);
  });

  test("lockdown that is declared Disabled stays off", async () => {
    const { idrac, server } = await locked({}, { faults: { failOnImport: [NTP] } }, declaring(ntp, "Disabled"));
    await failureOf(server.up());
    expect(changesTo(idrac)).toEqual(["unlock", "import"]);
  });
});

test("the server is locked at its new address, with its new password, after a restart of its iDRAC", async () => {
  const components = { [IDRAC]: { "IPv4Static.1#Address": "127.0.0.9", "Users.2#Password": "n3w-secret" } };
  const options = { durations: { import: 200 }, faults: { idracRestart: { downFor: 100 } } };
  const connection = { password: "n3w-secret", fallback: { password: "calvin" } };
  const { idrac, server } = await locked(components, options, { connection, allowNetworkChange: true });
  expect(await server.up()).toBe("converged");
  expect([idrac.address, idrac.password, isLocked(idrac)]).toEqual(["127.0.0.9", "n3w-secret", true]);
});

test.each([400, 404])("a new password serves to lock, though the job's Task answers it with %d", async (status) => {
  const connection = { password: "n3w-secret", fallback: { password: "calvin" } };
  const { idrac, server } = await locked({ [IDRAC]: { "Users.2#Password": "n3w-secret" } }, {}, { connection });
  const refused = [];
  intercept(async ({ path }, forward) => {
    const reply = await forward();
    const jobId = idrac.imports[0]?.jobId;
    if (jobId !== undefined && reply.status === 401) refused.push(path);
    return refused.length > 0 && reply.status !== 401 && /Task/.test(path) && path.endsWith(jobId) ? { status } : reply;
  });
  // A second refusal would cost a minute, since a third blocks our address.
  expect([await server.up(), isLocked(idrac), refused.length]).toEqual(["converged", true, 1]);
});

describe("a request that goes wrong", () => {
  const faulty = (outcome, to, count) => locked(ntp, { faults: { lockdownChange: { outcome, to, count } } });

  test.each(["ignored", "busy"])("is repeated: %s", async (outcome) => {
    const { idrac, server } = await faulty(outcome, "Enabled", 2);
    server.caller.deeds = new Deeds(() => undefined);
    expect([await server.up(), isLocked(idrac)]).toEqual(["converged", true]);
    expect(server.caller.deeds.changes.map(({ to }) => to)).toEqual(["Disabled", "ntp.example.com", "Enabled"]);
  });

  test.each(["ignored", "unlicensed", "busy"])("to lock fails the run, and undoes nothing: %s", async (outcome) => {
    const { idrac, server } = await faulty(outcome, "Enabled", Infinity);
    const failure = await failureOf(server.up({ onFailure: "rollback", jobTimeout: 2 }));
    expect(failure).toMatch(/System Lockdown is off, so the server is open[^]*SystemLockdown 1/);
    expect([failure.includes(IS_ON), idrac.imports.length]).toEqual([false, 1]);
    idrac.faults = {};
    expect([await server.up(), isLocked(idrac)]).toEqual(["converged", true]);
  });

  test("to lock is named beside an earlier failure", async () => {
    const { idrac, server } = await faulty("ignored", "Enabled", Infinity);
    idrac.faults.failOnImport = [NTP];
    expect(await failureOf(server.up())).toMatch(/the import failed[^]*the server is open/);
  });

  test.each(["ignored", "unlicensed"])("to unlock fails the run, with nothing sent: %s", async (outcome) => {
    const { idrac, server } = await faulty(outcome, "Disabled", Infinity);
    expect(await failureOf(server.up())).toContain("turn System Lockdown off");
    expect([new Set(changesTo(idrac)), isLocked(idrac)]).toEqual([new Set(["unlock"]), true]);
  });

  test.each([/DellAttributes/, /1\/Attributes/])("goes to the other path if %s takes no PATCH", async (readOnly) => {
    const { idrac, server } = await locked(ntp);
    intercept(({ method, path }, forward) => (method === "PATCH" && readOnly.test(path) ? { status: 405 } : forward()));
    expect([await server.up(), changesTo(idrac)]).toEqual(["converged", ["unlock", "import", "lock"]]);
  });

  test("someone who locks the server again at once is not overruled", async () => {
    const { idrac, server } = await locked(ntp);
    intercept(({ path }, forward) => {
      if (path.includes("Export")) idrac.set(IDRAC, LOCKDOWN, "Enabled");
      return forward();
    });
    expect(await failureOf(server.up())).toContain("Someone else may have locked the server");
    expect(changesTo(idrac)).toEqual(["unlock"]);
  });
});

describe("a process that is about to end", () => {
  test.each([
    ["locks the server, before it closes its session", "preview", true],
    ["leaves our running job to finish", "import", false],
  ])("%s", async (_, on, isLockedAtOnce) => {
    const { idrac, server } = await locked(ntp, { faults: { stuckJob: { on } } }, { connection: { auth: "session" } });
    const ending = failureOf(server.up());
    await until(() => server.log.includes(`${on} job`));
    await cleanUp();
    expect([isLocked(idrac), idrac.openSessions]).toEqual([isLockedAtOnce, 0]);
    await ending;
  });
});

describe("earlier values", () => {
  test.each([true, false])("a restore unlocks, and locks again (exports under lockdown: %s)", async (exports) => {
    const { idrac, server } = await locked({ ...ntp, ...raid() }, { behaviour: { exportsUnderLockdown: exports } });
    const before = idrac.get(IDRAC, NTP);
    await server.up();
    // A killed run leaves the server open. That is not how it was found.
    idrac.set(IDRAC, LOCKDOWN, "Disabled");
    await server.up();
    expect([await server.restore(), idrac.get(IDRAC, NTP)]).toEqual(["converged", before]);
    expect([changesTo(idrac).slice(-3), isLocked(idrac)]).toEqual([["unlock", "import", "lock"], true]);
  });

  const raid = () => ({ [RAID]: { RAIDrebuildRate: 45 } });

  test("a restore unlocks to see what only an export shows", async () => {
    const [fqdd, name] = ["EventFilters.SystemHealth.1", "CPU_1_1#Alert#Email"];
    const { idrac, server } = await locked(
      { [fqdd]: { [name]: "Enabled" } },
      { behaviour: { exportsUnderLockdown: false } },
    );
    await server.up();
    expect([await server.restore(), idrac.get(fqdd, name), isLocked(idrac)]).toEqual(["converged", "Disabled", true]);
  });

  test.each([
    ["Disabled", "Enabled"],
    ["Enabled", "Disabled"],
  ])("a restore puts back lockdown that was found %s", async (found, declared) => {
    const { idrac, server } = await locked({}, {}, declaring(ntp, declared));
    idrac.set(IDRAC, LOCKDOWN, found);
    await server.up();
    expect([await server.restore(), idrac.get(IDRAC, LOCKDOWN), idrac.imports.length]).toEqual(["converged", found, 2]);
  });

  test("a restore that fails locks again", async () => {
    const { idrac, server } = await locked(ntp);
    await server.up();
    idrac.faults.failOnImport = [NTP];
    expect([await failureOf(server.restore()), isLocked(idrac)]).toEqual([expect.stringContaining(IS_ON), true]);
  });

  test.each([true, false])("a dropped value goes back (exports under lockdown: %s)", async (exportsUnderLockdown) => {
    const { idrac, server } = await locked(ntp, { behaviour: { exportsUnderLockdown } }, { onDrop: "restore" });
    const before = idrac.get(IDRAC, NTP);
    await server.up();
    expect((await server.preview(declaring())).risks).toMatchObject([{ name: UNLOCK }]);
    expect([await server.up(declaring()), idrac.get(IDRAC, NTP), isLocked(idrac)]).toEqual(["converged", before, true]);
  });

  test.each([true, false])("so does that of a removed resource (exports: %s)", async (exportsUnderLockdown) => {
    const { idrac, server } = await locked(ntp, { behaviour: { exportsUnderLockdown } });
    const before = idrac.get(IDRAC, NTP);
    await server.up();
    const heir = managed(idrac, { ...declaring(), allowUnlock: true });
    heir.caller.removed = [server.asRemoved()];
    expect([await heir.up(), idrac.get(IDRAC, NTP), isLocked(idrac)]).toEqual(["converged", before, true]);
  });
});

test.each([true, false])("a file on a share locks the server itself (exports under lockdown: %s)", async (exports) => {
  const shares = await startShares({
    "a.json": profileOf(declaring({ ...ntp, [RAID]: { RAIDrebuildRate: "45" } }).components),
  });
  const idrac = await simulator({ ...shares.options, behaviour: { exportsUnderLockdown: exports } });
  idrac.set(IDRAC, LOCKDOWN, "Enabled");
  const file = { share: shares.share("NFS", "a.json"), localCopy: shares.pathOf("a.json") };
  const value = { connection: idrac.connection, ...file, shutdownType: "Graceful", allowUnlock: true };
  const { value: spec } = draftShareImport({ value }, { read: (path) => readProfileFile(path) });
  expect(await converge({ spec, caller: { timeScale: 0.005 } })).toMatchObject({ status: "converged" });
  const toVerify = exports ? [] : ["unlock", "lock"];
  expect([changesTo(idrac), isLocked(idrac)]).toEqual([["unlock", "import", ...toVerify], true]);
});
