/** What `up` does after the assessment: import, verify with a new export, and repeat while that makes progress. */
import { setTimeout as sleep } from "node:timers/promises";
import { bulleted, describeChange } from "../../plan/describe";
import type { Change, Plan } from "../../plan/types";
import { IdracError, reasonOf } from "../../redfish/errors";
import { describeFailure, hasSucceeded, type Job } from "../../redfish/job";
import { assess, type Assessment, assessPlan, isHeldUp, planOf, refine, takesHostDown } from "../assess/assess";
import { describeGivenUp } from "../assess/misses";
import { adviceOn } from "../assess/registries";
import { describeStaged, isForGoal } from "../assess/staged";
import { type Batch, batchWithoutRestart } from "../assess/validate";
import {
  complaintsAbout,
  describeRepeats,
  type Evidence,
  isAmong,
  mayBeLate,
  missesOf,
  verify,
} from "../assess/verify";
import { describeDeferred, describeSibling } from "../findings";
import { type Observation, observeDespiteJobs } from "../read/observe";
import type { ServerRun } from "../run";
import { blocked, passGate, reportFirmware, sendImport } from "./importing";
import { replaceStaged } from "./replace-staged";

export type Status = "converged" | "staged" | "incomplete" | "deferred";

/** How a run ends when it does not fail. */
export interface Ending {
  readonly status: Status;
  /** Why the status is not `converged`. */
  readonly reasons: readonly string[];
  /** Keys of what is declared, and was sent, but cannot be verified. */
  readonly unverifiable: readonly string[];
}

/** Returns once an export shows the declaration, or once what is left must wait. */
export async function apply(run: ServerRun, assessment: Assessment): Promise<Ending> {
  const { staged, failure } = assessment;
  if (staged?.state === "ended" && run.goal.file !== undefined) await reportFirmware(run);
  if (failure !== undefined) throw failure;
  if (staged === undefined || staged.state === "ended") return runPasses(run, assessment);
  const waitsForWindow = staged.state === "outdated" && isForGoal(staged, run.goal) && !run.mayRestartNow;
  if (staged.state === "kept") run.server.warn(assessment.plan.notes.map(({ message }) => message));
  if (staged.state === "kept" || waitsForWindow) return ending("staged", [describeStaged(run.memory)], assessment);
  return replaceStaged(run, staged, assessment, async () => runPasses(run, await assess(run)));
}

function ending(status: Status, reasons: readonly string[], assessment?: Assessment): Ending {
  return { status, reasons, unverifiable: assessment?.plan.unverifiable ?? [] };
}

async function runPasses(run: ServerRun, first: Assessment): Promise<Ending> {
  const { server, goal } = run;
  /** Each further pass needs progress, which adds to these. So the passes end. */
  const applied: Change[] = [];
  for (let assessment = first; ;) {
    const { plan, seen, file } = assessment;
    server.warn([...plan.notes.map(({ message }) => message), ...assessment.warnings]);
    if (assessment.problems.length > 0) throw blocked(run, assessment.problems);
    if (isHeldUp(assessment)) return waitForSibling(run, assessment);
    if (applied.length === 0) run.keep({ knownImports: run.importIds, newestImport: undefined, siblingJob: undefined });
    if (assessment.batch === undefined) return finish(run, assessment);

    const imported = await importNext(run, assessment, assessment.batch);
    if (imported === undefined) {
      run.keep({ history: plan.history });
      return ending("deferred", [describeDeferred(goal.options), ...plan.changes.map(describeChange)], assessment);
    }
    const { batch, job } = imported;
    if (job === undefined) return ending("staged", [describeStaged(run.memory)], assessment);
    noteIfAheadOfLoss(run, plan, batch, job);
    if (goal.file?.isChecked === false) return finishUnchecked(run, job);

    const { evidence, after } = await gatherEvidence(run, batch, job, seen);
    const misses = missesOf(evidence);
    const failure = verify(run, { ...evidence, advice: await adviceOn(run, misses, after.live) }, applied);
    if (failure !== undefined) throw failure;
    server.warn(describeRepeats(evidence));
    applied.push(...batch.changes.filter((change) => !isAmong(misses, change)));
    // A shared file is imported once. What remains after it goes as ordinary changes.
    const fileLeft = "share" in batch.source ? undefined : file;
    assessment = await assessPlan(run, after, fileLeft ? planOf(run, after, fileLeft) : evidence.plan, fileLeft);
  }
}

