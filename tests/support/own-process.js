// Runs a program in a process of its own, as the Node language host would: the engine that is built from Go has none.
const { execFile } = require("node:child_process");
const { createRequire } = require("node:module");
const { LanguageServer } = require("@pulumi/pulumi/automation/server");
const { RunResponse } = require("@pulumi/pulumi/proto/language_pb");
const { LanguageRuntimeService } = require("@pulumi/pulumi/proto/language_grpc_pb");
const { temporaryFile } = require("./temporary");

const RUNNER = require.resolve("@pulumi/pulumi/cmd/run");
const grpc = createRequire(RUNNER)("@grpc/grpc-js");

/** Previews the JavaScript in `source` on a stack from `stackOf`. Resolves to `{ ok, output }`. */
async function previewInOwnProcess({ stack }, source) {
  const program = temporaryFile(source, "program.js");
  const host = new LanguageServer();
  host.run = ({ request }, reply) => {
    const flags = {
      organization: request.getOrganization(),
      project: request.getProject(),
      stack: request.getStack(),
      monitor: request.getMonitorAddress(),
      engine: request.getArgsList()[0],
    };
    const args = [RUNNER, ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`), "--dry-run", program];
    execFile(process.execPath, args, { env: process.env, timeout: 60_000 }, (error) =>
      reply(null, new RunResponse().setError(error?.message ?? "")),
    );
  };
  const server = new grpc.Server();
  server.addService(LanguageRuntimeService, host);
  const port = await new Promise((resolve, reject) =>
    server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (error, bound) =>
      error ? reject(error) : resolve(bound),
    ),
  );
  try {
    const { stdout } = await stack.runPulumiCmd(["preview", `--client=127.0.0.1:${port}`, "--color=never"]);
    return { ok: true, output: stdout };
  } catch (error) {
    return { ok: false, output: error.message };
  } finally {
    server.forceShutdown();
  }
}

module.exports = { previewInOwnProcess };
