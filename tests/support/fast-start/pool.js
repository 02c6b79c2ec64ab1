// The warm providers of one jest worker.
const { fork } = require("node:child_process");
const fs = require("node:fs");
const net = require("node:net");
const os = require("node:os");
const path = require("node:path");
const { BUSY_PROCESS_FLAGS } = require("../node-flags");
const { nodeVariables } = require("./hand-over.cjs");

/** Gives each connection to an idle warm provider, or to a new one. They all end with this process. */
function startPool(env) {
  const idle = new Set();
  const newProvider = () => {
    const child = fork(path.join(__dirname, "warm-provider.js"), {
      env,
      execArgv: BUSY_PROCESS_FLAGS,
      stdio: "ignore",
    });
    child.on("message", () => idle.add(child)).on("exit", () => idle.delete(child));
    child.unref();
    child.channel.unref();
    return child;
  };
  const socket = path.join(
    fs.mkdtempSync(path.join(process.env.TEST_RUN_FOLDER ?? os.tmpdir(), "providers-")),
    "socket",
  );
  const server = net.createServer({ pauseOnConnect: true }, (connection) => {
    const child = [...idle].at(-1) ?? newProvider();
    idle.delete(child);
    child.send("run", connection);
  });
  server.listen(socket).unref();
  process.once("exit", () => fs.rmSync(path.dirname(socket), { recursive: true, force: true }));
  return { TEST_WARM_PROVIDERS: JSON.stringify({ socket, variables: nodeVariables(env) }) };
}

let variables;

/** The variables that lead an engine to the pool. The first call starts it, for providers with this environment. */
const poolVariables = (env) => (variables ??= startPool(env));

module.exports = { poolVariables };
