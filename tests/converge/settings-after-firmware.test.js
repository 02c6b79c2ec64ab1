// Settings that wait for an update: how they are planned before it, and what happens if the plan was wrong.
const { changesTo, declaring, isLocked, LOCKDOWN } = require("../support/lockdown");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator } = require("../support/servers");
const { deedsOf, firmwareOf } = require("../support/stages");
const { resourceOn } = require("../support/updates");

const VERSIONS = { BIOS: "2.4.4", iDRAC: "7.20.10.05", "NIC.*": "22.0.0.1" };
const PORT = "NIC.Integrated.1-2-1";
const [bios, ntp] = [{ [BIOS]: { LogicalProc: "Disabled" } }, { [IDRAC]: { [NTP]: "ntp.example.com" } }];
const namesOf = ({ risks }) => risks.map(({ name }) => name);
const entryFor = (device) => firmwareOf({ [device]: VERSIONS[device] });
const coming = (device, settings) => ({ versionedSettings: [{ device, from: VERSIONS[device], settings }] });

async function setUp(device, args, options) {
  const idrac = await simulator(options);
  return { idrac, server: resourceOn(idrac, entryFor(device), args) };
}

/** As the provider does, allows only the risks of the preview. */
async function keepToPlan(server) {
  const plan = await server.preview();
  server.caller.gate = (stakes) => namesOf(stakes).filter((name) => !namesOf(plan).includes(name));
  return plan;
}

describe("an attribute that the present firmware lacks", () => {
  test.each([
    ["BIOS", BIOS, {}],
    ["BIOS", BIOS, { generation: 8, firmware: { BIOS: "2.3.5" } }],
    ["iDRAC", BIOS, {}],
    ["NIC.*", PORT, {}],
  ])("is planned behind the update of %s for %s, and applied (%j)", async (device, fqdd, options) => {
    const components = { [fqdd]: { Novelty: "Enabled" } };
    const versioned = coming(device, { [fqdd]: { Novelty: "Disabled" } });
    const { idrac, server } = await setUp(device, { components }, { ...versioned, ...options });
    const plan = await keepToPlan(server);
    expect([plan.problems, plan.changes.at(-1).name, plan.restart]).toEqual([[], "Novelty", "now"]);
    expect(plan.text).toContain("The update may bring them");
    expect([await server.up(), idrac.get(fqdd, "Novelty")]).toEqual(["converged", "Enabled"]);
  });

  test("is planned as the pattern that is to match it, so a review covers it", async () => {
    const components = { [BIOS]: { "Novel*": "Enabled" } };
    const { idrac, server } = await setUp(
      "iDRAC",
      { components },
      coming("iDRAC", { [BIOS]: { Novelty: "Disabled" } }),
    );
    const plan = await keepToPlan(server);
    expect([plan.problems, plan.changes.at(-1).name, plan.restart]).toEqual([[], "Novel*", "now"]);
    expect([await server.up(), idrac.get(BIOS, "Novelty")]).toEqual(["converged", "Enabled"]);
  });

  test.each([
    ["of another device", "BIOS", { components: { [PORT]: { Novelty: "1" } } }, "not a writable attribute"],
    ["of the iDRAC", "NIC.*", { components: { [IDRAC]: { "Novel.1#Ty": "1" } } }, "not a writable attribute"],
    [
      "that needs a restart",
      "iDRAC",
      { components: { [BIOS]: { Novelty: "1" } }, shutdownType: undefined },
      "Set shutdownType",
    ],
    [
      "that can cut off access",
      "iDRAC",
      { components: { [IDRAC]: { "IPv4Static.2#Address": "127.0.0.9" } } },
      "allowNetworkChange",
    ],
    ["that erases", "iDRAC", { components: { "RAID.Slot.9-1": { RAIDresetConfig: "True" } } }, "RAID.Slot.9-1"],
  ])("%s blocks before the first image", async (_, device, args, reason) => {
    const { idrac, server } = await setUp(device, args);
    expect(await failureOf(server.up())).toContain(reason);
    expect(deedsOf(idrac)).toEqual([]);
  });

  test.each([
    ["is still unknown", {}],
    ["has gone", { versionedSettings: [{ device: "BIOS", before: "2.4.4", settings: { [BIOS]: { Novelty: "0" } } }] }],
  ])("and %s after the update fails the run, which says what it has done", async (_, options) => {
    const args = { components: { [BIOS]: { Novelty: "1" } }, onFailure: "rollback" };
    const { idrac, server } = await setUp("BIOS", args, options);
    const message = await failureOf(server.up());
    expect(message).toMatch(/BIOS 2\.4\.4 .*installed, but the rest is blocked:\n.*Novelty is not a writable/);
    expect(message).not.toMatch(/nothing was imported|Rollback:/);
    expect([server.memory.firmware.versions, idrac.imports]).toEqual([{ BIOS: "2.4.4" }, []]);
    expect(await server.up({ ignoreUnknown: true })).toBe("converged");
  });
});

