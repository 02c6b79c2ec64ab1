/** The things that a run can do. To add one, add it here, choose it in `decide`, and carry it out in `apply/perform`. */

import type { accessChangeOf } from "../plan/access";
import type { LiveState } from "../plan/attribute-table";
import type { Change, Plan } from "../plan/types";
import type { ShutdownType, Source } from "../redfish/scp";
import type { CertificateRoute } from "../redfish/web-certificate";
import type { FirmwareAction } from "./decide/firmware/operations";
import type { Stakes } from "./stakes";

type AtStake = Pick<Stakes, "purpose" | "risks">;

export interface Import extends AtStake {
  readonly kind: "import";
  readonly changes: readonly Change[];
  readonly source: Source;
  readonly shutdownType: ShutdownType;
  /** Takes effect only through a restart of the host. */
  readonly restarts: boolean;
  /** False when it goes ahead of a staged import or of the restart window, and so must leave the power alone. */
  readonly setsPower: boolean;
  /** The address and login that follow it. */
  readonly access: ReturnType<typeof accessChangeOf>;
  /** What it was planned from. */
  readonly basis: {
    readonly specDigest: string;
    readonly live: LiveState;
    readonly plan: Pick<Plan, "history" | "unverifiable"> & { readonly changes: readonly Change[] };
  };
}

/** What each operation of a `Stage` has. `decide/behind-stages.ts` fills in `risks` and `changes`: all that is left to do. */
export interface OfStage extends AtStake, Pick<Stakes, "changes"> {
  /** The changes that it carries out. */
  readonly updates: readonly Change[];
  /** It may start only while the host may go down. */
  readonly needsHostDown: boolean;
}

/** Sends the key and the certificate, and restarts the iDRAC if it does not serve them without that. */
export interface InstallCertificate extends OfStage {
  readonly kind: "installCertificate";
  readonly route: CertificateRoute;
  readonly fingerprint: string;
  /** The fingerprints of the authorities that go with it. */
  readonly intermediates: readonly string[];
  /** The certificate itself is served already, so no restart is made for it. */
  readonly isRepair: boolean;
  /** For `CertificateRecord.restartedFor`. */
  readonly attempt: string;
}

export type FirmwareOperation = FirmwareAction & OfStage;

/** Turns System Lockdown off. */
export interface Unlock extends AtStake, Pick<Stakes, "changes"> {
  readonly kind: "unlock";
  readonly change: Change;
  /** The operation that is expected next. The server stays locked unless that may start too. */
  readonly work?: Exclude<Permitted, { kind: "unlock" }>;
}

/** Turns System Lockdown on. It has no stakes, so no permit can stop it. */
export interface Lock {
  readonly kind: "lock";
  readonly change: Change;
}

/** The operations that a permit is asked about. */
export type Permitted =
  | Import
  | InstallCertificate
  | FirmwareOperation
  | (AtStake & Pick<Stakes, "changes"> & { readonly kind: "deleteJob"; readonly jobId: string })
  | Unlock;

export type Operation =
  | Permitted
  | Lock
  /** Waits for `readyWhen`. It is always a run's last operation. */
  | { readonly kind: "awaitHost" };

/** An operation of a `Stage`. One whose purpose is `rollback` ends what was begun, so nothing holds it back. */
export type Step = Operation & OfStage;

export function isStep(operation: Operation): operation is Step {
  return "updates" in operation;
}

/** Whether the restart window must be open when it starts. */
export function needsWindow(operation: Operation): boolean {
  return isStep(operation) ? operation.needsHostDown : operation.kind === "import" && takesHostDown(operation);
}

export function takesHostDown({ risks }: Pick<Stakes, "risks">): boolean {
  return risks.some(({ kind }) => kind === "restart" || kind === "powerOff");
}
