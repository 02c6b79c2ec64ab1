const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, bay, simulator, virtualDisk } = require("../support/servers");
const { disk, entriesIn } = require("../support/storage");
const { intercept } = require("../support/wire");

const PORT = "NIC.Integrated.1-2-1";
const LOCKDOWN = "Lockdown.1#SystemLockdown";
const graceful = { shutdownType: "Graceful" };
const ntp = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const names = (idrac) => idrac.imports.map(({ settings }) => settings.map(({ name }) => name));

describe("a value that will not apply", () => {
  const stubborn = async (components, faults = { ignoredValues: ["LogicalProc"] }) => {
    const idrac = await simulator({ faults });
    return { idrac, server: managed(idrac, { ...graceful, components }) };
  };

  test.each([
    ["alone", bios, undefined],
    ["beside another BIOS value", { [BIOS]: { LogicalProc: "Disabled", MemTest: "Enabled" } }, undefined],
    ["beside an iDRAC value", { ...bios, ...ntp }, undefined],
    ["when the job rejects it", bios, { failOnImport: ["LogicalProc"] }],
    ["as a BIOS password", { [BIOS]: { NewSetupPassword: "b10s-secret" } }, { failOnImport: ["NewSetupPassword"] }],
    ["as a new virtual disk", { [virtualDisk(1)]: disk("RAID 1", [2, 3]) }, { failOnImport: ["RAIDaction"] }],
  ])("costs two restarts, %s, and every up fails", async (_, components, faults) => {
    const { idrac, server } = await stubborn(components, faults);
    for (let run = 0; run < 3; run++) await failureOf(server.up());
    expect(await failureOf(server.up())).toMatch(/was not applied by two imports.*triggers/);
    expect(await server.preview()).toMatchObject({ state: "refused", risks: [] });
    expect(idrac.restarts).toHaveLength(2);
  });

  test.each([
    ["triggers", { triggers: 1 }],
    ["the declared BIOS values", { components: { [BIOS]: { LogicalProc: "Disabled", MemTest: "Disabled" } } }],
  ])("is tried again once %s change", async (_, args) => {
    const { idrac, server } = await stubborn(bios);
    for (let run = 0; run < 2; run++) await failureOf(server.up());
    idrac.faults.ignoredValues = undefined;
    expect(await server.up(args)).toBe("converged");
    expect(server.memory.misses).toBeUndefined();
  });

  test("does not keep a change that needs no restart from being applied", async () => {
    const { idrac, server } = await stubborn(bios);
    for (let run = 0; run < 2; run++) await failureOf(server.up());
    const args = { components: { ...bios, ...ntp } };
    expect(await server.preview(args)).toMatchObject({ risks: [], text: expect.stringContaining("two imports") });
    expect(await failureOf(server.up(args))).toContain("two imports");
    expect([idrac.get(IDRAC, NTP), idrac.restarts.length]).toEqual(["ntp.example.com", 2]);
  });

  test("costs two restarts on firmware that restarts for every Forced import", async () => {
    const idrac = await simulator({ behaviour: { forcedAlwaysRestarts: true }, faults: { ignoredValues: [NTP] } });
    const server = managed(idrac, { shutdownType: "Forced", components: ntp });
    for (let run = 0; run < 2; run++) await failureOf(server.up());
    expect(await failureOf(server.up())).toContain("two imports that may restart the host");
    expect(idrac.restarts).toHaveLength(2);
  });

  test("is not given up on while the host never restarted for it", async () => {
    const { server } = await stubborn(bios, { shutdownTimeout: { count: 3 } });
    for (let run = 0; run < 3; run++) expect(await failureOf(server.up())).toContain("SYS051");
    expect(await server.up()).toBe("converged");
  });

  test("two values that undo each other end after two restarts", async () => {
    const { idrac, server } = await stubborn({ [BIOS]: { LogicalProc: "Disabled", MemTest: "Disabled" } }, {});
    intercept((request, forward) => {
      const last = idrac.restarts.length === idrac.imports.length ? names(idrac).at(-1) : undefined;
      if (request.method === "POST" && last)
        idrac.set(BIOS, last[0] === "MemTest" ? "LogicalProc" : "MemTest", "Enabled");
      return forward();
    });
    expect(await failureOf(server.up())).toContain("may exclude each other");
    await failureOf(server.up());
    expect(idrac.restarts).toHaveLength(2);
  });
});

