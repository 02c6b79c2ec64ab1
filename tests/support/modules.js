// Loads the project's CommonJS files again and again, each time with new state, but compiles each only once.
// What has no state goes through Node's own `require`, so it is loaded once for the whole process, and stays fast.
const fs = require("node:fs");
const { createRequire, isBuiltin } = require("node:module");
const path = require("node:path");
const vm = require("node:vm");

const PARAMETERS = ["exports", "require", "module", "__filename", "__dirname", "importOwn", "jest"];
/** Node would keep what `import()` loads for good. */
const IMPORT_OF_OWN_FILE = /\bimport\((?="\.)/g;

const sources = new Map();

function sourceOf(file) {
  if (!sources.has(file)) {
    const text = fs.readFileSync(file, "utf8").replace(IMPORT_OF_OWN_FILE, "importOwn(");
    const options = { filename: file, importModuleDynamically: vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER };
    sources.set(file, {
      evaluate: vm.compileFunction(text, PARAMETERS, options),
      nodeRequire: createRequire(file),
      paths: new Map(),
    });
  }
  return sources.get(file);
}

/** Libraries, the two pure layers, and the simulator, whose servers know nothing of each other. */
const STATELESS = /[\\/](node_modules|dist[\\/](simulator|provider[\\/](profile|plan)))[\\/]/;

const needsNewCopy = (file) => /\.c?js$/.test(file) && !STATELESS.test(file);

/**
 * Gives a function that loads a file by its full path, into a set of modules that nobody else has.
 *
 * @param jest What the files see under that name.
 */
function freshModules(jest) {
  const modules = new Map();

  function load(file) {
    if (modules.has(file)) return modules.get(file).exports;
    const { evaluate, nodeRequire, paths } = sourceOf(file);
    const require = (name) => {
      if (isBuiltin(name)) return nodeRequire(name);
      if (!paths.has(name)) paths.set(name, nodeRequire.resolve(name));
      const found = paths.get(name);
      return needsNewCopy(found) ? load(found) : nodeRequire(name);
    };
    require.resolve = nodeRequire.resolve;
    const module = { exports: {} };
    const importOwn = async (name) => require(name);
    modules.set(file, module);
    try {
      evaluate.call(module.exports, module.exports, require, module, file, path.dirname(file), importOwn, jest);
    } catch (error) {
      modules.delete(file);
      throw error;
    }
    return module.exports;
  }

  return load;
}

module.exports = { freshModules };
