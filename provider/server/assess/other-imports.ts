/** Imports that the record does not know: someone else's, or those of a run that was killed before it stored anything. */
import { keyOf } from "../../plan/attribute-table";
import { recordSent, recordUnconfirmed } from "../../plan/record";
import type { Change, Plan } from "../../plan/types";
import { readSystem } from "../../redfish/discovery";
import { isFinished, type Job, waitsForRestart } from "../../redfish/job";
import { lookUpJob, readImports } from "../../redfish/queue";
import type { Memory } from "../memory";
import { isHostUp } from "../readiness";
import type { ServerRun } from "../run";
import { resultFor } from "./results";
import { settledJob } from "./staged";

export interface OtherImports {
  /** The ids that the record lacks. */
  readonly unknown: readonly string[];
  /** One that waits for a restart, and is not this resource's. No import can start before it has run. */
  readonly waiting?: Job;
  /** One was running, so what was read before it ended is out of date. */
  readonly hadToWait: boolean;
}

/** Reads the queue, and waits for the imports that are under way. */
export async function lookAtImports(run: ServerRun): Promise<OtherImports> {
  const { server, memory } = run;
  const { idrac } = server;
  const { ids = [], jobs = [], known } = (await readImports(idrac, { imports: [], others: memory.otherJobs })) ?? {};
  if (idrac.manager.quirks.includes("mayLackExpand")) run.keep({ otherJobs: known?.others });
  const isOther = (id: string): boolean => id !== memory.parked?.jobId;
  const unfinished = jobs.filter((job) => isOther(job.id) && !isFinished(job));
  const running = unfinished.filter((job) => !waitsForRestart(job));
  let waiting = unfinished.find(waitsForRestart);
  let hasEnded = false;
  for (const job of running) {
    server.say(`waiting for import job ${job.id}, which is already running`);
    if ((await settledJob(server, job.id)) === "waiting") waiting = job;
    else hasEnded = true;
  }

  // Our staged job has erased nothing yet, so it must not expire an `FQDD@digest` entry.
  run.importIds ??= ids.filter(isOther);
  const unknown = unknownAmong(ids.filter(isOther), jobs, memory).filter((id) => id !== waiting?.id);
  if (hasEnded || unknown.length > 0) await noteHostIfDown(run, hasEnded);
  return { unknown, waiting, hadToWait: running.length > 0 };
}

function unknownAmong(ids: readonly string[], jobs: readonly Job[], memory: Memory): string[] {
  const { knownImports, newestImport, jobId } = memory;
  const listed = jobs.map(({ id }) => id);
  const known = knownImports ?? listed.slice(0, listed.indexOf(newestImport ?? "") + 1);
  return ids.filter((id) => id !== jobId && !known.includes(id));
}

/** An import that we did not follow may have restarted the host. */
async function noteHostIfDown(run: ServerRun, hasJustEnded: boolean): Promise<void> {
  const { idrac } = run.server;
  const { readyWhen } = run.goal.options;
  if (readyWhen === undefined || (!hasJustEnded && (await isHostUp(readyWhen)))) return;
  const { powerState } = await readSystem(idrac, idrac.link.pace.forJob());
  if (powerState === "On") run.note({ awaitsHost: true });
}

/**
 * An erasure that a killed run sent looks new, and only the iDRAC's jobs can tell. Records those that a job carried
 * out, or may have. Returns a warning for each such job; then the plan must be made again.
 */
export async function recordEarlierErasures(run: ServerRun, plan: Plan, jobIds: readonly string[]): Promise<string[]> {
  const { changes, problems } = plan;
  let erasures = changes.filter(({ kind, destroys }) => kind === "action" && destroys !== undefined);
  // A layout needs no such care: had it been created, the export would show it.
  if (erasures.length === 0 || problems.length > 0 || changes.some(({ creates }) => creates !== undefined)) return [];

  let { history } = plan;
  const warnings: string[] = [];
  const unclear: string[] = [];
  for (const id of jobIds) {
    const results = (await lookUpJob(run.server.idrac, id))?.results ?? [];
    const done = erasures.filter((erasure) => resultFor(results, erasure)?.failed === false);
    // Some firmware lists no attributes, or only those that failed.
    if (results.every(({ failed }) => failed)) unclear.push(id);
    if (done.length === 0) continue;
    history = recordSent(history, done);
    erasures = erasures.filter((erasure) => !done.includes(erasure));
    warnings.push(`Job ${id} already carried out ${keysOf(done)}, so it is not sent again.`);
  }
  if (unclear.length > 0 && erasures.length > 0) {
    history = recordUnconfirmed(history, erasures);
    warnings.push(
      `Import job ${unclear.join(", ")} ran since the last up, and does not list what it changed. It may have been ` +
        `an interrupted run that sent ${keysOf(erasures)}.`,
    );
  }
  if (warnings.length > 0) run.note({ history });
  return warnings;
}

function keysOf(changes: readonly Change[]): string {
  return changes.map(keyOf).join(", ");
}