describe("dependencies converge in one up", () => {
  const cases = [
    ["SR-IOV and its functions", { [PORT]: { VirtualizationMode: "SRIOV", NumberVFAdvertised: 4 } }, {}],
    ["SGX and its size", { [BIOS]: { IntelSgx: "On", PrmrrSize: "4G" } }, {}],
    [
      "a port and the boot list",
      { [PORT]: { LegacyBootProto: "PXE" }, [BIOS]: { BiosBootSeq: PORT } },
      { [BIOS]: { BootMode: "Bios" } },
    ],
    [
      "a new disk and the boot list",
      {
        [virtualDisk(1)]: { RAIDTypes: "RAID 1", IncludedPhysicalDiskID: [bay(2), bay(3)] },
        [BIOS]: { UefiBootSeq: `Disk.Virtual.1:${RAID}` },
      },
      {},
    ],
  ];
  describe.each([
    {},
    { dependentAttributes: "secondImport", previewResolvesDependencies: false },
    { dependentAttributes: "secondImportSilent", previewResolvesDependencies: false, previewResults: "none" },
  ])("on firmware with %j", (behaviour) => {
    test.each(cases)("%s", async (_, components, settings) => {
      const idrac = await simulator({ behaviour, settings });
      const server = managed(idrac, { ...graceful, components });
      const planned = (await server.preview()).risks.map(({ name }) => name);
      server.caller.gate = ({ risks }) => risks.map(({ name }) => name).filter((name) => !planned.includes(name));
      expect(await server.up()).toBe("converged");
      expect(await server.preview()).toMatchObject({ state: "inSync" });
      expect(idrac.restarts.length).toBeLessThanOrEqual(2);
    });
  });

  test("a dependency that no table lists gets a further pass too", async () => {
    const idrac = await simulator({ faults: { ignoredValues: { attributes: ["MemTest"], count: 1 } } });
    const components = { [BIOS]: { LogicalProc: "Disabled", MemTest: "Enabled" } };
    expect(await managed(idrac).up({ ...graceful, components })).toBe("converged");
    expect(names(idrac)[1]).toEqual(["MemTest"]);
  });
});

test("a value that shows some seconds after its job costs one more export, and no second restart", async () => {
  const idrac = await simulator({ faults: { lateValues: { count: 1 } } });
  expect(await managed(idrac).up({ ...graceful, components: bios })).toBe("converged");
  expect(idrac.imports).toHaveLength(1);
});

describe("System Lockdown goes last", () => {
  const locked = { [IDRAC]: { [LOCKDOWN]: "Enabled" } };

  test.each([true, false])("after every pass (exports under lockdown: %s)", async (exportsUnderLockdown) => {
    const idrac = await simulator({ behaviour: { dependentAttributes: "secondImport", exportsUnderLockdown } });
    const components = { ...locked, [BIOS]: { SysProfile: "Custom", ProcPwrPerf: "OsDbpm" } };
    const server = managed(idrac, { ...graceful, allowNetworkChange: true, components });
    expect(await server.up()).toBe("converged");
    expect(names(idrac).slice(1)).toEqual([["ProcPwrPerf"], [LOCKDOWN]]);
    expect(await server.preview()).toMatchObject({ state: "inSync" });
  });

  test("without a second restart, on firmware that restarts for every Forced import", async () => {
    const idrac = await simulator({ behaviour: { forcedAlwaysRestarts: true } });
    await managed(idrac).up({ shutdownType: "Forced", allowNetworkChange: true, components: { ...locked, ...bios } });
    expect([names(idrac), idrac.restarts.length]).toEqual([[["LogicalProc"], [LOCKDOWN]], 1]);
  });

  test("after the staged job has run", async () => {
    const idrac = await simulator();
    const server = managed(idrac, {
      shutdownType: "NoReboot",
      allowNetworkChange: true,
      components: { ...locked, ...bios },
    });
    expect(await server.up()).toBe("staged");
    await idrac.restartHost();
    expect(await server.up()).toBe("converged");
    expect(names(idrac)).toEqual([["LogicalProc"], [LOCKDOWN]]);
  });

  test("and not at all while another value fails", async () => {
    const idrac = await simulator({ faults: { ignoredValues: ["LogicalProc"] } });
    const server = managed(idrac, { ...graceful, allowNetworkChange: true, components: { ...locked, ...bios } });
    for (let run = 0; run < 3; run++) await failureOf(server.up());
    expect(idrac.get(IDRAC, LOCKDOWN)).toBe("Disabled");
  });
});

