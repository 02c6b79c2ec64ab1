// Simulated servers in a process of their own, so that their work is not in the event loop that is measured.
import { fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { ScriptError } from "../scripts/lib/run.mjs";

/** Milliseconds. Short jobs leave the client's own costs in plain view. */
export const SHORT_TIMES = { export: 5000, preview: 5000, import: 10_000, restart: 20_000, get: 0, biosGet: 0 };

/** The export and the GETs as real servers were seen to take them. */
export const REAL_TIMES = { ...SHORT_TIMES, export: 25_000, get: 250, biosGet: 600 };

/** For what is not timed. */
export const NO_TIMES = Object.fromEntries(Object.keys(SHORT_TIMES).map((step) => [step, 0]));

/** The value that the benchmark changes. The seed has it `Enabled`, and a change of it restarts the host. */
export const SETTING = { fqdd: "BIOS.Setup.1-1", name: "LogicalProc" };

const SELF = fileURLToPath(import.meta.url);

/**
 * Each member of the result but `connections` and `close` is a member of `operations`, called in the other process.
 *
 * @param options For `startSimulator`. With `ownPasswords`, no two servers have the same password.
 */
export async function startDevices(options, count) {
  const child = fork(SELF);
  const ended = once(child, "exit").then(() => undefined);
  const call = async (operation, ...args) => {
    child.send({ operation, args });
    const reply = await Promise.race([once(child, "message"), ended]);
    if (reply === undefined) throw new ScriptError("the simulators' process ended; see the output above");
    return reply[0].result;
  };
  return {
    connections: await call("start", options, count),
    setTimes: (times) => call("setTimes", times),
    set: (value) => call("set", value),
    get: () => call("get"),
    getAll: (attribute) => call("getAll", attribute),
    setFirmware: (device, version) => call("setFirmware", device, version),
    takeTraffic: () => call("takeTraffic"),
    close: () => child.kill(),
  };
}

const servers = [];

const operations = {
  async start({ ownPasswords, ...options }, count) {
    const { startSimulator } = await import("../dist/simulator/index.js");
    while (servers.length < count) {
      const serviceTag = `B${String(servers.length).padStart(6, "0")}`;
      const login = ownPasswords ? { password: `pull-tab-${serviceTag}` } : {};
      servers.push(await startSimulator({ ...options, ...login, serviceTag }));
    }
    return servers.map(({ connection }) => connection);
  },

  setTimes(times) {
    for (const { durations } of servers) Object.assign(durations, times);
  },

  /** `set` and `get` are for `SETTING` on the first server. */
  set: (value) => servers[0].set(SETTING.fqdd, SETTING.name, value),

  get: () => servers[0].get(SETTING.fqdd, SETTING.name),

  getAll: ({ fqdd, name }) => servers.map((server) => server.get(fqdd, name)),

  setFirmware: (device, version) => servers[0].setFirmware(device, version),

  /** For each server, what it has received since the last call. */
  takeTraffic: () =>
    servers.map((server) => {
      const requests = server.requests.splice(0);
      const seconds = requests.length > 1 ? (requests.at(-1).time - requests[0].time) / 1000 : Infinity;
      return {
        jobs: [server.exports, server.previews, server.imports].flatMap((list) => list.splice(0)).length,
        requests: requests.length,
        images: server.images.splice(0),
        // A request is recorded when its body has arrived, so the one before tells when it began.
        uploadStart: requests[requests.findIndex(({ kind }) => kind === "update") - 1]?.time,
        restarts: server.restarts.splice(0).length,
        connections: new Set(requests.map(({ connection }) => connection)).size,
        attributeReads: requests.filter(({ path }) => /\/Bios$|Attributes\b/.test(path)).length,
        requestsPerSecond: requests.length / seconds,
        managerRegistries: requests.filter(({ path }) => /ManagerAttributeRegistry.*\.json$/.test(path)).length,
      };
    }),
};

if (process.argv[1] === SELF) {
  process.on("disconnect", () => process.exit());
  process.on("message", async ({ operation, args }) => process.send({ result: await operations[operation](...args) }));
}
