// A demonstration on the real Pulumi engine and a simulated iDRAC: `npm start [-- PROFILE]`.
// Each step is judged by the simulator's record, and the first one that is not as it should be ends it with code 1.
import { createRequire } from "node:module";
import path from "node:path";
import { ScriptError, main } from "./lib/run.mjs";
import { setUp } from "./lib/setup.mjs";

/** Called only after `setUp`: a fresh clone has nothing to load before it. */
const load = createRequire(import.meta.url);

/** Settings that nothing else depends on, each with two valid values. The first two need a restart. */
const HARMLESS = [
  ["BIOS.Setup.1-1", "LogicalProc", "Enabled", "Disabled"],
  ["BIOS.Setup.1-1", "NumLock", "On", "Off"],
  ["iDRAC.Embedded.1", "NTPConfigGroup.1#NTP1", "ntp.example.com", "time.example.com"],
  ["iDRAC.Embedded.1", "SSH.1#Timeout", "900", "600"],
];

const FLAGS = { preview: [], up: ["--yes", "--skip-preview"] };

const keyOf = ({ fqdd, name }) => `${fqdd}/${name}`;

await main(async () => {
  const [given, ...extra] = process.argv.slice(2);
  if (extra.length > 0 || given?.startsWith("-")) {
    throw new ScriptError("usage: npm start [-- PROFILE], where PROFILE is a Default export in XML or JSON");
  }
  // npm runs scripts in the package's root, and names the folder where the command was typed in INIT_CWD.
  const profileFile = given === undefined ? undefined : path.resolve(process.env.INIT_CWD ?? ".", given);
  await setUp();

  const profile = profileFile && readDefaultExport(profileFile);
  const server = await load("pulumi-idrac/simulator").startSimulator({
    profileFile,
    generation: generationOf(profile?.model),
    durations: { import: 300, restart: 1000 },
  });
  try {
    await demonstrate(server, profileFile, pickChanges(server, profile));
  } finally {
    await server.close();
  }
});

function readDefaultExport(file) {
  try {
    const profile = load("../dist/provider/files").readProfileFile(file);
    if (!profile.comments.some((comment) => /^Export type is.*(Clone|Replace)/.test(comment))) return profile;
  } catch (error) {
    throw error instanceof load("../dist/provider/profile/errors").ProfileError
      ? new ScriptError(error.message)
      : error;
  }
  throw new ScriptError(`${file} is a Clone or Replace export, which also resets storage; give a Default export`);
}

/** The second digit of a model's number is its generation less ten: an R630 is 13G, and has iDRAC8. */
function generationOf(model = "") {
  const digit = Number(/\d(\d)\d/.exec(model)?.[1] ?? 5);
  return digit <= 3 ? 8 : digit <= 6 ? 9 : 10;
}

/** A few `{ fqdd, name, from, to }`. From a file that has none of the usual ones, any switches that are safe to flip. */
function pickChanges(server, profile) {
  const { liveStateOf } = load("../dist/provider/plan/attribute-table");
  const { portableProfile } = load("../dist/provider/plan/portable");
  const { parseProfile } = load("../dist/provider/profile/parse");
  const safe = liveStateOf(portableProfile(profile ?? parseProfile(server.export())));

  const usual = HARMLESS.filter(([fqdd, name]) => safe.get(fqdd, name) !== undefined);
  const switches = safe
    .all()
    .filter(({ value }) => value === "Enabled" || value === "Disabled")
    .map(({ fqdd, name }) => [fqdd, name, "Enabled", "Disabled"]);
  const picked = usual.length > 0 ? usual : switches.slice(0, HARMLESS.length);
  if (picked.length === 0)
    throw new ScriptError("the profile has no setting that is safe to change; give a fuller one");
  return picked.map(([fqdd, name, ...values]) => {
    const from = server.get(fqdd, name);
    return { fqdd, name, from, to: values.find((value) => value !== from) };
  });
}

