// What a test file needs, as its place and its text tell.
const fs = require("node:fs");
const path = require("node:path");

const folderOf = (file) => path.basename(path.dirname(file));
const has = (file, pattern) => pattern.test(fs.readFileSync(file, "utf8"));

/** It runs the Pulumi engine, which makes it slow. */
const needsEngine = (file) =>
  ["engine", "recovering"].includes(folderOf(file)) ||
  has(file, /support\/(engine|project)"|lib\/(stack|project-folder)\.cjs/);

/**
 * It runs a Pulumi program. The SDK keeps global state. To serialize a provider, it opens a debugger session that it
 * never closes, and a worker with such sessions grows by gigabytes outside the heap.
 */
const needsOwnProcess = (file) => needsEngine(file) || has(file, /setMocks|setAllConfig/);

/** It replaces modules, which only jest's own loader can do. */
const needsSandbox = (file) => has(file, /jest\.(mock|doMock|isolateModules|resetModules)/);

module.exports = { needsEngine, needsOwnProcess, needsSandbox };
