const { MANAGER, attributesOf, start } = require("../support/bare-client");
const { BIOS, IDRAC, RAID } = require("../support/servers");
const { until } = require("../support/until");

test.each([
  [
    `${IDRAC}/Users.2#Password`,
    ["******", false],
    ["Calvin#SCP#CloneReplace1", true],
    ["Calvin#SCP#CloneReplace1", true],
  ],
  [`${IDRAC}/LDAP.1#BindPassword`, ["******", false], ["", true], ["", true]],
  [`${IDRAC}/IPv6Static.1#Address1`, ["::", false], ["::", true], ["::", true]],
  ["NIC.Integrated.1-1-1/VLanId", ["1", false], ["1", false], ["1", true]],
  [`${RAID}/RAIDresetConfig`, ["False", true], ["True", true], ["True", true]],
  [`Disk.Virtual.0:${RAID}/RAIDaction`, ["Update", true], ["Create", true], ["Create", true]],
  [`Disk.Virtual.0:${RAID}/RAIDTypes`, ["RAID 1", false], ["RAID 1", true], ["RAID 1", true]],
])("%s in Default, Clone and Replace exports", async (key, ...expected) => {
  const { exportProfile } = await start();
  for (const [position, ExportUse] of ["Default", "Clone", "Replace"].entries()) {
    const { value, active } = attributesOf((await exportProfile({ ExportUse })).text)[key];
    expect([value, active]).toEqual(expected[position]);
  }
});

test("read-only values and hashes come only when asked for", async () => {
  const { exportProfile } = await start();
  const keys = [`${IDRAC}/Info.1#Version`, `${IDRAC}/Users.2#SHA256Password`];
  const shown = async (IncludeInExport) =>
    Object.keys(attributesOf((await exportProfile({ IncludeInExport })).text)).filter((key) => keys.includes(key));
  expect(await shown(["Default"])).toEqual([]);
  expect(await shown("IncludeReadOnly,IncludePasswordHashValues")).toEqual(keys);
});

test("targets select components by shorthand or FQDD", async () => {
  const { exportProfile } = await start();
  const exportOf = (Target) => exportProfile({ ExportFormat: "JSON", ShareParameters: { Target } });
  const { json } = await exportOf("bios,NIC.Integrated.1-2-1");
  expect(json.SystemConfiguration.Components.map(({ FQDD }) => FQDD)).toEqual(["NIC.Integrated.1-2-1", BIOS]);
  expect((await exportOf("FC")).id).toBe("SYS305");
  expect(await exportOf("nonsense")).toMatchObject({ status: 400, id: "RAC013" });
});

test.each([
  [true, "SYS043"],
  [false, undefined],
])("a running export is 202, then the profile; readable once: %s", async (profileReadableOnce, secondId) => {
  const { idrac, post, get } = await start({ faults: { profileReadableOnce, stuckJob: { on: "export" } } });
  const { location } = (await post("export")).headers;
  expect(await get(location)).toMatchObject({ status: 202, id: "SYS057" });
  idrac.releaseJobs();
  await until(() => idrac.exports[0].endTime);
  expect((await get(location)).text).toContain("<SystemConfiguration");
  expect((await get(location)).id).toBe(secondId);
});

test.each([
  [{ generation: 10 }, { ShareParameters: { Target: "ALL" } }, "PropertyValueTypeError"],
  [{ firmwareVersion: "5.10.50.15" }, {}, "PropertyValueTypeError"],
  [{ behaviour: { multipleTargets: false } }, { ShareParameters: { Target: "BIOS,NIC" } }, "PropertyValueNotInList"],
  [{ generation: 8, firmwareVersion: "2.41.40.40" }, { ExportFormat: "JSON" }, "PropertyValueNotInList"],
  [{}, { ExportFormat: undefined }, "PropertyMissing"],
  [{}, { ExportUse: "clone" }, "PropertyValueNotInList"],
])("with %j, %j is refused and makes no job", async (options, body, id) => {
  const { idrac, exportProfile } = await start(options);
  expect(await exportProfile(body)).toMatchObject({ status: 400, id });
  expect(idrac.jobs).toEqual([]);
});

test("iDRAC10 has its own URLs and attribute names", async () => {
  const { idrac, call, post, get } = await start({
    generation: 10,
    behaviour: { profileUrl: "Tasks", emptyTaskMonitor: true },
  });
  expect((await call("POST", `${MANAGER}/Actions/Oem/EID_674_Manager.ExportSystemConfiguration`, {})).status).toBe(404);
  const { location } = (await post("export")).headers;
  expect(location).toBe(`/redfish/v1/TaskService/TaskMonitors/${idrac.jobs[0].id}`);
  expect((await get(location)).status).toBe(204);
  expect((await get(location.replace("TaskMonitors", "Tasks"))).text).toContain("IPv4.1#StaticAddress");
});

test.each([
  [8, "Jobs", undefined],
  [9, "Oem/Dell/Jobs", "SYS043"],
])("iDRAC%i lists jobs at %s, and a job outlives its Task", async (generation, path, expandedId) => {
  const { exportProfile, get } = await start({ generation, behaviour: { taskLifetime: 0 } });
  expect((await exportProfile()).status).toBe(404);
  const [member] = (await get(`${MANAGER}/${path}?$expand=.($levels=1)`)).json.Members;
  expect(member.MessageId).toBe(expandedId);
  expect((await get(member["@odata.id"])).json).toMatchObject({
    JobState: "Completed",
    JobType: "ExportConfiguration",
  });
});

test("the manager can have another id, and Tasks can lack Oem", async () => {
  const { idrac, get, preview } = await start({ behaviour: { tasksWithoutOem: true } });
  expect((await preview({})).json).not.toHaveProperty("Oem");
  idrac.behaviour.managerId = "1";
  expect((await get(MANAGER)).status).toBe(404);
  expect((await get((await get("/redfish/v1/Managers")).json.Members[0]["@odata.id"])).json.Id).toBe("1");
});
