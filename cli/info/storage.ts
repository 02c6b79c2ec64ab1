/** A server's storage, under the names that a program declares. */
import { controllerOf, isStorage, isVirtualDisk, listItems, type LiveState } from "../../provider/core";

export const NO_STATE = "state not reported";

export interface VirtualDisk {
  readonly fqdd: string;
  readonly name: string | null;
  /** The value of `RAIDTypes`. */
  readonly level: string | null;
  /** In bytes. */
  readonly size: number | null;
  readonly members: readonly string[];
}

export interface Storage {
  readonly controllers: readonly string[];
  readonly virtualDisks: readonly VirtualDisk[];
  /** Ready for a new virtual disk. */
  readonly freeDisks: readonly string[];
  /** In no virtual disk, and not free: hot spares, and disks that are Non-RAID, foreign or failed. */
  readonly otherDisks: readonly { readonly fqdd: string; readonly state: string }[];
}

export function storageOf(live: LiveState): Storage {
  const fqdds = live.fqdds().filter(isStorage);
  const virtualDisks = fqdds.filter(isVirtualDisk).map((fqdd) => ({
    fqdd,
    name: live.value(fqdd, "Name") ?? null,
    level: live.value(fqdd, "RAIDTypes") ?? null,
    size: Number(live.value(fqdd, "Size")) || null,
    members: listItems(live.value(fqdd, "IncludedPhysicalDiskID") ?? ""),
  }));
  const members = new Set(virtualDisks.flatMap((disk) => disk.members));
  const unused = fqdds
    .filter((fqdd) => fqdd.startsWith("Disk.") && !isVirtualDisk(fqdd) && !members.has(fqdd))
    .map((fqdd) => ({ fqdd, state: stateOf(live, fqdd) }));
  const isFree = ({ state }: { state: string }): boolean => /^ready$/i.test(state);
  return {
    controllers: fqdds.filter((fqdd) => controllerOf(fqdd) === fqdd && !/^(Disk|Enclosure)\./.test(fqdd)),
    virtualDisks,
    freeDisks: unused.filter(isFree).map(({ fqdd }) => fqdd),
    otherDisks: unused.filter((disk) => !isFree(disk)),
  };
}

function stateOf(live: LiveState, fqdd: string): string {
  const spare = live.value(fqdd, "RAIDHotSpareStatus") ?? "";
  if (!/^(no)?$/i.test(spare)) return `${spare} hot spare`;
  return live.value(fqdd, "RAIDPDState") || NO_STATE;
}
