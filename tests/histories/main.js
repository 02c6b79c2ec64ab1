// Plays random histories against the real resources, provider and simulator, and judges the promises by them.
const { createHash } = require("node:crypto");
const { appendFileSync, writeFileSync } = require("node:fs");
const { parseArgs } = require("node:util");
require("./stand-ins/install");
const fc = require("fast-check");
const { PROMISES } = require("./judge");
const { Recorder } = require("./recording");
const { SABOTAGE, sabotage: breakProduct } = require("./sabotage");
const { inVirtualTime } = require("./stand-ins/clock");

const USAGE = `npm run test:histories -- [--servers N] [--fleets N] [--firmware N] [--seconds N] [--seed S]
  --servers N, --fleets N  How many histories of each kind to play. With no number, every kind is played.
  --firmware N             The same for fleets that declare firmware.
  --seconds N              Play each kind for this long. Default without a number of histories: 60.
  --seed S, --path P       Play the same histories again, or only the one that a failure names.
  --history JSON           Play one history, as a failure printed it.
  --keep-going             List every failing history, and shrink none. With --path, tell that history as it is.
  --record FILE            Write each history's requests and outcomes, for test:histories:compare. Implies --keep-going.
  --sabotage NAME          Break the product first: ${Object.keys(SABOTAGE).join(", ")}.
  --sabotages              Show that the histories catch each of those. It takes no other flag.`;

const KINDS = { servers: require("./one-server"), fleets: require("./fleets"), firmware: require("./firmware/world") };

/** An outcome is missed only if chance cannot be the reason. */
const MARGIN = 12;
/** Far more than a sabotage's own seed needs, so that other histories can catch it after they have changed. */
const MOST_TO_CATCH = 3000;

function readOptions() {
  const [text, flag] = [{ type: "string" }, { type: "boolean" }];
  const numbers = { servers: text, fleets: text, firmware: text, seconds: text, seed: text };
  const options = {
    ...numbers,
    path: text,
    history: text,
    record: text,
    sabotage: text,
    "keep-going": flag,
    sabotages: flag,
  };
  const values = { ...parseArgs({ options }).values };
  for (const name of Object.keys(numbers).filter((each) => each in values)) {
    if (!/^\d+$/.test(values[name])) throw new Error(`--${name} must be a whole number.`);
    values[name] = Number(values[name]);
  }
  if (values.sabotages && Object.keys(values).length > 1) throw new Error("--sabotages takes no other flag.");
  if ("path" in values && !("seed" in values)) throw new Error("--path needs the --seed that came with it.");
  if ("path" in values && !/^\d+(:\d+)*$/.test(values.path)) throw new Error("--path must be as a failure printed it.");
  if (values.sabotage && !Object.hasOwn(SABOTAGE, values.sabotage)) throw new Error("--sabotage has no such name.");
  if ("history" in values) values.history = JSON.parse(values.history);
  if ("record" in values && !("seed" in values)) throw new Error("--record needs a --seed, to be played again.");
  return { seed: Math.floor(Math.random() * 2 ** 31), "keep-going": "record" in values, ...values };
}

/** Resolves to the error, or to undefined if every promise held. */
const errorOf = (kind, history, { outcomes = new Set(), log, recorder }) =>
  inVirtualTime(() => KINDS[kind].play(history, { outcomes, log, recorder })).then(
    () => undefined,
    (error) => error,
  );

