const { execFile, execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { promisify } = require("node:util");
const { appendLine } = require("../../dist/provider/files");
const { linesOf } = require("../support/log");
const { temporaryFile, temporaryFolder } = require("../support/temporary");

const FILES = require.resolve("../../dist/provider/files");
const LOG = require.resolve("../../dist/provider/report/log");
const node = (script, options) => promisify(execFile)(process.execPath, ["-e", script], options);

test("processes that append long lines at once leave each whole, and no empty one", async () => {
  const file = path.join(temporaryFolder(), "idrac.jsonl");
  const append = (letter) =>
    node(`const [{ appendLine }, line] = [require(${JSON.stringify(FILES)}), JSON.stringify("${letter}".repeat(300_000))];
      for (let count = 0; count < 40; count++) appendLine(${JSON.stringify(file)}, line);`);
  await Promise.all([..."abc"].map(append));
  const lines = linesOf(file).map((line) => (/^(a+|b+|c+)$/.test(line) ? line[0] + line.length : "mixed"));
  expect(lines.sort()).toEqual([..."abc"].flatMap((letter) => Array(40).fill(`${letter}300000`)));
});

test("a torn last line is ended before the next", () => {
  const file = temporaryFile('{"whole":1}\n{"torn":');
  appendLine(file, '{"next":2}');
  expect(fs.readFileSync(file, "utf8")).toBe('{"whole":1}\n{"torn":\n{"next":2}\n');
});

describe("the commit", () => {
  const OF_CI = "c1".repeat(20);
  const revisionIn = async (cwd, env) => {
    const script = `console.log(JSON.stringify(require(${JSON.stringify(LOG)}).runLogOf("logs/idrac.jsonl")))`;
    const { commit, uncommitted } = JSON.parse(
      (await node(script, { cwd, env: { PATH: process.env.PATH, ...env } })).stdout,
    );
    return [commit, uncommitted];
  };

  test("is git's, and only changes other than a run's own files are uncommitted", async () => {
    const top = temporaryFolder();
    const git = (...flags) =>
      execFileSync("git", ["-c", "user.name=a", "-c", "user.email=a@example.com", ...flags], { cwd: top });
    const project = path.join(top, "my rack");
    const write = (name, text) => fs.writeFileSync(path.join(project, name), text);
    fs.mkdirSync(path.join(project, "logs"), { recursive: true });
    write("index.ts", "first");
    git("init", "--quiet");
    git("add", ".");
    git("commit", "--quiet", "--no-gpg-sign", "--message", "First");
    const commit = String(git("rev-parse", "HEAD")).trim();
    for (const name of ["logs/idrac.jsonl", "plan.md", "plan.json"]) write(name, "");
    const env = { GITHUB_SHA: OF_CI, PULUMI_IDRAC_REPORT: "plan.md,plan.json" };
    expect(await revisionIn(project, env)).toEqual([commit, false]);
    write("index.ts", "second");
    expect(await revisionIn(project, env)).toEqual([commit, true]);
    write("index.ts", "first");
    write("new.xml", "");
    expect(await revisionIn(project, env)).toEqual([commit, true]);
  });

  test("is the CI's where there is no repository or no git, and otherwise null", async () => {
    const folder = temporaryFolder();
    const outside = { GIT_CEILING_DIRECTORIES: path.dirname(folder) };
    const settings = [
      { ...outside, CI_COMMIT_SHA: OF_CI },
      { PATH: folder, GITHUB_SHA: OF_CI },
      { ...outside, BUILDKITE_COMMIT: "HEAD" },
    ];
    expect(await Promise.all(settings.map((env) => revisionIn(folder, env)))).toEqual([
      [OF_CI, null],
      [OF_CI, null],
      [null, null],
    ]);
  });
});
