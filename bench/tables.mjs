// The benchmark's tables, and the parts that fill them. A part yields rows from measure.mjs.
import { ScriptError, say } from "../scripts/lib/run.mjs";
import { catalog } from "./catalog.mjs";
import { change } from "./change.mjs";
import { exporting, rackCommands } from "./commands.mjs";
import * as drift from "./drift.mjs";
import { firmwareCheck, firmwareUpload } from "./firmware.mjs";
import { adoptedRack, upAgainstAnsible, upOf200, upOf600 } from "./fleet-up.mjs";
import { log } from "./log.mjs";
import { parsing } from "./parsing.mjs";
import { registry } from "./registry.mjs";
import { serverFile } from "./server-file.mjs";

const TABLES = {
  "Drift check by export": {
    one: drift.oneServer,
    rack: drift.rack,
    "rack-ansible": drift.rackAgainstAnsible,
    thousand: drift.thousand,
    "server-file": serverFile,
    whole: drift.wholeProfiles,
  },
  'With `read: "attributes"`, real times': { attributes: drift.oneServerByGet, "attributes-rack": drift.rackByGet },
  "One BIOS change with a restart": { change },
  "A fleet's `up` with checkpoints, one change": {
    "up-adopted": adoptedRack,
    "up-200": upOf200,
    "up-ansible": upAgainstAnsible,
    "up-600": upOf600,
  },
  "Other work": { commands: rackCommands, export: exporting, registry, parse: parsing },
  "Declared firmware": { "firmware-check": firmwareCheck, "firmware-upload": firmwareUpload },
  "The change log": { log },
  "Dell's catalog": { catalog },
};

export const PARTS = Object.values(TABLES).flatMap(Object.keys);

const printRow = (cells) => console.log(`| ${cells.join(" | ")} |`);

/** Prints each row as it comes, in the order of the tables. Resolves to the parts that did not run to their end. */
export async function printTables(bench, names) {
  const failed = [];
  for (const [title, parts] of Object.entries(TABLES)) {
    const chosen = Object.keys(parts).filter((name) => names.includes(name));
    if (chosen.length === 0) continue;
    printRow([title, "Measured", "At most", "Result"]);
    printRow(["---", "---", "---", "---"]);
    for (const name of chosen) if (!(await runPart(name, parts[name](bench)))) failed.push(name);
    console.log();
  }
  return failed;
}

async function runPart(name, rows) {
  const start = performance.now();
  try {
    for await (const row of rows) printRow(row);
    return true;
  } catch (error) {
    printRow([`The part "${name}"`, "", "", "**failed**"]);
    say(error instanceof ScriptError ? error.message : error.stack);
    return false;
  } finally {
    say(`"${name}" took ${Math.round((performance.now() - start) / 1000)} s`);
  }
}
