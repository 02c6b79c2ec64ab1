// Jest's usual framework, with the loader that a file outside the sandbox needs.
const path = require("node:path");
const circus = require("jest-circus/runner");
const { freshModules } = require("../modules");

const SIMULATOR = path.resolve(__dirname, "../../../dist/simulator") + path.sep;

/** Each file has its own provider, which remembers registries and secrets. Simulators keep nothing of each other. */
const isShared = (file) => file.startsWith(SIMULATOR);

module.exports = (globalConfig, config, environment, runtime, testPath, ...rest) => {
  if (environment.global === globalThis) {
    runtime.requireInternalModule = freshModules();
    runtime.requireModule = (file) => {
      const { jest } = runtime.requireModuleOrMock(testPath, "@jest/globals");
      return freshModules({ isShared, jest })(file);
    };
  }
  return (circus.default ?? circus)(globalConfig, config, environment, runtime, testPath, ...rest);
};
