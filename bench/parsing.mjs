// The cases that need no engine and no server.
import assert from "node:assert/strict";
import fs from "node:fs";
import { XMLParser } from "fast-xml-parser";
import { liveStateOf } from "../dist/provider/plan/attribute-table.js";
import { declare } from "../dist/provider/plan/declaration.js";
import { makePlan } from "../dist/provider/plan/planner.js";
import { parseProfile } from "../dist/provider/profile/parse.js";
import { figure, median, secondsOf, target } from "./measure.mjs";

const ROUNDS = 41;

function parseAndPlan(text) {
  const profile = parseProfile(text);
  const { changes, problems } = makePlan({ declaration: declare({ profile }).declaration, live: liveStateOf(profile) });
  assert.deepEqual([changes, problems], [[], []]);
}

/** The same components again under other FQDDs. */
function enlarged(text, times) {
  const [start, end] = [text.indexOf("<Component "), text.lastIndexOf("</SystemConfiguration>")];
  const copy = (number) => text.slice(start, end).replace(/(FQDD="[A-Za-z]+)/g, `$1${number || ""}`);
  return text.slice(0, start) + Array.from({ length: times }, (_, number) => copy(number)).join("") + text.slice(end);
}

export async function parsing({ wholeFile }) {
  const text = fs.readFileSync(wholeFile, "utf8");
  const large = enlarged(text, 10);
  const works = [
    () => new XMLParser({ ignoreAttributes: false }).parse(text),
    () => parseAndPlan(text),
    () => parseAndPlan(large),
  ];
  // In turns, so that a busy moment slows all alike.
  const times = works.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [position, work] of works.entries()) times[position].push(1000 * (await secondsOf(work)));
  }
  const [bare, ours, tenfold] = times.map(median);
  return [
    figure("Bare fast-xml-parser parse of the export", bare, "ms"),
    figure("Parse and plan it", ours, "ms"),
    target("… against the bare parse", ours / bare, 3, "×"),
    target("Parse and plan ten times as much, against that", tenfold / ours, 12, "×"),
  ];
}
