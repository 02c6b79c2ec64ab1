const { changesOf, commandsIn, paste } = require("../support/operator");
const { simulator } = require("../support/servers");
const { until } = require("../support/until");
const { runOn } = require("./run");

const restart = (idrac, ...flags) => runOn(idrac, "restart-idrac", "--yes", ...flags);

test.each([
  [{ generation: 8 }, "answers again"],
  [{ generation: 9, faults: { lostReply: { on: "power" } } }, "is ready"],
  [{ generation: 10 }, "is ready"],
])("%j is asked once, and is seen to go and to come back", async (options, state) => {
  const idrac = await simulator({
    ...options,
    durations: { idracRestart: 4000, reload: state === "is ready" ? 1500 : 0 },
  });
  const { code, stdout } = await restart(idrac, "--auth", "session");
  expect([code, changesOf(idrac), idrac.restarts]).toEqual([0, ["GracefulRestart"], []]);
  expect(stdout).toContain(`has restarted, and ${state}`);
  expect(idrac.importAsOtherClient("<SystemConfiguration/>")).toBeDefined();
});

test("a restart that is not seen is not claimed, even after a lost reply", async () => {
  const idrac = await simulator({ faults: { ignoredIdracRestart: {} } });
  const ended = restart(idrac, "--job-timeout", "4");
  await until(() => changesOf(idrac).length > 0);
  idrac.faults.dropConnection = {};
  const { code, stderr } = await ended;
  expect([code, changesOf(idrac), idrac.faults.dropConnection.count]).toEqual([2, ["GracefulRestart"], 0]);
  expect(stderr).toContain("no restart was seen");
});

test("a Lifecycle Controller that does not come back is an error", async () => {
  const { code, stderr } = await restart(await simulator({ durations: { reload: 600_000 } }), "--job-timeout", "2");
  expect([code, stderr]).toEqual([2, expect.stringMatching(/not ready \(ReloadingData\)[^]*seen to go down/)]);
});

test("a staged update that the restart loses is named", async () => {
  const idrac = await simulator({ behaviour: { stagedAtIdracRestart: "removed" } });
  const id = idrac.updateAsOtherClient({ device: "BIOS", version: "9.9.9" });
  await until(() => idrac.jobs[0].state === "Scheduled");
  expect((await restart(idrac)).stdout).toContain(`has lost the staged job ${id}`);
});

test("the command that an iDRAC with no system is given works there", async () => {
  const idrac = await simulator({ faults: { systemsMissing: { count: Infinity } } });
  const { stderr } = await runOn(idrac, "jobs", "--job-timeout", "1");
  const ended = paste(`${commandsIn(stderr)[0]} --yes`, idrac.password);
  await until(() => changesOf(idrac).length > 0);
  idrac.faults = {};
  expect((await ended).code).toBe(0);
});
