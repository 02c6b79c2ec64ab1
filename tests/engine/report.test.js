const fs = require("node:fs");
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { Fleet, ServerConfiguration } = require("../../dist/provider");
const { stackOf } = require("../support/engine");
const { schemaErrors, toHtml } = require("../support/report");
const { BIOS, IDRAC, NTP, RAID, bay, simulator, virtualDisk } = require("../support/servers");

const components = { [IDRAC]: { [NTP]: "ntp.example.com" } };

afterEach(() => delete process.env.PULUMI_IDRAC_REPORT);

/**
 * A stack that writes both reports. `pulumi` ends a program as soon as a step fails, whereas an inline one lives on, so
 * `previewAndRead` takes the reports as they are when the engine first shows an error.
 */
async function reportingStack(program) {
  const stack = await stackOf(program);
  const [md, json] = ["plan.md", "plan.json"].map((name) => path.join(stack.workDir, "reports", name));
  process.env.PULUMI_IDRAC_REPORT = `${md},${json}`;
  const read = () => ({ markdown: fs.readFileSync(md, "utf8"), plan: JSON.parse(fs.readFileSync(json, "utf8")) });
  const previewAndRead = async () => {
    let atFailure;
    const onOutput = (text) => (atFailure ??= text.includes("error:") ? read() : undefined);
    const { ok, output } = await stack.preview({ onOutput });
    return { ok, output, ...(atFailure ?? read()) };
  };
  return { ...stack, previewAndRead };
}

const statesOf = ({ servers }) => Object.fromEntries(servers.map(({ name, state }) => [name, state]));

test("a preview reports every kind of server, with secrets masked and a server's text inert", async () => {
  const names = ["bios", "disks", "vlan", "same", "dead", "parked", "running", "dark"];
  const idracs = Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await simulator(name === "dark" ? { powerState: "Off" } : {})])),
  );
  idracs.running.set(IDRAC, "Users.3#UserName", "ops");
  idracs.same.set(IDRAC, NTP, "ntp.example.com");
  idracs.bios.set(IDRAC, NTP, "``` @team <img src=x> [a](https://example.com) |");
  idracs.bios.set(IDRAC, "SNMP.1#AgentCommunity", "old-community");
  await idracs.dead.close();
  const overrides = {
    bios: {
      components: {
        [BIOS]: { LogicalProc: "Disabled" },
        [IDRAC]: { "SNMP.1#AgentCommunity": "new-community", "SysLog.1#Server1": pulumi.secret("hidden.example.com") },
      },
    },
    disks: {
      allowDataLoss: [RAID],
      components: { [virtualDisk(0)]: { RAIDTypes: "RAID 0", IncludedPhysicalDiskID: [bay(0), bay(1)] } },
    },
    vlan: { allowNetworkChange: true, components: { [IDRAC]: { "NIC.1#VLanID": 20 } } },
    parked: { skip: true },
    running: { hostPowerState: "Off", allowAccountRemoval: true, components: { [IDRAC]: { "Users.3#UserName": "" } } },
    dark: { hostPowerState: "Off" },
    same: { hostPowerState: "Off" },
  };
  const stack = await reportingStack(() => {
    const servers = Object.fromEntries(
      names.map((name) => [name, { connection: idracs[name].connection, ...overrides[name] }]),
    );
    const fleet = new Fleet("r1", { components, shutdownType: "Graceful", canary: 1, servers });
    new ServerConfiguration("later", {
      connection: { host: fleet.servers.same.jobId.apply(() => idracs.same.host) },
      components,
    });
  });

  const { markdown, plan, ...preview } = await stack.previewAndRead();

  expect(preview).toPass();
  expect(schemaErrors(plan)).toEqual([]);
  expect(markdown).toContain(
    "9 servers: 5 to change, 2 to restart, 1 to power off, 0 blocked, 1 unreachable, 1 in sync, 1 not checked, 1 skipped",
  );
  const section = (title) => markdown.split("### ").find((text) => text.split("\n")[0].endsWith(title));
  expect(section("data loss")).toMatch(/r1-disks[^]*DESTROYS/);
  expect(section("network and access")).toMatch(/r1-vlan[^]*VLanID: "1" -> "20"/);
  expect(section("network and access")).toMatch(/r1-running.*disables the account "ops"/);
  expect(section("power off")).toContain("r1-running");
  expect(plan.servers.filter(({ powersOff }) => powersOff)).toMatchObject([{ name: "r1-running", restart: "none" }]);
  expect(section("not checked")).toMatch(/later[^]*unknown until up/);
  expect(section("Unreachable")).toContain(idracs.dead.host);
  expect(section("Warnings")).toContain("no canary");
  expect(markdown).toContain("AgentCommunity: [secret] -> [secret]");
  expect(markdown + JSON.stringify(plan)).not.toMatch(/-community|hidden\.example|calvin/);
  expect(toHtml(markdown)).toMatch(/<code[^<]*@team &lt;img/);
});

test("a failed preview has the whole report by the time it fails, and waits for nothing that depends on the refusal", async () => {
  const [quick, slow, dependent] = await Promise.all([
    simulator(),
    simulator({ durations: { export: 2500 } }),
    simulator(),
  ]);
  const stack = await reportingStack(() => {
    const typo = new ServerConfiguration("typo", { connection: quick.connection, components, shutdown: "Graceful" });
    new ServerConfiguration("guarded", {
      connection: quick.connection,
      components: { [BIOS]: { MemTest: "Enabled" } },
    });
    const behindTypo = { connection: typo.serviceTag.apply(() => dependent.connection) };
    new Fleet("web", { components, servers: { slow: { connection: slow.connection }, behindTypo } });
  });

  const { ok, markdown, plan } = await stack.previewAndRead();

  expect(ok).toBe(false);
  expect(schemaErrors(plan)).toEqual([]);
  expect(statesOf(plan)).toEqual({
    typo: "refused",
    guarded: "refused",
    "web-slow": "changes",
    "web-behindTypo": "notChecked",
  });
  expect(markdown).toMatch(
    /Blocked[^]*Set shutdownType[^]*shutdown is not an argument. Did you mean shutdownType[^]*### Changes[^]*ntp\.example\.com/,
  );
});

test("a fleet whose shape is refused replaces the last report, and a report that cannot be written stops up", async () => {
  const idrac = await simulator();
  let canary = "one";
  const stack = await reportingStack(() => {
    new Fleet("web", { components, canary, servers: { a: { connection: idrac.connection } } });
  });

  const { ok, plan } = await stack.previewAndRead();
  expect(ok).toBe(false);
  expect(schemaErrors(plan)).toEqual([]);
  expect(plan.servers).toMatchObject([
    { name: "web", state: "refused", problems: [expect.stringContaining("canary")] },
  ]);

  canary = 1;
  process.env.PULUMI_IDRAC_REPORT = path.join(stack.workDir, "reports", "plan.md", "plan.md");
  expect(await stack.up()).toMatchObject({
    ok: false,
    output: expect.stringMatching(/PULUMI_IDRAC_REPORT: .* cannot be written/),
  });
  expect(idrac.imports).toEqual([]);
});
