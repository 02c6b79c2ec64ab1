import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Approval } from "../fleet/approval";
import { NO_RECORD } from "../fleet/permit";
import type { Neighbour } from "../fleet/removals";
import type { Turn } from "../fleet/rollout";
import type { AttributeId } from "../plan/attribute-id";
import { doubtingSecrets, upgradeRecord } from "../plan/record";
import { holdsSecret } from "../plan/rules/secrets";
import type { Declaration, Declared } from "../plan/types";
import { formatSettings, parseSettings } from "../profile/settings-text";
import { at } from "../redfish/json";
import { hideInTraces, isTracing } from "../redfish/trace";
import type { LogSubject, RunLog } from "../report/log";
import type { Planned } from "../report/planned";
import { oursIn, type StackCertificates } from "../server/certificate-trust";
import type { Task } from "../server/converge";
import type { Permit } from "../server/permit";
import { BLANK_RECORD, replacedBy, type ServerRecord } from "../server/record";
import type { RunStatus, Standing } from "../server/status";
import type { Caller } from "../server/visit";
import { secretArguments } from "../spec/secrecy";
import { digestOfValue, type Spec, specOf } from "../spec/spec";
import { isTree, mergeTrees, type Tree } from "../spec/tree";
import type { LinkAddress } from "./link";
import { isOutline, outlined, pack, unpack, withDrift } from "./long-text";

/** The version of the shapes in this file and of `ServerRecord`. Later releases must open, or migrate, every earlier one. */
export const STATE_VERSION = 3;

export const MODULE = "idrac";

/** The id of the resource that the program reads only to tell the provider of `__neighbours`. */
export const NOTICE_ID = "notice";

export function typeToken(type: string): string {
  return `pulumi-nodejs:dynamic/${MODULE}:${type}`;
}

/** What the program tells the provider about one resource. `check` takes it off the inputs, so it is never stored. */
export interface Pending extends Turn {
  readonly urn: string;
  readonly work: Standing["work"];
  /** Hooks run around its step, in a program that Ctrl-C ends. */
  readonly losesHooksOnCancel?: boolean;
  /** Its step is refused, and its server may be open though declared locked. So the step still locks it. */
  readonly locks?: boolean;
  /** A refusal is to end the whole run, as in a preview. */
  readonly endsRun: boolean;
  /** The `recordKey` of the record from which the plan was made. */
  readonly assumed: string;
  /** The highest generation that the state holds for it, or -1. */
  readonly generation: number;
  /** `planned.risks` is a limit. False where nothing could be planned. */
  readonly isPlanned: boolean;
  /** What `PULUMI_IDRAC_REVIEWED` allows it. */
  readonly reviewed?: readonly Approval[];
  /** What a restore on the same server must know of this resource, beside its inputs. */
  readonly neighbour?: Neighbour;
  /** The changes, warnings and reasons that the program has printed, once for all the servers that have them. */
  readonly printed?: readonly string[];
  /** Undefined in a preview. `log` is undefined too where only the engine's environment names one. */
  readonly logging?: { readonly log?: RunLog; readonly subject: LogSubject; readonly whyBlocked?: string };
  /** Where the program hears of the steps. Undefined in a preview. */
  readonly link?: LinkAddress;
  /** While a trace is written: the attributes that any resource of the stack has as a Pulumi secret. */
  readonly hiddenInTraces?: readonly string[];
  /** The fingerprints of the web certificates that the stack declares for its host, or has installed there. */
  readonly certificates?: readonly string[];
  /** For an export: the attributes that other resources have set on its server from a Pulumi secret. */
  readonly secretKeys?: readonly string[];
}

/** The part of what the program tells the provider that holds secrets. `check` takes it off too. */
export interface Handover extends Partial<Pick<Permit, "staged" | "removed" | "dropped" | "others" | "canaries">> {
  /** The fresh export and iDRAC preview jobs. */
  readonly snapshot?: string;
  /** See `packSources`. */
  readonly sources?: string;
  /** See `imagesToHand`. */
  readonly images?: Tree;
}

export interface DeclaredText {
  /**
   * One `FQDD/name = value` a line: Pulumi compares and shows a string far faster than a nested object. `check` puts
   * an outline in the place of a long text.
   */
  readonly settings: string;
  /** Likewise, and a Pulumi secret. */
  readonly secrets: string;
}

/** The declared text behind each outline. It is stored among the outputs only. */
interface PackedText {
  readonly __settings?: string;
  /** A Pulumi secret. */
  readonly __secrets?: string;
}

export interface Inputs extends DeclaredText, PackedText {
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
  readonly __hooks?: Turn["hooks"];
}

