// Makes the engine and its Node processes cheaper to start, and changes nothing that they do.
const { createRequire } = require("node:module");
const path = require("node:path");
const { cachedEngineRoot } = require("../../../scripts/lib/engine-location.cjs");

// Through Node's own `require`, so that the pool serves all the files of a worker.
const { poolVariables } = createRequire(__filename)("./pool");

const PRELOADS = ["hand-over.cjs", "load-on-demand.cjs", "code-cache.cjs"]
  .map((file) => `--require ${JSON.stringify(path.join(__dirname, file))}`)
  .join(" ");

/** The variables for an engine that has `env` besides. */
function fastStart(env) {
  return {
    GOGC: "400",
    TEST_CODE_CACHE: path.join(cachedEngineRoot(), "..", "compiled"),
    // With this, Node reads all its authorities as it starts. Tests reach no server that needs them.
    NODE_EXTRA_CA_CERTS: undefined,
    ...env,
    NODE_OPTIONS: `${PRELOADS} ${env?.NODE_OPTIONS ?? process.env.NODE_OPTIONS ?? ""}`,
  };
}

/** The variables with which an engine's providers are warm ones. These need Linux's /proc. */
function warmProviders() {
  return process.platform === "linux" ? poolVariables({ ...process.env, ...fastStart() }) : {};
}

module.exports = { fastStart, warmProviders };
