// An export of a whole profile: the one job that every client can do.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { PEERS } from "../scripts/lib/peers.mjs";
import { ROOT } from "../scripts/lib/run.mjs";
import { JOB_TIMES, startDevices } from "./devices.mjs";
import { figure, secondsOf } from "./measure.mjs";

function runCommand({ connection: { host, username, password, fingerprint }, folder, file }) {
  const args = [
    path.join(ROOT, "dist/cli/main.js"),
    "export",
    "--host",
    host,
    "--fingerprint",
    fingerprint,
    "-o",
    file,
  ];
  const env = { ...process.env, IDRAC_USERNAME: username, IDRAC_PASSWORD: password };
  return promisify(execFile)(process.execPath, args, { cwd: folder, env });
}

export async function exporting(bench) {
  const devices = await startDevices(bench.wholeFile, 1);
  try {
    await devices.setJobTimes(JOB_TIMES);
    const call = { ...bench.peerCall(bench.partialFile), connection: devices.connections[0], command: "export" };
    const file = path.join(call.folder, call.file);
    const around = {
      before: () => fs.rmSync(file),
      after: () => assert.match(fs.readFileSync(file, "utf8"), /LogicalProc/),
    };
    const rows = [];
    for (const { name, run } of [{ name: "`pulumi-idrac export`", run: runCommand }, ...PEERS]) {
      rows.push(figure(`Export by ${name}`, await secondsOf(() => run(call), { runs: 3, ...around })));
    }
    return rows;
  } finally {
    devices.close();
  }
}
