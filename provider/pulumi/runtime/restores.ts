import pLimit from "p-limit";
import { keyOf } from "../../plan/attribute-table";
import { printable } from "../../plan/redaction";
import { originOf } from "../../redfish/address";
import { IdracError, isKind } from "../../redfish/errors";
import { Review } from "../../report/review";
import type { Memory } from "../../server/memory";
import { restore } from "../../server/undo/restore";
import { mayRestart, type Options } from "../../spec/goal";
import { type GateRequest, objectionsTo } from "../gate";
import {
  argumentsOf,
  declaredEntries,
  type Inputs,
  memoryOf,
  type Outputs,
  restoresOnDelete,
  storedTaskOf,
} from "../state";
import type { Surroundings } from "./apply";

/** The deletes of one run. */
export class Restores {
  /** Every resource that this run declares. The engine checks them all before it deletes any. */
  readonly #declared: { readonly inputs: Inputs; readonly serviceTag?: string }[] = [];
  readonly #oneAtATime = pLimit(1);
  /** The server whose restore failed part-way, and whose host may be down. */
  #failed: string | undefined;
  #review: Review | undefined;

  constructor(private readonly surroundings: Surroundings) {}

  noteDeclared(inputs: Inputs, serviceTag: string | undefined): void {
    this.#declared.push({ inputs, serviceTag });
  }

  async delete(olds: Outputs): Promise<void> {
    const { engine, caller } = this.surroundings;
    const { connection, options } = argumentsOf(olds);
    const { host } = connection;
    const memory = memoryOf(olds);
    if (!restoresOnDelete(olds)) {
      if (memory.parked === undefined) return;
      const warning = `${host}: warning: job ${memory.parked.jobId} is left staged. The host's next restart applies it, unless you delete it in the iDRAC.`;
      return engine.say(printable(warning));
    }

    const claimed = this.#claimedAttributes(host, memory);
    const gate = (request: GateRequest): Promise<string[]> =>
      Promise.resolve(this.#objections(request, originOf(host)?.host ?? host, memory));
    // The password in state may be out of date, and this step runs no program that could correct it.
    const removal = { ...storedTaskOf(olds), caller: { ...caller, gate, triesEnvironmentPassword: true } };
    await this.#inQueue(host, options, () => restore({ ...removal, isClaimed: (key) => claimed.has(key) }));
  }

  #objections(request: GateRequest, host: string, { serviceTag }: Memory): string[] {
    const { engine, reviewFile } = this.surroundings;
    const cancelled = objectionsTo(request, { isCancelled: engine.isCancelled() });
    if (cancelled.length > 0 || !reviewFile) return cancelled;
    this.#review ??= Review.read(reviewFile);
    return this.#review.restoreObjections(
      { host, serviceTag },
      request.risks.map(({ name }) => name),
    );
  }

  /** The attributes that this run's resources declare for the same machine. */
  #claimedAttributes(host: string, memory: Memory): Set<string> {
    if (this.#declared.some(({ inputs }) => inputs.credentials === undefined)) {
      const reason =
        "nothing was restored. A resource with invalid arguments may declare the same attributes. Fix it, and run up again.";
      throw new IdracError("blocked", host, reason);
    }
    const claims = this.#declared.filter(({ inputs, serviceTag }) =>
      serviceTag && memory.serviceTag
        ? serviceTag === memory.serviceTag
        : originOf(argumentsOf(inputs).connection.host)?.host === originOf(host)?.host,
    );
    return new Set(claims.flatMap(({ inputs }) => declaredEntries(inputs).map(keyOf)));
  }

  /**
   * The engine deletes side by side, and a removed entry has no place in its fleet's order. So restores that may take a
   * host down wait for one another here, and one that goes wrong stops those behind it.
   */
  #inQueue(host: string, options: Options, work: () => Promise<void>): Promise<void> {
    if (!mayRestart(options) && options.hostPowerState !== "Off") return work();
    return this.#oneAtATime(async () => {
      if (this.#failed !== undefined) {
        const reason = `nothing was restored, since the restore of ${this.#failed} failed and its host may be down. Look at that host, and run again.`;
        throw new IdracError("blocked", host, reason);
      }
      await work().catch((error: unknown) => {
        if (isKind(error, "failed", "unknown")) this.#failed = error.host;
        throw error;
      });
    });
  }
}
