const YAML = require("yaml");
const { stackOf } = require("../support/engine");
const { PASSWORD, readExample, runExample, simulateInventory, writeExample } = require("../support/infra-example");
const { BIOS, disposeAfterTest } = require("../support/servers");
const { temporaryVariable } = require("../support/temporary");

const stacks = Object.keys(JSON.parse(readExample("inventory.json")));

test("the program configures its stack's servers and no others, and the drift check notices a change", async () => {
  const { inventory, idracs } = await simulateInventory();
  for (const idrac of Object.values(idracs)) disposeAfterTest(() => idrac.close());
  temporaryVariable("IDRAC_PASSWORD", PASSWORD);
  const stack = await stackOf(() => runExample(stack.workDir), { name: "ams-r2", env: { IDRAC_PASSWORD: PASSWORD } });
  writeExample(stack.workDir, inventory);

  const result = await stack.up();

  expect(result).toPass();
  expect(result.outputs.status).toEqual({ "web-03": "converged", "web-04": "converged", "db-02": "converged" });
  expect(Object.keys(idracs).filter((name) => idracs[name].requests.length > 0)).toEqual(["web-03", "web-04", "db-02"]);
  expect(idracs["web-04"].get(BIOS, "SriovGlobalEnable")).toBe("Enabled");
  expect(idracs["db-02"].get(BIOS, "SysProfile")).toBe("PerfOptimized");
  expect(idracs["db-02"].get("System.Embedded.1", "ServerOS.1#HostName")).toBe("db-02");
  expect(await stack.driftCheck()).toPass();

  idracs["db-02"].set(BIOS, "LogicalProc", "Enabled");
  expect(await stack.driftCheck()).toMatchObject({
    ok: false,
    output: expect.stringContaining('LogicalProc: "Enabled" -> "Disabled"'),
  });
});

test.each(["servers.yml", "drift.yml"])("%s covers every stack, in one group and a protected environment", (file) => {
  const { on, concurrency, jobs } = YAML.parse(readExample(`.github/workflows/${file}`));
  expect(on).not.toHaveProperty("pull_request_target");
  expect(concurrency).toEqual({ group: "idrac", "cancel-in-progress": false });
  for (const job of Object.values(jobs)) {
    expect(job).toMatchObject({ environment: "idrac", strategy: { matrix: { stack: stacks } } });
    const pulumiStep = job.steps.findIndex(({ uses }) => uses?.startsWith("pulumi/"));
    expect(job.steps[pulumiStep - 1].run).toBe("rm -f plan.md plan.json");
    expect(job.if).toMatch(/head\.repo\.full_name == github\.repository|^github\.repository == /);
  }
});

test("the workflow's script edits its own comment, and no one else's", async () => {
  const { script } = YAML.parse(readExample(".github/workflows/servers.yml")).jobs.pulumi.steps.at(-1).with;
  const comments = [{ id: 1, user: { login: "someone" }, body: "<!-- idrac-plan ams-r1 -->" }];
  const issues = {
    createComment: ({ body }) =>
      comments.push({ id: comments.length + 1, user: { login: "github-actions[bot]" }, body }),
    updateComment: ({ comment_id, body }) => (comments[comment_id - 1].body = body),
  };
  const comment = (STACK, plan) =>
    new Function("require", "process", "github", "context", `return (async () => { ${script} })()`)(
      () => ({ existsSync: () => plan !== undefined, readFileSync: () => plan }),
      { env: { STACK, OUTCOME: "success" } },
      { paginate: () => comments, rest: { issues } },
      { repo: {}, issue: { number: 7 } },
    );

  await comment("ams-r1", "first");
  await comment("ams-r2", undefined);
  await comment("ams-r1", "second");

  expect(comments.map(({ body }) => body.split("\n")[2])).toEqual([undefined, "second", "No plan for ams-r2."]);
});

test("the operator has one Stack for each stack of the inventory", () => {
  const manifests = YAML.parseAllDocuments(readExample("operator/stacks.yaml")).map((document) => document.toJS());
  expect(manifests.filter(({ kind }) => kind === "Stack").map(({ spec }) => spec.stack)).toEqual(stacks);
});
