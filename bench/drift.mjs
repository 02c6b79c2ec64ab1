// Drift checks of servers that are in sync: `pulumi preview --expect-no-changes`, and Ansible's check mode.
import assert from "node:assert/strict";
import { runAnsible } from "../scripts/lib/peers.mjs";
import { JOB_TIMES, startDevices } from "./devices.mjs";
import { figure, secondsOf, target } from "./measure.mjs";

const FORKS = [25, 50, 100, 200];

const most = (traffic, key) => Math.max(...traffic.map((server) => server[key]));

async function ansibleCheck(bench, count, { forks, runs }) {
  const devices = await startDevices(bench.wholeFile, count);
  try {
    await devices.setJobTimes(JOB_TIMES);
    const call = { ...bench.peerCall(bench.partialFile), command: "import", target: ["BIOS", "IDRAC"], check: true };
    const check = async () => {
      const [hosts] = await runAnsible({ ...call, connections: devices.connections, forks });
      assert.equal(Object.values(hosts).filter(({ changed }) => changed === false).length, count);
    };
    return await secondsOf(check, { runs });
  } finally {
    devices.close();
  }
}

export async function oneServer(bench) {
  const { seconds, traffic } = await bench.driftCheck(1, bench.partialFile);
  const ansible = await ansibleCheck(bench, 1, { runs: 3 });
  return [
    figure("Drift check of one server", seconds),
    figure("… by Ansible", ansible),
    target("… ours against Ansible's", seconds / ansible, 0.7, "×"),
    target("… device jobs", most(traffic, "jobs"), 1),
    target("… requests a second", most(traffic, "requestsPerSecond"), 2),
    target("… connections", most(traffic, "connections"), 1),
  ];
}

export async function rack(bench) {
  const one = await bench.driftCheck(1, bench.partialFile);
  const { seconds, traffic } = await bench.driftCheck(200, bench.partialFile);
  return [
    figure("Drift check of 200 servers", seconds),
    target("… against one server", seconds / one.seconds, 2.5, "×"),
    target("… requests a second to the busiest", most(traffic, "requestsPerSecond"), 2),
  ];
}

export async function rackByAnsible(bench) {
  const { seconds } = await bench.driftCheck(200, bench.partialFile);
  const times = [];
  for (const forks of FORKS) times.push(await ansibleCheck(bench, 200, { forks }));
  return [
    ...times.map((time, position) => figure(`… by Ansible with ${FORKS[position]} forks`, time)),
    target("… ours against Ansible's best", seconds / Math.min(...times), 0.15, "×"),
  ];
}

export async function wholeProfiles(bench) {
  const one = await bench.driftCheck(1, bench.wholeFile);
  const { seconds, stateBytes } = await bench.driftCheck(50, bench.wholeFile);
  return [
    figure("Drift check of one server, whole profile", one.seconds),
    figure("Drift check of 50 servers, whole profile", seconds),
    target("… against one server", seconds / one.seconds, 3, "×"),
    figure("… state a server", stateBytes / 50 / 1000, "KB"),
  ];
}

export async function thousand(bench) {
  const smaller = await bench.driftCheck(200, bench.partialFile);
  const { seconds, peaks, stateBytes } = await bench.driftCheck(1000, bench.partialFile, { runs: 1, weigh: true });
  return [
    figure("Drift check of 1,000 servers", seconds),
    target("… time a server, against 200", seconds / 1000 / (smaller.seconds / 200), 1, "×"),
    target("… memory of program and provider", peaks.ours / 1e6, 1000, "MB"),
    figure("… memory of the engine", peaks.engine / 1e6, "MB"),
    target("… state a server", stateBytes / 1000 / 1000, 10, "KB"),
  ];
}
