// Runs the built command as a user would. Always asynchronously: the simulators live in this process.
const { spawn } = require("node:child_process");
const { createRequire } = require("node:module");
const path = require("node:path");
const { disposeAfterTest, simulator } = require("../support/servers");
const { temporaryFile } = require("../support/temporary");

// Through Node's own `require`, so that the processes serve all the files of a worker.
const { runInWarmProcess } = createRequire(__filename)("../support/warm-processes");

const MAIN = path.resolve(__dirname, "../../dist/cli/main.js");

function environmentWith(env) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^IDRAC_|_proxy$/i.test(name));
  return { ...Object.fromEntries(inherited), ...env };
}

const withJson = (result) => Object.defineProperty(result, "json", { get: () => JSON.parse(result.stdout) });

/** In a new process. `ended` resolves to `{ code, stdout, stderr }`, and `json` parses the output when it is read. */
function start(args, { env, nodeFlags = [] } = {}) {
  const child = spawn(process.execPath, [...nodeFlags, MAIN, ...args], {
    env: environmentWith(env),
    stdio: ["ignore", "pipe", "pipe"],
  });
  disposeAfterTest(() => void child.kill("SIGKILL"));
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  const ended = new Promise((resolve) => child.on("close", (code) => resolve(withJson({ code, ...output }))));
  return { child, output, ended };
}

/** Like `start(...).ended`, but in a process that has run commands before, unless Node needs flags. */
function run(args, options = {}) {
  if (options.nodeFlags) return start(args, options).ended;
  const { ended, stop } = runInWarmProcess({ argv: [MAIN, ...args], env: environmentWith(options.env) });
  disposeAfterTest(stop);
  return ended.then(withJson);
}

/** Runs a command against a simulator, or the connection that `simulate` printed. */
const runOn = ({ host, fingerprint, password }, ...args) =>
  run([...args, "--host", host, "--fingerprint", fingerprint], { env: { IDRAC_PASSWORD: password } });

/** An XML file from `{ FQDD: { name: value } }`, one attribute a line from line 3. A list repeats its name. */
function profileFile(components, header = "") {
  const lines = Object.entries(components).flatMap(([fqdd, attributes]) => [
    `<Component FQDD="${fqdd}">`,
    ...Object.entries(attributes).flatMap(([name, values]) =>
      [values].flat().map((value) => {
        const element = `<Attribute Name="${name}">${value.inactive ?? value}</Attribute>`;
        return value.inactive === undefined ? element : `<!-- ${element} -->`;
      }),
    ),
    "</Component>",
  ]);
  return temporaryFile([`<SystemConfiguration ${header}>`, ...lines, "</SystemConfiguration>"].join("\n"));
}

/** A host list of simulators, by name. */
function hostsFile(servers) {
  const rows = Object.entries(servers).map(([name, { host, fingerprint }]) => `${name},${host},${fingerprint}`);
  return temporaryFile(["name,host,fingerprint", ...rows].join("\n"), "hosts.csv");
}

/** Runs a command against simulators, given by name, that have the default password. */
const runOnAll = (servers, ...args) =>
  run([...args, "--hosts", hostsFile(servers)], { env: { IDRAC_PASSWORD: "calvin" } });

/** Starts a simulator for each entry of `{ name: options }`. */
async function rackOf(options) {
  return Object.fromEntries(
    await Promise.all(Object.entries(options).map(async ([name, each]) => [name, await simulator(each)])),
  );
}

const inactive = (value) => ({ inactive: value });

module.exports = { MAIN, hostsFile, inactive, profileFile, rackOf, run, runOn, runOnAll, start };