/** A loss may wait for the restart window or be staged anew. The entry that allows it must outlast our other imports. */
function noteIfAheadOfLoss(run: ServerRun, { changes }: Plan, batch: Batch, job: Job): void {
  const isDestructive = ({ allowedBy = [] }: Change): boolean => allowedBy.length > 0;
  if (batch.restarts || batch.changes.some(isDestructive) || !changes.some(isDestructive)) return;
  const { importsAhead = [], knownImports = [] } = run.memory;
  run.note({ importsAhead: [...importsAhead.filter((id) => knownImports.includes(id)), job.id] });
}

/** The restart window closed while the iDRAC was busy. */
class WindowClosed extends Error {}

/** Sends what the restart window allows. Undefined when that is nothing. `job` is undefined when it is staged. */
async function importNext(
  run: ServerRun,
  assessment: Assessment,
  planned: Batch,
): Promise<{ batch: Batch; job: Job | undefined } | undefined> {
  const { plan, seen, risks } = assessment;
  const mustWait = (): boolean => risks.some(takesHostDown) && !run.mayRestartNow;
  const isByDay = mustWait();
  const batch = isByDay ? await batchWithoutRestart(run, plan, seen.live) : planned;
  if (batch === undefined) return undefined;
  const beforePost = async (): Promise<void> => {
    await passGate(run, isByDay ? risks.filter((risk) => !takesHostDown(risk)) : risks);
    if (!isByDay && mustWait()) throw new WindowClosed();
  };
  try {
    await beforePost();
    return { batch, job: await sendImport(run, batch, { history: plan.history, live: seen.live, beforePost }) };
  } catch (error) {
    if (error instanceof WindowClosed) return importNext(run, assessment, planned);
    throw error;
  }
}

function waitForSibling(run: ServerRun, assessment: Assessment): Ending {
  const { siblingJob, obstacle, plan } = assessment;
  if (siblingJob === undefined) throw obstacle;
  run.keep({ siblingJob });
  return ending("incomplete", [describeSibling(siblingJob), ...plan.changes.map(describeChange)]);
}

function finish(run: ServerRun, assessment: Assessment): Ending {
  const { plan, givenUp } = assessment;
  if (givenUp.length > 0) {
    throw new IdracError("refused", run.server.host, bulleted("cannot apply:", givenUp.map(describeGivenUp)));
  }
  if (plan.changes.length > 0)
    throw blocked(run, [
      "The iDRAC preview job rejects every change that is left. Correct those that the warnings name.",
    ]);
  const revision = run.goal.file?.revision;
  run.keep({ history: plan.history, misses: undefined, rollbacks: undefined, revision });
  const reasons = plan.drift.map(({ message }) => message);
  return ending(reasons.length === 0 ? "converged" : "incomplete", reasons, assessment);
}

function finishUnchecked(run: ServerRun, job: Job): Ending {
  const { server, goal } = run;
  const complaints = complaintsAbout(job, []);
  if (complaints.length > 0) throw new IdracError("failed", server.host, bulleted("the import failed:", complaints));
  server.warn(["only the job says that this import succeeded. Give localCopy to have it verified by an export."]);
  run.keep({ revision: goal.file?.revision });
  return ending("converged", []);
}

/** Exports after an import. A value can show some seconds after its job, so an unexplained miss gets one more look. */
async function gatherEvidence(
  run: ServerRun,
  batch: Batch,
  job: Job,
  before: Observation,
): Promise<{ evidence: Evidence; after: Observation }> {
  const look = async (): Promise<{ evidence: Evidence; after: Observation }> => {
    run.forgetAnswers();
    const exported = await observeAfter(run, job);
    const { seen: after, plan } = await refine(run, exported, planOf(run, exported));
    const mayHaveRestarted = batch.restarts || batch.shutdownType === "Forced";
    const evidence = { sent: batch.changes, job, mayHaveRestarted, before: before.live, after: after.live, plan };
    return { evidence, after };
  };
  const first = await look();
  if (!mayBeLate(first.evidence)) return first;
  await sleep(run.server.idrac.link.pace.limit("lateValue"));
  return look();
}

async function observeAfter({ server, goal }: ServerRun, job: Job): Promise<Observation> {
  try {
    const seen = await observeDespiteJobs(server, goal.declaration);
    if (seen.unseen?.length) throw seen.obstacle;
    return seen;
  } catch (error) {
    const outcome = hasSucceeded(job, "import")
      ? `import job ${job.id} reports success`
      : describeFailure(job, "import");
    const reason = `outcome unknown: ${outcome}, but no export followed to verify it: ${reasonOf(error)}`;
    throw new IdracError("unknown", server.host, reason);
  }
}
