// The recipe of examples/hardening/README.md, as it is written there.
const fs = require("node:fs");
const path = require("node:path");
const { ROOT } = require("../support/programs");
const { projectOf } = require("../support/project");
const { IDRAC } = require("../support/servers");
const { temporaryFolder } = require("../support/temporary");
const { rackOf, run, runOnAll } = require("./run");

const VNC = "VNCServer.1#Enable";
const example = (name) => path.join(ROOT, "examples/hardening", name);
const linesWith = (mark) =>
  /```diff\n([^`]+)```/
    .exec(fs.readFileSync(example("README.md"), "utf8"))[1]
    .split("\n")
    .flatMap((line) => (line.startsWith(mark) ? line.slice(1) : []))
    .join("\n");

test("on an adopted project the baseline drops no setting, and the audit finds the exception that wins", async () => {
  const rack = await rackOf({ a: {}, b: {}, odd: { settings: { [IDRAC]: { [VNC]: "Enabled" } } } });
  const folder = path.join(temporaryFolder(), "rack");
  await runOnAll(rack, "adopt", "-o", folder);
  const adopted = fs.readFileSync(path.join(folder, "index.ts"), "utf8");
  expect(adopted).toContain(linesWith("-"));
  const files = {
    "index.ts": adopted.replace(linesWith("-"), linesWith("+")),
    "baseline.xml": fs.readFileSync(example("baseline.xml")),
  };
  const project = await projectOf(files, { copyOf: folder, env: { IDRAC_PASSWORD: "calvin" } });
  const report = path.join(project.folder, "plan.json");

  const up = await project.up([], { env: { PULUMI_IDRAC_REPORT: report } });

  expect(up).toPass();
  expect(up.output).toMatch(/SecureBoot: .* \(from baseline.xml, which overrides profiles.r650.xml\)/);
  const { servers } = JSON.parse(fs.readFileSync(report, "utf8"));
  expect(new Set(servers.flatMap(({ changes }) => changes.map(({ source }) => source.file)))).toEqual(
    new Set(["baseline.xml"]),
  );
  for (const { outputs } of await project.resources()) {
    expect([outputs.status, outputs.settings]).toEqual(["converged", expect.stringContaining("/LogicalProc = ")]);
  }
  const { json } = await runOnAll(rack, "audit", example("baseline.xml"), "--accounts", "root", "--json");
  const failed = json.settings.filter((each) => each.failed.length > 0).map((each) => [each.name, each.failed]);
  expect([json.servers.map(({ result }) => result), failed]).toEqual([
    ["passed", "passed", "failed"],
    [[VNC, ["odd"]]],
  ]);
});

test("diff and lint take the same file, for every generation", async () => {
  const rack = await rackOf({ old: { generation: 8 }, usual: {}, newest: { generation: 10 } });
  const diff = await runOnAll(rack, "diff", example("baseline.xml"), "--ignore-unknown", "--json");
  expect([diff.code, diff.json.errors, diff.json.servers.length]).toEqual([1, [], 3]);
  expect((await run(["lint", example("baseline.xml")])).code).toBe(0);
});
