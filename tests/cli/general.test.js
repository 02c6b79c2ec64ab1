const { version } = require("../../package.json");
const { BIOS, simulator } = require("../support/servers");
const { temporaryFile } = require("../support/temporary");
const { profileFile, run, runOn, start } = require("./run");

const COMMANDS = [
  "lint",
  "diff",
  "export",
  "adopt",
  "info",
  "simulate",
  "trust",
  "compare",
  "audit",
  "log",
  "jobs",
  "power",
  "restart-idrac",
];

test("--version prints the package's", async () => {
  expect(await run(["--version"])).toEqual({ code: 0, stdout: `${version}\n`, stderr: "" });
});

test.each(COMMANDS)("%s --help has an example", async (command) => {
  const { code, stdout } = await run([command, "--help"]);
  expect(code).toBe(0);
  expect(stdout).toContain(`Examples:\n  pulumi-idrac ${command} `);
});

const HOST = ["--host", "HOST"];

test.each([
  [[], /Usage/],
  [["lnit"], /Did you mean lint/],
  [["lint"], /missing required argument/],
  [["lint", "absent.xml"], /absent\.xml: cannot be read/],
  [["diff", "a.xml"], /either --host or a second file/],
  [["diff", "a.xml", "b.xml", ...HOST], /either --host or a second file/],
  [["export"], /--host/],
  [["export", ...HOST, "--host", "ALIAS"], /-o FOLDER/],
  [["adopt", ...HOST, "--host", "ALIAS"], /more than one --host.*-o FOLDER/],
  [["info", ...HOST, "--hosts", "a.csv"], /--host and --hosts are both given/],
  [["compare", "a.xml"], /two or more profiles/],
  [["audit", "a.xml", ...HOST, "-o", "audit.pdf"], /\.html, \.md or \.json/],
  [["export", ...HOST, "--format", "yaml"], /XML, JSON/],
  [["export", ...HOST, "--job-timeout", "0"], /above 0/],
  [["export", ...HOST], /no terminal.*IDRAC_PASSWORD/],
  [["info", ...HOST, "--fingerprint", "AB"], /64 hex digits/],
  [["info", ...HOST, "--ca-certificate", __filename], /holds no certificate/],
  [["info", ...HOST, "--password", "hunter2"], /IDRAC_PASSWORD/],
  [["info", ...HOST, "--pass=hunter2"], /unknown option '--pass'/],
  [["info", "--host", "https://root:hunter2@HOST"], /--host must be/],
  [["simulate", "--generation", "7"], /8, 9, 10/],
  [["simulate", "--address", "localhost"], /address: expected an IP address/],
  [["simulate", "--port", "65535", "--count", "2"], /past port 65535/],
  [["simulate", "--profile", "absent.xml"], /absent\.xml/],
])("%j is an error, told without a stack or a password, and nothing connects", async (args, message) => {
  const idrac = await simulator();
  const { code, stdout, stderr } = await run(
    args.map((arg) => arg.replace(/HOST$/, idrac.host).replace("ALIAS", `localhost:${idrac.port}`)),
  );
  expect({ code, stdout, connections: idrac.connections }).toEqual({ code: 2, stdout: "", connections: 0 });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at |hunter2/m);
});

test("errors about a connection name flags, not a program's arguments", async () => {
  const idrac = await simulator({ faults: { stuckJob: { on: "export" } } });
  const results = await Promise.all([
    run(["export", "--host", idrac.host], { env: { IDRAC_PASSWORD: idrac.password } }),
    runOn({ ...idrac.connection, fingerprint: "0".repeat(64) }, "export"),
    runOn({ ...idrac.connection, password: "not-the-one" }, "export"),
    runOn(idrac, "export", "--job-timeout", "1"),
  ]);
  expect(results.map(({ code, stderr }) => [code, stderr])).toEqual([
    [2, expect.stringMatching(/--fingerprint; or pass --ca-certificate FILE; or opt out with --insecure/)],
    [2, expect.stringMatching(/does not match --fingerprint/)],
    [2, expect.stringMatching(/HTTP 401.*Check --username and IDRAC_PASSWORD/)],
    [2, expect.stringMatching(/within --job-timeout \(1 s\)/)],
  ]);
  expect(idrac.failedLogins).toBe(1);
});

test("a command loads only what it needs, and never Pulumi", async () => {
  const spy = temporaryFile(
    'process.on("exit", () => console.error(Object.keys(require.cache).join("\\n")));',
    "spy.cjs",
  );
  const idrac = await simulator();
  const options = { nodeFlags: ["--require", spy], env: { IDRAC_PASSWORD: idrac.password } };
  const some = profileFile({ [BIOS]: { BootMode: "Uefi" } });
  const offline = await run(["diff", some, some], options);
  expect(offline.stderr).toMatch(/fast-xml-parser/);
  expect(offline.stderr).not.toMatch(/undici|selfsigned|zod|@pulumi/);
  const online = await run(["adopt", "--host", idrac.host, "--insecure"], options);
  expect(online.stderr).toMatch(/undici/);
  expect(online.stderr).not.toMatch(/selfsigned|@pulumi/);
});

describe("a result larger than a pipe's buffer", () => {
  const many = (value) =>
    profileFile({ [BIOS]: Object.fromEntries(Array.from({ length: 10_000 }, (_, index) => [`A${index}`, value])) });

  test("arrives whole", async () => {
    const { code, json } = await run(["diff", many("new"), many("old"), "--json"]);
    expect([code, json.changes.length]).toEqual([1, 10_000]);
  });

  test("ends quietly, with its verdict, when the reader leaves", async () => {
    const { child, ended } = start(["diff", many("new"), many("old"), "--json"]);
    child.stdout.once("data", () => child.stdout.destroy());
    expect(await ended).toMatchObject({ code: 1, stderr: "" });
  });
});
