const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");

/** Gives all workers one folder, for what is made only once in a run of jest. */
module.exports = () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "pulumi-idrac-tests-"));
  process.env.TEST_RUN_FOLDER = folder;
  process.once("exit", () => fs.rmSync(folder, { recursive: true, force: true }));
};
