// Installs the package into projects outside the checkout, and runs each on the real engine.
// `npm run test:install -- WORD` runs only the projects whose title holds that word.
import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { npmInstall } from "../tests/install/commands.mjs";
import { commitWorkingTree, pack, packNextRelease, readManifest } from "../tests/install/sources.mjs";
import { ROOT, ScriptError, main, say } from "./lib/run.mjs";
import { withScratchFolder } from "./lib/scratch.mjs";
import { setUp } from "./lib/setup.mjs";

const { peerDependencies, devDependencies } = readManifest(ROOT);
const SUPPORTED_SDKS = peerDependencies["@pulumi/pulumi"];
const OLDEST_SDK = SUPPORTED_SDKS.replace("^", "");
const USUAL_SDK = devDependencies["@pulumi/pulumi"];

/** The slowest first. */
const CONSUMERS = [
  { manager: "pnpm@12.30.1", from: "git", language: "TypeScript", sdk: USUAL_SDK },
  { manager: "npm", from: "git", language: "ESM", sdk: USUAL_SDK },
  { manager: "pnpm@10.34.10", from: "tarball", language: "CommonJS", sdk: USUAL_SDK, upgraded: true },
  { manager: "npm", from: "tarball", language: "CommonJS", sdk: OLDEST_SDK, workspace: true },
];

function titleOf({ manager, from, language, sdk, workspace, upgraded }) {
  const extras = [workspace && "in a workspace", upgraded && "moved and upgraded"].filter(Boolean);
  return [manager, from, language, `SDK ${sdk}`, ...extras].join(", ");
}

/** Prints the outcome of one check, and resolves to whether it passed. */
async function check(title, work) {
  const started = Date.now();
  try {
    await work();
    console.log(`ok    ${title} (${Math.round((Date.now() - started) / 1000)} s)`);
    return true;
  } catch (error) {
    console.log(`FAIL  ${title}\n${error instanceof ScriptError ? error.message : error.stack}`);
    return false;
  }
}

/** Resolves to the command that runs that release of pnpm, with its store and cache in `folder`. */
async function installPnpm(release, folder) {
  fs.mkdirSync(folder);
  await npmInstall(folder, "--prefix", folder, release);
  const folders = ["store", "cache", "state"].map((name) => `--config.${name}-dir=${path.join(folder, name)}`);
  return [path.join(folder, "node_modules/.bin/pnpm"), ...folders];
}

async function checkAll(scratch, chosen) {
  // These need the dependencies and dist/, which a fresh clone lacks until `setUp`.
  const { default: limitTo } = await import("p-limit");
  const { Consumer } = await import("../tests/install/consumer.mjs");
  const { travel } = await import("../tests/install/journey.mjs");
  const { checkTarball } = await import("../tests/install/tarball.mjs");

  say("Packing");
  const repository = path.join(scratch, "repository");
  const git = await commitWorkingTree(repository);
  const { tarball, unpacked } = await pack(repository, path.join(scratch, "packed"));
  const nextRelease = await packNextRelease(unpacked, path.join(scratch, "next"));
  const results = [await check("the tarball", () => checkTarball({ repository, tarball, unpacked }))];

  const providers = [];
  const tryConsumer = async ({ manager, from, upgraded, ...choices }) => {
    const source = from === "git" ? git : `file:${tarball}`;
    const folder = fs.mkdtempSync(path.join(scratch, "consumer-"));
    const pnpm = manager === "npm" ? undefined : await installPnpm(manager, path.join(folder, "pnpm"));
    const consumer = new Consumer(folder, { ...choices, source, pnpm });
    await consumer.create();
    providers.push(await travel(consumer, upgraded && nextRelease));
  };
  const limit = limitTo(Math.max(2, os.availableParallelism()));
  results.push(...(await Promise.all(chosen.map((each) => limit(check, titleOf(each), () => tryConsumer(each))))));

  if (providers.length > 1) {
    const compare = () => providers.forEach((stored) => assert.deepEqual(stored, providers[0]));
    results.push(await check(`the stored providers are the same from ${providers.length} folders`, compare));
  }
  return results;
}

await main(async () => {
  const [word = ""] = process.argv.slice(2);
  const chosen = CONSUMERS.filter((consumer) => titleOf(consumer).includes(word));
  if (chosen.length === 0) throw new ScriptError(`no title holds "${word}":\n${CONSUMERS.map(titleOf).join("\n")}`);
  await setUp();
  await withScratchFolder("install", async (scratch) => {
    const results = await checkAll(scratch, chosen);
    const failures = results.filter((passed) => !passed).length;
    if (failures > 0) throw new ScriptError(`${failures} of ${results.length} checks failed`);
    console.log(`All ${results.length} checks passed.`);
  });
});
