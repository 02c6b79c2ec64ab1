// Drives the real Pulumi engine, and hands back what a user would see: whether it passed, what it printed, what it stored.
const { createStack } = require("../../scripts/lib/stack.cjs");
const { disposeAfterTest } = require("./servers");

/**
 * A stack that lasts for one test. Each operation resolves to `{ ok, output, changes, outputs }` and never throws:
 * `changes` counts steps by kind, and `outputs` holds the stack's plain output values after an `up`.
 */
async function stackOf(program, options = {}) {
  const { stack, workDir, dispose } = await createStack({ program: async () => program(), ...options });
  disposeAfterTest(dispose);
  const operation =
    (method, defaults) =>
    async (flags = {}) => {
      let output = "";
      const collect = (text) => (output += text);
      try {
        const result = await stack[method]({
          color: "never",
          onOutput: collect,
          onError: collect,
          ...defaults,
          ...flags,
        });
        const outputs = Object.entries(result.outputs ?? {}).map(([name, { value }]) => [name, value]);
        const changes = result.changeSummary ?? result.summary.resourceChanges;
        return { ok: true, output, changes, outputs: Object.fromEntries(outputs) };
      } catch (error) {
        // The error repeats the output, unless the engine never started.
        return { ok: false, output: output || error.message };
      }
    };
  return {
    stack,
    workDir,
    preview: operation("preview"),
    up: operation("up"),
    refresh: operation("refresh"),
    destroy: operation("destroy"),
    driftCheck: operation("preview", { expectNoChanges: true }),
    refreshCheck: operation("previewRefresh", { expectNoChanges: true }),
    /** As `pulumi stack export` prints it, secrets encrypted. */
    storedText: async () => (await stack.workspace.runPulumiCmd(["stack", "export", "--stack", stack.name])).stdout,
    /** Our resources as stored, secrets decrypted. */
    resources: async () =>
      ((await stack.exportStack()).deployment.resources ?? []).filter(({ type }) => type.includes("/idrac:")),
  };
}

expect.extend({
  /** Shows the engine's output when the operation failed. */
  toPass: ({ ok, output }) => ({ pass: ok, message: () => `The operation ${ok ? "passed" : "failed"}:\n${output}` }),
});

module.exports = { stackOf };
