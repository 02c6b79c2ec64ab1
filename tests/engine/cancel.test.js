const fs = require("node:fs");
const path = require("node:path");
const { projectOf } = require("../support/project");
const { BIOS, simulator } = require("../support/servers");
const { until } = require("../support/until");

const programFor = (connection) => `
  const note = (what) => [() => require("node:fs").appendFileSync("calls.txt", what + " ")];
  const [drain, resume] = [note("drain"), note("resume")];
  const hooks = { beforeCreate: drain, beforeUpdate: drain, afterCreate: resume, afterUpdate: resume };
  new (require("pulumi-idrac").Fleet)("web", {
    components: { "${BIOS}": { LogicalProc: "Disabled" } },
    shutdownType: "Graceful",
    servers: { a: { connection: ${JSON.stringify(connection)}, hooks } },
  });`;

// Windows has no signal to send.
(process.platform === "win32" ? describe.skip : describe)("after Ctrl-C during a restart", () => {
  test("the error says that the host is drained, and the next up resumes it", async () => {
    const idrac = await simulator({ faults: { stuckJob: { on: "import" } } });
    const project = await projectOf(programFor(idrac.connection), { getsSignals: true });
    const calls = () => fs.readFileSync(path.join(project.folder, "calls.txt"), "utf8");
    const up = project.up();
    await until(() => idrac.imports.length > 0);
    up.signal("SIGINT");
    await until(() => /\^C received|cancel/i.test(up.printed()));
    idrac.releaseJobs();
    const { ok, output } = await up;
    expect([ok, calls()]).toEqual([false, "drain "]);
    expect(output).toMatch(/the host is still drained\. Run up again/);
    expect(output).not.toContain("rpc error");

    expect(await project.up()).toPass();
    expect([calls(), idrac.restarts.length]).toEqual(["drain drain resume ", 1]);
  });
});
