/**
 * What Redfish shows of a server's storage. An export gives no size and no kind of a physical disk, and this does.
 * A field that is undefined is unknown: the firmware does not say.
 */

export type Media = "HDD" | "SSD";

/** Redfish calls NVMe `PCIe`. */
export type Protocol = "SAS" | "SATA" | "NVMe";

/** Spelt as `RAIDPDState` is in a profile. */
export const DRIVE_STATES = [
  "Ready",
  "Online",
  "Non-RAID",
  "Foreign",
  "Offline",
  "Blocked",
  "Failed",
  "Degraded",
  "Missing",
  "Unusable",
] as const;

export type DriveState = (typeof DRIVE_STATES)[number];

export type Health = "OK" | "Warning" | "Critical";

export interface Drive {
  /** As in a profile. */
  readonly fqdd: string;
  /** The FQDD of one of `Storage.controllers`. For an NVMe disk on the processor it is `CPU.1`. */
  readonly controller: string;
  /** In bytes. */
  readonly size?: number;
  readonly media?: Media;
  readonly protocol?: Protocol;
  /** In bytes. */
  readonly blockSize?: number;
  /** Unique only within an enclosure. */
  readonly bay?: number;
  /** iDRAC8 never says, and an NVMe disk on the processor has none. A spare is `Ready` too. */
  readonly state?: DriveState;
  /** A predicted failure counts as `Warning`. */
  readonly health?: Health;
  /** Spelt as `RAIDHotSpareStatus` is in a profile. */
  readonly spare?: "No" | "Global" | "Dedicated";
}

export interface Controller {
  readonly fqdd: string;
  /** Such as "PERC H730 Mini". */
  readonly model?: string;
  /** Whether it can make virtual disks. */
  readonly canRaid?: boolean;
  /** Spelt as `RAIDTypes` is in a profile: "RAID 5". iDRAC8 does not list them. */
  readonly levels?: readonly string[];
}

/** A virtual disk. The volume that Redfish lists for a bare disk is not one. */
export interface Volume {
  readonly fqdd: string;
  readonly controller: string;
  /** Without the spaces with which a BOSS card pads it. */
  readonly name?: string;
  /** Spelt as `RAIDTypes` is in a profile. */
  readonly level?: string;
  /** FQDDs of drives. A member that was pulled is not listed. */
  readonly members: readonly string[];
  /** It lacks a member, is being rebuilt, or has failed. */
  readonly isDegraded?: boolean;
}

export interface Storage {
  readonly controllers: readonly Controller[];
  /** By controller, then enclosure, then bay number. */
  readonly drives: readonly Drive[];
  readonly volumes: readonly Volume[];
}
