// Shows how two recordings of `npm run test:histories -- --record FILE` differ. Exits with 1 if they do.
const { readFileSync } = require("node:fs");

const USAGE = "npm run test:histories:compare -- BEFORE AFTER";
const SERIOUS = "Differences in requests that change the server, or in outcomes";
const READS = "Differences in reads only";
const MOST_NAMED = 8;

function load(file) {
  const lines = readFileSync(file, "utf8").split("\n").filter(Boolean);
  if (lines.length === 0) throw new Error(`${file} holds no history.`);
  const histories = lines.map((line) => JSON.parse(line));
  return new Map(histories.map((each) => [`--${each.kind} 1 --seed ${each.seed} --path ${each.path}`, each]));
}

const same = (left, right) => JSON.stringify(left) === JSON.stringify(right);
const keysOf = (left, right) => [...new Set([...Object.keys(left), ...Object.keys(right)])];

const show = (request) =>
  request === undefined
    ? "nothing"
    : [request.line, request.parameters, request.status, ...(request.attributes ?? []).map((each) => `\n      ${each}`)]
        .filter((part) => part !== undefined)
        .join(" ");

function requestDifference(before, after, isCompared) {
  for (const host of keysOf(before.requests, after.requests)) {
    const [left, right] = [before, after].map(({ requests }) => (requests[host] ?? []).filter(isCompared));
    const at = (left.length > right.length ? left : right).findIndex((_, index) => !same(left[index], right[index]));
    if (at < 0) continue;
    const [was, is] = [left[at], right[at]];
    const labelOf = (request) => (request ? `${request.line.split(" ")[0]} ${request.kind}` : "nothing");
    const part = was && is && ["line", "parameters", "attributes", "status"].find((key) => !same(was[key], is[key]));
    const group = labelOf(was) === labelOf(is) ? `${labelOf(was)}: other ${part}` : `${labelOf(was)} -> ${labelOf(is)}`;
    return { group, where: host, was: show(was), is: show(is) };
  }
  return undefined;
}

function outcomeDifference(before, after) {
  const key = keysOf(before.outcome, after.outcome).find((each) => before.outcome[each] !== after.outcome[each]);
  if (key === undefined) return undefined;
  const [was, is] = [before, after].map(({ outcome }) => outcome[key] ?? "nothing");
  return { group: `${key.split("/").at(-1)}: ${was} -> ${is}`, where: key, was, is };
}

function seriousDifference(before, after) {
  const [was, is] = [before, after].map((run) => run?.command ?? "nothing");
  if (was !== is) return { group: `command: ${was} -> ${is}`, where: "command", was, is };
  return requestDifference(before, after, ({ changes }) => changes) ?? outcomeDifference(before, after);
}

/** The first serious difference, or else the first in reads. What follows one may only be its consequence. */
function firstDifference(before, after) {
  let inReads;
  let isCutElsewhere = false;
  for (let index = 0; index < Math.max(before.runs.length, after.runs.length); index++) {
    const runs = [before.runs[index], after.runs[index]];
    const place = { run: `run ${index + 1} (${(runs[0] ?? runs[1]).command})`, runs };
    const other = runs.every(Boolean) ? requestDifference(...runs, () => true) : undefined;
    const serious = seriousDifference(...runs);
    if (runs[0]?.isCutByCount && requestDifference(runs[0], runs[1] ?? runs[0], ({ changes }) => !changes)) {
      isCutElsewhere = true;
    }
    const cause = isCutElsewhere ? " (other reads may have moved a kill or Ctrl-C)" : "";
    if (serious) return { ...serious, ...place, section: SERIOUS, group: serious.group + cause };
    inReads ??= other && { ...other, ...place, section: READS };
  }
  if (before.failure === after.failure) return inReads;
  const [was, is] = [before, after].map(({ failure }) => failure ?? "passed");
  return { section: SERIOUS, group: `judge: ${was} -> ${is}`, run: "the end", runs: [], where: "judge", was, is };
}

function print(name, { section, run, runs, where, was, is }) {
  console.log(`${name}: ${run}, ${where}${section === READS ? " (reads only)" : ""}\n  - ${was}\n  + ${is}`);
  if (section === READS || same(runs[0]?.errors, runs[1]?.errors)) return;
  for (const [index, sign] of ["-", "+"].entries()) {
    for (const error of runs[index]?.errors ?? []) console.log(`  ${sign} ${error.replaceAll("\n", "\n      ")}`);
  }
}

function summarize(section, differences) {
  const groups = new Map();
  for (const { group, history } of differences) groups.set(group, [...(groups.get(group) ?? []), history]);
  console.log(`\n${section}: ${differences.length}`);
  for (const [group, histories] of [...groups].sort(([, left], [, right]) => right.length - left.length)) {
    const names = histories.slice(0, MOST_NAMED).map(({ kind, path }) => `${kind} ${path}`);
    console.log(`${String(histories.length).padStart(6)}  ${group}\n        such as ${names.join(", ")}`);
  }
}

function main(files) {
  if (files.length !== 2) throw new Error("Name two recordings.");
  const [before, after] = files.map(load);
  const shared = [...before].filter(([name, { digest }]) => after.get(name)?.digest === digest);
  if (shared.length === 0) throw new Error("The recordings share no history. Record both with the same --seed.");
  const differences = shared.flatMap(([name, history]) => {
    const difference = firstDifference(history, after.get(name));
    if (difference) print(name, difference);
    return difference ? { ...difference, history } : [];
  });
  for (const section of [SERIOUS, READS]) {
    const own = differences.filter((each) => each.section === section);
    summarize(section, own);
  }
  console.log(`\nThe same: ${shared.length - differences.length} of ${shared.length} histories`);
  const unmatched = before.size + after.size - 2 * shared.length;
  if (unmatched > 0) console.log(`Not compared, since only one recording has them: ${unmatched}`);
  return differences.length > 0 ? 1 : 0;
}

try {
  process.exitCode = main(process.argv.slice(2));
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exitCode = 2;
}
