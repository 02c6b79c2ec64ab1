import { observeDefaults, storeDefaults } from "../../server/custom-defaults";
import { withSources } from "../handed-sources";
import { afterRefresh, declaredText, inputsOf, recordIn, recordText, repeatedInputs, specIn } from "../state";
import { storedTaskOf } from "../state";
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
      return { ...repeatedInputs(news), status: "converged", memory: recordText(record) };
    }, logbook),
    async read(id, olds) {
      const observed = await observeDefaults(storedTaskOf(olds, caller));
      if (observed === undefined && olds.declared === undefined) return { id, props: olds };
      const props = afterRefresh(olds, observed && declaredText(observed));
      return { id, props, inputs: inputsOf(props) };
    },
  };
}
