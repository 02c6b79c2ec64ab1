// `up` of a whole fleet with the engine's checkpoints: each server gets a new NTP server, which needs no restart.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { parseDocument } from "yaml";
import { runAnsible } from "../scripts/lib/peers.mjs";
import { runCommand, writeHostList } from "./commands.mjs";
import { amount, ratio, secondsOf } from "./measure.mjs";
import { Stack } from "./stack.mjs";

const NTP = { fqdd: "iDRAC.Embedded.1", name: "NTPConfigGroup.1#NTP1", value: "ntp.example.com" };

/** Fails unless `work` gives every server the new value, with no restart. */
async function measure(devices, work) {
  const withNewValue = async () => (await devices.getAll(NTP)).filter((value) => value === NTP.value).length;
  assert.equal(await withNewValue(), 0);
  let usage;
  const seconds = await secondsOf(async () => (usage = await work()));
  assert.equal(await withNewValue(), devices.connections.length);
  assert.ok((await devices.takeTraffic()).every(({ restarts }) => restarts === 0));
  return { seconds, ...usage };
}

/** All servers go at once, as they do under Ansible's forks. */
function upOfAll(devices, stack, args) {
  return measure(devices, () => stack.usageOfUp(args, { parallel: devices.connections.length }));
}

export async function* adoptedRack(bench) {
  const serverFile = path.join(bench.scratch, "adopted", "servers.yaml");
  const setUp = async ({ connections }) => {
    const hosts = writeHostList(bench.scratch, connections);
    await runCommand(["adopt", "--hosts", hosts, "--yaml", "-o", "adopted"], connections[0], bench.scratch);
    const stack = new Stack(bench.scratch, connections, { IDRAC_PASSWORD: connections[0].password });
    await stack.create({ serverFile });
    return stack;
  };
  const { seconds, bytes, stateBytes } = await bench.withDevices({ count: 60, setUp }, async (devices, stack) => {
    const file = parseDocument(fs.readFileSync(serverFile, "utf8"));
    for (const { key } of file.get("fleets").items)
      file.setIn(["fleets", key.value, "components", NTP.fqdd, NTP.name], NTP.value);
    fs.writeFileSync(serverFile, String(file));
    return { ...(await upOfAll(devices, stack, { serverFile })), stateBytes: stack.stateBytes };
  });
  yield amount("60 adopted R660s: time", seconds, undefined, "s");
  yield amount("60 adopted R660s: written", bytes / 1e9, 1, "GB");
  yield amount("State for each adopted server", stateBytes / bench.sized(60) / 1000, 60, "KB");
}

const results = new Map();

/** Measured once, however many parts compare with it. */
function upOf(bench, count) {
  const args = { profileFile: bench.partialFile };
  const next = { ...args, components: { [NTP.fqdd]: { [NTP.name]: NTP.value } } };
  const run = () => bench.withRack({ count, args }, (devices, stack) => upOfAll(devices, stack, next));
  if (!results.has(count)) results.set(count, run());
  return results.get(count);
}

async function* rowsOf(bench, count) {
  const { seconds, bytes, engineSeconds, ourSeconds } = await upOf(bench, count);
  yield amount(`${count} servers: time`, seconds, undefined, "s");
  yield amount(`${count} servers: written`, bytes / 1e9, undefined, "GB");
  yield amount(`${count} servers: the engine's processor time`, engineSeconds, undefined, "s");
  yield amount(`${count} servers: our processor time`, ourSeconds, undefined, "s");
}

export function upOf200(bench) {
  return rowsOf(bench, 200);
}

export async function* upOf600(bench) {
  yield* rowsOf(bench, 600);
  const [large, small] = [await upOf(bench, 600), await upOf(bench, 200)];
  yield ratio("Our processor time for 600, against three times 200", large.ourSeconds, 3 * small.ourSeconds, 1);
}

/** Ansible only imports the one value. It has no iDRAC preview job, and does not verify. */
export async function* upAgainstAnsible(bench) {
  const { fqdd, name, value } = NTP;
  const file = bench.writeProfile("ntp.xml", [{ fqdd, attributes: [{ name, value, active: true }] }]);
  const call = { ...bench.peerCall(file), tasks: [{ command: "import", file: "profile.xml", target: "IDRAC" }] };
  const ansible = await bench.withDevices({ count: 200 }, (devices) => {
    const { connections } = devices;
    return measure(devices, () => runAnsible({ ...call, connections, forks: bench.forks ?? connections.length }));
  });
  yield ratio("200 servers, against Ansible", (await upOf(bench, 200)).seconds, ansible.seconds);
}
