import { type AttributeId, attributeId } from "../plan/attribute-id";
import type { LiveState } from "../plan/attribute-table";
import type { DefaultsRecord } from "../plan/custom-defaults";
import type { History, Legacy } from "../plan/history";
import { secretValues } from "../plan/redaction";
import type { AccountsOfRun, Change, Declared, Plan } from "../plan/types";
import type { Setting } from "../profile/model";
import type { Job } from "../redfish/job";
import type { KnownJobs } from "../redfish/job-log";
import type { CertificateRecord } from "./certificate-trust";
import type { FirmwareRecord, UpdatesOfRun } from "./firmware-record";
import type { LockdownOfRun, LockdownRecord } from "./lockdown-record";
import type { Import, OfStage } from "./operation";
import type { Stakes } from "./stakes";

/** Our own import whose end is still to be seen. As a rule it is staged: a `NoReboot` one, waiting for a restart. */
export interface PendingImport {
  readonly jobId: string;
  readonly changes: readonly Change[];
  readonly goalDigest: string;
  /** The profile that was sent, to stage it again if its replacement is blocked. Absent for a file on a share. */
  readonly document?: string;
  /** Its request got no answer, and this job was new in the queue. It can be someone else's, so it is never deleted. */
  readonly isPresumed?: boolean;
}

/** The value that an attribute had before a resource first changed it. */
export interface EarlierValue extends Declared {
  /** What the resource put in its place. Releases before this field stored that only while it was declared. */
  readonly from?: string;
  /** In `returning`: it is the resource's own, and is in `earlier` too until it is back. */
  readonly isDropped?: boolean;
}

/** An import whose end this run has seen, or that it has staged. */
interface SentImport {
  readonly changes: readonly Change[];
  /** Undefined while it is staged. */
  readonly job?: Job;
  /** Undefined for the import of an earlier run. */
  readonly operation?: Import;
  /** Its request got no answer, and this job was new in the queue. */
  readonly isPresumed?: boolean;
  /** The changes that an export has shown. Undefined until the import is verified. */
  readonly applied?: readonly Change[];
}

/** What the settings were expected to need, and the values that showed it. */
export interface Outlook extends Pick<Stakes, "changes" | "risks" | "restart">, Pick<Plan, "verdicts"> {
  readonly unverifiable: readonly string[];
  readonly live?: LiveState;
  /** To store if they go on waiting. Undefined unless an export has shown all values. */
  readonly history?: History;
}

/** What has happened in this run. It is never stored. */
interface ThisRun extends UpdatesOfRun, AccountsOfRun {
  /** The import that the iDRAC has accepted, until an export has verified it. */
  readonly unverified?: Import;
  readonly imports: readonly SentImport[];
  /** The operations for firmware or the certificate that have ended. */
  readonly steps?: readonly OfStage[];
  /** From before the first of those. */
  readonly outlook?: Outlook;
  /** Why the run stops after an update: what is left has a risk that the permit lacks. */
  readonly lateRisks?: readonly string[];
  /** The imports that were in the queue when the run began, and those of others since. Undefined until the queue has been read. */
  readonly importIds?: readonly string[];
  /** The iDRAC has accepted an import of this run. */
  readonly hasPosted?: boolean;
  /** Its job, until it is seen to end or to be staged. */
  readonly runningJob?: string;
  readonly lockdown?: LockdownOfRun;
  /** An earlier run's job that has ended since. */
  readonly endedJob?: string;
  /** Our staged job, once this run has deleted it. */
  readonly deleted?: PendingImport & { readonly knownJobs: KnownJobs };
  /** The earlier values that are no longer ours once the run has finished. */
  readonly released?: readonly AttributeId[];
  /** Something has happened that the next run must know of, even if this one fails. */
  readonly isTouched?: boolean;
}

/**
 * What earlier runs did that no read shows. Only `recordAfter` makes a new one.
 * Apart from `run` it is a stored format, kept encrypted: it holds secrets.
 */