export interface Outputs extends Inputs {
  readonly status: RunStatus | "failed" | "skipped";
  readonly serviceTag?: string;
  /** Of a `ServerConfiguration`, by the keys of `firmware`. Earlier releases lack it. */
  readonly firmwareVersions?: Readonly<Record<string, string>>;
  /** The last import's job, or empty. */
  readonly jobId?: string;
  /** See `recordText`. A Pulumi secret. */
  readonly memory: string;
  /** `DeclaredText` as JSON, outlines too, while a refresh has put the server's values in its place. A Pulumi secret. */
  readonly declared?: string;
  /** Of a canary that has not converged, for the program of the same run. A Pulumi secret, since it can name accounts. */
  readonly __unverified?: readonly AttributeId[];
}

export const INPUT_KEYS = ["connection", "options", "credentials", "settings", "secrets", "source"] as const;
export const SECRET_INPUTS: readonly string[] = ["credentials", "secrets"];
/** The engine keeps an output secret by itself only where an input of the same name is. */
export const SECRET_OUTPUTS: readonly string[] = ["memory", "declared", "content", "__secrets"];

export function nameIn(urn: string): string {
  return urn.split("::").slice(3).join("::");
}

export function keyOfUrn(urn: string): string {
  return createHash("sha256").update(urn).digest("hex").slice(0, 16);
}

export function sameInputs(stored: Inputs, given: Inputs): boolean {
  // `leftOut` only protects the record, and format 1 lacks it. So only a key that has gone from it needs an update.
  if (stored.source?.leftOut?.some((key) => !given.source?.leftOut?.includes(key))) return false;
  // Nor is another spelling of a name a change.
  const unimportant = { leftOut: undefined, otherNames: undefined };
  const compared = (inputs: Inputs): unknown[] => {
    const plain = { ...inputs, ...outlinesOf(inputs), source: { ...inputs.source, ...unimportant } };
    return INPUT_KEYS.map((key) => plain[key]);
  };
  return isDeepStrictEqual(compared(stored), compared(given));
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
  const isSecret = ({ secret, value }: Declared): boolean => secret || holdsSecret(value);
  return {
    settings: formatSettings(entries.filter((entry) => !isSecret(entry))),
    secrets: formatSettings(entries.filter(isSecret)),
  };
}

export function outlinesOf({ settings, secrets }: DeclaredText): DeclaredText {
  return { settings: outlined(settings), secrets: outlined(secrets) };
}

/** The checked inputs of a step, with the program's text behind each outline. */
export function withPackedText(inputs: Inputs, text: DeclaredText): Inputs {
  const packed = (key: keyof DeclaredText): string | undefined =>
    inputs[key] === text[key] ? undefined : pack(text[key]);
  return { ...inputs, stateVersion: STATE_VERSION, __settings: packed("settings"), __secrets: packed("secrets") };
}

/** What the outputs repeat of a step's inputs. */
export function repeatedInputs(inputs: Inputs): Inputs {
  return { ...inputsOf(inputs), __settings: inputs.__settings, __secrets: inputs.__secrets };
}

function unpackedText({ settings, secrets, __settings, __secrets }: DeclaredText & PackedText): DeclaredText {
  return {
    settings: isOutline(settings) ? unpack(__settings) : settings,
    secrets: isOutline(secrets) ? unpack(__secrets) : secrets,
  };
}

function beforeRefresh({ settings, secrets, declared }: Outputs): DeclaredText {
  return declared === undefined ? { settings, secrets } : (JSON.parse(declared) as DeclaredText);
}

/** What the program declared, in full, even if a refresh has put the server's values in its place. */
export function declaredTextOf(stored: Outputs): DeclaredText {
  return unpackedText({ ...stored, ...beforeRefresh(stored) });
}

/**
 * The state once a refresh has compared the server. A long text of an earlier format stays in full, or else
 * `refresh --diff` would show all its lines.
 *
 * @param found Undefined if nothing differs.
 */
export function afterRefresh(stored: Outputs, found: DeclaredText | undefined): Outputs {
  const before = beforeRefresh(stored);
  if (found === undefined) return { ...stored, ...before, declared: undefined };
  const declared = declaredTextOf(stored);
  const shown = (key: keyof DeclaredText): string =>
    isOutline(before[key]) ? withDrift(before[key], declared[key], found[key]) : found[key];
  return { ...stored, settings: shown("settings"), secrets: shown("secrets"), declared: JSON.stringify(before) };
}

/** Earlier releases stored a value that is secret by its content among `settings`. */
export function declaredEntries(text: DeclaredText & PackedText): Declared[] {
  const { settings, secrets } = unpackedText(text);
  return [
    ...parseSettings(settings).map((entry) => ({ ...entry, secret: holdsSecret(entry.value) })),
    ...parseSettings(secrets).map((entry) => ({ ...entry, secret: true })),
  ];
}

export function argumentsOf({ connection, options, credentials }: Inputs): Pick<Spec, "connection" | "options"> {
  return mergeTrees({ connection, options }, JSON.parse(credentials)) as Spec;
}

