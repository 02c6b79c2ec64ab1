import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { mismatchOf, NO_RECORD, UNREADABLE_RECORD } from "../../fleet/permit";
import { recordAfter } from "../../server/events";
import type { Permit } from "../../server/permit";
import { BLANK_RECORD } from "../../server/record";
import { declaredIn } from "../../spec/declared";
import { asJson, isTree } from "../../spec/tree";
import { afterRefresh, declaredText, declaredTextOf, inputsOf, NOTICE_ID, recordKey, recordText } from "../state";
import { specIn, storedTaskOf } from "../state";
import type { Inputs, Outputs } from "../state";
import { apply, lockRefused, outputsOf, shownVersions, type Surroundings } from "./apply";
import { type Checked, Checks, differs, type Lifecycle } from "./lifecycle";
import { Logbook } from "./logbook";
import { onDemand } from "./on-demand";
import { Restores } from "./restores";

const isSkipped = ({ options }: Partial<Inputs>): boolean => isTree(options) && options.skip === true;

/** `ServerConfiguration` and `ShareImport`, which differ only in their spec. One lifecycle serves one run. */
export function configurationLifecycle(surroundings: Surroundings): Lifecycle {
  const { engine, caller } = surroundings;
  const checks = new Checks(Logbook.of(surroundings));
  const restores = new Restores(surroundings);
  const shared = { stagedJobs: new Map<string, Permit["staged"]>(), onStored: restores.noteStored.bind(restores) };

  /** Warns, in a preview too, if the plan came from another record. `apply` then blocks data loss. */
  const warnOfMismatch = async (news: Inputs, real: Outputs | undefined): Promise<void> => {
    const pending = checks.find(news);
    // The program has warned of a state that it could not read.
    if (pending === undefined || pending.assumed === UNREADABLE_RECORD) return;
    const mismatch = mismatchOf(pending.assumed, recordKey(real));
    if (mismatch !== undefined) await engine.warn(pending.urn, `${mismatch.cause} No data is destroyed in this run.`);
  };

  const begin = async (news: Inputs, olds?: Outputs): Promise<Checked> => {
    const pending = checks.find(news);
    return pending?.locks ? lockRefused({ olds, news, pending }, surroundings) : checks.begin(news);
  };

  return {
    async check(olds, news) {
      const checked = checks.check(olds, news);
      const isNew = olds.stateVersion === undefined;
      // `check` is given the stored inputs, which tell only whether there is a record. `diff` is given the record.
      if (isNew && news.__pending?.assumed !== NO_RECORD) await warnOfMismatch(checked, undefined);
      // A skipped server keeps its last inputs, so that the state claims nothing that was not applied.
      const inputs = isSkipped(news) && !isNew ? { ...checked, ...skipped(inputsOf(olds as Inputs)) } : checked;
      // Of a skipped server's declaration, the stored inputs may have only an outline. `diff` is given all of it.
      restores.noteChecked(inputs, news.__pending, isSkipped(news) && !isNew ? undefined : news);
      return { inputs };
    },

    async diff(_, olds, news) {
      if (isSkipped(news)) {
        restores.noteDeclared(checks.find(news)?.urn, declaredTextOf(olds));
        return { changes: !isSkipped(olds) };
      }
      await warnOfMismatch(news, olds);
      return { changes: differs(olds, news) || olds.status !== "converged" };
    },

    async create(checked) {
      const news = checks.completed(checked);
      const [id, pending] = [randomUUID(), await begin(news)];
      if (!isSkipped(news)) return { id, outs: await apply({ ...shared, id, news, pending }, surroundings) };
      // A skipped server is not contacted, so the removed resource says which machine it is.
      const removed = pending.handover?.removed ?? [];
      const contact = { kind: "contact", facts: { serviceTag: removed[0]?.record.serviceTag ?? "" } } as const;
      const events = [contact, ...removed.map((each) => onDemand.move().legacyOf(each, declaredIn(specIn(news))))];
      const record = events.reduce(recordAfter, BLANK_RECORD);
      restores.noteStored(pending.urn, record);
      return { id, outs: outputsOf(news, "skipped", record) };
    },

    async update(id, olds, checked) {
      const news = checks.completed(checked);
      const pending = await begin(news, olds);
      if (isSkipped(news)) return { outs: { ...skipped(olds), status: "skipped" } };
      return { outs: await apply({ ...shared, id, olds, news, pending }, surroundings) };
    },

    async read(id, olds) {
      if (id === NOTICE_ID) return restores.readNotice(olds);
      if (isSkipped(olds)) return { id, props: olds };
      const task = storedTaskOf(olds, caller);
      const { record, status, observed, versions } = await onDemand.refresh().refresh(task);

      const found = observed && declaredText(observed);
      // Not the stored text: an earlier release may have kept a secret among its settings.
      const hasDrifted = found !== undefined && !isDeepStrictEqual(found, declaredText(task.spec.declaration.settings));
      // Without new inputs, the engine keeps the stored ones, `planned` included.
      const keepsInputs = !hasDrifted && olds.declared === undefined && olds.status !== "failed";
      const firmwareVersions = versions ? shownVersions(task.spec.options, versions) : olds.firmwareVersions;
      if (keepsInputs && isDeepStrictEqual(asJson(record), asJson(task.record)))
        return { id, props: { ...olds, firmwareVersions } };

      const seen = afterRefresh(olds, hasDrifted ? found : undefined);
      const props = {
        ...outputsOf(seen, (olds.status === "staged" && status) || olds.status, record),
        firmwareVersions,
        memory: recordText(record, olds.memory),
        declared: seen.declared,
      };
      return { id, props, inputs: keepsInputs ? undefined : inputsOf(props) };
    },

    delete: (id, olds) => restores.delete(id, olds),
  };
}

function skipped<Stored extends Inputs>(stored: Stored): Stored {
  return { ...stored, options: { ...stored.options, skip: true } };
}
