// The `log` command on a million lines. It needs no server, no engine and no real data.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { reportedChange } from "../dist/provider/report/document.js";
import { ROOT } from "../scripts/lib/run.mjs";
import { amount } from "./measure.mjs";

const [LINES, SERVERS, MOST_MB] = [1_000_000, 200, 200];

/** A slow reader takes nothing for this long, in which a writer that does not wait would keep all its output. */
const STALL_MILLISECONDS = 20_000;

const CHANGE = { fqdd: "BIOS.Setup.1-1", name: "LogicalProc", from: "Enabled", to: "Disabled", kind: "setting" };
const changes = [reportedChange({ ...CHANGE, secret: false, restart: true })];

/** Each run has a line for each server, with this result. */
function writeLog(file, lines, resultOfRound) {
  const handle = fs.openSync(file, "w");
  for (let round = 0; round < lines / SERVERS; round++) {
    const [result, run] = resultOfRound(round);
    const hasEnded = result !== "started";
    const lineOf = (_, server) => ({
      time: new Date(Date.UTC(2026, 0, 1, 0, round, 0, server)).toISOString(),
      ...{ stack: "prod", commit: run.toString(16).padEnd(40, "c"), name: `rack-node-${server}` },
      ...{ host: `192.0.2.${server}`, serviceTag: `TAG${server}`, result, changes: hasEnded ? changes : [] },
      ...{ jobs: hasEnded ? [`JID_${1e11 + run * SERVERS + server}`] : [], restarts: Number(hasEnded), error: null },
      ...{ deletedJobs: [], type: "ServerConfiguration", removed: false, uncommitted: false },
      run: String(run).padStart(36, "0"),
    });
    fs.writeSync(handle, Array.from({ length: SERVERS }, (...each) => `${JSON.stringify(lineOf(...each))}\n`).join(""));
  }
  fs.closeSync(handle);
}

/** Resolves to the peak memory in MB, and the seconds. Fails unless the output has this many lines. */
async function read(file, flags, expected, stall = 0) {
  const spy = `${file}.cjs`;
  fs.writeFileSync(spy, 'process.on("exit", () => console.error(process.resourceUsage().maxRSS));');
  const start = performance.now();
  const child = spawn(process.execPath, ["--require", spy, path.join(ROOT, "dist/cli/main.js"), "log", file, ...flags]);
  const [closed, errors] = [once(child, "close"), child.stderr.toArray()];
  await once(child.stdout, "readable");
  await sleep(stall);
  let lines = 0;
  for await (const chunk of child.stdout) for (let at = -1; (at = chunk.indexOf("\n", at + 1)) >= 0;) lines++;
  assert.deepEqual([(await closed)[0], lines], [0, expected]);
  return { megabytes: Number((await errors).join("")) / 1024, seconds: (performance.now() - start) / 1000 };
}

export async function* log({ scratch, scale }) {
  const file = path.join(scratch, "log.jsonl");
  const lines = 2 * SERVERS * Math.ceil((LINES * scale) / SERVERS / 2);
  writeLog(file, lines, (round) => [round % 2 ? "converged" : "started", Math.floor(round / 2)]);
  const table = await read(file, [], 1 + lines);
  yield amount("`log` of a million lines: time", table.seconds, undefined, "s");
  yield amount("Its memory", table.megabytes, MOST_MB, "MB");
  const slow = await read(file, ["--json"], 5 + lines / 2, STALL_MILLISECONDS * scale);
  yield amount("The same as JSON, into a slow pipe", slow.megabytes, MOST_MB, "MB");
  writeLog(file, lines, (round) => ["started", round]);
  const unfinished = await read(file, [], 1 + lines, STALL_MILLISECONDS * scale);
  yield amount("A million unfinished runs, into a slow pipe", unfinished.megabytes, MOST_MB, "MB");
  fs.rmSync(file);
}
