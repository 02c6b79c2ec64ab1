// A plan holds only for the server that it was made from, whoever else works on that server.
const { xml } = require("../support/bare-client");
const { failureOf, managed, sentIn } = require("../support/managed");
const { BIOS, IDRAC, NTP, RAID, simulator, virtualDisk } = require("../support/servers");
const { dataOf, disk, entriesIn } = require("../support/storage");
const { until } = require("../support/until");
const { intercept } = require("../support/wire");

const graceful = { shutdownType: "Graceful" };
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const ntp = (value) => ({ [IDRAC]: { [NTP]: value } });
const ourDisk = { [virtualDisk(1)]: disk("RAID 1", [2, 3]) };
const theirDisk = xml({ [RAID]: { [virtualDisk(1)]: disk("RAID 0", [3, 4]) } });
const ours = (idrac) => idrac.imports.filter(({ byOtherClient }) => !byOtherClient);

const MOMENTS = [
  ["just after our export", { on: "export" }],
  ["before our preview job", { on: "preview", moment: "before" }],
  ["after our preview job", { on: "preview" }],
  ["just ahead of our import", { on: "import", moment: "before" }],
];

describe.each([8, 9, 10])("on iDRAC%d, a colleague's new disk is not wiped", (generation) => {
  test.each(MOMENTS.flatMap(([name, moment]) => [0, 150].map((duration) => [name, duration, moment])))(
    "when it comes %s, in a job of %d ms",
    async (_, duration, moment) => {
      const faults = { otherClient: { ...moment, profile: theirDisk } };
      const idrac = await simulator({ generation, faults, durations: { import: duration } });
      const server = managed(idrac, { ...graceful, components: ourDisk });
      expect(await failureOf(server.up())).toMatch(/nothing was imported[^]*allowDataLoss/);
      expect([ours(idrac), idrac.wipes, idrac.virtualDisks.length]).toEqual([[], [], 2]);
      expect(server.log).toContain(
        `job ${idrac.imports[0].jobId} ("Import Configuration") may have changed the server`,
      );
    },
  );
});

test.each(["new", "existing"])("the provider does not take over an export that is out of date: %s", async (age) => {
  const idrac = await simulator();
  const server = managed(idrac, graceful);
  if (age === "existing") await server.up({ components: ntp("a") });
  idrac.faults.otherClient = { on: "export", profile: theirDisk };
  server.caller.handover = (await server.preview({ components: ourDisk })).handover;
  expect(await failureOf(server.up({ components: ourDisk }))).toContain("allowDataLoss");
  expect(idrac.wipes).toEqual([]);
});

test("an import between the program's plan and the provider's turn is named", async () => {
  const idrac = await simulator({ faults: { otherClient: { on: "preview", profile: xml(ntp("theirs")) } } });
  const server = managed(idrac, { components: ntp("ours") });
  server.caller.handover = (await server.preview()).handover;
  await server.up();
  expect(server.log).toContain(`import job ${idrac.imports[0].jobId} came after the plan`);
});

test("old jobs of others do not keep the provider from using the program's export", async () => {
  const idrac = await simulator();
  idrac.addForeignJob({ state: "Completed" });
  const server = managed(idrac);
  for (const value of ["a", "b"]) {
    server.caller.handover = (await server.preview({ components: ntp(value) })).handover;
    await server.up({ components: ntp(value) });
  }
  expect(idrac.exports).toHaveLength(4);
});

test("a preview that waited for a colleague's import shows the server as it is after that", async () => {
  const faults = { otherClient: { on: "preview", moment: "before", profile: xml(ntp("theirs")) } };
  const idrac = await simulator({ faults, durations: { import: 100 } });
  const { changes } = await managed(idrac).preview({ components: ntp("ours") });
  expect(changes).toMatchObject([{ from: "theirs", to: "ours" }]);
});

