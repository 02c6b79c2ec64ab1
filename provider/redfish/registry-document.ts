// A registry document as the model in plan/registry has it.
import type {
  Choice,
  ComponentRegistry,
  Condition,
  Definition,
  OtherBounds,
  Registry,
  Rule,
} from "../plan/registry/model";
import { at, listAt, textAt } from "./json";

const TYPES = new Map<string | undefined, Definition["type"]>([
  ["Enumeration", "choice"],
  ["Integer", "integer"],
  ["Password", "password"],
]);

const EFFECTS = new Map<string | undefined, Rule["effect"]>([
  ["ReadOnly", "lock"],
  ["Hidden", "hide"],
  ["CurrentValue", "force"],
  ["Value", "narrow"],
]);

/** BIOS attributes that a profile names otherwise. */
const PROFILE_NAMES = new Map([
  ["SysPassword", "NewSysPassword"],
  ["SetupPassword", "NewSetupPassword"],
]);

/** The registry of the BIOS or of a network port. Undefined when the document defines nothing. */
export function readDeviceRegistry(document: unknown): ComponentRegistry | undefined {
  const definitions = new Map<string, Definition>();
  const bounded = withOtherBounds(document);
  for (const entry of listAt(document, "RegistryEntries", "Attributes")) {
    const name = profileName(textAt(entry, "AttributeName"));
    if (name !== undefined)
      definitions.set(name, bounded(definitionOf(entry, name, choicesOf(entry, "ValueName", "ValueDisplayName"))));
  }
  const rules = listAt(document, "RegistryEntries", "Dependencies").flatMap((entry) => ruleOf(entry) ?? []);
  return definitions.size === 0 ? undefined : { definitions, rules };
}

