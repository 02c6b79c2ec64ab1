// Other people's iDRAC clients: installing them, and calling each the way its users do.
// Calls are asynchronous, so a simulator in this process can answer them.
import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { installFromCondaForge } from "./conda.mjs";
import { ScriptError, run, say } from "./run.mjs";

const PACKAGES = ["ansible==12.3.0", "IdracRedfishSupport==0.0.8", "sushy==5.14.0", "requests"];
/** It has `dellemc.openmanage` 11, which knows iDRAC10. It needs a newer Python than the other clients. */
const NEWEST_ANSIBLE = { packages: ["ansible==15.0.0"], python: "3.13" };
const DEFAULT_TIMEOUT_SECONDS = 180;

const DELL_SCRIPTS = {
  export: "ExportSystemConfigurationLocalREDFISH.py",
  preview: "ImportSystemConfigurationPreviewLocalFilenameREDFISH.py",
  import: "ImportSystemConfigurationLocalFilenameREDFISH.py",
};

/** By the route that each takes. The second leaves the restart to its caller. */
const DELL_FIRMWARE_SCRIPTS = {
  multipart: (file) => ["DeviceFirmwareMultipartUploadREDFISH.py", "--location", file, "--reboot"],
  push: (file) => ["DeviceFirmwareSimpleUpdateREDFISH.py", "--location", ".", "--image", file],
};

const ANSIBLE_LOGIN = {
  idrac_ip: "{{ idrac.address }}",
  idrac_port: "{{ idrac.port }}",
  idrac_user: "{{ idrac.username }}",
  idrac_password: "{{ idrac.password }}",
  validate_certs: false,
};

// sushy always sends NoReboot, and leaves the restart to its caller.
const SUSHY_PROGRAM = `
import pathlib, sys, time, sushy
host, username, password, command, file = sys.argv[1:]
root = sushy.Sushy("https://" + host + "/redfish/v1", username=username, password=password, verify=False)
dell = root.get_manager().get_oem_extension("Dell")
if command == "export":
    pathlib.Path(file).write_text(dell.export_system_configuration().text)
else:
    monitor = dell.import_system_configuration(pathlib.Path(file).read_text())
    root.get_system().reset_system(sushy.ResetType.FORCE_RESTART)
    while monitor.check_is_processing:
        time.sleep(1)
`;

/**
 * Installs the clients into a new virtualenv at `folder`, and returns that folder for the other functions' `venv`.
 * PYTHON names the interpreter; Ansible needs 3.11 or later.
 */
export function installPeers(folder) {
  return install(folder, process.env.PYTHON ?? "python3", PACKAGES);
}

/** The same for the newest Ansible. Its Python comes from PATH, or else from conda-forge. */
export function installNewestAnsible(folder) {
  const { packages, python: version } = NEWEST_ANSIBLE;
  const name = `python${version}`;
  if (spawnSync(name, ["--version"]).status === 0) return install(folder, name, packages);
  const programs = installFromCondaForge(name, `python=${version}`, `${folder}-python`);
  return install(folder, path.join(programs, name), packages);
}

function install(folder, interpreter, packages) {
  if (process.platform === "win32") throw new ScriptError("Ansible does not run on Windows; use WSL");
  say(`Installing ${packages.join(", ")}`);
  run("Creating a virtualenv", interpreter, ["-m", "venv", folder]);
  // Compiling all of Ansible's collections takes minutes, and Python compiles what it uses anyway.
  const flags = ["--quiet", "--no-compile", "--disable-pip-version-check"];
  run("pip install", path.join(folder, "bin", "python"), ["-m", "pip", "install", ...flags, ...packages]);
  return folder;
}

/** Runs the virtualenv's Python in `folder`, with no proxy variables and no input. Resolves to its standard output. */
function python({ venv, folder, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS }, args, variables = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/_proxy$|_CA_BUNDLE$|^ANSIBLE_/i.test(name));
  const child = spawn(path.join(venv, "bin", "python"), args, {
    cwd: folder,
    env: { ...Object.fromEntries(inherited), ...variables },
    stdio: ["ignore", "pipe", "pipe"],
    timeout: timeoutSeconds * 1000,
  });
  const text = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"])
    child[stream].setEncoding("utf8").on("data", (chunk) => (text[stream] += chunk));
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => {
      if (status === 0) return resolve(text.stdout);
      reject(new ScriptError(`the client failed (${signal ?? `exit code ${status}`}):\n${text.stdout}${text.stderr}`));
    });
  });
}

/**
 * @typedef {object} PeerCall
 * @property {string} venv From `installPeers`.
 * @property {string} folder An empty working folder.
 * @property {{ host: string, username: string, password: string }} connection
 * @property {"export" | "preview" | "import"} command
 * @property {string} file The profile to read or write, in `folder`.
 * @property {string | string[]} [target] Default ALL. Only Ansible takes a list.
 * @property {number} [timeoutSeconds]
 */