test("what a colleague has just done is not sent, and costs no second restart", async () => {
  const idrac = await simulator({ faults: { otherClient: { on: "preview", profile: xml(bios) } } });
  expect(await managed(idrac, graceful).up({ components: bios })).toBe("converged");
  expect([ours(idrac), idrac.restarts.length]).toEqual([[], 1]);
});

test("a job that is no import counts too, and an export does not", async () => {
  const idrac = await simulator();
  const jobs = [{ type: "ExportConfiguration" }, { type: "RAIDConfiguration", name: "Configure RAID" }];
  const server = managed(idrac);
  intercept((request, forward) => {
    const job = request.path.endsWith("Preview") && jobs.shift();
    if (job) idrac.addForeignJob({ ...job, state: "Completed" });
    return forward();
  });
  await server.up({ components: ntp("a") });
  expect(idrac.exports).toHaveLength(2);
  await server.up({ components: ntp("b") });
  expect([idrac.exports.length, server.log]).toEqual([5, expect.stringContaining('("Configure RAID") may have')]);
});

test("a later pass looks at the queue too", async () => {
  const faults = { otherClient: { on: "preview", skip: 2, profile: theirDisk } };
  const idrac = await simulator({ faults });
  const server = managed(idrac, { shutdownType: "NoReboot", components: { ...ntp("a"), ...ourDisk } });
  expect(await failureOf(server.up())).toMatch(/the rest is blocked[^]*allowDataLoss/);
  expect(ours(idrac).map(sentIn)).toEqual([[`${NTP}=a`]]);
});

test("a colleague's import during the run expires an entry with a digest", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { ...graceful, components: { [virtualDisk(0)]: disk("RAID 5", [0, 1, 2]) } });
  const allowDataLoss = entriesIn(await failureOf(server.up()));
  const data = dataOf(idrac);
  idrac.faults.otherClient = { on: "preview", profile: xml(ntp("theirs")) };
  expect(await failureOf(server.up({ allowDataLoss }))).toContain("allowDataLoss");
  expect(dataOf(idrac)).toEqual(data);
});

test("a restore leaves a value that a colleague changes while it is planned", async () => {
  const idrac = await simulator();
  const components = { [IDRAC]: { [NTP]: "a", "NTPConfigGroup.1#NTP2": "b" } };
  const server = managed(idrac, { components });
  await server.up();
  idrac.faults.otherClient = { on: "preview", profile: xml(ntp("theirs")) };
  await server.restore();
  expect([idrac.get(IDRAC, NTP), idrac.get(IDRAC, "NTPConfigGroup.1#NTP2")]).toEqual(["theirs", ""]);
});

test("our staged job that runs just before its deletion is not taken for deleted", async () => {
  const idrac = await simulator({ behaviour: { exportsWhileParked: true } });
  const server = managed(idrac, { components: bios });
  await server.up({ shutdownType: "NoReboot" });
  let restart = () => idrac.restartHost();
  intercept(async (request, forward) => {
    if (request.path.includes("Registr")) await restart?.((restart = undefined));
    return forward();
  });
  expect(await server.up(graceful)).toBe("converged");
  expect([idrac.imports.length, idrac.restarts.length]).toEqual([1, 1]);
  expect(server.log).not.toContain("deleted our staged job");
});

test("a deleted job is not staged again over what a colleague has made since", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { shutdownType: "NoReboot" });
  await server.up({ components: ourDisk });
  idrac.faults.otherClient = { on: "jobs", profile: theirDisk };
  const failure = await failureOf(server.up({ components: { ...ourDisk, ...bios } }));
  expect(failure).toMatch(/could not be staged again: job .* may have changed the server/);
  expect([ours(idrac).length, idrac.wipes]).toEqual([1, []]);
});

test("a host that someone starts while our import waits is not switched off", async () => {
  const idrac = await simulator({ powerState: "Off", faults: { busy: { on: "import", count: Infinity } } });
  const up = managed(idrac).up({ components: ntp("a") });
  await until(() => idrac.requests.some(({ kind }) => kind === "import"));
  idrac.powerState = "On";
  const { length } = idrac.requests;
  await until(() => idrac.requests.slice(length).filter(({ kind }) => kind === "import").length > 1);
  idrac.faults.busy = undefined;
  expect([await up, idrac.powerState]).toEqual(["converged", "On"]);
});

