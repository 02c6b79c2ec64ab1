const { createHash } = require("node:crypto");
const fs = require("node:fs");
const http = require("node:http");
const path = require("node:path");
const { Readable } = require("node:stream");
const { firmwareImage } = require("../../dist/simulator");
const { readForm } = require("../../dist/simulator/redfish/form");
const { MANAGER, SYSTEM, start } = require("../support/bare-client");
const { listen } = require("../support/loopback");
const { BIOS, IDRAC, NTP } = require("../support/servers");
const { until } = require("../support/until");

const SERVICE = "/redfish/v1/UpdateService";
const INVENTORY = `${SERVICE}/FirmwareInventory`;
const SIMPLE_UPDATE = `${SERVICE}/Actions/UpdateService.SimpleUpdate`;
const NEW_BIOS = { device: "BIOS", version: "9.1" };
const NEW_NIC = { device: "NIC.*", version: "9.1" };
const NEW_IDRAC = { device: "iDRAC", version: "7.20.10.05" };
const OLD_BIOS = "1.13.2";
const IDRAC8 = { generation: 8, firmwareVersion: "2.81.81.81" };

function formOf(parts) {
  const pieces = Object.entries(parts).flatMap(([name, content]) => [
    `--edge\r\nContent-Disposition: form-data; name="${name}"${Buffer.isBuffer(content) ? '; filename="a.EXE"' : ""}\r\n\r\n`,
    content,
    "\r\n",
  ]);
  return Buffer.concat([...pieces, "--edge--\r\n"].map((piece) => Buffer.from(piece)));
}

async function startUpdating(options) {
  const client = await start(options);
  const { call, get, idrac } = client;
  const postForm = (url, parts, headers) =>
    call("POST", url, formOf(parts), { headers: { "content-type": "multipart/form-data; boundary=edge", ...headers } });
  return {
    ...client,
    postForm,
    upload: (image, applyTime = "OnReset") =>
      postForm(`${SERVICE}/MultipartUpload`, {
        UpdateParameters: JSON.stringify({ Targets: [], "@Redfish.OperationApplyTime": applyTime }),
        UpdateFile: Buffer.isBuffer(image) ? image : firmwareImage(image),
      }),
    ids: async () => (await get(INVENTORY)).json.Members.map((member) => member["@odata.id"].split("/").pop()),
    reset: (ResetType) => call("POST", `${SYSTEM}/Actions/ComputerSystem.Reset`, { ResetType }),
    jobs: () => idrac.jobs.map(({ state, messageId }) => `${state} ${messageId}`),
  };
}

