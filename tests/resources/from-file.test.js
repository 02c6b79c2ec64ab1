// A server file and `secretFrom` under `setMocks`, and the hooks that `drain` and `resume` become.
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const pulumi = require("@pulumi/pulumi");
const { fromFile, secretFrom, ServerConfiguration } = require("pulumi-idrac");
const { Sources } = require("../../dist/provider/input/sources");
const { commandHooks } = require("../../dist/provider/pulumi/program/command-hooks");
const { Run } = require("../../dist/provider/pulumi/program/run");
const { temporaryFile, temporaryFolder, temporaryVariable } = require("../support/temporary");

/** By name, the inputs of the resources that `declare` returns. */
async function inputsOf(declare) {
  const sent = {};
  const newResource = ({ name, inputs }) => ({ id: name, state: (sent[name] = inputs) });
  await pulumi.runtime.setMocks({ newResource, call: () => ({}) }, "project", "stack", false);
  await Promise.all(declare().map(({ urn }) => new Promise((resolve) => urn.apply(resolve))));
  return sent;
}

const fileWith = (lines) =>
  temporaryFile(
    `fleets:\n  web:\n    components: {}\n    servers: { a: { connection: { host: 127.0.0.2 } } }\n    ${lines.join("\n    ")}\n`,
    "servers.yaml",
  );
const serversIn = (file) => () => Object.values(fromFile(file).fleets.web.servers);

afterEach(() => jest.restoreAllMocks());

test("under mocks a secret is fetched, and no host is drained", async () => {
  const file = fileWith(["connection: { password: { command: [echo, hunter22] } }", "drain: [touch, drained]"]);
  const { "web-a": inputs } = await inputsOf(serversIn(file));
  expect(JSON.stringify(inputs.credentials)).toContain("hunter22");
  expect(JSON.stringify({ ...inputs, credentials: "" })).not.toContain("hunter22");
  expect(fs.readdirSync(path.dirname(file))).toEqual(["servers.yaml"]);
});

test.each([
  [["drain: [a]"], "drain is set for 1 server with no resume"],
  [["drain: [a]", "resume: [b]", "onDelete: restore", "shutdownType: Graceful"], "drain does not run for it"],
  [["drain: [a]", "resume: [b]", "onDelete: restore"], undefined],
  [["resume: [b]"], undefined],
])("%j causes the warning: %s", async (lines, text) => {
  const warn = jest.spyOn(Run.prototype, "warn");
  await inputsOf(serversIn(fileWith(lines)));
  expect(warn.mock.calls).toEqual(text ? [[expect.stringContaining(text)]] : []);
});

test("secretFrom takes a cell exactly, a command's first line, or all of its PEM text", async () => {
  const list = temporaryFile('Where,Tab\nIDRAC-1.example.com," a b "\n', "rack.csv");
  const pem = "-----BEGIN KEY-----\nabc\n-----END KEY-----";
  const cell = { column: "Tab", in: list, host: "idrac-1.example.com", hostColumn: "Where" };
  const sources = [cell, { command: ["printf", "one\\ntwo"] }, { command: ["echo", pem] }, { ...cell, column: "Tap" }];
  const sent = await inputsOf(() =>
    sources.map((source, at) => {
      const connection = { host: `127.0.0.${at + 2}`, password: secretFrom(source) };
      return new ServerConfiguration(`${at}`, { connection, components: {} });
    }),
  );
  const passwordOf = (at) => JSON.parse(sent[at].credentials.value).connection.password;
  expect([0, 1, 2].map(passwordOf)).toEqual([" a b ", "one", pem]);
  expect(sent[3].__pending.refusal).toContain('has no column "Tap"');
  expect(() => secretFrom({ command: "pass show x" })).toThrow("secretFrom takes { command: [PROGRAM, ...] }");
});

test("a failed hook shows a short end of its output, with no part of a secret", async () => {
  temporaryVariable("PULUMI_CONFIG_PASSPHRASE", "open-sesame");
  const key = `first-line\n${"K".repeat(3000)}`;
  temporaryVariable("WORD", key);
  const script = 'printf "%s %s\\r\\n%s" "$1" "$PULUMI_CONFIG_PASSPHRASE" "$(seq -s. 900)"; echo " $1" >&2; exit 2';
  const words = ["sh", "-c", script, "sh", new Sources().lookup({ env: "WORD" }, "")];
  const drain = { words, environment: {}, folder: temporaryFolder() };
  const { hooks } = commandHooks({ name: "a", args: { connection: { host: "127.0.0.2" } }, drain });
  const { message } = await hooks.beforeUpdate[0]().catch((error) => error);
  expect(message).toMatch(/^drain of "a": the command "sh" ended with exit code 2\..*\nIts output ends with:\n/);
  expect(message).toContain("899.900");
  expect(message).not.toMatch(/KK|first-line|open-sesame/);
  expect(message.length).toBeLessThan(2200);
  expect(hooks.afterUpdate).toEqual([]);
});

