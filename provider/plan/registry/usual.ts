/** For a component whose registry is missing or has no rules: a small one, made from our own table of locks. */
import type { Setting } from "../../profile/model";
import type { LiveState } from "../attribute-table";
import { dependsOnAny } from "../rules/dependencies";
import { type Lock, locksOf } from "../rules/locks";
import { type ComponentRegistry, conditionsMet, type Definition, type Rule } from "./model";

/**
 * @param wanted The declared values of the component.
 * @param changed Those of them that are to change.
 */
export function usualRegistry(
  live: LiveState,
  fqdd: string,
  wanted: readonly Setting[],
  changed: readonly Setting[],
): ComponentRegistry {
  const declared = new Map(wanted.map(({ name, value }) => [name, value]));
  const now = (name: string): string | undefined => live.value(fqdd, name);
  const holdsLater = (rule: Rule): boolean => conditionsMet(rule, (name) => declared.get(name) ?? now(name)).length > 0;
  const isInfluenced = dependsOnAny(changed.map((entry) => ({ ...entry, to: entry.value })));

  const rules = wanted.flatMap(({ name }) => {
    // A change such as a workload profile may give the master a value that the table does not know.
    const locks = locksOf(name).filter(({ master }) => declared.has(master) || !isInfluenced({ fqdd, name: master }));
    const own = locks.map((lock) => ruleOf(name, lock));
    // So may a master that goes from one locking value to another give this attribute its value.
    const mayBeSet = (rule: Rule): boolean =>
      rule.effect === "lock" &&
      changed.some((entry) => entry.name === rule.conditions[0]?.master) &&
      conditionsMet(rule, now).length > 0 &&
      holdsLater(rule);
    const isSet = own.some((rule) => rule.effect === "force" && holdsLater(rule));
    return isSet ? own : own.filter((rule) => !mayBeSet(rule));
  });
  const names = rules.flatMap(({ target, conditions }) => [target, ...conditions.map(({ master }) => master)]);
  const definitionOf = (name: string): Definition => ({
    name,
    type: "text",
    choices: [],
    readOnly: false,
    hidden: false,
  });
  return { definitions: new Map(names.map((name) => [name, definitionOf(name)])), rules };
}

function ruleOf(target: string, { master, when = [], unless, effect, mayVary }: Lock): Rule {
  const conditions = [
    ...when.map((value) => ({ master, isEqual: true, value })),
    ...(unless === undefined ? [] : [{ master, isEqual: false, value: unless }]),
  ];
  if (typeof effect === "object") return { target, effect: "force", values: [effect.setsTo], conditions, mayVary };
  return { target, effect: effect ?? "lock", values: [], conditions, mayVary };
}
