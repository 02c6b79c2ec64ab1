/** What the server has and its export leaves out. Such a value is compared where a plain GET shows it, and never sent. */
import { keyOf } from "../attribute-id";
import { showValue } from "../describe";
import { actionOf, isIdle } from "../rules/actions";
import { controllerOf } from "../rules/components";
import { sameValue } from "../rules/values";
import { eachEntry, join, problemOf, type Step, type StepResult, verdictsOn } from "../step";
import type { Declared, Facts } from "../types";
import { isBootOrder } from "./boot-order";

const NOT_SHOWN = "(not shown)";

/** Undefined for a command, which no single value shows. */
function shownByGet({ request }: Facts, { fqdd, name, value }: Declared): string | undefined {
  const shown = request.unexported?.value(fqdd, name);
  const action = actionOf(name, value);
  if (shown === undefined || (action !== undefined && !isIdle(action, value))) return undefined;
  return isBootOrder(name) && !sameValue(name, shown, value) ? undefined : shown;
}

/** Takes the entries whose values a plain GET shows as declared. Most are read-only. */
export const meetUnexported: Step = eachEntry((facts, entry) => {
  const shown = shownByGet(facts, entry);
  return shown !== undefined && sameValue(entry.name, shown, entry.value) ? {} : undefined;
});

/**
 * Takes the entries that differ, or are unknown. They block the plan. With `ignoreUnknown` the rest is still applied.
 *
 * @param lockOf What the registry says of why an entry is closed.
 */
export function planUnexported(
  facts: Facts,
  entries: readonly Declared[],
  lockOf: (entry: Declared) => string | undefined,
): ReturnType<Step> {
  const { live, request, policy, terms } = facts;
  const isLeftOut = (fqdd: string): boolean => !live.has(fqdd) && request.unexported?.has(fqdd) === true;
  const report = (entry: Declared, actual: string, reason: string): StepResult =>
    policy.ignoreUnknown
      ? { drift: [{ fqdd: entry.fqdd, name: entry.name, actual, message: `${keyOf(entry)} ${reason}` }] }
      : { problems: [problemOf("locked", entry, reason)] };

  const differing = eachEntry((_, entry) => {
    const actual = shownByGet(facts, entry);
    if (actual === undefined) return undefined;
    const values = `${showValue(actual, entry.secret)}, not ${showValue(entry.value, entry.secret)}`;
    const why = lockOf(entry) ?? "The export leaves it out, as it does read-only values.";
    const reason = isLeftOut(entry.fqdd)
      ? `is ${values}, and is not sent. ${describeGap(entry.fqdd)}`
      : `is not a writable attribute of this server, and is ${values}. ${why} Correct the declaration, or list it in ${terms.ignore}.`;
    return {
      ...report(entry, actual, reason),
      passedOver: [{ fqdd: entry.fqdd, name: entry.name, kind: "drift", actual }],
    };
  })(facts, entries);

  const componentOf = ({ fqdd }: Declared): string => controllerOf(fqdd);
  const unseen = differing.rest.filter((entry) => isLeftOut(componentOf(entry)));
  const gaps = [...new Set(unseen.map(componentOf))].map((fqdd) => {
    const [first, ...others] = unseen.filter((entry) => componentOf(entry) === fqdd);
    const more = others.length === 0 ? "" : `, nor could ${others.length} more of its component`;
    return first === undefined ? {} : report(first, NOT_SHOWN, `could not be read${more}. ${describeGap(fqdd)}`);
  });
  const passedOver = verdictsOn("notSeen", unseen).map((verdict) => ({ ...verdict, actual: NOT_SHOWN }));
  const rest = differing.rest.filter((entry) => !isLeftOut(componentOf(entry)));
  return { ...join([differing, ...gaps, { passedOver }]), rest };
}

export function describeGap(fqdd: string): string {
  const nextStep = /^(iDRAC|System|LifecycleController|EventFilters)\./.test(fqdd)
    ? "Check the login's rights, or restart the iDRAC."
    : "The iDRAC may need the host to start once, with Collect System Inventory On Restart enabled.";
  return `This server has ${fqdd}, but its export lacks it. ${nextStep}`;
}
