const { readProfileFile } = require("../../dist/provider/files");
const { converge, preview } = require("../../dist/provider/server/converge");
const { draftShareImport } = require("../../dist/provider/spec/draft");
const { asShown, settle } = require("../support/managed");
const { BIOS, IDRAC, simulator } = require("../support/servers");
const { profileOf, startShares } = require("../support/shares");

const FILE = "web.json";
const ORDER = /sent (after|last|with the last restart)/;
const ACCOUNT = {
  "Users.3#UserName": "ops",
  "Users.3#Password": "A-g00d-password!",
  "Users.3#Enable": "Enabled",
  "Users.3#Privilege": "511",
};

async function taskFor(components) {
  const shares = await startShares({ [FILE]: profileOf(components) });
  const idrac = await simulator({ ...shares.options, generation: 9 });
  const file = { share: shares.share("NFS", FILE), localCopy: shares.pathOf(FILE) };
  const args = { connection: idrac.connection, ...file, shutdownType: "Graceful", allowNetworkChange: true };
  const { value: spec } = draftShareImport({ value: args }, { read: (path) => readProfileFile(path) });
  const said = [];
  return { idrac, said, task: { spec, caller: { timeScale: 0.01, say: (line) => said.push(line) } } };
}

test("the plan of a file on a share promises no order, and lists no password that its hash verifies", async () => {
  const { idrac, said, task } = await taskFor({
    [IDRAC]: { ...ACCOUNT, "ServerBoot.1#FirstBootDevice": "PXE" },
    [BIOS]: { SysProfile: "Custom", ProcPwrPerf: "MaxPerf" },
  });
  const { text } = asShown(await preview(task), task.spec);
  expect(text).not.toMatch(ORDER);
  expect(text).toContain("the one-time boot goes with the first restart");
  settle(await converge(task), (record) => (task.record = record));
  expect([idrac.imports.length, said.join("\n")]).toEqual([1, expect.not.stringMatching(ORDER)]);

  idrac.set(BIOS, "ProcPwrPerf", "OsDbpm");
  const repair = asShown(await preview(task), task.spec);
  expect(repair.text).toContain("Users.3#Password");
  expect(repair.unverifiable).not.toContain(`${IDRAC}/Users.3#Password`);
});

test("nor does it say that lockdown is sent last", async () => {
  const { task } = await taskFor({ [IDRAC]: { ...ACCOUNT, "Lockdown.1#SystemLockdown": "Enabled" } });
  expect(asShown(await preview(task), task.spec).text).not.toMatch(ORDER);
});
