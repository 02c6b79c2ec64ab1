import { resolve } from "node:path";
import { pause, writeFileAtomically } from "../files";
import { printable } from "../plan/redaction";
import { messageOf } from "../redfish/errors";
import type { PlanDocument } from "./document";
import { renderMarkdown } from "./markdown";

/** On Windows a virus scanner opens each new file for a moment, and nothing can replace the file meanwhile. */
const PAUSES_MILLISECONDS = [20, 50, 100, 200, 400, 800];

/** The files that `PULUMI_IDRAC_REPORT` names: one path, or several joined by commas. */
export function reportPaths(paths: string | undefined): string[] {
  return paths ? paths.split(/(?<=\.(?:md|json)),/i) : [];
}

/** An inline program can outlive its run. It must not write over the report of that stack's next run. */
const latest = new Map<string, ReportFile>();

/** One file of `PULUMI_IDRAC_REPORT`. */
export class ReportFile {
  /** The file is this run's, and no longer an earlier one's. */
  wasWritten = false;
  /** Why the latest write failed, if it did. */
  problem: string | undefined;

  readonly #place: string;

  constructor(
    private readonly path: string,
    stack: string,
  ) {
    this.#place = `${stack}\n${resolve(path)}`;
    latest.set(this.#place, this);
  }

  /** Never throws. It waits for a file that has just begun to fail, and for the last write. */
  write(plan: PlanDocument, isLast: boolean): void {
    if (latest.get(this.#place) !== this) return;
    const isJson = /\.json$/i.test(this.path);
    const text = isJson ? `${printable(JSON.stringify(plan, undefined, 2))}\n` : renderMarkdown(plan);
    const pauses = this.problem === undefined || (isLast && this.wasWritten) ? PAUSES_MILLISECONDS : [];
    for (const milliseconds of [0, ...pauses]) {
      if (milliseconds > 0) pause(milliseconds);
      this.#attempt(text);
      if (this.problem === undefined) return;
    }
  }

  #attempt(text: string): void {
    try {
      writeFileAtomically(this.path, text, 0o644);
      this.wasWritten = true;
      this.problem = undefined;
    } catch (error) {
      this.problem = `PULUMI_IDRAC_REPORT: ${messageOf(error)}`;
    }
  }
}
