const { failureOf, managed } = require("../support/managed");
const { changesOf, commandsIn, paste, untilAsked } = require("../support/operator");
const { BIOS, IDRAC, simulator } = require("../support/servers");
const { temporaryFile } = require("../support/temporary");
const { profileFile, rackOf, run, runOn, runOnAll } = require("./run");

const idsOf = ({ jobs }) => jobs.map(({ id }) => id);
const STAGED = { state: "Scheduled" };

test("the list asks nothing, changes nothing, and shows no pending value", async () => {
  const rack = await rackOf({ a: {}, b: { generation: 8 } });
  const { id } = rack.a.addForeignJob(STAGED);
  rack.a.pendingValues.set("SetupPassword", "very-secret");
  const [text, one, all] = await Promise.all([
    runOn(rack.a, "jobs"),
    runOn(rack.a, "jobs", "--json"),
    runOnAll(rack, "jobs", "--json"),
  ]);
  expect(text.stdout).toMatch(new RegExp(`${rack.a.serviceTag}[^]*${id} +Scheduled[^]*BIOS: SetupPassword`));
  expect(text.stdout + one.stdout).not.toContain("very-secret");
  expect(one.json).toMatchObject({ jobs: [{ id, state: "Scheduled", finished: false }] });
  expect(all.json).toMatchObject({ servers: [{ name: "a" }, { name: "b", jobs: [] }], errors: [] });
  expect([text.code, changesOf(rack.a)]).toEqual([0, []]);
});

