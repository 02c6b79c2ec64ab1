// What a person gets wrong in a first server file.
const fs = require("node:fs");
const path = require("node:path");
const { Sources } = require("../../dist/provider/input/sources");
const { commandHooks } = require("../../dist/provider/pulumi/program/command-hooks");
const { run } = require("../cli/run");
const { temporaryFile, temporaryFolder } = require("../support/temporary");
const { faultsOf, withEntry } = require("./reading");

const withPassword = (text) => withEntry(`accounts:\n  root:\n    password: ${text}`);

test.each([
  ["a variable as a password", withPassword("$ROOT_PW"), "no shell fills it in"],
  ["a variable in braces", withPassword("${root_pw}"), "no shell fills it in"],
  ["a command as a password", withPassword("$(pass show root_pw)"), "no shell fills it in"],
  ["host for hosts", "fleets:\n  web:\n    host: hosts.csv\n", "For a host list, write hosts."],
  ["servers with dashes", "fleets:\n  web:\n    servers:\n      - a\n", "with no dash"],
  ["a setting beside its component", withEntry("components:\n  B.1:\n  A: b"), "indent it under its component"],
  ["a version in place of its entry", withEntry("firmware:\n  BIOS: 1.16.0"), "a map, such as { version: VALUE }"],
])("%s is told what to write", (_, text, advice) => {
  const faults = String(faultsOf(text));
  expect(faults).toContain(advice);
  expect(faults).not.toMatch(/root_pw/i);
});

test.each(["'$ROOT_PW'", "$ecret1", "A$B"])("%s is a password", (text) => {
  expect(String(faultsOf(withPassword(text)))).not.toContain("no shell");
});

describe("a resume that cannot start", () => {
  function setUp(program, mode = 0o644) {
    const folder = temporaryFolder();
    fs.writeFileSync(path.join(folder, "resume.sh"), "#!/bin/sh\n", { mode });
    const [drain, resume] = [["touch", "drained"], [program]].map((words) => ({ words, environment: {}, folder }));
    const { hooks, problems } = commandHooks({ name: "a", args: { connection: { host: "127.0.0.2" } }, drain, resume });
    return { drain: hooks.beforeUpdate[0], problems, isDrained: () => fs.existsSync(path.join(folder, "drained")) };
  }

  test.each([
    ["./resume.sh", 'resume: the command "./resume.sh" may not be run'],
    ["scripts/resume.sh", 'resume: the command "scripts/resume.sh" was not found'],
  ])("blocks the plan, if it is the project's %s", async (program, text) => {
    expect(await setUp(program).problems).toMatchObject([{ cause: "hook", message: expect.stringContaining(text) }]);
  });

  test.each(["no-such-program", "/no/such/program"])("stops only the drain, if it is %s", async (program) => {
    const { drain, problems, isDrained } = setUp(program);
    expect(await problems).toEqual([]);
    await expect(drain()).rejects.toThrow(/^drain was not started, because of resume: .* was not found/);
    expect(isDrained()).toBe(false);
  });

  test.each(["./resume.sh", "true"])("is not %s, which can", async (program) => {
    const { drain, problems, isDrained } = setUp(program, 0o755);
    expect(await problems).toEqual([]);
    await drain();
    expect(isDrained()).toBe(true);
  });
});

test.each([
  [["true"], true],
  [["false"], true],
  [["false", "node-01"], false],
])("the failure of the secret's command %j speaks of IDRAC_NAME: %s", async (words, speaks) => {
  const lookup = new Sources().lookup({ command: { words, environment: {}, folder: temporaryFolder() } }, "");
  const { message } = await lookup().catch((error) => error);
  expect(message.includes("IDRAC_NAME")).toBe(speaks);
});

test.each(["compare", "audit", "lint"])("%s says where a server file goes", async (command) => {
  const { code, stderr } = await run([command, temporaryFile(`# ours\n${withEntry("")}`, "servers.yaml")]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/server file.*--hosts/)]);
});