describe("a value that the iDRAC preview job rejects", () => {
  const components = { [BIOS]: { LogicalProc: "Disabled", MemTest: "Thorough" } };

  test.each([{}, { generation: 8, firmware: { BIOS: "2.3.5" } }])(
    "is a note while its device's update is pending (%j)",
    async (options) => {
      const { server } = await setUp("BIOS", { components }, options);
      const plan = await server.preview();
      expect([plan.problems, plan.changes.length]).toEqual([[], 3]);
      expect(plan.text).toMatch(/MemTest is rejected .* The firmware update may make it valid/);
    },
  );

  test("blocks beside the update of another device", async () => {
    const { idrac, server } = await setUp("NIC.*", { components });
    expect(await failureOf(server.up())).toContain("MemTest");
    expect(deedsOf(idrac)).toEqual([]);
  });
});

describe("a risk that appears only after the update", () => {
  /** The new firmware sets a declared value back, which no plan could show. */
  function changingWithUpdate(idrac, server) {
    server.caller.mayRestartNow = () => {
      if (idrac.images.length > 0 && idrac.imports.length === 0) idrac.set(BIOS, "LogicalProc", "Enabled");
      return true;
    };
  }

  test.each([
    ["is not in the plan", "Graceful", "restart"],
    ["needs an argument", undefined, "Set shutdownType"],
  ])("and %s leaves the server incomplete, and the next run plans it", async (_, shutdownType, reason) => {
    const { idrac, server } = await setUp("iDRAC", { components: bios, shutdownType }, { settings: bios });
    await keepToPlan(server);
    changingWithUpdate(idrac, server);
    expect([await server.up(), deedsOf(idrac)]).toEqual(["incomplete", ["iDRAC"]]);
    expect(server.outcome.reasons[0]).toMatch(new RegExp(`After the update of .*iDRAC.*${reason}`));

    server.caller.gate = undefined;
    expect(await server.up({ shutdownType: "Graceful" })).toBe("converged");
  });

  test("is no reason to unlock a server that someone has locked again", async () => {
    const args = { ...declaring(bios, "Disabled"), allowUnlock: true, shutdownType: "Graceful" };
    const { idrac, server } = await setUp("iDRAC", args, { settings: bios });
    idrac.set(IDRAC, LOCKDOWN, "Enabled");
    await keepToPlan(server);
    changingWithUpdate(idrac, server);
    const { mayRestartNow } = server.caller;
    server.caller.mayRestartNow = () => {
      if (idrac.images.length > 0) idrac.set(IDRAC, LOCKDOWN, "Enabled");
      return mayRestartNow();
    };
    expect([await server.up(), isLocked(idrac)]).toEqual(["incomplete", true]);
    expect(changesTo(idrac)).toEqual(["unlock", "update"]);
  });
});

test.each(["all", "imports"])(
  "a run that has no record finishes staged images that block %s, and the settings",
  async (blocks) => {
    const components = { ...bios, [RAID]: { RAIDrebuildRate: "50" } };
    const options = { behaviour: { stagedUpdateBlocks: blocks } };
    const { idrac, server } = await setUp("BIOS", { components }, options);
    server.caller.mayRestartNow = () => idrac.images.length === 0;
    await server.up();
    server.memory = server.caller.mayRestartNow = undefined;

    expect((await keepToPlan(server)).state).toBe("changes");
    expect(await server.up()).toBe("converged");
    expect(deedsOf(idrac)).toEqual(["BIOS", "restart", "import", "restart"]);
  },
);

test("a preview beside an update that is under way plans from plain GETs, and does not wait", async () => {
  const { idrac, server } = await setUp("BIOS", { components: bios }, { durations: { download: 60_000 } });
  idrac.updateAsOtherClient({ device: "BIOS", version: VERSIONS.BIOS });
  const plan = await server.preview();
  expect([plan.state, plan.changes.map(({ name }) => name)]).toEqual(["changes", ["BIOS", "LogicalProc"]]);
  expect(idrac.requests.filter(({ method }) => method !== "GET")).toEqual([]);
});

