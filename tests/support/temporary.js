// Files and environment variables that last for one test.
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { disposeAfterTest } = require("./servers");

function temporaryFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "pulumi-idrac-files-"));
  disposeAfterTest(() => fs.promises.rm(folder, { recursive: true, force: true }));
  return folder;
}

/** The only file of a new folder. */
function temporaryFile(content, name = "profile.xml") {
  const file = path.join(temporaryFolder(), name);
  fs.writeFileSync(file, content);
  return file;
}

function temporaryVariable(name, value) {
  const before = process.env[name];
  process.env[name] = value;
  disposeAfterTest(() => (before === undefined ? delete process.env[name] : (process.env[name] = before)));
}

module.exports = { temporaryFile, temporaryFolder, temporaryVariable };
