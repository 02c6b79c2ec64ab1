const { MANAGER, SYSTEM, attributesOf, start } = require("../support/bare-client");
const { describeCorpus, readCorpus } = require("../support/corpus");
const { BIOS, IDRAC, NTP } = require("../support/servers");

const CHANGE = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const JOBS = `${MANAGER}/Oem/Dell/Jobs`;
const ACCOUNTS = "/redfish/v1/AccountService/Accounts";
const generation = 10;

test.each([
  [{ generation }, 400, "error"],
  [{ generation, behaviour: { failedTask: "taskWith400" } }, 400, "TaskState"],
  [{ generation: 9 }, 200, "TaskState"],
])("on %j a failed job's Task answers %i, with %s", async (options, status, field) => {
  const { idrac, apply, get } = await start({ ...options, faults: { failOnImport: [NTP] } });
  const reply = await apply(CHANGE);
  expect([reply.status, field in reply.json, reply.text]).toEqual([status, true, expect.stringContaining(NTP)]);
  expect((await get(`${JOBS}/${idrac.imports[0].jobId}`)).json.JobState).toBe("CompletedWithErrors");
});

test("a finished preview's Task has the results, and perhaps nothing else", async () => {
  const { idrac, preview } = await start({ generation });
  const results = [expect.objectContaining({ Name: NTP, ErrCode: "0" })];
  expect(await preview(CHANGE)).toMatchObject({ json: { TaskState: "Completed" }, results });
  idrac.behaviour.previewTask = "results";
  const bare = await preview(CHANGE);
  expect([Object.keys(bare.json), bare.results]).toEqual([["Messages"], results]);
});

test("the job list is linked outside Links, and is in no order", async () => {
  const { idrac, get } = await start({ generation });
  const { Oem, Links } = (await get(MANAGER)).json;
  expect([Oem.Dell.Jobs, Links.Oem.Dell.Jobs]).toEqual([{ "@odata.id": JOBS }, undefined]);
  const byAge = Array.from({ length: 6 }, () => idrac.addForeignJob({ state: "Completed" }).id);
  const listed = (await get(`${JOBS}?$expand=*`)).json.Members.map(({ Id }) => Id);
  expect(listed).not.toEqual(byAge);
  expect(listed.sort()).toEqual(byAge.sort());
});

test("only the accounts in use are listed, where iDRAC9 lists every slot", async () => {
  const settings = { [IDRAC]: { "Users.5#UserName": "ops", "Users.5#Role": "Operator" } };
  const { get } = await start({ generation, settings });
  expect((await get(ACCOUNTS)).json.Members).toEqual([2, 5].map((slot) => ({ "@odata.id": `${ACCOUNTS}/${slot}` })));
  expect((await get(`${ACCOUNTS}/5`)).json).toMatchObject({ UserName: "ops", RoleId: "Operator", Enabled: false });
  expect((await get(`${ACCOUNTS}?$expand=*`)).json.Members.map(({ UserName }) => UserName)).toEqual(["root", "ops"]);
  expect((await get(`${ACCOUNTS}/3`)).status).toBe(404);
  expect((await (await start()).get(ACCOUNTS)).json.Members).toHaveLength(15);
});

test("numeric URLs replace the named ones", async () => {
  const { apply, get } = await start({ generation });
  await apply({ [IDRAC]: { "Redfish.1#NumericDynamicSegmentsEnable": "Enabled" } });
  for (const path of [MANAGER, JOBS, SYSTEM]) expect((await get(path)).status).toBe(404);
  const [member] = (await get("/redfish/v1/Managers")).json.Members;
  const { Links, Oem } = (await get(member["@odata.id"])).json;
  const links = [member, Oem.Dell.Jobs, ...Links.ManagerForServers, ...Links.ManagerForChassis];
  for (const { "@odata.id": path } of links) {
    expect([path, (await get(path)).status]).toEqual([expect.stringMatching(/^\/redfish\/v1\/\w+\/1\b/), 200]);
  }
});

test("after a restart, the right password can fail, and that counts", async () => {
  const { idrac, get } = await start({ faults: { restartGap: { count: 2 } } });
  expect((await get(MANAGER)).status).toBe(200);
  await idrac.restartIdrac();
  const statuses = [];
  for (let attempt = 0; attempt < 3; attempt++) statuses.push((await get(MANAGER).catch(() => get(MANAGER))).status);
  expect([statuses, idrac.failedLogins]).toEqual([[401, 401, 200], 2]);
});

describeCorpus("beside a real iDRAC10's replies", () => {
  const real = (name) => JSON.parse(readCorpus("redfish", "idrac10-1.30", `${name}.json`));
  const kindOf = (value) => (Array.isArray(value) ? "list" : typeof value);

  /** Our fields that the real reply lacks, has with another type, or that link elsewhere. */
  function differences(ours, theirs, path = "") {
    if (ours === null || theirs === null) return [];
    if (kindOf(ours) !== kindOf(theirs)) return [path];
    if (Array.isArray(ours)) return ours.length && theirs.length ? differences(ours[0], theirs[0], path) : [];
    if (typeof ours !== "object") {
      const isLink = /(@odata\.id|target)$/.test(path) && !path.includes("/Members/");
      const general = (link) => link.replace(/JID_\d+/, "JID").replace(/NIC\.[\w.-]+/g, "NIC");
      return isLink && general(ours) !== general(theirs) ? [path] : [];
    }
    // Which attributes a server has depends on its model.
    if (path === "/Attributes") return [];
    return Object.entries(ours).flatMap(([key, value]) => differences(value, theirs[key], `${path}/${key}`));
  }

  test("each of ours has the same fields and links", async () => {
    const { idrac, apply, get } = await start({ generation, firmwareVersion: "1.30.10.50" });
    await apply(CHANGE);
    const names = `account-service accounts bios boot-sources job-service job jobs manager managers network-attributes
      registries roles service-root standard-job standard-jobs system task-decommission task-service tasks`.split(
      /\s+/,
    );
    for (const name of names) {
      const { "@odata.id": realPath } = real(name);
      const path = realPath
        .replace(/JID_\d+/, idrac.imports[0].jobId)
        .replace(/NIC\.Slot\.2(-8-1)?/g, (_, port) => `NIC.Integrated.1${port ? "-1-1" : ""}`);
      const { status, json } = await get(path);
      expect([name, status, differences(json, real(name))]).toEqual([name, 200, []]);
    }
  });

  test("the accounts and the roles are the same", async () => {
    const { get } = await start({ generation });
    for (const collection of [real("accounts"), real("roles")]) {
      const linksIn = ({ Members }) => Members.map((member) => member["@odata.id"]).sort();
      expect(linksIn((await get(collection["@odata.id"])).json)).toEqual(linksIn(collection));
    }
  });

  test("the BIOS names that are new in 17G are real, with their values", async () => {
    const biosOf = async (options) => (await (await start(options)).get(`${SYSTEM}/Bios`)).json.Attributes;
    const [older, ours] = [await biosOf({ generation: 9 }), await biosOf({ generation })];
    const added = Object.fromEntries(Object.entries(ours).filter(([name]) => !(name in older)));
    expect(Object.keys(added)).toEqual(["UncoreFrequencyCompute", "UncoreFrequencyIO", "UefiCaCertScope"]);
    expect(real("bios").Attributes).toMatchObject(added);
    const exported = attributesOf((await (await start({ generation })).exportProfile()).text);
    expect(exported[`${BIOS}/UncoreFrequencyIO`]).toEqual({ value: "DynamicUFS", active: false });
  });
});
