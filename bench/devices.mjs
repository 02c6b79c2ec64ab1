// Simulated servers in a process of their own, so that their work is not in the event loop that is measured.
import { fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

/** Milliseconds. */
export const JOB_TIMES = { export: 5000, preview: 5000, import: 10_000, restart: 20_000 };

const SELF = fileURLToPath(import.meta.url);

/** Each member of the result but `connections` and `close` is a member of `operations`, called in the other process. */
export async function startDevices(profileFile, count) {
  const child = fork(SELF);
  const call = async (operation, ...args) => {
    child.send({ operation, args });
    return (await once(child, "message"))[0].result;
  };
  return {
    connections: await call("start", profileFile, count),
    setJobTimes: (times) => call("setJobTimes", times),
    set: (setting) => call("set", setting),
    get: (setting) => call("get", setting),
    takeTraffic: () => call("takeTraffic"),
    close: () => child.kill(),
  };
}

const servers = [];

const operations = {
  async start(profileFile, count) {
    const { startSimulator } = await import("../dist/simulator/index.js");
    while (servers.length < count) {
      servers.push(await startSimulator({ profileFile, serviceTag: `B${String(servers.length).padStart(6, "0")}` }));
    }
    return servers.map(({ connection }) => connection);
  },

  setJobTimes(times) {
    for (const { durations } of servers) Object.assign(durations, times);
  },

  set({ fqdd, name, value }) {
    for (const server of servers) server.set(fqdd, name, value);
  },

  get: ({ fqdd, name }) => servers[0].get(fqdd, name),

  /** For each server, what it has received since the last call. */
  takeTraffic: () =>
    servers.map((server) => {
      const requests = server.requests.splice(0);
      const seconds = requests.length > 1 ? (requests.at(-1).time - requests[0].time) / 1000 : Infinity;
      return {
        jobs: [server.exports, server.previews, server.imports].flatMap((list) => list.splice(0)).length,
        connections: new Set(requests.map(({ connection }) => connection)).size,
        requestsPerSecond: requests.length / seconds,
      };
    }),
};

if (process.argv[1] === SELF) {
  process.on("disconnect", () => process.exit());
  process.on("message", async ({ operation, args }) => process.send({ result: await operations[operation](...args) }));
}
