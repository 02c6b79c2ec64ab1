// TypeScript programs of this repository, loaded inline: the engine that is built from Go has no Node language host.
const fs = require("node:fs");
const path = require("node:path");
const ts = require("typescript");

const ROOT = path.resolve(__dirname, "../..");

/** A function for `stackOf` that runs the file afresh each time, and returns what it exports. */
function programAt(relativePath) {
  const file = path.join(ROOT, relativePath);
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
  const { outputText } = ts.transpileModule(fs.readFileSync(file, "utf8"), { compilerOptions });
  const run = new Function("exports", "require", "__dirname", outputText);
  return () => {
    const exported = {};
    run(exported, require, path.dirname(file));
    return exported;
  };
}

module.exports = { ROOT, programAt };
