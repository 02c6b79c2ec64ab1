// Measures this package beside other clients. Standard output gets each figure beside its target. The method
// is in docs/performance.md. `npm run bench -- one rack` runs only the parts named.
// PEERS_VENV names a virtualenv that already holds the other clients.
// `--forks 50` gives Ansible's drift checks another number of forks.
// `--scale 0.02` shrinks the racks and the device's times, to check that the parts run. Its figures mean nothing.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { ROOT, ScriptError, main, say } from "../scripts/lib/run.mjs";
import { withScratchFolder } from "../scripts/lib/scratch.mjs";
import { setUp } from "../scripts/lib/setup.mjs";

function readArguments() {
  try {
    const options = { scale: { type: "string", default: "1" }, forks: { type: "string" } };
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    throw new ScriptError(error.message);
  }
}

function inCorpus(name) {
  const found = path.resolve(ROOT, process.env.SCP_CORPUS ?? "../shared/corpus", name);
  if (fs.existsSync(found)) return found;
  throw new ScriptError(`${found} is missing; set SCP_CORPUS to the folder that holds ${name}`);
}

await main(async () => {
  const { values, positionals } = readArguments();
  const scale = Number(values.scale);
  if (!(scale > 0 && scale <= 1)) throw new ScriptError("--scale must be above 0, and at most 1");
  const forks = values.forks === undefined ? undefined : Number(values.forks);
  if (forks !== undefined && !(Number.isInteger(forks) && forks > 0))
    throw new ScriptError("--forks must be 1 or more");
  const needsCorpus = positionals.length === 0 || positionals.some((name) => !["log", "catalog"].includes(name));
  const wholeFile = needsCorpus && inCorpus("scp/r660-idrac9-full.xml");
  const attributesFolder = needsCorpus && inCorpus("attributes/r750-idrac9-6.00");
  await setUp();
  // These need the dependencies and dist/, which a fresh clone lacks until now.
  const { PARTS, printTables } = await import("./tables.mjs");
  const { Workbench } = await import("./workbench.mjs");
  const unknown = positionals.find((name) => !PARTS.includes(name));
  if (unknown) throw new ScriptError(`there is no part "${unknown}"; choose from ${PARTS.join(", ")}`);

  say(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.versions.node}`);
  if (scale < 1) say("With --scale, the figures and results below mean nothing");
  const failed = await withScratchFolder("bench", (scratch) => {
    const settings = { scratch, wholeFile, attributesFolder, scale, forks };
    const bench = needsCorpus ? new Workbench(settings) : settings;
    return printTables(bench, positionals.length > 0 ? positionals : PARTS);
  });
  if (failed.length > 0) throw new ScriptError(`these parts did not run to their end: ${failed.join(", ")}`);
});