/** The manager's one document covers several components. Its choices are spelt by their display names. */
export function readManagerRegistry(document: unknown): Registry | undefined {
  const registry = new Map<string, { definitions: Map<string, Definition>; rules: [] }>();
  const bounded = withOtherBounds(document);
  const add = (fqdd: string, definition: Definition): void => {
    const component = registry.get(fqdd) ?? { definitions: new Map<string, Definition>(), rules: [] };
    registry.set(fqdd, component);
    component.definitions.set(definition.name, definition);
  };
  for (const entry of listAt(document, "RegistryEntries", "Attributes")) {
    const [, fqdd, name] = /^([^#]+)#(.+)$/.exec(textAt(entry, "Id") ?? "") ?? [];
    if (fqdd === undefined || name === undefined) continue;
    const definition = bounded(definitionOf(entry, name, choicesOf(entry, "ValueDisplayName", "ValueName")));
    add(fqdd, definition);
    // The registry files these under the iDRAC, and an export under a component of their own.
    if (name.startsWith("SupportAssist.")) add("SupportAssist.Embedded.1", definition);
  }
  return registry.size === 0 ? undefined : registry;
}

function profileName(name: string | undefined): string | undefined {
  return name && (PROFILE_NAMES.get(name) ?? name);
}

function definitionOf(entry: unknown, name: string, choices: Choice[]): Definition {
  const type = TYPES.get(textAt(entry, "Type")) ?? "text";
  const numberAt = (field: string): number | undefined => {
    const number = Number(textAt(entry, field));
    return Number.isFinite(number) ? number : undefined;
  };
  return {
    name,
    type,
    displayName: textAt(entry, "DisplayName")?.trim(),
    help: textAt(entry, "HelpText")?.trim(),
    choices,
    minimum: numberAt(type === "integer" ? "LowerBound" : "MinLength"),
    maximum: numberAt(type === "integer" ? "UpperBound" : "MaxLength"),
    pattern: type === "text" ? patternOf(textAt(entry, "ValueExpression") ?? textAt(entry, "Regex")) : undefined,
    readOnly: ["ReadOnly", "Readonly", "Immutable"].some((flag) => at(entry, flag) === true),
    hidden: at(entry, "Hidden") === true,
  };
}

/** Real patterns need a reader without the `u` flag. One that still cannot be read is left to the iDRAC. */
function patternOf(source: string | undefined): string | undefined {
  try {
    return source ? new RegExp(source).source : undefined;
  } catch {
    return undefined;
  }
}

const BOUNDS = new Map<string | undefined, (value: string | undefined) => OtherBounds["bounds"]>([
  ["LowerBound", (value) => ({ minimum: Number(value) })],
  ["UpperBound", (value) => ({ maximum: Number(value) })],
  ["MinLength", (value) => ({ minimum: Number(value) })],
  ["MaxLength", (value) => ({ maximum: Number(value) })],
  ["ValueExpression", (value) => ({ pattern: patternOf(value) })],
]);

/** Adds the rules that move a bound. The schema allows them, though no real registry has shown one. */
function withOtherBounds(document: unknown): (definition: Definition) => Definition {
  const rules = listAt(document, "RegistryEntries", "Dependencies").flatMap((entry) => {
    const rule = at(entry, "Dependency");
    const bounds = BOUNDS.get(textAt(rule, "MapToProperty"))?.(textAt(rule, "MapToValue"));
    const conditions = listAt(rule, "MapFrom").flatMap((term) => conditionOf(term) ?? []);
    const target = textAt(rule, "MapToAttribute") ?? textAt(entry, "DependencyFor") ?? "";
    return bounds === undefined ? [] : { target, bounds, conditions };
  });
  return (definition) => {
    // The manager's rules have Redfish's names, with `n` for the number of the group.
    const number = /\.(\d+)#/.exec(definition.name)?.[1] ?? "1";
    const nameOf = (name: string): string => name.replace(".n.", `.${number}.`).replace(/(?<=\.\d+)\./, "#");
    const otherBounds = rules
      .filter(({ target }) => nameOf(target) === definition.name)
      .map(({ bounds, conditions }) => ({
        bounds,
        conditions: conditions.map((condition) => ({ ...condition, master: nameOf(condition.master) })),
      }));
    return otherBounds.length === 0 ? definition : { ...definition, otherBounds };
  };
}

/** A few display names start with a space, which a profile leaves out. */
function choicesOf(entry: unknown, valueField: string, aliasField: string): Choice[] {
  return listAt(entry, "Value").flatMap((choice) => {
    const value = textAt(choice, valueField)?.trim();
    return value === undefined ? [] : { value, alias: textAt(choice, aliasField)?.trim() ?? "" };
  });
}

/** A rule of a form that no real registry has shown is left out, and not guessed at. */
function ruleOf(entry: unknown): Rule | undefined {
  const rule = at(entry, "Dependency");
  const target = profileName(textAt(rule, "MapToAttribute") ?? textAt(entry, "DependencyFor"));
  const effect = EFFECTS.get(textAt(rule, "MapToProperty"));
  const terms = listAt(rule, "MapFrom");
  const conditions = terms.flatMap((term) => conditionOf(term) ?? []);
  if (target === undefined || effect === undefined || conditions.length < terms.length) return undefined;
  if (effect === "lock" || effect === "hide") {
    return at(rule, "MapToValue") === true ? { target, effect, values: [], conditions } : undefined;
  }
  const values = listAt(rule, "MapToValue").flatMap((value) => textAt(value, "ValueName") ?? textAt(value) ?? []);
  return values.length === 0 ? undefined : { target, effect, values, conditions };
}

function conditionOf(term: unknown): Condition | undefined {
  const [master, operator] = [textAt(term, "MapFromAttribute"), textAt(term, "MapFromCondition")];
  const isOfValue = (textAt(term, "MapFromProperty") ?? "CurrentValue") === "CurrentValue";
  const isKnown = isOfValue && (operator === "EQU" || operator === "NEQ") && textAt(term, "MapTerms") !== "AND";
  if (master === undefined || !isKnown) return undefined;
  return { master, isEqual: operator === "EQU", value: textAt(term, "MapFromValue") ?? "" };
}
