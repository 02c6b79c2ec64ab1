import { bulleted, describeChange } from "../plan/describe";
import type { Plan } from "../plan/types";
import { IdracError, reasonOf } from "../redfish/errors";
import { describeFailure, hasSucceeded, type Job } from "../redfish/job";
import type { SharedFile } from "./goal";
import { allowedBatch, type Attempt, sendImport } from "./importing";
import { spareInterruptedErasures } from "./interrupted";
import { type Observation, observe, planFor } from "./observe";
import { type Evidence, judge, type Unproven } from "./proof";
import { validate } from "./validate";

/** A dependent attribute may need its master applied first, and each pass may restart the host. */
const MAX_PASSES = 3;

/** What earlier runs left for this one to settle. */
export interface Leftovers {
  readonly unproven?: Unproven;
  /** The newest import in the queue, which may be that of a run that was killed. */
  readonly newestImport?: string;
}

/** Exports, plans, validates, imports and proves, until an export shows the declaration or an import is parked. */
export async function runPasses(attempt: Attempt, { unproven, newestImport }: Leftovers = {}): Promise<void> {
  const { server, goal, ledger } = attempt;
  const planOf = (seen: Observation, file?: SharedFile): Plan =>
    planFor(server, goal, seen, ledger.memory.history, file);
  // A shared file is imported once. What remains after it goes as ordinary changes.
  let file = unproven === undefined ? goal.file : undefined;
  let seen = await observe(server, goal.declaration);
  if (unproven !== undefined) prove(attempt, { ...unproven, after: seen.live, plan: planOf(seen) }, true);
  await spareInterruptedErasures(attempt, () => planOf(seen), newestImport);

  for (let pass = 1; ; pass++) {
    const plan = planOf(seen, file);
    server.warn([...plan.warnings, ...plan.drift.map(({ message }) => message)]);
    if (plan.changes.length + plan.problems.length === 0) return ledger.keep({ history: plan.history });
    if (pass > MAX_PASSES) {
      const undone = bulleted(`${MAX_PASSES} imports left these undone:`, plan.changes.map(describeChange));
      throw new IdracError("failed", server.host, undone);
    }

    const { live } = seen;
    const batch = allowedBatch(attempt, await validate(server, goal, { plan, live, file }));
    const job = await sendImport(attempt, batch, { history: plan.history, live });
    if (job === undefined) return;
    if ("share" in batch.source) file = undefined;
    seen = await observeAfter(attempt, job);
    prove(attempt, { sent: batch.changes, job, before: live, after: seen.live, plan: planOf(seen) }, pass < MAX_PASSES);
  }
}

async function observeAfter({ server, goal }: Attempt, job: Job): Promise<Observation> {
  try {
    return await observe(server, goal.declaration);
  } catch (error) {
    const outcome = hasSucceeded(job, "import")
      ? `import job ${job.id} reports success`
      : describeFailure(job, "import");
    const reason = `outcome unknown: ${outcome}, but no export followed to prove it: ${reasonOf(error)}`;
    throw new IdracError("unknown", server.host, reason);
  }
}

function prove({ server }: Attempt, evidence: Evidence, mayGoOn: boolean): void {
  const { failures, isCurable } = judge(evidence);
  if (failures.length === 0 || (isCurable && mayGoOn)) return;
  const { job } = evidence;
  const isContradicted = job !== undefined && hasSucceeded(job, "import");
  const heading = isContradicted ? `job ${job.id} reports success, but a new export disagrees:` : "the import failed:";
  // After an earlier run's success the difference may be later drift, which is no reason for a rollback.
  const kind = isContradicted && evidence.before === undefined ? "unknown" : "failed";
  throw new IdracError(kind, server.host, bulleted(heading, failures));
}
