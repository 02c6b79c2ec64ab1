// Plays the declared changes through the registry's rules, import by import. The iDRAC preview job judges only the
// present state, so this is the one way to know before a restart what the imports after it will meet.
import type { Setting } from "../../profile/model";
import { type AttributeId, attributeId } from "../attribute-id";
import type { LiveSetting } from "../attribute-table";
import { isUnlockedFirst } from "../lockdown";
import { isStorage, needsRestart } from "../rules/components";
import { sameValue } from "../rules/values";
import type { Change, PlanRequest } from "../types";
import { type Barrier, barriersTo, describeAllowed, describeBarriers, isAllowed, isBoundMoved } from "./explain";
import { type ComponentRegistry, conditionsMet, isSameChoice, type Rule } from "./model";
import { usualRegistry } from "./usual";

/**
 * What will become of a declared value:
 * - `open`: nothing stands in its way.
 * - `opened`: another declared change opens it. The iDRAC may take both in one import.
 * - `waits`: it must stay out of the next import. Either it would lock a change that is still to be made, or another
 *   change first makes its value a choice. Or, with `isGiven`, another change gives it that value.
 * - `closed`: no declared change opens it. Unless `isCertain`, only the registry says so, and the iDRAC decides.
 */
export type Outlook =
  | { readonly kind: "open" | "opened" }
  | { readonly kind: "waits"; readonly isGiven: boolean }
  | { readonly kind: "closed"; readonly reason: string; readonly isCertain: boolean; readonly isHidden?: boolean };

type Values = ReadonlyMap<string, string>;
type Wanted = Setting & { readonly secret?: boolean };

/** For the BIOS and the cards. An attribute that their registry lacks, or our table in its place, has no outlook. */
type Outlooks = ReadonlyMap<AttributeId, Outlook>;

/** The outlooks of the planned changes, of the `missing` entries, and of the declared values that are to stay. */
export function outlooksOf(request: PlanRequest, planned: readonly Change[], missing: readonly Wanted[]): Outlooks {
  const { registry, live, unexported, declaration } = request;
  const fqdds = new Set(
    [...planned, ...missing]
      .map(({ fqdd }) => fqdd)
      .filter((fqdd) => live.has(fqdd) && needsRestart(fqdd) && !isStorage(fqdd)),
  );
  const kept = declaration.settings.filter(({ fqdd, name, value }) => {
    const present = fqdds.has(fqdd) ? (live.value(fqdd, name) ?? unexported?.value(fqdd, name)) : undefined;
    return present !== undefined && sameValue(name, present, value);
  });
  const changed = planned.map(({ fqdd, name, to, secret }) => ({ fqdd, name, value: to, secret }));
  const settings = [...changed, ...missing, ...kept];
  // Lockdown marks the whole BIOS read-only, and no rule says so.
  const lockdown = declaration.settings.filter(({ name }) => name.startsWith("Lockdown."));
  const mayEndLockdown = lockdown.some(({ value }) => !isSameChoice(value, "Enabled"));
  const outlooks = new Map<AttributeId, Outlook>();
  for (const fqdd of fqdds) {
    const within = (entries: readonly Wanted[]): Wanted[] => entries.filter((entry) => entry.fqdd === fqdd);
    const own = registry?.get(fqdd);
    const component = own?.rules.length ? own : usualRegistry(live, fqdd, within(settings), within(changed));
    const typeOf = ({ name }: Wanted): string => component.definitions.get(name)?.type ?? "password";
    const wanted = within(settings).filter((entry) => typeOf(entry) !== "password");
    const closed = unexported?.of(fqdd).map((entry) => ({ ...entry, active: false, readOnly: true })) ?? [];
    const asOpen = isUnlockedFirst(request)
      ? live.of(fqdd).map((entry) => ({ ...entry, active: true, readOnly: false }))
      : live.of(fqdd);
    const rehearsal = new Rehearsal(component, [...asOpen, ...closed], wanted, mayEndLockdown);
    for (const entry of wanted) {
      const outlook = rehearsal.outlookOf(entry);
      if (outlook !== undefined) outlooks.set(attributeId(entry), outlook);
    }
  }
  return outlooks;
}

/** Forced values and their masters can form a circle, so the rehearsal needs an end of its own. */
const MOST_ROUNDS = 12;

