const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const FIRST = "ServerBoot.1#FirstBootDevice";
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

test("if no second restart turns out to be needed, the run says that the boot is only armed", async () => {
  const idrac = await simulator();
  const server = managed(idrac, program(BOOTS[0][1], { SysProfile: "PerfOptimized", ProcPwrPerf: "MaxPerf" }));
  expect([await server.up(), idrac.get(IDRAC, FIRST)]).toEqual(["converged", "PXE"]);
  expect(server.log).toContain("only armed");
});
