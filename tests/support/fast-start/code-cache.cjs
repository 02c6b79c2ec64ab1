// Preloaded into each Node process that the engine starts for a test. Keeps what V8 has compiled, in the folder that
// TEST_CODE_CACHE names. An entry starts with the digest of its source, so none is used once it is out of date.
const fs = require("node:fs");
const Module = require("node:module");
const path = require("node:path");
const vm = require("node:vm");

const FOLDER = process.env.TEST_CODE_CACHE;
/** The engine kills its providers, so they cannot wait for their exit. By then, most functions have been compiled. */
const SAVE_AFTER_MS = 1000;
/** A script from the cache cannot call `import()`. In TypeScript's compiler, the word is only in strings and comments. */
const mayImport = (source, file) =>
  !file.endsWith(`${path.sep}typescript.js`) && source.includes("import(") && /^(?!\s*\/?\*).*\bimport\(/m.test(source);

/** Node's own code cache holds only until a V8 flag is set, so these load before that. */
const BUILT_INS = ["child_process", "dns", "fs/promises", "http2", "https", "timers/promises", "zlib"];
/** To optimize undici's HTTP parser takes longer than all that it parses in a test. */
const V8_FLAGS = "--no-wasm-tier-up --no-wasm-dynamic-tiering";

let createHash, v8;

/** Not before the first library, since a process that hands over its work loads none. */
function prepare() {
  for (const name of BUILT_INS) require(`node:${name}`);
  ({ createHash } = require("node:crypto"));
  v8 = require("node:v8");
  v8.setFlagsFromString(V8_FLAGS);
}

const unsaved = [];
let timer;

function save() {
  fs.mkdirSync(FOLDER, { recursive: true });
  for (const { entry, digest, script, tag } of unsaved.splice(0)) {
    // A V8 flag that was set since would go into the data, and the next process would reject it.
    if (tag !== v8.cachedDataVersionTag()) continue;
    fs.writeFileSync(`${entry}.${process.pid}`, Buffer.concat([digest, script.createCachedData()]));
    fs.renameSync(`${entry}.${process.pid}`, entry);
  }
}

function saveLater(item) {
  unsaved.push(item);
  if (timer) return void timer.refresh();
  timer = setTimeout(save, SAVE_AFTER_MS).unref();
  process.once("exit", save);
}

function cachedData(entry, digest) {
  try {
    const content = fs.readFileSync(entry);
    return digest.equals(content.subarray(0, digest.length)) ? content.subarray(digest.length) : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined for a source that is not CommonJS. Node then loads it in another way, or reports the mistake. */
function compile(source, filename) {
  if (!v8) prepare();
  const tag = v8.cachedDataVersionTag();
  const entry = path.join(FOLDER, createHash("sha1").update(`${tag} ${filename}`).digest("hex"));
  const digest = createHash("sha1").update(source).digest();
  try {
    const script = new vm.Script(Module.wrap(source), { filename, cachedData: cachedData(entry, digest) });
    if (script.cachedDataRejected !== false) saveLater({ entry, digest, script, tag });
    return script.runInThisContext();
  } catch {
    return undefined;
  }
}

/** A test's own files lie in a new folder each time. */
const LASTING = ["dist", "node_modules"].map((name) => fs.realpathSync(path.join(__dirname, "../../..", name)));
const isLasting = (file) => LASTING.some((folder) => file.startsWith(folder));

const usualCompile = Module.prototype._compile;

Module.prototype._compile = function (source, file, format, ...rest) {
  const isCached = format !== "module" && isLasting(file) && !mayImport(source, file);
  this.evaluate = isCached && compile(source, file);
  // Node still makes the module's `require`.
  const text = this.evaluate ? "return module.evaluate.apply(this, arguments);" : source;
  return usualCompile.call(this, text, file, format, ...rest);
};

const usualResolve = Module._resolveFilename;

/** Most requests name a script nearby, and Node's search for it takes longer than loading it from the cache. */
Module._resolveFilename = function (name, parent, isMain, options) {
  if (/^\.\.?\/.*[^./]$/.test(name) && parent?.filename && options?.paths === undefined) {
    const file = path.join(parent.filename, "..", /\.c?js$/.test(name) ? name : `${name}.js`);
    if (file in Module._cache || fs.existsSync(file)) return file;
  }
  return usualResolve.call(this, name, parent, isMain, options);
};
