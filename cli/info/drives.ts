/** Each physical disk with the facts by which a rule in `virtualDisks` chooses. */
import type { ShownStorage } from "../../provider/core";
import { inColumns } from "../columns";
import { NO_STATE, type Storage } from "./storage";

/** Null where the firmware does not say. */
export interface DriveReport {
  readonly fqdd: string;
  readonly controller: string;
  /** In bytes. */
  readonly size: number | null;
  readonly media: string | null;
  readonly protocol: string | null;
  readonly blockSize: number | null;
  readonly state: string | null;
  readonly health: string | null;
  readonly spare: string | null;
}

/** @param exported It gives the states that iDRAC8 shows nowhere else. */
export function driveReports({ drives, volumes }: ShownStorage, exported?: Storage | null): DriveReport[] {
  const stateOf = (fqdd: string): string | undefined => {
    if (volumes.some(({ members }) => members.includes(fqdd))) return "Online";
    if (exported?.freeDisks.includes(fqdd)) return "Ready";
    const state = exported?.otherDisks.find((disk) => disk.fqdd === fqdd)?.state;
    return state?.endsWith("hot spare") ? "Ready" : state === NO_STATE ? undefined : state;
  };
  return drives.map(({ fqdd, controller, size, media, protocol, blockSize, state, health, spare }) => ({
    fqdd,
    controller,
    size: size ?? null,
    media: media ?? null,
    protocol: protocol ?? null,
    blockSize: blockSize ?? null,
    state: state ?? stateOf(fqdd) ?? null,
    health: health ?? null,
    spare: spare ?? null,
  }));
}

export function driveLines(drives: readonly DriveReport[]): string[] {
  return inColumns(
    drives.map(({ fqdd, size, media, protocol, blockSize, state, health, spare }) => {
      const remarks = [
        state ?? "no RAID state",
        spare !== null && spare !== "No" && `${spare} hot spare`,
        health !== null && health !== "OK" && `health ${health}`,
        blockSize !== null && blockSize !== 512 && `${blockSize}-byte blocks`,
      ];
      const capacity = size === null ? "size unknown" : `${Math.round(size / 1e9)} GB`;
      return [fqdd, capacity, media ?? "-", protocol ?? "-", remarks.filter(Boolean).join(", ")];
    }),
  );
}
