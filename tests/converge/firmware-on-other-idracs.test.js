// An iDRAC that words its answers in another way than the simulator, within what the protocol allows.
const { Pace } = require("../../dist/provider/redfish/pace");
const { failureOf } = require("../support/managed");
const { BIOS, IDRAC, disposeAfterTest } = require("../support/servers");
const { bios, controller, entry, nic, perc, resourceOn, scheduledOn, sentTo, setUp } = require("../support/updates");
const { intercept } = require("../support/wire");

/** `job` edits each update job in place, `entries` filters the inventory, and `resource` edits any other reply. */
function reword({ job, entries, resource }) {
  intercept(async ({ path }, forward) => {
    const reply = await forward();
    if (!reply.body.startsWith("{")) return reply;
    const json = JSON.parse(reply.body);
    for (const each of json.Members ?? [json]) if (each.JobType === "FirmwareUpdate") job?.(each);
    if (entries && /FirmwareInventory\?/.test(path)) json.Members = entries(json.Members);
    resource?.(json, path);
    return { ...reply, body: JSON.stringify(json) };
  });
}

/** The seconds that a run has slept so far, as they would be with no time scale. */
function stopwatch() {
  const watch = { seconds: 0 };
  const { sleep } = Pace.prototype;
  const spy = jest.spyOn(Pace.prototype, "sleep").mockImplementation(function (milliseconds, ...rest) {
    watch.seconds += milliseconds / 1000 / this.timeScale;
    return sleep.call(this, milliseconds, ...rest);
  });
  disposeAfterTest(() => spy.mockRestore());
  return watch;
}

/** The images have arrived, and nothing is stored. */
async function killed(firmware, options, args) {
  const { idrac, server } = await setUp(firmware, options, { shutdownType: "NoReboot" });
  expect(await server.up()).toBe("staged");
  return { idrac, server: resourceOn(idrac, firmware, args) };
}

const named = (idrac, nameOf) => (job) => {
  const image = idrac.images.find(({ jobIds }) => jobIds.includes(job.Id));
  if (image) job.Name = nameOf(image);
};
const TWO_CARDS = {
  firmware: {
    "NIC.Embedded.1-1-1": {
      name: "Broadcom Gigabit Ethernet BCM5720 - 00:00:5E:00:53:09",
      componentId: "108255",
      version: "21.80.9",
    },
  },
};
const NO_DEVICE = { job: (job) => (job.Name = "Firmware Update") };

describe("a job's name", () => {
  test.each([
    ["its file", ({ name }) => name],
    ["its file after a title", ({ name }) => `Firmware Update: ${name}`],
    ["another title", ({ device }) => `Update ${device === "BIOS" ? "BIOS.Setup.1-1" : "PERC H755 Front"}`],
    ["a title with a dash", ({ device }) => `FirmwareUpdate - ${device === "BIOS" ? "BIOS" : "RAID"}`],
  ])("that is %s lets a run go on after a kill", async (_, nameOf) => {
    const { idrac, server } = await killed({ ...bios(), ...perc() });
    reword({ job: named(idrac, nameOf) });
    expect([await server.up(), sentTo(idrac), idrac.restarts.length]).toEqual(["converged", ["BIOS", "PERC*"], 1]);
  });

  test.each(["Graceful", "NoReboot"])("that tells no device brings no second copy under %s", async (shutdownType) => {
    const { idrac, server } = await killed(bios(), {}, { shutdownType });
    reword(NO_DEVICE);
    expect(await failureOf(server.up())).toMatch(/does not tell its device/);
    expect([sentTo(idrac), idrac.restarts]).toEqual([["BIOS"], []]);
  });

  test("that tells no device makes a run wait for the late inventory", async () => {
    const { idrac, server } = await killed(bios(), { faults: { lateInventory: { count: 3 } } });
    await idrac.restartHost();
    reword(NO_DEVICE);
    expect([await server.up(), sentTo(idrac)]).toEqual(["converged", ["BIOS"]]);
  });

  test.each(["NIC.Embedded.1-1-1", "Broadcom Gigabit Ethernet BCM5720"])(
    "that is %s is not taken for another card's",
    async (label) => {
      const { idrac, server } = await setUp(nic(), TWO_CARDS);
      await idrac.updateAsOtherClient({ device: "NIC.Embedded.*", version: "22.0.1" });
      reword({ job: (job) => (job.Name = `Firmware Update: ${label}`) });
      expect(await failureOf(server.up())).toMatch(/not in the plan/);
      expect(idrac.restarts).toEqual([]);
    },
  );
});

