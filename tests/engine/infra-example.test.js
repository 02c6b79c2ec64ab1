const fs = require("node:fs");
const path = require("node:path");
const YAML = require("yaml");
const { requireEngine } = require("../../scripts/lib/stack.cjs");
const { run: runCommand } = require("../cli/run");
const {
  CONFIG,
  EXAMPLE,
  PASSWORD,
  READER,
  STACKS,
  readExample,
  simulateFleets,
  writeExample,
} = require("../support/infra-example");
const { projectOf } = require("../support/project");
const { BIOS, IDRAC, NTP, disposeAfterTest } = require("../support/servers");

const workflow = (file) => YAML.parse(readExample(`.github/workflows/${file}`));
const isPulumi = ({ uses }) => uses?.startsWith("pulumi/");

/** Runs a `github-script` step, with `scope` for what that action provides. */
function runScript(step, scope) {
  return new Function(...Object.keys(scope), `return (async () => { ${step.with.script} })()`)(...Object.values(scope));
}

/** A copy of the example for each of these stacks, over simulators for the servers of both. */
async function exampleProjects(stacks, options) {
  const { fleets, idracs } = await simulateFleets(options);
  for (const idrac of Object.values(idracs)) disposeAfterTest(() => idrac.close());
  const projects = [];
  for (const name of stacks) {
    const project = await projectOf({}, { copyOf: EXAMPLE, name, config: CONFIG, env: { IDRAC_PASSWORD: PASSWORD } });
    Object.assign(project.env, writeExample(project.folder, fleets));
    projects.push(project);
  }
  return { fleets, idracs, projects };
}

const LAB = ["lab-web-01", "lab-db-01", "lab-db-02"];
const PRODUCTION = ["web-01", "web-02", "web-03", "db-01", "db-02"];

test("a pull request's plan is applied by day and in the window, to its stack's servers, and drift is noticed", async () => {
  const { fleets, idracs, projects } = await exampleProjects(["production"]);
  const [project] = projects;
  const restarts = () => PRODUCTION.map((name) => idracs[name].restarts.length);
  const { PULUMI_IDRAC_REPORT, PULUMI_IDRAC_REVIEWED } =
    workflow("window.yml").jobs.pulumi.steps.findLast(isPulumi).env;
  const apply = () => project.up([], { env: { PULUMI_IDRAC_REPORT, PULUMI_IDRAC_REVIEWED } });

  // An empty text is what a workflow's expression gives for no value.
  expect(await project.preview([], { env: { ...READER, PULUMI_IDRAC_REPORT, PULUMI_IDRAC_REVIEWED: "" } })).toPass();
  expect(PRODUCTION.flatMap((name) => idracs[name].jobs)).toEqual([]);
  project.write(PULUMI_IDRAC_REVIEWED, project.read("plan.json"));

  writeExample(project.folder, fleets, 6);
  expect(await apply()).toPass();
  expect([restarts(), idracs["db-02"].get(IDRAC, NTP)]).toEqual([[0, 0, 0, 0, 0], "ntp.example.com"]);
  expect(fs.readdirSync(project.folder)).not.toContain("kubectl.log");

  writeExample(project.folder, fleets, -1);
  expect(await apply()).toPass();
  expect(restarts()).toEqual([1, 1, 1, 1, 1]);
  expect(JSON.parse(project.read("plan.json")).servers.map(({ result }) => result)).toEqual(
    PRODUCTION.map(() => "converged"),
  );
  expect(Object.keys(idracs).filter((name) => idracs[name].requests.length > 0)).toEqual(PRODUCTION);
  expect(idracs["web-02"].get(BIOS, "SriovGlobalEnable")).toBe("Enabled");
  expect(idracs["db-01"].get(BIOS, "SysProfile")).toBe("PerfOptimized");
  expect(idracs["db-02"].get(BIOS, "SysProfile")).toBe("PerfPerWattOptimizedOs");
  expect(idracs["db-02"].get("System.Embedded.1", "ServerOS.1#HostName")).toBe("db-02");
  expect(idracs["db-02"].get("System.Embedded.1", "ServerTopology.1#RackSlot")).toBe("9");
  const calls = project.read("kubectl.log").trim().split("\n");
  for (const name of ["web-01", "web-02", "web-03"]) {
    expect(calls.filter((call) => call.endsWith(name))).toEqual([
      `--context production drain --ignore-daemonsets ${name}`,
      `--context production uncordon ${name}`,
    ]);
  }
  expect(calls).toHaveLength(6);
  expect(await project.driftCheck()).toPass();

  idracs["db-02"].set(BIOS, "LogicalProc", "Enabled");
  expect(await project.driftCheck()).toMatchObject({
    ok: false,
    output: expect.stringContaining('LogicalProc: "Enabled" -> "Disabled"'),
  });
});

