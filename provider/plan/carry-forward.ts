/** What a run inherits from the stored record. An entry stays unless a rule in this file ends it. */
import type { Setting } from "../profile/model";
import { attributeId, attributeIn } from "./attribute-id";
import { actionOf, destroyedBy, isIdle } from "./rules/actions";
import { isVirtualDisk } from "./rules/components";
import { companionPatterns } from "./rules/dependencies";
import { isMask, secrecyOf } from "./rules/secrets";
import { sameValue } from "./rules/values";
import { isDiskState } from "./storage/disk-states";
import { LEVEL, MEMBERS } from "./storage/layout";
import type { History, PlanRequest } from "./types";

/** The record, less what the program has dropped or changed, and less what new `triggers` send again. */
export function carryForward({ history, declaration, policy = {}, triggers }: PlanRequest): History {
  if (history === undefined) return { sent: [], layouts: [], attempted: [], diskStates: [], triggers };
  const declared = new Map(declaration.settings.map((entry) => [attributeId(entry), entry.value]));
  const leftOut = new Set(declaration.leftOut?.map((key) => attributeId(attributeIn(key))));
  const isInProgram = (entry: Setting): boolean => {
    const value = declared.get(attributeId(entry));
    return value === undefined ? leftOut.has(attributeId(entry)) : meansTheSame(entry, value);
  };

  // Taking `triggers` out of the program is no request to send anything.
  const isTriggered = triggers !== undefined && triggers !== history.triggers;
  const erasures = declaration.settings.filter(isErasure);
  const stays = (entry: Setting): boolean =>
    isInProgram(entry) && (!isTriggered || isErasure(entry) || erasures.some((each) => travelsWith(entry, each)));
  return {
    ...history,
    sent: history.sent.filter(stays),
    unconfirmed: history.unconfirmed?.filter(stays),
    heldBack: history.heldBack?.filter(stays),
    // A format 1 record does not say which states are new. Taking them all as old costs no data.
    diskStates: (history.diskStates ?? declaration.settings.filter(isDiskState)).filter(isInProgram),
    usedEntries: history.usedEntries?.filter((entry) => policy.allowDataLoss?.includes(entry)),
    triggers: triggers ?? history.triggers,
  };
}

/** Whether a run may put this entry, or its virtual disk, in the record. */
export function mayBeRecorded(entry: Setting): boolean {
  const { fqdd, name, value } = entry;
  const action = actionOf(name, value);
  if (action !== undefined) return !isIdle(action, value);
  if (isVirtualDisk(fqdd)) return name === LEVEL || name === MEMBERS;
  return isDiskState(entry) || (secrecyOf(name) === "writeOnly" && !isMask(name, value));
}

/** A secret must be exact. Spaces or letter case never make an erasure new. */
export function meansTheSame(recorded: Setting, value: string): boolean {
  if (recorded.value === value) return true;
  if (isErasure(recorded)) return recorded.value.trim().toLowerCase() === value.trim().toLowerCase();
  const isChoice = isDiskState(recorded) || actionOf(recorded.name, value) !== undefined;
  return isChoice && sameValue(recorded.name, recorded.value, value);
}

function isErasure({ name, value }: Setting): boolean {
  return destroyedBy(name, value) !== undefined;
}

function travelsWith({ fqdd, name }: Setting, erasure: Setting): boolean {
  return fqdd === erasure.fqdd && companionPatterns(erasure.name).some((pattern) => pattern.test(name));
}
