/** The file of `PULUMI_IDRAC_LOG`. Its lines are a public format: fields are only ever added. */
import { randomUUID } from "node:crypto";
import { resolve } from "node:path";
import { appendLine, checkAppendable } from "../files";
import { printable } from "../plan/redaction";
import { messageOf } from "../redfish/errors";
import type { Deeds } from "../server/deeds";
import type { RunStatus } from "../server/status";
import { type Revision, revisionOf } from "./commit";
import { reportedChange, type ReportedChange } from "./document";
import { reportPaths } from "./file";

export const LOG_VARIABLE = "PULUMI_IDRAC_LOG";

/** Where a run logs, and what all its lines share. Plain data, which the program gives to the provider. */
export interface RunLog extends Revision {
  /** An absolute path. */
  readonly file: string;
  readonly run: string;
}

/** The resource that a line is about, without secrets. */
export interface LogSubject {
  readonly stack: string | null;
  readonly name: string;
  readonly type: string | null;
  readonly host: string | null;
  readonly serviceTag: string | null;
  /** The resource is being deleted, so this is its restore. */
  readonly removed: boolean;
}

export interface LogLine extends LogSubject, Omit<RunLog, "file"> {
  readonly time: string;
  readonly result: "started" | RunStatus | "failed" | "blocked";
  readonly changes: readonly ReportedChange[];
  readonly jobs: readonly string[];
  readonly deletedJobs: readonly string[];
  readonly restarts: number;
  readonly error: string | null;
}

/** @param path The variable's value. A relative path starts at the working folder. */
export function runLogOf(path: string | undefined): RunLog | undefined {
  if (!path) return undefined;
  const { PULUMI_IDRAC_REPORT, PULUMI_IDRAC_REVIEWED, PULUMI_IDRAC_TRACE } = process.env;
  const named = [path, ...reportPaths(PULUMI_IDRAC_REPORT), PULUMI_IDRAC_REVIEWED, PULUMI_IDRAC_TRACE];
  const outputs = named.flatMap((each) => (each ? resolve(each) : []));
  return { file: resolve(path), run: randomUUID(), ...revisionOf(process.cwd(), outputs) };
}

/** Why the log cannot be written. Undefined if it can. */
export function logProblem({ file }: RunLog): string | undefined {
  return problemOf(() => checkAppendable(file));
}

/** Returns once the line is on the disk, or else returns why it is not. */
export function writeLine(
  { file, run, commit, uncommitted }: RunLog,
  { stack, name, type, host, serviceTag, removed }: LogSubject,
  { result, error = null, deeds }: Pick<LogLine, "result"> & { error?: string | null; deeds?: Deeds },
): string | undefined {
  // `time` comes first: by that, a reader finds a line that follows a torn one.
  const line: LogLine = {
    ...{ time: new Date().toISOString(), stack, commit, name, host, serviceTag: deeds?.serviceTag || serviceTag },
    result,
    changes: deeds?.changes.map(reportedChange) ?? [],
    jobs: [...(deeds?.jobs ?? [])],
    restarts: deeds?.restarts ?? 0,
    ...{ error, deletedJobs: [...(deeds?.deletedJobs ?? [])], type, removed, uncommitted, run },
  };
  return problemOf(() => appendLine(file, printable(JSON.stringify(line))));
}

function problemOf(work: () => void): string | undefined {
  try {
    work();
    return undefined;
  } catch (error) {
    return printable(`${LOG_VARIABLE}: ${messageOf(error)}`);
  }
}
