const os = require("node:os");

/** Tests are plain JavaScript and load the built code from dist/, as users do. */
module.exports = {
  roots: ["<rootDir>/tests"],
  testMatch: ["**/*.test.js"],
  transform: {},
  testEnvironment: "<rootDir>/tests/support/environment.js",
  testSequencer: "<rootDir>/tests/support/sequencer.js",
  // Many tests wait for a simulated job or restart, so one worker more than there are cores keeps them busy.
  maxWorkers: Math.min(os.availableParallelism() + 1, 8),
  // Zero gives each file a new process. To serialize a provider, Pulumi's SDK opens a debugger session that it never
  // closes. A worker with such sessions keeps all its earlier files, and grows by gigabytes outside the heap.
  workerIdleMemoryLimit: 0,
  // On a busy machine a worker needs more than the usual half second to end.
  workerGracefulExitTimeout: 5000,
  testTimeout: 120_000,
};