async function demonstrate(server, profileFile, changes) {
  const components = {};
  for (const { fqdd, name, to } of changes) components[fqdd] = { ...components[fqdd], [name]: to };
  const declared = { profileFile, components, shutdownType: "Graceful" };
  const args = { connection: server.connection, ...declared };
  console.log(`\nA simulated ${server.model} answers at ${server.host}. The program declares:`);
  console.log(JSON.stringify(declared, undefined, 2));

  const { ProjectFolder, linkPackages } = load("./lib/project-folder.cjs");
  const project = new ProjectFolder({ name: "demo" });
  // The engine runs in a process group of its own, which the terminal's Ctrl-C does not reach.
  process.once("SIGINT", () => project.dispose().finally(() => process.exit(130)));
  try {
    project.write("Pulumi.yaml", "name: idrac\nruntime: { name: nodejs, options: { typescript: false } }\n");
    project.write("package.json", "{}");
    project.write(
      "index.js",
      `const { ServerConfiguration } = require("pulumi-idrac");
      exports.status = new ServerConfiguration("demo", ${JSON.stringify(args)}).status;`,
    );
    linkPackages(project.folder);
    await project.selectStack();

    const step = (title, command, expected) => runStep(server, project, { title, command, ...expected });
    const drifted = changes.at(-1);
    await step("1. The plan, read from the server", "preview", { steps: "create", named: changes });
    await step("2. Import the difference, and verify it", "up", { steps: "create", imported: changes });
    await step("3. Again, with nothing to do", "up", { steps: "same" });
    heading(`4. Someone sets ${keyOf(drifted)} to "${drifted.from}" outside Pulumi`);
    server.set(drifted.fqdd, drifted.name, drifted.from);
    await step("5. The drift is seen", "preview", { steps: "update", named: [drifted] });
    await step("6. The drift is repaired", "up", { steps: "update", imported: [drifted] });
    heading(`All as it should be. Imports: ${server.imports.length}. Restarts: ${server.restarts.length}.`);
  } finally {
    await project.dispose();
  }
}

/** Runs one Pulumi command. Its output must name `named`, and the server must receive `imported` and nothing else. */
async function runStep(server, project, { title, command, steps, named = [], imported = [] }) {
  heading(`${title}: pulumi ${command}`);
  const demand = (holds, failure) => {
    if (!holds) throw new ScriptError(`step "${title}" is not as it should be: ${failure}`);
  };
  const before = { imports: server.imports.length, restarts: server.restarts.length };
  const color = process.stdout.isTTY && !process.env.NO_COLOR ? "always" : "never";
  const {
    ok,
    stdout,
    changes: counts,
  } = await project.pulumi([command, ...FLAGS[command], `--color=${color}`], {
    onOutput: (text) => process.stdout.write(text),
  });
  demand(ok, "see the output above");

  const kinds = Object.keys(counts).filter((kind) => kind !== "same" && counts[kind] > 0);
  demand((kinds.join() || "same") === steps, `expected ${steps}, but Pulumi counted ${JSON.stringify(counts)}`);
  for (const change of named) {
    const line = `${keyOf(change)}: ${JSON.stringify(change.from)} -> ${JSON.stringify(change.to)}`;
    demand(stdout.includes(line), `the plan lacks ${line}`);
  }

  const { needsRestart } = load("../dist/provider/plan/rules/components");
  const imports = server.imports.slice(before.imports);
  const listed = (settings) => settings.map(keyOf).sort().join(", ") || "nothing";
  const received = listed(imports.flatMap(({ settings }) => settings));
  const restarts = server.restarts.length - before.restarts;
  demand(imports.length === Math.min(imported.length, 1), `the server received ${imports.length} imports`);
  demand(received === listed(imported), `the server received ${received}, not ${listed(imported)}`);
  demand(restarts === Number(imported.some(({ fqdd }) => needsRestart(fqdd))), `the host restarted ${restarts} times`);
  demand(server.wipes.length === 0, "data was destroyed");
  for (const change of imported) {
    demand(server.get(change.fqdd, change.name) === change.to, `${keyOf(change)} is not "${change.to}"`);
  }
}

function heading(text) {
  console.log(`\n=== ${text}\n`);
}
