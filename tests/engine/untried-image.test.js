const { Fleet } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { entries, simulators } = require("../support/fleets");
const { controller, sentTo } = require("../support/updates");

/** The second server cannot install the image, which the first is given or has no need of. */
async function fleetAfterFailure(isTried) {
  const idracs = await simulators(3);
  if (!isTried) idracs[0].setFirmware("iDRAC", "7.20.10.05");
  idracs[1].faults.failsToInstall = ["iDRAC"];
  const args = { firmware: controller(), canary: 1, maxUnavailable: 1, jobTimeout: 6 };
  const stack = await stackOf(() => {
    const { servers } = new Fleet("web", { ...args, servers: entries(idracs) });
    return { statuses: Object.values(servers).map(({ status }) => status) };
  });
  expect((await stack.up()).ok).toBe(false);
  return { idracs, stack, counts: () => idracs.map((idrac) => sentTo(idrac).length) };
}

test("an image that no canary needs stays with the first server that it failed on, until that has the version", async () => {
  const { idracs, stack, counts } = await fleetAfterFailure(false);
  expect((await stack.preview()).output).toContain('"web-b" was the first to get that image');
  expect([(await stack.up()).outputs.statuses, counts()]).toEqual([
    ["converged", "incomplete", "deferred"],
    [0, 1, 0],
  ]);
  idracs[1].setFirmware("iDRAC", "7.20.10.05");
  expect([(await stack.up()).ok, counts()]).toEqual([true, [0, 1, 1]]);
});

test("an image that worked on the canary goes on past a server that it failed on", async () => {
  const { stack, counts } = await fleetAfterFailure(true);
  expect([(await stack.up()).outputs.statuses, counts()]).toEqual([
    ["converged", "incomplete", "converged"],
    [1, 1, 1],
  ]);
});
