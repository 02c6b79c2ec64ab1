const os = require("node:os");
const { BUSY_PROCESS_FLAGS } = require("./tests/support/node-flags");

// Jest starts its workers with these.
process.execArgv.push(...BUSY_PROCESS_FLAGS);

/** Tests are plain JavaScript and load the built code from dist/, as users do. */
module.exports = {
  roots: ["<rootDir>/tests"],
  testMatch: ["**/*.test.js"],
  transform: {},
  globalSetup: "<rootDir>/tests/support/jest/set-up.js",
  testEnvironment: "<rootDir>/tests/support/jest/environment.js",
  testRunner: "<rootDir>/tests/support/jest/framework.js",
  testSequencer: "<rootDir>/tests/support/jest/sequencer.js",
  // Many tests wait for the engine, or for a simulated job or restart, so it takes more workers than cores to fill them.
  maxWorkers: Math.min(2 * os.availableParallelism(), 8),
  // A worker runs file after file, with its libraries loaded and its code compiled, until its heap is this large.
  workerIdleMemoryLimit: "600MB",
  // On a busy machine a worker needs more than the usual half second to end.
  workerGracefulExitTimeout: 5000,
  testTimeout: 120_000,
};
