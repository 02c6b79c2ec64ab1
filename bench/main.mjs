// Measures this package beside other clients, and prints a Markdown table. docs/performance.md gives the method.
// `npm run bench -- one rack` runs only the cases named. PEERS_VENV names a virtualenv that already holds the clients.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { ROOT, ScriptError, main, say } from "../scripts/lib/run.mjs";
import { withScratchFolder } from "../scripts/lib/scratch.mjs";
import { setUp } from "../scripts/lib/setup.mjs";

const SEED = "scp/r660-idrac9-full.xml";

/** These need the dependencies and dist/, which a fresh clone lacks until `setUp`. */
async function loadCases() {
  const drift = await import("./drift.mjs");
  return {
    one: drift.oneServer,
    rack: drift.rack,
    forks: drift.rackByAnsible,
    whole: drift.wholeProfiles,
    thousand: drift.thousand,
    change: (await import("./change.mjs")).change,
    export: (await import("./export.mjs")).exporting,
    parse: (await import("./parsing.mjs")).parsing,
  };
}

await main(async () => {
  const seed = path.resolve(ROOT, process.env.SCP_CORPUS ?? "../shared/corpus", SEED);
  if (!fs.existsSync(seed))
    throw new ScriptError(`${seed} is missing; set SCP_CORPUS to the folder that holds ${SEED}`);
  await setUp();
  const cases = await loadCases();
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(cases);
  const unknown = names.find((name) => !Object.hasOwn(cases, name));
  if (unknown) throw new ScriptError(`there is no case "${unknown}"; choose from ${Object.keys(cases).join(", ")}`);

  const { Workbench } = await import("./workbench.mjs");
  await withScratchFolder("bench", async (scratch) => {
    const bench = new Workbench(scratch, seed);
    say(`${os.availableParallelism()} cores of ${os.cpus()[0].model}, Node ${process.versions.node}`);
    console.log("| Work | Measured | Target |\n| --- | --- | --- |");
    for (const name of names) {
      for (const { what, measured, target } of await cases[name](bench))
        console.log(`| ${what} | ${measured} | ${target} |`);
    }
  });
});
