const fs = require("node:fs");
const path = require("node:path");
const { ServerConfiguration } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { schemaErrors } = require("../support/report");
const { simulator } = require("../support/servers");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");

const PORTS = ["NIC.Integrated.1-1-1", "NIC.Integrated.1-2-1"];

test("a pattern is grouped in the reports, a review holds for each match, and a refresh names one that drifts", async () => {
  const idrac = await simulator();
  const [json, markdown] = ["plan.json", "plan.md"].map((name) => path.join(temporaryFolder(), name));
  const components = { "NIC.*": { WakeOnLan: "Enabled" }, "EventFilters.*": { "*_1#Alert#SysLog": "Enabled" } };
  const stack = await stackOf(() => {
    new ServerConfiguration("web", {
      connection: idrac.connection,
      components,
      ignore: ["*/VDR_*"],
      shutdownType: "Graceful",
    });
  });
  idrac.set(PORTS[1], "WakeOnLan", "Enabled");

  temporaryVariable("PULUMI_IDRAC_REPORT", `${json},${markdown}`);
  const preview = await stack.preview();
  const plan = JSON.parse(fs.readFileSync(json, "utf8"));
  const group = '~ EventFilters.*/*_1#Alert#SysLog: "Disabled" -> "Enabled" for 5 attributes: ';
  for (const text of [preview.output, fs.readFileSync(markdown, "utf8")]) expect(text).toContain(group);
  expect(schemaErrors(plan)).toEqual([]);
  expect(plan.servers[0].changes).toHaveLength(6);
  expect(plan.servers[0].changes).toContainEqual(
    expect.objectContaining({ fqdd: PORTS[0], pattern: "NIC.*/WakeOnLan" }),
  );

  delete process.env.PULUMI_IDRAC_REPORT;
  temporaryVariable("PULUMI_IDRAC_REVIEWED", json);
  idrac.set(PORTS[1], "WakeOnLan", "Disabled");
  const blocked = await stack.up();
  expect([blocked.ok, idrac.imports]).toEqual([false, []]);
  expect(blocked.output).toMatch(/does not list .*NIC\.Integrated\.1-2-1\/WakeOnLan/);

  idrac.set(PORTS[1], "WakeOnLan", "Enabled");
  expect(await stack.up()).toPass();
  expect(idrac.imports.map(({ settings }) => settings.length)).toEqual([6]);
  expect(await stack.refreshCheck()).toPass();

  idrac.set(PORTS[1], "WakeOnLan", "Disabled");
  expect((await stack.refresh()).output).toContain(`~ ${PORTS[1]}/WakeOnLan: "Disabled" -> "Enabled"`);
  expect(await stack.storedText()).toContain(`${PORTS[1]}/WakeOnLan = Disabled`);
});

test("two resources conflict where their patterns meet on the server", async () => {
  const { connection } = await simulator();
  const stack = await stackOf(() => {
    const args = { connection, shutdownType: "Graceful" };
    new ServerConfiguration("all", { ...args, components: { "NIC.*": { WakeOnLan: "Enabled" } } });
    new ServerConfiguration("second", { ...args, components: { "*-2-1": { "Wake*": "Disabled" } } });
  });

  const { ok, output } = await stack.preview();

  expect(ok).toBe(false);
  expect(output).toMatch(/NIC\.Integrated\.1-2-1\/WakeOnLan is .* and both manage this server/);
});

test("a saved plan and a review cover the partitions that a pattern meets, and a refresh's diff names one", async () => {
  const idrac = await simulator();
  const [saved, json] = ["saved.json", "plan.json"].map((name) => path.join(temporaryFolder(), name));
  const components = { [PORTS[0]]: { VirtualizationMode: "NPAR" }, "NIC.*": { MaxBandwidth: 50 } };
  const stack = await stackOf(() => {
    new ServerConfiguration("web", { connection: idrac.connection, components, shutdownType: "Graceful" });
  });
  temporaryVariable("PULUMI_IDRAC_REPORT", json);
  expect((await stack.preview({ plan: saved })).output).toContain(
    '+ NIC.*/MaxBandwidth: "50" (depends on another change)',
  );
  expect(schemaErrors(JSON.parse(fs.readFileSync(json, "utf8")))).toEqual([]);
  delete process.env.PULUMI_IDRAC_REPORT;
  temporaryVariable("PULUMI_IDRAC_REVIEWED", json);

  expect(await stack.up({ plan: saved })).toPass();
  expect(idrac.get("NIC.Integrated.1-1-3", "MaxBandwidth")).toBe("50");

  idrac.set("NIC.Integrated.1-1-3", "MaxBandwidth", "75");
  const { workspace, name } = stack.stack;
  const { stdout } = await workspace.runPulumiCmd(["refresh", "--diff", "--yes", "--stack", name]);
  expect(stdout).toMatch(/1-1-3\/MaxBandwidth = 75/);
});