describe("the inventory", () => {
  test.each([
    [IDRAC8, "Installed-159-2.3.5", "159", 1],
    [{ firmwareVersion: "3.15.15.15" }, "Installed-159-2.3.5", undefined, 1],
    [{ firmwareVersion: "6.00.30.00" }, `Installed-159-2.3.5__${BIOS}`, "159", 2],
    [{ generation: 10 }, `Installed-159-2.3.5__${BIOS}`, "159", 2],
  ])("of %j has %s", async (options, id, softwareId, ports) => {
    const { get, ids } = await startUpdating({ ...options, firmware: { BIOS: "2.3.5" } });
    const { json } = await get(`${INVENTORY}/${id}`);
    expect([json.Version, json.SoftwareId, (await get(SYSTEM)).json.BiosVersion]).toEqual([
      "2.3.5",
      softwareId,
      "2.3.5",
    ]);
    expect((await ids()).filter((each) => each.startsWith("Installed-108089"))).toHaveLength(ports);
  });

  test("is missing on 2.50", async () => {
    const { get } = await start({ generation: 8, firmwareVersion: "2.50.50.50" });
    expect([(await get("/redfish/v1")).json.UpdateService, (await get(INVENTORY)).status]).toEqual([undefined, 404]);
  });

  test("can be expanded and paged, and follows the option", async () => {
    const firmware = { "PSU.*": null, "FPGA.Slot.1-1": { name: "FPGA", version: "3", pci: "10EE:5004:10EE:000E" } };
    const { get, idrac } = await start({ firmware, behaviour: { inventoryPageSize: 7 } });
    const members = [];
    for (let next = `${INVENTORY}?$expand=*($levels=1)`; next;) {
      const { json } = await get(next);
      expect(json.Members.length).toBeLessThanOrEqual(7);
      members.push(...json.Members);
      next = json["Members@odata.nextLink"];
    }
    const installed = members.filter(({ Id }) => Id.startsWith("Installed"));
    expect(installed.map(({ Name }) => Name)).toEqual(idrac.inventory.map(({ name }) => name));
    expect(installed.at(-1).Oem.Dell.DellSoftwareInventory).toMatchObject({ ComponentID: "0", DeviceID: "5004" });
    expect(idrac.getFirmware("PSU.*")).toBeUndefined();
    await expect(start({ firmware: { BOIS: "1" } })).rejects.toThrow("firmware.BOIS names no device");
  });

  (process.env.SCP_CORPUS ? test : test.skip).each([
    ["r630-idrac8-2.81", IDRAC8],
    ["r740-idrac9-3.15", { firmwareVersion: "3.15.15.15" }],
    ["r750-idrac9-6.00", { firmwareVersion: "6.00.30.00" }],
    ["r760-idrac9-7.10", {}],
  ])("and the service agree with the real %s", async (name, options) => {
    const real = JSON.parse(fs.readFileSync(path.join(process.env.SCP_CORPUS, `operations/firmware/${name}.json`)));
    const bios = Object.values(real).find(({ Id }) => Id?.startsWith("Installed-159-"));
    const { get } = await start({ ...options, firmware: { BIOS: bios.Version } });
    const own = (await get(bios["@odata.id"])).json;
    for (const entry of [own, own.Oem?.Dell.DellSoftwareInventory ?? {}]) delete entry["@odata.type"];
    expect(bios).toMatchObject(own);
    const routesOf = ({ Actions, HttpPushUri, MultipartHttpPushUri }) => [
      Actions["#UpdateService.SimpleUpdate"]?.["TransferProtocol@Redfish.AllowableValues"],
      Actions.Oem,
      HttpPushUri,
      MultipartHttpPushUri,
    ];
    expect(routesOf((await get(SERVICE)).json)).toEqual(routesOf(real[SERVICE]));
  });
});

