const { default: TestRunner } = require("jest-runner");
const { needsOwnProcess } = require("./kinds");

/** First the files that need a process each. Then the others, in workers that stay and keep their compiled code. */
module.exports = class TwoRounds extends TestRunner {
  async runTests(tests, ...rest) {
    const usual = this._globalConfig;
    const rounds = [
      // Zero ends a worker after each file.
      [tests.filter(({ path }) => needsOwnProcess(path)), { ...usual, workerIdleMemoryLimit: 0 }],
      [tests.filter(({ path }) => !needsOwnProcess(path)), usual],
    ];
    for (const [files, config] of rounds.filter(([files]) => files.length > 0)) {
      this._globalConfig = { ...config, maxWorkers: Math.min(config.maxWorkers, files.length) };
      await super.runTests(files, ...rest);
    }
    this._globalConfig = usual;
  }
};
