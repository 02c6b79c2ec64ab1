const { execFile } = require("node:child_process");
const path = require("node:path");
const { corpusPath, describeCorpus } = require("../support/corpus");
const { fastStart, warmProviders } = require("../support/fast-start");
const { ROOT } = require("../support/programs");
const { BIOS, simulator } = require("../support/servers");
const { profileOf } = require("../support/shares");
const { temporaryFile } = require("../support/temporary");

/** As `npm start -- ARGS` typed in `folder` runs it. */
function start(args, folder = ROOT, providers = warmProviders()) {
  const options = {
    cwd: ROOT,
    env: { ...process.env, ...fastStart({ INIT_CWD: folder, ...providers }) },
    timeout: 115_000,
  };
  return new Promise((resolve) => {
    const child = execFile(process.execPath, ["scripts/start.mjs", ...args], options, (_, stdout, stderr) =>
      resolve({ status: child.exitCode, stdout, stderr }),
    );
  });
}

function startOn(content) {
  return start(["saved.xml"], path.dirname(temporaryFile(content, "saved.xml")));
}

function expectWholeStory({ status, stdout, stderr }, model) {
  expect({ status, stderr }).toEqual({ status: 0, stderr: expect.not.stringContaining("error") });
  const story = [model, "2 to create", "2 created", "2 unchanged", "1 to update", "1 updated", "Imports: 2"];
  expect(stdout).toMatch(new RegExp(story.join(".*"), "s"));
}

test("npm start goes from the first plan to repaired drift on the built-in server", async () => {
  expectWholeStory(await start([], ROOT, {}), "PowerEdge R650");
});

describeCorpus("on a real export", () => {
  test.each([
    ["r660-idrac9-full.xml", "PowerEdge R660"],
    ["r6515-idrac9-full.json", "PowerEdge R6515"],
  ])("npm start does the same with %s, named from another folder", async (file, model) => {
    expectWholeStory(await start([file], corpusPath("scp")), model);
  });
});

test("a step that goes wrong ends it with code 1", async () => {
  const { status, stdout, stderr } = await startOn(profileOf({ [BIOS]: { MemTest: "Enabled", AssetTag: "@@TAG@@" } }));
  expect([status, stdout]).toEqual([1, expect.stringContaining("placeholder")]);
  expect(stderr).toMatch(/error: step "1\. .* is not as it should be/);
});

test("a file that cannot serve gets one line that says why", async () => {
  const clone = (await simulator()).export({ use: "Clone" });
  const results = [await start(["missing.xml"]), await startOn(clone)];
  expect(results.map(({ status, stderr }) => [status, stderr.trimEnd().split("\n").at(-1)])).toEqual([
    [1, expect.stringMatching(/^error: .*missing\.xml.*no such file/)],
    [1, expect.stringMatching(/^error: .*saved\.xml is a Clone or Replace export/)],
  ]);
});