describe("an image", () => {
  test("is staged, and installed by the next boot on all identical devices", async () => {
    const { idrac, upload, jobs, ids, exportProfile } = await startUpdating();
    const file = firmwareImage({ ...NEW_BIOS, size: 300_000 });
    await upload(file);
    await upload({ device: "NIC.Integrated.1-2-1", version: "9.1" });
    expect((await exportProfile()).id).toBe("LC068");
    expect([jobs(), idrac.getFirmware("BIOS")]).toEqual([["Scheduled JCP001", "Scheduled JCP001"], OLD_BIOS]);
    const sha256 = createHash("sha256").update(file).digest("hex");
    expect(idrac.images[0]).toMatchObject({ route: "multipart", size: 300_000, sha256, ...NEW_BIOS });

    await idrac.restartHost();
    expect(jobs()).toEqual(["Completed PR19", "Completed PR19"]);
    expect(idrac.inventory.filter(({ version }) => version === "9.1")).toHaveLength(3);
    expect(await ids()).toContain(`Previous-159-${OLD_BIOS}__${BIOS}`);
  });

  test("is read whole wherever the stream is cut", async () => {
    const file = Buffer.from("one\r\n--edg\r\n\r\ntwo");
    const bytes = [...formOf({ first: "{}", file })].map((byte) => Buffer.from([byte]));
    const form = await readForm(Readable.from(bytes), "edge");
    expect([...form].map(([name, { head }]) => `${name} ${head}`)).toEqual(["first {}", `file ${file}`]);
  });

  test.each([
    [IDRAC8, SIMPLE_UPDATE, (ImageURI) => ({ ImageURI })],
    [
      { firmwareVersion: "3.15.15.15" },
      `${SERVICE}/Actions/Oem/DellUpdateService.Install`,
      (uri) => ({ SoftwareIdentityURIs: [uri], InstallUpon: "NextReboot" }),
    ],
  ])("is pushed on %j with the inventory's ETag", async (options, action, bodyFor) => {
    const { call, get, ids, jobs, postForm, upload } = await startUpdating(options);
    const file = firmwareImage(NEW_BIOS);
    expect((await upload(file)).status).toBe(404);
    expect((await postForm(INVENTORY, { file }, { "if-match": '"old"' })).status).toBe(412);
    const pushed = await postForm(INVENTORY, { file }, { "if-match": (await get(INVENTORY)).headers.etag });
    expect([pushed.status, jobs(), (await ids())[0]]).toEqual([201, [], "Available-159-9.1"]);
    await call("POST", action, bodyFor(pushed.headers.location));
    expect([await ids(), jobs()]).toEqual([expect.not.arrayContaining(["Available-159-9.1"]), ["Scheduled JCP001"]]);
  });

  test("is fetched from a URL with its login", async () => {
    const web = http.createServer(({ headers }, response) =>
      response.writeHead(headers.authorization === `Basic ${btoa("me:p@ss")}` ? 200 : 401).end("firmware BIOS 9.1\r\n"),
    );
    const port = await listen(web);
    const { call, idrac, jobs } = await startUpdating({ generation: 10 });
    for (const login of ["", "me:p%40ss@"]) {
      await call("POST", SIMPLE_UPDATE, { ImageURI: `http://${login}127.0.0.1:${port}/bios.EXE` });
      await until(() => idrac.jobs.at(-1).state !== "Downloading");
    }
    expect([jobs(), idrac.images]).toMatchObject([["Failed RED006", "Scheduled JCP001"], [{ route: "url" }]]);
  });

  test.each([
    ["RED007", Buffer.from("MZ")],
    ["RED014", NEW_BIOS],
    ["RED097", { device: "PERC H330*", version: "1" }],
    ["RED098", { ...NEW_NIC, model: "PowerEdge R640" }],
  ])("is refused with %s, by its job or at once", async (id, image) => {
    const { get, idrac, upload } = await startUpdating();
    await upload(NEW_BIOS);
    expect((await get((await upload(image)).headers.location)).id).toBe(id);
    idrac.behaviour.badImage = "refused";
    expect(await upload(image)).toMatchObject({ status: 400, id });
  });

  test.each([
    [{ lockdown: true }, "SYS406"],
    [{ imageSizeLimit: 5 }, "SYS411"],
    [{ busy: { on: "update" } }, "RAC0679"],
  ])("makes no job under %j", async (faults, id) => {
    const { jobs, upload } = await startUpdating({ faults });
    expect([(await upload(NEW_BIOS)).id, jobs()]).toEqual([id, []]);
  });

  test("restarts the host if it is Immediate", async () => {
    const { idrac, upload } = await startUpdating();
    await upload(NEW_BIOS, "Immediate");
    await until(() => idrac.getFirmware("BIOS") === "9.1");
    expect(idrac.restarts).toMatchObject([{ cause: "update" }]);
  });
});

describe("the iDRAC's own update", () => {
  test.each([
    [{}, ["Completed PR19", "Completed RED001"]],
    [{ stagedAtIdracRestart: "failed", idracUpdateResult: "afterRestart" }, ["Failed RED114", "Completed RED001"]],
    [{ stagedAtIdracRestart: "removed", idracUpdateResult: "never" }, []],
  ])("under %j restarts it, and leaves %j", async (behaviour, left) => {
    const { get, idrac, jobs, upload } = await startUpdating({ behaviour });
    await upload(NEW_BIOS);
    await upload(NEW_IDRAC);
    await until(() => idrac.firmwareVersion === NEW_IDRAC.version);
    expect([idrac.restarts, idrac.getFirmware("Lifecycle Controller")]).toEqual([[], NEW_IDRAC.version]);
    await idrac.restartHost();
    expect(jobs()).toEqual(left);
    const manager = await get(MANAGER).catch(() => get(MANAGER));
    expect([manager.json.FirmwareVersion, idrac.connections]).toEqual([NEW_IDRAC.version, 2]);
  });

  test("lets no other job be made", async () => {
    const { upload, exportProfile } = await startUpdating({ durations: { flash: 60_000 } });
    await upload(NEW_IDRAC);
    expect([(await upload(NEW_BIOS)).id, (await exportProfile()).id]).toEqual(["JCP048", "JCP048"]);
  });
});

