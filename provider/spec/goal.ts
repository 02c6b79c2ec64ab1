import { createHash } from "node:crypto";
import { secretValues } from "../plan/redaction";
import type { Declaration, Policy } from "../plan/types";
import { formatSettings } from "../profile/settings-text";
import type { Share } from "../redfish/share";
import type { RestartWindow } from "./window";

export interface ReadyWhen {
  readonly host?: string;
  readonly port?: number;
  readonly settleSeconds?: number;
}

export interface Options extends Policy {
  readonly timeToWait?: number;
  readonly readyWhen?: ReadyWhen;
  readonly restartWindow?: RestartWindow;
  readonly onFailure?: "keep" | "rollback";
  readonly jobTimeout?: number;
  readonly read?: "export" | "attributes";
  readonly triggers?: unknown;
}

/** A profile that the iDRAC fetches by itself. */
export interface SharedFile {
  readonly share: Share;
  readonly targets: readonly string[];
  /** The declaration is a copy of the file. Otherwise it is empty, and nothing can be planned or verified. */
  readonly isChecked: boolean;
  /** Changes whenever the user asks for the file to be imported again. */
  readonly revision: string;
}

/** What a server is to become, and what may be done to get it there. */
export interface Goal {
  readonly declaration: Declaration;
  readonly options: Options;
  readonly file?: SharedFile;
}

export function mayRestart({ shutdownType }: Options): boolean {
  return shutdownType === "Graceful" || shutdownType === "Forced";
}

/** SHA-256 of plain data, whatever the order of its keys: the engine does not keep that order. */
export function digestOfValue(value: unknown): string {
  const sorted = (_: string, part: unknown): unknown =>
    typeof part !== "object" || part === null || Array.isArray(part)
      ? part
      : Object.fromEntries(Object.entries(part).sort(([left], [right]) => (left < right ? -1 : 1)));
  return createHash("sha256").update(JSON.stringify(value, sorted)).digest("hex");
}

/** Undefined without `triggers`, and for a shared file, whose revision covers them. */
export function triggersOf({ options, file }: Goal): string | undefined {
  return options.triggers === undefined || file !== undefined ? undefined : digestOfValue(options.triggers);
}

/** Differs when a staged job no longer does what the goal asks. It covers secrets, so it is stored encrypted. */
export function digestOf(goal: Goal): string {
  const { declaration, file, options } = goal;
  const parts = [formatSettings(declaration.settings), file?.revision, options.hostPowerState, options.copyIdentity];
  // A goal without triggers keeps the digest that state format 1 stored for it.
  return digestOfValue([...parts, ...[triggersOf(goal) ?? []].flat()]);
}

export function secretsOfGoal({ declaration, file }: Goal): (string | undefined)[] {
  return [...secretValues(declaration.settings), file?.share.password, file?.share.proxy?.password];
}
