const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { linesOf, resultsOf } = require("../support/log");
const { projectOf } = require("../support/project");
const { IDRAC, NTP, simulator } = require("../support/servers");

test("a project's up and destroy write one file from its relative path, with the commit and the resource's name", async () => {
  const idrac = await simulator();
  const args = {
    connection: idrac.connection,
    components: { [IDRAC]: { [NTP]: "a.example.com" } },
    onDelete: "restore",
  };
  const project = await projectOf(
    {
      "Pulumi.yaml": "name: idrac\nruntime: nodejs\nmain: src/\n",
      "src/index.js": `new (require("pulumi-idrac").ServerConfiguration)("web", ${JSON.stringify(args)});`,
      ".gitignore": "node_modules\n",
    },
    { env: { PULUMI_IDRAC_LOG: "logs/idrac.jsonl" } },
  );
  const git = (...flags) =>
    execFileSync("git", ["-c", "user.name=a", "-c", "user.email=a@example.com", ...flags], { cwd: project.folder });
  git("init", "--quiet");
  git("add", ".");
  git("commit", "--quiet", "--no-gpg-sign", "--message", "First");
  const commit = String(git("rev-parse", "HEAD")).trim();
  const file = path.join(project.folder, "src/logs/idrac.jsonl");
  const earlier = idrac.get(IDRAC, NTP);

  expect(await project.up()).toPass();
  expect(await project.destroy()).toPass();
  const lines = linesOf(file);
  expect(resultsOf(lines)).toEqual(["web started", "web converged", "web started", "web converged"]);
  const shared = { stack: project.name, commit, uncommitted: false, host: idrac.connection.host, error: null };
  for (const line of lines) expect(line).toMatchObject({ ...shared, type: "ServerConfiguration" });
  expect(lines[1]).toMatchObject({ removed: false, changes: [{ name: NTP, from: earlier, to: "a.example.com" }] });
  expect(lines[3]).toMatchObject({ removed: true, changes: [{ name: NTP, from: "a.example.com", to: earlier }] });
  expect(fs.existsSync(path.join(project.folder, "logs"))).toBe(false);
});
