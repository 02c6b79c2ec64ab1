// Drives the real Pulumi engine, and hands back what a user would see: whether it passed, what it printed, what it stored.
const { grpcClientOptions } = require("@pulumi/pulumi/runtime/settings");
const { createStack } = require("../../scripts/lib/stack.cjs");
const { fastStart, warmProviders } = require("./fast-start");
const { keyService } = require("./key-service");
const { disposeAfterTest } = require("./servers");
const { storedState } = require("./stored-state");

// The SDK never closes an inline program's channels, and gRPC shares them by port. A later engine that gets the same
// port would inherit a channel that has failed, and its run would end with no resource registered.
grpcClientOptions["grpc.use_local_subchannel_pool"] = 1;

/**
 * A stack that lasts for one test. Each operation resolves to `{ ok, output, changes, outputs }` and never throws:
 * `changes` counts steps by kind, and `outputs` holds the stack's plain output values after an `up`.
 */
async function stackOf(program, options = {}) {
  const { env, secrets } = await keyService();
  const { stack, workDir, backendUrl, dispose } = await createStack({
    program: async () => program(),
    secrets,
    ...options,
    env: fastStart({ ...env, ...warmProviders(), ...options.env }),
  });
  disposeAfterTest(dispose);
  const query = async (...args) => (await stack.workspace.runPulumiCmd([...args, "--stack", stack.name])).stdout;
  const stored = storedState({ backendUrl, name: stack.name, query });
  // After an operation the SDK would start the engine up to three more times, for the summary and the outputs.
  stack.info = stored.lastUpdate;
  stack.outputs = stored.plainOutputs;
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
    storedText: stored.storedText,
    resources: stored.resources,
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
