// An import is sent once, however long the iDRAC takes over its request.
const { IdracError } = require("../../dist/provider/redfish/errors");
const { Pace } = require("../../dist/provider/redfish/pace");
const { xml } = require("../support/bare-client");
const { failureOf, managed } = require("../support/managed");
const { BIOS, IDRAC, NTP, disposeAfterTest, simulator, virtualDisk } = require("../support/servers");
const { disk } = require("../support/storage");
const { until } = require("../support/until");
const { intercept } = require("../support/wire");

const graceful = { shutdownType: "Graceful" };
const bios = { [BIOS]: { LogicalProc: "Disabled" } };
const ntp = { [IDRAC]: { [NTP]: "ntp.example.com" } };
const secret = { [IDRAC]: { "LDAP.1#BindPassword": "bind-secret-4Xq" } };
const posts = (idrac, kind = "import") => idrac.requests.filter((request) => request.kind === kind);

/** Makes each second of a request's time limit last 10 ms. */
function shortenTimeouts() {
  const { timeoutOf } = Pace.prototype;
  const spy = jest.spyOn(Pace.prototype, "timeoutOf").mockImplementation(function (request) {
    return timeoutOf.call(this, request) / (request.method === "POST" ? 100 : 1);
  });
  disposeAfterTest(() => spy.mockRestore());
}

test("a request that is held for longer than any other may take is waited for", async () => {
  shortenTimeouts();
  const idrac = await simulator({ faults: { heldRequest: { milliseconds: 1500 } } });
  const components = { [virtualDisk(1)]: disk("RAID 1", [2, 3]) };
  expect(await managed(idrac).up({ ...graceful, components, jobTimeout: 3600 })).toBe("converged");
  expect([posts(idrac).map(({ status }) => status), idrac.restarts.length]).toEqual([[202], 1]);
});

test("a colleague's job that runs while our request for a disk is held is named", async () => {
  const idrac = await simulator({ faults: { heldRequest: { milliseconds: 400 } } });
  const server = managed(idrac, { ...graceful, components: { [virtualDisk(1)]: disk("RAID 1", [2, 3]) } });
  const up = server.up();
  await until(() => posts(idrac).length > 0);
  const jobId = idrac.importAsOtherClient(xml(ntp));
  await up;
  expect(server.log).toMatch(new RegExp(`warning: job ${jobId} .* ran at about the same time`));
});

test("one that outlasts jobTimeout is an unknown outcome, and the next run finds it done", async () => {
  const idrac = await simulator({ faults: { heldRequest: { milliseconds: 6500 } } });
  const server = managed(idrac, { ...graceful, components: bios, onDelete: "restore" });
  expect(await failureOf(server.up({ jobTimeout: 2 }))).toMatch(/outcome unknown.*may still carry it out/);
  await until(() => idrac.restarts.length > 0);
  expect(await server.up()).toBe("converged");
  expect([posts(idrac).length, idrac.restarts.length]).toEqual([1, 1]);
  expect(server.memory.earlier).toMatchObject([{ name: "LogicalProc", value: "Enabled" }]);
});

describe.each([
  ["a lost connection", { dropConnection: { on: "import" } }],
  ["a gateway's time-out", { serverError: { on: "import", status: 504, body: "html" } }],
])("after %s with no job", (_, faults) => {
  test.each([
    ["a restart", { ...graceful, components: bios }],
    ["a staged new disk", { shutdownType: "NoReboot", components: { [virtualDisk(1)]: disk("RAID 1", [2, 3]) } }],
    ["a one-time boot", { components: { [IDRAC]: { "ServerBoot.1#FirstBootDevice": "PXE" } } }],
    ["a new account", { accounts: { monitor: { password: "m0nitor-secret" } } }],
  ])("%s is not sent again", async (_, args) => {
    const idrac = await simulator({ faults: structuredClone(faults) });
    expect(await failureOf(managed(idrac).up({ ...args, jobTimeout: 2 }))).toMatch(/outcome unknown.*not posted again/);
    expect(posts(idrac)).toHaveLength(1);
  });

  test("a harmless value is sent again", async () => {
    const idrac = await simulator({ faults: structuredClone(faults) });
    expect(await managed(idrac).up({ components: ntp })).toBe("converged");
    expect([posts(idrac).length, idrac.imports.length]).toEqual([2, 1]);
  });
});

