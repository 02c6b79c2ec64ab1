/** One decision for one server. It is pure: where it needs a read, it says which, and `look` calls it again. */

import { bulleted } from "../plan/describe";
import { isStaticAddress } from "../plan/rules/access";
import type { Change, Plan } from "../plan/types";
import { IdracError } from "../redfish/errors";
import type { Spec } from "../spec/spec";
import { compareWithRegistries, fileToImport, finished, hasNews, outlineOf } from "./decide/attributes";
import { needValues, valuesOf } from "./decide/attributes";
import { begunAccounts } from "./decide/begun-accounts";
import { behindStages, besideStages, withLateRisks } from "./decide/behind-stages";
import { aheadOfCanaries, unverifiedIn } from "./decide/canary";
import { leaveRejected, planDrops } from "./decide/drops/plan-drops";
import { earlierActions } from "./decide/earlier-actions";
import { planImports, withinWindow } from "./decide/imports";
import { withLockdown } from "./decide/lockdown";
import { describeGivenUp, givenUpIn, withoutGivenUp } from "./decide/misses";
import { namingArmedBoots } from "./decide/one-time-boots";
import { checked, heldUp, notesOnWaitingJob, obstacleIn, otherImports, runningUpdate } from "./decide/other-imports";
import { foreseenEarlier, foreseeSettings } from "./decide/outlook";
import { checkPasswords } from "./decide/passwords";
import { endOfPendingJob, planBesideStaged, planReplacement, stagedJob, withStagedChanges } from "./decide/pending-job";
import type { Staged } from "./decide/pending-job";
import { isReadOnly, UP_NEEDS_MORE, withLimitsOfReading } from "./decide/read-only";
import { holdsSettings, isEnding, planStages } from "./decide/stages";
import { planUnchecked } from "./decide/unchecked-file";
import { verifyLastImport } from "./decide/verify";
import { recordAfter } from "./events";
import type { Permit, Situation } from "./permit";
import type { ServerRecord } from "./record";
import { adding, blocked, notesOf, planFor, type PlanNote, type ServerPlan } from "./server-plan";
import { unsentIn, verifiedEarlierIn } from "./server-plan";
import { type Read, type Snapshot, Unread } from "./snapshot";

/** `plan` is as far as the decision got. Its events hold even if the read fails. */
type Answer = { kind: "plan"; plan: ServerPlan } | { kind: "needs"; read: Read; plan: ServerPlan };

export function decide(spec: Spec, snapshot: Snapshot, record: ServerRecord, permit: Permit): Answer {
  const { machine } = snapshot;
  let plan = planFor(machine.host, { machine });
  let now: Situation = { spec, snapshot, record, permit };
  const learn = (part: Partial<ServerPlan>): void => {
    plan = adding(plan, part);
    now = { ...now, record: (part.events ?? []).reduce(recordAfter, now.record) };
  };
  // A preview goes on behind a failure, to show all that differs.
  const goesOn = (): boolean => plan.failure === undefined || permit.may !== "change";
  try {
    learn(endOfPendingJob(now));
    const staged = stagedJob(now);
    const stages = planStages(now, staged);
    learn({ events: stages.events, failure: stages.failure });
    now = { ...now, updates: stages.changes.flatMap(({ update }) => update ?? []) };
    const isHeld = holdsSettings(stages);
    const withStages = (settings: ServerPlan): ServerPlan =>
      isHeld ? behindStages(now, stages, settings, staged) : besideStages(stages, settings);
    // No failure to read the settings may leave a host off.
    const isRepair = permit.may === "change" && isEnding(stages);
    const foreseen = isRepair ? planFor(machine.host, { machine }) : isHeld ? foreseenEarlier(now) : undefined;
    if (!goesOn()) {
      learn({ notes: stages.notes });
    } else if (staged?.fate === "kept") {
      if (permit.may !== "read") learn(planDrops(now, "gets"));
      learn(withStages(planFor(machine.host, { machine }, planBesideStaged(now, staged))));
    } else if (foreseen !== undefined) {
      learn(withStages(foreseen));
    } else {
      learn(otherImports(now, isHeld));
      if (now.snapshot.values === undefined && runningUpdate(now)) needValues(now, "gets");
      learn(planDrops(now));
      learn(verifyLastImport(now));
      learn(checkPasswords(now, plan.failure));
      if (goesOn()) learn(begunAccounts(now));
      if (goesOn()) learn(earlierActions(now));
      while (goesOn()) {
        const next = isHeld ? foreseeSettings(now, staged) : chooseNext(now, staged, stages.changes);
        const rest = leaveRejected(now, next, plan.left);
        learn(rest ?? withStages(next));
        if (rest === undefined) break;
      }
    }
    plan = withLateRisks(now, plan);
    if (now.record.awaitsHost) learn({ notes: notesOf("hostDown", ""), next: plan.next ?? { kind: "awaitHost" } });
    plan = withLimitsOfReading(now, withLockdown(now, plan));
  } catch (signal) {
    if (signal instanceof Unread) return { kind: "needs", read: signal.read, plan };
    throw signal;
  }
  const failure = plan.failure && namingArmedBoots(now, plan.failure);
  const unsent = unsentIn(plan, now.record);
  const verifiedEarlier = verifiedEarlierIn(plan, now.record, unsent);
  return { kind: "plan", plan: { ...plan, failure, unsent, verifiedEarlier, unverified: unverifiedIn(now, plan) } };
}

