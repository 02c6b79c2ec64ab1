/** Everything that comes before an import: read the server, plan, and validate. `pulumi preview` ends here. */
import { AttributeTable } from "../../plan/attribute-table";
import { bulleted, describeChange } from "../../plan/describe";
import { risksOf } from "../../plan/risk-names";
import { exportTargets } from "../../plan/rules/components";
import { warnings } from "../../plan/step";
import type { Change, Plan, Risk } from "../../plan/types";
import type { IdracError } from "../../redfish/errors";
import { blockedBy } from "../../redfish/queue";
import type { SharedFile } from "../../spec/goal";
import { BLANK_HISTORY } from "../memory";
import { blocksExports, type Observation, observe, observeByGet, observeDespiteJobs, planFor } from "../read/observe";
import type { ServerRun } from "../run";
import { takeHandover } from "./handover";
import { givenUpIn, goesWith } from "./misses";
import { lookAtImports, type OtherImports, recordEarlierErasures } from "./other-imports";
import { withRegistry } from "./registries";
import { declaredKeyOf } from "./results";
import { isForGoal, lookAtStaged, type Staged } from "./staged";
import { validate, validateUnchecked, type Validation, withoutPreviewJob } from "./validate";
import { describeRepeats, isAmong, verify } from "./verify";

/** Where a server stands, and what the next import would be. Making one changes no setting. */
export interface Assessment extends Validation {
  readonly seen: Observation;
  /** Without the changes that two restarts did not apply. */
  readonly plan: Plan;
  readonly givenUp: readonly Change[];
  /** Of all that is left to do, not only of the next import. */
  readonly risks: readonly Risk[];
  /** False when `up` may find changes that the plan lacks. */
  readonly isPlanned: boolean;
  /** The shared file, while it is still to be imported. */
  readonly file?: SharedFile;
  readonly staged?: Staged;
  /** Why the iDRAC takes no import now. */
  readonly obstacle?: IdracError;
  /** The job in the way is staged by another resource of this stack. */
  readonly siblingJob?: string;
  /** An earlier run's import has ended badly. */
  readonly failure?: IdracError;
}

const NOTHING_SEEN: Observation = { live: new AttributeTable(), serviceTags: [] };

/** @param readsQueueFirst `up` must not export beside a running import. A drift check saves that request if it can. */
export async function assess(run: ServerRun, { readsQueueFirst = true } = {}): Promise<Assessment> {
  const { file, options } = run.goal;
  const staged = await lookAtStaged(run);
  if (staged?.state === "kept") return assessKept(run, staged);

  const needsQueue = readsQueueFirst || options.readyWhen !== undefined || Boolean(options.allowDataLoss?.length);
  let imports = needsQueue || file?.isChecked === false ? await lookAtImports(run) : undefined;
  if (file?.isChecked === false) return { ...(await assessUnchecked(run, file, staged)), staged };
  let seen = await look(run, staged);
  const ended = staged?.state === "ended" && isForGoal(staged, run.goal) ? staged : undefined;
  // A shared file is imported once. What remains after it goes as ordinary changes.
  const wholeFile = ended?.job === undefined ? file : undefined;
  let plan = planOf(run, seen, wholeFile);
  if (needsWiderExport(run, seen, plan)) {
    seen = await observe(run.server, run.goal.declaration, true);
    plan = planOf(run, seen, wholeFile);
  }
  if (imports === undefined && (hasWork(plan) || plan.drift.length > 0 || seen.obstacle !== undefined)) {
    imports = await lookAtImports(run);
    if (imports.hadToWait) seen = await look(run, staged);
    plan = planOf(run, seen, wholeFile);
  }
  ({ seen, plan } = await refine(run, seen, plan, wholeFile));

  // A job that is gone may have been deleted before it ran. Then its settings are simply planned again.
  const evidence = ended?.job && { sent: ended.changes, job: ended.job, after: seen.live, plan };
  if (evidence) run.sent.push(...evidence.sent);
  const failure = evidence && verify(run, evidence);
  const earlierErasures = await recordEarlierErasures(run, plan, imports?.unknown ?? []);
  if (earlierErasures.length > 0) plan = planOf(run, seen, wholeFile);
  const repeated = evidence && !failure ? describeRepeats(evidence) : [];
  plan = { ...plan, notes: [...warnings(...repeated, ...earlierErasures), ...plan.notes] };

  if (staged !== undefined && staged.state !== "ended") return assessReplacement(run, seen, plan, staged);
  return { ...(await assessBehind(run, seen, plan, imports, wholeFile)), staged, failure };
}