test("a host that someone starts during the run is not switched off by a plan that lacks that risk", async () => {
  const idrac = await simulator({ powerState: "Off" });
  intercept((request, forward) => {
    if (request.path.endsWith("Preview")) idrac.powerState = "On";
    return forward();
  });
  const failure = await failureOf(managed(idrac).up({ components: ntp("a"), hostPowerState: "Off" }));
  expect([failure, idrac.powerState, idrac.imports]).toEqual([expect.stringContaining("is on now"), "On", []]);
});

test("a value that a colleague takes back at once is a failure that names their job", async () => {
  const idrac = await simulator({ faults: { otherClient: { on: "import", profile: xml(ntp("theirs")) } } });
  const failure = await failureOf(managed(idrac).up({ components: ntp("ours") }));
  expect(failure).toContain(`The queue also has job ${idrac.imports[1].jobId}`);
});

test("a run ends when others never stop changing the server", async () => {
  const otherClient = { on: "preview", count: Infinity, profile: xml(bios) };
  const idrac = await simulator({ faults: { otherClient } });
  expect(await failureOf(managed(idrac).up({ components: ntp("a") }))).toContain("what else configures this server");
  expect(ours(idrac)).toEqual([]);
});

test("an import that waited for a busy iDRAC is planned anew if no queue tells what kept it busy", async () => {
  const idrac = await simulator({ faults: { busy: { on: "import" } } });
  intercept(async (request, forward) => {
    const reply = await forward();
    if (idrac.faults.busy?.count !== 0) return reply;
    idrac.set(IDRAC, NTP, "a");
    idrac.faults = { notFound: { on: "jobs", count: Infinity } };
    return reply;
  });
  expect([await managed(idrac).up({ components: ntp("a") }), idrac.imports]).toEqual(["converged", []]);
});

test("a colleague's job counts even if it cannot be read", async () => {
  const faults = { otherClient: { on: "preview", profile: xml(bios) } };
  const idrac = await simulator({ generation: 8, faults });
  intercept((request, forward) =>
    request.path.endsWith(`/Jobs/${idrac.imports[0]?.jobId}`) ? { status: 404 } : forward(),
  );
  expect(await managed(idrac, graceful).up({ components: bios })).toBe("converged");
  expect([ours(idrac), idrac.restarts.length]).toEqual([[], 1]);
});

test("a staged job that runs and leaves the queue after our export counts too", async () => {
  const idrac = await simulator({ behaviour: { stagedUpdateBlocks: "nothing" }, faults: { vanishingJob: {} } });
  const id = idrac.updateAsOtherClient({ device: "BIOS", version: "9.9.9" });
  await until(() => idrac.jobs[0].state === "Scheduled");
  intercept(async (request, forward) => {
    if (request.path.endsWith("Preview") && idrac.restarts.length === 0) await idrac.restartHost();
    return forward();
  });
  const server = managed(idrac, { components: ntp("a") });
  expect([await server.up(), server.log]).toEqual(["converged", expect.stringContaining(`job ${id} may have changed`)]);
});

test("what a colleague changes during the wait for readyWhen is not called converged", async () => {
  const idrac = await simulator({ osPort: 0 });
  const readyWhen = { host: idrac.address, port: idrac.osPort };
  const server = managed(idrac, { ...graceful, components: { ...bios, ...ntp("ours") }, readyWhen });
  server.caller.say = (line) => {
    if (!line.includes("waiting for the operating system") || idrac.jobs.some(({ name }) => name === "Theirs")) return;
    idrac.addForeignJob({ state: "Completed", name: "Theirs" });
    idrac.set(IDRAC, NTP, "theirs");
  };
  expect([await server.up(), idrac.get(IDRAC, NTP), ours(idrac).length]).toEqual(["converged", "ours", 2]);
});
