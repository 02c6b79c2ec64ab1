/** For processes that make much short-lived garbage, on cores that are all busy. They save a fifth of the work. */
const BUSY_PROCESS_FLAGS = ["--min-semi-space-size=32", "--max-semi-space-size=64", "--single-threaded-gc"];

module.exports = { BUSY_PROCESS_FLAGS };