describe("beside a staged import", () => {
  const paused = (idrac) => idrac.jobs.filter(({ state }) => state === "Paused");

  async function staged(args) {
    const idrac = await simulator();
    const server = managed(idrac, { components: bios, shutdownType: "NoReboot" });
    server.caller.stagedJobs = new Map();
    expect(await server.up(args)).toBe("staged");
    const neighbour = (own) => {
      const other = managed(idrac, { shutdownType: "Graceful", ...own });
      other.caller.stagedJobs = server.caller.stagedJobs;
      return other;
    };
    return { idrac, server, neighbour };
  }

  test("that is kept, new firmware is named and waits for the restart", async () => {
    const { idrac, server } = await staged();
    const firmware = entryFor("iDRAC");
    expect([await server.up({ firmware }), idrac.images, paused(idrac).length]).toEqual(["staged", [], 1]);
    expect(server.outcome.reasons.join(" ")).toMatch(/after the restart: \S*iDRAC/);
    await idrac.restartHost();
    expect([await server.up({ firmware }), idrac.imports.length]).toEqual(["converged", 1]);
  });

  test("that is outdated, it is deleted first, unless the firmware has a problem", async () => {
    const { idrac, server } = await staged();
    const shutdownType = "Graceful";
    expect(await failureOf(server.up({ firmware: firmwareOf({ BIOS: "1.0.0" }), shutdownType }))).toContain(
      "allowDowngrade",
    );
    expect(paused(idrac)).toHaveLength(1);
    expect(await server.up({ firmware: entryFor("BIOS"), shutdownType })).toBe("converged");
    expect(deedsOf(idrac)).toEqual(["import", "BIOS", "restart", "import", "restart"]);
  });

  test("that is withdrawn, it is deleted although the firmware has a problem", async () => {
    const components = { [RAID]: { RAIDforeignConfig: "Clear" } };
    const idrac = await simulator();
    const server = managed(idrac, { shutdownType: "NoReboot" });
    await server.up({ components: ntp });
    expect(await server.up({ components, allowDataLoss: [RAID] })).toBe("staged");
    await failureOf(server.up({ components, firmware: firmwareOf({ BIOS: "1.0.0" }) }));
    expect([paused(idrac), idrac.images]).toEqual([[], []]);
  });

  test("of another resource, firmware waits with nothing at stake", async () => {
    const { idrac, neighbour } = await staged();
    const other = neighbour({ firmware: entryFor("BIOS") });
    expect(await other.preview()).toMatchObject({ state: "incomplete", risks: [] });
    expect([await other.up(), idrac.images]).toEqual(["incomplete", []]);
    await idrac.restartHost();
    expect(await other.up()).toBe("converged");
  });

  test.each([
    ["settings", () => ({ components: ntp })],
    ["an update that restarts", () => ({ firmware: entryFor("NIC.*") })],
  ])("another resource's staged image holds back %s in the same way", async (_, argsOf) => {
    const { idrac, neighbour } = await staged({ components: {}, firmware: entryFor("BIOS") });
    const other = neighbour(argsOf());
    expect([await other.up(), deedsOf(idrac)]).toEqual(["incomplete", ["BIOS"]]);
    expect(other.log).toContain("Another resource has staged job");
    await idrac.restartHost();
    expect(await other.up()).toBe("converged");
  });
});

describe("firmware is left alone", () => {
  test("by a rollback, which says so", async () => {
    const components = { ...ntp, ...bios };
    const options = { faults: { ignoredValues: ["LogicalProc"] } };
    const { idrac, server } = await setUp("iDRAC", { components, onFailure: "rollback" }, options);
    expect(await failureOf(server.up())).toMatch(/Rollback: rolled back[^]*A rollback leaves .* alone: \S*iDRAC/);
    expect([idrac.get(IDRAC, NTP), idrac.getFirmware("iDRAC"), idrac.images.length]).toEqual(["", VERSIONS.iDRAC, 1]);
  });

  test("by a restore, even where it has drifted", async () => {
    const { idrac, server } = await setUp("BIOS", { components: ntp, onDelete: "restore" });
    await server.up();
    idrac.setFirmware("BIOS", "2.0.0");
    expect([await server.restore(), idrac.get(IDRAC, NTP), idrac.images.length]).toEqual(["converged", "", 1]);
  });

  test("when it is dropped, while a dropped setting goes back", async () => {
    const { idrac, server } = await setUp("BIOS", { onDrop: "restore" });
    await server.up({ components: ntp });
    expect([await server.up({ firmware: entryFor("iDRAC") }), idrac.get(IDRAC, NTP)]).toEqual(["converged", ""]);
    expect(idrac.getFirmware("BIOS")).toBe(VERSIONS.BIOS);
  });

  test("and a failed update starts no rollback", async () => {
    const options = { faults: { installsNothing: ["BIOS"] } };
    const { idrac, server } = await setUp("BIOS", { components: ntp, onFailure: "rollback" }, options);
    expect(await failureOf(server.up())).not.toContain("Rollback:");
    expect(idrac.imports).toEqual([]);
    expect([await server.up(), idrac.get(IDRAC, NTP)]).toEqual(["incomplete", "ntp.example.com"]);
  });
});
