const { failureOf, managed } = require("../support/managed");
const { BIOS, simulator } = require("../support/servers");

const components = { [BIOS]: { MemTest: "Enabled" } };

/** The first run restarts the host, and gets no export to verify that. */
async function afterUnverifiedRestart(faults) {
  const idrac = await simulator({
    faults: { ...faults, finalMessage: { on: "export", id: "SYS045", skip: 1, count: 99 } },
  });
  const server = managed(idrac, { shutdownType: "Graceful" });
  expect(await failureOf(server.up({ components }))).toContain("outcome unknown");
  idrac.faults.finalMessage = undefined;
  return { idrac, server };
}

test("a restart that no export verified counts towards the two that a value may cost", async () => {
  const { idrac, server } = await afterUnverifiedRestart({ ignoredValues: ["MemTest"] });
  expect(await failureOf(server.up({ components }))).toContain("a new export disagrees");
  expect(await failureOf(server.up({ components }))).toContain("not applied by two imports");
  expect(idrac.restarts).toHaveLength(2);
});

test("if that restart applied the value, later drift is still repaired", async () => {
  const { idrac, server } = await afterUnverifiedRestart({});
  expect(await server.up({ components })).toBe("converged");
  idrac.set(BIOS, "MemTest", "Disabled");
  expect([await server.up({ components }), idrac.restarts.length]).toEqual(["converged", 2]);
});