/** @param images From the handover. Without it, no image can be sent. */
export function specIn(inputs: Inputs, images?: Tree): Spec {
  const { connection, options } = mergeTrees(argumentsOf(inputs), { options: images }) as Spec;
  const spec = specOf(connection, options, { ...inputs.source, settings: declaredEntries(inputs) });
  const secret = JSON.parse(inputs.credentials) as Partial<Spec>;
  const isSecret = (path: readonly string[]): boolean => at({ ...secret.options, ...secret }, ...path) !== undefined;
  return { ...spec, secretArguments: secretArguments({ ...options, connection }, isSecret) };
}

/** The task of a step that has only the state to go by, whose password may be out of date: a refresh or a restore. */
export function storedTaskOf(stored: Outputs, caller?: Caller): Task & { record: ServerRecord } {
  const spec = specIn({ ...stored, ...declaredTextOf(stored) });
  return { spec, record: recordIn(stored), caller: caller && { ...caller, triesEnvironmentPassword: true } };
}

/** Tells one stored record from another. A refresh does not change it, since `up --refresh` may come in between. */
export function recordKey(stored: Outputs | undefined): string {
  if (stored === undefined) return NO_RECORD;
  const { connection, options, __generation, jobId } = stored;
  return digestOfValue([connection, options, __generation, jobId, declaredTextOf(stored).settings]);
}

/** Only an update clears drift that a refresh stored, even if the program now declares what the server has. */
export function isUnfinished(stored: Pick<Outputs, "status" | "declared"> | undefined): boolean {
  return stored !== undefined && (stored.status !== "converged" || stored.declared !== undefined);
}

/** Makes a trace hide this resource's secrets, whichever resource exports its server. */
export function hideStoredSecrets(stored: unknown): void {
  if (!isTracing() || !isTree(stored) || typeof stored.memory !== "string" || versionProblem(stored)) return;
  hideInTraces((JSON.parse(jsonIn(stored.memory)) as Pick<ServerRecord, "secretKeys">).secretKeys);
}

/** Tells the run's other resources of the web certificates that this state, or the program with these inputs, knows. */
export function shareCertificates(stored: unknown, certificates: StackCertificates): void {
  if (!isTree(stored) || versionProblem(stored)) return;
  const { memory, __pending } = stored as Partial<Outputs>;
  const json = typeof memory === "string" ? jsonIn(memory) : "";
  const own = json.includes('"webCertificate"') ? oursIn((JSON.parse(json) as ServerRecord).webCertificate) : [];
  const all = [...own, ...(__pending?.certificates ?? [])];
  if (all.length > 0) certificates.add(argumentsOf(stored as unknown as Inputs).connection, all);
}

/** Whether deleting this resource contacts its server. */
export function restoresOnDelete(stored: Outputs): boolean {
  const { onDelete, skip } = argumentsOf(stored).options;
  if (onDelete !== "restore" || skip) return false;
  const { jobId, earlier } = recordIn(stored);
  return jobId !== "" || earlier.length > 0;
}

/** Earlier values, and ours in their place, are stored as settings text too, at half the size of a list of objects. */
type StoredRecord = Omit<ServerRecord, "earlier"> & { earlier: DeclaredText; ours?: string };

/** A longer record is packed. */
const LONGEST_JSON = 4000;

const jsonIn = (memory: string): string => (memory.startsWith("{") ? memory : unpack(memory));

/** @param stored Kept if it says the same, since another Node may pack that into other bytes. */
export function recordText(record: ServerRecord, stored?: string): string {
  const ours = record.earlier.flatMap(({ fqdd, name, from }) =>
    from === undefined ? [] : { fqdd, name, value: from },
  );
  const json = JSON.stringify({
    ...record,
    run: undefined,
    earlier: declaredText(record.earlier),
    ours: formatSettings(ours),
  });
  if (stored !== undefined && jsonIn(stored) === json) return stored;
  return json.length > LONGEST_JSON ? pack(json) : json;
}

export function recordIn(outputs: Outputs): ServerRecord {
  const { ours, ...stored } = JSON.parse(jsonIn(outputs.memory)) as StoredRecord;
  const declared = (): Declared[] => declaredEntries(declaredTextOf(outputs));
  const values = declaredEntries(stored.earlier);
  // Of what it had set, a release without `ours` tells only what it declared last.
  const earlier = values.length === 0 ? [] : replacedBy(values, ours === undefined ? declared() : parseSettings(ours));
  const record = { ...stored, run: BLANK_RECORD.run, earlier };
  const { history, jobId } = record;
  if (history === undefined) return record;
  if (history.diskStates === undefined) return { ...record, history: upgradeRecord(history, declared()) };
  // With no import, nothing was sent. Such a record began in format 1.
  return jobId === "" ? { ...record, history: doubtingSecrets(history) } : record;
}
