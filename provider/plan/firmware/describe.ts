import type { Update } from "./model";
import { compareVersions } from "./versions";

/** A change, as a plan or a report has it. */
interface UpdateChange {
  readonly name: string;
  readonly from?: string | null;
  readonly to: string;
  readonly update?: Pick<Update, "mayBeDowngrade"> | null;
}

/** Undefined for an upgrade. Versions that have no order only may be a downgrade. */
export function downgradeWords({ from, to, update }: UpdateChange): string | undefined {
  if (!update?.mayBeDowngrade) return undefined;
  return compareVersions(from ?? "", to) === 1 ? "a downgrade" : "may be a downgrade";
}

/** `BIOS 2.4.4 -> 2.3.5 (a downgrade)`. Undefined for a change that is no update. */
export function describeUpdate(change: UpdateChange): string | undefined {
  const [{ name, from, to, update }, words] = [change, downgradeWords(change)];
  return update ? `${name} ${from} -> ${to}${words === undefined ? "" : ` (${words})`}` : undefined;
}
