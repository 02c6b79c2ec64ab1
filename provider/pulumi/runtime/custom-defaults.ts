import { observeDefaults, storeDefaults } from "../../server/custom-defaults";
import type { Caller } from "../../server/visit";
import { declaredText, declaredTextOf, inputsOf, recordIn, recordText, specIn, storedTaskOf } from "../state";
import type { Outputs } from "../state";
import { type Lifecycle, simpleLifecycle } from "./lifecycle";

/** Delete leaves the custom defaults on the iDRAC, which has no action to remove them. */
export function customDefaultsLifecycle(caller: Caller): Lifecycle {
  return {
    ...simpleLifecycle(async (news, olds) => {
      const record = await storeDefaults({ spec: specIn(news), record: olds && recordIn(olds), caller });
      return { ...inputsOf(news), status: "converged", memory: recordText(record) };
    }),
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
