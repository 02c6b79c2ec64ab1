// One BIOS change with a restart: export, iDRAC preview job, import and export again, by us and by each peer.
// With `read: "attributes"`, plain GETs take the place of both exports.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { runAnsible, runDellScript } from "../scripts/lib/peers.mjs";
import { REAL_TIMES, SETTING, SHORT_TIMES } from "./devices.mjs";
import { amount, most, ratio, secondsOf } from "./measure.mjs";

const STEPS = ["export", "preview", "import", "export"];

/** The runs mostly wait for the device, so they overlap. This many milliseconds keep their starts and ends apart. */
const HEAD_START = 7000;

const declaring = (value) => ({ components: { [SETTING.fqdd]: { [SETTING.name]: value } }, shutdownType: "Graceful" });

/** In each, the first server has `Enabled`, the stack has `args`, and `up` declares `Disabled` for that server. */
const KINDS = [
  { what: "Edited value, real times", args: declaring("Enabled"), times: REAL_TIMES },
  { what: "Edited value", args: declaring("Enabled"), isCompared: true },
  { what: "New resource" },
  { what: "Drifted value", args: declaring("Disabled") },
  {
    what: "First of a fleet",
    count: 3,
    args: declaring("Enabled"),
    next: { ...declaring("Enabled"), first: declaring("Disabled") },
  },
];

const byGet = (value) => ({ ...declaring(value), read: "attributes" });
const BY_GET = { args: byGet("Enabled"), next: byGet("Disabled"), times: REAL_TIMES };

const PEERS = [
  { what: "Ansible", limit: 1, run: (call, tasks) => runAnsible({ ...call, tasks }) },
  {
    what: "Dell's scripts",
    run: async (call, tasks) => {
      for (const task of tasks) await runDellScript({ ...call, ...task });
    },
  },
];

export async function* change(bench) {
  const results = await overlapping(
    [
      ...KINDS.map((kind) => (turn) => byUs(bench, kind, turn)),
      ...PEERS.map((peer) => (turn) => byPeer(bench, peer, turn)),
      (turn) => byUs(bench, BY_GET, turn),
    ],
    HEAD_START * bench.scale,
  );
  const ours = results.slice(0, KINDS.length);
  yield amount("Device jobs", most(ours, "jobs"), STEPS.length);
  yield amount("Requests a second", most(ours, "requestsPerSecond"), 2);
  for (const [position, { what, times = SHORT_TIMES }] of KINDS.entries()) {
    const deviceSeconds = [...STEPS, "restart"].reduce((sum, step) => sum + times[step] / 1000, 0);
    yield ratio(`${what}, against the device`, ours[position].seconds, deviceSeconds, 1.1);
  }
  const { seconds } = ours[KINDS.findIndex(({ isCompared }) => isCompared)];
  for (const [position, { what, limit }] of PEERS.entries()) {
    yield ratio(`Edited value, against ${what}`, seconds, results[KINDS.length + position].seconds, limit);
  }
  const [withExport, withGets] = [ours[KINDS.findIndex(({ times }) => times === REAL_TIMES)], results.at(-1)];
  yield amount('Device jobs with `read: "attributes"`', withGets.jobs, 2);
  yield ratio('With `read: "attributes"`, real times, against by export', withGets.seconds, withExport.seconds, 0.5);
}

/** Each run sets itself up and then awaits its `turn()`. The turns begin once all are set up, `gap` apart. */
async function overlapping(runs, gap) {
  const setUps = [];
  const outcomes = runs.map((run, position) => {
    let isSetUp;
    setUps.push(new Promise((resolve) => (isSetUp = resolve)));
    const turn = async () => {
      isSetUp();
      await Promise.all(setUps);
      await sleep(position * gap);
    };
    return run(turn).finally(isSetUp);
  });
  await Promise.allSettled(outcomes);
  return Promise.all(outcomes);
}

function byUs(bench, { count, times, args, next = declaring("Disabled") }, turn) {
  return bench.withRack({ count, times, args }, (devices, stack) => measure(devices, turn, () => stack.up(next)));
}

function byPeer(bench, { run }, turn) {
  const { fqdd, name } = SETTING;
  const file = bench.writeProfile("change.xml", [{ fqdd, attributes: [{ name, value: "Disabled", active: true }] }]);
  const tasks = STEPS.map((command) => ({
    command,
    // Ansible previews nothing but ALL.
    target: command === "preview" ? "ALL" : "BIOS",
    file: command === "export" ? "export.xml" : "profile.xml",
  }));
  return bench.withDevices({}, (devices) => {
    const call = { ...bench.peerCall(file), connection: devices.connections[0] };
    return measure(devices, turn, () => run(call, tasks));
  });
}

async function measure(devices, turn, work) {
  await devices.set("Enabled");
  const seconds = await secondsOf(work, { before: turn });
  assert.equal(await devices.get(), "Disabled");
  const [traffic] = await devices.takeTraffic();
  assert.equal(traffic.restarts, 1);
  return { seconds, ...traffic };
}