/** Dell's scripts exit 0 on failure, so this also rejects when their last verdict is not PASS. */
async function dellScript(call, [script, ...flags], variables) {
  const { host, username, password } = call.connection;
  const login = ["-ip", host, "-u", username, "-p", password, "--ssl", "false"];
  const output = await python(call, [path.join(call.venv, "bin", script), ...login, ...flags], variables);
  if (output.match(/- (PASS|FAIL)/g)?.at(-1) !== "- PASS") throw new ScriptError(`the script did not pass:\n${output}`);
  return output;
}

/** Its `command` is a key of `DELL_FIRMWARE_SCRIPTS`, and its `file` an image. @param {PeerCall} call */
function runDellFirmwareScript(call) {
  const { folder, command, file } = call;
  // Before each poll they ping the address, port included, until that works.
  fs.writeFileSync(path.join(folder, "ping"), "#!/bin/sh\n", { mode: 0o755 });
  return dellScript(call, DELL_FIRMWARE_SCRIPTS[command](file), { PATH: folder + path.delimiter + process.env.PATH });
}

/** @param {PeerCall} call */
export async function runDellScript(call) {
  const { folder, command, file, target = "ALL" } = call;
  const output = await dellScript(call, [
    DELL_SCRIPTS[command],
    ...(command === "preview" ? [] : ["--target", target]),
    ...(command === "export" ? [] : ["--filename", file]),
  ]);
  const written = command === "export" && fs.readdirSync(folder).find((name) => name.endsWith("_export.xml"));
  if (written) fs.renameSync(path.join(folder, written), path.join(folder, file));
  return output;
}

/**
 * Runs one playbook on `connections` (default: the one `connection`), with a task for each of `tasks` (default: the
 * call's own `command`, `file` and `target`). `check` with `import` is Ansible's drift check. A task can also be
 * `{ module, args }`, for another module of Dell's collection.
 * Resolves to each task's results by host: `[{ idrac0: { changed, msg } }]`.
 * @param {PeerCall & { connections?: object[], tasks?: object[], check?: boolean, forks?: number }} call
 */
export async function runAnsible(call) {
  const { venv, folder, connections = [call.connection], tasks = [call], check = false, forks = 5 } = call;
  const hosts = connections.map(({ host, username, password }, position) => {
    const { hostname, port } = new URL(`https://${host}`);
    return [`idrac${position}`, { idrac: { address: hostname, port: Number(port || 443), username, password } }];
  });
  const vars = { ansible_connection: "local", ansible_python_interpreter: path.join(venv, "bin", "python") };
  const profileTask = ({ command, file, target = "ALL" }) => ({
    module: "idrac_server_config_profile",
    args: { job_wait: true, share_name: folder, scp_file: file, command, target: [target].flat() },
  });
  const steps = tasks
    .map((task) => (task.module === undefined ? profileTask(task) : task))
    .map(({ module, args }) => ({ [`dellemc.openmanage.${module}`]: { ...ANSIBLE_LOGIN, ...args } }));
  fs.writeFileSync(
    path.join(folder, "hosts.json"),
    JSON.stringify({ all: { hosts: Object.fromEntries(hosts), vars } }),
  );
  fs.writeFileSync(
    path.join(folder, "play.json"),
    JSON.stringify([{ hosts: "all", gather_facts: false, tasks: steps }]),
  );

  const flags = ["--inventory", "hosts.json", "--forks", String(forks), ...(check ? ["--check"] : [])];
  const output = await python(call, [path.join(venv, "bin", "ansible-playbook"), ...flags, "play.json"], {
    ANSIBLE_STDOUT_CALLBACK: "ansible.posix.json",
    ANSIBLE_HOME: path.join(folder, ".ansible"),
    ANSIBLE_REMOTE_TEMP: path.join(folder, ".ansible", "remote"),
  });
  return JSON.parse(output).plays[0].tasks.map((task) => task.hosts);
}

/** sushy has no preview, and exports JSON. @param {PeerCall} call */
function runSushy(call) {
  const { connection, command, file } = call;
  return python(call, ["-c", SUSHY_PROGRAM, connection.host, connection.username, connection.password, command, file]);
}

export const PEERS = [
  { name: "Dell's scripts", run: runDellScript, commands: ["export", "preview", "import"] },
  // iDRAC8 has no multipart upload, and takes no apply time, which both always send.
  { name: "Dell's firmware scripts", run: runDellFirmwareScript, commands: ["multipart", "push"], generations: [9] },
  { name: "Ansible", run: runAnsible, commands: ["export", "preview", "import"] },
  { name: "sushy", run: runSushy, commands: ["export", "import"] },
];
