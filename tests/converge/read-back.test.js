// Values that a server shows otherwise than they were declared or sent.
const { corpusPath, describeCorpus, readCorpus } = require("../support/corpus");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, bay, simulator, virtualDisk } = require("../support/servers");
const { disk } = require("../support/storage");

const PORT = "NIC.Integrated.1-1-1";
const declare = (idrac, components, more) => managed(idrac, { components, shutdownType: "Graceful", ...more });

describe("a choice by its second name", () => {
  const SCHEMA = "ActiveDirectory.1#Schema";
  const settings = { [IDRAC]: { [SCHEMA]: "Extended Schema" } };

  test.each(["accepted", "refused"])("a number is imported once, by name (numbers are %s)", async (choiceNumbers) => {
    const idrac = await simulator({ settings, behaviour: { choiceNumbers } });
    const server = declare(idrac, { [IDRAC]: { [SCHEMA]: 2 } });
    expect([await server.up(), await server.up()]).toEqual(["converged", "converged"]);
    expect(idrac.imports.map(sentIn)).toEqual([[`${SCHEMA}=Standard Schema`]]);
    expect(await server.refresh()).toEqual({ [`${IDRAC}/${SCHEMA}`]: "2" });
    idrac.set(IDRAC, SCHEMA, "Extended Schema");
    expect(await server.refresh()).toEqual({ [`${IDRAC}/${SCHEMA}`]: "Extended Schema" });
  });

  test("a match needs no job where plain GETs serve", async () => {
    const idrac = await simulator({ settings });
    const components = { [IDRAC]: { [SCHEMA]: 1 }, [BIOS]: { EmbSata: "AHCI Mode" } };
    expect(await declare(idrac, components, { read: "attributes" }).preview()).toMatchObject({ state: "inSync" });
    expect(idrac.jobs).toEqual([]);
  });

  test("a number that is no choice is blocked", async () => {
    const idrac = await simulator({ settings, behaviour: { choiceNumbers: "accepted" } });
    expect(await failureOf(declare(idrac, { [IDRAC]: { [SCHEMA]: 7 } }).up())).toContain('"Standard Schema"');
    expect(idrac.imports).toEqual([]);
  });

  test("a number that no registry explains is blocked, even where the import would take it", async () => {
    const idrac = await simulator({ generation: 8, settings, behaviour: { choiceNumbers: "accepted" } });
    expect(await failureOf(declare(idrac, { [IDRAC]: { [SCHEMA]: 2 } }).up())).toContain("Write the choice's name");
    expect(idrac.imports).toEqual([]);
  });

  describeCorpus("in real registries", () => {
    const json = (folder, file) => JSON.parse(readCorpus("attributes", folder, file));

    test.each(["r740-idrac9-3.15", "r750-idrac9-6.00"])("every choice of the %s is met by it", async (folder) => {
      const idrac = await simulator({ attributesFolder: corpusPath("attributes", folder) });
      const components = {};
      const add = (fqdd, name, choices, own, second) => {
        const present = idrac.get(fqdd, name);
        const given = choices?.find((choice) => choice[own]?.trim() === present)?.[second]?.trim();
        const same = choices?.filter((choice) => [choice[own], choice[second]].some((each) => each?.trim() === given));
        if (given && given !== present && same.length === 1) (components[fqdd] ??= {})[name] = given;
      };
      for (const { Id, Value } of json(folder, "manager-registry.json").RegistryEntries.Attributes) {
        add(Id.split("#")[0], Id.slice(Id.indexOf("#") + 1), Value, "ValueDisplayName", "ValueName");
      }
      for (const { AttributeName, Value } of json(folder, "bios-registry.json").RegistryEntries.Attributes) {
        const isAction = ["OneTimeUefiBootSeqDev", "NvdimmInterleaveSupport"].includes(AttributeName);
        if (!isAction) add(BIOS, AttributeName, Value, "ValueName", "ValueDisplayName");
      }
      expect(Object.values(components).flatMap(Object.keys).length).toBeGreaterThan(300);
      const { changes, problems, reasons } = await declare(idrac, components).preview();
      expect([changes.map(({ name, from, to }) => `${name}: ${from} -> ${to}`), problems, reasons]).toEqual([
        [],
        [],
        [],
      ]);
    });

    test("a number does not get a change past a safety check", async () => {
      const idrac = await simulator({ attributesFolder: corpusPath("attributes", "r750-idrac9-6.00") });
      const { problems } = await declare(idrac, { [IDRAC]: { "NIC.1#Selection": 2, "Users.2#Enable": 0 } }).preview();
      expect(problems.join()).toMatch(/Selection.*allowNetworkChange/);
      expect(problems.join()).toContain("Users.2#Enable is given as");
    });
  });
});

