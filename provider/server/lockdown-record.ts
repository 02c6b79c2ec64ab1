/** What the record keeps of System Lockdown. It has none of this without `allowUnlock`. */

import type { Lockdown } from "../plan/lockdown";
import type { Change, Risk } from "../plan/types";

export interface LockdownRecord {
  /** An `up` has seen the server locked. So if it is open later, that is not how we first found it. */
  readonly wasLocked?: boolean;
  /** A digest for each component whose declared values were right in the last export. Lockdown may hide them. */
  readonly verified?: readonly string[];
  /** Of the last plan of the open server, if it had risks. Lockdown may hide them from the next plan of that spec. */
  readonly whenOpen?: {
    readonly spec: string;
    readonly risks: readonly Risk[];
    /** Only the iDRAC preview job announced its restart. */
    readonly isAnnounced: boolean;
  };
}

export interface LockdownOfRun {
  /** `none`: the server has no System Lockdown. `unknown`: a request to change it is not verified. */
  readonly state?: Lockdown | "none" | "unknown";
  /** It was open before this run had unlocked it. */
  readonly wasOpen?: boolean;
  /** How far the run had come when it last unlocked the server. */
  readonly unlockedAt?: string;
  /** The first change that was verified. Its `from` is the earlier value. */
  readonly first?: Change;
  /** Locking has failed, and the run's error says so. */
  readonly isLeftOpen?: boolean;
}

export type LockdownEvent =
  | { kind: "lockdownSeen"; state: Lockdown | "none"; facts?: Omit<LockdownRecord, "wasLocked"> }
  | { kind: "lockdownSent"; change: Change }
  | { kind: "lockdownSet"; change: Change }
  | { kind: "leftOpen" };

interface Parts {
  readonly jobId: string;
  readonly lockdown?: LockdownRecord;
  readonly run: { readonly lockdown?: LockdownOfRun; readonly steps?: readonly unknown[] };
}

/** Differs after each import and each step of a stage. */
export const progressOf = ({ jobId, run }: Parts): string => `${jobId} ${run.steps?.length ?? 0}`;

type Update = { lockdown: LockdownRecord; run: { lockdown: LockdownOfRun } };

export function lockdownAfter(record: Parts, event: LockdownEvent): Update {
  const [{ lockdown }, ofRun = {}] = [record, record.run.lockdown];
  const updated = (now: LockdownOfRun, facts?: LockdownRecord): Update => ({
    lockdown: now.state === "Enabled" ? { ...lockdown, ...facts, wasLocked: true } : { ...lockdown, ...facts },
    run: { lockdown: { ...ofRun, ...now } },
  });
  switch (event.kind) {
    case "lockdownSeen": {
      const wasOpen = ofRun.wasOpen ?? event.state === "Disabled";
      return updated({ state: event.state, wasOpen }, event.facts);
    }
    case "lockdownSent":
      return updated({ state: "unknown", ...(event.change.lockdown !== "lock" && { unlockedAt: progressOf(record) }) });
    case "lockdownSet": {
      const { change } = event;
      const isNew = change.lockdown === "unlock" || (change.lockdown === "lock" && !lockdown?.wasLocked);
      const first = ofRun.first ?? (isNew ? { ...change, kind: "setting" as const } : undefined);
      return updated({ state: change.lockdown === "lock" ? "Enabled" : "Disabled", first });
    }
    case "leftOpen":
      return updated({ isLeftOpen: true });
  }
}
