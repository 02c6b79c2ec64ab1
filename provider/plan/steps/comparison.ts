import { diff } from "deep-diff";
import { attributeId, idsOf } from "../attribute-id";
import { showValue } from "../describe";
import { flawInForm } from "../rules/forms";
import { choicesMissedBy, sameValue } from "../rules/values";
import { changeOf, eachEntry, join, problemOf, type Review, type Step } from "../step";
import type { Declared } from "../types";

const isPassword = ({ name, value }: Declared): boolean => value !== "" && /SHA256\w*Password$/.test(name);

/** Takes a switch that is given as `1` or `true`. No safety check could tell which way that would turn it. */
export const refuseWrongSwitches: Step = eachEntry(({ live }, entry) => {
  const current = live.value(entry.fqdd, entry.name) ?? entry.value;
  const choices = current === entry.value ? undefined : choicesMissedBy(entry.name, entry.value, current);
  if (choices === undefined) return undefined;
  const reason = `is given as ${showValue(entry.value, entry.secret)}, which is not a choice. Write "${choices.join('" or "')}".`;
  return { problems: [problemOf("invalid", entry, reason)] };
});

/** Blocks a value that cannot be what its attribute holds. One that the server has, or that is skipped, is left alone. */
export const refuseMalformed: Review = (_, found) => {
  const problems = found.changes.flatMap((change) => {
    const flaw = flawInForm(change.name, change.to);
    return flaw === undefined ? [] : problemOf("invalid", change, flaw);
  });
  return join([found, { problems }]);
};

/** Takes each entry that the export shows, and plans a change where the server's value means something else. */
export const planSettings: Step = (facts, entries) => {
  const { live } = facts;
  const isRecorded = (entry: Declared): boolean => facts.recorded(entry) === "sent";
  const isSetBack = (entry: Declared): boolean => isPassword(entry) && isRecorded(entry);
  const shown = entries.filter(({ fqdd, name }) => live.get(fqdd, name) !== undefined);
  // Parallel arrays: deep-diff walks those in linear time, but matches object keys in quadratic time.
  const current = shown.map(({ fqdd, name }) => live.value(fqdd, name));
  const wanted = shown.map(({ value }) => value);
  const differing = new Set((diff(current, wanted) ?? []).map(({ path }): unknown => path?.[0]));
  const changes = shown
    .filter(({ name, value }, position) => differing.has(position) && !sameValue(name, current[position] ?? "", value))
    .map((entry) => changeOf(facts, entry, "setting", isSetBack(entry) ? { resetsPassword: true } : {}));
  // The record notes each declared hash that was seen, so that a later difference is known as someone else's change.
  // It may also hold a setting that an earlier release took for an action.
  const changed = idsOf(changes);
  const settled = shown.filter((entry) => (isPassword(entry) || isRecorded(entry)) && !changed.has(attributeId(entry)));
  return { changes, settled, rest: entries.filter(({ fqdd, name }) => live.get(fqdd, name) === undefined) };
};