class Rehearsal {
  readonly #shown: ReadonlyMap<string, LiveSetting>;
  readonly #present: Values;
  readonly #rules: readonly Rule[];
  /** For each change that is sent, the import that sends it, from 0. */
  readonly #sentIn = new Map<string, number>();
  readonly #final: Values;

  constructor(
    private readonly component: ComponentRegistry,
    shown: readonly LiveSetting[],
    private readonly wanted: readonly Wanted[],
    private readonly mayEndLockdown: boolean,
  ) {
    this.#shown = new Map(shown.map((entry) => [entry.name, entry]));
    this.#present = new Map(shown.map(({ name, value }) => [name, value]));
    this.#rules = component.rules.filter((rule) => !this.#isContradicted(rule));
    this.#final = this.#play();
  }

  outlookOf(entry: Wanted): Outlook | undefined {
    const round = this.#sentIn.get(entry.name);
    const barriersNow = this.#barriers(entry, this.#present);
    // Once hidden, it is missing from the export, whatever value it was given before.
    const hiding = this.#barriers(entry, this.#final).filter(({ rule }) => rule.effect === "hide");
    const isShownAnyway = this.#shown.has(entry.name) && barriersNow.some(({ rule }) => rule.effect === "hide");
    if (hiding.length > 0 && !isShownAnyway) {
      const isCertain = hiding.some(({ rule }) => !rule.mayVary);
      return { kind: "closed", reason: describeBarriers(this.component, hiding), isCertain, isHidden: true };
    }
    if (!hasValue(this.#final, entry)) return this.#closed(entry, barriersNow);
    if (hasValue(this.#present, entry) || round === 0) return { kind: "open" };
    const isOnlyLocked = barriersNow.length > 0 && barriersNow.every(({ rule }) => rule.effect !== "narrow");
    const closesAnother = this.wanted.some((other) => this.#closes(entry, other, this.#present));
    if (round === 1 && isOnlyLocked && !closesAnother) return { kind: "opened" };
    return { kind: "waits", isGiven: round === undefined };
  }

  #closed(entry: Wanted, barriersNow: readonly Barrier[]): Outlook | undefined {
    const shown = this.#shown.get(entry.name);
    const barriers = this.#barriers(entry, this.#final);
    // A value that the server has now is lost only by being forced to another.
    if (hasValue(this.#present, entry) && !barriers.some(({ rule }) => rule.effect === "force")) return undefined;
    const isClosedInExport = shown === undefined || !shown.active || shown.readOnly;
    if (barriers.length > 0) {
      const isOwnDoing = barriers.some(({ rule }) => !rule.mayVary && !barriersNow.some((now) => now.rule === rule));
      const reason = describeBarriers(this.component, entry.secret ? barriers.map(withoutValues) : barriers);
      return { kind: "closed", reason, isCertain: isClosedInExport || isOwnDoing };
    }
    const definition = this.component.definitions.get(entry.name);
    if (this.#isAlwaysClosed(entry.name)) {
      const state = shown === undefined ? "The server does not offer it now" : "It is read-only on this server";
      const reason = `${state}, and its registry names no setting that changes that.`;
      return { kind: "closed", reason, isCertain: true };
    }
    if (definition === undefined || !this.#isBadValue(entry)) return undefined;
    const reason = describeAllowed(definition, entry.secret ? "" : entry.value);
    return { kind: "closed", reason, isCertain: shown === undefined };
  }

  #play(): Values {
    let values = this.#present;
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const before = values;
      const pending = this.wanted.filter((entry) => !hasValue(before, entry));
      const ready = pending.filter((entry) => this.#maySend(entry, before));
      if (ready.length === 0) break;
      const harmless = ready.filter((entry) => !pending.some((other) => this.#closes(entry, other, before)));
      const batch = harmless.length > 0 ? harmless : ready.slice(0, 1);
      for (const { name } of batch) if (!this.#sentIn.has(name)) this.#sentIn.set(name, round);
      values = this.#after(before, batch);
    }
    return values;
  }

  #maySend(entry: Wanted, values: Values): boolean {
    if (this.#isAlwaysClosed(entry.name) || this.#barriers(entry, values).length > 0) return false;
    // While an attribute is open, its value is for the iDRAC preview job to judge.
    return !this.#isBadValue(entry) || this.#barriers(entry, this.#present).length === 0;
  }

  /** The choices in the registry are those of this moment, so they say nothing while a rule narrows or forces them. */
  #isBadValue(entry: Wanted): boolean {
    const definition = this.component.definitions.get(entry.name);
    if (definition === undefined || isAllowed(definition, entry.value)) return false;
    const moves = this.wanted.map(({ name, value }) => ({ name, from: this.#present.get(name), to: value }));
    if (isBoundMoved(definition, entry.value, moves)) return false;
    const limitsChoices = ({ effect }: Rule): boolean =>
      effect === "narrow" || (effect === "force" && definition.choices.length === 1);
    return !this.#barriers(entry, this.#present).some(({ rule }) => limitsChoices(rule));
  }

  /** Whether making one change puts something new in the way of another that is still to be made. */
  #closes(entry: Wanted, other: Wanted, values: Values): boolean {
    const isMaster = (rule: Rule): boolean =>
      rule.target === other.name && rule.conditions.some(({ master }) => master === entry.name);
    if (entry === other || hasValue(values, other) || !this.#rules.some(isMaster)) return false;
    const after = this.#after(values, [entry]);
    const earlier = this.#barriers(other, values).flatMap(({ met }) => met);
    const later = this.#barriers(other, after).flatMap(({ met }) => met);
    return !hasValue(after, other) && later.some((condition) => !earlier.includes(condition));
  }

  /** The values after an import, with those that the rules then force. */
  #after(before: Values, batch: readonly Wanted[]): Values {
    const values = new Map([...before, ...batch.map(({ name, value }) => [name, value] as const)]);
    for (let round = 0, isSettled = false; !isSettled && round < MOST_ROUNDS; round++) {
      const forced = new Map<string, string[]>();
      for (const rule of this.#rules) {
        if (rule.effect !== "force" || !isInForce(rule, values) || this.#isAlwaysHidden(rule.target)) continue;
        forced.set(rule.target, [...(forced.get(rule.target) ?? []), ...rule.values]);
      }
      isSettled = true;
      for (const [name, candidates] of forced) {
        // Where two rules force different values, which one wins is not known.
        if (candidates.some((candidate) => isSameChoice(candidate, values.get(name) ?? ""))) continue;
        values.set(name, candidates.at(-1) ?? "");
        isSettled = false;
      }
    }
    return values;
  }

  #barriers({ name, value }: Pick<Wanted, "name"> & { value?: string }, values: Values): Barrier[] {
    return barriersTo(this.#rules, name, value, (master) => values.get(master));
  }

  #isAlwaysHidden(name: string): boolean {
    if (this.#shown.has(name) || this.component.definitions.get(name)?.hidden === false) return false;
    return !this.#barriers({ name }, this.#present).some(({ rule }) => rule.effect === "hide");
  }

  /** The registry and the export both have it closed, and no rule accounts for that. */
  #isAlwaysClosed(name: string): boolean {
    const shown = this.#shown.get(name);
    if (shown === undefined) return this.#isAlwaysHidden(name);
    const isLocked = this.component.definitions.get(name)?.readOnly === true && (!shown.active || shown.readOnly);
    return isLocked && !this.mayEndLockdown && this.#barriers({ name }, this.#present).length === 0;
  }

  /** Some real rules are in force without their effect. Such a rule tells nothing about this server. */
  #isContradicted(rule: Rule): boolean {
    const shown = this.#shown.get(rule.target);
    if (shown === undefined || !isInForce(rule, this.#present)) return false;
    if (rule.values.length > 0) return !rule.values.some((value) => isSameChoice(value, shown.value));
    const definition = this.component.definitions.get(rule.target);
    return shown.active && !shown.readOnly && !definition?.readOnly && !definition?.hidden;
  }
}

function hasValue(values: Values, { name, value }: Setting): boolean {
  const present = values.get(name);
  return present !== undefined && sameValue(name, present, value);
}

function isInForce(rule: Rule, values: Values): boolean {
  return conditionsMet(rule, (master) => values.get(master)).length > 0;
}

/** Which values a secret may not have would say something about it. */
function withoutValues({ rule, met }: Barrier): Barrier {
  return { rule: { ...rule, effect: "lock", values: [] }, met };
}
