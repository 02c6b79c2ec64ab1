// The self-test in this process, which is quicker than through the command.
const { examine } = require("../../dist/cli/selftest/run");
const { withServer } = require("../../dist/provider/server/server");

/** Resolves to `{ results, recording }`. */
function selfTestOf({ connection }) {
  const traffic = [];
  const visit = { connection, jobTimeout: 20, caller: { timeScale: 0.02 }, onTraffic: (each) => traffic.push(each) };
  return withServer(visit, (server) => examine(server, traffic));
}

/** The ids of the checks that had this result. */
const idsWith = (result, checks) => checks.filter((check) => check.result === result).map(({ id }) => id);

module.exports = { idsWith, selfTestOf };
