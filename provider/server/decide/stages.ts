/** Puts the firmware and the web certificate in order, ahead of the settings, and makes one plan of them all. */

import { attributeId, idsOf, keyOf } from "../../plan/attribute-id";
import { firstFew } from "../../plan/describe";
import { joinRisks, risksOf } from "../../plan/risk-names";
import type { Change, Risk } from "../../plan/types";
import { isStep, type Step, takesHostDown } from "../operation";
import type { Situation } from "../permit";
import { steppedIn } from "../record";
import { adding, messagesOf, notesOf, planFor, type PlanNote, type ServerPlan } from "../server-plan";
import { NO_STAGE, type Stage } from "../stage";
import { deferring, describeGate, type Gate, gateFor } from "./canary";
import { describeDeferred, restartRefusal } from "./imports";
import { planReplacement, type Staged } from "./pending-job";

const planFirmware: (now: Situation, isHeld?: (change: Change) => boolean) => Stage = () => NO_STAGE;
const planCertificate: (now: Situation, idracUpdate?: string) => Stage = () => NO_STAGE;

/** All that is declared and that no import carries. `next` may start now, unless the plan has a problem. */
export interface Stages extends Stage {
  readonly next?: Step;
  /** The changes that wait for a canary. */
  readonly gate: Gate;
}

/** @param staged Our staged import. While it stays, no image is sent, since one restart would apply both. */
export function planStages(now: Situation, staged: Staged | undefined): Stages {
  // A rollback or a restore leaves both alone.
  if (now.spec.declaration.putsBack) return { ...NO_STAGE, next: undefined, gate: gateFor([], []) };
  const whole = planFirmware(now);
  const ofIdrac = whole.changes.find(({ update }) => update?.turn === "idrac");
  const certificate = planCertificate(now, ofIdrac?.to);
  const changes = [
    ...(ofIdrac ? [ofIdrac] : []),
    ...certificate.changes,
    ...whole.changes.filter((each) => each !== ofIdrac),
  ];
  const gate = gateFor(changes, now.permit.canaries);
  const held = idsOf(gate.changes);
  const isHeld = (change: Change): boolean => held.has(attributeId(change));
  const firmware = whole.changes.some(isHeld) ? planFirmware(now, isHeld) : whole;

  const mayStart = ({ purpose, updates, needsHostDown }: Step): boolean => {
    if (purpose === "rollback") return true;
    const isBehindImport = staged !== undefined && (ofIdrac !== undefined || updates.some(({ update }) => update));
    return !isBehindImport && !updates.some(isHeld) && (!needsHostDown || now.permit.mayRestart);
  };
  const isFirst = ofIdrac !== undefined || isEnding(firmware);
  const steps = (isFirst ? [firmware.next] : [certificate.next, firmware.next]).filter((each) => each !== undefined);
  return {
    changes,
    gate,
    problems: [...firmware.problems, ...certificate.problems],
    notes: [...firmware.notes, ...certificate.notes],
    events: [...firmware.events, ...certificate.events],
    verdicts: new Map([...firmware.verdicts, ...certificate.verdicts]),
    next: steps.filter(isStep).find(mayStart),
    failure: firmware.failure ?? certificate.failure,
  };
}

const isEnding = ({ next }: Stage): boolean => next !== undefined && isStep(next) && next.purpose === "rollback";

export const updatesIn = ({ changes }: Pick<Stage, "changes">): Change[] => changes.filter(({ update }) => update);

/** Whether the settings wait. They do not for a certificate behind a canary, or for what no run can repair. */
export function holdsSettings(stages: Stages): boolean {
  const { changes, gate, problems, next } = stages;
  return next !== undefined || problems.length + updatesIn(stages).length > 0 || changes.length > gate.changes.length;
}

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
  const { permit, snapshot } = now;
  const isKept = staged?.fate === "kept";
  const changes = [...stages.changes, ...settings.changes];
  const whole = adding(besideStages(stages, settings), { changes, problems: stages.problems });
  if (permit.may === "read") return whole;

  const gate = updatesIn(stages.gate).length > 0 ? gateFor(changes, permit.canaries) : stages.gate;
  const held = new Set(gate.changes);
  const free = stages.changes.filter((change) => !held.has(change) && !(isKept && change.update));
  const rest = updatesIn(gate).length > 0 ? planFor(snapshot.machine.host) : settings;
  const atStake = adding(withRestartAllowed(now, whole), stakesOfBoth(now, free, rest), {
    notes: [...notesOnRestarts(free, rest), ...notesOnWaiting(stages, settings, staged)],
  });
  const replaced = staged === undefined || isKept ? atStake : planReplacement(now, staged, atStake);
  const plan = withStep(
    now,
    replaced,
    stages.next,
    changes.filter((change) => !held.has(change)),
  );
  return held.size === 0 ? plan : deferring(plan, { kind: "behindCanary", message: describeGate(gate) });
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
  return notesOf(
    "forecast",
    `${restarts.length} restarts of the host are expected: for ${restarts.join(", then for ")}.`,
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

/** A server counts as staged only once nothing more is to be sent. */
function withWork(plan: ServerPlan): ServerPlan {
  return { ...plan, notes: plan.notes.map((note) => (note.kind === "staged" ? { ...note, kind: "remark" } : note)) };
}

/** An update can bring a risk that no plan could show. That is no failure: the run stops, and the next one plans it. */
export function withLateRisks({ record }: Situation, plan: ServerPlan): ServerPlan {
  const updates = updatesIn({ changes: steppedIn(record) });
  const needsArgument = plan.problems.every(({ kind }) => kind === "notAllowed" || kind === "restart");
  const reasons = record.run.lateRisks ?? (needsArgument ? messagesOf(plan.problems) : []);
  if (updates.length === 0 || reasons.length === 0 || plan.failure !== undefined) return plan;
  const heading = `After the update of ${firstFew(updates.map(keyOf))}, the rest has a risk that this run may not take.`;
  const notes = [...notesOf("lateRisk", [heading, ...reasons].join(" ")), ...plan.notes];
  return { ...plan, notes, problems: [], next: undefined };
}
