const { spawnSync } = require("node:child_process");
const path = require("node:path");
const { temporaryFile } = require("../support/temporary");
const { MAIN, run, start } = require("./run");

const COMMIT = "4f2a9c81d0b7e35566c1a2b3c4d5e6f708192a3b";
const change = { fqdd: "BIOS.Setup.1-1", name: "LogicalProc", from: "Enabled", to: "Disabled" };

const line = (name, result, more) =>
  JSON.stringify({
    ...{ time: "2026-03-02T22:15:09.120Z", stack: "prod", commit: COMMIT, name, host: `${name}.example.com` },
    ...{ serviceTag: "ABC1234", result, changes: [], jobs: [], restarts: 0, error: null, ...more },
  });
const logOf = (...lines) => temporaryFile(lines.map((each) => `${each}\n`).join(""), "idrac.jsonl");
const shown = async (file, ...flags) =>
  (await run(["log", file, "--json", ...flags])).json.entries.map(
    ({ stack, name, result }) => `${stack} ${name} ${result}`,
  );

test("the table says when, which server, from which commit, the result, and what changed", async () => {
  const done = { changes: [{ ...change, text: "~ as the plan has it" }], jobs: ["JID_1"], restarts: 1 };
  const file = logOf(
    line("a", "started"),
    line("a", "converged", done),
    line("b", "failed", { changes: [change], error: "first\n  - second", uncommitted: true }),
    line("c", "started", { commit: null }),
    line("a", "converged", { removed: true, deletedJobs: ["JID_2"] }),
  );
  const { code, stdout, stderr } = await run(["log", file]);
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout.split("\n")).toEqual([
    "TIME (UTC)           STACK  SERVER  HOST           COMMIT                    RESULT          WHAT CHANGED",
    "2026-03-02 22:15:09  prod   a       a.example.com  4f2a9c81d0b7              converged       1 change, 1 restart, job JID_1",
    "    ~ as the plan has it",
    "2026-03-02 22:15:09  prod   b       b.example.com  4f2a9c81d0b7+uncommitted  failed          1 change",
    '    ~ BIOS.Setup.1-1/LogicalProc: "Enabled" -> "Disabled"',
    "    error: first",
    "      - second",
    expect.stringMatching(/^2026-03-02 22:15:09 {2}prod {3}c {7}c.example.com {2}- +did not finish {2}not known/),
    "2026-03-02 22:15:09  prod   a       a.example.com  4f2a9c81d0b7              converged       restore: deleted job JID_2",
    "",
  ]);
});

test("a start is ended only by its own stack and run", async () => {
  const file = logOf(
    ...[line("a", "started"), line("a", "started", { stack: "lab" }), line("a", "converged")],
    ...[line("b", "started"), line("b", "started"), line("b", "staged")],
    ...[line("c", "started", { run: "killed" }), line("c", "blocked", { run: "next" })],
  );
  expect(await shown(file)).toEqual([
    ...["lab a started", "prod a converged", "prod b started"],
    ...["prod b staged", "prod c started", "prod c blocked"],
  ]);
});

test("among thousands of open starts, each finds its end, and a reader may leave", async () => {
  const names = Array.from({ length: 6000 }, (_, number) => `n${number}`);
  const [lost, ended] = [names.filter((_, at) => at % 7 === 0), names.filter((_, at) => at % 7 !== 0)];
  const file = logOf(...names.map((name) => line(name, "started")), ...ended.map((name) => line(name, "converged")));
  expect(await shown(file)).toEqual([
    ...lost.map((name) => `prod ${name} started`),
    ...ended.map((name) => `prod ${name} converged`),
  ]);
  const reading = start(["log", file]);
  reading.child.stdout.once("data", () => reading.child.stdout.destroy());
  expect(await reading.ended).toMatchObject({ code: 0, stderr: "" });
});

test("--server takes a name, a host, a service tag, or the name of a fleet's entry", async () => {
  const file = logOf(
    line("rack-web-1", "failed", { host: "192.0.2.1:8443", serviceTag: "TAG0001" }),
    line("rack-web-10", "failed", { host: "192.0.2.10" }),
    ...[line("rack-db", "failed"), line("db", "failed")],
  );
  const names = ["rack-web-1", "web-1", "tag0001", "192.0.2.1", "https://192.0.2.1:8443/", "db", "db,web-10"];
  expect(await Promise.all(names.map((name) => shown(file, "--server", name)))).toEqual([
    ...Array(5).fill(["prod rack-web-1 failed"]),
    ["prod db failed"],
    ["prod rack-web-10 failed", "prod db failed"],
  ]);
  const none = await run(["log", file, "--server", "web"]);
  expect(none).toEqual({ code: 0, stdout: "", stderr: expect.stringContaining('No line has "web"') });
});

test("damaged lines are skipped and named, and lose no other", async () => {
  const torn = line("lost", "converged").slice(0, 150);
  const lines = [line("a", "failed"), torn, "", torn + line("b", "failed"), "\0\0" + line("c", "failed"), "null", torn];
  const { code, json, stderr } = await run(["log", temporaryFile(lines.join("\n")), "--json"]);
  expect([code, json.entries.map(({ name }) => name)]).toEqual([0, ["a", "b", "c"]]);
  expect(stderr.match(/\d+(?=: this line is damaged)/g)).toEqual(["2", "4", "5", "6", "7"]);
  expect(json.warnings).toHaveLength(5);
});

test("nothing in a log steers the terminal, or passes for a row", async () => {
  const text = "x\u001b[2J\u009b\r\u202e\nforged";
  const fields = { stack: text, host: text, commit: text, jobs: [text], changes: [{ text }, { to: text }, 5] };
  const file = logOf(line(text, text, { ...fields, error: text, time: text }));
  const [table, asJson] = await Promise.all([run(["log", file]), run(["log", file, "--json"])]);
  expect(table.stdout + asJson.stdout).toMatch(/^[ -~\n]+$/);
  expect(table.stdout).not.toMatch(/^forged/m);
  expect(asJson.json.entries[0].name).toBe(text);
});

test("a log is read as Windows saves it, and from a pipe", async () => {
  const text = `\ufeff${line("é", "started")}\r\n${line("é", "failed")}\r\n`;
  for (const encoding of ["utf8", "utf16le"])
    expect(await shown(temporaryFile(Buffer.from(text, encoding)))).toEqual(["prod é failed"]);
  const { stdout } = spawnSync(process.execPath, [MAIN, "log", "-", "--json"], { input: text });
  expect(JSON.parse(stdout).entries).toHaveLength(1);
});

test("an empty log is no error, and a missing file, a folder or another kind of file is", async () => {
  const files = [logOf(), "absent.jsonl", path.dirname(logOf()), logOf("{", '"servers": []', "}")];
  const results = await Promise.all(files.map((file) => run(["log", file])));
  expect(results.map(({ code, stdout, stderr }) => [code, stdout + stderr])).toEqual([
    [0, expect.stringContaining("The log is empty")],
    [2, expect.stringContaining("absent.jsonl: cannot be read (no such file")],
    [2, expect.stringContaining("it is a folder")],
    [2, expect.stringContaining("has no line of a log")],
  ]);
});
