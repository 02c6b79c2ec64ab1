const os = require("node:os");

/** Tests are plain JavaScript and load the built code from dist/, as users do. */
module.exports = {
  roots: ["<rootDir>/tests"],
  testMatch: ["**/*.test.js"],
  transform: {},
  testEnvironment: "<rootDir>/tests/support/jest/environment.js",
  testRunner: "<rootDir>/tests/support/jest/framework.js",
  runner: "<rootDir>/tests/support/jest/runner.js",
  // Many tests wait for a simulated job or restart, so one worker more than there are cores keeps them busy.
  maxWorkers: Math.min(os.availableParallelism() + 1, 8),
  workerIdleMemoryLimit: "1GB",
  // On a busy machine a worker needs more than the usual half second to end.
  workerGracefulExitTimeout: 5000,
  testTimeout: 120_000,
};
