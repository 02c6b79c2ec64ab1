// Runs the commands of docs/tutorial.md as they are written there.
const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { fastStart } = require("../support/engine");
const { blocksOf, readersFolder } = require("../support/reader");
const { disposeAfterTest } = require("../support/servers");

const BLOCKS = blocksOf("docs/tutorial.md");

const block = (name) => BLOCKS[name];

test("five commands adopt twelve servers, and a reviewed change, its revert and an accepted drift follow", async () => {
  const { folder, env, shell } = readersFolder();
  const rack = spawn("sh", ["-c", block("simulate")], {
    cwd: folder,
    env,
    detached: true,
    stdio: ["ignore", "pipe", "inherit"],
  });
  disposeAfterTest(() => void (rack.exitCode === null && process.kill(-rack.pid, "SIGKILL")));
  await new Promise((resolve, reject) => {
    rack.stdout.once("data", resolve);
    rack.once("exit", () => reject(new Error("the simulator ended")));
  });

  const read = (file) => fs.readFileSync(path.join(folder, file), "utf8");
  const rowsOf = (text) =>
    text
      .trim()
      .split("\n")
      .map((line) => line.split(","));
  const [header, ...rows] = rowsOf(read("rack.csv"));
  expect(header).toEqual(rowsOf(block("spreadsheet"))[0]);

  expect(block("commands").split("\n")).toHaveLength(5);
  Object.assign(env, fastStart());
  const output = await shell(`${block("variables")}\n${block("commands")}`);
  expect(output).toMatch(/for 12 servers: 12 in sync\n/);
  expect(output).not.toMatch(/warning|error/i);
  expect(fs.readdirSync(path.join(folder, "rack/profiles"))).toEqual(["r630.xml", "r650.xml", "r670.xml"]);

  const adopted = read("rack/servers.yaml");
  expect(adopted).toMatch(/node-02:[^]*\n +NTPConfigGroup.1#NTP1: ntp-old\.example\.com\n[^]*node-03:/);
  expect(adopted).toMatch(/\ndefaults:\n[^]*\n {2}onDrop: restore\n[^]*\nfleets:/);
  expect(adopted).toMatch(/node-07:[^]*contractor[^]*node-08:/);

  // The first preview has checked the types, which costs three seconds a run. The previews within `up` cost as much.
  Object.assign(env, { PULUMI_NODEJS_TRANSPILE_ONLY: "true", PULUMI_OPTION_SKIP_PREVIEW: "true" });
  // As on the next day: a new terminal, with the variables typed again in another folder.
  const inProject = (commands) => shell(`cd rack\n${block("variables")}\n${commands}`);
  await shell(`${block("variables")}\n${block("record")}`);

  const save = (text) => fs.writeFileSync(path.join(folder, "rack/servers.yaml"), text);
  const exceptions = block("delete")
    .split("\n")
    .map((line) => line.trim());
  const lines = adopted.split("\n").filter((line) => !exceptions.includes(line.trim()));
  expect(adopted.split("\n").length - lines.length).toBe(3);
  save(lines.join("\n"));
  await expect(inProject(block("blocked"))).rejects.toThrow(/1 blocked[^]*node-06[^]*shutdownType/);

  const allowed = (text) => text.replace(block("allow"), block("allow").slice(2));
  save(allowed(lines.join("\n")));
  expect(await inProject(block("propose"))).toContain("12 to update");
  expect(read("rack/plan.md")).toMatch(/may not boot[^]*node-06[^]*restart[^]*Changes[^]*ntp-old\.example\.com/);

  const done = /2 to change, 1 to restart[^]*Result for 12 servers: 12 converged/;
  expect(await inProject(block("apply"))).toMatch(done);

  const reverted = await inProject(block("revert"));
  expect(reverted).toMatch(done);
  expect(reverted).toContain('NTP1: "ntp.example.com" -> "ntp-old.example.com"');
  expect(reverted).toContain('SecureBoot: "Enabled" -> "Disabled"');
  expect(read("rack/servers.yaml")).toBe(allowed(adopted));

  const [, address, password] = rows.find(([name]) => name === "node-05");
  const byHand = block("by-hand").replace("ADDRESS", address).replace("PASSWORD", password);
  expect(await inProject(byHand)).toContain("Successfully Completed Request");
  await expect(inProject(block("check"))).rejects.toThrow(/1 to change[^]*node-05[^]*"logs-2\.example\.com" -> /);
  const accepted = await inProject(block("accept"));
  expect(accepted).toMatch(/\n\+ +SysLog\.1#Server1: logs-2\.example\.com\n[^]*1 file changed, 1 insertion\(\+\)\n/);
  expect(accepted).toMatch(/for 12 servers: 12 in sync\n/);
  expect(await inProject(block("check"))).toMatch(/for 12 servers: 12 in sync\n/);

  const kept = await inProject("git log --patch\npulumi stack export");
  expect(rows.filter(([, , each]) => (output + kept).includes(each))).toEqual([]);
  expect(await inProject("git status --porcelain")).toBe("");
  expect([folder, `${folder}/rack`].flatMap((each) => fs.readdirSync(each))).not.toContain(".pulumi");

  // The project's own page leads to the same state, and a stray one stays out of git.
  expect(read("rack/README.md")).toContain(block("variables").replace(/ +#[^]*/, ""));
  await inProject("git check-ignore .pulumi/meta.yaml");

  // The next project of that name needs the stack's name free.
  expect(await inProject(`${block("remove")}\npulumi stack ls --json`)).toMatch(/\[\]\s*$/);
}, 400_000);
