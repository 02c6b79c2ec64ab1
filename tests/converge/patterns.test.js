// A `*` in `components`, over the life of a resource on the simulator.
const fs = require("node:fs");
const path = require("node:path");
const { unreviewedIn } = require("../../dist/provider/fleet/approval");
const { plannedOf } = require("../../dist/provider/report/planned");
const { FULL_EXPORTS, describeCorpus, readCorpus } = require("../support/corpus");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, RAID, simulator, virtualDisk } = require("../support/servers");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");

const PORTS = ["NIC.Integrated.1-1-1", "NIC.Integrated.1-2-1"];
const HEALTH = "EventFilters.SystemHealth.1";
const RESTART = { shutdownType: "Graceful" };
const WAKE = { "NIC.*": { WakeOnLan: "Enabled" } };
const ALERTS = { "EventFilters.*": { "*_1#Alert#SysLog": "Enabled" } };
const CRITICAL = [
  ...["CPU_1_1", "FAN_1_1", "MEM_1_1", "PSU_1_1"].map((event) => `${HEALTH}/${event}#Alert#SysLog`),
  ...["PDR_2_1", "VDR_2_1"].map((event) => `EventFilters.Storage.1/${event}#Alert#SysLog`),
];

const keysOf = (entries) => entries.map(({ fqdd, name }) => `${fqdd}/${name}`).sort();
const onPorts = (idrac, name) => PORTS.map((port) => idrac.get(port, name));
const targetsOf = ({ requests }) =>
  requests
    .filter((request) => /ExportSystem/.test(request.path))
    .map(({ body }) => [body.ShareParameters.Target].flat().join());

test.each([8, 9, 10])("iDRAC%i gets each match and nothing else, once", async (generation) => {
  const idrac = await simulator({ generation });
  const server = managed(idrac, { components: { ...WAKE, ...ALERTS }, ...RESTART });

  expect([await server.up(), await server.up()]).toEqual(["converged", "converged"]);

  expect(idrac.imports.map(({ settings }) => keysOf(settings))).toEqual([
    [...CRITICAL, ...PORTS.map((port) => `${port}/WakeOnLan`)].sort(),
  ]);
  expect(await server.preview()).toMatchObject({ state: "inSync", warnings: [] });
});

