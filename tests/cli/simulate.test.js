const { BIOS, simulator } = require("../support/servers");
const { profileFile, run, runOn, start } = require("./run");

/** Resolves once the servers are announced, or the command has ended. */
async function simulate(count, ...flags) {
  const running = start(["simulate", "--count", String(count), ...flags]);
  const lines = () => running.output.stdout.split("\n").slice(0, -1);
  const announced = new Promise((resolve) =>
    running.child.stdout.on("data", () => lines().length >= count && resolve()),
  );
  await Promise.race([announced, running.ended]);
  return { ...running, servers: lines().map((line) => JSON.parse(line)) };
}

test.each(["SIGINT", "SIGTERM"])("it prints one line, serves, and stops cleanly on %s", async (signal) => {
  const { servers, child, ended } = await simulate(1, "--generation", "10");
  expect(Object.keys(servers[0])).toEqual(["host", "username", "password", "fingerprint"]);
  expect((await runOn(servers[0], "info", "--json")).json.generation).toBe(10);
  child.kill(signal);
  expect(await ended).toEqual({ code: 0, stdout: `${JSON.stringify(servers[0])}\n`, stderr: "" });
});

test("servers from one profile get consecutive ports and their own service tags", async () => {
  const path = profileFile({ [BIOS]: { BootMode: "Bios" } }, 'ServiceTag="AAAAAA1"');
  let servers = [];
  let port;
  // Another process may hold one of the ports.
  for (let attempt = 0; attempt < 5 && servers.length === 0; attempt++) {
    port = 20_000 + Math.floor(Math.random() * 10_000);
    ({ servers } = await simulate(2, "--port", String(port), "--profile", path));
  }
  expect(servers.map(({ host }) => host)).toEqual([`127.0.0.1:${port}`, `127.0.0.1:${port + 1}`]);
  const [first, second] = await Promise.all(servers.map((server) => runOn(server, "info", "--json")));
  expect(first.json.serviceTag).not.toBe(second.json.serviceTag);
  expect((await runOn(servers[1], "diff", path)).code).toBe(0);
});

test("--address decides where it listens", async () => {
  const { servers } = await simulate(1, "--address", "::1");
  expect(servers[0].host).toMatch(/^\[::1\]:\d+$/);
  expect((await runOn(servers[0], "info")).code).toBe(0);
});

test("a job takes as long as it is told to", async () => {
  const { servers } = await simulate(1, "--export-seconds", "600");
  expect((await runOn(servers[0], "export", "--job-timeout", "1")).stderr).toMatch(/did not finish/);
});

test("a port in use is trouble, and announces no server", async () => {
  const { port } = await simulator();
  const { code, stdout, stderr } = await run(["simulate", "--port", String(port)]);
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(/cannot listen/);
});