describe("a late inventory is waited for", () => {
  const late = { faults: { lateInventory: { count: 4 } } };
  const clock = (DateTime) => ({ resource: (json) => json.DateTime && Object.assign(json, { DateTime }) });

  test.each(["2019-01-01T00:00:00-06:00", "2099-01-01T00:00:00-06:00"])("by a clock that shows %s", async (time) => {
    const { server } = await setUp(bios(), late);
    reword(clock(time));
    expect(await server.up()).toBe("converged");
  });

  test("after a kill, by a clock that was set back", async () => {
    const { idrac, server } = await killed(bios(), late);
    await idrac.restartHost();
    reword(clock("2019-01-01T00:00:00-06:00"));
    expect([await server.up(), sentTo(idrac)]).toEqual(["converged", ["BIOS"]]);
  });

  test("after a kill, when the job is seen running and then vanishes", async () => {
    const { idrac, server } = await killed(bios(), {
      faults: { ...late.faults, vanishingJob: {} },
      durations: { flash: 400 },
    });
    const restart = idrac.restartHost();
    expect([await server.up(), sentTo(idrac)]).toEqual(["converged", ["BIOS"]]);
    await restart;
  });

  test.each([
    ["nothing", () => false],
    ["all but the BIOS", ({ Id }) => !Id.includes("BIOS")],
  ])("while it lists %s, in a run that has only waited for the job", async (_, isListed) => {
    const { idrac, server } = await killed(bios(), { durations: { flash: 400 } });
    server.caller.timeScale = 0.02;
    let reads = 0;
    reword({ entries: (all) => (idrac.getFirmware("BIOS") === "2.4.4" && reads++ < 3 ? all.filter(isListed) : all) });
    const restart = idrac.restartHost();
    expect(await server.up()).toBe("converged");
    await restart;
  });

  test("while it lacks the one device of a key that differed", async () => {
    const firmware = { "PSU.*": entry("PSU.*", "00.2A.2B", { installs: "00.1D.9C", allowDowngrade: true }) };
    const options = { firmware: { "PSU.Slot.2": "00.1D.9C" }, faults: { installsNothing: ["PSU.*"] } };
    const { idrac, server } = await setUp(firmware, options);
    let reads = 0;
    const isListed = ({ Id }) => !Id.includes("PSU.Slot.2");
    reword({ entries: (all) => (idrac.restarts.length > 0 && reads++ < 3 ? all.filter(isListed) : all) });
    expect(await failureOf(server.up())).toMatch(/did not give version/);
  });
});

describe("no wait runs to its end", () => {
  test("for an old job, on an iDRAC that tells no time", async () => {
    const { idrac, server } = await killed(bios({ installs: "2.0.0" }));
    await idrac.restartHost();
    reword({ job: (job) => (job.CompletionTime = "2017-11-07T23:02:54"), resource: (json) => delete json.DateTime });
    const watch = stopwatch();
    expect(await server.up({ firmware: bios() })).toBe("converged");
    expect(watch.seconds).toBeLessThan(300);
  });

  test("for the second of two cards, when the first needs no restart", async () => {
    const firmware = { "NIC.Embedded.*": entry("NIC.Embedded.*", "22.0.1"), ...nic() };
    const { server } = await setUp(firmware, {
      ...TWO_CARDS,
      faults: { startsByItself: ["NIC.Embedded.*"] },
      durations: { flash: 1 },
    });
    const watch = stopwatch();
    expect(await server.up()).toBe("converged");
    expect(watch.seconds).toBeLessThan(300);
  });

  test("after a kill, for a job that was Running on its way to Scheduled", async () => {
    const { server } = await killed(bios());
    let reads = 0;
    reword({ job: (job) => reads++ < 3 && (job.JobState = "Running") });
    const watch = stopwatch();
    expect(await server.up()).toBe("converged");
    expect(watch.seconds).toBeLessThan(300);
  });

  test("for the inventory, when the job has gone before any restart", async () => {
    const { server } = await setUp(bios(), { faults: { lostDownload: {} } });
    server.caller.timeScale = 0.004;
    const watch = stopwatch();
    expect(await failureOf(server.up())).toMatch(/gone from the queue/);
    expect(watch.seconds).toBeLessThan(200);
  });

  test.each([
    ["the BIOS", bios, { faults: { vanishingJob: {} } }],
    ["the iDRAC", controller, { behaviour: { idracUpdateResult: "never" }, durations: { idracRestart: 20 } }],
  ])("for the vanished job of %s, when the inventory has the version", async (_, firmware, options) => {
    const { server } = await setUp(firmware(), options);
    server.caller.timeScale = 0.04;
    const watch = stopwatch();
    expect(await server.up()).toBe("converged");
    expect(watch.seconds).toBeLessThan(45);
  });

  test("for a job that stays scheduled after a restart that was seen", async () => {
    const { idrac, server } = await setUp(bios(), { behaviour: { resetTypes: ["On", "GracefulShutdown"] } });
    idrac.faults.installsNothing = ["BIOS"];
    server.caller.timeScale = 0.0005;
    reword({ job: (job) => (job.JobState = "Scheduled") });
    const watch = stopwatch();
    expect(await failureOf(server.up())).toMatch(/did not start when the host did/);
    expect(watch.seconds).toBeLessThan(1500);
    expect([await server.up(), idrac.restarts.length]).toEqual(["incomplete", 1]);
  });
});

