// Jest's usual framework, with the loader that a file outside the sandbox needs.
const { AsyncLocalStorage } = require("node:async_hooks");
const { default: circus } = require("jest-circus/runner");
const { freshModules } = require("../modules");

/** Each copy of the framework uses a storage of its own, which slows every later promise until it is disabled. */
const storages = new Set();
const { run } = AsyncLocalStorage.prototype;
AsyncLocalStorage.prototype.run = function (...args) {
  storages.add(this);
  return run.apply(this, args);
};

module.exports = async (globalConfig, config, environment, runtime, testPath, ...rest) => {
  if (environment.global === globalThis) {
    runtime.requireInternalModule = freshModules();
    runtime.requireModule = (file) => freshModules(runtime.requireModuleOrMock(testPath, "@jest/globals").jest)(file);
  }
  try {
    return await circus(globalConfig, config, environment, runtime, testPath, ...rest);
  } finally {
    for (const storage of storages) storage.disable();
    storages.clear();
  }
};
