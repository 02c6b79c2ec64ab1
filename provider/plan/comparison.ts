import { diff } from "deep-diff";
import type { PlanContext } from "./context";
import { sameValue } from "./rules/values";
import type { Declared } from "./types";

/** Adds a change for each entry whose value on the server means something else. */
export function planSettings(context: PlanContext, entries: readonly Declared[]): void {
  // Parallel arrays: deep-diff walks those in linear time, but matches object keys in quadratic time.
  const current = entries.map(({ fqdd, name }) => context.live.value(fqdd, name));
  const wanted = entries.map(({ value }) => value);
  const differing = new Set((diff(current, wanted) ?? []).map(({ path }): unknown => path?.[0]));
  entries.forEach((entry, position) => {
    if (differing.has(position) && !sameValue(entry.name, current[position] ?? "", entry.value)) {
      context.change(entry, "setting");
    }
  });
}
