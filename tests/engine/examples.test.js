const { execFile } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { promisify } = require("node:util");
const { firmwareImage } = require("../../dist/simulator");
const { findEngine } = require("../../scripts/lib/engine-location.cjs");
const { fastStart } = require("../support/fast-start");
const { ROOT } = require("../support/programs");
const { projectOf } = require("../support/project");
const { BIOS, IDRAC, bay, simulator } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");

const secret = (value) => ({ value, secret: true });
const configFor = ({ host, password, fingerprint }) => ({ host, password: secret(password), fingerprint });

/** Runs a project of this repository where it lies. Its stack and its config are kept in a temporary folder. */
async function projectIn(folder, config, env) {
  const settings = fs.readFileSync(path.join(ROOT, folder, "Pulumi.yaml"));
  const project = await projectOf({ "Pulumi.yaml": settings }, { config, env });
  const flags = ["--cwd", path.join(ROOT, folder), "--config-file", path.join(project.folder, "Pulumi.test.yaml")];
  for (const operation of ["preview", "up"]) {
    const run = project[operation];
    project[operation] = (more = []) => run([...flags, ...more]);
  }
  return project;
}

/** Resolves to what the process printed. Throws with that if it fails. */
async function node(args, { cwd = ROOT, env } = {}) {
  const options = { cwd, env: { ...process.env, ...fastStart(env) }, timeout: 110_000 };
  const { stdout } = await promisify(execFile)(process.execPath, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

test("the examples compile under strict TypeScript", async () => {
  const files = await node([require.resolve("typescript/bin/tsc"), "--project", "examples", "--listFiles"]);
  expect(files).toContain("examples/quickstart/index.ts");
});

test.each(
  [
    [8, configFor],
    [9, ({ host, password }) => ({ host, username: "operator", password: secret(password), insecure: "true" })],
    // Pulumi checks the types as it loads the program, with the root tsconfig.json.
    [10, configFor, { PULUMI_NODEJS_TRANSPILE_ONLY: undefined }],
  ].map(([generation, configure, env]) => ({ generation, configure, env })),
)("the root project sets its timeouts on iDRAC$generation with no restart", async ({ generation, configure, env }) => {
  const server = await simulator({ generation, username: generation === 9 ? "operator" : "root" });
  const result = await (await projectIn(".", configure(server), env)).up();

  expect(result).toPass();
  expect(result.stdout).toMatch(
    new RegExp(`Outputs:.*serviceTag *: "${server.serviceTag}".*status *: "converged"`, "s"),
  );
  expect(server.get(IDRAC, "SSH.1#Timeout")).toBe("900");
  expect(server.restarts).toEqual([]);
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

test("backup keeps a dated Replace export with hashes from each up, and the drift check still passes", async () => {
  const [server, folder] = [await simulator(), path.join(temporaryFolder(), "backups")];
  const project = await projectIn("examples/backup", { ...configFor(server), folder });
  expect(await project.up()).toPass();
  server.set(BIOS, "AssetTag", "changed-later");
  expect(await project.driftCheck()).toPass();
  expect(await project.up()).toPass();

  const names = fs.readdirSync(folder).sort();
  expect(names).toEqual(Array(2).fill(expect.stringMatching(/^web-01-\d{4}-\d\d-\d\dT\d{6}Z\.xml$/)));
  const [first, second] = names.map((name) => fs.readFileSync(path.join(folder, name), "utf8"));
  expect(first).toMatch(/Export type is Replace.*Users\.2#SHA256Password/s);
  expect([first.includes("changed-later"), second.includes("changed-later")]).toEqual([false, true]);
  if (process.platform !== "win32") expect(fs.statSync(path.join(folder, names[0])).mode & 0o777).toBe(0o600);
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

  const data = expect.objectContaining({ name: "data", level: "RAID 5", disks: [2, 3, 4, 5, 6].map(bay) });
  expect(server.virtualDisks).toEqual([system, data]);
  expect([server.get(bay(7), "RAIDHotSpareStatus"), server.wipes]).toEqual(["Dedicated", []]);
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

  await stack.setConfig({ previousPassword: secret(first), password: secret(second) });
  const rotation = await stack.up();
  expect(rotation).toPass();
  expect(server.password).toBe(second);
  expect(bootstrap.output + rotation.output + (await stack.storedText())).not.toMatch(/(First|Second)-pass/);
});

test("firmware brings a server to its versions, and shows them", async () => {
  // A staged BIOS image would cost a fixed wait of many seconds.
  const [server, images] = [await simulator({ firmware: { BIOS: "1.15.2" } }), temporaryFolder()];
  const version = "7.20.10.50";
  fs.writeFileSync(path.join(images, `iDRAC_${version}.EXE`), firmwareImage({ device: "iDRAC", version }));
  const { password, ...connection } = configFor(server);
  const servers = JSON.stringify([{ name: "a", ...connection }]);
  const project = await projectIn("examples/firmware", { password, images, servers });

  expect(await project.up()).toPass();
  const a = { iDRAC: "7.20.10.50", BIOS: "1.15.2", "PERC H755*": "52.21.0-4606" };
  expect([await project.outputs(), server.get(BIOS, "SriovGlobalEnable")]).toEqual([{ versions: { a } }, "Enabled"]);
});

test("repository-update updates the iDRAC and the BIOS, then the settings, and reports both versions", async () => {
  const shares = [{ type: "NFS", name: "/exports/idrac", folder: path.join(ROOT, "examples/repository-update/share") }];
  const server = await simulator({ shares, durations: { idracRestart: 300 } });
  const config = { ...configFor(server), nfsServer: "127.0.0.1", release: "spring" };
  const project = await projectIn("examples/repository-update", config);

  expect(await project.up()).toPass();
  expect(await project.outputs()).toEqual({ previousFirmwareVersion: "7.10.30.00", firmwareVersion: "7.20.10.50" });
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
