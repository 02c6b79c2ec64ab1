const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const FIRST = "ServerBoot.1#FirstBootDevice";
const ONCE = "ServerBoot.1#BootOnce";
const BOOTS = [
  [FIRST, { [IDRAC]: { [FIRST]: "PXE" } }],
  ["OneTimeBootMode", { [BIOS]: { OneTimeBootMode: "OneTimeUefiBootSeq" } }],
];
const NEW_PORT = { PxeDev2EnDis: "Enabled", UefiBootSeq: "NIC.PxeDevice.2-1" };
const DEPENDENT = { SysProfile: "Custom", ProcPwrPerf: "MaxPerf" };

const program = (boot, bios, more) => ({
  components: { [IDRAC]: { [NTP]: "ntp.example.com", ...boot[IDRAC] }, [BIOS]: { ...bios, ...boot[BIOS] } },
  shutdownType: "Graceful",
  ...more,
});
/** For each import, whether it carried this attribute. */
const carried = (idrac, name) => idrac.imports.map((each) => sentIn(each).some((text) => text.startsWith(`${name}=`)));

describe.each(BOOTS)("%s", (name, boot) => {
  test.each([
    ["a new port and the boot order", NEW_PORT, {}],
    ["a new port and a pattern", { PxeDev2EnDis: "Enabled", UefiBootSeq: "NIC.PxeDevice.*" }, {}],
    ["a dependent value", DEPENDENT, {}],
    ["a dependent value that needs a second import", DEPENDENT, { dependentAttributes: "secondImportSilent" }],
    ["a dependent value that the preview job rejects", DEPENDENT, { previewResolvesDependencies: false }],
  ])("goes with the second restart beside %s", async (_, bios, behaviour) => {
    const idrac = await simulator({ behaviour });
    const server = managed(idrac, program(boot, bios));
    expect((await server.preview()).text).toMatch(new RegExp(`${name}: .*sent with the last restart`));
    expect(await server.up()).toBe("converged");
    expect([carried(idrac, name), idrac.restarts.length]).toEqual([[false, true], 2]);
    expect((await server.preview()).isPending).toBe(false);
  });

  test("goes with the only restart", async () => {
    const idrac = await simulator();
    await managed(idrac).up(program(boot, { MemTest: "Enabled" }));
    expect([carried(idrac, name), idrac.restarts.length]).toEqual([[true], 1]);
  });

  test("waits with the restart for the window", async () => {
    const idrac = await simulator();
    const server = managed(idrac, program(boot, { MemTest: "Enabled" }));
    server.caller.mayRestartNow = () => false;
    expect([await server.up(), await server.up(), carried(idrac, name)]).toEqual(["deferred", "deferred", [false]]);
    expect(server.log).toContain("The one-time boot waits with them");
    server.caller.mayRestartNow = () => true;
    expect([await server.up(), carried(idrac, name)]).toEqual(["converged", [false, true]]);
  });

  test("is in the last staged job under NoReboot", async () => {
    const idrac = await simulator();
    const server = managed(idrac, program(boot, NEW_PORT, { shutdownType: "NoReboot" }));
    for (let restart = 0; restart < 2; restart++) {
      expect(await server.up()).toBe("staged");
      await idrac.restartHost();
    }
    expect([await server.up(), carried(idrac, name)]).toEqual(["converged", [false, false, true]]);
  });

  test("is followed by no restart for a value that missed", async () => {
    const idrac = await simulator({ faults: { ignoredValues: { attributes: ["MemTest"], count: 1 } } });
    const failure = await failureOf(managed(idrac).up(program(boot, { MemTest: "Enabled", LogicalProc: "Disabled" })));
    expect([failure, idrac.restarts.length]).toEqual([expect.stringMatching(/MemTest.*one-time boot/), 1]);
  });

  test("is not sent while the restart before it is given up", async () => {
    const idrac = await simulator({ faults: { ignoredValues: ["PxeDev2EnDis"] } });
    const server = managed(idrac, program(boot, NEW_PORT));
    for (let run = 0; run < 3; run++) await failureOf(server.up());
    expect(carried(idrac, name)).not.toContain(true);
  });
});

test("a one-time boot that is rejected blocks the first restart too", async () => {
  const idrac = await simulator();
  expect(await failureOf(managed(idrac).up(program({ [IDRAC]: { [FIRST]: "Tape" } }, NEW_PORT)))).toContain(FIRST);
  expect(idrac.imports).toEqual([]);
});

const PXE = BOOTS[0][1];
const ARMED = /one-time boot .*FirstBootDevice = "PXE" is armed/;
const IN_BIOS_MODE = { settings: { [BIOS]: { BootMode: "Bios" } } };

describe.each([true, false])("where the preview job resolves dependencies: %s", (previewResolvesDependencies) => {
  test.each([
    ["that its master sets", { SysProfile: "PerfOptimized", ProcPwrPerf: "MaxPerf" }, {}],
    ["that is hidden, and usual", { BootMode: "Uefi", PxeDev1EnDis: "Enabled" }, IN_BIOS_MODE],
  ])("the boot goes with the only restart beside a value %s", async (_, bios, options) => {
    const idrac = await simulator({ ...options, behaviour: { previewResolvesDependencies } });
    const server = managed(idrac, program(PXE, bios));
    expect((await server.preview()).text).not.toContain("last restart");
    expect([await server.up(), carried(idrac, FIRST), idrac.restarts.length]).toEqual(["converged", [true], 1]);
    expect([idrac.get(IDRAC, FIRST), server.log]).toEqual(["Normal", expect.not.stringMatching(ARMED)]);
  });
});

