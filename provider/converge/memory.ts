import { AttributeTable } from "../plan/attribute-table";
import { secretValues } from "../plan/redaction";
import { destroyedBy } from "../plan/rules/actions";
import type { Change, Declared, History } from "../plan/types";
import type { Goal } from "./goal";

/** Our own import whose end is still to be seen: as a rule a `NoReboot` one, waiting for a restart. */
export interface Parked {
  readonly jobId: string;
  readonly changes: readonly Change[];
  readonly goalDigest: string;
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
  /** The newest import, anyone's, that the last run saw. */
  readonly newestImport?: string;
  /** `connection.host`, once it has answered. The fallback host is then no longer dialled. */
  readonly answeredHost?: string;
  /** Undefined until a run has got as far as changing, or matching, the server. */
  readonly history?: History;
  /** The value that each attribute had before we first changed it. */
  readonly earlier: readonly Declared[];
  /** Attributes whose value on the server may have been given as a Pulumi secret, though their names do not say so. */
  readonly secretKeys?: readonly string[];
  readonly parked?: Parked;
  /** We restarted the host, and `readyWhen` has not held since. */
  readonly awaitsHost?: boolean;
  /** The revision of the shared file that `history` is about; for an unchecked file, the one last imported. */
  readonly revision?: string;
}

export const BLANK_MEMORY: Memory = { serviceTag: "", model: "", firmwareVersion: "", jobId: "", earlier: [] };

export const BLANK_HISTORY: History = { sent: [], layouts: [], attempted: [] };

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
  const sent = history?.sent.filter(({ name, value }) => destroyedBy(name, value) !== undefined) ?? [];
  return { ...memory, history: history && { ...history, sent }, revision: file.revision };
}

export function secretsOfMemory({ earlier, parked }: Memory): string[] {
  return secretValues([...earlier, ...(parked?.changes ?? []).map((change) => ({ ...change, value: change.to }))]);
}
