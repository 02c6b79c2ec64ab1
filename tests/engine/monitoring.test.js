// docs/monitoring.md on the real engine: its exit codes, its recipe, and what the example's nightly check says.
const fs = require("node:fs");
const path = require("node:path");
const { requireEngine } = require("../../scripts/lib/stack.cjs");
const { hostsFile, profileFile, rackOf, run } = require("../cli/run");
const { nightlyFindings, samplesIn, shell } = require("../support/monitoring");
const { ROOT } = require("../support/programs");
const { projectOf } = require("../support/project");
const { schemaErrors } = require("../support/report");
const { BIOS, IDRAC, NTP } = require("../support/servers");
const { temporaryFile, temporaryFolder } = require("../support/temporary");

const MANUAL = fs.readFileSync(path.join(ROOT, "docs/monitoring.md"), "utf8");
const RECIPE = /## Prometheus\n[^]*?```sh\n([^]*?)```/.exec(MANUAL)[1];
const components = { [IDRAC]: { [NTP]: "ntp.example.com" }, [BIOS]: { LogicalProc: "Enabled" } };
const connectionTo = ({ host, fingerprint }) => ({ host, fingerprint });
const programOf = (lines) => `const idrac = require("pulumi-idrac");\n${lines.join("\n")}\n`;
const declaring = (type, name, args) => `new idrac.${type}("${name}", ${JSON.stringify(args)});`;

const THROWS_ONCE_PLANNED = `
const timer = setInterval(() => {
  if (require("node:fs").readFileSync("plan.json", "utf8").match(/"state": "(changes|unreachable)"/g)?.length !== 2) return;
  clearInterval(timer);
  throw new Error("a bug");
}, 20);`;

function exitCodesFor(row) {
  const [, ...cells] = new RegExp(`^\\| (${row} .*)\\|$`, "m").exec(MANUAL)[1].split("|");
  return cells.map((cell) => (cell.trim() === "-" ? undefined : Number(cell)));
}

test("the exit code, the metrics and the nightly check say what a drift check met", async () => {
  const rack = await rackOf({ a: { settings: components }, b: { settings: components } });
  const servers = { a: { connection: connectionTo(rack.a) }, b: { connection: connectionTo(rack.b) } };
  const program = programOf([declaring("Fleet", "rack", { components, servers })]);
  const project = await projectOf(program, { env: { IDRAC_PASSWORD: "calvin" } });
  expect(await project.up()).toPass();

  const [engine, TEXTFILES, hosts] = [requireEngine(), temporaryFolder(), hostsFile(rack)];
  const hasCodes = engine.version.localeCompare("3.226.1", "en", { numeric: true }) >= 0;
  const PATH = engine.folder + path.delimiter + process.env.PATH;

  /** Holds a row of the table against each command, and returns what the two readers of plan.json say. */
  async function check(row, { file = profileFile(components), IDRAC_PASSWORD = "calvin", isForStack = false } = {}) {
    const [ofPreview, ...ofCommands] = exitCodesFor(row);
    const recipe = await shell(RECIPE, project.folder, {
      ...project.env,
      PATH,
      STACK: "test",
      TEXTFILES,
      IDRAC_PASSWORD,
    });
    expect([recipe, fs.readdirSync(TEXTFILES)]).toMatchObject([{ code: 0 }, ["idrac-test.prom"]]);
    const {
      'idrac_check_exit_code{stack="test"}': code,
      'idrac_check_finished{stack="test"}': finished,
      'idrac_check_timestamp_seconds{stack="test"}': time,
      ...samples
    } = samplesIn(path.join(TEXTFILES, "idrac-test.prom"));
    expect([row, code]).toEqual([row, hasCodes || ofPreview === 0 ? ofPreview : code || "not 0"]);
    expect(Math.abs(Date.now() / 1000 - time)).toBeLessThan(100);

    for (const [at, command] of isForStack ? [] : [["diff", file], ["compare"]].entries()) {
      if (ofCommands[at] === undefined) continue;
      const result = await run([...command, "--hosts", hosts], { env: { IDRAC_PASSWORD } });
      expect([row, command[0], result.code]).toEqual([row, command[0], ofCommands[at]]);
    }
    const labels = Object.keys(samples).map((series) => /server="rack-(\w)".*(?:state|cause)="(\w+)"/.exec(series));
    const { errors } = await nightlyFindings(project.folder, code === 0 ? "success" : "failure");
    return [finished, labels.flatMap((found) => (found ? `${found[1]} ${found[2]}` : [])), errors];
  }
  const broken = { "Broken program": expect.any(String) };

  expect(await check("In sync")).toEqual([1, ["a inSync", "b inSync"], {}]);

  // The healthy plan.json is still there, and this program never loads the package.
  project.write("index.js", "syntax error");
  expect(await check("A broken program", { file: temporaryFile("<System") })).toEqual([0, [], broken]);
  project.write("index.js", program);

  rack.a.set(BIOS, "LogicalProc", "Disabled");
  const misspelt = profileFile({ [BIOS]: { LogicalProcessor: "Enabled" } });
  expect(await check("A blocked server", { file: misspelt })).toEqual([
    1,
    ["a refused", "b inSync", "a notAllowed"],
    { Drift: "rack-a", "Blocked or not read (notAllowed)": "rack-a" },
  ]);
  rack.a.set(BIOS, "LogicalProc", "Enabled");

  expect(await check("A wrong password", { IDRAC_PASSWORD: "wrong" })).toEqual([
    1,
    ["a refused", "b refused", "a login", "b login"],
    { "Wrong password or missing right": "rack-a, rack-b" },
  ]);
  for (const idrac of Object.values(rack)) idrac.faults.ipBlocking = false;

  rack.a.set(IDRAC, NTP, "other.example.com");
  expect(await check("Drift")).toEqual([1, ["a changes", "b inSync"], { Drift: "rack-a" }]);
  rack.a.set(IDRAC, NTP, "ntp.example.com");

  await rack.b.close();
  const dead = { "Dead server": "rack-b" };
  expect(await check("A dead server")).toEqual([1, ["a inSync", "b unreachable", "b unreachable"], dead]);

  rack.a.set(IDRAC, NTP, "other.example.com");
  expect(await project.preview()).toPass();
  project.write("index.js", program + THROWS_ONCE_PLANNED);
  expect(await check("A broken program", { isForStack: true })).toEqual([
    0,
    [],
    { ...broken, ...dead, Drift: "rack-a" },
  ]);
}, 300_000);

