const { reportIn, readJob, isFinished, isImport } = require("../../dist/provider/redfish/job");
const { readAttributes } = require("../../dist/provider/redfish/attributes");
const { readQueue } = require("../../dist/provider/redfish/queue");
const { listRegistries } = require("../../dist/provider/redfish/registry");
const { withServer } = require("../../dist/provider/server/server");
const { describeCorpus, readCorpus } = require("../support/corpus");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, simulator } = require("../support/servers");
const { editReplies, intercept } = require("../support/wire");

const generation = 10;
const ntp = { components: { [IDRAC]: { [NTP]: "ntp.example.com" } } };
const bios = { components: { [BIOS]: { LogicalProc: "Disabled" } } };
const REASON = /was not applied.*The iDRAC says: .*\(SYS041\)/;

/** Answers for the Tasks of imports in the simulator's place. */
function answerTasks(idrac, reply) {
  const isImportTask = (path) => idrac.imports.some(({ jobId }) => path.includes("/Task") && path.endsWith(jobId));
  intercept(({ path }, forward) => (isImportTask(path) ? reply : forward()));
}
const errorWith = (...messages) => JSON.stringify({ error: { "@Message.ExtendedInfo": messages } });

describe.each(["taskWith400", "errorWith400"])("a failed job's %s", (failedTask) => {
  const failing = (faults) => simulator({ generation, behaviour: { failedTask }, faults });

  test("gives the reason for each attribute of an import", async () => {
    expect(await failureOf(managed(await failing({ failOnImport: [NTP] })).up(ntp))).toMatch(REASON);
  });

  test("gives the reason of a preview job", async () => {
    const { text } = await managed(await failing({ lockedAttributes: [NTP] })).preview(ntp);
    expect(text).toMatch(/rejected by the iDRAC preview job: .*\(RAC006\)/);
  });

  test("gives the reason of an export at once", async () => {
    const idrac = await failing({ inventoryMissing: true });
    expect(await failureOf(managed(idrac).up(ntp))).toContain("SYS044");
    const polls = idrac.requests.filter(({ kind }) => kind === "poll");
    expect(polls.length).toBeLessThanOrEqual(2 * idrac.exports.length);
  });

  test("that says busy is a job's end, and no reason to keep polling", async () => {
    const idrac = await failing({ finalMessage: { id: "SYS074" } });
    expect(await managed(idrac).up(ntp)).toBe("converged");
    expect(idrac.imports.map(({ messageId }) => messageId)).toEqual(["SYS074", "SYS053"]);
  });

  test.each([
    [{ failOnImport: ["LogicalProc"] }, REASON],
    [{ finalMessage: { id: "SYS074", apply: true }, ignoredValues: ["LogicalProc"] }, /the import failed.*SYS074/s],
  ])("is read for the job of an earlier run: %j", async (faults, expected) => {
    const idrac = await failing(faults);
    const server = managed(idrac, { ...bios, shutdownType: "NoReboot" });
    expect(await server.up()).toBe("staged");
    await idrac.restartHost();
    expect(await failureOf(server.up())).toMatch(expected);
  });
});

describe("the queue has the state", () => {
  test.each([
    ["a Task that still says Running", { status: 400, body: '{"TaskState":"Running"}' }, "SYS055"],
    ["an empty 400", { status: 400 }, "SYS055"],
    ["a plain reason", { status: 400, body: errorWith({ MessageId: "X.1.LC9", Message: "No." }) }, "No. (LC9)"],
    ["an error without a list", { status: 400, body: '{"error":{"message":"It went wrong."}}' }, "It went wrong."],
    ["a Task that gives only 500", { status: 500 }, "SYS055"],
  ])("beside %s", async (_, reply, expected) => {
    const idrac = await simulator({ generation, faults: { failOnImport: [NTP] } });
    answerTasks(idrac, reply);
    const failure = await failureOf(managed(idrac).up(ntp));
    expect(failure).toContain("the import failed");
    expect(failure).toContain(expected);
  });

  test("so a 400 fails no job that runs, or has succeeded", async () => {
    const idrac = await simulator({ generation, durations: { import: 200 } });
    answerTasks(idrac, { status: 400, body: errorWith({ MessageId: "Base.1.8.GeneralError", Message: "No." }) });
    expect([await managed(idrac).up(ntp), idrac.imports.length]).toEqual(["converged", 1]);
  });

  test("of an earlier run's job whose Task gives only 500", async () => {
    const idrac = await simulator({ generation });
    const server = managed(idrac, { ...bios, shutdownType: "NoReboot" });
    await server.up();
    await idrac.restartHost();
    answerTasks(idrac, { status: 500 });
    expect(await server.up()).toBe("converged");
  });

  test("of a preview job whose Task gives only results", async () => {
    const idrac = await simulator({ generation, behaviour: { previewTask: "results" } });
    expect(await managed(idrac).up(ntp)).toBe("converged");
    idrac.faults.lockedAttributes = ["LogicalProc"];
    expect((await managed(idrac).preview({ ...bios, shutdownType: "Graceful" })).text).toContain("(RAC006)");
  });
});

