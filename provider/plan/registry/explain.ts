import type { Setting } from "../../profile/model";
import type { LiveState } from "../attribute-table";
import { firstFew, showValue } from "../describe";
import { printable } from "../redaction";
import type { Change, Declared } from "../types";
import { conditionsMet, isSameChoice } from "./model";
import type { ComponentRegistry, Condition, Definition, OtherBounds, Registry, Rule } from "./model";

const MOST_CHOICES_SHOWN = 24;

const quoted = (value: string): string => showValue(value, false);

/** A choice as the registry spells it. Any other value is returned as it is. */
export function registrySpelling(registry: Registry | undefined, { fqdd, name, value }: Setting): string {
  const choices = registry?.get(fqdd)?.definitions.get(name)?.choices ?? [];
  if (choices.some((choice) => choice.value === value)) return value;
  return choices.find((choice) => isSameChoice(choice.value, value))?.value ?? value;
}

/**
 * What the registry can add when the iDRAC has rejected a value: sentences, each after a space. Empty if nothing.
 * For a secret they say nothing that would narrow down its value.
 */
export function explainRejection(registry: Registry | undefined, live: LiveState, entry: Declared): string {
  const { fqdd, name, value, secret } = entry;
  const component = registry?.get(fqdd);
  const definition = component?.definitions.get(name);
  if (component === undefined || definition === undefined) return "";
  const barriers = barriersTo(component.rules, name, value, (master) => live.value(fqdd, master));
  const tellable = secret ? barriers.filter(({ rule }) => rule.values.length === 0) : barriers;
  const locks = describeBarriers(component, tellable);
  const values = isAllowed(definition, value) && locks !== "" ? "" : describeAllowed(definition, secret ? "" : value);
  return [values, locks].map((sentence) => sentence && ` ${sentence}`).join("");
}

/** An empty text or a 0 is left to the iDRAC: many present values break their own bounds that way. */
export function isAllowed(definition: Definition, value: string): boolean {
  const { type, choices, minimum = -Infinity, maximum = Infinity } = definition;
  if (type === "choice") return choices.length === 0 || choices.some((choice) => isSameChoice(choice.value, value));
  const size = type === "integer" ? Number(value) : value.length;
  return size === 0 || (size >= minimum && size <= maximum && fitsPattern(definition, value));
}

function fitsPattern({ pattern }: Definition, value: string): boolean {
  return value === "" || pattern === undefined || new RegExp(pattern).test(value);
}

/** Whether these changes of the same component move the attribute's bounds, so that they may hold the value. */
export function isBoundMoved(definition: Definition, value: string, changes: readonly Move[]): boolean {
  const holds = (rule: OtherBounds, moment: "from" | "to"): boolean =>
    conditionsMet(rule, (master) => changes.find(({ name }) => name === master)?.[moment]).length > 0;
  const moved = definition.otherBounds?.filter((rule) => holds(rule, "from") !== holds(rule, "to")) ?? [];
  const coming = moved.filter((rule) => holds(rule, "to"));
  // The registry has the bounds of this moment, so it does not say what holds once a rule ends.
  if (coming.length === 0) return moved.length > 0;
  return isAllowed(
    coming.reduce((soFar, { bounds }) => ({ ...soFar, ...bounds }), definition),
    value,
  );
}

type Move = Pick<Change, "name" | "from" | "to">;

/** Such as `Allowed: "On", "Off".` It names the choice that `given` is the display name or the code of. */
export function describeAllowed(definition: Definition, given = ""): string {
  const form = fitsPattern(definition, given) ? undefined : `text that matches ${definition.pattern}`;
  const allowed = form ?? allowedValues(definition);
  if (allowed === undefined) return "";
  const meant = definition.choices.find(({ alias }) => alias !== "" && isSameChoice(alias, given));
  const isAlias = meant !== undefined && !isAllowed(definition, given);
  return `${isAlias ? `In a profile, ${quoted(given)} is spelt ${quoted(meant.value)}. ` : ""}Allowed: ${allowed}.`;
}

export function allowedValues(definition: Definition, mostShown = MOST_CHOICES_SHOWN): string | undefined {
  const { type, choices, minimum, maximum } = definition;
  if (type === "choice") {
    const values = choices.map(({ value }) => quoted(value));
    return firstFew(values, mostShown, () => "see pulumi-idrac attributes") || undefined;
  }
  if (maximum === undefined) return undefined;
  if (type === "integer") return `a whole number ${minimum === undefined ? "up" : `from ${minimum}`} to ${maximum}`;
  return `${minimum ? `${minimum} to` : "up to"} ${maximum} characters`;
}

/** A rule that keeps an attribute from a value, with the conditions that put it in force. */
export interface Barrier {
  readonly rule: Rule;
  readonly met: readonly Condition[];
}

/** The value of each attribute of a component at one moment. */
type State = (name: string) => string | undefined;

/** @param value Undefined to ask only what locks or hides the attribute. */
export function barriersTo(rules: readonly Rule[], name: string, value: string | undefined, valueOf: State): Barrier[] {
  const forbids = ({ values }: Rule): boolean => value !== undefined && !values.some((one) => isSameChoice(one, value));
  const stops = (rule: Rule): boolean => rule.effect === "lock" || rule.effect === "hide" || forbids(rule);
  return rules
    .filter((rule) => rule.target === name && stops(rule))
    .map((rule) => ({ rule, met: conditionsMet(rule, valueOf) }))
    .filter(({ met }) => met.length > 0);
}

const EFFECTS: Readonly<Record<Rule["effect"], (values: string) => string>> = {
  lock: () => "It is read-only (locked)",
  hide: () => "It is not offered",
  force: (values) => `The server sets it to ${values}`,
  narrow: (values) => `It can only be ${values}`,
};

/** Why an attribute is closed, and the values that open it. Empty when there is no barrier. */
export function describeBarriers(component: ComponentRegistry, barriers: readonly Barrier[]): string {
  if (barriers.length === 0) return "";
  const causes = barriers.map(({ rule, met }) => {
    const conditions = met.map(({ master, isEqual, value }) => `${master} is ${isEqual ? "" : "not "}${quoted(value)}`);
    return `${EFFECTS[rule.effect](rule.values.map(quoted).join(" or "))} while ${conditions.join(" and ")}.`;
  });
  const masters = new Set(barriers.flatMap(({ met }) => met.map(({ master }) => master)));
  const conditions = barriers.flatMap(({ rule }) => rule.conditions);
  const keys = [...masters].map((master) => describeKey(component, master, conditions));
  return printable(`${[...new Set(causes)].join(" ")} To unlock it, set ${keys.join(", and ")}.`);
}

function describeKey({ definitions }: ComponentRegistry, master: string, all: readonly Condition[]): string {
  const conditions = all.filter((condition) => condition.master === master);
  const candidates = [
    ...conditions.filter(({ isEqual }) => !isEqual).map(({ value }) => value),
    ...(definitions.get(master)?.choices.map(({ value }) => value) ?? []),
  ];
  const opening = [...new Set(candidates)].filter((candidate) =>
    conditions.every(({ isEqual, value }) => isSameChoice(candidate, value) !== isEqual),
  );
  return `${master} to ${opening.map(quoted).join(" or ") || "another value"}`;
}
