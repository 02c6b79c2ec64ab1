import { at, count, listAt, printable, textAt } from "../../provider/core";
import { Columns } from "../columns";
import { type Line, showLines } from "../output";
import type { Entry } from "./read";

const HEADINGS = ["TIME (UTC)", "STACK", "SERVER", "HOST", "COMMIT", "RESULT", "WHAT CHANGED"];

const UNFINISHED = "not known: it started, and logged no end. It was killed, or is still running";

/** A row for each end, and for each start that has none. Its changes and its error stand below it. */
export class Table {
  isEmpty = true;
  readonly #columns = new Columns([HEADINGS]);

  measure(entry: Entry): void {
    this.isEmpty = false;
    this.#columns.measure(cellsOf(entry));
  }

  *render(entries: Iterable<Entry>): Generator<string> {
    yield showLines([{ text: this.#columns.align(HEADINGS), style: "bold" }]);
    for (const entry of entries) {
      const text = this.#columns.align([...cellsOf(entry), summaryOf(entry)]);
      const row: Line = ["started", "failed", "blocked"].includes(entry.result) ? { text, style: "red" } : text;
      const error = textAt(entry, "error");
      const details = [
        ...listAt(entry, "changes").map(describeChange),
        ...(error ? `error: ${error}`.split("\n") : []),
      ];
      yield showLines([row, ...details.map((detail) => `    ${detail}`)]);
    }
  }
}

function cellsOf(entry: Entry): string[] {
  const { time, name, result, uncommitted } = entry;
  const commit = textAt(entry, "commit")?.slice(0, 12);
  return [
    utc(time),
    textAt(entry, "stack") ?? "-",
    name,
    textAt(entry, "host") ?? "-",
    commit === undefined ? "-" : commit + (uncommitted === true ? "+uncommitted" : ""),
    result === "started" ? "did not finish" : result,
  ];
}

/** A time with no zone is shown as it is. */
function utc(time: string): string {
  const parsed = /(Z|[+-]\d\d:?\d\d)$/.test(time) ? Date.parse(time) : NaN;
  return Number.isNaN(parsed) ? time : new Date(parsed).toISOString().slice(0, 19).replace("T", " ");
}

function summaryOf(entry: Entry): string {
  const { result, type, removed, restarts } = entry;
  if (result === "started") return UNFINISHED;
  const [changes, jobs] = [listAt(entry, "changes").length, listAt(entry, "jobs")];
  const isWholeFile = type === "ShareImport" && changes === 0 && jobs.length > 0;
  const parts = [
    changes > 0 && count(changes, "change") + (type === "CustomDefaults" ? " to the custom defaults" : ""),
    isWholeFile && "the file on the share",
    typeof restarts === "number" && restarts > 0 && count(restarts, "restart"),
    ...listAt(entry, "deletedJobs").map((id) => `deleted job ${textAt(id)}`),
    ...jobs.map((id) => `job ${textAt(id)}`),
  ];
  return (removed === true ? "restore: " : "") + (parts.filter(Boolean).join(", ") || "nothing");
}

function describeChange(change: unknown): string {
  const [from, to] = ["from", "to"].map((key) => JSON.stringify(at(change, key) ?? null));
  return textAt(change, "text") ?? `~ ${textAt(change, "fqdd")}/${textAt(change, "name")}: ${from} -> ${to}`;
}

/** One document, with an entry on each line. The escapes of `printable` are JSON's own. */
export function* asJson(entries: Iterable<Entry>, warnings: readonly string[]): Generator<string> {
  let separator = "";
  yield '{\n  "entries": [';
  for (const entry of entries) {
    yield `${separator}\n    ${printable(JSON.stringify(entry))}`;
    separator = ",";
  }
  yield `\n  ],\n  "warnings": ${printable(JSON.stringify(warnings))}\n}\n`;
}