test("the job list is read where the manager links it", async () => {
  const idrac = await simulator({ generation });
  editReplies('"ManagerType"', (manager) => (manager.Oem.Dell.Jobs["@odata.id"] = "/redfish/v1/Elsewhere"));
  const pathOfJobs = async ({ idrac: { manager } }) => manager.jobsPath;
  expect(await withServer({ connection: idrac.connection }, pathOfJobs)).toBe("/redfish/v1/Elsewhere");
});

test("the two uncore frequencies are sent with the system profile that unlocks them", async () => {
  const idrac = await simulator({ generation, behaviour: { previewResolvesDependencies: false } });
  const components = {
    [BIOS]: { SysProfile: "Custom", UncoreFrequencyCompute: "MaxUFS", UncoreFrequencyIO: "MaxUFS" },
  };
  expect(await managed(idrac).up({ components, shutdownType: "Graceful" })).toBe("converged");
  expect(idrac.get(BIOS, "UncoreFrequencyIO")).toBe("MaxUFS");
});

describeCorpus("a real iDRAC10's replies", () => {
  const textOf = (name) => readCorpus("redfish", "idrac10-1.30", `${name}.json`).toString();
  const real = (name) => JSON.parse(textOf(name));
  const PORT = "NIC.Slot.2-8-1";

  test("are read by the client", async () => {
    const names = "service-root managers manager system bios boot-sources network-attributes registries jobs job";
    const replies = new Map(names.split(" ").map((name) => [real(name)["@odata.id"], textOf(name)]));
    intercept(({ path }) => {
      const body = replies.get(path.replace(/\?.*/, ""));
      return { status: body ? 200 : 404, body };
    });
    const { connection } = await simulator({ generation });
    await withServer({ connection }, async ({ idrac }) => {
      expect(idrac.system).toEqual({ serviceTag: "TAG0010", model: "PowerEdge XR8720t", powerState: "On" });
      expect(idrac.manager).toMatchObject({
        generation,
        isTooOld: false,
        jobsPath: real("jobs")["@odata.id"],
        jobServicePath: real("job-service")["@odata.id"],
        actions: { import: { path: expect.stringMatching(/Oem\/OemManager\.ImportSystemConfiguration$/) } },
      });
      const { ids, jobs } = await readQueue(idrac, idrac.link.pace.forJob());
      expect([ids.size, jobs.map(({ id }) => id)]).toEqual([20, [real("job").Id]]);
      expect(await listRegistries(idrac.link)).toHaveLength(9);

      const { components } = await readAttributes(idrac, [{ fqdd: BIOS }, { fqdd: PORT }]);
      const valuesOf = ({ attributes }) => Object.fromEntries(attributes.map(({ name, value }) => [name, value]));
      expect(components.map(valuesOf)).toMatchObject([
        { UncoreFrequencyIO: "DynamicUFS", UefiBootSeq: "PCIeSSD.Integrated.1-0, NIC.PxeDevice.1-1" },
        { INTEL_LLDPAgent: "Disabled" },
      ]);
    });
  });

  test("of jobs are finished and no imports, and the Task without a state is no job", () => {
    const jobs = ["job", "standard-job"].map((name) => readJob(real(name)));
    expect(jobs.map((job) => [isFinished(job), isImport(job), job.message.id])).toEqual([
      [true, false, "SRV088"],
      [true, false, "SRV129"],
    ]);
    expect([readJob(real("task-decommission")), reportIn(real("task-decommission")).results]).toEqual([undefined, []]);
  });
});
