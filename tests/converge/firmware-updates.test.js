const http = require("node:http");
const { firmwareImage } = require("../../dist/simulator");
const { Deeds } = require("../../dist/provider/server/deeds");
const { failureOf } = require("../support/managed");
const { BIOS, IDRAC, disposeAfterTest } = require("../support/servers");
const { temporaryFile } = require("../support/temporary");
const { until } = require("../support/until");
const {
  bios,
  controller,
  cpld,
  entry,
  nic,
  perc,
  resourceOn,
  scheduledOn,
  sentTo,
  setUp,
} = require("../support/updates");
const { intercept } = require("../support/wire");

describe("an up", () => {
  test("updates the iDRAC, then the host's devices in one restart, then the CPLD", async () => {
    const { idrac, server } = await setUp(
      { ...cpld(), ...perc(), ...bios(), ...controller() },
      { durations: { idracRestart: 30 } },
    );
    const deeds = (server.caller.deeds = new Deeds(() => {}));
    expect(await server.up()).toBe("converged");
    expect(sentTo(idrac)).toEqual(["iDRAC", "BIOS", "PERC*", "CPLD"]);
    expect(idrac.restarts).toHaveLength(2);
    expect(server.memory.firmwareVersion).toBe("7.20.10.05");
    expect(server.memory.firmware.versions).toEqual({
      BIOS: "2.4.4",
      CPLD: "1.2.6",
      "PERC*": "52.26.0-5179",
      iDRAC: "7.20.10.05",
    });
    expect(JSON.stringify(server.memory.firmware).length).toBeLessThan(250);
    expect(deeds.changes.map(({ name }) => name)).toEqual(["iDRAC", "BIOS", "PERC*", "CPLD"]);
    expect([[...deeds.jobs], deeds.restarts]).toEqual([idrac.images.flatMap(({ jobIds }) => jobIds), 2]);
    expect(await server.preview()).toMatchObject({ state: "inSync", isPending: false });
  });

  test.each([
    [{ generation: 8 }],
    [
      {
        generation: 10,
        faults: { powerOnRefused: { count: 1 } },
        behaviour: { resetTypes: ["On", "GracefulShutdown"] },
      },
    ],
    [{ firmwareVersion: "3.15.15.15" }],
    [{ faults: { vanishingJob: {}, lateInventory: { count: 3 } } }],
    [{ faults: { lateInventory: { count: 3, answer: "unavailable" } } }],
    [{ faults: { flashesAtOnce: ["BIOS"] } }],
    [{ faults: { lostReply: { on: "update" } } }],
  ])("installs an image with one copy and one restart on %j", async (options) => {
    const { idrac, server } = await setUp({ BIOS: entry("BIOS", "9.9.9") }, options);
    expect(await server.up()).toBe("converged");
    expect([idrac.getFirmware("BIOS"), sentTo(idrac), idrac.restarts.length, idrac.powerState]).toEqual([
      "9.9.9",
      ["BIOS"],
      1,
      "On",
    ]);
  });

  test.each(["beforeRestart", "afterRestart", "never"])(
    "survives the iDRAC's restart, with its job's result %s",
    async (idracUpdateResult) => {
      const options = { behaviour: { idracUpdateResult }, durations: { idracRestart: 40 }, faults: { restartGap: {} } };
      const { idrac, server } = await setUp(controller(), options, {
        shutdownType: undefined,
        connection: { auth: "session" },
      });
      expect(await server.up()).toBe("converged");
      expect([server.memory.firmwareVersion, idrac.restarts]).toEqual(["7.20.10.05", []]);
    },
  );

  test("does not restart the host for a device that starts its update by itself", async () => {
    const { idrac, server } = await setUp(nic(), { faults: { startsByItself: ["NIC.*"] } });
    server.caller.timeScale = 0.01;
    expect(await server.up()).toBe("converged");
    expect(idrac.restarts).toEqual([]);
  });

  test("judges a device that took its image at once only after the restart for the others", async () => {
    const { idrac, server } = await setUp(
      { ...nic(), ...perc() },
      { faults: { startsByItself: ["NIC.*"], installsNothing: ["NIC.*"] } },
    );
    server.caller.timeScale = 0.01;
    const shown = until(() => idrac.restarts.length > 0).then(() => idrac.setFirmware("NIC.*", "22.91.5.0"));
    expect(await server.up()).toBe("converged");
    await shown;
  });

  test("explains a Host header check that the iDRAC's new firmware brings", async () => {
    const { idrac, server } = await setUp(controller(), { durations: { idracRestart: 100 } });
    const enforced = until(() => idrac.images.length > 0).then(() => (idrac.faults.hostHeaderCheck = true));
    const error = await failureOf(server.up({ connection: { host: `localhost:${idrac.port}` } }));
    expect(error).toMatch(/Host header check[^]*ManualDNSEntry/);
    await enforced;
    expect([await server.up(), sentTo(idrac)]).toEqual(["converged", ["iDRAC"]]);
  });

  test("sends no image of a shared restart while one of them waits for a canary", async () => {
    const { idrac, server } = await setUp({ ...bios(), ...perc(), ...controller() });
    server.caller.canaries = [{ name: "first", attributes: ["firmware/perc*"], obstacle: "It has failed." }];
    expect([await server.up(), sentTo(idrac)]).toEqual(["deferred", ["iDRAC"]]);
  });

  test("judges an image's route by the iDRAC firmware that will get it", async () => {
    const firmware = { BIOS: { version: "9.9.9", image: "https://127.0.0.1:1/BIOS.EXE" } };
    const { server } = await setUp(firmware, { firmwareVersion: "3.15.15.15" });
    expect((await server.preview()).state).toBe("refused");
    expect((await server.preview({ firmware: { ...firmware, ...controller() } })).state).toBe("changes");
  });

  test.each([
    ["Off", undefined, "Off"],
    ["Off", "On", "On"],
    ["On", "Off", "Off"],
  ])("leaves a host that was %s, with hostPowerState %s, %s", async (powerState, hostPowerState, after) => {
    const { idrac, server } = await setUp({ ...bios(), ...cpld() }, { powerState }, { hostPowerState });
    expect(await server.up()).toBe("converged");
    expect([idrac.powerState, server.memory.awaitsHost]).toEqual([after, undefined]);
  });

  test("waits for readyWhen after the restart", async () => {
    const { idrac, server } = await setUp(bios(), { osPort: 0, durations: { osBoot: 200 } });
    expect(await server.up({ readyWhen: { host: idrac.address, port: idrac.osPort } })).toBe("converged");
    expect(Date.now() - idrac.restarts[0].time).toBeGreaterThanOrEqual(200);
  });

  test("leaves the jobs staged when the window closes before the restart", async () => {
    const { idrac, server } = await setUp(bios());
    server.caller.mayRestartNow = () => idrac.images.length === 0;
    expect(await server.up()).toBe("deferred");
    expect(server.log).toMatch(/\(BIOS 2.4.4\) stays staged/);
    server.caller.mayRestartNow = () => true;
    expect(await server.up()).toBe("converged");
    expect([sentTo(idrac), idrac.restarts.length]).toEqual([["BIOS"], 1]);
  });

  test("switches the host on again, though the permit ends while it is off", async () => {
    const { idrac, server } = await setUp({ BIOS: entry("BIOS", "9.9.9") }, { generation: 8 });
    server.caller.gate = () => (idrac.powerState === "Off" ? ["Cancelled."] : []);
    await server.up();
    expect(idrac.powerState).toBe("On");
  });

  test.each([
    ["restart", bios, /would also apply a job that is not in the plan/],
    ["iDRAC's update", controller, /could fail another job/],
  ])("keeps the %s away from someone else's staged update", async (_, firmware, problem) => {
    const { idrac, server } = await setUp(firmware());
    await idrac.updateAsOtherClient({ device: "PERC*", version: "52.26.0-5179" });
    expect((await server.preview()).problems).toEqual([expect.stringMatching(problem)]);
    expect(await failureOf(server.up())).toMatch(problem);
    expect([sentTo(idrac), idrac.restarts]).toEqual([[], []]);
  });
});

