/** Which settings an update can change the names or the choices of. */
import { controllerOf, isStorage, needsRestart } from "../rules/components";
import type { Device, Update } from "./model";

const IS_FQDD = /^\w+\.\w+\.\S+$/;

/** For an inventory that has only names. The first row that fits decides. */
const BY_NAME: readonly (readonly [name: RegExp, reaches: (fqdd: string) => boolean])[] = [
  [/^(System )?BIOS$/i, (fqdd) => fqdd.startsWith("BIOS.")],
  [/CPLD|FPGA|Power Supply|Backplane|^Disk|^BP\d/i, () => false],
  [/PERC|BOSS|HBA\d|RAID/i, isStorage],
  [/./, (fqdd) => needsRestart(fqdd) && !isStorage(fqdd) && !fqdd.startsWith("BIOS.")],
];

/** The ports and partitions of a card, and the disks of a controller, share its firmware. */
const cardOf = (fqdd: string): string => fqdd.replace(/(-\d+)+$/, "");

/** The iDRAC's update reaches every component, since the iDRAC makes the profiles. Any other reaches its own device. */
export function isReachedBy(updates: readonly Update[] | undefined, { fqdd }: { readonly fqdd: string }): boolean {
  const isOf = (device: Device): boolean =>
    IS_FQDD.test(device.fqdd)
      ? fqdd === device.fqdd || cardOf(controllerOf(fqdd)) === cardOf(device.fqdd)
      : (BY_NAME.find(([name]) => name.test(device.name.trim()))?.[1](fqdd) ?? false);
  return updates?.some(({ turn, devices }) => turn === "idrac" || devices.some(isOf)) ?? false;
}