test("plan.json has the causes that only the program can know, and none for what it chose not to read", async () => {
  const rack = await rackOf({ shared: {}, risky: {}, canary: {}, unread: {} });
  const on = (server, args) => ({ connection: connectionTo(rack[server]), components, ...args });
  const restart = { components: { [BIOS]: { LogicalProc: "Disabled" } }, shutdownType: "Graceful" };
  const resources = {
    misspelt: on("unread", { shutdowntype: "Forced" }),
    missing: on("unread", { profileFile: "missing.xml" }),
    offline: on("unread", { livePlan: false }),
    one: on("shared"),
    other: on("shared", { components: { [IDRAC]: { [NTP]: "other.example.com" } } }),
    risky: on("risky", restart),
  };
  const servers = { first: on("canary", { shutdownType: "NoReboot" }), skipped: on("unread", { skip: true }) };
  const program = programOf([
    ...Object.entries(resources).map(([name, args]) => declaring("ServerConfiguration", name, args)),
    declaring("Fleet", "rack", { canary: 1, servers }),
  ]);
  const reviewed = JSON.stringify({ version: 1, project: "idrac", stack: "test", operation: "preview", servers: [] });
  const project = await projectOf({ "index.js": program, "reviewed.json": reviewed });
  const env = { IDRAC_PASSWORD: "calvin", PULUMI_IDRAC_REPORT: "plan.json", PULUMI_IDRAC_REVIEWED: "reviewed.json" };
  const start = Date.now();

  expect(await project.preview([], { env })).not.toPass();

  const plan = JSON.parse(project.read("plan.json"));
  expect(Object.fromEntries(plan.servers.map(({ name, state, causes }) => [name, [state, ...causes]]))).toEqual({
    misspelt: ["refused", "declaration"],
    missing: ["refused", "declaration"],
    offline: ["notChecked"],
    one: ["refused", "conflict"],
    other: ["refused", "conflict"],
    risky: ["refused", "unreviewed"],
    "rack-first": ["refused", "declaration"],
    "rack-skipped": ["skipped"],
  });
  expect([schemaErrors(plan), start <= Date.parse(plan.date), Date.parse(plan.date) < Date.now()]).toEqual([
    [],
    true,
    true,
  ]);
});