describe("a workload profile", () => {
  const components = { [BIOS]: { WorkloadProfile: "HpcProfile" } };
  const other = { [BIOS]: { WorkloadProfile: "LowLatencyOptimizedProfile" } };

  test("that is ignored is never green, and costs one restart", async () => {
    const idrac = await simulator({ settings: other, faults: { ignoredValues: ["WorkloadProfile"] } });
    const server = declare(idrac, components);
    expect(await failureOf(server.up())).toContain('but the server shows "LowLatencyOptimizedProfile"');
    expect([await server.up(), (await server.preview()).state, idrac.restarts.length]).toEqual([
      "incomplete",
      "incomplete",
      1,
    ]);
  });

  test("that someone replaces is named, and triggers sends it again", async () => {
    const idrac = await simulator({ behaviour: { keepsWorkloadProfile: true } });
    const server = declare(idrac, components);
    expect(await server.up()).toBe("converged");
    idrac.set(BIOS, "WorkloadProfile", other[BIOS].WorkloadProfile);
    expect([await server.up(), await server.up({ triggers: 1 })]).toEqual(["incomplete", "converged"]);
  });

  test("that reads back idle is sent once", async () => {
    const idrac = await simulator();
    const server = declare(idrac, components);
    expect([await server.up(), await server.up(), idrac.restarts.length]).toEqual(["converged", "converged", 1]);
  });
});

describe("zeros in a virtual address", () => {
  const [ZEROS, CUSTOM] = ["00:00:00:00:00:00", "02:AA:BB:CC:DD:EE"];
  const components = { [PORT]: { VirtMacAddr: ZEROS } };
  const settings = { [PORT]: { VirtMacAddr: CUSTOM } };

  test.each(["factory", "zeros"])(
    "are met where they read back as %s, and drift is repaired",
    async (zeroedAddress) => {
      const idrac = await simulator({ settings, behaviour: { zeroedAddress } });
      const server = declare(idrac, components);
      expect([await server.up(), await server.up(), idrac.restarts.length]).toEqual(["converged", "converged", 1]);
      idrac.set(PORT, "VirtMacAddr", CUSTOM);
      expect([await server.up(), idrac.restarts.length]).toEqual(["converged", 2]);
    },
  );

  test("cost no restart where the port has the factory's address", async () => {
    const [zeros, wwpn] = [`00:00:${ZEROS}`, `20:01:${CUSTOM}`];
    const idrac = await simulator({ settings: { [PORT]: { WWPN: wwpn, VirtWWPN: wwpn } } });
    const status = await declare(idrac, { [PORT]: { VirtMacAddr: ZEROS, VirtWWPN: zeros } }).up();
    expect([status, idrac.imports]).toEqual(["converged", []]);
  });

  test("that are ignored are an error", async () => {
    const idrac = await simulator({ settings, faults: { ignoredValues: ["VirtMacAddr"] } });
    expect(await failureOf(declare(idrac, components).up())).toContain("VirtMacAddr was not applied");
  });

  test("are sent once, and named as not verified, where nothing shows the factory's address", async () => {
    const idrac = await simulator({ generation: 8, settings, behaviour: { zeroedAddress: "factory" } });
    const server = declare(idrac, components);
    expect([await server.up(), await server.up(), idrac.restarts.length]).toEqual(["converged", "converged", 1]);
    expect(server.outcome.unverifiable).toEqual([`${PORT}/VirtMacAddr`]);
  });
});

