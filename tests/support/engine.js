// Drives the real Pulumi engine, and hands back what a user would see: whether it passed, what it printed, what it stored.
const fs = require("node:fs");
const path = require("node:path");
const { grpcClientOptions } = require("@pulumi/pulumi/runtime/settings");
const { createStack } = require("../../scripts/lib/stack.cjs");
const { disposeAfterTest } = require("./servers");

// The SDK never closes an inline program's channels, and gRPC shares them by port. A later engine that gets the same
// port would inherit a channel that has failed, and its run would end with no resource registered.
grpcClientOptions["grpc.use_local_subchannel_pool"] = 1;

/** Variables that make the engine and its Node processes cheaper to start, and change nothing that they do. */
function fastStart(env) {
  const preload = `--require ${JSON.stringify(require.resolve("./load-on-demand.cjs"))}`;
  return { GOGC: "400", ...env, NODE_OPTIONS: `${preload} ${env?.NODE_OPTIONS ?? process.env.NODE_OPTIONS ?? ""}` };
}

/** The last entry of `pulumi stack history`, read from the backend's folder. */
function lastUpdate(backendUrl, name) {
  const folder = path.join(backendUrl.slice("file://".length), ".pulumi/history/idrac", name);
  const entries = fs.readdirSync(folder).filter((file) => file.endsWith(".history.json"));
  return JSON.parse(fs.readFileSync(path.join(folder, entries.sort().at(-1)), "utf8"));
}

/**
 * A stack that lasts for one test. Each operation resolves to `{ ok, output, changes, outputs }` and never throws:
 * `changes` counts steps by kind, and `outputs` holds the stack's plain output values after an `up`.
 */
async function stackOf(program, options = {}) {
  let exported;
  const { stack, workDir, backendUrl, dispose } = await createStack({
    program: async () => (exported = await program()),
    ...options,
    env: fastStart(options.env),
  });
  disposeAfterTest(dispose);
  // After an operation the SDK would start the engine up to three more times, for the summary and the outputs.
  const query = async (...args) => (await stack.workspace.runPulumiCmd([...args, "--stack", stack.name])).stdout;
  stack.info = async () => lastUpdate(backendUrl, stack.name);
  stack.outputs = async () =>
    exported === undefined ? {} : JSON.parse(await query("stack", "output", "--json", "--show-secrets"));
  const operation =
    (method, defaults) =>
    async ({ onOutput, ...flags } = {}) => {
      let output = "";
      const collect = (text) => (output += text);
      try {
        const result = await stack[method]({
          color: "never",
          showSecrets: false,
          onOutput: (text) => {
            collect(text);
            onOutput?.(text);
          },
          onError: collect,
          ...defaults,
          ...flags,
        });
        const changes = result.changeSummary ?? result.summary.resourceChanges;
        return { ok: true, output, changes, outputs: result.outputs ?? {} };
      } catch (error) {
        // The error repeats the output, unless the engine never started.
        return { ok: false, output: output || error.message };
      }
    };
  return {
    stack,
    workDir,
    backendUrl,
    preview: operation("preview"),
    up: operation("up"),
    refresh: operation("refresh"),
    destroy: operation("destroy"),
    driftCheck: operation("preview", { expectNoChanges: true }),
    refreshCheck: operation("previewRefresh", { expectNoChanges: true }),
    /** As `pulumi stack export` prints it, secrets encrypted. */
    storedText: () => query("stack", "export"),
    /** Our resources as stored, secrets decrypted. */
    resources: async () =>
      ((await stack.exportStack()).deployment.resources ?? []).filter(({ type }) => type.includes("/idrac:")),
  };
}

/** A stack whose program is given to each operation. */
async function changingStack() {
  let program;
  const stack = await stackOf(() => void program());
  const running = (operation) => (declare, flags) => ((program = declare), stack[operation](flags));
  return { ...stack, up: running("up"), preview: running("preview"), driftCheck: running("driftCheck"), inline: stack };
}

expect.extend({
  /** Shows the engine's output when the operation failed. */
  toPass: ({ ok, output }) => ({ pass: ok, message: () => `The operation ${ok ? "passed" : "failed"}:\n${output}` }),
});

module.exports = { changingStack, fastStart, stackOf };
