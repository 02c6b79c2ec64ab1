import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { HookMode, Turn } from "../fleet/rollout";
import type { Work } from "../fleet/work";
import { upgradeRecord } from "../plan/record";
import type { Declaration, Declared } from "../plan/types";
import { formatSettings, parseSettings } from "../profile/settings-text";
import type { Connection } from "../redfish/connection";
import { describeShare, type Share } from "../redfish/share";
import { hideInTraces, isTracing } from "../redfish/trace";
import type { Planned } from "../report/planned";
import type { ExportChoices } from "../server/backup";
import type { Memory } from "../server/memory";
import type { Goal, Options } from "../spec/goal";
import type { ResourceType } from "../spec/schemas";
import { isTree, mergeTrees, type Tree } from "../spec/tree";

/** The version of the shapes in this file and of `Memory`. Later releases must open, or migrate, every earlier one. */
export const STATE_VERSION = 2;

export const MODULE = "idrac";

export function typeToken(type: ResourceType): string {
  return `pulumi-nodejs:dynamic/${MODULE}:${type}`;
}

/** Every argument that is not the connection or the declaration. */
export interface StoredOptions extends Options, ExportChoices {
  readonly onDelete?: "keep" | "restore";
  readonly livePlan?: boolean;
  readonly skip?: boolean;
  readonly share?: Share;
  readonly triggers?: unknown;
  readonly file?: string;
  /** A `ShareImport` without `localCopy`. */
  readonly allowUnchecked?: boolean;
}

/** What the program tells the provider about one resource. `check` takes it off the inputs, so it is never stored. */
export interface Pending extends Turn {
  readonly urn: string;
  readonly work: Work;
  /** A refusal is to end the whole run, as in a preview. */
  readonly endsRun: boolean;
  /** The `recordKey` of the record from which the plan was made. */
  readonly assumed: string;
  /** The highest generation that the state holds for it, or -1. */
  readonly generation: number;
  /** `planned.risks` is a limit. False where nothing could be planned. */
  readonly isPlanned: boolean;
  /** The risks that `PULUMI_IDRAC_REVIEWED` allows it. */
  readonly reviewed?: readonly string[];
  readonly serviceTag?: string;
  /** The changes, warnings and reasons that the program has printed, once for all the servers that have them. */
  readonly printed?: readonly string[];
  /** While a trace is written: the attributes that any resource of the stack has as a Pulumi secret. */
  readonly hiddenInTraces?: readonly string[];
}

/** The part of what the program tells the provider that holds secrets. `check` takes it off too. */
export interface Handover {
  /** `Findings.handover`: the fresh export and iDRAC preview job. */
  readonly findings?: string;
  /** The record of a resource that has a job staged on the same server, such as this one before a rename. */
  readonly staged?: Pick<Memory, "parked" | "history">;
}

export interface DeclaredText {
  /** One `FQDD/name = value` a line: Pulumi compares and shows a string far faster than a nested object. */
  readonly settings: string;
  /** Likewise, and a Pulumi secret. */
  readonly secrets: string;
}

export interface Inputs extends DeclaredText {
  readonly stateVersion: number;
  /** With `options`, the arguments less their secret parts. */
  readonly connection: Tree;
  readonly options: Tree;
  /** The secret parts, as JSON of the same shape. A Pulumi secret. */
  readonly credentials: string;
  readonly source: Omit<Declaration, "settings">;
  /** Among the inputs only. */
  readonly planned?: Planned;
  readonly __pending?: Pending;
  /** A Pulumi secret. */
  readonly __handover?: Handover;
  /** Lets a step find what `check` kept for it, since the engine gives a provider no URN. */
  readonly __key?: string;
  /** Rises whenever the program finds something to do, which makes the engine call `update`. */
  readonly __generation?: number;
  readonly __hooks?: HookMode;
}

export interface Outputs extends Inputs {
  readonly status: "converged" | "staged" | "incomplete" | "deferred" | "failed" | "skipped";
  /** The last import's job, or empty. */
  readonly jobId?: string;
  /** See `memoryText`. A Pulumi secret. */
  readonly memory: string;
  /** `DeclaredText` as JSON, while a refresh has put the server's values in its place. A Pulumi secret. */
  readonly declared?: string;
}

export const INPUT_KEYS = ["connection", "options", "credentials", "settings", "secrets", "source"] as const;
export const SECRET_INPUTS: readonly string[] = ["credentials", "secrets"];
/** The engine keeps an output secret by itself only where an input of the same name is. */
export const SECRET_OUTPUTS: readonly string[] = ["memory", "declared", "content"];

export function keyOfUrn(urn: string): string {
  return createHash("sha256").update(urn).digest("hex").slice(0, 16);
}