export interface ServerRecord {
  readonly run: ThisRun;
  readonly serviceTag: string;
  readonly model: string;
  readonly firmwareVersion: string;
  /** The version before the last import from a share. */
  readonly previousFirmwareVersion?: string;
  /** Our last import, or empty. */
  readonly jobId: string;
  /** The imports, anyone's, that the last run saw in the queue or sent. Any other may be that of a killed run. */
  readonly knownImports?: readonly string[];
  /** Our imports that went ahead of an allowed loss of data, and needed no restart. They expire no `FQDD@digest` entry. */
  readonly importsAhead?: readonly string[];
  /** Finished jobs that are no imports. Exports and previews are kept only where each job costs a request to read. */
  readonly otherJobs?: readonly string[];
  /** State format 1 has this in place of `knownImports`: the one that the queue listed last. */
  readonly newestImport?: string;
  /** `connection.host`, once it has answered. The fallback host is then no longer used. */
  readonly answeredHost?: string;
  /** Tells the login that worked last from others. See `markOf`. */
  readonly loginMark?: string;
  /** `connection.fallback.fingerprint`, once the new certificate has been served. It is then no longer accepted. */
  readonly replacedFingerprint?: string;
  readonly webCertificate?: CertificateRecord;
  /** Undefined until a run has got as far as changing, or matching, the server. */
  readonly history?: History;
  /** What others sent in this resource's place, until a plan has taken it into `history`. */
  readonly legacies?: readonly Legacy[];
  readonly earlier: readonly EarlierValue[];
  /** By number, the account that had each user slot when we changed it, if any. Releases before this field left it out. */
  readonly owners?: Readonly<Record<string, string>>;
  /** Earlier values that are still to go back: what the program has dropped, or a removed resource has left. */
  readonly returning?: readonly EarlierValue[];
  /** Attributes whose value on the server may have been given as a Pulumi secret, though their names do not say so. */
  readonly secretKeys?: readonly string[];
  /** Our staged import. The key is part of the stored format. */
  readonly parked?: PendingImport;
  /** A job that another resource of the stack has staged on this server, and that this one waits for. */
  readonly siblingJob?: string;
  /** How often each change was not applied by a restart, by a digest of the change. See `decide/misses.ts`. */
  readonly misses?: Readonly<Record<string, number>>;
  /** How often a run of this spec restarted the host and was then rolled back. */
  readonly rollbacks?: { readonly goalDigest: string; readonly count: number };
  /** We restarted the host, and `readyWhen` has not held since. */
  readonly awaitsHost?: boolean;
  /** The revision of the shared file that `history` is about; for an unchecked file, the one last imported. */
  readonly revision?: string;
  /** Undefined unless `firmware` is declared, or an update of ours is still staged. */
  readonly firmware?: FirmwareRecord;
  readonly lockdown?: LockdownRecord;
  /** What a `CustomDefaults` has stored. */
  readonly customDefaults?: DefaultsRecord;
}

const NO_MACHINE = { serviceTag: "", model: "", firmwareVersion: "" };
export const BLANK_RECORD: ServerRecord = { ...NO_MACHINE, jobId: "", earlier: [], run: { imports: [] } };

export const BLANK_HISTORY: History = { sent: [], layouts: [], attempted: [], diskStates: [] };

/** Every change whose import has ended in this run, or is staged. */
export function sentIn({ run }: ServerRecord): Change[] {
  return run.imports.flatMap(({ changes }) => changes);
}

/** The firmware and the certificate that this run has sent, or has restarted the host for. */
export function steppedIn({ run }: ServerRecord): Change[] {
  const changes = run.steps?.flatMap(({ updates }) => updates) ?? [];
  return [...new Map(changes.map((change) => [attributeId(change), change])).values()];
}

/** This run has made an update, or has waited for the end of one. */
export function isAfterUpdate(record: ServerRecord): boolean {
  return record.run.endedUpdates !== undefined || steppedIn(record).some(({ update }) => update);
}

/** The earlier values, with what these settings have put in their place. */
export function replacedBy(earlier: readonly EarlierValue[], settings: readonly Setting[]): readonly EarlierValue[] {
  if (earlier.length === 0) return earlier;
  const values = new Map(settings.map((entry) => [attributeId(entry), entry.value]));
  return earlier.map((entry) => ({ ...entry, from: values.get(attributeId(entry)) ?? entry.from }));
}

export function secretsOfRecord({ earlier, returning = [], parked }: ServerRecord): string[] {
  const staged = parked?.changes.map((change) => ({ ...change, value: change.to })) ?? [];
  return secretValues([...earlier, ...returning, ...staged]);
}

export const isSameTag = (left: string, right: string): boolean => left.toUpperCase() === right.toUpperCase();
