const { followUpdates } = require("../../dist/provider/redfish/firmware/follow");
const { powerOff, powerOn, restartHost } = require("../../dist/provider/redfish/power");
const { postsOf, visit } = require("../support/firmware-wire");
const { simulator } = require("../support/servers");

const OLD = { generation: 8, firmwareVersion: "2.81.81.81" };
const resetsOf = (idrac) => postsOf(idrac, "power").map(({ body }) => body.ResetType);

/** Restarts the host for a staged BIOS update, and waits for that. */
function restart(idrac, shutdown) {
  const ids = [idrac.updateAsOtherClient({ device: "BIOS", version: "9.9.9" })];
  const work = async (each) => {
    await followUpdates(each, { ids, until: "staged" });
    await restartHost(each, { shutdownType: "Graceful", jobIds: ids, ...shutdown });
    await followUpdates(each, { ids, until: "ended" });
  };
  return visit(idrac, work, { timeScale: 0.001 });
}

function expectOneRestart(idrac) {
  expect([idrac.restarts.length, idrac.powerState, idrac.getFirmware("BIOS")]).toEqual([1, "On", "9.9.9"]);
}

test.each([
  ["Graceful", {}, ["GracefulRestart"]],
  ["Forced", {}, ["ForceRestart"]],
  ["Graceful", OLD, ["GracefulShutdown", "On"]],
  ["Forced", { behaviour: { resetTypes: ["On", "ForceOff", "GracefulRestart"] } }, ["ForceOff", "On"]],
  ["Forced", { powerState: "Off" }, ["On"]],
])("a %s restart on %j sends %j", async (shutdownType, options, resets) => {
  const idrac = await simulator({ ...options, durations: { shutdown: 50 } });
  await restart(idrac, { shutdownType });
  expect(resetsOf(idrac)).toEqual(resets);
  expectOneRestart(idrac);
});

describe.each([
  ["GracefulRestart", {}],
  ["GracefulShutdown", OLD],
])("%s", (resetType, options) => {
  const askedToGoDown = (idrac) => resetsOf(idrac).filter((type) => type !== "On");

  test("whose reply is lost restarts the host once", async () => {
    const faults = { lostReply: { on: "power", count: 2 } };
    const idrac = await simulator({ ...options, faults, durations: { shutdown: 100 } });
    await restart(idrac, { timeToWait: 1200 });
    expect(askedToGoDown(idrac)).toEqual([resetType]);
    expectOneRestart(idrac);
  });

  test("that a busy iDRAC turns away is sent again", async () => {
    const idrac = await simulator({ ...options, faults: { busy: { on: "power" } } });
    await restart(idrac);
    expectOneRestart(idrac);
  });

  test.each([
    ["the operating system ignores", { shutdownTimeout: {} }, "blocked", /Nothing was forced/],
    ["gets no reply and does nothing", { dropConnection: { on: "power" } }, "unknown", /not sent again/],
    ["gets a bare 500", { serverError: { on: "power" } }, "unknown", /not sent again/],
  ])("that %s is neither repeated nor forced", async (_, faults, kind, message) => {
    const idrac = await simulator({ ...options, faults });
    await expect(restart(idrac, { timeToWait: 100 })).rejects.toMatchObject({
      kind,
      message: expect.stringMatching(message),
    });
    expect([resetsOf(idrac), idrac.restarts, idrac.powerState]).toEqual([[resetType], [], "On"]);
  });

  test("is not sent when the last check fails", async () => {
    const idrac = await simulator(options);
    await expect(restart(idrac, { beforePost: () => Promise.reject(new Error("late")) })).rejects.toThrow("late");
    expect(resetsOf(idrac)).toEqual([]);
  });
});

test("a host that we have shut down is switched on, whatever the check would now say", async () => {
  const idrac = await simulator(OLD);
  await restart(idrac, { beforePost: async () => expect(idrac.powerState).toBe("On") });
  expectOneRestart(idrac);
});

test("a refused power-on is tried for over a minute, and then the error says that the host is off", async () => {
  const idrac = await simulator({ generation: 10, powerState: "Off", faults: { powerOnRefused: { duration: 300 } } });
  await visit(idrac, powerOn);
  expect(idrac.powerState).toBe("On");
  await visit(idrac, (each) => powerOff(each, { shutdownType: "Graceful" }));
  idrac.faults.powerOnRefused = { count: Infinity };
  await expect(visit(idrac, powerOn, { timeScale: 0.001 })).rejects.toThrow(/host is still off.*HTTP 409/);
});
