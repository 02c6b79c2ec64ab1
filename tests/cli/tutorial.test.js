// Runs the commands of docs/tutorial.md as they are written there.
const { spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { fastStart } = require("../support/engine");
const { blocksOf, readersFolder } = require("../support/reader");
const { disposeAfterTest } = require("../support/servers");

const BLOCKS = blocksOf("docs/tutorial.md");

const block = (name) => BLOCKS[name];

test("five commands adopt twelve servers, and a reviewed change is then applied to two", async () => {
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

  expect(block("commands").split("\n")).toHaveLength(5);
  const output = await shell(`${block("variables")}\n${block("commands")}`);
  expect(output).toMatch(/for 12 servers: 12 in sync\n/);
  expect(output).not.toMatch(/warning|error/i);
  expect(fs.readdirSync(path.join(folder, "rack/profiles"))).toEqual(["r630.xml", "r650.xml", "r670.xml"]);

  const program = fs.readFileSync(path.join(folder, "rack/index.ts"), "utf8");
  expect(program).toMatch(/"node-02"[^]*\n +"NTPConfigGroup.1#NTP1": "ntp-old\.example\.com",\n[^]*"node-03"/);
  expect(program.match(/profileFile: \[join\(.*\)\],\n +onDrop: "restore",/g)).toHaveLength(3);
  expect(program).toMatch(/"node-07"[^]*contractor[^]*"node-08"/);

  // The first preview has checked the types, which costs three seconds a run.
  Object.assign(env, fastStart({ PULUMI_NODEJS_TRANSPILE_ONLY: "true" }));
  // As on the next day: a new terminal, with the variables typed again in another folder.
  const inProject = (commands) => shell(`cd rack\n${block("variables")}\n${commands}`);
  await shell(`${block("variables")}\n${block("record")}`);

  const save = (text) => fs.writeFileSync(path.join(folder, "rack/index.ts"), text);
  const exceptions = block("delete").split("\n");
  const lines = program.split("\n").filter((line) => !exceptions.includes(line.trim()));
  expect(program.split("\n").length - lines.length).toBe(2);
  save(lines.join("\n"));
  await expect(inProject("pulumi preview")).rejects.toThrow(/1 blocked[^]*node-06[^]*shutdownType/);

  save(lines.join("\n").replace('new idrac.Fleet("r650", {', `$&\n${block("add")}`));
  await inProject(block("propose"));
  const plan = fs.readFileSync(path.join(folder, "rack/plan.md"), "utf8");
  expect(plan).toMatch(/may not boot[^]*node-06[^]*restart[^]*Changes[^]*ntp-old\.example\.com/);

  expect(await inProject(block("apply"))).toMatch(/2 to change, 1 to restart[^]*for 12 servers: 12 in sync\n/);
  expect(await inProject("git status --porcelain")).toBe("");
  expect([folder, `${folder}/rack`].flatMap((each) => fs.readdirSync(each))).not.toContain(".pulumi");

  // The project's own page leads to the same state, and a stray one stays out of git.
  const readme = fs.readFileSync(path.join(folder, "rack/README.md"), "utf8");
  expect(readme).toContain(block("variables").replace(/ +#[^]*/, ""));
  await inProject("git check-ignore .pulumi/meta.yaml");

  // The next project of that name needs the stack's name free.
  expect(await inProject(`${block("remove")}\npulumi stack ls --json`)).toMatch(/\[\]\s*$/);
}, 400_000);