export function sameInputs(stored: Inputs, given: Inputs): boolean {
  // `leftOut` only protects the record, and format 1 lacks it. So only a key that has gone from it needs an update.
  if (stored.source?.leftOut?.some((key) => !given.source?.leftOut?.includes(key))) return false;
  const compared = (inputs: Inputs): Inputs => ({ ...inputs, source: { ...inputs.source, leftOut: undefined } });
  return INPUT_KEYS.every((key) => isDeepStrictEqual(compared(stored)[key], compared(given)[key]));
}

export function inputsOf(stored: Inputs): Inputs {
  const { stateVersion, connection, options, credentials, settings, secrets, source, __generation, __hooks } = stored;
  return { stateVersion, connection, options, credentials, settings, secrets, source, __generation, __hooks };
}

/** Undefined for a state that this release can read. */
export function versionProblem({ stateVersion }: Partial<Inputs>): string | undefined {
  if (stateVersion === undefined || stateVersion <= STATE_VERSION) return undefined;
  return `this state was written by a newer pulumi-idrac (format ${stateVersion}; this release reads up to ${STATE_VERSION}). Upgrade the pulumi-idrac package.`;
}

export function declaredText(entries: readonly Declared[]): DeclaredText {
  return {
    settings: formatSettings(entries.filter(({ secret }) => !secret)),
    secrets: formatSettings(entries.filter(({ secret }) => secret)),
  };
}

/** What the program declared, even if a refresh has put the server's values in its place. */
export function declaredTextOf({ settings, secrets, declared }: Outputs): DeclaredText {
  return declared === undefined ? { settings, secrets } : (JSON.parse(declared) as DeclaredText);
}

export function declaredEntries({ settings, secrets }: DeclaredText): Declared[] {
  return [
    ...parseSettings(settings).map((entry) => ({ ...entry, secret: false })),
    ...parseSettings(secrets).map((entry) => ({ ...entry, secret: true })),
  ];
}

export interface Arguments {
  readonly connection: Connection;
  readonly options: StoredOptions;
}

export function argumentsOf({ connection, options, credentials }: Inputs): Arguments {
  return mergeTrees({ connection, options }, JSON.parse(credentials)) as Arguments;
}

export function goalOf(options: StoredOptions, declaration: Declaration): Goal {
  const { share, target = [], triggers, allowUnchecked } = options;
  if (share === undefined) return { declaration, options };
  const targets = target.length === 0 ? ["ALL"] : target;
  const identity = JSON.stringify([describeShare(share), targets, triggers], sortedKeys);
  const revision = createHash("sha256").update(identity).digest("hex");
  return { declaration, options, file: { share, targets, isChecked: !allowUnchecked, revision } };
}

export function taskOf(inputs: Inputs): { connection: Connection; goal: Goal } {
  const { connection, options } = argumentsOf(inputs);
  return { connection, goal: goalOf(options, { ...inputs.source, settings: declaredEntries(inputs) }) };
}

/** The task of a step that has only the state to go by: a refresh or a restore. */
export function storedTaskOf(stored: Outputs): { connection: Connection; goal: Goal; memory: Memory } {
  return { ...taskOf({ ...stored, ...declaredTextOf(stored) }), memory: memoryOf(stored) };
}

/** Makes a trace hide this resource's secrets, whichever resource exports its server. */
export function hideStoredSecrets(stored: unknown): void {
  if (!isTracing() || !isTree(stored) || typeof stored.memory !== "string" || versionProblem(stored)) return;
  hideInTraces((JSON.parse(stored.memory) as Pick<Memory, "secretKeys">).secretKeys);
}

/** Whether deleting this resource contacts its server. */
export function restoresOnDelete(stored: Outputs): boolean {
  const { onDelete, skip } = argumentsOf(stored).options;
  if (onDelete !== "restore" || skip) return false;
  const { jobId, earlier } = memoryOf(stored);
  return jobId !== "" || earlier.length > 0;
}

/** The engine does not keep the order of keys. */
export function sortedKeys(_: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1)));
}

/** Earlier values are stored as settings text too, at half the size of a list of objects. */
export function memoryText(memory: Memory): string {
  return JSON.stringify({ ...memory, earlier: declaredText(memory.earlier) });
}

export function memoryOf(outputs: Outputs): Memory {
  const stored = JSON.parse(outputs.memory) as Omit<Memory, "earlier"> & { earlier: DeclaredText };
  const memory = { ...stored, earlier: declaredEntries(stored.earlier) };
  if (memory.history === undefined || memory.history.diskStates !== undefined) return memory;
  return { ...memory, history: upgradeRecord(memory.history, declaredEntries(declaredTextOf(outputs))) };
}