describe("a job that is only found in the queue", () => {
  /** Our request is lost, and a colleague's import follows it. */
  async function lostBeside(profile, { shutdownType, ...behaviour } = {}) {
    const otherClient = { on: "jobs", skip: 2, moment: "before", profile: xml(profile), shutdownType };
    return simulator({ behaviour, faults: { dropConnection: { on: "import" }, otherClient } });
  }

  test.each([
    ["all", "it has attributes that ours lacks"],
    ["none", "it does not list all that ours had"],
  ])("does not confirm our secret when its results are %s", async (importResults, reason) => {
    const idrac = await lostBeside(ntp, { importResults });
    const server = managed(idrac, { components: secret });
    expect(await failureOf(server.up())).toContain(reason);
    expect(await server.up()).toBe("converged");
    expect(idrac.get(IDRAC, "LDAP.1#BindPassword")).toBe("bind-secret-4Xq");
  });

  test("is followed by no second import, and no rollback, if it has done only a part of ours", async () => {
    const idrac = await lostBeside(ntp);
    const server = managed(idrac, { ...graceful, components: { ...ntp, ...bios }, onFailure: "rollback" });
    expect(await failureOf(server.up())).toMatch(/outcome unknown.*does not show all that ours had/);
    expect(posts(idrac)).toHaveLength(1);
  });

  test("is not deleted, even if we staged one too", async () => {
    const idrac = await lostBeside({ [BIOS]: { MemTest: "Enabled" } }, { shutdownType: "NoReboot" });
    const server = managed(idrac, { components: bios });
    expect(await server.up({ shutdownType: "NoReboot" })).toBe("staged");
    expect((await server.preview(graceful)).problems).toEqual([expect.stringContaining("may be someone else's")]);
    expect(await failureOf(server.up(graceful))).toContain("So it is not deleted");
    expect(await failureOf(server.restore(graceful))).toContain("So it is not deleted");
    await idrac.restartHost();
    expect(await failureOf(server.up(graceful))).toContain("LogicalProc was not applied");
    expect([await server.up(graceful), idrac.get(BIOS, "MemTest")]).toEqual(["converged", "Enabled"]);
  });

  test("is not taken for our staged job, and so never deleted", async () => {
    const idrac = await lostBeside({ [BIOS]: { MemTest: "Enabled" } }, { shutdownType: "NoReboot" });
    const server = managed(idrac, { ...graceful, components: bios });
    expect(await failureOf(server.up())).toContain("outcome unknown");
    expect(await failureOf(server.up())).toContain("That job is left alone");
    expect(idrac.jobs.filter(({ state }) => state === "Paused")).toHaveLength(1);
  });
});

test("a preview gives up an iDRAC that answers no export request, after two", async () => {
  shortenTimeouts();
  const idrac = await simulator({ faults: { heldRequest: { on: "export", count: Infinity, milliseconds: 1e6 } } });
  const { state, text } = await managed(idrac).preview({ components: ntp, jobTimeout: 3600 });
  expect([state, posts(idrac, "export").length]).toEqual(["unreachable", 2]);
  expect(text).toContain("no reply to POST");
});

test("up goes on asking", async () => {
  shortenTimeouts();
  const idrac = await simulator({ faults: { heldRequest: { on: "export", count: 3, milliseconds: 1e6 } } });
  expect(await managed(idrac).up({ components: ntp, jobTimeout: 3600 })).toBe("converged");
});

describe("even a harmless import is not sent again", () => {
  /** `answer` stands in for the iDRAC at each request for an import. */
  async function failureWith(answer) {
    const idrac = await simulator();
    await managed(idrac).up({ components: { [IDRAC]: { [NTP]: "earlier.example.com" } } });
    let times = 0;
    intercept((request, forward) =>
      request.path.endsWith("ImportSystemConfiguration") ? (times++, answer(idrac)) : forward(),
    );
    const failure = await failureOf(managed(idrac).up({ components: ntp, jobTimeout: 2 }));
    expect([times, failure]).toEqual([1, expect.stringContaining("outcome unknown")]);
    return failure;
  }

  test("if it was accepted, and the queue has only older jobs", async () => {
    expect(await failureWith(() => ({ status: 202 }))).toContain("no new job is in the queue although it was accepted");
  });

  test("if several new imports are in the queue", async () => {
    const job = { state: "Completed", type: "ImportConfiguration", name: "Import Configuration" };
    const failure = await failureWith((idrac) => (idrac.addForeignJob(job), idrac.addForeignJob(job), { status: 504 }));
    expect(failure).toContain("several new imports");
  });

  test("if the queue is gone since the request", async () => {
    const failure = await failureWith((idrac) => {
      idrac.faults.notFound = { on: "jobs", count: Infinity };
      return { status: 504 };
    });
    expect(failure).toContain("the job queue could not be read");
  });
});

test("an import whose reply is too large to read has arrived, and its job is followed", async () => {
  const idrac = await simulator();
  intercept(async (request, forward) => {
    const reply = await forward();
    if (!request.path.endsWith("ImportSystemConfiguration")) return reply;
    throw new IdracError("refused", idrac.host, "the reply is too large");
  });
  expect([await managed(idrac).up({ components: ntp }), idrac.imports.length]).toEqual(["converged", 1]);
});

test("a deleted job is not staged again while the import that replaces it may still come", async () => {
  const idrac = await simulator();
  const server = managed(idrac, { shutdownType: "NoReboot", jobTimeout: 2 });
  await server.up({ components: bios, jobTimeout: 20 });
  idrac.faults.dropConnection = { on: "import" };
  const accounts = { monitor: { password: "m0nitor-secret" } };
  expect(await failureOf(server.up({ components: bios, accounts }))).toContain("outcome unknown");
  expect([posts(idrac).length, idrac.imports.length]).toEqual([2, 1]);
});
