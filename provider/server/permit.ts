import type { Attribute, AttributeId } from "../plan/attribute-id";
import type { Update } from "../plan/firmware/model";
import type { Declared, Note } from "../plan/types";
import { isInWindow, type Spec } from "../spec/spec";
import { stagedUpdates } from "./firmware-record";
import type { ServerRecord } from "./record";
import type { Snapshot } from "./snapshot";
import type { Stakes } from "./stakes";

/** A resource that the program no longer declares, as its last `up` stored it. */
export interface Removed {
  /** Tells this stored state from any other. */
  readonly key: string;
  readonly spec: Spec;
  readonly record: ServerRecord;
  /** Its earlier values are to go back, in the plan of the resource that is given it. */
  readonly isRestored: boolean;
}

/** A canary of the server's fleet, with what it has to change and has not verified. */
export interface Canary {
  readonly name: string;
  /** Undefined when it could be any attribute. */
  readonly attributes?: readonly AttributeId[];
  /** Why it has not, and the next step. */
  readonly obstacle: string;
}

export type Objection = Note<"cancelled" | "undrained" | "unreviewed">;

/** What this run may do to this server now. It is asked for anew before each decision and each operation. */
export interface Permit {
  /** `read`: the values alone. `preview`: also the queue, the registries and iDRAC preview jobs. */
  readonly may: "read" | "preview" | "change";
  /** Milliseconds since 1970. */
  readonly time: number;
  /** False outside the restart window, and while the fleet allows no restart. */
  readonly mayRestart: boolean;
  /** Why not, where the server's own window is not the reason. */
  readonly whyNoRestart?: string;
  /** Why an operation may not start. Empty if it may. */
  readonly objectionsTo: (stakes: Stakes) => readonly Objection[];
  /** Changes to their attributes wait, and so do the changes that depend on those. */
  readonly canaries: readonly Canary[];
  /** What the stack's other resources declare for this server. */
  readonly others: readonly Attribute[];
  /** The stack's resources that this run removes from this server. */
  readonly removed: readonly Removed[];
  /** What the resource's last `up` declared, and its spec lacks. */
  readonly dropped: readonly Declared[];
  /** From the record of the stack's resource that has a job staged on this server. */
  readonly staged?: Pick<ServerRecord, "parked" | "history"> & { readonly updateJobs?: readonly string[] };
}

/** Undefined when the record has nothing staged. */
export function stagedIn(record: ServerRecord): Permit["staged"] {
  const { parked, history } = record;
  const updateJobs = stagedUpdates(record).flatMap(({ jobIds }) => jobIds);
  if (updateJobs.length > 0) return { parked, history, updateJobs };
  return parked && { parked, history };
}

/** All that a decision is made from. */
export interface Situation {
  readonly spec: Spec;
  readonly snapshot: Snapshot;
  readonly record: ServerRecord;
  readonly permit: Permit;
  /** The firmware updates that the settings wait for. */
  readonly updates?: readonly Update[];
}

/** A permit with no limit but the spec's own window, where `limits` gives no other. */
export function permitFor({ options }: Spec, may: Permit["may"], limits: Partial<Permit> = {}): Permit {
  const { mayRestart = isInWindow(options), objectionsTo = () => [], others = [], removed = [], staged } = limits;
  return {
    may,
    time: limits.time ?? Date.now(),
    canaries: limits.canaries ?? [],
    mayRestart: mayRestart || options.shutdownType === "NoReboot",
    whyNoRestart: limits.whyNoRestart,
    objectionsTo,
    others,
    removed,
    dropped: limits.dropped ?? [],
    staged,
  };
}
