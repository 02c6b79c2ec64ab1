const { withServer } = require("../../dist/provider/server/server");
const { readImports } = require("../../dist/provider/redfish/queue");
const { exportLocally, importProfile } = require("../../dist/provider/redfish/scp");
const { xml } = require("../support/bare-client");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { until } = require("../support/until");

const components = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const visit = (idrac, work, caller) =>
  withServer({ connection: idrac.connection, jobTimeout: 20, caller: { timeScale: 0.02, ...caller } }, work);
const importNtp = (server, value, listeners) => {
  const buffer = `<SystemConfiguration><Component FQDD="${IDRAC}"><Attribute Name="${NTP}">${value}</Attribute></Component></SystemConfiguration>`;
  const request = { source: { buffer }, shutdownType: "Graceful", hostPowerState: () => "On" };
  return importProfile(server.idrac, request, { onAccepted: () => {}, onProgress: server.onProgress, ...listeners });
};
const waitsIn = (log) => log.match(/waiting for .*/g);

describe("the imports in the queue", () => {
  test.each([8, 9])("of iDRAC%d are all found, in any order, with or without what is known", async (generation) => {
    const idrac = await simulator({ generation, behaviour: { jobOrder: "shuffled", jobIdsWrapAfter: 5 } });
    await visit(idrac, async (server) => {
      for (const value of ["a", "b", "c"]) {
        await importNtp(server, `${value}.example.com`);
        for (let job = 0; job < 9; job++) idrac.addForeignJob({ state: "Completed" });
      }
    });
    idrac.addForeignJob({ state: "Completed", type: "ImportConfiguration", messageId: "SWC0142" });
    const first = await visit(idrac, (server) => readImports(server.idrac));
    const ids = idrac.imports.map(({ jobId }) => jobId).sort();
    expect([first.ids, first.jobs.map(({ id }) => id).sort()]).toEqual([ids, ids]);

    const before = idrac.requests.length;
    const known = [...first.others, "JID_EVICTED"];
    expect((await visit(idrac, (server) => readImports(server.idrac, known))).ids).toEqual(ids);
    const read = idrac.requests.slice(before).flatMap(({ path }) => /JID_\d+/.exec(path) ?? []);
    expect(read.sort()).toEqual(generation === 8 ? ids : []);
  });

  test("are the same when a job answers 404 for a moment", async () => {
    const idrac = await simulator({ generation: 8 });
    idrac.addForeignJob({ state: "Completed" });
    idrac.faults.notFound = { on: "jobs", skip: 1 };
    expect((await visit(idrac, (server) => readImports(server.idrac))).ids).toEqual([]);
    expect(idrac.faults.notFound.count).toBe(0);
  });
});

describe("a long wait says once what it waits for", () => {
  test("a busy iDRAC, whose finished reboot job is not blamed", async () => {
    const idrac = await simulator({ faults: { busy: { on: "import", count: 20 } } });
    idrac.addForeignJob({ state: "RebootCompleted" });
    const server = managed(idrac, { components });
    expect(await server.up()).toBe("converged");
    expect(waitsIn(server.log)).toEqual([expect.stringMatching(/the iDRAC, which is busy.*RAC0679/)]);
  });

  test("someone else's job", async () => {
    const idrac = await simulator();
    const { id, finish } = idrac.addForeignJob({ name: "Firmware Update" });
    const log = [];
    const say = (line) => log.push(line) && line.includes("waiting for") && finish();
    await visit(idrac, (server) => exportLocally(server.idrac, { format: "XML", targets: ["IDRAC"] }), { say });
    expect(waitsIn(log.join("\n"))[0]).toBe(`waiting for job ${id} ("Firmware Update") to finish`);
  });

  test("a long job, to a caller that is shown no progress", async () => {
    const idrac = await simulator({ faults: { stuckJob: {} } });
    const onWait = jest.fn(() => idrac.releaseJobs());
    await visit(idrac, (server) => importNtp(server, "a.example.com"), { onWait });
    expect(onWait.mock.calls).toEqual([[idrac.host, "waiting for the import job to finish"]]);
  });

  test.each(["empty", "notFound"])("a system that is missing, with Systems %s", async (collection) => {
    const idrac = await simulator({ faults: { systemsMissing: { collection, count: 20 } } });
    const server = managed(idrac, { components });
    expect(await server.up()).toBe("converged");
    expect(waitsIn(server.log)).toEqual([expect.stringContaining("the iDRAC to start up")]);
  });
});

test.each([
  [{ inventoryMissing: true }, /SYS044.*Collect System Inventory On Restart.*PULUMI_IDRAC_TRACE/],
  [{ queueFull: true }, /JCP017.*queue is full. Delete finished jobs/],
  [{ queueFull: { id: "SUP022", status: 503 } }, /SUP022.*queue is full/],
])("%j names the cause and the fix", async (faults, expected) => {
  expect(await failureOf(managed(await simulator({ faults })).up({ components }))).toMatch(expected);
});

test.each([{ busy: { on: "import", count: 2 } }, { unauthorized: { on: "import", count: 2 } }])(
  "an import can be stopped before each attempt after %j",
  async (faults) => {
    const idrac = await simulator({ faults });
    const stop = new Error("stop");
    const beforePost = jest.fn().mockResolvedValueOnce().mockResolvedValueOnce().mockRejectedValue(stop);
    const thrown = await visit(idrac, (server) => importNtp(server, "a", { beforePost }).catch((error) => error));
    expect(thrown).toBe(stop);
    expect([beforePost.mock.calls.length, idrac.imports]).toEqual([3, []]);
  },
);

test("progress for a row has the percentage first and no job id, and only the end is logged", async () => {
  const idrac = await simulator();
  const [progress, say] = [jest.fn(), jest.fn()];
  await visit(idrac, (server) => importNtp(server, "a.example.com"), { progress, say });
  expect(progress).toHaveBeenLastCalledWith("import 100%: Successfully imported and applied profile");
  expect(say.mock.calls).toEqual([[expect.stringContaining(`${idrac.imports[0].jobId} (Completed`)]]);
});

test("no import is posted behind a staged one, since not every firmware is known to refuse it", async () => {
  const idrac = await simulator();
  const id = idrac.importAsOtherClient(xml({ [BIOS]: { MemTest: "Enabled" } }), { shutdownType: "NoReboot" });
  await until(() => idrac.jobs[0].state === "Paused");
  expect(await failureOf(visit(idrac, (server) => importNtp(server, "a")))).toContain(id);
  expect(idrac.requests.filter(({ kind }) => kind === "import")).toEqual([]);
});