/** @param held What a stage has left for a canary. Some settings wait with it. */
function chooseNext(now: Situation, staged: Staged | undefined, held: readonly Change[]): ServerPlan {
  const { spec, snapshot, record, permit } = now;
  if (spec.file?.isChecked === false) return planUnchecked(now, spec.file, staged);
  const file = fileToImport(now);
  const whole = withStagedChanges(now, compareWithRegistries(now, file), staged);
  if (permit.may === "read") return adding(outlineOf(now, whole), hasNews(whole) ? {} : finished(now, whole));
  if (permit.may === "change" && isReadOnly(now)) {
    const problems = notesOf("readOnly", UP_NEEDS_MORE);
    return adding(outlineOf(now, whole), { problems, failure: blocked(snapshot.machine.host, record, problems) });
  }
  const all = { ...whole, changes: [...held, ...whole.changes] };
  return aheadOfCanaries(now, all, (permitted, isPart) => planChanges(now, permitted, staged, isPart));
}

/** The first case that applies decides. @param isPart Other changes wait for a canary. */
function planChanges(now: Situation, whole: Plan, staged: Staged | undefined, isPart: boolean): ServerPlan {
  const [{ snapshot, record }, file] = [now, fileToImport(now)];
  const givenUp = givenUpIn(now, whole);
  const reasons = givenUp.map((change) => describeGivenUp(change, whole.history));
  const attributes = withoutGivenUp(whole, givenUp, file);
  const obstacle = obstacleIn(now);
  const plan = planImports(now, attributes, file, obstacle);
  const forecasts = notesOf("forecast", ...reasons.map((reason) => `The next up fails: ${reason}`));
  const foreseen = adding(plan, { notes: [...addressNotes(now, attributes), ...forecasts] });

  if (staged !== undefined) return planReplacement(now, staged, foreseen);
  if (plan.problems.length > 0) return { ...foreseen, next: undefined };
  // The administrator's up is not held up by what stops this login.
  if (isReadOnly(now)) return withinWindow(now, adding(foreseen, notesOnWaitingJob(now, plan)), attributes);
  const isHeldUp = obstacle !== undefined && (plan.changes.length > 0 || valuesOf(now).unseen.length > 0);
  if (isHeldUp) return adding(foreseen, heldUp(now, plan, obstacle));
  if (plan.next !== undefined) return withinWindow(now, adding(foreseen, checked(record)), attributes);

  const { host } = snapshot.machine;
  if (givenUp.length > 0) {
    const failure = new IdracError("refused", host, bulleted("cannot apply:", reasons)).because("import");
    return adding(plan, checked(record), { changes: givenUp, problems: notesOf("givenUp", ...reasons), failure });
  }
  if (isPart) return adding(plan, checked(record), { events: [{ kind: "deferred", history: attributes.history }] });
  if (plan.changes.length === 0) return adding(plan, checked(record), finished(now, attributes));
  const reason = "The iDRAC preview job rejects every change that is left. Correct those that the warnings name.";
  return adding(foreseen, checked(record), { failure: blocked(host, record, notesOf("rejected", reason)) });
}

function addressNotes({ snapshot: { machine } }: Situation, { changes }: Plan): PlanNote[] {
  const leaves = changes.find(({ name, from }) => isStaticAddress(name) && from === machine.login.hostname);
  if (leaves === undefined || !machine.isAtNamedHost) return [];
  const advice = `The iDRAC moves to ${leaves.to}. Put that in connection.host, and the old address in fallback.host.`;
  return notesOf("forecast", advice);
}
