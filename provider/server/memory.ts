import { AttributeTable } from "../plan/attribute-table";
import { secretValues } from "../plan/redaction";
import { destroyedBy } from "../plan/rules/actions";
import type { Change, Declared, History } from "../plan/types";
import type { Setting } from "../profile/model";
import type { Goal } from "../spec/goal";

/** Our own import whose end is still to be seen. As a rule it is staged: a `NoReboot` one, waiting for a restart. */
export interface PendingImport {
  readonly jobId: string;
  readonly changes: readonly Change[];
  readonly goalDigest: string;
  /** The profile that was sent, to stage it again if its replacement is blocked. Absent for a file on a share. */
  readonly document?: string;
  /** `allowDataLoss` when it was sent. Present only if it destroys data. */
  readonly allowDataLoss?: readonly string[];
}

/** What one resource must know of its earlier runs. A stored format, kept encrypted: it holds secrets. */
export interface Memory {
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
  /** Finished jobs that are no imports. Kept only for firmware on which each job costs a request to read. */
  readonly otherJobs?: readonly string[];
  /** State format 1 has this in place of `knownImports`: the one that the queue listed last. */
  readonly newestImport?: string;
  /** `connection.host`, once it has answered. The fallback host is then no longer used. */
  readonly answeredHost?: string;
  /** `connection.fallback.fingerprint`, once the new certificate has been served. It is then no longer accepted. */
  readonly replacedFingerprint?: string;
  /** Undefined until a run has got as far as changing, or matching, the server. */
  readonly history?: History;
  /** The value that each attribute had before we first changed it. */
  readonly earlier: readonly Declared[];
  /** Attributes whose value on the server may have been given as a Pulumi secret, though their names do not say so. */
  readonly secretKeys?: readonly string[];
  /** Our staged import. The key is part of the stored format. */
  readonly parked?: PendingImport;
  /** A job that another resource of the stack has staged on this server, and that this one waits for. */
  readonly siblingJob?: string;
  /** How often each change was not applied by a restart, by a digest of the change. See `assess/misses.ts`. */
  readonly misses?: Readonly<Record<string, number>>;
  /** How often a run of this goal restarted the host and was then rolled back. */
  readonly rollbacks?: { readonly goalDigest: string; readonly count: number };
  /** We restarted the host, and `readyWhen` has not held since. */
  readonly awaitsHost?: boolean;
  /** The revision of the shared file that `history` is about; for an unchecked file, the one last imported. */
  readonly revision?: string;
}

export const BLANK_MEMORY: Memory = { serviceTag: "", model: "", firmwareVersion: "", jobId: "", earlier: [] };

export const BLANK_HISTORY: History = { sent: [], layouts: [], attempted: [], diskStates: [] };

/** `earlier`, plus the present values of attributes that these changes touch for the first time. */
export function withEarlierValues(earlier: readonly Declared[], changes: readonly Change[]): Declared[] {
  const table = new AttributeTable(earlier);
  for (const { fqdd, name, from, kind, secret } of changes) {
    if (kind === "setting" && from !== undefined && table.get(fqdd, name) === undefined) {
      table.set({ fqdd, name, value: from, secret });
    }
  }
  return table.all();
}

/** A new revision of a checked file sends its firmware and secrets again, but never its erasures. */
export function forRevision(memory: Memory, { file }: Goal): Memory {
  const { history, revision } = memory;
  if (!file?.isChecked || revision === file.revision) return memory;
  const erasures = (part: readonly Setting[] = []): Setting[] =>
    part.filter(({ name, value }) => destroyedBy(name, value));
  const kept = history && { ...history, sent: erasures(history.sent), unconfirmed: erasures(history.unconfirmed) };
  return { ...memory, history: kept, revision: file.revision };
}

export function secretsOfMemory({ earlier, parked }: Memory): string[] {
  return secretValues([...earlier, ...(parked?.changes ?? []).map((change) => ({ ...change, value: change.to }))]);
}
