// A throw-away PostgreSQL server on loopback.
import { spawn, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ScriptError, run, say } from "../../scripts/lib/run.mjs";

const DEBIAN_VERSIONS = "/usr/lib/postgresql";
const START_SECONDS = 60;
const isRoot = process.getuid?.() === 0;

/** PostgreSQL refuses to run as root. 65534 is `nobody`. */
const ACCOUNT = isRoot ? { uid: 65534, gid: 65534 } : {};

function findPrograms() {
  const versions = fs.existsSync(DEBIAN_VERSIONS) ? fs.readdirSync(DEBIAN_VERSIONS) : [];
  return [
    ...versions.map((version) => path.join(DEBIAN_VERSIONS, version, "bin")),
    ...process.env.PATH.split(path.delimiter),
  ].find((folder) => ["initdb", "postgres", "psql"].every((name) => fs.existsSync(path.join(folder, name))));
}

function installPrograms() {
  if (!isRoot || !fs.existsSync("/etc/debian_version")) {
    throw new ScriptError(
      "PostgreSQL is not installed; install its server so that `initdb`, `postgres` and `psql` are on PATH",
    );
  }
  say("Installing PostgreSQL");
  const options = { env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } };
  run("apt-get update", "apt-get", ["update", "-qq"], options);
  run("apt-get install", "apt-get", ["install", "-qq", "--yes", "--no-install-recommends", "postgresql"], options);
  const programs = findPrograms();
  if (!programs) throw new ScriptError(`apt-get installed PostgreSQL, but it is not in ${DEBIAN_VERSIONS}`);
  return programs;
}

async function freePort() {
  const probe = net.createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

/**
 * Starts a server whose files lie in the empty `folder`, installing PostgreSQL first if need be. `stop` resolves once
 * it has ended. `query` returns a statement's rows as text, or undefined when it fails.
 */
export async function startPostgres(folder) {
  const programs = findPrograms() ?? installPrograms();
  const [data, passwordFile, log] = ["data", "password", "log"].map((name) => path.join(folder, name));
  const password = randomUUID();
  fs.writeFileSync(passwordFile, password);
  if (isRoot) fs.chownSync(folder, ACCOUNT.uid, ACCOUNT.gid);
  const options = { ...ACCOUNT, cwd: folder, env: { PATH: process.env.PATH, LC_ALL: "C" } };
  const setUp = [
    "-D",
    data,
    "-U",
    "pulumi",
    "-A",
    "scram-sha-256",
    "--pwfile",
    passwordFile,
    "-E",
    "UTF8",
    "--no-sync",
  ];
  run("initdb", path.join(programs, "initdb"), setUp, { ...options, stdio: ["ignore", "ignore", 2] });

  const port = await freePort();
  const flags = ["-D", data, "-h", "127.0.0.1", "-p", String(port), "-k", ""];
  const stdio = ["ignore", "ignore", fs.openSync(log, "w")];
  const server = spawn(path.join(programs, "postgres"), flags, { ...options, stdio });
  const ended = once(server, "exit");
  const stop = () => {
    server.kill("SIGINT");
    return ended;
  };
  const url = `postgres://pulumi:${password}@127.0.0.1:${port}/postgres?sslmode=disable`;
  const query = (statement) => {
    const { status, stdout } = spawnSync(path.join(programs, "psql"), ["-XAtc", statement, url], { encoding: "utf8" });
    return status === 0 ? stdout.trim() : undefined;
  };

  const deadline = Date.now() + START_SECONDS * 1000;
  while (query("select 1") === undefined) {
    if (server.exitCode !== null || Date.now() > deadline) {
      await stop();
      throw new ScriptError(`PostgreSQL did not start:\n${fs.readFileSync(log, "utf8")}`);
    }
    await sleep(200);
  }
  return { url, query, stop };
}
