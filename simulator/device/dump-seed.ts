/** A starting state from a dump. Its registries give the choices, and the BIOS's and ports' dependencies. */
import type { Generation } from "../firmware";
import {
  BIOS,
  IDRAC,
  type Dependency,
  type Seed,
  type SeedComponent,
  type Slot,
  type Term,
  type ValueRule,
} from "./device";
import type { Dump, DumpedComponent, RegistryEntry, RegistryRule } from "./dump";
import { profileName } from "./names";
import { addBiosHashes, completeAccounts, slotFor } from "./seed";
import { appliesLive, kindOf, MASK } from "./traits";

const OPPOSITES = new Map([
  ["Off", "On"],
  ["Disabled", "Enabled"],
]);

const seeds = new WeakMap<Dump, WeakMap<Seed, Seed>>();

/** The dump's components replace the built-in ones of `base`. Those of a profile keep their values, and gain the rules. */
export function seedWithDump(base: Seed, dump: Dump, generation: Generation): Seed {
  const known = seeds.get(dump) ?? new WeakMap<Seed, Seed>();
  const seed = known.get(base) ?? merge(base, dump, generation);
  seeds.set(dump, known.set(base, seed));
  return seed;
}

function merge(base: Seed, dump: Dump, generation: Generation): Seed {
  const components = new Map<string, SeedComponent>(base.components);
  for (const [fqdd, dumped] of dump.components) {
    const slots = slotsOf(fqdd, dumped);
    if (fqdd === BIOS) addBootLists(slots, dump);
    if (fqdd === BIOS) addBiosHashes(slots);
    if (fqdd === IDRAC) completeAccounts(slots, generation);
    const own = base.builtIn.has(fqdd) ? undefined : base.components.get(fqdd)?.slots;
    components.set(fqdd, { fqdd, slots: own ? withRules(own, slots) : slots });
  }
  const product = dump.components.get(BIOS)?.registry?.SupportedSystems?.[0]?.ProductName;
  return {
    ...base,
    model: (base.builtIn.has(BIOS) && product) || base.model,
    components,
    builtIn: new Set([...base.builtIn].filter((fqdd) => !dump.components.has(fqdd))),
  };
}

function withRules(own: ReadonlyMap<string, Slot>, dumped: ReadonlyMap<string, Slot>): Map<string, Slot> {
  return new Map(
    [...own].map(([name, slot]) => {
      const { rule, dependencies } = dumped.get(name) ?? slot;
      const isLockable = slot.activeFrom === "never" && dependencies?.some(({ effect }) => effect === "locked");
      return [name, { ...slot, rule, dependencies, ...(isLockable && { kind: "setting", activeFrom: "Default" }) }];
    }),
  );
}

function slotsOf(fqdd: string, { values, registry }: DumpedComponent): Map<string, Slot> {
  const isManager = appliesLive(fqdd);
  const { Attributes = [], Dependencies = [] } = registry?.RegistryEntries ?? {};
  const entries = new Map(
    Attributes.filter(({ Id }) => !isManager || Id?.startsWith(`${fqdd}#`)).map((entry) => [
      entry.AttributeName,
      entry,
    ]),
  );
  // The manager's rules use variables, and many say the opposite of what they mean.
  const rules = isManager ? [] : Dependencies.map(({ Dependency }) => Dependency);
  const holds = ({ when }: Dependency): boolean =>
    when.some(({ name, is, value }) => name in values && (String(values[name]) === value) === (is === "EQU"));

  const slots = new Map<string, Slot>();
  for (const name of new Set([...(isManager ? [] : entries.keys()), ...Object.keys(values)])) {
    const entry = entries.get(name);
    const dependencies = rules.filter(({ MapToAttribute }) => MapToAttribute === name).flatMap(dependencyOf);
    const explains = (effect: Dependency["effect"]): boolean =>
      dependencies.some((dependency) => dependency.effect === effect && holds(dependency));
    // Hidden by no rule: this server lacks the hardware. Profiles do name the old BIOS passwords.
    if (entry?.Hidden && !(name in values) && !explains("hidden") && !/^Old\w+Password$/.test(name)) continue;

    const listed = entry && ruleOf(entry, isManager);
    const rule = explains("forced") ? withOpposite(listed) : listed;
    const given = values[name] ?? (name in values ? "" : firstValue(rule));
    const isSecret = entry?.Type === "Password" && kindOf(profileName(name), "") !== "hash";
    const readOnly = Boolean(entry?.Immutable ?? entry?.Readonly);
    const attribute = { name: profileName(name), value: isSecret ? MASK : String(given), active: true, readOnly };
    const slot = slotFor(fqdd, attribute, [], registry && !isManager ? dependencies : undefined);
    slots.set(attribute.name, { ...slot, rule, isAlwaysLocked: Boolean(entry?.ReadOnly) && !explains("locked") });
  }
  return slots;
}