test("a value that stays locked, and that only its master can set, calls for no second restart", async () => {
  const idrac = await simulator({ faults: { notFound: { on: "registry", count: 99 } } });
  const bios = { SysProfile: "PerfWorkStationOptimized", ProcPwrPerf: "MaxPerf" };
  expect((await managed(idrac).preview(program(PXE, bios))).text).not.toContain("last restart");
});

describe("a boot that is only armed", () => {
  test.each([
    ["no change needs a restart", {}, {}, /up only arms the one-time boot/],
    [
      "no second restart turns out to be needed",
      { BootMode: "Uefi", UefiBootSeq: "*" },
      IN_BIOS_MODE,
      /may stay armed/,
    ],
  ])("is named until it is used, if %s", async (_, bios, options, forecast) => {
    const idrac = await simulator(options);
    const server = managed(idrac, program(PXE, bios));
    expect((await server.preview()).text).toMatch(forecast);
    expect([await server.up(), idrac.get(IDRAC, FIRST), server.log]).toEqual([
      "converged",
      "PXE",
      expect.stringMatching(ARMED),
    ]);
    for (const read of ["export", "attributes"]) {
      expect(await server.preview({ read })).toMatchObject({ isPending: false, text: expect.stringMatching(ARMED) });
    }
    await idrac.restartHost();
    expect((await server.preview()).text).not.toMatch(/armed|arms/);
  });

  test("is named by a plan that restarts, also once the program has dropped it", async () => {
    const server = managed(await simulator());
    await server.up(program(PXE, {}));
    expect((await server.preview(program({}, {}))).text).not.toMatch(ARMED);
    expect((await server.preview(program({}, { MemTest: "Enabled" }))).text).toMatch(ARMED);
  });

  test("is not confused with a lasting first boot device", async () => {
    const server = managed(await simulator());
    const lasting = program({ [IDRAC]: { [FIRST]: "PXE", [ONCE]: "Disabled" } }, {});
    await server.up(lasting);
    expect(server.log + (await server.preview(lasting)).text).not.toMatch(/armed|arms/);
  });

  test("becomes lasting only as a named risk", async () => {
    const server = managed(await simulator({ settings: PXE }));
    const { risks } = await server.preview({ components: { [IDRAC]: { [ONCE]: "Disabled" } } });
    expect(risks).toEqual([{ kind: "bootDevice", name: `first boot device: ${IDRAC}/${ONCE}` }]);
  });

  test("is used by the second import, if the first has failed before its restart", async () => {
    const idrac = await simulator({ faults: { failBesideLiveValues: ["MemTest"] } });
    expect(await managed(idrac).up(program(PXE, { MemTest: "Enabled" }))).toBe("converged");
    expect([idrac.restarts.length, idrac.get(IDRAC, FIRST)]).toEqual([1, "Normal"]);
  });

  test("is named by the error of each run whose shutdown times out", async () => {
    const idrac = await simulator({ faults: { shutdownTimeout: { count: 2 } } });
    const server = managed(idrac, program(PXE, { MemTest: "Enabled" }));
    for (let run = 0; run < 2; run++) expect(await failureOf(server.up())).toMatch(ARMED);
  });
});

describe("a rollback", () => {
  const rollback = { onFailure: "rollback" };

  test.each(BOOTS)("does not restart the host that %s has started", async (_, boot) => {
    const idrac = await simulator({ faults: { failOnImport: ["MemTest"] } });
    const ntp = idrac.get(IDRAC, NTP);
    const bios = { MemTest: "Enabled", LogicalProc: "Disabled" };
    const failure = await failureOf(managed(idrac).up(program(boot, bios, rollback)));
    expect([idrac.restarts.length, idrac.get(IDRAC, NTP)]).toEqual([1, ntp]);
    expect(failure).toMatch(/not put back.*one-time boot.*LogicalProc/);
  });

  test("restarts the host if the iDRAC has refused the boot", async () => {
    const idrac = await simulator({ faults: { failOnImport: [FIRST] } });
    await failureOf(managed(idrac).up(program(PXE, { MemTest: "Enabled" }, rollback)));
    expect(idrac.get(BIOS, "MemTest")).toBe("Disabled");
  });

  test.each([
    ["the shutdown times out", { shutdownTimeout: { count: 1 } }, { MemTest: "Enabled" }],
    ["another value is not applied", { ignoredValues: { attributes: [NTP], count: 2 } }, {}],
  ])("disarms the boot if %s, and the next run sends it again", async (_, faults, bios) => {
    const idrac = await simulator({ faults });
    const server = managed(idrac, program(PXE, bios, rollback));
    const failure = await failureOf(server.up());
    expect([idrac.get(IDRAC, FIRST), idrac.restarts.length]).toEqual(["Normal", 0]);
    expect(failure).toMatch(/Rollback:[^]*disarmed/);
    expect(failure).not.toContain("cannot be put back");
    expect([await server.up(), sentIn(idrac.imports.at(-1))]).toEqual([
      "converged",
      expect.arrayContaining([`${FIRST}=PXE`]),
    ]);
  });
});
