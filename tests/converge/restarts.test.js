const { withServer } = require("../../dist/provider/server/server");
const { importProfile } = require("../../dist/provider/redfish/scp");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { intercept } = require("../support/wire");
const { until } = require("../support/until");

const live = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const both = { ...live, ...bios };

describe("restarts", () => {
  test("a change that was rolled back twice for another's failure gets no third restart, until the program changes", async () => {
    const idrac = await simulator({ faults: { failOnImport: [NTP] } });
    const server = managed(idrac, { components: both, shutdownType: "Graceful", onFailure: "rollback" });
    for (let run = 0; run < 2; run++) expect(await failureOf(server.up())).toContain("Rollback");
    const restarts = idrac.restarts.length;
    for (let run = 0; run < 2; run++) await failureOf(server.up());
    expect(idrac.restarts).toHaveLength(restarts);
    expect((await server.preview()).text).toMatch(/LogicalProc.*a rollback undid it/);
    expect(await server.up({ components: bios })).toBe("converged");
  });

  test.each(["Graceful", "Forced"])("%s restarts once, with the configured parameters", async (shutdownType) => {
    const idrac = await simulator();
    await managed(idrac).up({ components: both, shutdownType, timeToWait: 600, hostPowerState: "Off" });
    expect(idrac.imports.map(({ parameters }) => parameters)).toMatchObject([
      { ShutdownType: shutdownType, TimeToWait: 600, HostPowerState: "Off" },
    ]);
    expect(idrac.restarts.map(({ type }) => type)).toEqual([shutdownType]);
    expect(idrac.powerState).toBe("Off");
  });

  test.each([bios, live])("a host that was off stays off", async (components) => {
    const idrac = await simulator({ powerState: "Off" });
    await managed(idrac).up({ components, shutdownType: "Graceful" });
    expect(idrac.imports).toHaveLength(1);
    expect(idrac.powerState).toBe("Off");
  });

  test.each([true, false])(
    "without shutdownType nothing is imported (preview tells: %s)",
    async (previewReportsRestart) => {
      const idrac = await simulator({ behaviour: { previewReportsRestart } });
      expect(await failureOf(managed(idrac).up({ components: both }))).toMatch(/restart.*LogicalProc.*shutdownType/);
      expect(idrac.imports).toEqual([]);
    },
  );

  test("a restart that only the iDRAC's preview foresees is refused too", async () => {
    const message = "A system reboot will occur when the previewed configuration XML file is imported to the system.";
    const idrac = await simulator({ faults: { finalMessage: { on: "preview", id: "SYS081", message } } });
    expect(await failureOf(managed(idrac).up({ components: live }))).toMatch(/restart.*shutdownType/);
    expect(idrac.imports).toEqual([]);
  });

  test("a graceful shutdown that times out is reported and never escalated", async () => {
    const idrac = await simulator({ faults: { shutdownTimeout: {} } });
    const failure = await failureOf(managed(idrac).up({ components: bios, shutdownType: "Graceful" }));
    expect(failure).toMatch(/SYS051.*timeToWait/);
    expect(idrac.imports.map(({ parameters }) => parameters.ShutdownType)).toEqual(["Graceful"]);
    expect(idrac.restarts).toEqual([]);
  });

  test.each([undefined, "Graceful", "Forced", "NoReboot"])(
    "an iDRAC setting is live at once under %s",
    async (shutdownType) => {
      const idrac = await simulator();
      expect(await managed(idrac).up({ components: live, shutdownType })).toBe("converged");
      expect(idrac.get(IDRAC, NTP)).toBe("ntp.example.com");
      expect(idrac.restarts).toEqual([]);
      expect(idrac.jobs.filter(({ state }) => state !== "Completed")).toEqual([]);
    },
  );
});

