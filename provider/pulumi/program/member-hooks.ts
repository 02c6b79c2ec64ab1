import { AsyncResource } from "node:async_hooks";
import * as pulumi from "@pulumi/pulumi";
import type { HooksFor } from "../../fleet/rollout";
import { printable } from "../../plan/redaction";
import { awaitable, storeOutput } from "../sdk/program";
import { AROUND_AN_IMPORT, type Hooks, type Moment, wrappedHooks } from "./hooks";
import { HOOK_RECEIPT_TYPE, HOOK_START_TYPE, type Prior } from "./prior";
import type { Step } from "./steps";

/**
 * Stores the `__generation` of a fleet's server for which hooks began or ended. The server's own state cannot hold
 * it: the engine stores nothing before the before hooks, and stores the step whatever the after hooks do.
 */
class HookMark extends pulumi.ComponentResource {
  readonly #creation: { isSeen: boolean };

  constructor(type: string, name: string, parent: pulumi.Resource) {
    const creation = { isSeen: false };
    const note = new pulumi.ResourceHook(`${type}:${name}`, () => void (creation.isSeen = true), { onDryRun: true });
    super(type, name, {}, { parent, hooks: { beforeCreate: [note] } });
    this.#creation = creation;
  }

  /** Outside `--target` the engine gives a new resource its URN, but does not store it. Only its hook tells. */
  async isCreated(): Promise<boolean> {
    await awaitable(this.urn)
      .promise()
      .catch(() => undefined);
    return this.#creation.isSeen;
  }

  /** Once a run. Bound, since an inline program's hooks run where the SDK knows of no engine. */
  readonly set = AsyncResource.bind((generation: number) => storeOutput(this, "generation", generation));

  /** The SDK would call this at once. Until `set` stores new outputs, the engine keeps the earlier ones. */
  protected override registerOutputs(): void {
    return;
  }
}

/**
 * A fleet entry's create and update hooks. The engine also creates a resource for a server that already matches, and
 * updates one that needs no import. Neither is a reason to drain a host, so these do nothing until `arm` is called.
 */
export class MemberHooks {
  /** For the resource's options. */
  readonly wrapped: Hooks;
  /** `ignored`: a hook failed and the engine went on, as it does behind an after hook before 3.238. */
  #progress: "notBegun" | "begun" | "failed" | "ignored" | "finished" = "notBegun";
  #shouldRun: (() => boolean) | undefined;
  #start: HookMark | undefined;
  readonly #receipt: HookMark;

  constructor(
    private readonly name: string,
    private readonly fleet: pulumi.Resource,
    hooks: Hooks,
    readonly hooksFor: HooksFor,
    private readonly step?: Step,
  ) {
    this.#receipt = new HookMark(HOOK_RECEIPT_TYPE, name, fleet);
    const begin = this.#ownHook("start", async (generation) => {
      if (this.#shouldRun?.() !== true) return;
      this.#progress = "begun";
      await Promise.all([this.#start?.set(generation), step?.record({ hooks: "begun" })]);
    });
    const finish = this.#ownHook("receipt", async (generation) => {
      this.#progress = this.#progress === "failed" ? "ignored" : "finished";
      if (this.#progress !== "finished") return;
      // The engine writes no state until the after hooks have returned. Without a receipt, they run again.
      this.#receipt.set(generation).catch(() => undefined);
      await step?.record({ hooks: "finished" });
    });
    const wrapped = { ...hooks };
    for (const moment of AROUND_AN_IMPORT) {
      const theirs = wrappedHooks(hooks, moment, name, (callback, opts) => this.#watched(moment, callback, opts));
      wrapped[moment] = moment.startsWith("before") ? [begin, ...theirs] : [...theirs, finish];
    }
    this.wrapped = wrapped;
  }

  get areUnfinished(): boolean {
    return this.#progress !== "notBegun" && this.#progress !== "finished";
  }

  /** Why the run must fail, where the engine does not see to that. */
  get ignoredFailure(): string | undefined {
    if (this.#progress !== "ignored") return undefined;
    return printable(
      `An after hook of "${this.name}" failed, so its host counts as drained. ` +
        "Fix the cause in the warning above, and run up again. That runs its hooks again.",
    );
  }

  /** Declares the record of their start. It comes only with the first need, so that an upgraded stack shows no change. */
  declareStart(): void {
    this.#start ??= new HookMark(HOOK_START_TYPE, this.name, this.fleet);
  }

  /** Why the hooks may not begin: the state could not record that they did. Call `declareStart` first. */
  async whyUnrecorded({ hasStart, hasReceipt }: Prior["hooks"]): Promise<string | undefined> {
    const areStored = await Promise.all([
      hasStart || this.#start?.isCreated(),
      hasReceipt || this.#receipt.isCreated(),
    ]);
    if (areStored.every(Boolean)) return undefined;
    return (
      "Its HookStart and HookReceipt resources are new, and this run does not create them. Without them, Pulumi " +
      `cannot record that the host is drained. Add --target '**:Hook*::${this.name}', or run up for the whole stack.`
    );
  }

  /** @param shouldRun Asked when the step begins, which `--parallel` can put off. */
  arm(shouldRun: () => boolean): void {
    this.#shouldRun = AsyncResource.bind(shouldRun);
  }

  /** It runs only once the hooks have begun, and while none has failed. */
  #watched(
    moment: Moment,
    callback: pulumi.ResourceHookFunction,
    opts?: pulumi.ResourceHookOptions,
  ): pulumi.ResourceHookFunction {
    return async (args) => {
      if (this.#progress !== "begun") return;
      try {
        await callback(args);
      } catch (error) {
        if (opts?.ignoreErrors) throw error;
        this.#progress = "failed";
        await this.step?.hookFailed(moment);
        throw error;
      }
    };
  }

  #ownHook(purpose: string, note: (generation: number) => Promise<void> | void): pulumi.ResourceHook {
    const callback = async ({ newInputs }: pulumi.ResourceHookArgs): Promise<void> => {
      if (this.#shouldRun !== undefined) await note(newInputs?.__generation as number);
    };
    // In preview too: `up --plan` allows no output that the preview did not foresee.
    return new pulumi.ResourceHook(`idrac-${purpose}:${this.name}`, callback, { onDryRun: true });
  }
}