test("each stack has only its own fleets, one change of the baseline reaches both, and a drift is kept as the README says", async () => {
  const { idracs, projects } = await exampleProjects(STACKS, { hasReader: false });
  const changed = () => Object.keys(idracs).filter((name) => idracs[name].get(IDRAC, NTP) === "time.example.com");
  const applyBaseline = async (project) => {
    project.write("servers.yaml", project.read("servers.yaml").replace("ntp.example.com", "time.example.com"));
    expect(await project.up()).toPass();
    const { resources } = JSON.parse(await project.storedText()).deployment;
    return resources.filter(({ type }) => type.endsWith(":Fleet")).map(({ urn }) => urn.split("::").at(-1));
  };

  expect((await applyBaseline(projects[0])).sort()).toEqual(["lab-db", "lab-web"]);
  expect([changed(), PRODUCTION.flatMap((name) => idracs[name].requests)]).toEqual([LAB, []]);

  for (const name of LAB) idracs[name].requests.length = 0;
  expect((await applyBaseline(projects[1])).sort()).toEqual(["db", "web"]);
  expect([changed(), LAB.flatMap((name) => idracs[name].requests)]).toEqual([[...LAB, ...PRODUCTION], []]);

  const [, project] = projects;
  idracs["db-02"].set(IDRAC, NTP, "kept.example.com");
  const words = /npx pulumi-idrac (accept .*)/.exec(readExample("README.md"))[1].split(" ");
  const args = words.map((word) => (word === "servers.yaml" ? path.join(project.folder, word) : word));
  // The command asks pulumi for the stack's config.
  const PATH = [requireEngine().folder, project.env.PATH].join(path.delimiter);
  const { code, stderr } = await runCommand(args, { env: { ...project.env, PATH } });
  expect([code, stderr]).toEqual([0, expect.not.stringContaining("error")]);
  expect(await project.preview([], { env: { ...READER, PULUMI_IDRAC_REPORT: "plan.json" } })).toPass();
  expect(JSON.parse(project.read("plan.json")).servers.map(({ state }) => state)).toEqual(
    PRODUCTION.map(() => "inSync"),
  );
});

const WITH_ADMINISTRATOR = ["servers.yml", "window.yml", "drift.yml"];

test.each(fs.readdirSync(path.join(EXAMPLE, ".github/workflows")))("%s covers every stack, and no fork", (file) => {
  const { on, jobs } = workflow(file);
  expect(["preview.yml", ...WITH_ADMINISTRATOR]).toContain(file);
  expect(on).not.toHaveProperty("pull_request_target");
  for (const job of Object.values(jobs)) {
    expect(job.strategy.matrix).toEqual({ stack: STACKS });
    expect(job.steps[job.steps.findLastIndex(isPulumi) - 1].run).toBe("rm -f plan.md plan.json");
    expect(job.if).toMatch(/!github\.event\.repository\.fork|^github\.repository == /);
    for (const { uses, env } of job.steps.filter(isPulumi)) {
      expect([uses, env.IDRAC_USERNAME]).toEqual(["pulumi/actions@v7", "${{ vars.IDRAC_USERNAME }}"]);
    }
  }
});

test.each(WITH_ADMINISTRATOR)("%s runs for no pull request, and waits in a queue that drops no run", (file) => {
  const { on, concurrency, jobs } = workflow(file);
  expect(on).not.toHaveProperty("pull_request");
  expect(concurrency).toEqual({ group: "idrac", "cancel-in-progress": false, queue: "max" });
  expect(Object.values(jobs).map(({ environment }) => environment)).toEqual(["idrac"]);
});

test.each(["servers.yml", "window.yml"])("%s starts production only after the lab has passed", (file) => {
  const matrix = { stack: ["lab", "production"] };
  expect(workflow(file).jobs.pulumi.strategy).toEqual({ "max-parallel": 1, "fail-fast": true, matrix });
});

test("a pull request only previews, in its own environment and group", () => {
  const { on, concurrency, jobs } = workflow("preview.yml");
  expect([Object.keys(on), Object.keys(jobs)]).toEqual([["pull_request"], ["preview"]]);
  expect(concurrency.group).toContain("github.event.pull_request.number");
  expect(jobs.preview.environment).toBe("idrac-preview");
  expect(jobs.preview.if).toContain("head.repo.full_name == github.repository");
  expect(jobs.preview.steps.filter(isPulumi).map((step) => step.with.command)).toEqual(["preview"]);
});

test("the set-up says what GitHub needs, and what the passphrase opens", () => {
  const readme = readExample("README.md").replace(/\s+/g, " ");
  expect(readme).toContain("branches that are up to date");
  expect(readme).toContain("required reviewers need GitHub Enterprise");
  expect(readme).toContain("passphrase opens every password in the state");
  expect(readme).toContain("has it run by the preview, before any review");
});

