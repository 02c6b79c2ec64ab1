/** Puts the firmware and the web certificate in order, ahead of the settings, and picks the step that may start. */

import { attributeId, idsOf } from "../../plan/attribute-id";
import type { Change } from "../../plan/types";
import { LOCKDOWN } from "../../redfish/messages";
import { lockdownOf } from "../../spec/lockdown";
import { mayRestart } from "../../spec/spec";
import { isStep, type Step } from "../operation";
import type { Situation } from "../permit";
import { notesOf } from "../server-plan";
import { need } from "../snapshot";
import { NO_STAGE, type Stage } from "../stage";
import { type Gate, gateFor } from "./canary";
import { planCertificate } from "./certificate";
import { planFirmware } from "./firmware/plan-firmware";
import { siblingImport, siblingUpdate } from "./other-imports";
import type { Staged } from "./pending-job";

const UNDER_LOCKDOWN = `Under System Lockdown, the iDRAC takes no firmware and no certificate. ${LOCKDOWN}`;

/** All that is declared and that no import carries. `next` may start now, unless the plan has a problem. */
export interface Stages extends Stage {
  readonly next?: Step;
  /** The changes that wait for a canary. */
  readonly gate: Gate;
  /** A job that another resource has staged, and that the images wait for. */
  readonly siblingJob?: string;
}

/** @param staged Our staged import. While it stays, no image is sent, since one restart would apply both. */
export function planStages(now: Situation, staged: Staged | undefined): Stages {
  // A rollback or a restore leaves both alone.
  if (now.spec.declaration.putsBack) return { ...NO_STAGE, next: undefined, gate: gateFor([], []) };
  const whole = planFirmware(now);
  const ofIdrac = whole.changes.find(({ update }) => update?.turn === "idrac");
  const restarts = mayRestart(now.spec.options) && whole.changes.some(({ restart }) => restart);
  const endsJob = (id: string): boolean => restarts || (id === staged?.jobId && staged.fate !== "kept");
  const certificate = planCertificate(now, { idracUpdate: ofIdrac?.to, endsJob });
  const changes = [
    ...(ofIdrac ? [ofIdrac] : []),
    ...certificate.changes,
    ...whole.changes.filter((each) => each !== ofIdrac),
  ];
  const gate = gateFor(changes, now.permit.canaries);
  const held = idsOf(gate.changes);
  const isHeld = (change: Change): boolean => held.has(attributeId(change));
  const firmware = whole.changes.some(isHeld) ? planFirmware(now, isHeld) : whole;

  const isOpen = changes.length > 0 && now.permit.may !== "read";
  const siblingJob = isOpen && staged === undefined ? stagedBySibling(now, firmware) : undefined;

  const mayStart = ({ purpose, updates, needsHostDown }: Step): boolean => {
    if (purpose === "rollback") return true;
    const isBehindImport = (staged ?? siblingJob) !== undefined && updates.some(({ update }) => update);
    return !isBehindImport && !updates.some(isHeld) && (!needsHostDown || now.permit.mayRestart);
  };
  const isFirst = ofIdrac !== undefined || isEnding(firmware);
  const steps = (isFirst ? [firmware.next] : [certificate.next, firmware.next]).filter((each) => each !== undefined);
  return {
    changes,
    gate,
    siblingJob,
    problems: [
      ...firmware.problems.filter(({ kind }) => kind !== "staged" || siblingJob === undefined),
      ...certificate.problems,
      ...(isOpen && isLockedDown(now) ? notesOf("notAllowed", UNDER_LOCKDOWN) : []),
    ],
    notes: [...firmware.notes, ...certificate.notes],
    events: [...firmware.events, ...certificate.events],
    verdicts: new Map([...firmware.verdicts, ...certificate.verdicts]),
    next: steps.filter(isStep).find(mayStart),
    failure: firmware.failure ?? certificate.failure,
  };
}

/** Its import is always in the way. Its image is only where our restart would install that too. */
function stagedBySibling(now: Situation, { problems }: Stage): string | undefined {
  const { permit, record, snapshot } = now;
  if ((permit.staged?.parked ?? record.siblingJob) !== undefined && snapshot.queue === undefined)
    need({ kind: "queue" });
  return siblingImport(now) ?? (problems.some(({ kind }) => kind === "staged") ? siblingUpdate(now)?.id : undefined);
}

/** And it stays so. Asked once in a run. For settings alone, the iDRAC preview job tells. */
function isLockedDown({ spec, snapshot, record: { run } }: Situation): boolean {
  if (lockdownOf(spec) !== undefined || run.outlook !== undefined || run.hasPosted) return false;
  return (snapshot.lockdown ?? need({ kind: "lockdown" })) === "Enabled";
}

/** Its next step ends what was begun, so nothing holds that back. */
export const isEnding = ({ next }: Stage): boolean => next !== undefined && isStep(next) && next.purpose === "rollback";

export const updatesIn = ({ changes }: Pick<Stage, "changes">): Change[] => changes.filter(({ update }) => update);

/** Whether the settings wait. They do not for a certificate behind a canary, or for what no run can repair. */
export function holdsSettings(stages: Stages): boolean {
  const { changes, gate, problems, next } = stages;
  return next !== undefined || problems.length + updatesIn(stages).length > 0 || changes.length > gate.changes.length;
}
