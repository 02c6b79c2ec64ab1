/** Makes one plan of the stages and the settings, with the same rules for risks, the window and the canaries. */

import { keyOf } from "../../plan/attribute-id";
import { firstFew } from "../../plan/describe";
import { joinRisks, risksOf } from "../../plan/risk-names";
import { isBootOrder } from "../../plan/steps/boot-order";
import type { Change, Risk } from "../../plan/types";
import { recordAfter } from "../events";
import { type Step, takesHostDown } from "../operation";
import type { Situation } from "../permit";
import { isAfterUpdate, steppedIn } from "../record";
import { adding, messagesOf, notesOf, type PlanNote, type ServerPlan } from "../server-plan";
import { deferring, describeGate, gateIn } from "./canary";
import { describeDeferred, restartRefusal, stakesOf } from "./imports";
import { behindSibling, checked } from "./other-imports";
import { planReplacement, type Staged } from "./pending-job";
import { isReadOnly, UP_NEEDS_MORE } from "./read-only";
import { type Stages, updatesIn } from "./stages";

/** The plan of settings that do not wait for the stages. */
export function besideStages(stages: Stages, settings: ServerPlan): ServerPlan {
  return adding(settings, { notes: stages.notes, verdicts: new Map([...settings.verdicts, ...stages.verdicts]) });
}

/**
 * The whole plan while the settings wait.
 *
 * @param settings What they are expected to need. Beside our staged import that is kept, the plan of that job.
 */
export function behindStages(now: Situation, stages: Stages, settings: ServerPlan, staged?: Staged): ServerPlan {
  const { permit } = now;
  const isKept = staged?.fate === "kept";
  const changes = [...stages.changes, ...settings.changes];
  const whole = adding(besideStages(stages, settings), {
    changes,
    problems: stages.problems,
    estimatedSeconds: undefined,
  });
  if (permit.may === "read") return whole;

  const gate = gateIn(now, changes);
  // What this run will not do, even in the restart window, is not at stake.
  const isBehindImport = isKept || stages.siblingJob !== undefined;
  const left = new Set([...gate.changes, ...(isBehindImport ? [...updatesIn(stages), ...settings.changes] : [])]);
  const free = stages.changes.filter((change) => !left.has(change));
  const rest = isKept ? settings : withoutChanges(now, settings, left);
  const atStake = adding(
    withRestartAllowed(now, whole),
    stages.siblingJob === undefined ? {} : behindSibling(now, stages.siblingJob, "no image and no import is sent"),
    stakesOfBoth(now, free, rest),
    { notes: [...notesOnRestarts(free, rest), ...notesOnWaiting(stages, settings, staged)] },
    isReadOnly(now) && permit.may === "change" ? { problems: notesOf("readOnly", UP_NEEDS_MORE) } : {},
  );
  const replaced = staged === undefined || isKept ? atStake : planReplacement(now, staged, atStake);
  const plan = withStep(now, replaced, stages.next, [...free, ...rest.changes]);
  const gated =
    gate.changes.length === 0 ? plan : deferring(plan, { kind: "behindCanary", message: describeGate(gate) });
  return adding(gated, leftWaiting(now, gated));
}

function withoutChanges(now: Situation, settings: ServerPlan, left: ReadonlySet<Change>): ServerPlan {
  const changes = settings.changes.filter((change) => !left.has(change));
  if (changes.length === settings.changes.length) return settings;
  const restarts = changes.some(({ restart }) => restart);
  return adding(
    settings,
    { changes },
    restarts ? stakesOf(now, changes, true) : { risks: risksOf(changes), restart: "none" },
  );
}

/** A run that ends here records what its plan has held back, as one does outside the restart window. */
function leftWaiting({ record }: Situation, plan: ServerPlan): Partial<ServerPlan> {
  const { history } = plan.events.reduce(recordAfter, record).run.outlook ?? {};
  const goesOn = (plan.next ?? plan.failure) !== undefined || plan.problems.length > 0;
  if (goesOn || history === undefined) return {};
  return { events: [{ kind: "deferred", history }, ...(checked(record).events ?? [])] };
}

function withRestartAllowed({ spec }: Situation, plan: ServerPlan): ServerPlan {
  if (spec.options.shutdownType !== undefined || !updatesIn(plan).some(({ restart }) => restart)) return plan;
  const others = plan.problems.filter(({ kind }) => kind !== "restart");
  return { ...plan, problems: [...others, ...notesOf("restart", restartRefusal(plan.changes))] };
}