describe("traps", () => {
  const [SCHEDULED, WAITING] = ["Scheduled JCP001", "UserIntervention RED001"];
  test.each([
    [{ vanishingJob: {} }, [SCHEDULED], [], "9.1"],
    [{ lostDownload: {} }, [], [], OLD_BIOS],
    [{ installsNothing: ["BIOS"] }, [SCHEDULED], ["Completed PR19"], OLD_BIOS],
    [{ failsToInstall: ["BIOS"] }, [SCHEDULED], ["Failed RED004"], OLD_BIOS],
    [{ flashesAtOnce: ["BIOS"] }, [WAITING], ["Completed PR19"], "9.1"],
    [{ startsByItself: ["BIOS"] }, ["Completed RED001"], ["Completed RED001"], "9.1"],
    [{ needsPowerCycle: ["BIOS"] }, [SCHEDULED], [WAITING], OLD_BIOS],
  ])("%j gives %j, and after a boot %j with %s", async (faults, before, after, version) => {
    const { get, idrac, jobs, upload } = await startUpdating({ faults });
    await upload(NEW_BIOS);
    await get(SYSTEM);
    expect(jobs()).toEqual(before);
    await idrac.restartHost();
    expect([jobs(), idrac.getFirmware("BIOS")]).toEqual([after, version]);
    await idrac.powerCycle();
    expect(idrac.getFirmware("BIOS")).toBe(faults.needsPowerCycle ? "9.1" : version);
  });

  test("a late inventory shows the old version, or nothing", async () => {
    const { get, idrac, ids, upload } = await startUpdating({ faults: { lateInventory: { count: 2 } } });
    await upload(NEW_BIOS);
    await get(SYSTEM);
    await idrac.restartHost();
    expect(await ids()).toContain(`Installed-159-${OLD_BIOS}__${BIOS}`);
    idrac.faults.lateInventory.answer = "unavailable";
    expect((await get(INVENTORY)).status).toBe(503);
    expect(await ids()).toContain(`Installed-159-9.1__${BIOS}`);
  });

  test("a CPLD installs only alone, and then restarts the iDRAC", async () => {
    const { get, idrac, jobs } = await startUpdating();
    const boot = async (...images) => {
      for (const image of images) idrac.updateAsOtherClient(image);
      await get(SYSTEM);
      await idrac.restartHost();
    };
    await boot({ device: "CPLD", version: "9.1" }, NEW_BIOS);
    await boot({ device: "CPLD", version: "9.1" });
    expect(jobs()).toEqual(["Failed RED004", "Completed PR19", "Completed PR19"]);
    await get(SYSTEM).catch(() => get(SYSTEM));
    expect(idrac.connections).toBe(2);
  });

  test("identical devices can each get a job, which need not block an import", async () => {
    const behaviour = { jobPerDevice: true, updateJobName: "instance", stagedUpdateBlocks: "nothing" };
    const { apply, idrac, upload } = await startUpdating({ behaviour });
    await upload(NEW_NIC);
    expect((await apply({ [IDRAC]: { [NTP]: "ntp.example.com" } })).id).toBe("SYS053");
    expect(idrac.jobs[1].name).toBe("update:DCIM:INSTALLED#701__NIC.Integrated.1-2-1");
  });

  test("attributes come and go with a version", async () => {
    const versionedSettings = [
      { device: "BIOS", from: "1.14", settings: { [BIOS]: { NewThing: "Disabled" } } },
      { device: "BIOS", before: "1.14", settings: { [BIOS]: { MemTest: "Disabled" } } },
    ];
    const { idrac } = await start({ versionedSettings });
    const shown = () => idrac.export().match(/NewThing|MemTest/g);
    expect(shown()).toEqual(["MemTest"]);
    idrac.setFirmware("BIOS", "1.100");
    expect(shown()).toEqual(["NewThing"]);
  });

  test("iDRAC8 has no graceful restart, and a shutdown or a start can go wrong", async () => {
    const { idrac, reset } = await startUpdating({ ...IDRAC8, faults: { shutdownTimeout: {}, powerOnRefused: {} } });
    const seen = [];
    for (const type of ["GracefulRestart", "GracefulShutdown", "GracefulShutdown", "On", "On"])
      seen.push(`${(await reset(type)).status} ${idrac.powerState}`);
    expect(seen).toEqual(["400 On", "204 On", "204 Off", "409 Off", "204 On"]);
  });
});
