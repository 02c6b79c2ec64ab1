/** One server's disks as a rule sees them: the export's states, with the sizes and kinds that only Redfish gives. */
import { AttributeTable, type LiveState } from "../attribute-table";
import { destroyedBy } from "../rules/actions";
import { controllerOf, isStorage } from "../rules/components";
import { listItems, sameValue } from "../rules/values";
import { isDiskState, isSpare, SPARE_STATUS, STATE } from "../storage/disk-states";
import type { Controller, Drive, Storage } from "../storage/drives";
import { declaredLayouts, DEDICATED_SPARE, isPassThroughName, layoutsOf, LEVEL } from "../storage/layout";
import type { Declared } from "../types";

export interface Disk extends Drive {
  /** As on its label. */
  readonly sizeGB?: number;
  readonly on: Controller;
  readonly obstacle?: Obstacle;
}

/** Why a disk is not free. */
export interface Obstacle {
  readonly kind:
    | "unusable" // By its controller, its health or its state.
    | "member"
    | "formerMember"
    | "spare"
    | "mayHoldData"
    | "controllerUnseen" // With this kind and the next, it may be free.
    | "stateUnseen"
    | "declared" // The program gives it a use.
    | "kept"; // It is free, and the program declares that state.
  /** Completes "it …". */
  readonly reason: string;
}

const obstacle = (kind: Obstacle["kind"], reason: string): Obstacle => ({ kind, reason });

export interface VirtualDisk {
  readonly fqdd: string;
  readonly name: string;
  readonly level?: string;
  readonly members: readonly string[];
  /** By its spans, which also count a member that was pulled. */
  readonly width?: number;
  readonly spares: number;
  readonly isDegraded: boolean;
  /** Only Redfish lists it, and the export shows a member as Ready. One of the two is out of date. */
  readonly isDisputed: boolean;
}

export interface Inventory {
  /** By controller, then enclosure, then bay number. */
  readonly disks: readonly Disk[];
  readonly virtualDisks: readonly VirtualDisk[];
}

export const TO_LEAVE_TO_RULES =
  'To leave a disk to the rules, remove its state from components. For the states in a profile, set ignore: ["Disk.*"].';

/** Disks are sold by a round number of 10^9 bytes. Makers add a little to that, and a controller keeps up to 1 GiB. */
export function labelSize(bytes: number): number {
  const exact = bytes / 1e9;
  const round = [100, 10].map((step) => Math.round(exact / step) * step);
  return round.find((label) => Math.abs(label - exact) <= Math.max(1.2, exact / 2000)) ?? Math.round(exact);
}

/** `Disk.Bay.3` */
export const shortName = (fqdd: string): string => fqdd.split(":")[0] ?? fqdd;

/**
 * @param declared The entries that are given by FQDD.
 * @param wantsSpares A rule may make a disk a spare.
 */
export function inventoryOf(
  live: LiveState,
  storage: Storage,
  declared: AttributeTable<Declared>,
  wantsSpares: boolean,
): Inventory {
  const all = virtualDisksOf(live, storage);
  const passThroughs = all.filter(({ name, members }) => isPassThroughName(name) && members.length <= 1);
  const virtualDisks = all.filter((disk) => !passThroughs.includes(disk));
  const named = disksNamedIn(declared.all());
  const isKept = (disk: string): boolean =>
    sameValue(STATE, declared.value(disk, STATE) ?? "", "Ready") ||
    (wantsSpares && declared.get(disk, SPARE_STATUS) !== undefined);
  const obstacleTo = (drive: Drive, on: Controller): Obstacle | undefined => {
    const { fqdd, health = "OK", spare = "No" } = drive;
    // Redfish can lag behind the export, so a disk is free only if neither says otherwise.
    const holder = [...virtualDisks, ...storage.volumes].find(({ members }) => members.includes(fqdd));
    const states = [live.value(fqdd, STATE), drive.state].filter(Boolean);
    const state = states.find((each) => each?.toLowerCase() !== "ready");
    if (!canRaid(on, live)) return obstacle("unusable", "is not on a RAID controller");
    if (passThroughs.some(({ members }) => members.includes(fqdd))) return obstacle("mayHoldData", "is Non-RAID");
    if (holder !== undefined) {
      return obstacle("member", `is a member of ${holder.name ? `"${holder.name}"` : shortName(holder.fqdd)}`);
    }
    if (spare !== "No" || isSpare(live, fqdd) || isDedicated(live, fqdd)) return obstacle("spare", "is a hot spare");
    if (state !== undefined)
      return obstacle(/^(Non-RAID|Foreign)/.test(state) ? "mayHoldData" : "unusable", `is ${state}`);
    if (health !== "OK") return obstacle("unusable", `has the health ${health}`);
    if (!live.has(on.fqdd)) return obstacle("controllerUnseen", "is on a controller that the export lacks");
    // An export can say Ready of a member.
    const mayBeMember = all.some((disk) => controllerOf(disk.fqdd) === on.fqdd && disk.members.length === 0);
    if (states.length === 0 || (mayBeMember && drive.state === undefined)) {
      return obstacle("stateUnseen", "has a state that the iDRAC does not show");
    }
    if (named.has(fqdd)) return obstacle("declared", "is declared in components or in the profile");
    if (!isKept(fqdd)) return undefined;
    return obstacle("kept", "is declared in components or in the profile, as Ready or as no spare");
  };
  const unlisted = live
    .fqdds()
    .filter((fqdd) => live.get(fqdd, STATE) !== undefined && !storage.drives.some((drive) => drive.fqdd === fqdd))
    .map((fqdd): Drive => ({ fqdd, controller: controllerOf(fqdd) }));
  const disks = [...storage.drives, ...unlisted].map((drive) => {
    const on = storage.controllers.find(({ fqdd }) => fqdd === drive.controller) ?? { fqdd: drive.controller };
    return { ...drive, on, sizeGB: drive.size ? labelSize(drive.size) : undefined, obstacle: obstacleTo(drive, on) };
  });
  return { disks, virtualDisks };
}

