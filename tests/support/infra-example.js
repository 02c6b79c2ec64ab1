// Runs the program of examples/infra, unchanged, against simulators that stand in for its inventory's servers.
const fs = require("node:fs");
const path = require("node:path");
const { startSimulator } = require("../../dist/simulator");
const { ROOT, runProgram } = require("./programs");

const EXAMPLE = path.join(ROOT, "examples/infra");
const PASSWORD = "example-password";
/** The login of a pull request's preview. */
const READER = { IDRAC_USERNAME: "preview", IDRAC_PASSWORD: "example-reader" };

const readExample = (file) => fs.readFileSync(path.join(EXAMPLE, file), "utf8");

/** Starts a simulator for each server. Returns them by name, and the inventory with their addresses. */
async function simulateInventory() {
  const inventory = JSON.parse(readExample("inventory.json"));
  const idracs = {};
  const reader = { UserName: READER.IDRAC_USERNAME, Password: READER.IDRAC_PASSWORD, Privilege: 1, Enable: "Enabled" };
  const fields = Object.entries(reader).map(([field, value]) => [`Users.3#${field}`, value]);
  const settings = { "iDRAC.Embedded.1": Object.fromEntries(fields) };
  for (const [name, server] of Object.values(inventory).flatMap(Object.entries)) {
    const idrac = (idracs[name] = await startSimulator({ password: PASSWORD, osPort: 0, settings }));
    const os = { host: idrac.address, port: idrac.osPort };
    Object.assign(server, { idrac: idrac.host, fingerprint: idrac.fingerprint, os });
  }
  return { inventory, idracs };
}

/** Fills `folder` with what the program reads. */
function writeExample(folder, inventory) {
  fs.cpSync(path.join(EXAMPLE, "profiles"), path.join(folder, "profiles"), { recursive: true });
  fs.writeFileSync(path.join(folder, "inventory.json"), JSON.stringify(inventory));
}

/** Evaluates the program afresh, as if it lay in `folder`, and returns its exports. */
function runExample(folder) {
  return runProgram(readExample("index.ts"), { folder });
}

module.exports = { EXAMPLE, PASSWORD, READER, readExample, runExample, simulateInventory, writeExample };
