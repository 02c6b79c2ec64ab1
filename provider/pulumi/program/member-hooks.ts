import { AsyncResource } from "node:async_hooks";
import * as pulumi from "@pulumi/pulumi";
import { AROUND_AN_IMPORT, type Hooks } from "./hooks";
import { HOOK_RECEIPT_TYPE, HOOK_START_TYPE } from "./prior";

/**
 * Stores the `__generation` of a fleet's server for which hooks began or ended. The server's own state cannot hold
 * it: the engine stores nothing before the before hooks, and stores the step whatever the after hooks do.
 */
class HookMark extends pulumi.ComponentResource {
  constructor(type: string, name: string, parent: pulumi.Resource) {
    super(type, name, {}, { parent });
  }

  /** Once a run. Bound, since an inline program's hooks run where the SDK knows of no engine. */
  readonly set = AsyncResource.bind((generation: number) => super.registerOutputs({ generation }));

  /** The SDK would call this at once. Until `set` does, the engine keeps the earlier outputs. */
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
  /** The generation whose hooks finished in this run. */
  finished: number | undefined;
  #hasBegun = false;
  #shouldRun: (() => boolean) | undefined;
  #start: HookMark | undefined;

  constructor(
    private readonly name: string,
    private readonly fleet: pulumi.Resource,
    hooks: Hooks,
  ) {
    const receipt = new HookMark(HOOK_RECEIPT_TYPE, name, fleet);
    const begin = this.#ownHook("start", (generation) => {
      this.#hasBegun = this.#shouldRun?.() === true;
      if (this.#hasBegun) this.#start?.set(generation);
    });
    const finish = this.#ownHook("receipt", (generation) => {
      this.finished = generation;
      receipt.set(generation);
    });
    const onlyOnceBegun =
      (callback: pulumi.ResourceHookFunction): pulumi.ResourceHookFunction =>
      (args) =>
        this.#hasBegun ? callback(args) : undefined;
    const wrapped = { ...hooks };
    for (const moment of AROUND_AN_IMPORT) {
      const theirs = (hooks?.[moment] ?? []).map((hook) =>
        typeof hook === "function"
          ? onlyOnceBegun(hook)
          : new pulumi.ResourceHook(`${hook.name}:${name}:${moment}`, onlyOnceBegun(hook.callback), hook.opts),
      );
      wrapped[moment] = moment.startsWith("before") ? [begin, ...theirs] : [...theirs, finish];
    }
    this.wrapped = wrapped;
  }

  get areUnfinished(): boolean {
    return this.#hasBegun && this.finished === undefined;
  }

  /** Declares the record of their start. It comes only with the first need, so that an upgraded stack shows no change. */
  declareStart(): void {
    this.#start ??= new HookMark(HOOK_START_TYPE, this.name, this.fleet);
  }

  /** @param shouldRun Asked when the step begins, which `--parallel` can put off. */
  arm(shouldRun: () => boolean): void {
    this.#shouldRun = shouldRun;
  }

  #ownHook(purpose: string, note: (generation: number) => void): pulumi.ResourceHook {
    const callback = ({ newInputs }: pulumi.ResourceHookArgs): void => {
      if (this.#shouldRun !== undefined) note(newInputs?.__generation as number);
    };
    // In preview too: `up --plan` allows no output that the preview did not foresee.
    return new pulumi.ResourceHook(`idrac-${purpose}:${this.name}`, callback, { onDryRun: true });
  }
}
