// Preloaded into each Node process that the engine starts for a test. If it is a provider, and TEST_WARM_PROVIDERS is
// set, a warm provider does its work. This process then only stands for it, so that the engine has something to end.
const Module = require("node:module");

const PROVIDER = /[\\/]@pulumi[\\/]pulumi[\\/]cmd[\\/]dynamic-provider[\\/]index\.js$/;

/** Node reads these only as it starts, so a warm provider must have started with the same. */
const nodeVariables = (env) =>
  JSON.stringify(
    Object.entries(env)
      .filter(([name, value]) => /^(NODE|SSL|OPENSSL)_/.test(name) && value !== undefined)
      .sort(),
  );

const { socket, variables } = JSON.parse(process.env.TEST_WARM_PROVIDERS ?? "{}");

if (variables === nodeVariables(process.env)) {
  const usualLoad = Module.prototype.load;
  Module.prototype.load = function (file) {
    if (!PROVIDER.test(file)) return usualLoad.call(this, file);
    const { pid, argv, env } = process;
    const provider = require("node:net").connect(socket);
    provider.on("close", () => process.exit(1)).resume();
    provider.write(`${JSON.stringify({ file, pid, argv, env, folder: process.cwd() })}\n`);
    // The engine ends each run with this, and a provider then says its last words.
    process.on("SIGINT", () => provider.write("SIGINT\n"));
  };
}

module.exports = { nodeVariables };