test.each([8, 9, 10])("iDRAC%i deletes one job, and clears the rest with the pending values", async (generation) => {
  const idrac = await simulator({ generation });
  const [first, ...rest] = [STAGED, STAGED, { state: "Completed" }].map((job) => idrac.addForeignJob(job).id);
  idrac.pendingValues.set("LogicalProc", "Disabled");
  expect((await runOn(idrac, "jobs", "--delete", first, "--yes")).code).toBe(0);
  expect(idsOf(idrac)).toEqual(rest);

  const { code, stderr } = await runOn(idrac, "jobs", "--clear", "--yes");
  expect([code, idrac.jobs, idrac.pendingValues.size]).toEqual([0, [], 0]);
  expect(stderr).toMatch(/expires each FQDD@digest.*hides a killed run's erasures/);
  expect(changesOf(idrac)).not.toContain("JID_CLEARALL_FORCE");
});

test("an id that is not in the queue is an error, since the id or the host may be wrong", async () => {
  const idrac = await simulator();
  const remove = (id) => runOn(idrac, "jobs", "--delete", id, "--yes");
  idrac.addForeignJob({ state: "Completed" });
  expect(await remove("JID_1")).toMatchObject({ code: 2, stderr: expect.stringContaining("JID_1 is not in the") });
  expect(await remove("JID_CLEARALL")).toMatchObject({ code: 2, stderr: expect.stringContaining("use --clear") });
  expect(changesOf(idrac)).toEqual([]);
});

test("a running job goes only by force, and the command waits for the Lifecycle Controller", async () => {
  const idrac = await simulator({ durations: { reload: 3000 } });
  const { id } = idrac.addForeignJob();
  const refused = await Promise.all([
    runOn(idrac, "jobs", "--clear", "-y"),
    runOn(idrac, "jobs", "--delete", id, "-y"),
  ]);
  expect([refused.map(({ code }) => code), changesOf(idrac)]).toEqual([[2, 2], []]);

  const { stderr } = await runOn(idrac, "jobs", "--delete", id, "--force", "--yes");
  expect(stderr).toContain("JCP015");
  const { code } = await paste(`${commandsIn(stderr)[0]} --yes`, idrac.password);
  expect([code, idrac.jobs, changesOf(idrac).at(-1)]).toEqual([0, [], "JID_CLEARALL_FORCE"]);
  expect(idrac.importAsOtherClient("<SystemConfiguration/>")).toBeDefined();
});

test.each([
  ["a lost reply is not repeated", { lostReply: { on: "jobs", skip: 2 } }, 1],
  ["a job that is being committed is asked for again", { stillCommitting: {} }, 2],
])("%s", async (_, faults, requests) => {
  const idrac = await simulator({ faults });
  const { id } = idrac.addForeignJob(STAGED);
  const { code } = await runOn(idrac, "jobs", "--delete", id, "--yes");
  expect([code, idrac.jobs, changesOf(idrac).length]).toEqual([0, [], requests]);
  expect(idrac.requests.find(({ method }) => method === "DELETE").status).not.toBe(200);
});

test("a deletion that is accepted and has no effect is an error", async () => {
  const idrac = await simulator({ faults: { noContent: { on: "jobs", skip: 2 } } });
  const { id } = idrac.addForeignJob(STAGED);
  const { code, stderr } = await runOn(idrac, "jobs", "--delete", id, "--yes", "--job-timeout", "4");
  expect([code, changesOf(idrac).length]).toEqual([2, 1]);
  expect(stderr).toContain(`job ${id} is still in the queue`);
});

test("lockdown keeps the queue", async () => {
  const idrac = await simulator({ faults: { lockdown: true } });
  idrac.addForeignJob(STAGED);
  const { code, stderr } = await runOn(idrac, "jobs", "--clear", "--yes");
  expect([code, idrac.jobs.length]).toEqual([2, 1]);
  expect(stderr).toContain("System Lockdown");
});

describe("the question", () => {
  test.each([
    ["y\n", 0, 0],
    ["\n", 2, 1],
    ["", 2, 1],
  ])("answered with %j ends with %i", async (answer, code, left) => {
    const idrac = await simulator();
    const { id } = idrac.addForeignJob(STAGED);
    const reply = await untilAsked(idrac, "jobs", "--delete", id);
    expect(changesOf(idrac)).toEqual([]);
    const result = await reply(answer);
    expect([result.code, idrac.jobs.length]).toEqual([code, left]);
    expect(result.stdout).toContain(`${idrac.host}: ${idrac.model}, service tag ${idrac.serviceTag}`);
  });

  test("says what it is about where the output goes to a file", async () => {
    const idrac = await simulator();
    const { stderr } = await (await untilAsked(idrac, "power", "off"))("n\n");
    expect(stderr).toMatch(new RegExp(`${idrac.serviceTag}[^]*switches the host off[^]*Go on`));
  });

  test("does not cover a job that came while it was open", async () => {
    const idrac = await simulator();
    const reply = await untilAsked(idrac, "jobs", "--clear");
    idrac.addForeignJob(STAGED);
    expect(await reply("yes\n")).toMatchObject({ code: 2, stderr: expect.stringContaining("has changed since") });
    expect(changesOf(idrac)).toEqual([]);
  });

  test.each([["jobs --clear"], ["power off"], ["restart-idrac"]])(
    "of %s needs --yes with no terminal",
    async (words) => {
      const idrac = await simulator();
      const { code, stderr } = await runOn(idrac, ...words.split(" "));
      expect([code, changesOf(idrac)]).toEqual([2, []]);
      expect(stderr).toMatch(/Add --yes[^]*Nothing was changed/);
    },
  );
});

describe("a message about a job in the way", () => {
  const exportOf = (idrac, ...flags) =>
    run(["export", "--host", idrac.host, "--job-timeout", "2", ...flags], { env: { IDRAC_PASSWORD: idrac.password } });

  test("gives a command that works, with the port, the user and an authority's certificate", async () => {
    const idrac = await simulator({ username: "o'neil", password: "Pass-of-the-day" });
    const { id } = idrac.addForeignJob(STAGED);
    const authority = temporaryFile(idrac.certificate, "ca.pem");
    const { stderr } = await exportOf(idrac, "--username", "o'neil", "--ca-certificate", authority);
    const [remove, restart] = commandsIn(stderr);
    expect(remove).toContain(`jobs --host ${idrac.host} --delete ${id} `);
    expect(restart).toContain(`power restart --host ${idrac.host} `);
    expect(stderr).not.toContain(idrac.password);
    expect([(await paste(`${remove} --yes`, idrac.password)).code, idrac.jobs]).toEqual([0, []]);
  });

  test("of up gives a command after which up converges", async () => {
    const idrac = await simulator();
    idrac.addForeignJob(STAGED);
    const server = managed(idrac, { shutdownType: "Graceful", components: { [BIOS]: { LogicalProc: "Disabled" } } });
    const [remove] = commandsIn(await failureOf(server.up()));
    expect((await paste(`${remove} --yes`, idrac.password)).code).toBe(0);
    expect(await server.up()).toBe("converged");
  });

  test("of info gives the same commands", async () => {
    const idrac = await simulator();
    const { id } = idrac.addForeignJob(STAGED);
    expect(commandsIn((await runOn(idrac, "info")).stdout)[0]).toContain(`jobs --host ${idrac.host} --delete ${id} `);
  });

  test("never advises to delete a running update", async () => {
    const idrac = await simulator();
    idrac.addForeignJob({ type: "FirmwareUpdate", name: "Firmware Update: BIOS" });
    idrac.addForeignJob(STAGED);
    const { stderr } = await exportOf(idrac, "--insecure");
    expect(commandsIn(stderr)).toEqual([`jobs --host ${idrac.host} --username root --insecure`]);
  });

  test.each([
    ["pending values", (idrac) => idrac.pendingValues.set("LogicalProc", "Disabled")],
    ["a full queue", (idrac) => (idrac.faults.queueFull = true)],
  ])("gives the command that clears %s", async (_, block) => {
    const idrac = await simulator();
    block(idrac);
    const { stderr } = await exportOf(idrac, "--fingerprint", idrac.fingerprint, "--auth", "session");
    const clear = commandsIn(stderr).at(-1);
    expect(clear).toMatch(/--clear .*--auth session/);
    expect((await paste(`${clear} --yes`, idrac.password)).code).toBe(0);
    const file = profileFile({ [BIOS]: { LogicalProc: "Enabled" } });
    expect(await runOn(idrac, "diff", file)).toMatchObject({ code: 0, stderr: "" });
  });
});

test("a job's id is not deleted on several servers", async () => {
  const rack = await rackOf({ a: {}, b: {} });
  const { id } = rack.a.addForeignJob(STAGED);
  const { code, stderr } = await runOnAll(rack, "jobs", "--delete", id, "--yes");
  expect([code, stderr, rack.a.requests]).toEqual([2, expect.stringContaining("belongs to one server"), []]);
});

test("a server that shows System Lockdown is not even asked to clear its queue", async () => {
  const idrac = await simulator({ settings: { [IDRAC]: { "Lockdown.1#SystemLockdown": "Enabled" } } });
  const { code, stderr } = await runOn(idrac, "jobs", "--clear", "--yes");
  expect([code, stderr, changesOf(idrac)]).toEqual([2, expect.stringContaining("Lockdown does not allow"), []]);
});

test("with no job to look for, clearing is not called done after a lost request", async () => {
  const idrac = await simulator();
  const reply = await untilAsked(idrac, "jobs", "--clear");
  idrac.faults.dropConnection = { on: "jobs", skip: 2 };
  const { code, stderr } = await reply("y\n");
  expect([code, stderr]).toEqual([2, expect.stringContaining("outcome unknown")]);
});
