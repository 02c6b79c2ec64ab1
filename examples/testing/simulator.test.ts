// Runs a program on the real engine against a simulated iDRAC. Needs `pulumi` on PATH, and no account or server:
//   node --require ts-node/register --test examples/testing/simulator.test.ts
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { test } from "node:test";
import { LocalWorkspace } from "@pulumi/pulumi/automation";
import { startSimulator } from "pulumi-idrac/simulator";
import { baseline } from "./baseline";

test("the baseline turns IPMI off and SR-IOV on, with one restart", async (context) => {
  const server = await startSimulator({ settings: { "iDRAC.Embedded.1": { "IPMILan.1#Enable": "Enabled" } } });
  context.after(() => server.close());
  const workDir = mkdtempSync(path.join(tmpdir(), "baseline-"));
  context.after(() => rmSync(workDir, { recursive: true }));

  const program = async () => ({ status: baseline("web-01", server.connection).status });
  const stack = await LocalWorkspace.createStack(
    { projectName: "baseline", stackName: "test", program },
    {
      workDir,
      pulumiHome: path.join(workDir, "home"),
      envVars: { PULUMI_BACKEND_URL: "file://.", PULUMI_CONFIG_PASSPHRASE: "test", PULUMI_SKIP_UPDATE_CHECK: "true" },
    },
  );
  const { outputs } = await stack.up();

  assert.equal(outputs.status?.value, "converged");
  assert.equal(server.get("iDRAC.Embedded.1", "IPMILan.1#Enable"), "Disabled");
  assert.equal(server.get("BIOS.Setup.1-1", "SriovGlobalEnable"), "Enabled");
  assert.equal(server.restarts.length, 1);
});
