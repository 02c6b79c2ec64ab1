// A small sample. `npm run test:histories` plays the histories in earnest.
const { execFile } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { temporaryFolder } = require("../support/temporary");

const run = (script, args) =>
  new Promise((resolve) => {
    execFile(process.execPath, [path.join(__dirname, script), ...args], (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, output: (stdout + stderr).replace(/in [\d.]+ s of CPU/g, "") }),
    );
  });
const play = (flags, ...more) => run("main.js", [...flags.split(" "), ...more]);

test("a sample of histories keeps the promises", async () => {
  expect(await play("--servers 25 --fleets 8 --seed 1")).toEqual({
    code: 0,
    output: expect.stringMatching(/servers: 25 histories[^]*restart[^]*fleets: 8 histories[^]*drain/),
  });
});

test("a sample of firmware histories keeps the promises", async () => {
  expect(await play("--firmware 12 --seed 1")).toEqual({
    code: 0,
    output: expect.stringMatching(/firmware: 12 histories[^]*restart for firmware/),
  });
});

test("a broken promise fails the run, and the printed command plays the same history again", async () => {
  const first = await play("--fleets 20 --seed 1 --sabotage drain");
  expect(first).toEqual({ code: 1, output: expect.stringContaining("FAILED: a host restarted undrained") });
  const again = await play(/Play it again: npm run test:histories -- (.*)/.exec(first.output)[1]);
  // The simulator numbers jobs through the whole process.
  const storyOf = ({ output }) => output.slice(output.indexOf("$ pulumi")).replace(/JID_\d+/g, "{job}");
  expect([again.code, storyOf(again)]).toEqual([1, storyOf(first)]);
});

test("a host that a killed run left drained goes before one on which a colleague has just imported", async () => {
  const rounds = [
    { interruption: { by: "kill", after: "import", skip: 0, delay: 0 }, pause: 700_000 },
    { colleague: { action: "sets ntp", before: "request", skip: 0, delay: 0 } },
  ].map((round) => ({ edits: [], before: [], ...round }));
  const history = { hooks: [true, true], canary: 0, shared: 1, rounds };
  expect(await play("--history", JSON.stringify(history))).toEqual({
    code: 0,
    output: expect.stringMatching(/a colleague[^]*\.1 is undrained[^]*\.2 is drained/),
  });
});

test("an upload that outlives its run is not followed by one more", async () => {
  const interruption = { by: "kill of the engine", after: "image request", skip: 0, delay: 600 };
  const rounds = [{ edits: [], before: [], interruption, isRetried: true }];
  const edits = [["BIOS", { step: 1, image: "file" }]];
  const history = { platform: "iDRAC8", hooks: [false], canary: 0, isBare: true, edits, rounds };
  const { code, output } = await play("--history", JSON.stringify(history));
  expect([code, output.match(/by FirmwareInventory/g).length]).toEqual([0, 2]);
});

test("an image that installs a newer version than the declared one is named as the cause", async () => {
  const edits = [["BIOS", { step: 1, image: "mislabelled file" }]];
  const history = { platform: "iDRAC9", hooks: [false], canary: 0, edits, rounds: [{ edits: [], before: [] }] };
  expect(await play("--history", JSON.stringify(history))).toEqual({
    code: 0,
    output: expect.stringContaining("reports success, but the inventory shows 2.10.1"),
  });
});

test("a recording is the same each time, and the comparison tells other changes from other reads", async () => {
  const folder = temporaryFolder();
  const [first, second] = ["first", "second"].map((name) => path.join(folder, name));
  await Promise.all([first, second].map((file) => play("--servers 4 --fleets 1 --seed 1 --record", file)));
  const text = fs.readFileSync(first, "utf8");
  expect(fs.readFileSync(second, "utf8")).toBe(text);

  const compareWith = (edited) => {
    fs.writeFileSync(second, edited);
    return run("compare.js", [first, second]);
  };
  const differences = (serious, inReads) => ({
    code: Math.sign(serious + inReads),
    output: expect.stringMatching(`in outcomes: ${serious}\n[^]*in reads only: ${inReads}\n`),
  });
  expect(await compareWith(text)).toEqual(differences(0, 0));
  expect(await compareWith(text.replace("GET /redfish/v1", "GET /other"))).toEqual(differences(0, 1));
  expect(await compareWith(text.replace(/("changes":true.*?) = /, "$1 = other"))).toEqual(differences(1, 0));
  expect(await compareWith(text.replace('/status":"converged', '/status":"failed'))).toEqual(differences(1, 0));
});
