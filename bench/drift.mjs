// Drift checks of servers that are in sync: `pulumi preview --expect-no-changes`, and Ansible's check mode.
import { ansibleCheck, attributeTasks, profileTasks } from "./ansible.mjs";
import { REAL_TIMES } from "./devices.mjs";
import { amount, most, ratio } from "./measure.mjs";

/** For two cores. A fork that waits for a job costs nothing, while a few forks of the quick route use up the processor. */
const FORKS = { profile: 200, attributes: 12 };

const BY_GET = { read: "attributes", times: REAL_TIMES };

export async function* oneServer(bench) {
  const { seconds, traffic } = await bench.driftCheck();
  yield ratio("One server, against Ansible", seconds, await ansibleCheck(bench, profileTasks(), {}), 0.7);
  yield amount("Device jobs", most(traffic, "jobs"), 1);
  yield amount("Connections", most(traffic, "connections"), 1);
  yield amount("Requests a second", most(traffic, "requestsPerSecond"), 2);
}

export async function* rack(bench) {
  const one = await bench.driftCheck();
  const { seconds } = await bench.driftCheck({ count: 200 });
  yield ratio("200 servers, against one", seconds, one.seconds, 2.5);
}

export async function* rackAgainstAnsible(bench) {
  const { seconds } = await bench.driftCheck({ count: 200 });
  const ansible = await ansibleCheck(bench, profileTasks(), { count: 200, forks: FORKS.profile });
  yield ratio("200 servers, against Ansible", seconds, ansible, 0.15);
}

export async function* thousand(bench) {
  const one = await bench.driftCheck();
  const smaller = await bench.driftCheck({ count: 200 });
  const { seconds, peaks, stateKilobytesEach } = await bench.driftCheck({ count: 1000, runs: 1, weigh: true });
  yield ratio("1,000 servers, against one", seconds, one.seconds, 4);
  yield ratio("1,000 servers, against five times 200", seconds, 5 * smaller.seconds, 1);
  yield amount("1,000 servers: our memory", peaks.ours / 1e6, 600, "MB");
  yield amount("1,000 servers: the engine's memory", peaks.engine / 1e6, undefined, "MB");
  yield amount("State for each server", stateKilobytesEach, 10, "KB");
}

export async function* wholeProfiles(bench) {
  const whole = { profileFile: bench.wholeFile, runs: 1 };
  const one = await bench.driftCheck(whole);
  const { seconds, stateKilobytesEach } = await bench.driftCheck({ ...whole, count: 50 });
  yield ratio("50 whole profiles, against one", seconds, one.seconds, 3);
  yield amount("State for each whole profile", stateKilobytesEach, 60, "KB");
}

export async function* oneServerByGet(bench) {
  const { seconds, traffic } = await bench.driftCheck(BY_GET);
  yield amount("Device jobs", most(traffic, "jobs"), 0);
  const byExport = await bench.driftCheck({ times: REAL_TIMES, runs: 1 });
  yield ratio("One server, against our export", seconds, byExport.seconds, 0.25);
  const ansible = await ansibleCheck(bench, attributeTasks(bench), { times: REAL_TIMES, runs: bench.runs });
  yield ratio("One server, against Ansible", seconds, ansible, 0.6);
}

export async function* rackByGet(bench) {
  const { seconds } = await bench.driftCheck({ ...BY_GET, count: 200 });
  const quickRoute = { count: 200, times: REAL_TIMES, forks: FORKS.attributes };
  yield ratio(
    "200 servers, against Ansible",
    seconds,
    await ansibleCheck(bench, attributeTasks(bench), quickRoute),
    0.15,
  );
}
