// For the commands that change a server.
const { spawn } = require("node:child_process");
const { MAIN } = require("../cli/run");
const { disposeAfterTest } = require("./servers");
const { temporaryFile } = require("./temporary");
const { until } = require("./until");

/** The requests that could change something. Asking for readiness, and an export, are POSTs too. */
const changesOf = ({ requests }) =>
  requests
    .filter(
      ({ method, path, kind }) => method !== "GET" && !/RemoteServices/.test(path) && !/export|session/.test(kind),
    )
    .map(({ method, path, body }) => body?.ResetType ?? body?.JobID ?? `${method} ${path.split(/[./]/).at(-1)}`);

/** The commands that a message gives, from their name on. */
const commandsIn = (text) => [...text.matchAll(/"npx pulumi-idrac ([^"]+)"/g)].map(([, command]) => command);

function follow(child) {
  disposeAfterTest(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  return { output, ended: new Promise((resolve) => child.on("close", (code) => resolve({ code, ...output }))) };
}

/** Gives a command to a shell, with nothing but the password in its environment. */
function paste(command, password) {
  const line = `"${process.execPath}" "${MAIN}" ${command}`;
  return follow(spawn("/bin/sh", ["-c", line], { env: { IDRAC_PASSWORD: password } })).ended;
}

/** Runs a command that takes its pipes for a terminal, until it asks. Gives the function that answers. */
async function untilAsked({ host, fingerprint, password }, ...args) {
  const terminal = temporaryFile("process.stdin.isTTY = process.stderr.isTTY = true;", "terminal.cjs");
  const words = ["--require", terminal, MAIN, ...args, "--host", host, "--fingerprint", fingerprint];
  const child = spawn(process.execPath, words, { env: { IDRAC_PASSWORD: password, NO_COLOR: "1" } });
  const { output, ended } = follow(child);
  await until(() => output.stderr.includes("Go on? [y/N]") || child.exitCode !== null);
  return (answer) => (child.stdin.end(answer), ended);
}

module.exports = { changesOf, commandsIn, paste, untilAsked };
