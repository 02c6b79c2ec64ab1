// Takes the place of p-limit. The product keeps some queues for its whole process, and each run has its own processes.
const pLimit = require("p-limit");
const clock = require("./clock");

function limitForEachRun(concurrency) {
  const limits = new WeakMap();
  return (...parts) => {
    const run = clock.owner();
    if (!limits.has(run)) limits.set(run, pLimit(concurrency));
    return limits.get(run)(...parts);
  };
}

const install = (replaceModule) => replaceModule("p-limit", { default: limitForEachRun });

module.exports = { install, pLimit };
