/** What the steps of the planner return, and how their results are joined. */
import type { Setting } from "../profile/model";
import { type Attribute, attributeId, keyOf } from "./attribute-id";
import type { Layout } from "./history";
import { actionOf } from "./rules/actions";
import { needsRestart } from "./rules/components";
import type { Change, Declared, Drift, Facts, Note, Problem, Verdict } from "./types";

/** What steps have found. A step that says nothing of a recorded entry leaves it in the record. */
export interface Found {
  readonly changes: readonly Change[];
  readonly problems: readonly Problem[];
  readonly notes: readonly Note[];
  readonly drift: readonly Drift[];
  /** Entries that get no change, although they are not known to be met. */
  readonly passedOver: readonly Verdict[];
  /** What cannot be verified, beyond the secrets and actions that the changes and the record show. */
  readonly unverifiable: readonly Declared[];
  /** Secrets and actions whose effect the server shows, or that need no sending. They count as sent from now on. */
  readonly settled: readonly Setting[];
  /** Secrets and actions that are not sent, now or later. */
  readonly heldBack: readonly Setting[];
  /** Entries that wait for another change to bring their component into being. */
  readonly deferred: readonly Setting[];
  /** For the record: the virtual disks of every controller that the export shows. */
  readonly layouts: readonly Layout[];
  readonly attempted: readonly Layout[];
  /** Entries of `allowDataLoss` that are needed, or that a problem asks for, beyond those that the changes name. */
  readonly neededEntries: readonly string[];
}

export type StepResult = Partial<Found>;

/** A step that deals with some entries, and leaves the rest to the steps behind it. */
export type Step = (facts: Facts, entries: readonly Declared[]) => StepResult & { readonly rest: readonly Declared[] };

/** A step that sees all that was found so far, and returns it with its own additions and corrections. */
export type Review = (facts: Facts, found: Found) => Found;

export function join(results: readonly StepResult[]): Found {
  // Nearly all parts are empty, and `flatMap` is slow even then.
  const all = <Part extends keyof Found>(part: Part): Found[Part][number][] => {
    const items: Found[Part][number][] = [];
    for (const result of results) for (const item of result[part] ?? []) items.push(item);
    return items;
  };
  return {
    changes: all("changes"),
    problems: all("problems"),
    notes: all("notes"),
    drift: all("drift"),
    passedOver: all("passedOver"),
    unverifiable: all("unverifiable"),
    settled: all("settled"),
    heldBack: all("heldBack"),
    deferred: all("deferred"),
    layouts: all("layouts"),
    attempted: all("attempted"),
    neededEntries: all("neededEntries"),
  };
}

/** Makes a step of a rule for one entry. The rule returns undefined for an entry that is not its business. */
export function eachEntry(rule: (facts: Facts, entry: Declared) => StepResult | undefined): Step {
  return (facts, entries) => {
    const results = entries.map((entry) => rule(facts, entry));
    const rest = entries.filter((_, position) => results[position] === undefined);
    return { ...join(results.filter((result) => result !== undefined)), rest };
  };
}

/** Runs the steps in order, each on the entries that those before it left. */
export function runSteps(facts: Facts, entries: readonly Declared[], steps: readonly Step[]): Found & ReturnType<Step> {
  const results: StepResult[] = [];
  let rest = entries;
  for (const step of steps) {
    const result = step(facts, rest);
    results.push(result);
    rest = result.rest;
  }
  return { ...join(results), rest };
}

type Marks = Partial<Change>;

/** Gives these marks to each change that needs them. */
export function marking(found: Found, needsThem: (change: Change) => boolean, marks: Marks): Found {
  return { ...found, changes: found.changes.map((change) => (needsThem(change) ? { ...change, ...marks } : change)) };
}

/** The change that gives the server this entry. */
export function changeOf({ live }: Pick<Facts, "live">, entry: Declared, kind: Change["kind"], marks?: Marks): Change {
  const { fqdd, name, value, secret, declaredName, source, pattern } = entry;
  const restart = needsRestart(fqdd) || actionOf(name, value)?.restarts === true;
  const from = kind === "writeOnly" ? undefined : live.value(fqdd, name);
  return {
    fqdd,
    name,
    from,
    to: value,
    kind,
    secret,
    restart,
    ...(declaredName && { declaredName }),
    ...(source && { source }),
    ...(pattern && { pattern }),
    ...marks,
  };
}

/** @param reason Completes a sentence that starts with the attribute's key. */
export function problemOf(kind: Problem["kind"], attribute: Attribute, reason: string): Problem {
  const key = keyOf(attribute);
  return { kind, key, message: `${key} ${reason}` };
}

/** A note for each message that is given. */
export function warnings(...messages: (string | false | undefined)[]): Note[] {
  return messages.flatMap((message) => (message ? { kind: "warning", message } : []));
}

export function verdictsOn(kind: Verdict["kind"], attributes: readonly Attribute[]): Verdict[] {
  return attributes.map(({ fqdd, name }) => ({ fqdd, name, kind }));
}

/** An earlier run has sent this very value, or this run has sent the attribute. */
export function hasBeenSent({ recorded, request: { sentInRun = [] } }: Facts, entry: Declared): boolean {
  return recorded(entry) === "sent" || sentInRun.some((sent) => attributeId(sent) === attributeId(entry));
}
