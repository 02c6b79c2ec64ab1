// Runs the program of examples/infra, unchanged, against simulators that stand in for its inventory's servers.
const fs = require("node:fs");
const path = require("node:path");
const ts = require("typescript");
const { startSimulator } = require("../../dist/simulator");

const EXAMPLE = path.resolve(__dirname, "../../examples/infra");
const PASSWORD = "example-password";

const read = (file) => fs.readFileSync(path.join(EXAMPLE, file), "utf8");

/** Starts a simulator for each server. Returns them by name, and the inventory with their addresses. */
async function simulateInventory() {
  const inventory = JSON.parse(read("inventory.json"));
  const idracs = {};
  for (const [name, server] of Object.values(inventory).flatMap(Object.entries)) {
    const idrac = (idracs[name] = await startSimulator({ password: PASSWORD, osPort: 0 }));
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
  const { outputText } = ts.transpileModule(read("index.ts"), {
    compilerOptions: { module: "CommonJS", target: "ES2022" },
  });
  const outputs = {};
  new Function("require", "exports", "__dirname", outputText)(require, outputs, folder);
  return outputs;
}

module.exports = { EXAMPLE, PASSWORD, runExample, simulateInventory, writeExample };
