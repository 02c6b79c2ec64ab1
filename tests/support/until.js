const { setTimeout: sleep } = require("node:timers/promises");

/** Just under a test's own timeout, so that the failure names the condition. */
const DEADLINE_MS = 110_000;

/** Waits for a condition. A wait that is left behind keeps no process alive. */
async function until(condition) {
  const deadline = Date.now() + DEADLINE_MS;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`Never became true: ${condition}`);
    await sleep(10, undefined, { ref: false });
  }
}

module.exports = { until };