describe("the caller's gate", () => {
  const forbidRestarts = ({ risks }) => risks.filter(({ kind }) => kind === "restart").map(({ name }) => `no ${name}`);

  test("stops a later pass that finds a new risk", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { ...graceful, components: { ...ntp, [BIOS]: { LogicalProc: "Enabled" } } });
    server.caller.gate = (request) => (idrac.set(BIOS, "LogicalProc", "Disabled"), forbidRestarts(request));
    expect(await failureOf(server.up())).toMatch(/the rest is blocked:\n.*no restart/);
    expect([names(idrac), idrac.restarts]).toEqual([[[NTP]], []]);
  });

  test("is asked again while the iDRAC is busy", async () => {
    const idrac = await simulator({ faults: { busy: { on: "import", count: 2 } } });
    const server = managed(idrac, { components: ntp });
    server.caller.gate = () => (idrac.requests.some(({ kind }) => kind === "import") ? ["cancelled"] : []);
    expect(await failureOf(server.up())).toContain("cancelled");
    expect(idrac.imports).toEqual([]);
  });

  test("hears that a Forced import may restart the host though no change needs that", async () => {
    const server = managed(await simulator(), { shutdownType: "Forced", components: ntp });
    server.caller.gate = forbidRestarts;
    expect(await failureOf(server.up())).toContain("restart: possible");
  });
});

describe("the program's look at the server", () => {
  const jobs = (idrac) => idrac.jobs.length;
  const handedOver = async () => {
    const idrac = await simulator();
    const server = managed(idrac, { components: ntp });
    server.caller.handover = (await server.preview()).handover;
    return { idrac, server };
  };

  test("spares the provider an export and an iDRAC preview job", async () => {
    const { idrac, server } = await handedOver();
    expect(await server.up()).toBe("converged");
    expect(jobs(idrac)).toBe(4);
  });

  test("is not used after someone else's import", async () => {
    const { idrac, server } = await handedOver();
    await managed(idrac).up({ components: ntp });
    await server.up();
    expect(idrac.imports.map(sentIn)).toHaveLength(1);
  });

  test("is not what a loss of data is judged by", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { ...graceful, components: { [RAID]: { RAIDresetConfig: "True" } } });
    const allowDataLoss = entriesIn((await server.preview()).text);
    server.caller.handover = (await server.preview({ allowDataLoss })).handover;
    idrac.set(virtualDisk(0), "Name", "precious");
    expect(await failureOf(server.up({ allowDataLoss }))).toContain("has expired");
    expect(idrac.wipes).toEqual([]);
  });

  test("is not used for another declaration, whose components it may lack", async () => {
    const { idrac, server } = await handedOver();
    await server.up({ ...graceful, components: bios, ignoreUnknown: true });
    expect(idrac.get(BIOS, "LogicalProc")).toBe("Disabled");
  });

  test("is not used after a wait", async () => {
    const { idrac, server } = await handedOver();
    idrac.set(IDRAC, NTP, "ntp.example.com");
    const later = Date.now() + 60_000;
    const clock = jest.spyOn(Date, "now").mockReturnValue(later);
    await server.up().finally(() => clock.mockRestore());
    expect(idrac.imports).toEqual([]);
  });
});

test("under System Lockdown, a blocked preview still names what differs", async () => {
  const idrac = await simulator({ faults: { lockdown: true } });
  const { state, text } = await managed(idrac).preview({ components: ntp });
  expect([state, text]).toEqual(["refused", expect.stringMatching(/ntp\.example\.com[^]*Turn System Lockdown off/)]);
});

test("an import is not converged if a job then blocks the export, and GETs cannot show its result", async () => {
  const idrac = await simulator({
    faults: { busy: { on: "export", id: "LC068", status: 400, skip: 1, count: Infinity } },
  });
  const failure = await failureOf(
    managed(idrac, graceful).up({ components: { [RAID]: { RAIDrebuildRate: 45 } }, jobTimeout: 1 }),
  );
  expect(failure).toMatch(/outcome unknown.*no export followed/);
});
