import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { BLANK_MEMORY } from "../../server/memory";
import { refresh } from "../../server/refresh";
import { asJson, isTree } from "../../spec/tree";
import { mismatchOf, NO_RECORD, recordKey, UNREADABLE_RECORD } from "../gate";
import { declaredText, declaredTextOf, type Inputs, inputsOf, type Outputs, storedTaskOf } from "../state";
import { apply, outputsOf, type Surroundings } from "./apply";
import { Checks, differs, type Lifecycle } from "./lifecycle";
import { Restores } from "./restores";

const isSkipped = ({ options }: Partial<Inputs>): boolean => isTree(options) && options.skip === true;

/** `ServerConfiguration` and `ShareImport`, which differ only in their goal. One lifecycle serves one run. */
export function configurationLifecycle(surroundings: Surroundings): Lifecycle {
  const { engine, caller } = surroundings;
  const checks = new Checks();
  const restores = new Restores(surroundings);

  /** Warns, in a preview too, if the plan came from another record. `apply` then blocks data loss. */
  const warnOfMismatch = async (news: Inputs, real: Outputs | undefined): Promise<void> => {
    const pending = checks.find(news);
    // The program has warned of a state that it could not read.
    if (pending === undefined || pending.assumed === UNREADABLE_RECORD) return;
    const mismatch = mismatchOf(pending.assumed, recordKey(real));
    if (mismatch !== undefined) await engine.warn(pending.urn, `${mismatch.cause} No data is destroyed in this run.`);
  };

  return {
    async check(olds, news) {
      const checked = checks.check(olds, news);
      const isNew = olds.stateVersion === undefined;
      // `check` is given the stored inputs, which tell only whether there is a record. `diff` is given the record.
      if (isNew && news.__pending?.assumed !== NO_RECORD) await warnOfMismatch(checked, undefined);
      // A skipped server keeps its last inputs, so that the state claims nothing that was not applied.
      const inputs = isSkipped(news) && !isNew ? { ...checked, ...skipped(inputsOf(olds as Inputs)) } : checked;
      restores.noteDeclared(inputs, news.__pending?.serviceTag);
      return { inputs };
    },

    async diff(_, olds, news) {
      if (isSkipped(news)) return { changes: !isSkipped(olds) };
      await warnOfMismatch(news, olds);
      return { changes: differs(olds, news) || olds.status !== "converged" };
    },

    async create(news) {
      const [id, pending] = [randomUUID(), checks.begin(news)];
      if (isSkipped(news)) return { id, outs: outputsOf(news, "skipped", BLANK_MEMORY) };
      return { id, outs: await apply({ id, news, pending }, surroundings) };
    },

    async update(id, olds, news) {
      const pending = checks.begin(news);
      if (isSkipped(news)) return { outs: { ...skipped(olds), status: "skipped" } };
      return { outs: await apply({ id, olds, news, pending }, surroundings) };
    },

    async read(id, olds) {
      if (isSkipped(olds)) return { id, props: olds };
      const { connection, goal, memory: stored } = storedTaskOf(olds);
      // The password in state may be out of date, and this step runs no program that could correct it.
      const { memory, observed } = await refresh(connection, goal, stored, {
        ...caller,
        triesEnvironmentPassword: true,
      });

      const { settings, secrets } = declaredTextOf(olds);
      const seen = observed === undefined ? { settings, secrets } : declaredText(observed);
      const hasDrifted = seen.settings !== settings || seen.secrets !== secrets;
      // Without new inputs, the engine keeps the stored ones, `planned` included.
      const keepsInputs = !hasDrifted && olds.declared === undefined && olds.status !== "failed";
      if (keepsInputs && isDeepStrictEqual(asJson(memory), asJson(stored))) return { id, props: olds };

      const inputs = inputsOf({ ...olds, ...seen });
      const hasRun = olds.status === "staged" && memory.parked === undefined;
      const props = {
        ...outputsOf(inputs, hasRun ? (hasDrifted ? "incomplete" : "converged") : olds.status, memory),
        declared: hasDrifted ? JSON.stringify({ settings, secrets }) : undefined,
      };
      return { id, props, inputs: keepsInputs ? undefined : inputs };
    },

    delete: (_, olds) => restores.delete(olds),
  };
}

function skipped<Stored extends Inputs>(stored: Stored): Stored {
  return { ...stored, options: { ...stored.options, skip: true } };
}
