// What up makes of its staged job, once a command has deleted or applied it.
const { managed } = require("../support/managed");
const { commandsIn, paste } = require("../support/operator");
const { BIOS, simulator } = require("../support/servers");
const { bios, resourceOn } = require("../support/updates");

const RESOURCES = {
  import: (idrac) => managed(idrac, { shutdownType: "NoReboot", components: { [BIOS]: { LogicalProc: "Disabled" } } }),
  image: (idrac) => resourceOn(idrac, bios(), { shutdownType: "NoReboot" }),
};

test.each([
  ["import", "jobs", "staged", 2, 0],
  ["image", "jobs", "staged", 2, 0],
  ["import", "power", "converged", 1, 1],
  ["image", "power", "converged", 1, 1],
])("a staged %s comes with a %s command, after which up is %s", async (kind, name, status, sent, restarts) => {
  const idrac = await simulator();
  const server = RESOURCES[kind](idrac);
  expect(await server.up()).toBe("staged");
  const command = commandsIn(server.log).find((each) => each.startsWith(name));
  expect((await paste(`${command} --yes`, idrac.password)).code).toBe(0);
  expect(await server.up()).toBe(status);
  expect([idrac.imports.length + idrac.images.length, idrac.restarts.length]).toEqual([sent, restarts]);
});