function dependencyOf({ MapFrom, MapToProperty, MapToValue }: RegistryRule): Dependency[] {
  const when = MapFrom.map((term): Term => ({
    name: term.MapFromAttribute,
    is: term.MapFromCondition === "NEQ" ? "NEQ" : "EQU",
    value: String(term.MapFromValue),
  }));
  if (Array.isArray(MapToValue))
    return [{ when, effect: "narrowed", choices: MapToValue.map(({ ValueName }) => ValueName) }];
  if (MapToProperty === "CurrentValue") return [{ when, effect: "forced", value: String(MapToValue) }];
  if (MapToValue !== true) return [];
  return [{ when, effect: MapToProperty === "Hidden" ? "hidden" : "locked" }];
}

/** A profile spells the manager's choices by display name, and the others by name. */
function ruleOf(
  { AttributeName, Type, Value, LowerBound, UpperBound, MaxLength, ValueExpression }: RegistryEntry,
  isManager: boolean,
): ValueRule | undefined {
  if (Type === "Enumeration" && Value) {
    const names = Value.map(({ ValueName }) => ValueName);
    if (!isManager) return { choices: names };
    return { choices: Value.map(({ ValueDisplayName }) => (ValueDisplayName ?? "").trim()), numbers: names };
  }
  if (Type === "Integer") return { min: LowerBound ?? -(2 ** 31), max: UpperBound ?? 2 ** 32 };
  if (AttributeName.startsWith("SetBootOrder")) return undefined;
  const fits = (value: string): boolean => value === "" || new RegExp(ValueExpression ?? "").test(value);
  return { accepts: (value) => value.length <= (MaxLength || Infinity) && fits(value) };
}

/** While a switch is forced off, a registry may list no other choice for it. */
function withOpposite(rule: ValueRule | undefined): ValueRule | undefined {
  const choices = rule && "choices" in rule ? rule.choices : [];
  const opposite = OPPOSITES.get(choices.join());
  return opposite ? { choices: [opposite, ...choices] } : rule;
}

/** What an attribute holds when it first appears. A dump has no value for a hidden one. */
function firstValue(rule: ValueRule | undefined): string | number {
  if (!rule || "accepts" in rule) return "";
  if ("min" in rule) return rule.min;
  return rule.choices.find((choice) => /^(Disabled|Off|UserManualEpoch)$/.test(choice)) ?? rule.choices[0] ?? "";
}

/** A dump lists the present boot mode's entries. The other mode starts with the hard disks alone. */
function addBootLists(slots: Map<string, Slot>, { bootLists }: Dump): void {
  const usual = { UefiBootSeq: "RAID.Integrated.1-1", BiosBootSeq: "HardDisk.List.1-1", HddSeq: "RAID.Integrated.1-1" };
  for (const [name, otherwise] of Object.entries(usual)) {
    const entries = bootLists[name]?.toSorted((one, other) => one.Index - other.Index);
    const value = entries?.map(({ Name }) => Name).join(", ") ?? otherwise;
    slots.set(name, slotFor(BIOS, { name, value, active: true }));
  }
}
