// Values from commands, variables and files, with real processes.
const { execFileSync, spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { Sources } = require("../../dist/provider/core");
const { temporaryFile, temporaryFolder, temporaryVariable } = require("../support/temporary");
const { until } = require("../support/until");

const sh = (script, ...words) => ["sh", "-c", script, "sh", ...words];
const secret = (value) => async () => ({ value, isSecret: true });

function setUp() {
  const [folder, sources] = [temporaryFolder(), new Sources()];
  const ask = (words, { key, ...more } = {}) =>
    sources.lookup({ command: { words, environment: {}, folder, ...more } }, "servers.yaml:3:5", key)();
  const read = (name) => fs.readFileSync(path.join(folder, name), "utf8");
  return { folder, ask, read, failure: (...args) => ask(...args).then(JSON.stringify, ({ message }) => message) };
}

/** A process that nobody has waited for still takes signals, so its state is asked. */
const hasEnded = (pid) =>
  new Promise((resolve) => {
    let state = "";
    const ps = spawn("ps", ["-o", "stat=", "-p", pid.trim()]);
    ps.stdout.on("data", (text) => (state += text));
    ps.on("close", () => resolve(!/^\s*[^Z\s]/.test(state)));
  });

test("each word stays one argument, and the command has no input", async () => {
  const words = ["-rf", "a b", "$HOME; echo `id`", "", "*"];
  const { value, isSecret } = await setUp().ask(sh('cat; printf "[%s]" "$@"', ...words));
  expect([value, isSecret]).toEqual([words.map((word) => `[${word}]`).join(""), true]);
});

test("only the final line break is dropped, and a password is the first line", async () => {
  const { ask } = setUp();
  const words = ["printf", " pa ss \\r\\nurl: x\\n\\n"];
  expect((await ask(words, { key: "privateKey" })).value).toBe(" pa ss \r\nurl: x\n");
  for (const key of ["password", "Users.3#Password"]) expect((await ask(words, { key })).value).toBe(" pa ss ");
});

test("each distinct call runs once, four at a time, and waiting does not count against the time limit", async () => {
  const { ask, read } = setUp();
  // The first four wait for each other, since a busy machine is slow to start them.
  const meet = 'until [ "$(wc -l < calls)" -ge 4 ]; do sleep 0.05; done';
  const words = sh(`echo "+" >> calls; ${meet}; sleep 0.8; echo "-" >> calls; echo "$N"`);
  const numbers = Array.from({ length: 40 }, (_, at) => `${at % 20}`);
  const answers = await Promise.all(numbers.map((N) => ask(words, { environment: { N }, timeout: 3.9 })));
  expect(answers.map(({ value }) => value)).toEqual(numbers);
  let running = 0;
  const counts = read("calls")
    .trim()
    .split("\n")
    .map((mark) => (running += mark === "+" ? 1 : -1));
  expect([counts.length, Math.max(...counts)]).toEqual([40, 4]);
});

test.each([
  ["fails", sh('echo "$1"; echo "$1" >&2; exit 3', secret("hunter22")), '"sh" ended with exit code 3'],
  ["is killed", sh("echo hunter22; kill -9 $$"), '"sh" was ended by SIGKILL'],
  ["prints nothing", sh("echo hunter22 >&2; echo"), '"sh" printed nothing'],
  ["starts with an empty line", sh("echo; echo hunter22"), '"sh" printed an empty first line'],
  ["never stops printing", ["yes", "hunter22"], '"yes" printed more than the limit of 1 MB'],
  ["does not exist", ["no-such-program", "hunter22"], '"no-such-program" was not found. Check its name'],
  ["is a whole line", ["echo hunter22"], '"echo ..." was not found. No shell reads it'],
  ["is a secret", [secret("hunter22")], "[secret] was not found"],
  ["is not executable", [__filename], "may not be run"],
  ["has a zero byte", ["echo", "hunter22\0"], '"echo" could not be started'],
])("a command that %s gets its place and the cause, and nothing secret", async (_, words, cause) => {
  const message = await setUp().failure(words, { key: "password" });
  expect(message).toMatch(/^servers\.yaml:3:5: the command /);
  expect(message).toContain(cause);
  expect(message).not.toContain("hunter22");
});

test("the time limit also ends children that ignore the first signal", async () => {
  const { failure, read } = setUp();
  const message = await failure(sh('trap "" TERM; sleep 300 & echo $! > child; wait'), { timeout: 0.5 });
  expect(message).toContain("did not end within 0.5 s");
  await until(() => hasEnded(read("child")));
});

test("an agent that keeps the pipe open does not hold up the answer", async () => {
  const { ask, read } = setUp();
  expect((await ask(sh("sleep 300 & echo $! > agent; echo answer"))).value).toBe("answer");
  process.kill(Number(read("agent")));
});

test.each(["SIGINT", "SIGKILL"])("no command outlives a program that gets %s", async (signal) => {
  const { folder, read } = setUp();
  const command = { words: sh("sleep 300 & sleep 0.2; echo $! > new; mv new child; wait"), environment: {}, folder };
  const program = `new (require(process.argv[1]).Sources)().lookup(${JSON.stringify({ command })}, "")()`;
  const child = spawn(process.execPath, ["-e", program, require.resolve("../../dist/provider/input/sources")]);
  await until(() => fs.existsSync(path.join(folder, "child")));
  // The engine interrupts each descendant.
  for (const pid of execFileSync("pgrep", ["-P", `${child.pid}`], { encoding: "utf8" }).match(/\d+/g)) {
    if (signal === "SIGINT") process.kill(Number(pid), signal);
  }
  child.kill(signal);
  await until(() => hasEnded(read("child")));
});

test("the other sources give their value, or say what is missing", async () => {
  temporaryVariable("SOURCE_SET", "value");
  temporaryVariable("SOURCE_EMPTY", "");
  const sources = new Sources((key) => (key === "set" ? { value: "open", isSecret: false } : undefined));
  const ask = (source, key) =>
    sources
      .lookup(source, "here", key)()
      .catch(({ message }) => message);
  const file = temporaryFile("\ufeffone\ntwo\n");
  const column = { column: "Password", list: "rack.csv", isSecret: true };

  expect(await ask({ env: "SOURCE_SET" })).toEqual({ value: "value", isSecret: true });
  expect(await ask({ config: "set" })).toEqual({ value: "open", isSecret: false });
  expect((await ask({ file })).value).toBe("one\ntwo\n");
  expect((await ask({ file }, "password")).value).toBe("one");
  expect(await ask({ env: "SOURCE_EMPTY" })).toContain("SOURCE_EMPTY is empty");
  expect(await ask({ env: "constructor" })).toContain("constructor is not set");
  expect(await ask({ config: "other" })).toMatch(/other has no value.*"pulumi config set --secret other"/);
  expect(await ask({ ...column, cell: "" })).toContain('cell "Password" in rack.csv is empty');
  expect(await ask({ ...column, cell: undefined })).toContain("rack.csv has no row");
  expect(await ask({ file: `${file}.gone` })).toContain("no such file");
  expect(await ask({ file: path.dirname(file) })).toContain("is not a text file");
});
