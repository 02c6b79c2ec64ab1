// The scripts that read plan.json, with plans that no healthy run leaves.
const fs = require("node:fs");
const path = require("node:path");
const YAML = require("yaml");
const schema = require("../../docs/plan.schema.json");
const { readExample } = require("../support/infra-example");
const { nightlyFindings, samplesIn, shell } = require("../support/monitoring");
const { ROOT } = require("../support/programs");
const { temporaryFolder } = require("../support/temporary");

const read = (file) => fs.readFileSync(path.join(ROOT, file), "utf8");
const hoursAgo = (hours) => new Date(Date.now() - hours * 3_600_000).toISOString();
const server = (fields) => ({
  name: "web",
  host: "web.example.com",
  state: "inSync",
  changes: [],
  causes: [],
  ...fields,
});
const planOf = (fields) =>
  JSON.stringify({
    stack: "prod",
    operation: "preview",
    date: hoursAgo(0),
    finished: true,
    servers: [server()],
    ...fields,
  });

function folderWith(plan) {
  const folder = temporaryFolder();
  if (plan !== undefined) fs.writeFileSync(path.join(folder, "plan.json"), plan);
  return folder;
}

/** What replaces the metrics of a healthy check. */
async function metricsOf(plan) {
  const folder = folderWith(plan);
  const [file, SCRIPT] = [path.join(folder, "prod.prom"), path.join(ROOT, "examples/prometheus/metrics.mjs")];
  fs.writeFileSync(file, 'idrac_check_finished{stack="prod"} 1\n');
  const before = fs.statSync(file).ino;
  expect(await shell('umask 077; node "$SCRIPT" plan.json prod 0 prod.prom', folder, { SCRIPT })).toMatchObject({
    code: 0,
  });
  const { ino, mode } = fs.statSync(file);
  expect([ino === before, mode & 0o777]).toEqual([false, 0o644]);
  return samplesIn(file);
}

test.each([
  ["missing", () => undefined],
  ["cut short", () => planOf().slice(0, 40)],
  ["unfinished", () => planOf({ finished: false })],
  ["stale", () => planOf({ date: hoursAgo(2) })],
  ["an earlier release's", () => planOf({ date: undefined, finished: undefined })],
  ["another stack's", () => planOf({ stack: "lab" })],
  ["an up's", () => planOf({ operation: "up" })],
])("a plan that is %s leaves no healthy metrics", async (_, plan) => {
  expect(await metricsOf(plan())).toEqual({
    'idrac_check_timestamp_seconds{stack="prod"}': expect.any(Number),
    'idrac_check_finished{stack="prod"}': 0,
    'idrac_check_exit_code{stack="prod"}': 0,
  });
});

test("label values are escaped, two resources of one name share a series, and the manual has each metric", async () => {
  const odd = server({ name: 'a"b\\c\nd', host: null, state: "refused", causes: ["declaration", "login"] });
  const twin = server({ state: "changes", changes: [{}, {}] });
  const samples = await metricsOf(planOf({ servers: [odd, twin, twin] }));

  expect(samples).toMatchObject({
    'idrac_check_finished{stack="prod"}': 1,
    'idrac_server_cause{stack="prod",server="a\\"b\\\\c\\nd",host="",cause="login"}': 1,
    'idrac_server_changes{stack="prod",server="web",host="web.example.com"}': 4,
  });
  const metricsIn = (text) => [...new Set(text.match(/idrac_\w+/g))].sort();
  const names = metricsIn(Object.keys(samples).join());
  expect(metricsIn(read("docs/monitoring.md"))).toEqual(names);
  expect(names).toEqual(expect.arrayContaining(metricsIn(read("examples/prometheus/alerts.yml"))));
});

test("the manual and the schema have each cause", () => {
  const causes = /type Cause =([^;]*)/.exec(read("provider/plan/types.ts"))[1].match(/\w+/g);
  expect(schema.definitions.server.properties.causes.items.examples).toEqual(causes);
  expect(causes.filter((cause) => !read("docs/monitoring.md").includes(`| \`${cause}\` `))).toEqual([]);
});

test("the nightly check names a later cause, keeps a name on its line, and explains every failure", async () => {
  const odd = server({ name: "100%\n# web", state: "refused", causes: ["certificate", "later"] });
  const { errors, summary } = await nightlyFindings(folderWith(planOf({ servers: [odd] })), "failure");

  expect(errors).toEqual({
    "Certificate not trusted": "100%25%0A# web",
    "Blocked or not read (later)": "100%25%0A# web",
  });
  expect(summary).toContain("## Certificate not trusted\n\n    100% # web\n");
  expect(Object.keys((await nightlyFindings(folderWith(planOf()), "failure")).errors)).toEqual(["Preview failed"]);
});

test.each(["servers.yml", "window.yml"])("%s shows the results and keeps the log, however its up ends", (file) => {
  const { steps } = YAML.parse(readExample(`.github/workflows/${file}`)).jobs.pulumi;
  const up = steps.findIndex((step) => step.with?.command === "up");
  const later = steps.slice(up + 1);

  expect(later.map((step) => step.run ?? step.with.path)).toEqual([
    'cat plan.md >> "$GITHUB_STEP_SUMMARY"',
    "plan.json",
    steps[up].env.PULUMI_IDRAC_LOG,
  ]);
  expect(later.filter((step) => !step.if.includes("always()"))).toEqual([]);
});