test.each([{}, { generation: 10 }])(
  "an update service that lists no apply time stages a URL on %j",
  async (options) => {
    const firmware = { BIOS: { version: "9.9.9", image: "http://127.0.0.1:1/BIOS.EXE" } };
    const { idrac, server } = await setUp(firmware, options, { shutdownType: "NoReboot" });
    reword({
      resource: (json) => delete json.Actions?.["#UpdateService.SimpleUpdate"]?.["@Redfish.OperationApplyTimeSupport"],
    });
    await failureOf(server.up());
    expect(JSON.stringify(idrac.requests.filter(({ kind }) => kind === "update"))).toContain("OnReset");
  },
);

test("the iDRAC's own job never brings a restart of the host", async () => {
  const { idrac, server } = await setUp(
    controller(),
    { faults: { installsNothing: ["iDRAC"] } },
    { shutdownType: undefined },
  );
  reword({ job: (job) => (job.JobState = "PendingActivation") });
  expect(await failureOf(server.up())).toMatch(/The iDRAC's own update waits/);
  expect(idrac.restarts).toEqual([]);
});

test("readyWhen is waited for after an update that ran without our restart", async () => {
  const readyWhen = { host: "127.0.0.1", port: 1 };
  const { server } = await setUp(
    bios(),
    { faults: { startsByItself: ["BIOS"] }, durations: { flash: 1 } },
    { readyWhen },
  );
  server.caller.timeScale = 0.02;
  expect(await failureOf(server.up({ jobTimeout: 1 }))).toMatch(/operating system did not answer/);
});

test("a host that is off for a moment of its restart is not switched on as well", async () => {
  const { idrac, server } = await setUp(bios());
  server.caller.timeScale = 0.02;
  let reads = 0;
  reword({
    resource: (json) => json.PowerState && idrac.restarts.length > 0 && reads++ < 3 && (json.PowerState = "Off"),
  });
  expect(await server.up()).toBe("converged");
  expect(idrac.requests.filter(({ kind }) => kind === "power")).toHaveLength(1);
});

test("a run that has only waited for an update is incomplete, if a risk appears after it", async () => {
  const components = { [BIOS]: { LogicalProc: "Disabled" } };
  const { idrac, server } = await killed(bios(), { durations: { flash: 400 } }, { components });
  server.caller.gate = () => ["The plan lacks this restart."];
  const restart = idrac.restartHost();
  expect([await server.up(), idrac.imports]).toEqual(["incomplete", []]);
  expect(server.outcome.reasons[0]).toMatch(/^After the .*update.*The plan lacks this restart/);
  await restart;
});

describe("a host that was switched off with an image staged", () => {
  async function switchedOff() {
    const { idrac, server } = await setUp(bios(), {}, { shutdownType: "NoReboot" });
    await server.up();
    idrac.powerState = "Off";
    return { idrac, server };
  }

  test("stays off under NoReboot", async () => {
    const { idrac, server } = await switchedOff();
    expect([await server.up(), idrac.powerState, scheduledOn(idrac).length]).toEqual(["staged", "Off", 1]);
  });

  test("is left on only with a warning that says how to keep it off", async () => {
    const { idrac, server } = await switchedOff();
    expect((await server.preview({ shutdownType: "Graceful" })).text).toMatch(/leaves it on.*hostPowerState: "Off"/);
    expect([await server.up({ shutdownType: "Graceful", hostPowerState: "Off" }), idrac.powerState]).toEqual([
      "converged",
      "Off",
    ]);
  });
});

test.each([8, 9])("a read-only login on iDRAC%d previews firmware, and its up blames no image", async (generation) => {
  const viewer = { UserName: "viewer", Password: "Viewer-pass-1", Enable: "Enabled", Privilege: 1 };
  const settings = {
    [IDRAC]: Object.fromEntries(Object.entries(viewer).map(([key, value]) => [`Users.3#${key}`, value])),
  };
  const { idrac, server } = await setUp({ BIOS: entry("BIOS", "9.9.9") }, { generation, settings });
  const connection = { username: viewer.UserName, password: viewer.Password };
  expect((await server.preview({ connection })).state).toBe("changes");
  expect(await failureOf(server.up({ connection }))).toMatch(/Administrator/);
  expect(idrac.requests.filter(({ method }) => method === "POST")).toHaveLength(1);
  expect(await server.up()).toBe("converged");
});