/** Whether a job on the iDRAC keeps this run from importing, or from seeing that it need not. */
export function isHeldUp({ obstacle, plan, isPlanned }: Assessment): boolean {
  return obstacle !== undefined && (plan.changes.length > 0 || !isPlanned);
}

export function takesHostDown({ kind }: Risk): boolean {
  return kind === "restart" || kind === "powerOff";
}

function hasWork({ changes, problems }: Plan): boolean {
  return changes.length + problems.length > 0;
}

export function planOf(run: ServerRun, seen: Observation, file?: SharedFile): Plan {
  const { server, goal, memory, sent } = run;
  const importIds = run.importIds?.filter((id) => !memory.importsAhead?.includes(id));
  return planFor(server, goal, seen, { history: memory.history, importIds, sentInRun: sent, file });
}

/** Plans again with the server's registries, if something is to change that they describe. */
export async function refine(
  run: ServerRun,
  first: Observation,
  plan: Plan,
  file?: SharedFile,
): Promise<{ seen: Observation; plan: Plan }> {
  const seen = file === undefined ? await withRegistry(run, first, plan) : first;
  return { seen, plan: seen === first ? plan : planOf(run, seen) };
}

/** Reads the server in the cheapest safe way: the program's fresh export, plain GETs, or a new export. */
export async function look(run: ServerRun, staged: Staged | undefined): Promise<Observation> {
  const { server, goal } = run;
  const handed = takeHandover(run);
  // A plan that destroys data must come from the provider's own export, not from the program's.
  if (handed !== undefined && !planOf(run, handed).changes.some(({ destroys }) => destroys)) return handed;
  run.forgetAnswers();
  if (goal.options.read === "attributes" && staged === undefined) {
    const seen = await observeByGet(server, goal.declaration, { isWholeOrNothing: true });
    const plan = seen.unseen?.length === 0 ? planOf(run, seen) : undefined;
    if (plan !== undefined && !hasWork(plan) && plan.drift.length === 0) return seen;
  }
  return observeDespiteJobs(server, goal.declaration);
}

/** To suggest the right component for an unknown name, the export must hold the other components too. */
function needsWiderExport({ goal }: ServerRun, seen: Observation, { problems }: Plan): boolean {
  const isNarrow = !exportTargets(goal.declaration.settings.map(({ fqdd }) => fqdd)).includes("ALL");
  return isNarrow && seen.unseen === undefined && problems.some(({ kind }) => kind === "unknown");
}

/** Validates a plan, and names its risks. */
export async function assessPlan(
  run: ServerRun,
  seen: Observation,
  whole: Plan,
  file?: SharedFile,
): Promise<Assessment> {
  const { options } = run.goal;
  const givenUp = givenUpIn(run, whole.changes);
  // What ends our access waits for the rest, and a file on a share would take the given-up values along.
  const isHeld = (change: Change): boolean =>
    givenUp.some((each) => each === change || goesWith(change, each)) || change.endsAccess || file !== undefined;
  const plan = givenUp.length === 0 ? whole : { ...whole, changes: whole.changes.filter((change) => !isHeld(change)) };
  let { obstacle } = seen;
  let validation = withoutPreviewJob(plan, options);
  try {
    if (obstacle === undefined) validation = await validate(run, plan, seen.live, file);
  } catch (error) {
    if (!blocksExports(error)) throw error;
    if (error.kind === "blocked") obstacle = error;
    // Under System Lockdown the plan is still worth showing: it says what differs.
    else validation = { ...validation, problems: [...validation.problems, error.reason] };
  }
  const risks = risksFor(run, plan.changes, validation);
  return { ...validation, seen, plan, givenUp, risks, isPlanned: !seen.unseen?.length, file, obstacle };
}

