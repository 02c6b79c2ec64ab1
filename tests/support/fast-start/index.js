// Makes the engine and its Node processes cheaper to start, and changes nothing that they do.
const { fork } = require("node:child_process");
const fs = require("node:fs");
const net = require("node:net");
const os = require("node:os");
const path = require("node:path");
const { cachedEngineRoot } = require("../../../scripts/lib/engine-location.cjs");
const { nodeVariables } = require("./hand-over.cjs");

const PRELOADS = ["hand-over.cjs", "load-on-demand.cjs", "code-cache.cjs"]
  .map((file) => `--require ${JSON.stringify(path.join(__dirname, file))}`)
  .join(" ");

/** The variables for an engine that has `env` besides. */
function fastStart(env) {
  return {
    GOGC: "400",
    TEST_CODE_CACHE: path.join(cachedEngineRoot(), "..", "compiled"),
    ...env,
    NODE_OPTIONS: `${PRELOADS} ${env?.NODE_OPTIONS ?? process.env.NODE_OPTIONS ?? ""}`,
  };
}

/** Gives each connection to an idle warm provider, or to a new one. They all end with this process. */
function startPool() {
  const env = { ...process.env, ...fastStart() };
  const idle = new Set();
  const newProvider = () => {
    const child = fork(path.join(__dirname, "warm-provider.js"), { env, execArgv: [], stdio: "ignore" });
    child.on("message", () => idle.add(child)).on("exit", () => idle.delete(child));
    child.unref();
    child.channel.unref();
    return child;
  };
  const socket = path.join(fs.mkdtempSync(path.join(os.tmpdir(), "pulumi-idrac-providers-")), "socket");
  const server = net.createServer({ pauseOnConnect: true }, (connection) => {
    const [child = newProvider()] = idle;
    idle.delete(child);
    child.send("run", connection);
  });
  server.listen(socket).unref();
  const stop = () => {
    server.close();
    for (const child of idle) child.kill("SIGKILL");
    fs.rmSync(path.dirname(socket), { recursive: true, force: true });
  };
  return { stop, env: { TEST_WARM_PROVIDERS: JSON.stringify({ socket, variables: nodeVariables(env) }) } };
}

let pool;

/** The variables with which an engine's providers are warm ones. These need Linux's /proc. */
function warmProviders() {
  return process.platform === "linux" ? (pool ??= startPool()).env : {};
}

afterAll(() => {
  pool?.stop();
  pool = undefined;
});

module.exports = { fastStart, warmProviders };
