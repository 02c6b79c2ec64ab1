import { createHash } from "node:crypto";
import { secretsOfKey, type WebCertificate } from "../plan/certificate/declared";
import type { FirmwareEntry } from "../plan/firmware/model";
import { secretValues } from "../plan/redaction";
import type { Terms } from "../plan/terms";
import type { Declaration, Policy } from "../plan/types";
import type { ProfileFormat } from "../profile/model";
import { formatSettings } from "../profile/settings-text";
import type { Connection } from "../redfish/connection";
import type { ExportUse } from "../redfish/scp";
import { describeShare, type Share } from "../redfish/share";
import { secretsOfImage } from "./image";
import { isTree } from "./tree";
import { isWindowOpen, type RestartWindow } from "./window";

export interface ReadyWhen {
  readonly host?: string;
  readonly port?: number;
  readonly settleSeconds?: number;
}

export interface ExportChoices {
  readonly format?: ProfileFormat;
  readonly use?: ExportUse;
  readonly include?: readonly string[];
  readonly target?: readonly string[];
}

/** Every argument that is not the connection or the declaration. */
export interface Options extends Policy, ExportChoices {
  readonly firmware?: Readonly<Record<string, FirmwareEntry>>;
  readonly allowDowngrade?: boolean;
  readonly webCertificate?: WebCertificate;
  readonly timeToWait?: number;
  readonly readyWhen?: ReadyWhen;
  readonly restartWindow?: RestartWindow;
  readonly onFailure?: "keep" | "rollback";
  readonly jobTimeout?: number;
  readonly read?: "export" | "attributes";
  readonly triggers?: unknown;
  readonly onDelete?: "keep" | "restore";
  readonly onDrop?: "keep" | "restore";
  readonly livePlan?: boolean;
  readonly skip?: boolean;
  readonly share?: Share;
  readonly file?: string;
  /** A `ShareImport` without `localCopy`. */
  readonly allowUnchecked?: boolean;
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

/** What the user wants: which server, what it is to become, and what may be done to get it there. */
export interface Spec {
  readonly connection: Connection;
  readonly declaration: Declaration;
  readonly options: Options;
  readonly file?: SharedFile;
  /** The text of the arguments, other than the declaration, that were given as Pulumi secrets. */
  readonly secretArguments?: readonly string[];
  /** How messages name what the user can set. Default: by the arguments of a program. */
  readonly terms?: Terms;
}

export function specOf(connection: Connection, options: Options, declaration: Declaration = { settings: [] }): Spec {
  const { share, target = [], triggers, allowUnchecked } = options;
  if (share === undefined) return { connection, declaration, options };
  const targets = target.length === 0 ? ["ALL"] : target;
  const revision = digestOfValue([describeShare(share), targets, triggers]);
  return { connection, declaration, options, file: { share, targets, isChecked: !allowUnchecked, revision } };
}

export function mayRestart({ shutdownType }: Options): boolean {
  return shutdownType === "Graceful" || shutdownType === "Forced";
}

/** False outside the restart window. Staging a change restarts nothing, so no window holds it back. */
export function isInWindow({ restartWindow, shutdownType }: Options, now = new Date()): boolean {
  return restartWindow === undefined || shutdownType === "NoReboot" || isWindowOpen(restartWindow, now);
}

/** SHA-256 of plain data, whatever the order of its keys: the engine does not keep that order. */
export function digestOfValue(value: unknown): string {
  const sorted = (_: string, part: unknown): unknown =>
    isTree(part) ? Object.fromEntries(Object.entries(part).sort(([left], [right]) => (left < right ? -1 : 1))) : part;
  return createHash("sha256").update(JSON.stringify(value, sorted)).digest("hex");
}

/** For a mark in the record. Stored marks depend on its length. */
export function shortDigest(value: unknown): string {
  return digestOfValue(value).slice(0, 16);
}

/** Undefined without `triggers`, and for a shared file, whose revision covers them. */
export function triggersOf({ options, file }: Spec): string | undefined {
  return options.triggers === undefined || file !== undefined ? undefined : digestOfValue(options.triggers);
}

/** Differs when a staged job no longer does what the spec asks. It covers secrets, so it is stored encrypted. */
export function digestOf(spec: Spec): string {
  const { declaration, file, options } = spec;
  const parts = [formatSettings(declaration.settings), file?.revision, options.hostPowerState, options.copyIdentity];
  // A spec without triggers keeps the digest that state format 1 stored for it.
  return digestOfValue([...parts, ...[triggersOf(spec) ?? []].flat(), ...limitsOfPatterns(spec)]);
}

/** For a digest of the settings: what else decides a pattern's matches. Empty without patterns, so other digests stay. */
export function limitsOfPatterns({ declaration: { patterns, scope = {} } }: Spec): unknown[] {
  const { target = [], ignore = [], withheld = [] } = scope;
  return patterns === undefined ? [] : [target, ignore, withheld].map((list) => [...list].sort());
}

/** The entries of `firmware` that have an image. */
export function imagesOf({ firmware = {} }: Options): { key: string; image: string; sha256?: string }[] {
  return Object.entries(firmware).flatMap(([key, { image, sha256 }]) => (image ? { key, image, sha256 } : []));
}

export function secretsOfSpec({ declaration, file, options, secretArguments = [] }: Spec): (string | undefined)[] {
  const ofImages = imagesOf(options).flatMap(({ image }) => secretsOfImage(image));
  const ofShare = [file?.share.password, file?.share.proxy?.password];
  const ofKey = secretsOfKey(options.webCertificate);
  return [...secretValues(declaration.settings), ...secretArguments, ...ofShare, ...ofImages, ...ofKey];
}
