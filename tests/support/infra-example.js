// Runs the program of examples/infra, unchanged, against simulators that stand in for the servers of its host lists.
const fs = require("node:fs");
const path = require("node:path");
const { parse } = require("csv-parse/sync");
const { stringify } = require("csv-stringify/sync");
const YAML = require("yaml");
const { startSimulator } = require("../../dist/simulator");
const { ROOT, runProgram } = require("./programs");

const EXAMPLE = path.join(ROOT, "examples/infra");
const PASSWORD = "example-password";
/** The login of a pull request's preview. */
const READER = { IDRAC_USERNAME: "preview", IDRAC_PASSWORD: "example-reader" };

/** What each stack of the example needs. */
const CONFIG = { previewPassword: { value: READER.IDRAC_PASSWORD, secret: true } };

const readExample = (file) => fs.readFileSync(path.join(EXAMPLE, file), "utf8");

/** By name, each as `{ stack, hosts, rows }`: the path of its host list, and that list's rows by heading. */
function exampleFleets() {
  const fleets = Object.entries(YAML.parse(readExample("servers.yaml")).fleets).map(([name, { stacks, hosts }]) => [
    name,
    { stack: stacks[0], hosts, rows: parse(readExample(hosts), { columns: true }) },
  ]);
  return Object.fromEntries(fleets);
}

const STACKS = [...new Set(Object.values(exampleFleets()).map(({ stack }) => stack))];

/**
 * Starts a simulator for each server. Returns them by name, and the fleets with their addresses.
 *
 * @param hasReader Each already has the account for previews.
 */
async function simulateFleets({ hasReader = true } = {}) {
  const fleets = exampleFleets();
  const idracs = {};
  const reader = { UserName: READER.IDRAC_USERNAME, Password: READER.IDRAC_PASSWORD, Privilege: 1, Enable: "Enabled" };
  const fields = Object.entries(reader).map(([field, value]) => [`Users.3#${field}`, value]);
  const settings = hasReader ? { "iDRAC.Embedded.1": Object.fromEntries(fields) } : {};
  for (const row of Object.values(fleets).flatMap(({ rows }) => rows)) {
    const idrac = (idracs[row.name] = await startSimulator({ password: PASSWORD, osPort: 0, settings }));
    const { host, fingerprint, address, osPort } = idrac;
    Object.assign(row, { host, fingerprint, "OS address": address, "OS port": osPort });
  }
  return { fleets, idracs };
}

/**
 * Fills `folder` with what the program reads, and with a `kubectl` that only notes its words in kubectl.log.
 *
 * @param opensIn The hours from now until the restart window opens, for four hours.
 * @returns The variables with which the program finds that `kubectl`.
 */
function writeExample(folder, fleets, opensIn = -1) {
  const write = (file, text, mode) => {
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    fs.writeFileSync(path.join(folder, file), text, { mode });
  };
  fs.cpSync(path.join(EXAMPLE, "profiles"), path.join(folder, "profiles"), { recursive: true });
  for (const { hosts, rows } of Object.values(fleets)) write(hosts, stringify(rows, { header: true }));

  const file = YAML.parseDocument(readExample("servers.yaml"));
  file.setIn(["defaults", "readyWhen", "port"], { column: "OS port" });
  const at = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString().slice(11, 16);
  const window = { from: at(opensIn), to: at(opensIn + 4), timeZone: "UTC" };
  for (const [key, value] of Object.entries(window)) file.setIn(["x-night", key], value);
  write("servers.yaml", String(file));

  write("bin/kubectl", '#!/bin/sh\necho "$@" >> kubectl.log\n', 0o755);
  return { PATH: [path.join(folder, "bin"), process.env.PATH].join(path.delimiter) };
}

/** Evaluates the program afresh. It makes `folder` this process's directory, as the engine does for a program. */
function runExample(folder) {
  process.chdir(folder);
  return runProgram(readExample("index.ts"), { folder });
}

module.exports = { CONFIG, EXAMPLE, PASSWORD, READER, STACKS, readExample, runExample, simulateFleets, writeExample };