test("a pattern and System Lockdown go together", async () => {
  const idrac = await simulator();
  const components = { ...ALERTS, [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" } };
  const server = managed(idrac, { components, allowNetworkChange: true });

  expect([await server.up(), (await server.preview()).state]).toEqual(["converged", "inSync"]);
  expect(keysOf(idrac.imports[0].settings)).toEqual(CRITICAL.toSorted());
});

test("a match that is not applied fails the run, and a rollback puts back the others", async () => {
  const idrac = await simulator({ faults: { ignoredValues: [`${PORTS[1]}/WakeOnLan`] } });

  const failure = await failureOf(managed(idrac).up({ components: WAKE, onFailure: "rollback", ...RESTART }));

  expect(failure).toMatch(/1-2-1\/WakeOnLan was not applied[^]*rolled back/);
  expect(onPorts(idrac, "WakeOnLan")).toEqual(["Disabled", "Disabled"]);
});

test.each([
  ["NIC.*", "NIC"],
  ["*", "ALL"],
  ["*.Integrated.*", "ALL"],
  ["nic*", "ALL"],
])("%s is read with the target %s", async (fqdd, target) => {
  const idrac = await simulator();

  const plan = await managed(idrac).preview({ components: { [fqdd]: { WakeOnLan: "Enabled" } }, ...RESTART });

  expect([targetsOf(idrac), plan.changes.map((change) => change.fqdd)]).toEqual([[target], PORTS]);
});

describe("the plan", () => {
  test("has one line for what a pattern changes alike, and keeps the restart", async () => {
    const idrac = await simulator();

    const plan = await managed(idrac).preview({ components: { ...WAKE, ...ALERTS }, ...RESTART });

    const ports = `~ NIC.*/WakeOnLan: "Disabled" -> "Enabled" for 2 attributes: ${PORTS.join(", ")}`;
    const alerts = `~ EventFilters.*/*_1#Alert#SysLog: "Disabled" -> "Enabled" for 6 attributes: ${CRITICAL.toSorted().join(", ")}`;
    expect(plan.text.split("\n  ").slice(1).sort()).toEqual([alerts, ports]);
    expect(plan.text).toContain("8 changes; the host will restart");
    expect(plannedOf({ ...plan, problems: [] }).changes).toEqual([alerts, ports]);
  });

  test("tells apart two long lists that begin alike, so that a saved plan still binds", async () => {
    const idrac = await simulator();
    const plannedWith = async (name) => {
      const args = { components: { [HEALTH]: { "*#Alert#*": "Enabled" } }, ignore: [`*/${name}`] };
      return plannedOf({ ...(await managed(idrac).preview(args)), problems: [] }).changes;
    };

    const [[one], [other]] = [await plannedWith("TMP_1_2#Alert#SNMP"), await plannedWith("TMP_1_2#Alert#Email")];

    expect(one).toMatch(/for 17 attributes: CPU_1_1#Alert#Email, .* and 9 more \(\w{12}\)$/);
    expect(other).not.toBe(one);
  });

  test("blocks a match that may cut off the iDRAC, and gives it a line of its own", async () => {
    const idrac = await simulator();

    const plan = await managed(idrac).preview({ components: { [IDRAC]: { "*.1#Enable": "Disabled" } } });

    expect(plan.problems.join("\n")).toMatch(/WebServer\.1#Enable .*allowNetworkChange.*from the pattern iDRAC/);
    expect(plan.text).toContain(`~ ${IDRAC}/WebServer.1#Enable: "Enabled" -> "Disabled" (may cut off the iDRAC`);
    expect(keysOf(plan.changes).filter((key) => key.includes("Users."))).toEqual([]);
  });

  test("names the matches that do not take the value, and their pattern, and nothing is sent", async () => {
    const idrac = await simulator();

    const failure = await failureOf(managed(idrac).up({ components: { "NIC.*": { "*Mode": "Enabled" } }, ...RESTART }));

    expect(failure).toMatch(/1-2-1\/VirtualizationMode .*\(from the pattern NIC\.\*\/\*Mode\)/);
    expect([failure.includes("VLanMode"), idrac.imports]).toEqual([false, []]);
  });
});

test("a pattern for all of an alert is blocked by the alert's action", async () => {
  const idrac = await simulator();

  const failure = await failureOf(managed(idrac).up({ components: { [HEALTH]: { "CPU_1_1#*": "Enabled" } } }));

  expect([failure, idrac.imports]).toEqual([expect.stringMatching(/CPU_1_1#Action = "Enabled" is rejected/), []]);
});

describe("matches that another change opens", () => {
  test("go with that change", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { components: { "NIC.*": { VLanMode: "Enabled", VLanId: 20 } }, ...RESTART });

    expect(keysOf((await server.preview()).changes)).toHaveLength(4);
    expect([await server.up(), onPorts(idrac, "VLanId")]).toEqual(["converged", ["20", "20"]]);
  });

  test.each([
    ["matches others already", "NIC.*"],
    ["matches nothing yet", "NIC.Integrated.1-1-2"],
  ])("are announced and set, if they are partitions and the pattern %s", async (_, fqdd) => {
    const idrac = await simulator();
    const attributes = fqdd === "NIC.*" ? { MaxBandwidth: 50, "Wake*": "Disabled" } : { "MaxBand*": 50 };
    const components = { [PORTS[0]]: { VirtualizationMode: "NPAR" }, [fqdd]: attributes };
    const server = managed(idrac, { components, ...RESTART });

    const plan = await server.preview();

    expect(plan.problems).toEqual([]);
    expect(plan.warnings.join()).toMatch(/The pattern NIC.* after the change to NIC.*VirtualizationMode/);
    expect([await server.up(), idrac.get("NIC.Integrated.1-1-2", "MaxBandwidth")]).toEqual(["converged", "50"]);
  });

  test("are in the plan as their pattern, which a review does not take for a port that is already there", async () => {
    const idrac = await simulator();
    const components = {
      [PORTS[0]]: { VirtualizationMode: "NPAR" },
      "NIC.*": { MaxBandwidth: 50, WakeOnLan: "Disabled" },
    };
    const server = managed(idrac, { components, ...RESTART });
    const plan = await server.preview();
    const approval = { risks: plan.risks.map(({ name }) => name), changes: plan.changes, isStaged: false };
    server.caller.gate = (stakes) => [unreviewedIn(stakes, [approval]) ?? []].flat();
    expect(plannedOf(plan).changes).toContain('+ NIC.*/MaxBandwidth: "50" (depends on another change)');

    idrac.set(PORTS[1], "WakeOnLan", "Enabled");
    expect(await failureOf(server.up())).toMatch(/nothing was imported[^]*1-2-1\/WakeOnLan/);

    idrac.set(PORTS[1], "WakeOnLan", "Disabled");
    expect([await server.up(), idrac.get("NIC.Integrated.1-1-2", "MaxBandwidth")]).toEqual(["converged", "50"]);
  });

  test("are set, if the boot mode hides them now", async () => {
    const idrac = await simulator({ settings: { [BIOS]: { BootMode: "Bios" } } });
    const server = managed(idrac, {
      components: { [BIOS]: { BootMode: "Uefi", "PxeDev*EnDis": "Enabled" } },
      ...RESTART,
    });

    expect([await server.up(), idrac.get(BIOS, "PxeDev4EnDis")]).toEqual(["converged", "Enabled"]);
  });

  test("are not announced where the server already has them", async () => {
    const components = { "NIC.*": { VLanMode: "Enabled", VLanId: 20 } };

    expect((await managed(await simulator()).preview({ components, ...RESTART })).warnings).toEqual([]);
  });

  test("are not hoped for, at the cost of a restart, where a pattern can never match", async () => {
    const idrac = await simulator();
    const components = { [PORTS[0]]: { VirtualizationMode: "NPAR" }, "NIC.*": { BlnkLeds: 5 } };

    expect(await failureOf(managed(idrac).up({ components, ...RESTART }))).toMatch(/BlnkLeds is an action/);
    expect(idrac.imports).toEqual([]);
  });
});

test("the cache policy of each virtual disk is set, and its layout is not touched", async () => {
  const idrac = await simulator();
  const components = { "Disk.Virtual.*": { "*WritePolicy": "WriteThrough" }, "RAID.*": { "RAID*Rate": 45 } };

  expect(await managed(idrac).up({ components, ...RESTART })).toBe("converged");

  expect([idrac.get(virtualDisk(0), "RAIDdefaultWritePolicy"), idrac.get(RAID, "RAIDrebuildRate")]).toEqual([
    "WriteThrough",
    "45",
  ]);
});

describe("plain GETs", () => {
  const patterns = [{ "NIC.*": { WakeOnLan: "Disabled" } }, { [PORTS[0]]: { "WakeOnLa*": "Disabled" } }];

  test.each(patterns)('give way to an export under read: "attributes": %j', async (components) => {
    const idrac = await simulator();
    const server = managed(idrac, { components, read: "attributes", ...RESTART });
    idrac.set(PORTS[0], "WakeOnLan", "Enabled");

    expect(keysOf((await server.preview()).changes)).toEqual([`${PORTS[0]}/WakeOnLan`]);
  });
});

describe("over time", () => {
  test("a refresh names the match that differs", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { components: WAKE, ...RESTART });
    await server.up();
    expect(await server.refresh()).toEqual({ "NIC.*/WakeOnLan": "Enabled" });

    idrac.set(PORTS[1], "WakeOnLan", "Disabled");

    expect(await server.refresh()).toEqual({ "NIC.*/WakeOnLan": "Enabled", [`${PORTS[1]}/WakeOnLan`]: "Disabled" });
  });

  test('onDrop: "restore" keeps what a pattern declares, and puts back what a narrower one no longer does', async () => {
    const idrac = await simulator();
    const server = managed(idrac, { onDrop: "restore", ...RESTART });
    await server.up({ components: Object.fromEntries(PORTS.map((port) => [port, { WakeOnLan: "Enabled" }])) });

    await server.up({ components: WAKE });
    await server.up({ components: WAKE, ignore: [PORTS[1]] });
    expect(idrac.imports).toHaveLength(1);

    await server.up({ components: { "NIC.*.1-1-*": { WakeOnLan: "Enabled" } } });
    expect(onPorts(idrac, "WakeOnLan")).toEqual(["Enabled", "Disabled"]);
  });

  test('onDrop: "keep" names the attributes that a dropped pattern leaves', async () => {
    const idrac = await simulator();
    const server = managed(idrac, RESTART);
    await server.up({ components: WAKE });

    const { left } = await server.preview({ components: { [PORTS[0]]: { WakeOnLan: "Enabled" } } });

    expect(left).toMatchObject([{ fqdd: PORTS[1], name: "WakeOnLan", value: "Enabled", isRead: true }]);
  });

  test("a restore puts back each match, but for one that someone has changed since", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { components: { "NIC.*": { LegacyBootProto: "PXE" } }, ...RESTART });
    await server.up();
    idrac.set(PORTS[1], "LegacyBootProto", "iSCSI");

    await server.restore();

    expect(onPorts(idrac, "LegacyBootProto")).toEqual(["NONE", "iSCSI"]);
  });

  test("a move to a resource with a pattern restores none of its matches", async () => {
    const idrac = await simulator();
    const [old, heir] = [managed(idrac, RESTART), managed(idrac, { components: WAKE, ...RESTART })];
    const args = { components: { [PORTS[0]]: { WakeOnLan: "Enabled" }, [BIOS]: { NumLock: "Off" } } };
    await old.up(args);
    heir.caller.removed = [old.asRemoved(args)];

    await heir.up();
    expect([...onPorts(idrac, "WakeOnLan"), idrac.get(BIOS, "NumLock")]).toEqual(["Enabled", "Enabled", "On"]);

    heir.caller.removed = [];
    await heir.restore();
    expect(onPorts(idrac, "WakeOnLan")).toEqual(["Disabled", "Disabled"]);
  });

  test("a staged job is kept, and verified after the restart", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { components: WAKE, shutdownType: "NoReboot" });
    expect([await server.up(), await server.up()]).toEqual(["staged", "staged"]);

    await idrac.restartHost();

    expect([await server.up(), idrac.imports.length]).toEqual(["converged", 1]);
    expect(onPorts(idrac, "WakeOnLan")).toEqual(["Enabled", "Enabled"]);
  });

  test.each([{ ignore: [PORTS[1]] }, { target: [PORTS[0]] }])(
    "a staged job loses the match that %j hides",
    async (args) => {
      const idrac = await simulator();
      const server = managed(idrac, { components: WAKE, shutdownType: "NoReboot" });
      await server.up();

      expect(keysOf((await server.preview(args)).changes)).toEqual([`${PORTS[0]}/WakeOnLan`]);
      expect(await server.up(args)).toBe("staged");
      await idrac.restartHost();

      expect(onPorts(idrac, "WakeOnLan")).toEqual(["Enabled", "Disabled"]);
    },
  );

  test("a canary holds back its pattern, also on ports of other names", async () => {
    const [first, idrac] = [await simulator(), await simulator()];
    first.set(PORTS[1], "WakeOnLan", "Enabled");
    idrac.set(PORTS[0], "WakeOnLan", "Enabled");
    const [canary, server] = [first, idrac].map((each) => managed(each, { components: WAKE, ...RESTART }));
    canary.caller.mayRestartNow = () => false;
    await canary.up();
    server.caller.canaries = [{ name: "first", attributes: [...canary.outcome.unverified.keys()], obstacle: "" }];

    expect([await server.up(), idrac.imports]).toEqual(["deferred", []]);
  });

  test("a canary that was not read holds back all that its pattern may match", async () => {
    const idrac = await simulator();
    const server = managed(idrac, { components: { ...WAKE, ...ALERTS }, ...RESTART });
    server.caller.canaries = [{ name: "first", attributes: ["nic.*/wakeonlan"], obstacle: "" }];

    expect([await server.up(), keysOf(idrac.imports[0].settings)]).toEqual(["deferred", CRITICAL.toSorted()]);
  });

  test("a trace hides the old and the new values of a secret pattern's matches", async () => {
    const idrac = await simulator({ settings: { [IDRAC]: { "NTPConfigGroup.1#NTP2": "old-hush.example.com" } } });
    const folder = temporaryFolder();
    temporaryVariable("PULUMI_IDRAC_TRACE", folder);

    await managed(idrac).up({ components: { [IDRAC]: { "NTPConfig*#NTP2": { secret: "new-hush.example.com" } } } });

    const trace = fs.readFileSync(path.join(folder, fs.readdirSync(folder)[0]), "utf8");
    expect([trace.includes("NTP2"), trace.includes("hush")]).toEqual([true, false]);
  });

  test("a secret stays hidden in each match, also once a plain value replaces it", async () => {
    const idrac = await simulator();
    const server = managed(idrac);
    const servers = (value) => ({
      components: { [IDRAC]: { "NTPConfigGroup.1#NTP*": value } },
      ignore: ["*Enable", "*MaxDist"],
    });

    const first = await server.preview(servers({ secret: "hush.example.com" }));
    await server.up(servers({ secret: "hush.example.com" }));
    const second = await server.preview({ components: { [IDRAC]: { "NTPConfigGroup.1#NTP2": "plain.example.com" } } });

    expect(idrac.get(IDRAC, "NTPConfigGroup.1#NTP2")).toBe("hush.example.com");
    expect([first.state, second.state]).toEqual(["changes", "changes"]);
    expect(
      JSON.stringify([first.text, first.changes, server.log, second.text, second.changes, second.left]),
    ).not.toContain("hush");
  });
});

describeCorpus("a real export", () => {
  const cases = FULL_EXPORTS.map((file) => [file, file.includes("idrac8") ? 8 : 9]);

  test.each([...cases, ["r660-idrac9-full.xml", 10]])("%s on iDRAC%i", async (file, generation) => {
    const text = readCorpus("scp", file).toString();
    const idrac = await simulator({ generation, profile: text });
    const components = { "EventFilters.*": { "*_1#Alert#SysLog": "Enabled" }, "NIC.*": { LegacyBootProto: "PXE" } };
    const server = managed(idrac, { components, ...RESTART });
    const off = text.match(/_1#Alert#SysLog"(>|,\s*"Value": ?")Disabled/g);

    expect([await server.up(), await server.up(), idrac.imports.length]).toEqual(["converged", "converged", 1]);

    const [alerts, rest] = [true, false].map((wanted) =>
      idrac.imports[0].settings.filter(({ fqdd }) => fqdd.startsWith("EventFilters.") === wanted),
    );
    expect(alerts).toHaveLength(off.length);
    expect(new Set(rest.map(({ name }) => name))).toEqual(new Set(["LegacyBootProto"]));
  });
});
