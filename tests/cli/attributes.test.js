const { spawnSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { readCatalog } = require("../../dist/cli/attributes/catalog");
const { search } = require("../../dist/cli/attributes/search");
const { withServer } = require("../../dist/provider/server/server");
const { corpusPath, describeCorpus } = require("../support/corpus");
const { BIOS, IDRAC, RAID, simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");
const { runOn } = require("./run");

const ROOT = path.resolve(__dirname, "../..");

test("every attribute is listed with its choices, storage comes from the export, and secrets are hidden", async () => {
  const idrac = await simulator();
  idrac.set(IDRAC, "SNMP.1#AgentCommunity", "our-community");
  const { code, json, stdout } = await runOn(idrac.connection, "attributes", "--json");

  expect(code).toBe(0);
  const named = (wanted) => json.attributes.find(({ name }) => name === wanted);
  expect(named("LogicalProc")).toMatchObject({ fqdd: BIOS, value: "Enabled", readOnly: false });
  expect(named("LogicalProc").allowed.toSorted()).toEqual(["Disabled", "Enabled"]);
  expect(named("ProcPwrPerf")).toMatchObject({ readOnly: true, lock: expect.stringMatching(/SysProfile to "Custom"/) });
  expect(named("RAIDresetConfig")).toMatchObject({ fqdd: RAID, allowed: null });
  expect(named("Users.2#SHA256Password").value).toBe("[secret]");
  expect(stdout).not.toMatch(/our-community|[0-9A-F]{32}/);
});

test("with the module of --types, a mistyped component, name or value does not compile", async () => {
  const [idrac, folder] = [await simulator(), temporaryFolder()];
  expect((await runOn(idrac.connection, "attributes", "--types", "-o", path.join(folder, "server.ts"))).code).toBe(0);
  fs.symlinkSync(path.join(ROOT, "node_modules"), path.join(folder, "node_modules"));
  const lines = [
    `import * as pulumi from "@pulumi/pulumi"; import type { Components } from "./server";`,
    `import type { ServerConfigurationArgs } from ${JSON.stringify(path.join(ROOT, "dist/provider"))};`,
    `const good: Components = { "${BIOS}": { LogicalProc: "Disabled", MemTest: pulumi.output("Enabled") }, "${IDRAC}": { "Users.3#Password": pulumi.secret("x") }, "Disk.Virtual.9:${RAID}": { RAIDTypes: "RAID 1" } };`,
    `export const accepted: ServerConfigurationArgs["components"] = good;`,
    `export const component: Components = { "BIOS.Setup.1": {} };`,
    `export const name: Components = { "${BIOS}": { LogicalProcs: "Disabled" } };`,
    `export const value: Components = { "${BIOS}": { LogicalProc: "Off" } };`,
  ];
  fs.writeFileSync(path.join(folder, "index.ts"), lines.join("\n"));
  const flags = ["--noEmit", "--strict", "--skipLibCheck", "--target", "es2022", "--module", "node16", "index.ts"];
  const { stdout } = spawnSync(path.join(ROOT, "node_modules/.bin/tsc"), flags, { cwd: folder, encoding: "utf8" });

  expect(stdout.match(/^\S+\(\d+/gm)).toEqual(["index.ts(5", "index.ts(6", "index.ts(7"]);
}, 120_000);

describeCorpus("on real servers", () => {
  const OF_BIOS = {
    "hyper-threading": "LogicalProc",
    "SR-IOV": "SriovGlobalEnable",
    "turn off the turbo": "ProcTurboMode",
    virtualisation: "ProcVirtualization",
    "BIOS.ProcSettings.LogicalProc": "LogicalProc",
  };
  const OF_MANAGER = {
    ...{ "time zone": "Time.1#Timezone", syslog: "SysLog.1#SysLogEnable" },
    ...{ "mail server": "RemoteHosts.1#SMTPServerIPAddress", "subnet mask": "IPv4.1#Netmask" },
    ...{ "iDRAC.SysLog.Server1": "SysLog.1#Server1", "Users.2.UserName": "Users.2#UserName" },
  };

  test.each([
    ["r630-idrac8-2.81", OF_BIOS],
    ["r740-idrac9-3.15", { ...OF_BIOS, ...OF_MANAGER }],
    ["r750-idrac9-6.00", { ...OF_BIOS, ...OF_MANAGER }],
  ])("everyday words and other tools' names put the right attribute in the first three: %s", async (dump, wanted) => {
    const { connection } = await simulator({ attributesFolder: corpusPath("attributes", dump) });
    const { entries } = await withServer({ connection }, readCatalog);
    for (const [words, name] of Object.entries(wanted)) {
      expect(
        search(entries, words)
          .slice(0, 3)
          .map((entry) => entry.name),
      ).toContain(name);
    }
    expect(search(entries, "no such thing anywhere")).toEqual([]);
  });
});