describe("NoReboot", () => {
  const stage = async (options, args) => {
    const idrac = await simulator(options);
    const server = managed(idrac, { components: both, shutdownType: "NoReboot", ...args });
    expect(await server.up()).toBe("staged");
    return { idrac, server };
  };

  test.each([
    {},
    { generation: 8, behaviour: { tasksWithoutOem: true, pausedWording: "registry" } },
    { generation: 10, behaviour: { exportsWhileParked: true, pausedTaskState: "Suspended" } },
  ])("stages once, waits, and is proven after the restart: %j", async (options) => {
    const { idrac, server } = await stage(options);
    expect(idrac.imports.map((job) => [job.parameters.ShutdownType, ...sentIn(job)])).toEqual([
      ["Graceful", `${NTP}=ntp.example.com`],
      ["NoReboot", "LogicalProc=Disabled"],
    ]);
    const { jobId } = idrac.imports[1];
    expect(server.memory.jobId).toBe(jobId);
    expect(await server.preview()).toMatchObject({ state: "staged", isPending: true });
    expect((await server.preview()).text).toContain(`${jobId} waits for a restart`);
    expect(await server.refresh()).toBeUndefined();
    expect(await server.up()).toBe("staged");
    expect(idrac.restarts).toEqual([]);

    await idrac.restartHost();
    expect(await server.preview()).toMatchObject({ state: "inSync", isPending: true });
    expect(await server.up()).toBe("converged");
    expect(await server.preview()).toMatchObject({ state: "inSync", isPending: false });
    expect(idrac.imports).toHaveLength(2);
  });

  test.each([
    ["Embedded.1/Jobs/", "DELETE"],
    ["/Oem/Dell/Jobs/", "DELETE"],
    ["DeleteJobQueue", "POST"],
  ])("our staged job is replaced on firmware that deletes only at %s", async (served, method) => {
    const { idrac, server } = await stage();
    const isDeletion = (request) => request.method === "DELETE" || request.path.endsWith("DeleteJobQueue");
    intercept((request, forward) =>
      isDeletion(request) && !request.path.includes(served) ? { status: 405 } : forward(),
    );
    expect(await server.up({ components: { [BIOS]: { MemTest: "Enabled" } } })).toBe("staged");
    expect(idrac.requests.filter(isDeletion)).toMatchObject([{ method }]);
    expect(idrac.jobs.filter(({ state }) => state === "Paused")).toHaveLength(1);
  });

  test("a job that we lost sight of before it was staged is still ours", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { components: bios, shutdownType: "NoReboot" });
    let isDown = true;
    intercept((_, forward) => (isDown && idrac.imports.length > 0 ? { status: 503 } : forward()));
    expect(await failureOf(server.up({ jobTimeout: 1 }))).toContain("state never seen");
    isDown = false;
    expect(await server.up()).toBe("staged");
    expect(idrac.imports).toHaveLength(1);
  });

  test("no import is posted behind another resource's staged one", async () => {
    const { idrac } = await stage();
    const posts = () => idrac.requests.filter(({ kind }) => kind === "import").length;
    const before = posts();
    // Directly, since this firmware would refuse the preview that comes first.
    const request = {
      source: { buffer: "<SystemConfiguration/>" },
      shutdownType: "NoReboot",
      hostPowerState: () => "On",
    };
    const visit = { connection: idrac.connection, jobTimeout: 2 };
    const importing = withServer(visit, (server) => importProfile(server.idrac, request, { onAccepted() {} }));
    expect(await failureOf(importing)).toContain(`${idrac.imports[1].jobId} (Paused`);
    expect(posts()).toBe(before);
  });

  test("the import ahead of the staged one leaves the power alone", async () => {
    const { idrac } = await stage({}, { hostPowerState: "Off" });
    expect(idrac.imports.map(({ parameters }) => parameters.HostPowerState)).toEqual(["On", "Off"]);
    expect(idrac.powerState).toBe("On");
  });

  test("refresh verifies it too", async () => {
    const { idrac, server } = await stage();
    await idrac.restartHost();
    expect(await server.refresh()).toMatchObject({ [`${BIOS}/LogicalProc`]: "Disabled" });
    expect(server.memory.parked).toBeUndefined();
  });

  test("a staged value that was not applied fails by name after the restart", async () => {
    const { idrac, server } = await stage({ faults: { ignoredValues: ["LogicalProc"] } });
    await idrac.restartHost();
    expect(await failureOf(server.up())).toContain('LogicalProc was not applied: wanted "Disabled", found "Enabled"');
    expect(idrac.imports).toHaveLength(2);
  });

  test("a staged value that has its old value again is foretold, fails once, and is not rolled back", async () => {
    const { idrac, server } = await stage({}, { onFailure: "rollback", components: bios });
    await idrac.restartHost();
    idrac.set(BIOS, "LogicalProc", "Enabled");
    expect((await server.preview()).text).toMatch(/next up fails[^]*LogicalProc was not applied/);
    expect(await failureOf(server.up())).toContain("changed back since");
    expect(await server.up()).toBe("staged");
    expect(idrac.imports.slice(1).map(sentIn)).toEqual([["LogicalProc=Disabled"]]);
  });

  test("a third value after the restart is drift, and is repaired", async () => {
    const { idrac, server } = await stage({}, { components: { [BIOS]: { AssetTag: "ours" } } });
    await idrac.restartHost();
    idrac.set(BIOS, "AssetTag", "theirs");
    expect((await server.preview()).warnings).toEqual([]);
    expect(await server.up()).toBe("staged");
    expect(idrac.imports.map(sentIn)).toEqual([["AssetTag=ours"], ["AssetTag=ours"]]);
  });

  test("a staged job is not called deleted where no job collection is served", async () => {
    const { server } = await stage();
    intercept((request, forward) => (request.path.includes("Job") ? { status: 404 } : forward()));
    const failure = await failureOf(server.up({ components: { [BIOS]: { MemTest: "Enabled" } }, jobTimeout: 2 }));
    expect(failure).toContain("could not be deleted");
    expect(server.log).not.toContain("deleted our staged job");
  });

  test("a changed declaration replaces our staged job, with the secret that it carried", async () => {
    const secret = { NewSetupPassword: "b10s-secret" };
    const { idrac, server } = await stage({}, { components: { [BIOS]: { LogicalProc: "Disabled", ...secret } } });
    const components = { [BIOS]: { MemTest: "Enabled", ...secret } };
    expect((await server.preview({ components })).text).toMatch(/deletes that job/);
    expect(await server.up({ components })).toBe("staged");
    expect(idrac.jobs.filter(({ state }) => state === "Paused").map(({ id }) => id)).toEqual([idrac.imports[1].jobId]);
    await idrac.restartHost();
    expect(await server.up({ components })).toBe("converged");
    expect([idrac.get(BIOS, "LogicalProc"), idrac.get(BIOS, "MemTest")]).toEqual(["Enabled", "Enabled"]);
    expect(sentIn(idrac.imports[1])).toContain("NewSetupPassword=b10s-secret");
  });

  test("removing shutdownType leaves the staged job where it is", async () => {
    const { idrac, server } = await stage();
    expect(await server.up({ shutdownType: undefined })).toBe("staged");
    expect(idrac.jobs.filter(({ state }) => state === "Paused").map(({ id }) => id)).toEqual([idrac.imports[1].jobId]);
  });

  test("switching to Graceful applies the staged change now", async () => {
    const { idrac, server } = await stage();
    expect(await server.up({ shutdownType: "Graceful" })).toBe("converged");
    expect(idrac.restarts).toHaveLength(1);
  });

  test("firmware that will not delete a staged job is reported, and nothing is queued behind it", async () => {
    const { idrac, server } = await stage({ behaviour: { deletePausedJob: false } });
    const failure = await failureOf(server.up({ components: { [BIOS]: { MemTest: "Enabled" } } }));
    expect(failure).toContain(idrac.imports[1].jobId);
    expect(idrac.imports).toHaveLength(2);
  });

  test.each([true, false])(
    "another resource's staged job is named and left (exports allowed: %s)",
    async (exportsWhileParked) => {
      const { idrac } = await stage({ behaviour: { exportsWhileParked } });
      const failure = await failureOf(managed(idrac).up({ components: bios, shutdownType: "NoReboot" }));
      expect(failure).toContain(idrac.imports[1].jobId);
      expect(idrac.imports).toHaveLength(2);
      expect(idrac.requests.filter(({ method }) => method === "DELETE")).toEqual([]);
    },
  );
});

