import { createHash } from "node:crypto";
import { secretValues } from "../plan/redaction";
import type { Declaration, Policy } from "../plan/types";
import { formatSettings } from "../profile/settings-text";
import type { PowerState } from "../redfish/discovery";
import type { ShutdownType } from "../redfish/scp";
import type { Share } from "../redfish/share";

export interface ReadyWhen {
  readonly host?: string;
  readonly port?: number;
  readonly settleSeconds?: number;
}

export interface Options extends Policy {
  readonly shutdownType?: ShutdownType;
  readonly hostPowerState?: PowerState;
  readonly timeToWait?: number;
  readonly readyWhen?: ReadyWhen;
  readonly onFailure?: "keep" | "rollback";
  readonly jobTimeout?: number;
}

/** A profile that the iDRAC fetches by itself. */
export interface SharedFile {
  readonly share: Share;
  readonly targets: readonly string[];
  /** The declaration is a copy of the file. Otherwise it is empty, and nothing can be planned or proven. */
  readonly isChecked: boolean;
  /** Changes whenever the user asks for the file to be imported again. */
  readonly revision: string;
}

/** What a server is to become, and what may be done to get it there. */
export interface Goal {
  readonly declaration: Declaration;
  readonly options: Options;
  readonly file?: SharedFile;
  /** Why this run may import nothing, whatever it finds. */
  readonly embargo?: string;
}

export function mayRestart({ shutdownType }: Options): boolean {
  return shutdownType === "Graceful" || shutdownType === "Forced";
}

/** Differs when a parked job no longer does what the goal asks. It covers secrets, so it is stored encrypted. */
export function digestOf({ declaration, file, options }: Goal): string {
  const parts = [formatSettings(declaration.settings), file?.revision, options.hostPowerState, options.copyIdentity];
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex");
}

export function secretsOfGoal({ declaration, file }: Goal): (string | undefined)[] {
  return [...secretValues(declaration.settings), file?.share.password, file?.share.proxy?.password];
}
