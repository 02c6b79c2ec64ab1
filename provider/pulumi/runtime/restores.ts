import pLimit from "p-limit";
import { objectionsTo } from "../../fleet/permit";
import type { Neighbour } from "../../fleet/removals";
import { printable } from "../../plan/redaction";
import { IdracError, isKind } from "../../redfish/errors";
import { textAt } from "../../redfish/json";
import { toDeleteJobs } from "../../redfish/remedies";
import type { Review } from "../../report/review";
import { describeSent, isDeclaredIn, stagedUpdates } from "../../server/firmware-record";
import type { Objection, Permit, Removed } from "../../server/permit";
import type { ServerRecord } from "../../server/record";
import { notesOf } from "../../server/server-plan";
import type { Stakes } from "../../server/stakes";
import type { RunStatus } from "../../server/status";
import { hostOf, reachByRecord } from "../../server/visit";
import { besideSettings } from "../../spec/declared";
import { mayRestart, type Options } from "../../spec/spec";
import { subjectOf } from "../log-subject";
import { argumentsOf, declaredEntries, NOTICE_ID, recordKey, restoresOnDelete, storedTaskOf } from "../state";
import type { DeclaredText, Inputs, Outputs, Pending } from "../state";
import type { Surroundings } from "./apply";
import { Logbook, logged } from "./logbook";
import { onDemand } from "./on-demand";

/** The deletes of one run. */
export class Restores {
  /** By URN, every resource that the engine has checked. It checks all that it will before it deletes any. */
  readonly #checked = new Map<string | undefined, { inputs: Inputs; neighbour: Neighbour; text?: DeclaredText }>();
  /** The resources that the engine may not have checked, as the program tells of them. */
  #told: readonly Neighbour[] = [];
  readonly #oneAtATime = pLimit(1);
  /** The server whose restore failed part-way, and whose host may be down. */
  #failed: string | undefined;
  #review: Review | undefined;

  constructor(private readonly surroundings: Surroundings) {}

  noteChecked(inputs: Inputs, pending: Pending | undefined, declared: DeclaredText | undefined): void {
    this.#checked.set(pending?.urn, { inputs, neighbour: { name: "", ...pending?.neighbour } });
    if (declared !== undefined) this.noteDeclared(pending?.urn, declared);
  }

  /** Until this is known, the resource may declare anything, and nothing is restored on its server. */
  noteDeclared(urn: string | undefined, { settings, secrets }: DeclaredText): void {
    Object.assign(this.#checked.get(urn) ?? {}, { text: { settings, secrets } });
  }

  /** What the resource was to inherit is now in its own record. */
  noteStored(urn: string, { serviceTag, returning }: ServerRecord): void {
    Object.assign(this.#checked.get(urn)?.neighbour ?? {}, { heirTo: [], serviceTag, returning });
  }

  /** A later refresh reads the notice again, without its properties. */
  readNotice(notice: Inputs): { id: string; props: Inputs; inputs: Inputs } {
    this.#told = JSON.parse(textAt(notice, "__neighbours") ?? "[]") as Neighbour[];
    return { id: NOTICE_ID, props: {} as Inputs, inputs: {} as Inputs };
  }

  async delete(id: string, olds: Outputs): Promise<RunStatus | undefined> {
    const { engine, caller } = this.surroundings;
    const removal = storedTaskOf(olds, caller);
    const { spec, record } = removal;
    const { host } = spec.connection;
    const reach = reachByRecord(spec.connection, record);
    const others = onDemand.removals().attributesOf(this.#neighboursOf(removal));
    const deleted = restoresOnDelete(olds) ? onDemand.restore().updatesToDelete(removal, others) : [];
    for (const sent of stagedUpdates(record).filter((each) => !deleted.includes(each) && !isDeclaredIn(others, each))) {
      const warning = `${host}: warning: ${describeSent(sent)} is left staged. The host's next restart installs it, unless you delete it. ${toDeleteJobs(reach, sent.jobIds)}`;
      engine.say(printable(warning));
    }
    if (!restoresOnDelete(olds)) {
      if (record.parked === undefined) return;
      const warning = `${host}: warning: job ${record.parked.jobId} is left staged. The host's next restart applies it, unless you delete it. ${toDeleteJobs(reach, [record.parked.jobId])}`;
      return void engine.say(printable(warning));
    }

    const entry = Logbook.of(this.surroundings).open(() => {
      const urn = engine.urnOfDeleted(id);
      return { ...subjectOf(urn, { host: hostOf(spec.connection), serviceTag: record.serviceTag }), removed: true };
    });
    const restoring = this.#restore(recordKey(olds), { ...removal, caller: { ...removal.caller, deeds: entry.deeds } });
    return logged(entry, restoring, (status) => status);
  }

  async #restore(key: string, removal: ReturnType<typeof storedTaskOf>): Promise<RunStatus> {
    const [
      {
        connection: { host },
        options,
      },
      neighbours,
    ] = [removal.spec, this.#neighboursOf(removal)];
    const { attributesOf, isTakenOver, machineOf, whyNotToRestore } = onDemand.removals();
    const reason = whyNotToRestore(key, neighbours);
    if (reason !== undefined) throw new IdracError("blocked", host, `nothing was restored. ${reason}`);
    if (isTakenOver(key, neighbours)) return "converged";
    const limits = (): Partial<Permit> => ({
      others: attributesOf(neighbours),
      objectionsTo: (stakes) => this.#objections(stakes, machineOf(removal)),
    });
    return this.#inQueue(host, options, () => onDemand.restore().restore({ ...removal, limits }));
  }

  #neighboursOf(removal: Pick<Removed, "spec" | "record">): Neighbour[] {
    const { machineOf, neighboursOn } = onDemand.removals();
    const checked = [...this.#checked.values()].map(({ inputs, neighbour, text }) => {
      const isValid = inputs.connection !== undefined;
      return {
        ...neighbour,
        host: isValid ? hostOf(argumentsOf(inputs).connection) : undefined,
        inputs,
        text: isValid ? text : undefined,
      };
    });
    const declared = neighboursOn(machineOf(removal), checked).map((each) => ({
      ...each,
      attributes: each.text && [...declaredEntries(each.text), ...besideSettings(argumentsOf(each.inputs).options)],
    }));
    return [...declared, ...neighboursOn(machineOf(removal), this.#told)];
  }

  #objections(stakes: Stakes, machine: Pick<Neighbour, "host" | "serviceTag">): Objection[] {
    const { engine, reviewFile } = this.surroundings;
    const cancelled = objectionsTo(stakes, { isCancelled: engine.isCancelled() });
    if (cancelled.length > 0 || !reviewFile) return cancelled;
    this.#review ??= onDemand.review().Review.read(reviewFile);
    return notesOf("unreviewed", ...this.#review.restoreObjections(machine, stakes));
  }

  /**
   * The engine deletes side by side, and a removed entry has no place in its fleet's order. So restores that may take a
   * host down wait for one another here, and one that goes wrong stops those behind it.
   */
  #inQueue(host: string, options: Options, work: () => Promise<RunStatus>): Promise<RunStatus> {
    if (!mayRestart(options) && options.hostPowerState !== "Off") return work();
    return this.#oneAtATime(async () => {
      if (this.#failed !== undefined) {
        const reason = `nothing was restored, since the restore of ${this.#failed} failed and its host may be down. Look at that host, and run again.`;
        throw new IdracError("blocked", host, reason);
      }
      return work().catch((error: unknown) => {
        if (isKind(error, "failed", "unknown")) this.#failed = error.host;
        throw error;
      });
    });
  }
}
