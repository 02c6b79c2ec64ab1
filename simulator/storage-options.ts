export const RAID_LEVELS = ["RAID 0", "RAID 1", "RAID 5", "RAID 6", "RAID 10", "RAID 50", "RAID 60"] as const;
export type RaidLevel = (typeof RAID_LEVELS)[number];

/** A physical disk. */
export interface DriveOptions {
  /** @default the lowest bay that is empty @format integer */
  bay?: number;
  /** As on its label. A PERC shows a little less, as a real one does. @default 960, or 480 on a BOSS card @format positive */
  sizeGB?: number;
  /** @default "SSD" */
  media?: "HDD" | "SSD";
  /** @default "SAS" for an HDD, "NVMe" on the processor and on a `BOSS.` card, otherwise "SATA" */
  protocol?: "SAS" | "SATA" | "NVMe";
  /** @default 512 */
  blockSize?: 512 | 4096;
  /** A member of a virtual disk is `Online`, unless it has failed. @default "Ready" */
  state?: "Ready" | "Non-RAID" | "Foreign" | "Failed" | "Blocked";
  /** `Warning` is a predicted failure. @default "OK", or "Critical" once it has failed */
  health?: "OK" | "Warning" | "Critical";
  /** For a dedicated spare, see `VirtualDiskOptions.spares`. */
  spare?: "Global";
}

/** A virtual disk that the server starts with. It must be one that the controller can make. */
export interface VirtualDiskOptions {
  name?: string;
  level: RaidLevel;
  /** The bays of its members. @format integer */
  bays: readonly number[];
  /** The bays of its dedicated spares. @format integer */
  spares?: readonly number[];
}

export interface ControllerOptions {
  /**
   * Its start gives the kind: `RAID.` is a PERC, `BOSS.` and `AHCI.Slot.` are BOSS cards, and `NonRAID.` is an HBA.
   * `CPU.1`, or `PCIeExtender.Slot.1` on iDRAC8, holds NVMe disks with no controller. @default "RAID.Integrated.1-1"
   * @format controller
   */
  fqdd?: string;
  /** The levels that it can make. @default those of its kind */
  levels?: readonly RaidLevel[];
  drives: readonly DriveOptions[];
  virtualDisks?: readonly VirtualDiskOptions[];
}