function stakesOfBoth(
  { spec, snapshot }: Situation,
  changes: readonly Change[],
  settings: ServerPlan,
): Partial<ServerPlan> {
  const { options } = spec;
  // Only a restart gives the host its `hostPowerState`.
  if (!changes.some(({ restart }) => restart))
    return { risks: joinRisks(risksOf(changes), settings.risks), restart: settings.restart };
  const own = risksOf(changes, { ...options, powerState: snapshot.machine.powerState });
  const risks = joinRisks(
    own,
    settings.risks.filter(({ kind }) => kind !== "restart"),
  );
  return { risks, restart: options.shutdownType === "NoReboot" ? "later" : "now" };
}

function notesOnRestarts(changes: readonly Change[], settings: ServerPlan): PlanNote[] {
  const having = (turn: string): string[] => changes.filter(({ update }) => update?.turn === turn).map(keyOf);
  const restarts = [
    ...(having("host").length > 0 ? [having("host").join(" and ")] : []),
    ...having("alone"),
    ...(settings.restart === "none" ? [] : ["the settings"]),
  ];
  if (restarts.length < 2) return [];
  const awaitsEntry = settings.changes.some(({ name, dependent }) => dependent && isBootOrder(name));
  const more = awaitsEntry ? " One more may follow, for the boot order." : "";
  return notesOf(
    "forecast",
    `${restarts.length} restarts of the host are expected: for ${restarts.join(", then for ")}.${more}`,
  );
}

/** A staged server shows only its notes, so they name what the next restart does not bring. */
function notesOnWaiting(stages: Stages, settings: ServerPlan, staged: Staged | undefined): PlanNote[] {
  const isStaged = stages.notes.some(({ kind }) => kind === "staged");
  const waiting = staged?.fate === "kept" ? updatesIn(stages) : isStaged ? settings.changes : [];
  if (waiting.length === 0) return [];
  return notesOf("remark", `(not staged, so run up again after the restart: ${firstFew(waiting.map(keyOf))})`);
}

/** Gives the plan its next operation, with all that is left at stake. */
function withStep(now: Situation, plan: ServerPlan, step: Step | undefined, changes: readonly Change[]): ServerPlan {
  if (step?.purpose === "rollback") {
    // It ends what an earlier run has begun, and a blocked preview would stop `up`.
    const notes = notesOf("forecast", ...messagesOf(plan.problems).map((each) => `After that, up fails: ${each}`));
    return adding({ ...withWork(plan), problems: [], failure: undefined }, { notes, next: step });
  }
  if (plan.problems.length > 0 || plan.next !== undefined) return plan;
  const isWaiting = !now.permit.mayRestart && takesHostDown(plan);
  const isNoted = plan.notes.some(({ kind }) => kind === "stagedUntilWindow");
  const notes = isWaiting && !isNoted && plan.restart !== "none" ? notesOf("deferred", describeDeferred(now)) : [];
  const noted = { ...plan, notes: [...notes, ...plan.notes] };
  if (step === undefined) return noted;
  const isNow = (risk: Risk): boolean => !isWaiting || !takesHostDown({ risks: [risk] });
  const next: Step = { ...step, risks: plan.risks.filter(isNow), changes };
  return { ...withWork(noted), next };
}

/** A staged job decides the status only once nothing more is to be sent. */
function withWork(plan: ServerPlan): ServerPlan {
  const isOfJob = ({ kind }: PlanNote): boolean => kind === "staged" || kind === "behindSibling";
  return { ...plan, notes: plan.notes.map((note) => (isOfJob(note) ? { ...note, kind: "remark" } : note)) };
}

/** An update can bring a risk that no plan could show. That is no failure: the run stops, and the next one plans it. */
export function withLateRisks({ record }: Situation, plan: ServerPlan): ServerPlan {
  const updates = updatesIn({ changes: steppedIn(record) });
  const needsArgument = plan.problems.every(({ kind }) => kind === "notAllowed" || kind === "restart");
  const reasons = record.run.lateRisks ?? (needsArgument ? messagesOf(plan.problems) : []);
  if (!isAfterUpdate(record) || reasons.length === 0 || plan.failure !== undefined) return plan;
  const update = updates.length > 0 ? `update of ${firstFew(updates.map(keyOf))}` : "firmware update";
  const heading = `After the ${update}, the rest has a risk that this run may not take.`;
  const notes = [...notesOf("lateRisk", [heading, ...reasons].join(" ")), ...plan.notes];
  return { ...plan, notes, problems: [], next: undefined };
}
