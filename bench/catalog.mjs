// The `firmware` command with a catalog of 100 MB. It needs no engine and no real data.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { startSimulator } from "../dist/simulator/index.js";
import { ROOT } from "../scripts/lib/run.mjs";
import catalogs from "../tests/support/catalogs.js";
import { amount } from "./measure.mjs";

const [BYTES, MOST_SECONDS, MOST_MB] = [100e6, 10, 500];

/** Dell's packages are for dozens of models each. */
const OTHER_MODELS = Object.fromEntries(Array.from({ length: 40 }, (_, number) => [1000 + number, `X${number}`]));

/** The server's BIOS comes last, so that only a whole read finds it. */
function catalogOf(characters, models) {
  const filler = (number) =>
    catalogs.updatePackage({
      ...{ id: 200_000 + number, version: `1.${number}`, pci: `ABCD:${1000 + (number % 9000)}:1028:0001` },
      models: { ...OTHER_MODELS, ...models },
    });
  const packages = Array.from({ length: Math.ceil(characters / filler(0).length) }, (_, number) => filler(number));
  return catalogs.catalog([...packages, catalogs.updatePackage({ id: 159, version: "99.0.0", models })]);
}

async function run({ host, fingerprint, password }, spy, ...flags) {
  const command = [path.join(ROOT, "dist/cli/main.js"), "firmware", "--host", host, "--fingerprint", fingerprint];
  const start = performance.now();
  const child = spawn(process.execPath, ["--require", spy, ...command, "--json", ...flags], {
    env: { ...process.env, IDRAC_PASSWORD: password },
  });
  const [, output, errors] = await Promise.all([once(child, "close"), child.stdout.toArray(), child.stderr.toArray()]);
  const seconds = (performance.now() - start) / 1000;
  return { json: JSON.parse(Buffer.concat(output)), seconds, megabytes: Number(errors.join("")) / 1024 };
}

export async function* catalog({ scratch, scale }) {
  const [file, spy] = [path.join(scratch, "catalog"), path.join(scratch, "catalog.cjs")];
  fs.writeFileSync(spy, 'process.on("exit", () => console.error(process.resourceUsage().maxRSS));');
  const idrac = await startSimulator();
  try {
    const [{ systemId, model }] = (await run(idrac, spy)).json.servers;
    const textOf = (characters) => catalogOf(characters * scale, { [systemId]: model });
    const forms = {
      "gzipped UTF-16": () => gzipSync(Buffer.from(`\ufeff${textOf(BYTES / 2)}`, "utf16le")),
      "UTF-8": () => textOf(BYTES),
    };
    for (const [form, bytes] of Object.entries(forms)) {
      fs.writeFileSync(file, bytes());
      const { json, seconds, megabytes } = await run(idrac, spy, "--catalog", file);
      assert.equal(json.entries[0].firmware.BIOS.version, "99.0.0");
      yield amount(`\`firmware\` with 100 MB of ${form}: time`, seconds, MOST_SECONDS, "s");
      yield amount("Its memory", megabytes, MOST_MB, "MB");
    }
  } finally {
    await idrac.close();
  }
}
