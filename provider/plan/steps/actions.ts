import { keyOf } from "../attribute-id";
import { showValue } from "../describe";
import { actionOf, type ActionRule, isFirmwareUpdate, isIdle } from "../rules/actions";
import { isAtHome, needsRestart } from "../rules/components";
import { sameValue } from "../rules/values";
import { changeOf, eachEntry, problemOf, type Step, type StepResult } from "../step";
import { planErasure, TO_SEND_AGAIN } from "../storage/data-loss";
import type { Declared, Facts } from "../types";
import { isMisspelt } from "./dependencies";

/** Takes the commands that have the form of attributes. */
export const planActions: Step = eachEntry((facts, entry) => {
  if (isSpentBootOnce(facts, entry)) return {};
  const rule = actionOf(entry.name, entry.value);
  if (rule === undefined || isLastingBootDevice(facts, entry)) return undefined;
  // One value of an ordinary attribute: a server that has the attribute shows it.
  const isOneOfChoices = rule.only !== undefined && rule.destroys === undefined;
  const isThere = isOneOfChoices ? facts.live.get(entry.fqdd, entry.name) !== undefined : isOffered(facts, entry, rule);
  return isThere ? planAction(facts, entry, rule) : undefined;
});

const [FIRST_DEVICE, BOOT_ONCE] = ["ServerBoot.1#FirstBootDevice", "ServerBoot.1#BootOnce"];

/** While `BootOnce` is off, the first boot device is an ordinary setting. A one-time boot never turns into one by itself. */
function isLastingBootDevice({ declared, live, recorded }: Facts, entry: Declared): boolean {
  if (entry.name !== FIRST_DEVICE) return false;
  const shown = recorded(entry) === undefined ? live.value(entry.fqdd, BOOT_ONCE) : undefined;
  return sameValue(BOOT_ONCE, declared.value(entry.fqdd, BOOT_ONCE) ?? shown ?? "", "Disabled");
}

/** Firmware may switch `BootOnce` off as it uses up the boot that it belongs to. */
function isSpentBootOnce({ declared, live, recorded }: Facts, { fqdd, name, value }: Declared): boolean {
  const device = name === BOOT_ONCE && sameValue(name, value, "Enabled") ? declared.get(fqdd, FIRST_DEVICE) : undefined;
  return device !== undefined && recorded(device) !== undefined && live.value(fqdd, FIRST_DEVICE) === "Normal";
}

/**
 * Exports leave some actions out, so one that is absent counts as unknown only if it looks misspelt or misplaced.
 * With `ignoreUnknown`, so does a harmless one that no plain GET shows either: the iDRAC would reject the whole import.
 */
function isOffered(facts: Facts, entry: Declared, rule: ActionRule): boolean {
  const { live, request, policy } = facts;
  const { fqdd, name, value } = entry;
  if (live.get(fqdd, name) !== undefined) return true;
  const maySkip = policy.ignoreUnknown && !isIdle(rule, value) && !rule.destroys && !isFirmwareUpdate(name, value);
  if (maySkip && request.unexported?.get(fqdd, name) === undefined) return false;
  return live.has(fqdd) && isAtHome(fqdd, name) && !isMisspelt(facts, entry);
}

/** An action is sent once. */
function planAction(facts: Facts, entry: Declared, rule: ActionRule): StepResult {
  if (isIdle(rule, entry.value)) return planIdle(facts, entry, rule);
  const isFirmware = isFirmwareUpdate(entry.name, entry.value);
  if (isFirmware && !facts.policy.fromShare) {
    const reason = "updates firmware, which works only from a network share. Import the profile with ShareImport.";
    return { problems: [problemOf("invalid", entry, reason)] };
  }
  if (rule.idleAsShown) return planErasingMode(facts, entry);
  if (rule.destroys !== undefined) return planErasure(facts, entry);

  const current = facts.live.value(entry.fqdd, entry.name);
  if (!isFirmware && current !== undefined && sameValue(entry.name, current, entry.value)) return { settled: [entry] };
  if (facts.recorded(entry) === undefined) return { changes: [changeOf(facts, entry, "action")] };
  return rule.mayStay && current !== undefined && !isIdle(rule, current) ? notInEffect(entry, current) : {};
}

function notInEffect(entry: Declared, actual: string): StepResult {
  const { fqdd, name, value, secret } = entry;
  const message =
    `${keyOf(entry)} was sent as ${showValue(value, secret)}, but the server shows ${showValue(actual, secret)}. ` +
    "Another setting may lock it, or someone has changed it. Correct the declaration, or change triggers to send it again.";
  return { drift: [{ fqdd, name, actual, message }] };
}

function planIdle(facts: Facts, entry: Declared, rule: ActionRule): StepResult {
  const isArmed =
    rule.showsArmed && entry.value !== "" && !isIdle(rule, facts.live.value(entry.fqdd, entry.name) ?? "");
  return isArmed ? { changes: [changeOf(facts, entry, "setting", { restart: needsRestart(entry.fqdd) })] } : {};
}

/** A mode that the export shows, and whose change erases. Only a new value in the program changes it. */
function planErasingMode(facts: Facts, entry: Declared): StepResult {
  const { fqdd, name, value, secret } = entry;
  const actual = facts.live.value(fqdd, name);
  if (actual !== undefined && sameValue(name, actual, value)) return { settled: [entry] };
  const erasure = planErasure(facts, entry, { isVerifiable: actual !== undefined });
  if (actual === undefined || erasure.changes.length > 0) return erasure;
  const why = facts.isCreate ? "a new resource never erases" : "an unchanged program never erases";
  const message = `${keyOf(entry)} is ${showValue(actual, secret)}, not ${showValue(value, secret)}. Changing it destroys data, and ${why}. ${TO_SEND_AGAIN}`;
  return { ...erasure, drift: [{ fqdd, name, actual, message }] };
}
