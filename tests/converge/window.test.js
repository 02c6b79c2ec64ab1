const { isWindowOpen } = require("../../dist/provider/spec/window");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");

const night = { from: "22:00", to: "04:00", timeZone: "Europe/Berlin" };
const saturdayNight = { ...night, days: ["Sat"] };
const early = { from: "02:00", to: "03:30", timeZone: "Europe/Berlin" };

test.each([
  [night, "2026-01-10T20:59:00Z", false],
  [night, "2026-01-10T21:00:00Z", true],
  [night, "2026-01-10T23:00:00Z", true],
  [night, "2026-01-11T02:59:00Z", true],
  [night, "2026-01-11T03:00:00Z", false],
  [night, "2026-07-10T20:00:00Z", true],
  [night, "2026-07-11T02:00:00Z", false],
  [saturdayNight, "2026-01-10T01:00:00Z", false],
  [saturdayNight, "2026-01-11T01:00:00Z", true],
  [saturdayNight, "2026-01-11T22:00:00Z", false],
  [{ ...night, days: ["Sun"] }, "2026-01-12T01:00:00Z", true],
  [{ ...night, from: "20:00", to: "24:00" }, "2026-01-10T22:59:00Z", true],
  [{ ...night, from: "20:00", to: "24:00" }, "2026-01-10T23:00:00Z", false],
  [{ ...early, days: ["Sat"] }, "2026-01-10T01:00:00Z", true],
  [{ ...early, days: ["Sat"] }, "2026-01-11T01:00:00Z", false],
  // The clock jumps from 02:00 to 03:00 in March, and back in October.
  [early, "2026-03-29T00:59:00Z", false],
  [early, "2026-03-29T01:00:00Z", true],
  [early, "2026-10-25T00:00:00Z", true],
  [early, "2026-10-25T02:29:00Z", true],
  [early, "2026-10-25T02:30:00Z", false],
])("the window %j at %s is open: %s", (window, time, isOpen) => {
  expect(isWindowOpen(window, new Date(time))).toBe(isOpen);
});

const components = { [IDRAC]: { [NTP]: "ntp.example.com" }, [BIOS]: { LogicalProc: "Disabled" } };

/** A window of two hours that began `hoursAgo`. */
function windowFrom(hoursAgo) {
  const clock = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString().slice(11, 16);
  return { from: clock(-hoursAgo), to: clock(2 - hoursAgo), timeZone: "UTC" };
}
const [open, closed] = [1, 6].map((hoursAgo) => ({ restartWindow: windowFrom(hoursAgo) }));

test("by day only what needs no restart is applied, gently, and the rest follows in the window", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { components, shutdownType: "Forced", hostPowerState: "Off" });
  const [byDay, byNight] = [await server.preview(closed), await server.preview(open)];
  expect([byDay.state, byDay.changes, byDay.risks]).toEqual(["deferred", byNight.changes, byNight.risks]);
  expect([byDay, byNight].map(({ text }) => text.includes("will restart only in the window"))).toEqual([true, false]);

  expect([await server.up(closed), await server.up(closed)]).toEqual(["deferred", "deferred"]);
  expect(server.log).toMatch(/restart window[^]*LogicalProc/);
  expect(server.log).toContain("importing 1 change (no restart)");
  expect(idrac.imports).toMatchObject([{ parameters: { ShutdownType: "Graceful", HostPowerState: "On" } }]);
  expect([idrac.restarts, idrac.jobs.filter(({ state }) => state !== "Completed")]).toEqual([[], []]);

  expect(await server.up(open)).toBe("converged");
  expect(idrac.imports.map(sentIn)).toEqual([[`${NTP}=ntp.example.com`], ["LogicalProc=Disabled"]]);
});

test("no restart starts once the window has closed, in a later pass or after a busy wait", async () => {
  const faults = { busy: { on: "import", skip: 1, count: 1 } };
  const idrac = await simulator({ faults, behaviour: { dependentAttributes: "secondImport" } });
  const server = managed(idrac, { shutdownType: "Graceful" });
  server.caller.mayRestartNow = () => idrac.requests.filter(({ kind }) => kind === "import").length < 2;
  expect(await server.up({ components: { [BIOS]: { SysProfile: "Custom", ProcPwrPerf: "OsDbpm" } } })).toBe("deferred");
  expect(idrac.restarts).toHaveLength(1);
});

test("a restore that needs a restart waits for the window too", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { components, shutdownType: "Graceful" });
  await server.up(open);
  expect(await failureOf(server.restore(closed))).toContain("restart window is closed");
  expect(idrac.imports).toHaveLength(1);
});

test("a rollback outside the window puts back what needs no restart, gently, and names the rest", async () => {
  const idrac = await simulator({ faults: { failOnImport: ["SSH.1#Timeout"] } });
  const server = managed(idrac, { shutdownType: "Forced", onFailure: "rollback" });
  server.caller.mayRestartNow = () => idrac.restarts.length === 0;
  const failing = { ...components, [IDRAC]: { ...components[IDRAC], "SSH.1#Timeout": 900 } };
  expect(await failureOf(server.up({ components: failing }))).toMatch(/may not restart now: .*LogicalProc/);
  expect(idrac.imports.map(({ parameters }) => parameters.ShutdownType)).toEqual(["Forced", "Graceful", "Graceful"]);
  expect([idrac.restarts.length, idrac.get(IDRAC, NTP)]).toEqual([1, ""]);
});

test("a restore fails if the window closes before its restart", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { components, shutdownType: "Graceful" });
  await server.up();
  let isOpen = true;
  server.caller.mayRestartNow = () => isOpen;
  server.caller.gate = () => ((isOpen = false), []);
  expect(await failureOf(server.restore())).toContain("the restore is not finished");
  expect(idrac.restarts).toHaveLength(1);
});

test("by day nothing is sent for which the iDRAC preview job foresees a restart", async () => {
  const message = "A system reboot will occur when the previewed configuration XML file is imported to the system.";
  const idrac = await simulator({
    faults: { finalMessage: { on: "preview", id: "SYS081", message, count: Infinity } },
  });
  const server = managed(idrac, { components, shutdownType: "Graceful" });
  expect([await server.up(closed), idrac.imports]).toEqual(["deferred", []]);
});

test("by day System Lockdown waits too, since it would block the rest", async () => {
  const idrac = await simulator();
  const locked = { ...components, [IDRAC]: { ...components[IDRAC], "Lockdown.1#SystemLockdown": "Enabled" } };
  const server = managed(idrac, { components: locked, shutdownType: "Graceful", allowNetworkChange: true });
  expect(await server.up(closed)).toBe("deferred");
  expect(idrac.imports.map(sentIn)).toEqual([[`${NTP}=ntp.example.com`]]);
});

test("by day a staged job stays, although the program now allows the restart", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { components });
  await server.up({ shutdownType: "NoReboot" });
  expect(await server.up({ shutdownType: "Graceful", ...closed })).toBe("staged");
  await idrac.restartHost();
  expect(idrac.get(BIOS, "LogicalProc")).toBe("Disabled");
});