test("a failed hook hides a password that a script quotes: in a shell's trace, a CSV cell or YAML", async () => {
  temporaryVariable("WORD", `it's a "hush"`);
  const folder = temporaryFolder();
  const lines = [`csv,"it's a ""hush"""`, `yaml: 'it''s a "hush"'`, `sh 'it'"'"'s a "hush"'`, ""];
  fs.writeFileSync(path.join(folder, "list"), lines.join("\n"));
  const script = 'set -x; : trace "$1"; cat list; exit 2';
  const words = ["bash", "-c", script, "bash", new Sources().lookup({ env: "WORD" }, "")];
  const drain = { words, environment: {}, folder };
  const { hooks } = commandHooks({ name: "a", args: { connection: { host: "127.0.0.2" } }, drain });
  const { message } = await hooks.beforeUpdate[0]().catch((error) => error);
  for (const line of ["trace '[secret]'", 'csv,"[secret]"', "yaml: '[secret]'", "sh '[secret]'"])
    expect(message).toContain(line);
  expect(message).not.toContain("hush");
});

test("a program that reads no server file does not load the YAML parser", () => {
  const program = `require(process.argv[1]); console.log(Object.keys(require.cache).filter((file) => /modules.yaml./.test(file)))`;
  const options = { encoding: "utf8" };
  expect(execFileSync(process.execPath, ["-e", program, require.resolve("pulumi-idrac")], options)).toBe("[]\n");
});

test("a hook's output that was cut at its limit shows no rest of a secret", async () => {
  temporaryVariable("WORD", "first-half-second-half");
  // The limit of 1 MB falls within the secret, and empty lines are not shown.
  const script = `printf %s "$1"; head -c ${2 ** 20 - "second-half".length} /dev/zero | tr '\\0' '\\n'; exit 2`;
  const words = ["sh", "-c", script, "sh", new Sources().lookup({ env: "WORD" }, "")];
  const drain = { words, environment: {}, folder: temporaryFolder() };
  const { hooks } = commandHooks({ name: "a", args: { connection: { host: "127.0.0.2" } }, drain });
  const { message } = await hooks.beforeUpdate[0]().catch((error) => error);
  expect(message).toContain("exit code 2");
  expect(message).not.toContain("half");
});

test.each([
  ["a secret that it inherits", 'echo "$VAULT_TOKEN"'],
  ["one line of a secret", 'echo "$1" | tail -n 1'],
])("a failed hook hides %s", async (_, script) => {
  temporaryVariable("VAULT_TOKEN", "hush-inherited");
  temporaryVariable("WORD", "hush-line-one\nhush-line-two");
  const words = ["sh", "-c", `${script}; exit 2`, "sh", new Sources().lookup({ env: "WORD" }, "")];
  const drain = { words, environment: {}, folder: temporaryFolder() };
  const { hooks } = commandHooks({ name: "a", args: { connection: { host: "127.0.0.2" } }, drain });
  const { message } = await hooks.beforeUpdate[0]().catch((error) => error);
  expect(message).toMatch(/ends with:\n {2}\[secret\]$/);
});

test("a host is not drained if its resume cannot start, and a missing script shows in the plan", async () => {
  const folder = temporaryFolder();
  const [drain, resume] = [["touch", "drained"], ["./resume.sh"]].map((words) => ({ words, environment: {}, folder }));
  const { hooks, problems } = commandHooks({ name: "a", args: { connection: { host: "127.0.0.2" } }, drain, resume });
  expect(await problems).toMatchObject([{ message: expect.stringContaining('"./resume.sh" was not found') }]);
  await expect(hooks.beforeUpdate[0]()).rejects.toThrow("drain was not started");
  expect(fs.readdirSync(folder)).toEqual([]);
});

test("a failed hook hides a password that is written in the file", async () => {
  await inputsOf(serversIn(fileWith(["connection: { password: hush-written }"])));
  const drain = { words: ["sh", "-c", "echo hush-written; exit 2"], environment: {}, folder: temporaryFolder() };
  const { hooks } = commandHooks({ name: "a", args: { connection: { host: "127.0.0.2" } }, drain });
  await expect(hooks.beforeUpdate[0]()).rejects.toThrow(/ends with:\n {2}\[secret\]$/);
});
