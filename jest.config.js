/** Tests are plain JavaScript and load the built code from dist/, as users do. */
module.exports = {
  roots: ["<rootDir>/tests"],
  testMatch: ["**/*.test.js"],
  transform: {},
  testEnvironment: "<rootDir>/tests/support/environment.js",
  maxWorkers: 2,
  testTimeout: 120_000,
};