describe("an image that does not give its version", () => {
  const garbage = () => ({ BIOS: { version: "2.4.4", image: temporaryFile("no image", "BIOS.EXE") } });

  test.each([
    [
      "installs nothing",
      bios,
      { faults: { installsNothing: ["BIOS"] } },
      /reports success, but the inventory shows 1.13.2/,
      1,
    ],
    ["has another version", () => bios({ installs: "2.4.3" }), {}, /the inventory shows 2.4.3/, 1],
    ["fails in the restart", bios, { faults: { failsToInstall: ["BIOS"] } }, /\(Failed/, 1],
    [
      "loses its job in the restart",
      bios,
      { faults: { installsNothing: ["BIOS"], vanishingJob: {} } },
      /gone from the queue/,
      1,
    ],
    ["loses its job before it", bios, { faults: { lostDownload: {} } }, /gone from the queue/, 0],
    ["fails its job", garbage, {}, /RED007/, 0],
    ["is refused", garbage, { behaviour: { badImage: "refused" } }, /RED007/, 0],
  ])(
    "fails one up, and is sent again only for new triggers, if it %s",
    async (_, firmware, options, reason, restarts) => {
      const { idrac, server } = await setUp(firmware(), options);
      expect(await failureOf(server.up())).toMatch(reason);
      expect(await server.preview()).toMatchObject({ state: "incomplete", risks: [] });
      expect(await server.up()).toBe("incomplete");
      expect(server.outcome.reasons.join()).toMatch(reason);
      expect([idrac.images.length, idrac.restarts.length]).toEqual([1, restarts]);
      expect((await server.preview({ triggers: 2 })).state).toBe("changes");
    },
  );

  test("is forgiven once the inventory shows the version, so that later drift is repaired", async () => {
    const { idrac, server } = await setUp(bios(), { faults: { installsNothing: ["BIOS"] } });
    await failureOf(server.up());
    idrac.setFirmware("BIOS", "2.4.4");
    expect(await server.up()).toBe("converged");
    idrac.setFirmware("BIOS", "1.13.2");
    idrac.faults.installsNothing = [];
    expect(await server.up()).toBe("converged");
  });

  test("stays known through a refresh with the earlier entry, and under a new name", async () => {
    const firmware = bios({ installs: "2.4.3" });
    const { idrac, server } = await setUp(firmware);
    await failureOf(server.up());
    await server.refresh({ firmware: { BIOS: { version: "2.4.3" } } });
    expect(await server.up()).toBe("incomplete");
    const heir = resourceOn(idrac, firmware);
    heir.caller.removed = [server.asRemoved({}, false)];
    expect([await heir.up(), sentTo(idrac)]).toEqual(["incomplete", ["BIOS"]]);
  });

  test("is fetched again once its URL has another login", async () => {
    const wanted = `Basic ${Buffer.from("files:right-password").toString("base64")}`;
    const web = http.createServer(({ headers }, reply) =>
      headers.authorization === wanted
        ? reply.end(firmwareImage({ device: "BIOS", version: "2.4.4" }))
        : reply.writeHead(401).end(),
    );
    await new Promise((resolve) => web.listen(0, "127.0.0.1", resolve));
    disposeAfterTest(() => web.close());
    const having = (password) => ({
      BIOS: { version: "2.4.4", image: `http://files:${password}@127.0.0.1:${web.address().port}/BIOS.EXE` },
    });
    const { server } = await setUp(having("wrong-password"));
    expect(await failureOf(server.up())).not.toMatch(/wrong-password/);
    expect(JSON.stringify(server.memory)).not.toMatch(/wrong-password/);
    expect(await server.up()).toBe("incomplete");
    expect(await server.up({ firmware: having("right-password") })).toBe("converged");
  });

  test("is given three restarts that start nothing, and then only another kind", async () => {
    const { idrac, server } = await setUp(bios(), { faults: { shutdownTimeout: { count: Infinity } } });
    for (let run = 0; run < 3; run++)
      expect(await failureOf(server.up({ jobTimeout: 0.2 }))).toMatch(/Nothing was forced/);
    expect(await failureOf(server.up())).toMatch(/not asked for again/);
    expect(idrac.requests.filter(({ kind }) => kind === "power")).toHaveLength(3);
    expect([await server.up({ shutdownType: "Forced" }), sentTo(idrac)]).toEqual(["converged", ["BIOS"]]);
  });

  test("stops the run before its restart, and names what is staged and what is not sent", async () => {
    const { idrac, server } = await setUp({ ...bios(), ...nic({ model: "PowerEdge R0" }), ...perc() });
    expect(await failureOf(server.up())).toMatch(/RED098[^]*\(BIOS 2.4.4\) stays staged[^]*Not sent: PERC\*/);
    expect(idrac.restarts).toEqual([]);
    expect(await server.up()).toBe("incomplete");
    expect([sentTo(idrac), idrac.restarts.length]).toEqual([["BIOS", "NIC.Integrated.*", "PERC*"], 1]);
  });

  test("leaves a host off that was off", async () => {
    const { idrac, server } = await setUp(bios(), { powerState: "Off", faults: { failsToInstall: ["BIOS"] } });
    await failureOf(server.up());
    expect(idrac.powerState).toBe("Off");
  });

  test.each(["UserIntervention", "Completed"])(
    "is incomplete while it waits for a power cycle as %s",
    async (powerCycleState) => {
      const { idrac, server } = await setUp(cpld(), {
        faults: { needsPowerCycle: ["CPLD"] },
        behaviour: { powerCycleState },
      });
      expect([await server.up(), await server.up()]).toEqual(["incomplete", "incomplete"]);
      expect(server.outcome.reasons.join()).toMatch(/waits for a power cycle/);
      expect([idrac.images.length, idrac.restarts.length]).toEqual([1, 1]);
      await idrac.powerCycle();
      expect(await server.up()).toBe("converged");
    },
  );

  test("is not blamed for an ignored shutdown", async () => {
    const { idrac, server } = await setUp(bios(), { faults: { shutdownTimeout: {} } });
    expect(await failureOf(server.up())).toMatch(/Nothing was forced[^]*stays staged/);
    expect(await server.up()).toBe("converged");
    expect([sentTo(idrac), idrac.restarts.length]).toEqual([["BIOS"], 1]);
  });

  test.each([
    ["a busy iDRAC", { faults: { busy: { on: "update", count: Infinity } } }, (idrac) => delete idrac.faults.busy],
    [
      "lockdown",
      { settings: { [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" } } },
      (idrac) => idrac.set(IDRAC, "Lockdown.1#SystemLockdown", "Disabled"),
    ],
  ])("is not blamed for %s", async (_, options, mend) => {
    const { idrac, server } = await setUp(bios(), options);
    await failureOf(server.up());
    mend(idrac);
    expect(await server.up()).toBe("converged");
  });
});

describe("under NoReboot", () => {
  async function stage(firmware = { ...bios(), ...perc() }, options = {}) {
    const { idrac, server } = await setUp(firmware, options, { shutdownType: "NoReboot" });
    expect(await server.up()).toBe("staged");
    return { idrac, server, firmware };
  }

  test.each(["up", "refresh"])(
    "the images are staged once, and the %s after a restart verifies them",
    async (command) => {
      const { idrac, server } = await stage();
      expect([(await server.preview()).state, await server.up()]).toEqual(["staged", "staged"]);
      expect([sentTo(idrac), idrac.restarts]).toEqual([["BIOS", "PERC*"], []]);
      await idrac.restartHost();
      await server[command]();
      expect(server.memory.firmware.versions.BIOS).toBe("2.4.4");
      expect(await server.preview()).toMatchObject({ state: "inSync", isPending: false });
    },
  );

  test("a later Graceful up only restarts", async () => {
    const { idrac, server } = await stage();
    expect(await server.up({ shutdownType: "Graceful" })).toBe("converged");
    expect([sentTo(idrac).length, idrac.restarts.length]).toEqual([2, 1]);
  });

  test("an image that someone's restart did not install fails the next up", async () => {
    const { idrac, server } = await stage(bios(), { faults: { installsNothing: ["BIOS"] } });
    await idrac.restartHost();
    await server.refresh();
    expect(await failureOf(server.up())).toMatch(/did not give version 2.4.4/);
    expect(await server.up()).toBe("incomplete");
  });

  test("the job of a changed entry is replaced, unless the new entry is blocked", async () => {
    const { idrac, server, firmware } = await stage();
    await failureOf(server.up({ firmware: { ...firmware, BIOS: { version: "2.5.0", image: "no/such/BIOS.EXE" } } }));
    expect(scheduledOn(idrac)).toHaveLength(2);
    expect(await server.up({ firmware: { ...firmware, BIOS: entry("BIOS", "2.5.0") } })).toBe("staged");
    await idrac.restartHost();
    expect([idrac.getFirmware("BIOS"), sentTo(idrac).length]).toEqual(["2.5.0", 3]);
  });

  test.each([
    ["its entry", { firmware: { iDRAC: { version: "7.10.30.00" } } }],
    ["firmware", { firmware: undefined, components: { [BIOS]: { LogicalProc: "Enabled" } } }],
  ])("a job is deleted when %s is removed", async (_, args) => {
    const { idrac, server } = await stage(bios(), { behaviour: { jobPerDevice: true } });
    expect(await server.preview(args)).toMatchObject({
      isPending: true,
      text: expect.stringMatching(/up deletes our staged job/),
    });
    expect(await server.up(args)).toBe("converged");
    expect([scheduledOn(idrac), server.memory.firmware?.sent]).toEqual([[], undefined]);
  });

  test("each job of identical devices is deleted", async () => {
    const { idrac, server } = await stage(nic(), { behaviour: { jobPerDevice: true } });
    expect(scheduledOn(idrac)).toHaveLength(2);
    await server.up({ firmware: { BIOS: { version: "1.13.2" } } });
    expect(scheduledOn(idrac)).toEqual([]);
  });

  test("a downgrade that is no longer allowed is deleted", async () => {
    const firmware = { BIOS: entry("BIOS", "1.2.0") };
    const { idrac, server } = await setUp(firmware, {}, { shutdownType: "NoReboot" });
    expect(await server.up({ allowDowngrade: true })).toBe("staged");
    expect(await failureOf(server.up())).toMatch(/is a downgrade/);
    expect(scheduledOn(idrac)).toEqual([]);
  });

  test("our jobs are staged again after an update of the iDRAC, which could fail them", async () => {
    const { idrac, server, firmware } = await stage(bios(), { behaviour: { stagedAtIdracRestart: "failed" } });
    expect(await server.up({ firmware: { ...firmware, ...controller() } })).toBe("staged");
    expect([sentTo(idrac), scheduledOn(idrac).length]).toEqual([["BIOS", "iDRAC", "BIOS"], 1]);
  });

  test("a CPLD is staged only after the restart for the others", async () => {
    const { idrac, server } = await stage({ ...bios(), ...cpld() });
    expect(sentTo(idrac)).toEqual(["BIOS"]);
    await idrac.restartHost();
    expect([await server.up(), sentTo(idrac)]).toEqual(["staged", ["BIOS", "CPLD"]]);
  });
});

describe.each([{}, { generation: 8 }])("after a kill on %j", (options) => {
  /** The images of `staged` have arrived, and nothing is stored. */
  async function killed(more = {}, staged = ["BIOS", "PERC*"]) {
    const firmware = { BIOS: entry("BIOS", "9.9.9"), "PERC*": entry("PERC*", "99.1.0", { allowDowngrade: true }) };
    const part = Object.fromEntries(staged.map((key) => [key, firmware[key]]));
    const { idrac, server } = await setUp(part, { ...options, ...more }, { shutdownType: "NoReboot" });
    expect(await server.up()).toBe("staged");
    return { idrac, server: resourceOn(idrac, firmware) };
  }

  async function expectOneOfEach({ idrac, server }) {
    expect(await server.up()).toBe("converged");
    expect([sentTo(idrac), idrac.restarts.length, idrac.powerState]).toEqual([["BIOS", "PERC*"], 1, "On"]);
  }

  test("between two images, only the other is sent", async () => {
    await expectOneOfEach(await killed({}, ["BIOS"]));
  });

  test("with the host off, it is switched on, also outside the window", async () => {
    const { idrac, server } = await killed();
    idrac.powerState = "Off";
    server.caller.mayRestartNow = () => false;
    expect((await server.preview()).isPending).toBe(true);
    await expectOneOfEach({ idrac, server });
  });

  test("with the host off and an earlier image in the record, it is switched on", async () => {
    const { idrac, server } = await setUp({ BIOS: entry("BIOS", "9.9.8", { model: "PowerEdge R0" }) }, options);
    await failureOf(server.up());
    const { memory } = server;
    const firmware = { BIOS: entry("BIOS", "9.9.9") };
    await server.up({ firmware, shutdownType: "NoReboot" });
    [server.memory, idrac.powerState] = [memory, "Off"];
    expect([await server.up({ firmware }), idrac.powerState, idrac.images.length]).toEqual(["converged", "On", 2]);
  });

  test("while the images are installed, the run waits for them", async () => {
    const { idrac, server } = await killed({ durations: { flash: 300 } });
    const restart = idrac.restartHost();
    await expectOneOfEach({ idrac, server });
    await restart;
  });

  test("before a late inventory, the run waits for it", async () => {
    const { idrac, server } = await killed({ faults: { lateInventory: { count: 3 } } });
    await idrac.restartHost();
    await expectOneOfEach({ idrac, server });
  });

  test("a job that was only found is never deleted", async () => {
    const { idrac, server } = await killed();
    expect(await server.up({ shutdownType: "NoReboot" })).toBe("staged");
    await server.up({ firmware: { iDRAC: { version: "0.1", orNewer: true } } });
    expect(scheduledOn(idrac)).toHaveLength(2);
    expect(server.log).toMatch(/stays staged, since it may be someone else's/);
  });
});

test("someone else's job for a declared device runs, and our image follows if that has another version", async () => {
  const { idrac, server } = await setUp(bios());
  await idrac.updateAsOtherClient({ device: "BIOS", version: "2.0.0" });
  expect((await server.preview()).text).toMatch(/up lets that job run/);
  expect(await server.up()).toBe("converged");
  expect(sentTo(idrac)).toEqual(["BIOS"]);
});

test("a run that loses contact stores what it sent", async () => {
  const { idrac, server } = await setUp(bios(), { faults: { stuckJob: { on: "update" } } });
  expect(await failureOf(server.up({ jobTimeout: 0.5 }))).toMatch(/timed out/);
  expect(server.memory.firmware.sent).toMatchObject([{ key: "BIOS", jobIds: [idrac.jobs.at(-1).id] }]);
  idrac.releaseJobs();
  expect([await server.up(), sentTo(idrac)]).toEqual(["converged", ["BIOS"]]);
});

test("a host that could not be switched on is switched on by the next up, also outside the window", async () => {
  const options = {
    faults: { powerOnRefused: { count: Infinity } },
    behaviour: { resetTypes: ["On", "GracefulShutdown"] },
  };
  const { idrac, server } = await setUp(bios(), options);
  expect(await failureOf(server.up())).toMatch(/still off/);
  delete idrac.faults.powerOnRefused;
  server.caller.mayRestartNow = () => false;
  expect([await server.up(), idrac.powerState]).toEqual(["converged", "On"]);
});

describe("with an image that is staged", () => {
  /** @param isKilled The run that staged it has stored nothing. */
  async function staged({ isKilled, powerState = "On", ...options } = {}) {
    const firmware = bios();
    const { idrac, server } = await setUp(firmware, options);
    expect(await server.up({ shutdownType: "NoReboot" })).toBe("staged");
    idrac.powerState = powerState;
    return { idrac, firmware, server: isKilled ? resourceOn(idrac, firmware) : server };
  }

  test("a host that is off is not switched on against the permit", async () => {
    const { idrac, server } = await staged({ powerState: "Off" });
    server.caller.gate = () => ["Cancelled."];
    expect([await failureOf(server.up()), idrac.powerState]).toEqual([expect.stringContaining("Cancelled."), "Off"]);
  });

  test("after a kill, a host that is declared off waits for its window", async () => {
    const { idrac, server } = await staged({ isKilled: true, powerState: "Off" });
    server.caller.mayRestartNow = () => false;
    expect([await server.up({ hostPowerState: "Off" }), idrac.restarts]).toEqual(["deferred", []]);
    expect(scheduledOn(idrac)).toHaveLength(1);
  });

  test("after a kill, a host is not switched on if that would apply someone else's job", async () => {
    const { idrac, server } = await staged({ isKilled: true, powerState: "Off" });
    idrac.addForeignJob({ state: "Scheduled" });
    expect([await failureOf(server.up()), idrac.powerState]).toEqual([
      expect.stringContaining("would also apply another job"),
      "Off",
    ]);
  });

  test("a job that was only found is not deleted for the iDRAC's update either", async () => {
    const { idrac, server, firmware } = await staged({ isKilled: true });
    const failure = await failureOf(server.up({ firmware: { ...firmware, ...controller() } }));
    expect([failure, sentTo(idrac)]).toEqual([expect.stringContaining("could fail another job"), ["BIOS"]]);
    expect(scheduledOn(idrac)).toHaveLength(1);
  });

  test("a host that someone restarts after our decision is not shut down while it is updated", async () => {
    const { idrac, server } = await staged({ durations: { flash: 300 } });
    let isDecided = false;
    let restart;
    server.caller.deeds = new Deeds(() => (isDecided = true));
    intercept(async (_, forward) => {
      if (isDecided && restart === undefined) {
        restart = idrac.restartHost();
        await until(() => scheduledOn(idrac).length === 0);
      }
      return forward();
    });
    expect([await server.up(), idrac.requests.filter(({ kind }) => kind === "power")]).toEqual(["converged", []]);
    await restart;
  });
});

test("a CPLD's image is not staged beside someone else's job", async () => {
  const { idrac, server } = await setUp(cpld(), {}, { shutdownType: "NoReboot" });
  await idrac.updateAsOtherClient({ device: "PERC*", version: "52.26.0-5179" });
  expect([await failureOf(server.up()), sentTo(idrac)]).toEqual([expect.stringContaining("restart to itself"), []]);
});

test.each([
  ["Graceful", "GracefulRestart"],
  ["Forced", "ForceRestart"],
])("%s asks for a %s, and for nothing else", async (shutdownType, resetType) => {
  const { idrac, server } = await setUp(bios(), {}, { shutdownType });
  await server.up();
  expect(idrac.requests.flatMap(({ body }) => body?.ResetType ?? [])).toEqual([resetType]);
});

test("an image is not sent twice in one run, if its version is gone again after a later update", async () => {
  const { idrac, server } = await setUp({ ...bios(), ...cpld() });
  intercept((_, forward) => {
    if (sentTo(idrac).at(-1) === "CPLD") idrac.setFirmware("BIOS", "1.13.2");
    return forward();
  });
  expect([await failureOf(server.up()), sentTo(idrac)]).toEqual([
    expect.stringContaining("again, after another update"),
    ["BIOS", "CPLD"],
  ]);
});
