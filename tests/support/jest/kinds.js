// What a test file needs, as its place and its text tell.
const fs = require("node:fs");
const path = require("node:path");

const folderOf = (file) => path.basename(path.dirname(file));
const has = (file, pattern) => pattern.test(fs.readFileSync(file, "utf8"));

/** It runs the Pulumi engine, which makes it slow. */
const needsEngine = (file) =>
  ["engine", "recovering"].includes(folderOf(file)) ||
  has(file, /support\/(engine|project)"|lib\/(stack|project-folder)\.cjs/);

const LAYERS = fs.readdirSync(path.resolve(__dirname, "../../../provider"));

/** Its folder is named after a layer of `provider/`, or after the simulator. */
const testsOnePart = (file) => [...LAYERS, "simulator"].includes(folderOf(file));

/** It replaces modules, which only jest's own loader can do, or sets mocks in the SDK, which nothing takes back. */
const needsSandbox = (file) => has(file, /jest\.(mock|doMock|isolateModules|resetModules)|setMocks\(/);

module.exports = { needsEngine, needsSandbox, testsOnePart };
