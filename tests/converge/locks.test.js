// One declared value locks or removes another. That is found before a restart, and the message names both.
const { locksOf } = require("../../dist/provider/plan/rules/locks");
const { FULL_EXPORTS, corpusPath, describeCorpus, readCorpus } = require("../support/corpus");
const { failureOf, managed } = require("../support/managed");
const { BIOS, RAID, simulator } = require("../support/servers");

const [PORT, PARTITION, CARD] = ["NIC.Integrated.1-1-1", "NIC.Integrated.1-1-2", "NIC.Slot.2-1-1"];
const noRegistry = { notFound: { on: "registry", count: Infinity } };
const declare = (idrac, components, more) => managed(idrac, { components, shutdownType: "Graceful", ...more });

describe("a component that another value removes", () => {
  const partitioned = { [PORT]: { VirtualizationMode: "NPAR" } };
  const partition = { [PARTITION]: { MaxBandwidth: 100 } };

  test.each([
    ["a partition", partitioned, { [PORT]: { VirtualizationMode: "NONE" }, ...partition }, "VirtualizationMode"],
    ["a partition, by SR-IOV", partitioned, { [PORT]: { VirtualizationMode: "SRIOV" }, ...partition }, "SRIOV"],
    ["a partition that is gone", {}, { [PORT]: { VirtualizationMode: "NONE" }, ...partition }, "VirtualizationMode"],
    ["a partition that stays away", {}, { [PORT]: { VirtualizationMode: "SRIOV" }, ...partition }, "SRIOV"],
    ["a partition, with the mode not declared", {}, partition, "VirtualizationMode"],
    ["a controller", {}, { [BIOS]: { IntegratedRaid: "Disabled" }, [RAID]: { RAIDrebuildRate: 30 } }, "IntegratedRaid"],
    [
      "a card",
      { [BIOS]: { Slot2: "Enabled" }, [CARD]: { WakeOnLan: "Disabled" } },
      { [BIOS]: { Slot2: "Disabled" }, [CARD]: { WakeOnLan: "Enabled" } },
      "Slot2",
    ],
  ])("%s", async (_, settings, components, cause) => {
    const idrac = await simulator({ settings });
    const server = declare(idrac, components);
    const { state, text } = await server.preview();
    expect([state, text]).toEqual(["refused", expect.not.stringContaining("Did you mean")]);
    expect([await failureOf(server.up()), idrac.imports]).toEqual([expect.stringContaining(cause), []]);
  });

  test("with ignoreUnknown, the plan names it and the change is made", async () => {
    const idrac = await simulator({ settings: partitioned });
    const server = declare(idrac, { [PORT]: { VirtualizationMode: "NONE" }, ...partition }, { ignoreUnknown: true });
    expect((await server.preview()).warnings.join()).toMatch(/1-1-2 is declared.*VirtualizationMode is "NONE"/);
    expect(await server.up()).toBe("converged");
  });

  test("partitions that a change brings, and those of another port, are no obstacle", async () => {
    const idrac = await simulator({ settings: { "NIC.Integrated.1-2-1": partitioned[PORT] } });
    const components = {
      ...partitioned,
      [PARTITION]: { MaxBandwidth: 50 },
      "NIC.Integrated.1-2-1": { VirtualizationMode: "NONE" },
    };
    expect(await declare(idrac, components).up()).toBe("converged");
  });
});

describe.each([
  ["with a registry", {}],
  ["without a registry", noRegistry],
])("%s", (_, faults) => {
  const custom = { SysProfile: "Custom", ProcPwrPerf: "OsDbpm" };

  test.each([
    ["hides a value", {}, { BootMode: "Bios", PxeDev1EnDis: "Enabled" }, /PxeDev1EnDis.*BootMode/],
    ["hides a change", { IntelSgx: "On" }, { IntelSgx: "Off", PrmrrSize: "4G" }, /PrmrrSize.*IntelSgx/],
    ["overwrites a value", custom, { SysProfile: "PerfOptimized", ProcPwrPerf: "OsDbpm" }, /ProcPwrPerf.*SysProfile/],
    [
      "keeps a change locked",
      {},
      { SysProfile: "PerfPerWattOptimizedOs", ProcCStates: "Disabled" },
      /ProcCStates.*SysProfile/,
    ],
    [
      "locks a change beside another",
      {},
      { PxeDev2EnDis: "Disabled", PxeDev2Protocol: "IPv6", MemTest: "Enabled" },
      /PxeDev2Protocol.*PxeDev2EnDis/,
    ],
  ])("a value that %s blocks the plan", async (_, bios, declared, cause) => {
    const idrac = await simulator({ settings: { [BIOS]: bios }, faults: structuredClone(faults) });
    expect(await failureOf(declare(idrac, { [BIOS]: declared }).up())).toMatch(cause);
    expect(idrac.imports).toEqual([]);
  });

  test.each([
    ["sets the declared value", { SysProfile: "PerfOptimized", ProcPwrPerf: "MaxPerf", ProcCStates: "Disabled" }],
    ["can follow the change that it locks", { PxeDev1EnDis: "Disabled", PxeDev1Protocol: "IPv6" }],
  ])("a value that %s is applied", async (_, declared) => {
    const idrac = await simulator({ faults: structuredClone(faults) });
    expect(await declare(idrac, { [BIOS]: declared }).up()).toBe("converged");
  });
});

test("a lock that not every model has is a warning where no registry confirms it", async () => {
  const idrac = await simulator({ faults: structuredClone(noRegistry) });
  const server = declare(idrac, { [BIOS]: { ProcVirtualization: "Disabled", ProcX2Apic: "Enabled" } });
  expect((await server.preview()).warnings.join()).toMatch(/ProcX2Apic may not keep.*ProcVirtualization/);
  expect(await server.up()).toBe("converged");
});

describeCorpus("the table of locks", () => {
  test.each(["r630-idrac8-2.81", "r740-idrac9-3.15", "r750-idrac9-6.00"])(
    "forces no other value than the %s",
    (folder) => {
      const { Dependencies } = JSON.parse(readCorpus("attributes", folder, "bios-registry.json")).RegistryEntries;
      const compared = Dependencies.map(({ Dependency }) => Dependency)
        .filter(({ MapToProperty }) => MapToProperty === "CurrentValue")
        .flatMap(({ MapFrom, MapToAttribute, MapToValue }) =>
          locksOf(MapToAttribute)
            .filter(
              ({ effect, master, when }) =>
                effect?.setsTo &&
                MapFrom.some(
                  (term) =>
                    term.MapFromAttribute === master &&
                    term.MapFromCondition === "EQU" &&
                    when.includes(term.MapFromValue),
                ),
            )
            .map(({ effect }) => [MapToAttribute, effect.setsTo === MapToValue]),
        );
      expect(compared.length).toBeGreaterThan(10);
      expect(compared.filter(([, agrees]) => !agrees)).toEqual([]);
    },
  );

  test.each(FULL_EXPORTS)("finds nothing in %s beside a harmless change", async (file) => {
    const idrac = await simulator({ profileFile: corpusPath("scp", file), faults: structuredClone(noRegistry) });
    const args = { profile: readCorpus("scp", file), target: ["BIOS"] };
    const plan = await declare(idrac, { [BIOS]: { NumLock: "Off" } }, args).preview();
    expect([plan.problems, plan.text]).toEqual([[], expect.not.stringContaining("may not keep")]);
  });
});
