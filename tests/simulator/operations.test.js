// Jobs that are taken back, virtual media, and what the host starts from.
const { MANAGER, SYSTEM, start } = require("../support/bare-client");
const { isoServer } = require("../support/iso");
const { IDRAC } = require("../support/servers");
const { until } = require("../support/until");

const QUEUE = `${MANAGER}/Oem/Dell/DellJobService/Actions/DellJobService.DeleteJobQueue`;
const READINESS = `${MANAGER}/Oem/Dell/DellLCService/Actions/DellLCService.GetRemoteServicesAPIStatus`;
const PENDING = `${SYSTEM}/Bios/Settings`;
const CLEAR_PENDING = `${PENDING}/Actions/Oem/DellManager.ClearPending`;
const once = (target) => ({ Boot: { BootSourceOverrideTarget: target, BootSourceOverrideEnabled: "Once" } });

test("only a forced clearing takes running jobs, and the Lifecycle Controller then starts again", async () => {
  const { idrac, call } = await start({ durations: { reload: 600_000 } });
  const update = idrac.addForeignJob({ type: "FirmwareUpdate" });
  idrac.addForeignJob({ state: "Scheduled" });
  idrac.pendingValues.set("LogicalProc", "Disabled");
  expect((await call("DELETE", `${MANAGER}/Jobs/${update.id}`)).id).toBe("SUP013");
  await call("POST", QUEUE, { JobID: "JID_CLEARALL" });
  expect([idrac.jobs.map(({ id }) => id), idrac.pendingValues.size]).toEqual([[update.id], 0]);
  await call("POST", QUEUE, { JobID: "JID_CLEARALL_FORCE" });
  expect(idrac.jobs).toEqual([]);
  expect((await call("POST", READINESS, {})).json.LCStatus).toBe("ReloadingData");
});

test("iDRAC8 clears nothing as a whole, and keeps pending values while their job is there", async () => {
  const { idrac, call, exportProfile } = await start({ generation: 8 });
  await call("PATCH", PENDING, { Attributes: { LogicalProc: "Disabled" } });
  expect((await exportProfile()).id).toBe("LC068");
  const { id } = idrac.addForeignJob({ state: "Scheduled" });
  expect((await call("POST", QUEUE, { JobID: "JID_CLEARALL" })).status).toBe(404);
  expect((await call("DELETE", `${MANAGER}/Jobs/JID_CLEARALL`)).status).toBe(404);
  expect((await call("POST", CLEAR_PENDING, {})).id).toBe("SYS011");
  await call("DELETE", `${MANAGER}/Jobs/${id}`);
  await call("POST", CLEAR_PENDING, {});
  expect((await exportProfile()).status).toBe(200);
});

test("lockdown refuses to clear the queue, to mount an image and to change the boot, but not to switch the host", async () => {
  const { call } = await start({ faults: { lockdown: true } });
  const replies = [
    await call("POST", QUEUE, { JobID: "JID_CLEARALL" }),
    await call("POST", `${SYSTEM}/VirtualMedia/1/Actions/VirtualMedia.InsertMedia`, { Image: "http://127.0.0.1/a" }),
    await call("PATCH", SYSTEM, once("Pxe")),
    await call("POST", `${SYSTEM}/Actions/ComputerSystem.Reset`, { ResetType: "ForceOff" }),
  ];
  expect(replies.map(({ id, status }) => id ?? status)).toEqual(["SYS406", "SYS406", "SYS406", 204]);
});

test.each([
  [{ generation: 8 }, `${MANAGER}/VirtualMedia/CD`, `${SYSTEM}/VirtualMedia/1`, SYSTEM, "CD-DVD"],
  [{ firmwareVersion: "4.20.20.20" }, `${MANAGER}/VirtualMedia/CD`, `${SYSTEM}/VirtualMedia/1`, SYSTEM, "CD-DVD"],
  [{ generation: 10 }, `${SYSTEM}/VirtualMedia/1`, `${MANAGER}/VirtualMedia/CD`, `${SYSTEM}/Settings`, "VCD-DVD"],
])("%j has its own drive, and its own meaning of Cd", async (options, drive, absent, settings, device) => {
  const { idrac, call, get } = await start(options);
  const { url } = await isoServer();
  expect((await get(absent)).status).toBe(404);
  expect((await call("POST", `${drive}/Actions/VirtualMedia.InsertMedia`, { Image: url })).status).toBe(204);
  expect((await call("PATCH", settings, once("Cd"))).status).toBe(200);
  await idrac.restartHost();
  await idrac.restartHost();
  expect(idrac.boots.map((boot) => boot.device)).toEqual([device, "Normal"]);
});

test("the drive takes one image that it can reach, and an eject lags", async () => {
  const { idrac, call, get } = await start({ durations: { eject: 600_000 } });
  const { url } = await isoServer();
  const drive = `${SYSTEM}/VirtualMedia/1`;
  const insert = (Image) => call("POST", `${drive}/Actions/VirtualMedia.InsertMedia`, { Image });
  expect((await insert(`${url}.missing`)).id).toBe("RAC0720");
  await insert(url);
  expect((await insert(url)).id).toBe("VRM0012");
  await call("POST", `${drive}/Actions/VirtualMedia.EjectMedia`, {});
  expect([(await get(drive)).json.Inserted, (await insert(url)).status]).toEqual([true, 500]);

  idrac.set(IDRAC, "ServerBoot.1#FirstBootDevice", "VCD-DVD");
  void idrac.restartHost();
  await until(() => idrac.boots.length > 0);
  expect(idrac.boots).toMatchObject([{ device: "Normal" }]);
});
