/** A choice has a second name in a registry: its number in the iDRAC, or what the menu of the BIOS or a card shows. */
import type { Setting } from "../../profile/model";
import { showValue } from "../describe";
import { actionOf, isIdle } from "../rules/actions";
import { isStorage, needsRestart } from "../rules/components";
import { secrecyOf } from "../rules/secrets";
import { choicesMissedBy, isFreeText, isKeyword, isList, sameValue } from "../rules/values";
import { problemOf } from "../step";
import type { Change, Problem } from "../types";
import { isSameChoice, type Registry } from "./model";

const isNumber = (value: string): boolean => /^\s*\d+\s*$/.test(value);

function isCommand(name: string, value: string): boolean {
  const action = actionOf(name, value);
  return action !== undefined && !isIdle(action, value);
}

/** Whether a registry is worth reading to compare this entry with the value that the server shows. */
export function mayBeSecondName({ fqdd, name, value }: Setting, shown: string): boolean {
  if (shown === value || shown === "" || sameValue(name, shown, value)) return false;
  if (secrecyOf(name) !== undefined) return false;
  // An action is sent once for each value, so only the name of doing nothing is translated: "Not Configured".
  const resembles = (): boolean => shown.toLowerCase().endsWith(value.replaceAll(" ", "").toLowerCase());
  if (isCommand(name, value)) return !isCommand(name, shown) && (isNumber(value) || resembles());
  // A few of the iDRAC's choices are numbers themselves, such as a speed or a temperature.
  if (!needsRestart(fqdd))
    return isNumber(value) && (!isNumber(shown) || (/^(\d|255)$/.test(value) && shown.length > 1));
  const areAlike = [isNumber, isKeyword].some((isOfKind) => isOfKind(value) && isOfKind(shown));
  return !areAlike && !isStorage(fqdd) && !isList(name) && !isFreeText(name, shown);
}

/**
 * The profile's name for the choice that the entry gives by its second name. Undefined if the entry is to stay as it is.
 *
 * Where the server has another choice, only a number is translated. A menu's text, or a number for a switch, is then
 * blocked with the right name, so that no restart or loss of access rests on a translation.
 */
export function profileChoice(registry: Registry, { fqdd, name, value }: Setting, shown: string): string | undefined {
  const choices = registry.get(fqdd)?.definitions.get(name)?.choices ?? [];
  if (choices.some((choice) => isSameChoice(choice.value, value))) return undefined;
  const [meant, rival] = choices.filter(({ alias }) => alias !== "" && isSameChoice(alias, value));
  if (meant === undefined || rival !== undefined || isCommand(name, meant.value)) return undefined;
  if (isSameChoice(meant.value, shown)) return shown;
  return needsRestart(fqdd) || choicesMissedBy(name, value, shown) !== undefined ? undefined : meant.value;
}

/** One digit in place of a word of the iDRAC's. No choice of a real registry has both, so it is a choice's number. */
export function isByNumber({ fqdd, name, kind, from = "", to, secret }: Change): boolean {
  const isOfChoice = kind === "setting" && !secret && !needsRestart(fqdd) && !isFreeText(name, from);
  return isOfChoice && /^\d$/.test(to) && /[a-z]{2}/i.test(from) && choicesMissedBy(name, to, from) === undefined;
}

/** Without a registry, no export could verify such a change, and it would be sent on every run. */
export function refuseNumber(change: Change): Problem {
  const reason =
    `is given as the number ${change.to}, and no registry of this server says which choice that is. Write the ` +
    `choice's name. It is now ${showValue(change.from, false)}.`;
  return problemOf("invalid", change, reason);
}
