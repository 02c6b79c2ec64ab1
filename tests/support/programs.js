// TypeScript programs of this repository, loaded inline: the engine that is built from Go has no Node language host.
const fs = require("node:fs");
const path = require("node:path");
const ts = require("typescript");

const ROOT = path.resolve(__dirname, "../..");

/** Runs a program's text as if it lay in `folder`, and returns what it exports. `load` stands for its `require`. */
function runProgram(source, { folder, load = require } = {}) {
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
  const { outputText } = ts.transpileModule(source, { compilerOptions });
  const exported = {};
  new Function("exports", "require", "__dirname", outputText)(exported, load, folder);
  return exported;
}

/** A function for `stackOf` that runs the file afresh each time. */
function programAt(relativePath) {
  const file = path.join(ROOT, relativePath);
  return () => runProgram(fs.readFileSync(file, "utf8"), { folder: path.dirname(file) });
}

module.exports = { ROOT, programAt, runProgram };
