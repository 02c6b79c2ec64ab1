import { randomUUID } from "node:crypto";
import { observeDefaults, storeDefaults } from "../../server/custom-defaults";
import type { Caller } from "../../server/visit";
import {
  declaredText,
  declaredTextOf,
  type Inputs,
  inputsOf,
  type Outputs,
  recordIn,
  recordText,
  specIn,
  storedTaskOf,
} from "../state";
import { Checks, differs, type Lifecycle } from "./lifecycle";

/** Delete leaves the custom defaults on the iDRAC, which has no action to remove them. */
export function customDefaultsLifecycle({ caller }: { readonly caller: Caller }): Lifecycle {
  const checks = new Checks();
  const store = async (news: Inputs, olds?: Outputs): Promise<Outputs> => {
    checks.begin(news);
    const record = await storeDefaults({ spec: specIn(news), record: olds && recordIn(olds), caller });
    return { ...inputsOf(news), status: "converged", memory: recordText(record) };
  };
  return {
    check: (olds, news) => ({ inputs: checks.check(olds, news) }),
    diff: (_, olds, news) => ({ changes: differs(olds, news) }),
    create: async (news) => ({ id: randomUUID(), outs: await store(news) }),
    update: async (_, olds, news) => ({ outs: await store(news, olds) }),
    async read(id, olds) {
      const declared = declaredTextOf(olds);
      const task = { ...storedTaskOf(olds), caller: { ...caller, triesEnvironmentPassword: true } };
      const observed = await observeDefaults(task);
      if (observed === undefined && olds.declared === undefined) return { id, props: olds };
      const inputs = inputsOf({ ...olds, ...(observed === undefined ? declared : declaredText(observed)) });
      const props: Outputs = { ...olds, ...inputs, declared: observed && JSON.stringify(declared) };
      return { id, props, inputs };
    },
    delete: () => Promise.resolve(),
  };
}
