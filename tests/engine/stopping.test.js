// What a program still sends once a blocked server has stopped the engine. On a busy machine, any large one does.
const fs = require("node:fs");
const path = require("node:path");
const { entries } = require("../support/fleets");
const { projectOf } = require("../support/project");
const { IDRAC, simulator } = require("../support/servers");

const programFor = (idrac, rest) => `
  const pulumi = require("@pulumi/pulumi");
  const components = { "${IDRAC}": { "No.1#Such": "x" } };
  new (require("pulumi-idrac").Fleet)("rack", { components, servers: ${JSON.stringify(entries([idrac]))} });

  // The engine's signal must not decide this test on a busy machine.
  process.on("SIGINT", () => {});
  const monitor = pulumi.runtime.getMonitor();
  const early = new pulumi.ComponentResource("test:index:Part", "early");
  const stopped = new Promise((resolve) => {
    let probes = 0;
    const probe = () => {
      if (pulumi.runtime.getMonitor() !== monitor) return resolve([]);
      new pulumi.ComponentResource("test:index:Part", "probe-" + probes++).urn.apply(() => setTimeout(probe, 50));
    };
    const { debug } = pulumi.log;
    // The SDK logs each answer, also the one with which it drops the monitor.
    pulumi.log.debug = (...parts) => (pulumi.runtime.getMonitor() !== monitor && resolve([]), debug(...parts));
    probe();
  });
  exports.late = new pulumi.ComponentResource("test:index:Part", "late", {}, { dependsOn: stopped }).urn;
  stopped.then(() => {
    early.registerOutputs({});
    ${rest}
  });`;

test.each([
  ["is no error of the program's", "", true],
  ["does not hide an error of the program's", `throw new Error("broken");`, false],
])("a call that comes after the engine has stopped %s", async (_, rest, finished) => {
  const project = await projectOf(programFor(await simulator(), rest), { env: { PULUMI_IDRAC_REPORT: "plan.json" } });

  const { ok, output } = await project.preview();
  expect(output).not.toMatch(/failed to deliver|Channel has been shut down|monitor is terminating/);
  expect([ok, output.includes("Error: broken")]).toEqual([false, !finished]);
  const plan = JSON.parse(fs.readFileSync(path.join(project.folder, "plan.json"), "utf8"));
  expect(plan).toMatchObject({ finished, servers: [{ state: "refused" }] });
});