function canRaid({ fqdd, canRaid: isCapable }: Controller, live: LiveState): boolean {
  const isHba = /^hba$/i.test(live.value(fqdd, "CurrentControllerMode") ?? "");
  return !isHba && (isCapable ?? /^(RAID\.|BOSS\.|AHCI\.(?!Embedded))/.test(fqdd));
}

function isDedicated(live: LiveState, disk: string): boolean {
  return layoutsOf(live).some(({ fqdd }) => listItems(live.value(fqdd, DEDICATED_SPARE) ?? "").includes(disk));
}

/** The physical disks to which these entries give a use. A whole profile says Ready, Online or No of nearly every disk. */
export function disksNamedIn(declared: readonly Declared[]): Set<string> {
  const table = new AttributeTable(declared.filter(({ fqdd }) => isStorage(fqdd)));
  const entries = table.all();
  const isErased = ({ fqdd, name, value }: Declared): boolean =>
    /^Disk\.(?!Virtual)/.test(fqdd) && destroyedBy(name, value) !== undefined;
  const givesUse = (entry: Declared): boolean => isDiskState(entry) && !/^(ready|online|no)$/i.test(entry.value);
  return new Set([
    ...declaredLayouts(table).flatMap(({ members }) => members),
    ...entries.flatMap(({ name, value }) => (name === DEDICATED_SPARE ? listItems(value) : [])),
    ...entries.filter((entry) => givesUse(entry) || isErased(entry)).map(({ fqdd }) => fqdd),
  ]);
}

/** Those of the export, and those that only Redfish lists. */
function virtualDisksOf(live: LiveState, { volumes, drives }: Storage): VirtualDisk[] {
  const unexported = volumes.filter(({ fqdd }) => !live.has(fqdd));
  return [...layoutsOf(live), ...unexported].map(({ fqdd, members: exported }) => {
    const volume = volumes.find((each) => each.fqdd === fqdd);
    const members = exported.length > 0 ? exported : (volume?.members ?? []);
    const width = Number(live.value(fqdd, "SpanDepth")) * Number(live.value(fqdd, "SpanLength")) || undefined;
    const stateOf = (disk: string): string =>
      live.value(disk, STATE) ?? drives.find((each) => each.fqdd === disk)?.state ?? "";
    const hasBadMember = members.some((disk) => /^(failed|missing|offline|degraded|rebuild)/i.test(stateOf(disk)));
    // Not every export says which virtual disk a dedicated spare serves.
    const dedicated = drives.filter(
      (drive) =>
        drive.controller === controllerOf(fqdd) &&
        !isDedicated(live, drive.fqdd) &&
        (live.value(drive.fqdd, SPARE_STATUS) ?? drive.spare) === "Dedicated",
    );
    return {
      fqdd,
      name: (live.value(fqdd, "Name") ?? volume?.name ?? "").trim(),
      level: live.value(fqdd, LEVEL) ?? volume?.level,
      members,
      width,
      spares: listItems(live.value(fqdd, DEDICATED_SPARE) ?? "").length + dedicated.length,
      isDegraded: volume?.isDegraded === true || hasBadMember || (members.length > 0 && members.length < (width ?? 0)),
      isDisputed: !live.has(fqdd) && members.some((disk) => sameValue(STATE, live.value(disk, STATE) ?? "", "Ready")),
    };
  });
}
