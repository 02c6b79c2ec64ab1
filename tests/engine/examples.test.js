const { execFile } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { promisify } = require("node:util");
const { findEngine } = require("../../scripts/lib/engine-location.cjs");
const { stackOf } = require("../support/engine");
const { ROOT, programAt } = require("../support/programs");
const { BIOS, IDRAC, bay, simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");

const secret = (value) => ({ value, secret: true });
const configFor = ({ host, password, fingerprint }) => ({ host, password: secret(password), fingerprint });
const mainOf = (folder) => /^main: (.+)$/m.exec(fs.readFileSync(path.join(ROOT, folder, "Pulumi.yaml"), "utf8"))[1];

/** The stack of the program that the folder's Pulumi.yaml names. */
const projectIn = (folder, config) => stackOf(programAt(path.join(folder, mainOf(folder))), { config });

/** Resolves to what the process printed. Throws with that if it fails. */
async function node(args, { cwd = ROOT, env } = {}) {
  const options = { cwd, env: { ...process.env, ...env }, timeout: 110_000 };
  const { stdout } = await promisify(execFile)(process.execPath, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

test("the examples compile under strict TypeScript", async () => {
  const files = await node([require.resolve("typescript/bin/tsc"), "--project", "examples", "--listFiles"]);
  expect(files).toContain("examples/quickstart/index.ts");
});

describe("the root project", () => {
  test.each([
    [8, (server) => configFor(server)],
    [9, ({ host, password }) => ({ host, username: "operator", password: secret(password), insecure: "true" })],
    [10, (server) => configFor(server)],
  ])("sets its timeouts on iDRAC%i with no restart", async (generation, configure) => {
    const server = await simulator({ generation, username: generation === 9 ? "operator" : "root" });
    const result = await (await projectIn(".", configure(server))).up();

    expect(result).toPass();
    expect(result.outputs).toMatchObject({ serviceTag: server.serviceTag, status: "converged" });
    expect(server.get(IDRAC, "SSH.1#Timeout")).toBe("900");
    expect(server.restarts).toEqual([]);
  });

  test("loads through Pulumi's own runner and ts-node, with the root tsconfig.json", async () => {
    const { host } = await simulator();
    const runner = ["--require", "./tests/support/mock-monitor.js", require.resolve("@pulumi/pulumi/cmd/run")];
    // The runner insists on a monitor's address, which the mocks leave undialled.
    const printed = await node([...runner, "--monitor", host, "--project", "project", "--stack", "dev", mainOf(".")], {
      env: { PULUMI_NODEJS_TYPESCRIPT: "true", PULUMI_CONFIG: JSON.stringify({ "project:host": host }) },
    });
    expect(JSON.parse(printed)).toEqual({
      type: "pulumi-nodejs:dynamic/idrac:ServerConfiguration",
      host,
      settings: expect.stringContaining("SSH.1#Timeout = 900"),
    });
  });
});

test("partial-settings sends its four values and no other", async () => {
  const server = await simulator();
  expect(await (await projectIn("examples/partial-settings", configFor(server))).up()).toPass();

  expect(server.imports.map(({ settings }) => settings.length)).toEqual([4]);
  expect([server.get(BIOS, "SysProfile"), server.restarts.length]).toEqual(["PerfOptimized", 1]);
});

test("whole-profile applies the file and its overlay, but nothing ignored or commented out", async () => {
  const server = await simulator();
  expect(await (await projectIn("examples/whole-profile", configFor(server))).up()).toPass();

  expect(server.get("NIC.Integrated.1-1-1", "LegacyBootProto")).toBe("PXE");
  expect(server.get("System.Embedded.1", "ServerTopology.1#RackName")).toBe("B12");
  expect([server.get(IDRAC, "IPv4Static.1#DNS1"), server.get(BIOS, "MemTest")]).toEqual(["0.0.0.0", "Disabled"]);
});

test("backup saves a Replace export with hashes", async () => {
  const [server, folder] = [await simulator(), temporaryFolder()];
  const result = await (await projectIn("examples/backup", { ...configFor(server), folder, snapshot: "may" })).up();

  expect(result).toPass();
  expect(result.outputs.file).toBe(path.join(folder, "web-01-may.xml"));
  expect(fs.readFileSync(result.outputs.file, "utf8")).toMatch(/Export type is Replace.*Users\.2#SHA256Password/s);
});

test("cloning has a true plan in its first preview, and leaves the clone its own name", async () => {
  const golden = await simulator({ settings: { [BIOS]: { MemTest: "Enabled", AssetTag: "golden" } } });
  const server = await simulator({ settings: { [BIOS]: { AssetTag: "second" } } });
  const config = { ...configFor(server), goldenHost: golden.host, goldenFingerprint: golden.fingerprint };
  const stack = await projectIn("examples/cloning", config);

  expect((await stack.preview()).output).toContain('MemTest: "Disabled" -> "Enabled"');
  expect(await stack.up()).toPass();
  expect([server.get(BIOS, "MemTest"), server.get(BIOS, "AssetTag")]).toEqual(["Enabled", "second"]);
  expect(golden.imports).toEqual([]);
});

test("raid adds a virtual disk and a spare, and keeps the data that is there", async () => {
  const server = await simulator();
  const [system] = server.virtualDisks;
  expect(await (await projectIn("examples/raid", configFor(server))).up()).toPass();

  const data = expect.objectContaining({ name: "data", level: "RAID 5", disks: [2, 3, 4].map(bay) });
  expect(server.virtualDisks).toEqual([system, data]);
  expect([server.get(bay(5), "RAIDHotSpareStatus"), server.wipes]).toEqual(["Global", []]);
});

test("bootstrap moves a factory server and sets its password, then rotates that", async () => {
  const server = await simulator({ settings: { [IDRAC]: { "IPv4.1#DHCPEnable": "Enabled" } } });
  const [first, second] = ["First-pass-41", "Second-pass-52"];
  const stack = await projectIn("examples/bootstrap", {
    ...configFor({ ...server.connection, host: `127.0.0.21:${server.port}`, password: first }),
    factoryHost: server.host,
    previousPassword: secret(server.password),
    netmask: "255.0.0.0",
    gateway: "127.0.0.1",
  });
  const bootstrap = await stack.up();
  expect(bootstrap).toPass();
  expect([server.address, server.password]).toEqual(["127.0.0.21", first]);

  await stack.stack.setAllConfig({ previousPassword: secret(first), password: secret(second) });
  const rotation = await stack.up();
  expect(rotation).toPass();
  expect(server.password).toBe(second);
  expect(bootstrap.output + rotation.output + (await stack.storedText())).not.toMatch(/(First|Second)-pass/);
});

test("firmware updates the iDRAC and the BIOS, then the settings, and reports both versions", async () => {
  const shares = [{ type: "NFS", name: "/exports/idrac", folder: path.join(ROOT, "examples/firmware/share") }];
  const server = await simulator({ shares, durations: { idracRestart: 300 } });
  const config = { ...configFor(server), nfsServer: "127.0.0.1", release: "spring" };
  const result = await (await projectIn("examples/firmware", config)).up();

  expect(result).toPass();
  expect(result.outputs).toEqual({ previousFirmwareVersion: "7.10.30.00", firmwareVersion: "7.20.10.50" });
  expect([server.get(BIOS, "SystemBiosVersion"), server.get(BIOS, "SriovGlobalEnable")]).toEqual(["1.15.2", "Enabled"]);
});

test.each(["simulator", "mocks"])("a user's own test with %s passes", async (kind) => {
  const PATH = [findEngine().folder, process.env.PATH].join(path.delimiter);
  const file = `examples/testing/${kind}.test.ts`;
  const printed = await node(["--require", "ts-node/register/transpile-only", "--test-reporter=tap", "--test", file], {
    env: { PATH, PULUMI_HOME: temporaryFolder() },
  });
  expect(printed).toMatch(/^ok 1 - the baseline/m);
});
