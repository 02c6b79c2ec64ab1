import type { Attribute } from "../attribute-id";

/** One value of the argument `firmware`. Its key is `BIOS`, `iDRAC`, `CPLD`, or a pattern for a device's FQDD or name. */
export interface FirmwareEntry {
  readonly version: string;
  readonly orNewer?: boolean;
  /** A URL that the iDRAC fetches, or the path of a file that we upload. Without it, nothing is repaired. */
  readonly image?: string;
  readonly sha256?: string;
  readonly allowDowngrade?: boolean;
}

/** Four hex digits each, in upper case. */
export interface PciIds {
  readonly vendor: string;
  readonly device: string;
  readonly subVendor?: string;
  readonly subDevice?: string;
}

/** An `Installed` entry of the firmware inventory. */
export interface Device {
  /** The entry's `Id`, which holds the version. */
  readonly id: string;
  /** Empty where the inventory does not tell, as before iDRAC9 6.00. Identical devices can then share one entry. */
  readonly fqdd: string;
  readonly name: string;
  readonly version: string;
  /** Dell's number for the kind of device, such as 159 for every BIOS. Undefined where it is unknown or 0. */
  readonly componentId?: string;
  readonly pci?: PciIds;
  /** The iDRAC says that it cannot update this device. */
  readonly isFixed?: true;
}

/**
 * When a device takes its image.
 * - `idrac`: first and alone. The iDRAC restarts, and the host does not.
 * - `host`: together with the others, in one restart of the host.
 * - `alone`: last, with a restart of its own, as a CPLD or an FPGA needs.
 */
export type Turn = "idrac" | "host" | "alone";

/** What makes a change a firmware update. */
export interface Update {
  readonly turn: Turn;
  /** Those that lack the version. */
  readonly devices: readonly Device[];
  /** The declared version is older, or the two cannot be ordered. */
  readonly mayBeDowngrade: boolean;
}

/** In place of an FQDD. No component has this name. */
export const FIRMWARE = "Firmware";

/** How plans, claims, reviews and canaries know an entry of `firmware`: by its key, which is the same on every server. */
export function firmwareAttribute(key: string): Attribute {
  return { fqdd: FIRMWARE, name: key };
}
