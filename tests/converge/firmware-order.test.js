// Firmware and settings in one run: their order, and what holds each of them back.
const { attributeId } = require("../../dist/provider/plan/attribute-id");
const { converge, preview } = require("../../dist/provider/server/converge");
const { actionsOf, issue } = require("../support/certificates");
const { declarationOf, failureOf, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { deedsOf, firmwareOf } = require("../support/stages");
const { resourceOn } = require("../support/updates");
const { intercept } = require("../support/wire");

const OF_IDRAC = { iDRAC: "7.20.10.05" };
const OF_HOST = { BIOS: "2.4.4", "NIC.*": "22.0.0.1" };
const [bios, ntp] = [{ [BIOS]: { LogicalProc: "Disabled" } }, { [IDRAC]: { [NTP]: "ntp.example.com" } }];
const namesOf = ({ risks }) => risks.map(({ name }) => name);
const keysOf = ({ changes }) => changes.map(({ name }) => name);

async function setUp(versions, args, options) {
  const idrac = await simulator(options);
  const all = { firmware: firmwareOf(versions), shutdownType: "Graceful", ...args };
  return { idrac, server: resourceOn(idrac, all.firmware, all), args: all };
}

test("one run goes in order, has all that is left at stake, and reads the settings only before and after", async () => {
  const { idrac, server } = await setUp({ CPLD: "1.1.0", ...OF_HOST, ...OF_IDRAC }, { components: bios });
  const plan = await server.preview();
  expect(keysOf(plan).sort()).toEqual(["BIOS", "CPLD", "LogicalProc", "NIC.*", "iDRAC"]);
  expect(plan.text).toContain("3 restarts of the host are expected");
  const stakes = [];
  server.caller.gate = (each) => (stakes.push(each), []);
  const before = [idrac.exports.length, idrac.previews.length];

  expect(await server.up()).toBe("converged");

  const restarts = ["restart", "CPLD", "restart", "import", "restart"];
  expect(deedsOf(idrac)).toEqual(["iDRAC", "BIOS", "NIC.*", ...restarts]);
  expect([idrac.exports.length - before[0], idrac.previews.length - before[1]]).toEqual([3, 2]);
  expect(namesOf(stakes[0])).toEqual(namesOf(plan));
  expect(stakes.filter((each) => !keysOf(each).includes("LogicalProc"))).toEqual([]);
  expect(stakes.flatMap(namesOf).filter((name) => !namesOf(plan).includes(name))).toEqual([]);
  expect((await server.preview()).isPending).toBe(false);
});

test("the program's export serves the first plan of the run", async () => {
  const { idrac, server } = await setUp(OF_HOST, { components: ntp });
  server.caller.handover = (await server.preview()).handover;
  expect(await server.up()).toBe("converged");
  expect([idrac.exports.length, idrac.previews.length]).toEqual([3, 2]);
});

test("firmware alone makes no job but its own, and no warning", async () => {
  const { idrac, server } = await setUp({ BIOS: "2.4.4" });
  expect((await server.preview()).warnings).toEqual([]);
  expect(await server.up()).toBe("converged");
  expect([await server.up(), await server.refresh(), (await server.preview()).state]).toEqual([
    "converged",
    {},
    "inSync",
  ]);
  expect([idrac.exports, idrac.previews, server.memory.history === undefined]).toEqual([[], [], false]);
  expect(server.log).not.toMatch(/warning|export/);
});

describe("shutdownType and hostPowerState", () => {
  test("with none, a host image blocks everything, in one message", async () => {
    const { idrac, server } = await setUp(
      { ...OF_IDRAC, BIOS: "2.4.4" },
      { components: bios, shutdownType: undefined },
    );
    expect((await server.preview()).problems).toEqual([expect.stringMatching(/restart .*BIOS, .*LogicalProc/)]);
    expect(await failureOf(server.up())).toContain("Set shutdownType");
    expect(deedsOf(idrac)).toEqual([]);
  });

  test("the iDRAC's image needs none, and leaves the power alone", async () => {
    const { idrac, server } = await setUp(OF_IDRAC, { shutdownType: undefined, hostPowerState: "Off" });
    expect(namesOf(await server.preview())).toEqual(["firmware: iDRAC 7.10.30.00 -> 7.20.10.05"]);
    expect([await server.up(), deedsOf(idrac), idrac.powerState]).toEqual(["converged", ["iDRAC"], "On"]);
  });

  test("Forced restarts once, though firmware restarts for any Forced import", async () => {
    const args = { components: ntp, shutdownType: "Forced" };
    const { idrac, server } = await setUp(OF_HOST, args, { behaviour: { forcedAlwaysRestarts: true } });
    expect(namesOf(await server.preview()).filter((name) => name.startsWith("restart"))).toEqual(["restart: forced"]);
    expect([await server.up(), idrac.restarts.length]).toEqual(["converged", 1]);
  });

  test("a host that is to end off is planned so, and no later step goes beyond that plan", async () => {
    const { idrac, server } = await setUp(OF_HOST, { components: bios, hostPowerState: "Off" });
    const planned = namesOf(await server.preview());
    server.caller.gate = (stakes) => namesOf(stakes).filter((name) => !planned.includes(name));
    expect([planned.includes("power off"), await server.up(), idrac.powerState]).toEqual([true, "converged", "Off"]);
  });

  test.each(["all", "imports", "nothing"])(
    "NoReboot stages the images, which block %s, and names the settings",
    async (blocks) => {
      const args = { components: { ...bios, ...ntp }, shutdownType: "NoReboot" };
      const { idrac, server } = await setUp(OF_HOST, args, { behaviour: { stagedUpdateBlocks: blocks } });
      expect(await server.up()).toBe("staged");
      expect(server.outcome.reasons.join(" ")).toMatch(/run up again after the restart: .*LogicalProc/);
      expect([(await server.preview()).state, await server.up()]).toEqual(["staged", "staged"]);
      await server.refresh();
      expect(deedsOf(idrac)).toEqual(["BIOS", "NIC.*"]);

      await idrac.restartHost();
      expect([await server.up(), idrac.get(IDRAC, NTP)]).toEqual(["staged", "ntp.example.com"]);
      await idrac.restartHost();
      expect([await server.up(), idrac.images.length]).toEqual(["converged", 2]);
    },
  );
});

describe("the restart window", () => {
  test("outside it only the iDRAC's image goes, with no restart at stake, and the plan stays the same", async () => {
    const { idrac, server } = await setUp({ ...OF_IDRAC, ...OF_HOST }, { components: ntp });
    const open = await server.preview();
    server.caller.mayRestartNow = () => false;
    const closed = await server.preview();
    expect([closed.state, closed.risks, closed.changes]).toEqual(["deferred", open.risks, open.changes]);
    server.caller.gate = (stakes) => namesOf(stakes).filter((name) => name === "restart");
    expect([await server.up(), await server.up(), deedsOf(idrac)]).toEqual(["deferred", "deferred", ["iDRAC"]]);
    expect(server.log).toMatch(/wait for the restart window[^]*NTP1/);

    server.caller.mayRestartNow = server.caller.gate = undefined;
    expect([await server.up(), idrac.restarts.length]).toEqual(["converged", 1]);
  });

  test.each([1, 2])("if it closes after %i of two images, the next run sends only the rest", async (sent) => {
    const { idrac, server } = await setUp(OF_HOST, { components: bios });
    server.caller.mayRestartNow = () => idrac.images.length < sent;
    expect([await server.up(), idrac.images.length, idrac.restarts]).toEqual(["deferred", sent, []]);
    server.caller.mayRestartNow = undefined;
    expect(await server.up()).toBe("converged");
    expect(deedsOf(idrac)).toEqual(["BIOS", "NIC.*", "restart", "import", "restart"]);
  });
});

describe("behind a canary", () => {
  const firmware = (name) => attributeId({ fqdd: "Firmware", name });

  test.each([
    ["iDRAC", [firmware("iDRAC")], []],
    ["BIOS", [firmware("BIOS")], ["iDRAC"]],
    ["CPLD", [firmware("CPLD")], ["iDRAC", "BIOS", "NIC.*", "restart"]],
    ["NTP1", [attributeId({ fqdd: IDRAC, name: NTP })], ["iDRAC", "BIOS", "NIC.*", "restart", "CPLD", "restart"]],
  ])("%s waits, with all that follows it", async (name, attributes, deeds) => {
    const { idrac, server } = await setUp({ ...OF_IDRAC, ...OF_HOST, CPLD: "1.1.0" }, { components: ntp });
    server.caller.canaries = [{ name: "a", attributes, obstacle: "Run up with it." }];
    expect([await server.up(), deedsOf(idrac)]).toEqual(["deferred", deeds]);
    expect(server.outcome.reasons[0]).toMatch(new RegExp(`wait for the canary "a": \\S*${name}`));
    expect(server.outcome.reasons[0]).toContain(NTP);
  });

  test("the restart of a setting that waits is not at stake for the iDRAC's image", async () => {
    const { idrac, server } = await setUp(OF_IDRAC, { components: { ...bios, ...ntp } });
    const attributes = [attributeId({ fqdd: BIOS, name: "LogicalProc" })];
    server.caller.canaries = [{ name: "a", attributes, obstacle: "Run up with it." }];
    server.caller.gate = (stakes) => namesOf(stakes).filter((name) => name === "restart");
    expect([await server.up(), deedsOf(idrac)]).toEqual(["deferred", ["iDRAC", "import"]]);
  });

  test("a canary has not verified its images, nor the settings behind them", async () => {
    const { idrac, args } = await setUp({ ...OF_IDRAC, BIOS: "2.4.4" });
    const spec = { connection: idrac.connection, declaration: declarationOf({ components: ntp }), options: args };
    const task = { spec, caller: { timeScale: 0.0005 }, limits: () => ({ mayRestart: false }) };
    const waiting = {
      [firmware("BIOS")]: "inWindow",
      [firmware("kind 159")]: "inWindow",
      [attributeId({ fqdd: IDRAC, name: NTP })]: "inWindow",
    };
    const ofIdrac = { [firmware("iDRAC")]: "anyTime", [firmware("kind 25227")]: "anyTime" };
    expect(Object.fromEntries((await preview(task)).unverified)).toEqual({ ...waiting, ...ofIdrac });
    expect(Object.fromEntries((await converge(task)).unverified)).toEqual(waiting);
  });
});

describe("nothing is sent", () => {
  test.each([
    ["firmware alone", {}],
    ["settings too", { components: bios }],
  ])("under System Lockdown, with %s", async (_, args) => {
    const settings = { [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" } };
    const { idrac, server } = await setUp(OF_HOST, args, { settings });
    expect((await server.preview()).state).toBe("refused");
    expect(await failureOf(server.up())).toContain("Turn System Lockdown off");
    expect(idrac.requests.filter(({ kind }) => kind === "update")).toEqual([]);
  });

  test("with a login that may only read, whose preview has the administrator's risks", async () => {
    const connection = { username: "viewer", password: "Viewer-pass-1" };
    const fields = { UserName: "viewer", Password: connection.password, Enable: "Enabled", Privilege: 1 };
    const user = Object.fromEntries(Object.entries(fields).map(([field, value]) => [`Users.3#${field}`, value]));
    const { idrac, server } = await setUp(OF_HOST, { components: bios }, { settings: { [IDRAC]: user } });
    const [own, full] = [await server.preview({ connection }), await server.preview()];
    expect([own.state, own.changes, own.risks]).toEqual(["changes", full.changes, full.risks]);
    expect(await failureOf(server.up({ connection }))).toContain("Administrator role");
    expect(idrac.requests.filter(({ kind }) => kind === "update")).toEqual([]);
  });
});

describe("with a web certificate", () => {
  let webCertificate;
  beforeAll(async () => (webCertificate = await issue("new")));
  const isAhead = ({ requests }, { time }) => requests.findLast(({ kind }) => kind === "certificate").time <= time;

  test("it follows the iDRAC's image, and goes ahead of the host's, also outside the window", async () => {
    const { idrac, server } = await setUp({ ...OF_IDRAC, BIOS: "2.4.4" }, { webCertificate, components: ntp });
    expect(keysOf(await server.preview())).toEqual(["iDRAC", "WebCertificate", "BIOS", NTP]);
    server.caller.mayRestartNow = () => false;
    expect([await server.up(), idrac.fingerprint]).toEqual(["deferred", webCertificate.fingerprint]);
    expect([deedsOf(idrac), isAhead(idrac, idrac.images[0])]).toEqual([["iDRAC"], false]);
  });

  test("behind a canary it holds back only the settings that would end our access", async () => {
    const components = { [IDRAC]: { ...ntp[IDRAC], "Lockdown.1#SystemLockdown": "Enabled" } };
    const { idrac, server } = await setUp({ BIOS: "2.4.4" }, { webCertificate, components, allowNetworkChange: true });
    const attributes = [attributeId({ fqdd: IDRAC, name: "WebCertificate" })];
    server.caller.canaries = [{ name: "a", attributes, obstacle: "Run up with it." }];
    expect([await server.up(), actionsOf(idrac).filter((name) => /SSL|Cert/.test(name))]).toEqual(["deferred", []]);
    expect([idrac.getFirmware("BIOS"), idrac.imports.flatMap(sentIn)]).toEqual(["2.4.4", [`${NTP}=ntp.example.com`]]);
    server.caller.canaries = [];
    expect(await server.up()).toBe("converged");
  });

  test("it goes beside our staged import, which stays", async () => {
    const { idrac, server } = await setUp({}, { components: bios, shutdownType: "NoReboot" });
    await server.up();
    expect(await server.preview({ webCertificate })).toMatchObject({ state: "changes", isPending: true });
    expect([await server.up({ webCertificate }), idrac.imports.length]).toEqual(["staged", 1]);
    expect(idrac.fingerprint).toBe(webCertificate.fingerprint);
  });

  test.each([
    ["import", {}],
    ["image", { BIOS: "2.4.4" }],
  ])("where it restarts the iDRAC, it is planned behind a staged %s only if the run ends that", async (_, versions) => {
    const { server } = await setUp(versions, { components: bios }, { firmwareVersion: "5.10.00.00" });
    const args = { webCertificate: { certificate: webCertificate.certificate } };
    expect(await server.up({ shutdownType: "NoReboot" })).toBe("staged");
    expect(keysOf(await server.preview(args))).toContain("WebCertificate");
    expect((await server.preview({ ...args, shutdownType: "NoReboot" })).text).toContain("is not installed yet");
  });
});

describe("just before each request for firmware", () => {
  /** Calls `happen` once, after the first reply at which `isDue` holds. */
  function once(isDue, happen) {
    let isDone = false;
    intercept(async (_, forward) => {
      const reply = await forward();
      if (isDone || !isDue()) return reply;
      isDone = true;
      happen();
      return reply;
    });
  }
  const cancel = (server) => (server.caller.gate = () => ["The run was cancelled."]);
  const resetsOf = ({ requests }) => requests.filter(({ kind }) => kind === "power");

  test("the permit is asked again, also after a wait for a busy iDRAC", async () => {
    const { idrac, server } = await setUp({ BIOS: "2.4.4" }, {}, { faults: { busy: { on: "update" } } });
    once(
      () => idrac.faults.busy.count === 0,
      () => cancel(server),
    );
    expect([await failureOf(server.up()), idrac.images]).toEqual([expect.stringContaining("cancelled"), []]);
  });

  test("a closed window stops the restart, also after a wait for a busy iDRAC", async () => {
    const { idrac, server } = await setUp({ BIOS: "2.4.4" }, {}, { faults: { busy: { on: "power" } } });
    server.caller.mayRestartNow = () => idrac.faults.busy.count !== 0;
    expect([await server.up(), resetsOf(idrac).length, idrac.restarts]).toEqual(["deferred", 1, []]);
  });

  test("the permit is asked before our staged job is deleted", async () => {
    const { idrac, server } = await setUp({ BIOS: "2.4.4" }, { shutdownType: "NoReboot" });
    await server.up();
    cancel(server);
    expect(await failureOf(server.up({ firmware: firmwareOf({ BIOS: "2.5.0" }) }))).toContain("cancelled");
    expect(idrac.jobs.map(({ state }) => state)).toEqual(["Scheduled"]);
  });

  test("a job that a colleague stages after the decision is not applied by our restart", async () => {
    const { idrac, server } = await setUp({ BIOS: "2.4.4" }, {}, { faults: { busy: { on: "power" } } });
    once(
      () => idrac.faults.busy.count === 0,
      () => idrac.addForeignJob({ state: "Scheduled" }),
    );
    expect([await failureOf(server.up()), idrac.restarts]).toEqual([expect.stringContaining("not in the plan"), []]);
  });

  test("the host is not switched off beside a colleague's job that has begun", async () => {
    const { idrac, server } = await setUp({ BIOS: "2.4.4" }, { hostPowerState: "Off" });
    let job;
    server.caller.say = (line) => {
      if (line.includes("switching the host off")) job ??= idrac.addForeignJob();
      if (line.includes("may have changed the server")) job.finish();
    };
    const shutdowns = [];
    intercept((request, forward) => {
      if (job && request.body?.ResetType) shutdowns.push(idrac.jobs.find(({ id }) => id === job.id).state);
      return forward();
    });
    expect([await server.up(), shutdowns, idrac.powerState]).toEqual(["converged", ["Completed"], "Off"]);
  });
});

test("a canary's image holds back the same device under another key", async () => {
  const { idrac, server } = await setUp({ "BIOS.Setup.1-1": "2.4.4" });
  server.caller.canaries = [{ name: "a", attributes: [attributeId({ fqdd: "Firmware", name: "kind 159" })] }];
  expect([await server.up(), deedsOf(idrac)]).toEqual(["deferred", []]);
});
