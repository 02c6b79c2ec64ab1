import type { ComponentRegistry } from "../plan/registry/model";
import type { Change } from "../plan/types";
import type { Job } from "../redfish/job";
import type { Goal } from "../spec/goal";
import { isWindowOpen } from "../spec/window";
import type { Memory } from "./memory";
import type { Server } from "./server";
import type { Caller } from "./visit";

/** One run against one server. Its memory outlives a failure, so that the next run starts from the truth. */
export class ServerRun {
  /** Every change whose import has ended or is staged. */
  readonly sent: Change[] = [];
  /** Something happened that the next run must know of, even if this one fails. */
  isTouched = false;
  /** The imports that were in the queue when the run began. Undefined until the queue has been read. */
  importIds: readonly string[] | undefined;
  /** Finished iDRAC preview jobs, by a digest of what they previewed. They hold until the server is read again. */
  readonly previews = new Map<string, Job>();
  /** By FQDD, the registries that were asked for. They hold as long as the preview jobs do. */
  readonly registries = new Map<string, ComponentRegistry | undefined>();

  /** @param purpose A rollback follows the `allow…` arguments, not the plan. */
  constructor(
    readonly server: Server,
    readonly goal: Goal,
    public memory: Memory,
    readonly caller: Caller = {},
    readonly purpose: "import" | "rollback" = "import",
  ) {}

  /** False outside the restart window. Staging a change restarts nothing, so no window holds it back. */
  get mayRestartNow(): boolean {
    const { restartWindow, shutdownType } = this.goal.options;
    if (shutdownType === "NoReboot") return true;
    return this.caller.mayRestartNow?.() ?? (restartWindow === undefined || isWindowOpen(restartWindow));
  }

  /** Call it before the server is read again: what the iDRAC said was true of its earlier values. */
  forgetAnswers(): void {
    this.previews.clear();
    this.registries.clear();
  }

  /** Records what must be stored whether or not the run succeeds. */
  note(facts: Partial<Memory>): void {
    this.keep(facts);
    this.isTouched = true;
  }

  /** Records what is not, by itself, worth storing after a failure. */
  keep(facts: Partial<Memory>): void {
    this.memory = { ...this.memory, ...facts };
  }
}
