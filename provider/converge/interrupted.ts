import { keyOf } from "../plan/attribute-table";
import { remember } from "../plan/planner";
import type { Plan } from "../plan/types";
import { readSystem } from "../redfish/discovery";
import { IdracError } from "../redfish/errors";
import { isImport, waitsForRestart } from "../redfish/job";
import { lookUpJob, readQueue, unfinishedJobs } from "../redfish/queue";
import type { Attempt } from "./importing";
import { awaitImport } from "./parked";
import { resultFor } from "./validate";

/** Waits for imports that are under way, such as that of a run that was killed. Returns the newest import's id. */
export async function awaitRunningImports({ server, goal, ledger }: Attempt): Promise<string | undefined> {
  const queue = await readQueue(server.idrac, server.idrac.link.pace.forJob());
  for (const job of unfinishedJobs(queue).filter((candidate) => isImport(candidate) && !waitsForRestart(candidate))) {
    server.say(`waiting for import job ${job.id}, which is already running`);
    const { kind } = await awaitImport(server, job.id);
    if (kind === "waiting" || goal.options.readyWhen === undefined) continue;
    // It may have restarted the host.
    const { powerState } = await readSystem(server.idrac, server.idrac.link.pace.forJob());
    if (powerState === "On") ledger.note({ awaitsHost: true });
  }
  return queue?.jobs.findLast(isImport)?.id;
}

/** A killed run stores nothing, so an erasure that it sent would look new. Only the iDRAC's job can tell. */
export async function spareInterruptedErasures(
  { server, ledger }: Attempt,
  makePlan: () => Plan,
  newestImport: string | undefined,
): Promise<void> {
  if (newestImport === undefined || newestImport === ledger.memory.newestImport) return;
  ledger.keep({ newestImport });
  const { changes, problems, history } = makePlan();
  const erasures = changes.filter(({ kind, destroys }) => kind === "action" && destroys !== undefined);
  // A layout needs no such care: had it been created, the export would show it.
  if (erasures.length === 0 || problems.length > 0 || changes.some(({ creates }) => creates !== undefined)) return;

  const results = (await lookUpJob(server.idrac, newestImport))?.results ?? [];
  const done = erasures.filter((erasure) => results.length === 0 || resultFor(results, erasure)?.failed === false);
  if (done.length === 0) return;
  ledger.note({ history: remember(history, done) });
  const keys = done.map(keyOf).join(", ");
  if (results.length > 0) return server.warn([`job ${newestImport} already carried out ${keys}: not sent again.`]);
  const reason = `import job ${newestImport} ran since the last up, and may have been an interrupted run that sent ${keys}. That is not sent again. If it is still wanted, run up without it, then add it anew.`;
  throw new IdracError("unknown", server.host, reason);
}
