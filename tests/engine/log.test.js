const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { Fleet } = require("../../dist/provider");
const { changingStack } = require("../support/engine");
const { entries, recordingHooks, simulators } = require("../support/fleets");
const { linesOf, resultsOf } = require("../support/log");
const { projectOf } = require("../support/project");
const { IDRAC, NTP, simulator } = require("../support/servers");
const { temporaryFolder, temporaryVariable } = require("../support/temporary");

/** A fleet with hooks. `up` resolves to the run, with the lines that it has added to the log. */
async function loggedFleet(count) {
  const file = path.join(temporaryFolder(), "idrac.jsonl");
  temporaryVariable("PULUMI_IDRAC_LOG", file);
  const [idracs, stack, recorded] = [await simulators(count), await changingStack(), recordingHooks()];
  const program = (values, overridesOf) => () =>
    new Fleet("rack", {
      components: { [IDRAC]: values },
      servers: entries(idracs, (at) => ({ hooks: recorded.hooks, ...overridesOf?.(at) })),
    });
  const up = async (values, overridesOf, flags) => {
    const before = linesOf(file).length;
    return { ...(await stack.up(program(values, overridesOf), flags)), lines: linesOf(file).slice(before) };
  };
  return { file, idracs, stack, program, up, ...recorded };
}

test("a rack that fails at the third of five servers leaves what changed, and why it stopped", async () => {
  const { file, idracs, stack, program, up } = await loggedFleet(5);
  const values = { [NTP]: "a.example.com" };
  expect(await stack.preview(program(values))).toPass();
  expect(fs.existsSync(file)).toBe(false);

  idracs[2].faults.failOnImport = [`${IDRAC}/${NTP}`];
  const { ok, lines } = await up(values);
  expect([ok, ...resultsOf(lines)]).toEqual([
    ...[false, "rack-a started", "rack-a converged", "rack-b started", "rack-b converged"],
    ...["rack-c started", "rack-c failed"],
  ]);
  expect(idracs.map(({ imports }) => imports.map(({ jobId }) => jobId))).toEqual([
    ...[1, 3, 5].map((at) => lines[at].jobs),
    ...[[], []],
  ]);
  expect(lines[5]).toMatchObject({ serviceTag: idracs[2].serviceTag, changes: [{ name: NTP }], restarts: 0 });
  expect(lines[5].error).toContain(NTP);
});

test("a blocked server and a failed hook get their lines, and no hook runs without the log", async () => {
  const { file, idracs, stack, program, up, failing, take } = await loggedFleet(2);
  const values = { [NTP]: "a.example.com" };
  fs.mkdirSync(file);
  const unlogged = await stack.up(program(values));
  expect(unlogged).toMatchObject({
    ok: false,
    output: expect.stringMatching(/PULUMI_IDRAC_LOG: .* cannot be written/),
  });
  expect([take(), idracs.flatMap(({ imports }) => imports)]).toEqual([[], []]);
  fs.rmdirSync(file);

  const blocked = await up(values, (at) => at === 0 && { components: { [IDRAC]: { "SysLog.1#Sever1": "x" } } });
  expect(blocked.lines).toMatchObject([
    { name: "rack-a", result: "blocked", error: expect.stringContaining("Sever1") },
  ]);

  failing.add("drain rack-a");
  expect((await up(values)).lines).toMatchObject([
    { name: "rack-a", result: "failed", changes: [], error: expect.stringMatching(/before hooks failed/) },
  ]);
  failing.clear();
  failing.add("resume rack-a");
  const { lines } = await up(values, undefined, { continueOnError: true });
  expect(resultsOf(lines)).toEqual(["rack-a started", "rack-a converged", "rack-a failed"]);
  expect(lines[2]).toMatchObject({ run: lines[0].run, error: expect.stringMatching(/after hooks failed/) });
  // What a hook throws can hold a secret.
  expect(fs.readFileSync(file, "utf8")).not.toContain("could not");
});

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