function risksFor({ goal, server }: ServerRun, changes: readonly Change[], validation: Validation): Risk[] {
  const { restarts, batch } = validation;
  const risks = risksOf(changes, { ...goal.options, powerState: server.idrac.system.powerState, restarts });
  if (restarts || batch?.shutdownType !== "Forced") return risks;
  // No change needs a restart, but it is not known that all firmware then leaves the host alone.
  return [...risks, { kind: "restart", name: "restart: possible, since shutdownType is Forced" }];
}

/** Someone else's staged import holds the iDRAC, whether or not this firmware refuses a preview job beside it. */
async function assessBehind(
  run: ServerRun,
  seen: Observation,
  plan: Plan,
  imports: OtherImports | undefined,
  file: SharedFile | undefined,
): Promise<Assessment> {
  const waiting = imports?.waiting;
  if (waiting === undefined) return assessPlan(run, seen, plan, file);
  const obstacle = seen.obstacle ?? blockedBy(run.server.host, [waiting]);
  const siblings = [run.memory.siblingJob, run.caller.stagedJobs?.get(run.memory.serviceTag)?.parked?.jobId];
  const siblingJob = siblings.find((id) => id === waiting.id);
  return { ...(await assessPlan(run, { ...seen, obstacle }, plan, file)), siblingJob };
}

/** Our staged job is to be replaced. As much as the iDRAC allows is checked before that job is given up. */
async function assessReplacement(run: ServerRun, seen: Observation, plan: Plan, staged: Staged): Promise<Assessment> {
  const isSameGoal = isForGoal(staged, run.goal);
  const planned = new Set(plan.changes.map(declaredKeyOf));
  const unseen = new Set(seen.unseen?.map(({ fqdd }) => fqdd));
  // What cannot be read now is known from the staged job, as long as the same values are declared.
  const carried =
    isSameGoal && unseen.size > 0 ? staged.changes.filter((each) => !planned.has(declaredKeyOf(each))) : [];
  const assessment = await assessPlan(run, seen, { ...plan, changes: [...plan.changes, ...carried] }, run.goal.file);
  if (assessment.isPlanned || isSameGoal) return { ...assessment, staged, isPlanned: true };
  const risks = risksFor(run, assessment.plan.changes, { ...assessment, restarts: true });
  return { ...assessment, staged, restarts: true, risks };
}

/** Nothing can be imported beside our staged job. What else differs is named, as far as plain GETs show it. */
async function assessKept(run: ServerRun, staged: Staged): Promise<Assessment> {
  const blank = withoutPlan(run);
  if (run.goal.file?.isChecked === false) return { ...blank, staged };
  const { changes, drift, unverifiable } = planOf(run, await observeByGet(run.server, run.goal.declaration));
  const others = changes.filter((change) => !isAmong(staged.changes, change)).map(describeChange);
  const later = others.length === 0 ? [] : [bulleted("Not in the staged job. Run up again after the restart:", others)];
  const notes = warnings(...later, ...drift.map(({ message }) => message));
  return { ...blank, plan: { ...blank.plan, notes, unverifiable }, staged };
}

function withoutPlan({ memory }: ServerRun): Assessment {
  const history = memory.history ?? BLANK_HISTORY;
  const plan = { changes: [], problems: [], notes: [], verdicts: new Map(), drift: [], unverifiable: [], history };
  const validation = { restarts: false, problems: [], warnings: [] };
  return { ...validation, seen: NOTHING_SEEN, plan, givenUp: [], risks: [], isPlanned: true };
}

/** A shared file that we cannot read is imported once for each revision. Only its job can say how that went. */
async function assessUnchecked(run: ServerRun, file: SharedFile, staged: Staged | undefined): Promise<Assessment> {
  const blank = withoutPlan(run);
  if (staged?.state === "ended" && staged.job !== undefined && isForGoal(staged, run.goal)) {
    const failure = verify(run, { sent: [], job: staged.job, after: blank.seen.live, plan: blank.plan });
    if (failure !== undefined) return { ...blank, failure, isPlanned: false };
    run.keep({ revision: file.revision });
  }
  if (run.memory.revision === file.revision) return blank;
  const isReplacing = staged !== undefined && staged.state !== "ended";
  const validation = isReplacing ? { ...blank, restarts: true } : await validateUnchecked(run, file);
  const isPlanned = !isReplacing && validation.batch === undefined;
  return { ...blank, ...validation, risks: risksFor(run, [], validation), isPlanned };
}