describe("the reviewed plan", () => {
  const { steps } = YAML.parse(readExample(".github/actions/reviewed-plan/action.yml")).runs;
  // As in the API of 2026-03-10, which has no merge_commit_sha.
  const merged = { number: 7, merged_at: "2026-05-02T10:00:00Z", base: { ref: "main" }, head: { sha: "last" } };
  const run = (id, head_sha, day, conclusion = "success") => ({
    id,
    head_sha,
    status: conclusion === null ? "in_progress" : "completed",
    conclusion,
    updated_at: `2026-05-0${day}T09:00:00Z`,
  });

  function findPreview(pulls, runs, trees = { merge: "same", last: "same" }) {
    const repos = { listPullRequestsAssociatedWithCommit: () => ({ data: pulls }) };
    const git = { getCommit: ({ commit_sha }) => ({ data: { tree: { sha: trees[commit_sha] } } }) };
    const actions = {
      listWorkflowRuns: ({ workflow_id, event, head_sha }) => {
        expect(workflow(workflow_id).on).toHaveProperty(event);
        return { data: { workflow_runs: runs.filter((each) => each.head_sha === head_sha) } };
      },
    };
    const step = steps.find(({ id }) => id === "preview");
    const context = { repo: {}, sha: "merge", ref: "refs/heads/main" };
    return runScript(step, { github: { rest: { repos, git, actions } }, context });
  }

  test.each(["servers.yml", "window.yml"])("is fetched before each up of %s, to where up reads it", (file) => {
    const all = workflow(file).jobs.pulumi.steps;
    const [fetch, up] = [all.findIndex(({ uses }) => uses?.endsWith("/reviewed-plan")), all.findLastIndex(isPulumi)];
    expect([fetch !== -1 && fetch < up, all[fetch]["continue-on-error"]]).toEqual([true, undefined]);
    expect(all[up].env.PULUMI_IDRAC_REVIEWED).toContain(`${steps.at(-1).with.path}/plan.json`);
  });

  test("is that of the last preview of the last commit, before the merge", async () => {
    const runs = [run(1, "earlier", 2), run(2, "last", 1), run(3, "last", 2), run(4, "last", 3)];
    expect(await findPreview([{ ...merged, base: { ref: "topic" }, head: { sha: "earlier" } }, merged], runs)).toBe(
      "3",
    );
  });

  test.each(["cancelled", "timed_out", "skipped"])("is never that of a %s run", async (conclusion) => {
    expect(await findPreview([merged], [run(1, "last", 1), run(2, "last", 2, conclusion)])).toBe("1");
    await expect(findPreview([merged], [run(2, "last", 2, conclusion)])).rejects.toThrow("had no finished preview");
  });

  test("is not that of a branch that lacked an earlier merge", async () => {
    const trees = { merge: "both changes", last: "its own change" };
    await expect(findPreview([merged], [run(1, "last", 1)], trees)).rejects.toThrow("#7 was not up to date");
  });

  test("fails the run when it is missing", async () => {
    await expect(findPreview([], [run(1, "last", 1)])).rejects.toThrow("did not merge a pull request");
    const runs = [run(1, "earlier", 1), run(2, "last", 1, null)];
    await expect(findPreview([merged], runs)).rejects.toThrow("#7 had no finished preview");
  });
});

test("the window's workflow starts inside the window in winter and in summer", () => {
  const { from, to, timeZone } = YAML.parse(readExample("servers.yaml")).fleets.web.restartWindow;
  const [minute, hour] = workflow("window.yml").on.schedule[0].cron.split(" ");
  const starts = [0, 6].map((month) => new Date(Date.UTC(2026, month, 15, hour, minute)));
  const times = starts.map((start) => start.toLocaleTimeString("en-GB", { timeZone, timeStyle: "short" }));
  expect(times.filter((time) => time < from && time >= to)).toEqual([]);
});

test("the workflow's script edits its own comment, and no one else's", async () => {
  const step = workflow("preview.yml").jobs.preview.steps.at(-1);
  const comments = [{ id: 1, user: { login: "someone" }, body: "<!-- idrac-plan lab -->" }];
  const issues = {
    createComment: ({ body }) =>
      comments.push({ id: comments.length + 1, user: { login: "github-actions[bot]" }, body }),
    updateComment: ({ comment_id, body }) => (comments[comment_id - 1].body = body),
  };
  const comment = (STACK, plan) =>
    runScript(step, {
      require: () => ({ existsSync: () => plan !== undefined, readFileSync: () => plan }),
      process: { env: { STACK, OUTCOME: "success" } },
      github: { paginate: () => comments, rest: { issues } },
      context: { repo: {}, issue: { number: 7 } },
    });

  await comment("lab", "first");
  await comment("production", undefined);
  await comment("lab", "second");

  expect(comments.map(({ body }) => body.split("\n")[2])).toEqual([undefined, "second", "No plan for production."]);
});

test("the operator has one Stack for each stack of the server file", () => {
  const manifests = YAML.parseAllDocuments(readExample("operator/stacks.yaml")).map((document) => document.toJS());
  expect(manifests.filter(({ kind }) => kind === "Stack").map(({ spec }) => spec.stack)).toEqual(STACKS);
});
