// The command line: an export beside the other clients, and the commands that read a whole rack.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { promisify } from "node:util";
import { EXIT } from "../dist/cli/exit.js";
import { PEERS } from "../scripts/lib/peers.mjs";
import { ROOT } from "../scripts/lib/run.mjs";
import { SETTING } from "./devices.mjs";
import { ratio, secondsOf } from "./measure.mjs";

/** Rejects unless the command exits with 0. */
export function runCommand(args, { username, password }, cwd) {
  const env = { ...process.env, IDRAC_USERNAME: username, IDRAC_PASSWORD: password };
  const options = { cwd, env, maxBuffer: Infinity };
  return promisify(execFile)(process.execPath, [path.join(ROOT, "dist/cli/main.js"), ...args], options);
}

export function writeHostList(folder, connections) {
  const file = path.join(folder, "hosts.csv");
  const rows = connections.map(({ host, fingerprint }) => `${host},${fingerprint}`);
  fs.writeFileSync(file, ["host,fingerprint", ...rows].join("\n"));
  return file;
}

function ourExport({ connection, folder, file }) {
  const { host, fingerprint } = connection;
  return runCommand(["export", "--host", host, "--fingerprint", fingerprint, "-o", file], connection, folder);
}

/** An export of a whole profile is the one job that every client can do. */
export async function* exporting(bench) {
  const ours = await secondsToExport(bench, ourExport);
  for (const { name, run } of PEERS.filter(({ commands }) => commands.includes("export")))
    yield ratio(`\`export\`, against ${name}`, ours, await secondsToExport(bench, run));
}

function secondsToExport(bench, run) {
  return bench.withDevices({}, ({ connections: [connection] }) => {
    const call = { ...bench.peerCall(bench.partialFile), connection, command: "export" };
    const file = path.join(call.folder, call.file);
    return secondsOf(() => run(call), {
      before: () => fs.rmSync(file),
      after: () => assert.ok(fs.readFileSync(file, "utf8").includes(SETTING.name)),
    });
  });
}

export async function* rackCommands(bench) {
  const commands = [
    { args: ["compare"], oddOnesIn: ({ differences }) => differences },
    {
      args: ["audit", bench.partialFile],
      oddOnesIn: ({ settings }) => settings.filter(({ failed }) => failed.length > 0),
    },
  ];
  const one = await secondsOnRack(bench, commands, 1);
  const many = await secondsOnRack(bench, commands, 200);
  for (const [position, { args }] of commands.entries()) {
    yield ratio(`\`${args[0]}\` of 200 servers, against one`, many[position], one[position], 2);
  }
}

/** Among many servers one differs, and each command must find that. */
function secondsOnRack(bench, commands, count) {
  return bench.withDevices({ count }, async ({ connections, set }) => {
    const hosts = writeHostList(bench.scratch, connections);
    if (count > 1) await set("Disabled");
    const run = async ({ args, oddOnesIn }) => {
      const running = runCommand([...args, "--hosts", hosts, "--json"], connections[0], bench.scratch);
      const { stdout } = await running.catch((error) =>
        error.code === EXIT.difference ? error : Promise.reject(error),
      );
      const result = JSON.parse(stdout);
      assert.equal(result.servers.length, connections.length);
      assert.deepEqual(
        oddOnesIn(result).map(({ name }) => name),
        count > 1 ? [SETTING.name] : [],
      );
    };
    const seconds = [];
    for (const command of commands)
      seconds.push(await secondsOf(() => run(command), { runs: count > 1 ? bench.runs : 1 }));
    return seconds;
  });
}
