import { observeDefaults, storeDefaults } from "../../server/custom-defaults";
import { withSources } from "../handed-sources";
import { declaredText, declaredTextOf, inputsOf, recordIn, recordText, specIn, storedTaskOf } from "../state";
import type { Outputs } from "../state";
import { objectionsFor, type Surroundings } from "./apply";
import { type Lifecycle, simpleLifecycle } from "./lifecycle";
import { Logbook, logged } from "./logbook";

/** Delete leaves the custom defaults on the iDRAC, which has no action to remove them. */
export function customDefaultsLifecycle(surroundings: Surroundings): Lifecycle {
  const { caller } = surroundings;
  const logbook = Logbook.of(surroundings);
  return {
    ...simpleLifecycle(async (news, olds, pending) => {
      const objectionsTo = objectionsFor({ olds, news, pending }, surroundings);
      const entry = logbook.openStep(pending);
      const spec = withSources(specIn(news), pending.handover?.sources);
      const task = { spec, record: olds && recordIn(olds), caller: { ...caller, deeds: entry.deeds } };
      const record = await logged(
        entry,
        storeDefaults({ ...task, limits: () => ({ objectionsTo }) }),
        () => "converged",
      );
      return { ...inputsOf(news), status: "converged", memory: recordText(record) };
    }, logbook),
    async read(id, olds) {
      const declared = declaredTextOf(olds);
      const observed = await observeDefaults(storedTaskOf(olds, caller));
      if (observed === undefined && olds.declared === undefined) return { id, props: olds };
      const inputs = inputsOf({ ...olds, ...(observed === undefined ? declared : declaredText(observed)) });
      const props: Outputs = { ...olds, ...inputs, declared: observed && JSON.stringify(declared) };
      return { id, props, inputs };
    },
  };
}
