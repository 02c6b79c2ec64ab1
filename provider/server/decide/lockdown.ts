/** `allowUnlock`: puts an unlocking ahead of a plan's next operation, and a locking behind its last. */

import { attributeId } from "../../plan/attribute-id";
import { LOCKDOWN, type Lockdown, lockdownChange, lockdownEntryIn } from "../../plan/lockdown";
import { joinRisks, risksOf } from "../../plan/risk-names";
import { presumedChanges } from "../../plan/presumed";
import type { Change } from "../../plan/types";
import { IdracError } from "../../redfish/errors";
import { lockdownOf } from "../../spec/lockdown";
import { type LockdownRecord, progressOf } from "../lockdown-record";
import type { Lock, Operation, Unlock } from "../operation";
import type { Situation } from "../permit";
import { adding, notesOf, type PlanNote, type ServerPlan } from "../server-plan";
import { needExport } from "./attributes";
import { deferring, describeGate, gateIn } from "./canary";
import { doubtfulIn, namingHidden, verifiedBy } from "./hidden-values";
import { describeDeferred } from "./imports";
import { endsByUnlocking, lockdownIn, markOfSpec } from "./locked";
import { waitingJob } from "./other-imports";

export const LOCK: Lock = { kind: "lock", change: lockdownChange("lock") };

/** @param work What it is for, where that is known. */
export function unlocking(wanted: Lockdown, work?: Unlock["work"]): Unlock {
  const change = lockdownChange(wanted === "Enabled" ? "pause" : "unlock");
  return { kind: "unlock", purpose: "import", change, changes: [change], risks: risksOf([change]), work };
}

/** @param plan Made as if the server were open, and without its lockdown. */
export function withLockdown(now: Situation, plan: ServerPlan): ServerPlan {
  const { spec, snapshot, permit } = now;
  const wanted = lockdownOf(spec);
  // An import from a share can lock the server, and so hide its own result.
  const isUnverified = plan.failure === snapshot.values?.obstacle && endsByUnlocking(spec, plan.failure);
  if (wanted === undefined || (plan.failure !== undefined && permit.may === "change" && !isUnverified)) return plan;
  const state = lockdownIn(now);
  if (state === undefined) return adding(plan, { events: [{ kind: "lockdownSeen", state: "none" }] });
  // No iDRAC preview job judges this change. An export tells a login that may not change lockdown, before a host is drained.
  if (state !== wanted && snapshot.values !== undefined && permit.may === "preview") needExport(now);

  const seen = { kind: "lockdownSeen", state, facts: factsOf(now, plan, state) } as const;
  const known = adding(plan, { events: [seen] }, state === wanted ? {} : differing(now, plan, state));
  if (state === "Disabled") return wanted === "Enabled" ? whileOpen(now, known) : known;
  if (permit.may === "read") return wanted === "Enabled" ? known : listing(known, unlocking(wanted));
  if (isUnverified) return unlockingFirst(now, { ...known, failure: undefined }, unlocking(wanted));
  return whileLocked(now, namingHidden(now, known), wanted);
}

function factsOf(now: Situation, plan: ServerPlan, state: Lockdown): LockdownRecord {
  const verified = verifiedBy(now, plan);
  if (verified === undefined) return {};
  if (state === "Enabled") return { verified };
  const isAnnounced = plan.restart === "now" && !plan.changes.some(({ restart }) => restart);
  const { risks } = plan;
  return { verified, whenOpen: risks.length > 0 ? { spec: markOfSpec(now.spec), risks, isAnnounced } : undefined };
}

function differing({ spec }: Situation, { verdicts }: ServerPlan, actual: Lockdown): Partial<ServerPlan> {
  const id = attributeId(lockdownEntryIn(spec.declaration) ?? LOCKDOWN);
  return { verdicts: new Map(verdicts).set(id, { ...LOCKDOWN, kind: "differs", actual }) };
}

const isStopped = ({ failure, problems }: ServerPlan): boolean => failure !== undefined || problems.length > 0;

/** A run that is blocked, or fails, locks the server on its way out: see `apply/relock.ts`. */
function whileOpen(now: Situation, plan: ServerPlan): ServerPlan {
  const job = now.record.parked?.jobId ?? waitingJob(now)?.id;
  const isDone = plan.next === undefined || plan.next.kind === "awaitHost";
  const forecasts = [
    plan.problems.length > 0 &&
      "System Lockdown is off. pulumi up --skip-preview turns it on, even while the rest is blocked.",
    job !== undefined && isDone && `Job ${job} is staged. System Lockdown can make it fail when the host restarts.`,
  ].filter((forecast) => typeof forecast === "string");
  const next = isDone && !isStopped(plan) ? LOCK : plan.next;
  return adding(plan, { changes: [...plan.changes, LOCK.change], notes: notesOf("forecast", ...forecasts), next });
}

/** Lockdown leaves the power free. */
function blockedByLockdown(operation: Operation | undefined): Unlock["work"] {
  switch (operation?.kind) {
    case "awaitHost":
    case "powerOn":
    case "powerOff":
    case "lock":
    case "unlock":
      return undefined;
    default:
      return operation;
  }
}

const NOT_VALIDATED = "not validated, since the server is in System Lockdown and a preview does not unlock it";

function whileLocked(now: Situation, plan: ServerPlan, wanted: Lockdown): ServerPlan {
  const work = blockedByLockdown(plan.next);
  const [unlock, doubtful] = [unlocking(wanted, work), doubtfulIn(now)];
  if (wanted === "Enabled" && work === undefined && plan.changes.length + doubtful.length === 0) return plan;
  const notes = now.permit.may === "preview" && plan.changes.length > 0 ? notesOf("remark", NOT_VALIDATED) : [];
  const listed = adding(listing(plan, unlock), { notes });
  const isPowerFirst = work === undefined && plan.next !== undefined && plan.next.kind !== "awaitHost";
  if (isStopped(plan) || isPowerFirst || now.record.run.lateRisks !== undefined) return listed;

  if (wanted === "Enabled" && work !== undefined) return unlockingFirst(now, listed, unlock);
  if (wanted === "Enabled" && plan.changes.length > 0) return listed;
  // What is hidden waits as it would if it were known to differ.
  const reason = whyToWait(now, wanted === "Enabled" ? presumedChanges(doubtful) : unlock.changes);
  if (reason === undefined) return unlockingFirst(now, listed, unlock);
  return deferring({ ...listed, next: work === undefined ? plan.next : undefined }, reason);
}

function whyToWait(now: Situation, changes: readonly Change[]): PlanNote | undefined {
  const gate = gateIn(now, changes);
  if (gate.changes.length > 0) return { kind: "behindCanary", message: describeGate(gate) };
  const isOutsideWindow = !now.permit.mayRestart && changes.some(({ restart }) => restart);
  return isOutsideWindow ? { kind: "deferred", message: describeDeferred(now) } : undefined;
}

export function listing(plan: ServerPlan, { changes, risks }: Unlock): ServerPlan {
  return adding(plan, { changes: [...changes, ...plan.changes], risks: joinRisks(plan.risks, risks) });
}

/** A run unlocks again only after progress, so that it ends. */
function unlockingFirst({ record, snapshot }: Situation, plan: ServerPlan, next: Unlock): ServerPlan {
  if (record.run.lockdown?.unlockedAt !== progressOf(record)) return { ...plan, next };
  const reason =
    "System Lockdown is on again, though this run has just turned it off. Someone else may have locked the server. Run up again.";
  return { ...plan, next: undefined, failure: new IdracError("blocked", snapshot.machine.host, reason) };
}