describe("a Non-RAID disk that reads back as a RAID 0", () => {
  const components = { [bay(4)]: { RAIDPDState: "Non-RAID", RAIDHotSpareStatus: "No" } };

  test("is met, also for a new resource", async () => {
    const idrac = await simulator({ behaviour: { nonRaidDisk: "raid0" } });
    const server = declare(idrac, components);
    const statuses = [await server.up(), await server.up(), await declare(idrac, components).up()];
    expect([new Set(statuses), idrac.restarts.length, idrac.wipes]).toEqual([new Set(["converged"]), 1, []]);
    expect(idrac.virtualDisks.at(-1)).toMatchObject({ level: "RAID 0", disks: [bay(4)] });
  });

  test("is met under any name where our import made it", async () => {
    const idrac = await simulator({ behaviour: { nonRaidDisk: "raid0" } });
    const server = declare(idrac, components, { shutdownType: "NoReboot" });
    await server.up();
    await idrac.restartHost();
    idrac.set(idrac.virtualDisks.at(-1).fqdd, "Name", "Virtual Disk 238");
    expect([await server.up(), await server.up()]).toEqual(["converged", "converged"]);
  });

  test("is not taken for someone's own RAID 0", async () => {
    const idrac = await simulator();
    await declare(idrac, { [virtualDisk(1)]: disk("RAID 0", [4], { Name: "scratch" }) }).up();
    expect([await declare(idrac, components).up(), idrac.wipes]).toEqual(["incomplete", []]);
  });
});

describe("a boot entry that is listed only after the next start", () => {
  const behaviour = { newBootEntries: "afterFullStart" };

  test.each([
    ["PXE", { [BIOS]: { PxeDev2EnDis: "Enabled", UefiBootSeq: "NIC.PxeDevice.2-1" } }, {}],
    ["HTTP", { [BIOS]: { HttpDev1EnDis: "Enabled", UefiBootSeq: "NIC.HttpDevice.*" } }, {}],
    [
      "a port",
      { [PORT]: { LegacyBootProto: "PXE" }, [BIOS]: { BiosBootSeq: PORT } },
      { BootMode: "Bios", BiosBootSeq: "HardDisk.List.1-1" },
    ],
    ["a disk", { [virtualDisk(1)]: disk("RAID 1", [2, 3]), [BIOS]: { UefiBootSeq: virtualDisk(1) } }, {}],
  ])("of %s, on a host that stays off, waits for that start", async (_, components, bios) => {
    const idrac = await simulator({ behaviour, powerState: "Off", settings: { [BIOS]: bios } });
    const server = declare(idrac, components);
    expect([await server.up(), await server.up(), idrac.imports.length]).toEqual(["incomplete", "incomplete", 1]);
    expect(server.log).toContain("The host must start once");
    expect(server.log).not.toContain("switched on for it");
    await idrac.restartHost();
    expect(await server.up()).toBe("converged");
  });

  test("of a port with no PXE is still a mistake", async () => {
    const idrac = await simulator({ behaviour, powerState: "Off" });
    const server = declare(idrac, { [BIOS]: { UefiBootSeq: "NIC.PxeDevice.3-1" } });
    expect(await failureOf(server.up())).toMatch(/only while PXE is switched on.*must start once/);
  });
});

describe("a change that fails beside the iDRAC's own settings", () => {
  const faults = { failBesideLiveValues: ["LogicalProc", "WakeOnLan"] };
  const ntp = { [NTP]: "ntp.example.com" };

  test.each([
    ["in the BIOS", { [IDRAC]: ntp, [BIOS]: { LogicalProc: "Disabled" } }, {}],
    ["in a port", { [IDRAC]: ntp, [PORT]: { WakeOnLan: "Enabled" } }, {}],
    [
      "beside a secret, in a job that names nothing",
      { [IDRAC]: { "LDAP.1#BindPassword": "b1nd-secret" }, [BIOS]: { LogicalProc: "Disabled" } },
      { importResults: "none" },
    ],
  ])("%s takes one up and one restart", async (_, components, behaviour) => {
    const idrac = await simulator({ faults, behaviour });
    const server = declare(idrac, components);
    expect([await server.up(), idrac.restarts.length, (await server.preview()).isPending]).toEqual([
      "converged",
      1,
      false,
    ]);
  });

  test("is not sent again after a job that timed out", async () => {
    const idrac = await simulator({ faults: { ...faults, finalMessage: { id: "SYS072", apply: true } } });
    await failureOf(declare(idrac, { [IDRAC]: ntp, [BIOS]: { LogicalProc: "Disabled" } }).up());
    expect(idrac.imports).toHaveLength(1);
  });

  test("imports that failed before their restart are not called restarts", async () => {
    const idrac = await simulator({ faults: { finalMessage: { id: "SYS055", count: 2 } } });
    const server = declare(idrac, { [BIOS]: { LogicalProc: "Disabled" } });
    const failures = [await failureOf(server.up()), await failureOf(server.up()), await failureOf(server.up())];
    expect([idrac.restarts, failures[2]]).toEqual([[], expect.stringContaining("not applied by two imports")]);
    expect(failures.join()).not.toMatch(/restarted|two restarts/);
  });
});