/** Returns whether every history passed. */
async function check(kind, { seed, path, seconds, sabotage, record, "keep-going": keepsGoing, ...counts }) {
  const { history, EXPECTED } = KINDS[kind];
  const [start, cpuStart] = [process.uptime(), process.cpuUsage()];
  const limit = counts[kind] ?? Infinity;
  const deadline = start + (seconds ?? (limit === Infinity ? 60 : Infinity));
  /** For each outcome, how many histories had it. */
  const tally = {};
  const replayOf = (at) =>
    `npm run test:histories -- --${kind} 1 --seed ${seed} --path ${at}${sabotage ? ` --sabotage ${sabotage}` : ""}`;
  let [played, failures, first] = [0, 0, undefined];

  const property = fc.asyncProperty(fc.noBias(history), async (each) => {
    if (first === undefined && process.uptime() > deadline) throw new fc.PreconditionFailure(true);
    const outcomes = new Set();
    const recorder = record === undefined ? undefined : new Recorder();
    const error = await errorOf(kind, each, { outcomes, recorder, log: keepsGoing && path ? console.log : undefined });
    if (recorder) {
      const digest = createHash("sha256").update(JSON.stringify(each)).digest("hex").slice(0, 12);
      const failure = error && (error.promise ?? error.message);
      const line = { kind, seed, path: path ?? String(played), digest, failure, runs: recorder.runs };
      appendFileSync(record, `${JSON.stringify(line)}\n`);
    }
    if (first === undefined) {
      played++;
      for (const outcome of outcomes) tally[outcome] = (tally[outcome] ?? 0) + 1;
    }
    if (error && keepsGoing) {
      console.log(`FAILED ${++failures}: ${error.message.slice(0, 200)}\n  ${replayOf(path ?? played - 1)}`);
    }
    if (!error || keepsGoing) return true;
    first ??= error;
    // Shrinking must not wander off to another promise.
    return error.promise !== first.promise;
  });
  const numRuns = path === undefined ? Math.min(limit, 1e9) : 1;
  const result = await fc.check(property, { seed, path, numRuns, endOnFailure: sabotage !== undefined });

  const { user, system } = process.cpuUsage(cpuStart);
  console.log(`${kind}: ${played} histories with seed ${seed}, in ${((user + system) / 1e6).toFixed(1)} s of CPU`);
  const outcomes = Object.entries(tally).sort(([, left], [, right]) => right - left);
  console.log(`  Histories with ${outcomes.map(([outcome, count]) => `${outcome}: ${count}`).join(", ")}`);
  if (result.counterexample) {
    const [smallest] = result.counterexample;
    const error = await errorOf(kind, smallest, { log: console.log });
    console.log(`\n${JSON.stringify(smallest)}\n\nFAILED: ${error?.promise ? error.message : (error ?? first).stack}`);
    console.log(`Play it again: ${replayOf(result.counterexamplePath)}`);
    return false;
  }
  const missed = Object.keys(EXPECTED).filter(
    (name) => (tally[name] ?? 0) < Math.floor(played / EXPECTED[name] / MARGIN),
  );
  if (missed.length > 0) console.log(`FAILED: the histories reach too few of these outcomes: ${missed.join(", ")}`);
  return failures === 0 && missed.length === 0;
}

/** Resolves to how the sabotage was caught. Rejects if it was not. */
async function catchSabotage(name) {
  const [kind, seed] = SABOTAGE[name].caughtBy;
  const mend = breakProduct(name);
  let error;
  const property = fc.asyncProperty(fc.noBias(KINDS[kind].history), async (each) => {
    error = await errorOf(kind, each, {});
    return error === undefined;
  });
  const result = await fc.check(property, { seed, numRuns: MOST_TO_CATCH, endOnFailure: true }).finally(mend);
  if (error === undefined) throw new Error(`not caught by ${MOST_TO_CATCH} histories of ${kind} with seed ${seed}`);
  const replay = `--${kind} 1 --seed ${seed} --path ${result.counterexamplePath} --sabotage ${name}`;
  // A sabotage that no longer fits its target can fail a history by a mere crash.
  if (error.promise !== PROMISES[SABOTAGE[name].breaks ?? name])
    throw new Error(`it breaks something else (${replay}): ${error.message}`);
  if (await errorOf(kind, result.counterexample[0], {}))
    throw new Error(`the history fails without it too (${replay})`);
  return `${error.promise} (${replay})`;
}

/** Returns whether every sabotage was caught. */
async function checkSabotages() {
  let missed = 0;
  for (const name of Object.keys(SABOTAGE)) {
    try {
      console.log(`caught ${name}: ${await catchSabotage(name)}`);
    } catch (error) {
      missed++;
      console.log(`FAILED ${name}: ${error.message}`);
    }
  }
  return missed === 0;
}

/** Returns whether every promise held. */
async function tell(history) {
  const kind = "platform" in history ? "firmware" : "hooks" in history ? "fleets" : "servers";
  const error = await errorOf(kind, history, { log: console.log });
  if (error) console.log(`FAILED: ${error.promise ? error.message : error.stack}`);
  return error === undefined;
}

async function main() {
  let options;
  try {
    options = readOptions();
    if (options.record !== undefined) writeFileSync(options.record, "");
  } catch (error) {
    console.error(`${error.message}\n\n${USAGE}`);
    return 2;
  }
  if (options.sabotages) return (await checkSabotages()) ? 0 : 1;
  if (options.sabotage) breakProduct(options.sabotage);
  if (options.history) return (await tell(options.history)) ? 0 : 1;
  const named = Object.keys(KINDS).filter((kind) => kind in options);
  const results = [];
  for (const kind of named.length > 0 ? named : Object.keys(KINDS)) {
    if (options[kind] !== 0) results.push(await check(kind, options));
  }
  return results.every(Boolean) ? 0 : 1;
}

process.exitCode = 1;
main().then((code) => (process.exitCode = code));