describe("readyWhen", () => {
  const args = (idrac) => ({
    components: bios,
    shutdownType: "Graceful",
    readyWhen: { host: "127.0.0.1", port: idrac.osPort },
  });

  test("a restart is over only once the operating system answers and has settled", async () => {
    const idrac = await simulator({ osPort: 0, durations: { osBoot: 500 } });
    await managed(idrac).up({ ...args(idrac), readyWhen: { ...args(idrac).readyWhen, settleSeconds: 0.4 } });
    expect(Date.now() - idrac.restarts[0].time).toBeGreaterThanOrEqual(880);
  });

  test("a Forced import that needs no restart is awaited too, since some firmware restarts for it", async () => {
    const behaviour = { forcedAlwaysRestarts: true };
    const idrac = await simulator({ osPort: 0, durations: { osBoot: 600_000 }, behaviour });
    const forced = { components: live, shutdownType: "Forced", jobTimeout: 1 };
    expect(await failureOf(managed(idrac, { ...args(idrac), ...forced }).up())).toMatch(/system did not answer/);
  });

  test("a host that stays down fails this run and the next, without another import", async () => {
    const idrac = await simulator({ osPort: 0, durations: { osBoot: 600_000 } });
    const server = managed(idrac, { ...args(idrac), jobTimeout: 1 });
    expect(await failureOf(server.up())).toMatch(/operating system did not answer.*readyWhen/);
    expect((await server.preview()).isPending).toBe(true);
    expect(await failureOf(server.up())).toMatch(/operating system did not answer/);
    expect(idrac.imports).toHaveLength(1);
  });

  test("the restart of a killed run's import is awaited too", async () => {
    const idrac = await simulator({ osPort: 0, durations: { osBoot: 600_000 }, faults: { stuckJob: {} } });
    await failureOf(managed(idrac, args(idrac)).up({ jobTimeout: 1 }));
    const next = managed(idrac, args(idrac));
    const failure = failureOf(next.up({ jobTimeout: 2 }));
    await until(() => next.log.includes("waiting for import job"));
    idrac.releaseJobs();
    expect(await failure).toContain("operating system did not answer");
  });

  test("nothing is awaited without a restart", async () => {
    const idrac = await simulator({ osPort: 0, powerState: "Off" });
    expect(await managed(idrac).up({ ...args(idrac), components: live, jobTimeout: 2 })).toBe("converged");
  });
});

describe("other people's jobs", () => {
  test("a running one is waited for", async () => {
    const idrac = await simulator();
    idrac.addForeignJob({ duration: 1200 });
    expect(await managed(idrac).up({ components: live })).toBe("converged");
  });

  test.each([
    ["Running", 9],
    ["Scheduled", 9],
    ["Scheduled", 8],
  ])("a %s one that stays is named and never deleted (iDRAC%d)", async (state, generation) => {
    const idrac = await simulator({ generation });
    const { id } = idrac.addForeignJob({ state });
    const server = managed(idrac, { components: live, jobTimeout: 1 });
    expect(await failureOf(server.up())).toContain(id);
    // An iDRAC9 still shows its values to plain GETs.
    const shown = { state: generation === 8 ? "unreachable" : "changes", text: expect.stringContaining(id) };
    expect(await server.preview()).toMatchObject(shown);
    expect(idrac.jobs.map((job) => job.id)).toEqual([id]);
  });
});
