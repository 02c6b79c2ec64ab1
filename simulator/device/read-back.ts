/** Values that some devices accept, and then show as something else. */
import type { Behaviour } from "../behaviour";
import { fromTable, NEW_VIRTUAL_DISK } from "./built-in-storage";
import type { Device } from "./device";
import { slotFor } from "./seed";
import { controllerOf, MEMBERS } from "./traits";

const FIRST_PASS_THROUGH_NUMBER = 100;

/** The value that the device stores when it is given this one. */
export function valueStored(device: Device, behaviour: Behaviour, fqdd: string, name: string, value: string): string {
  const isCleared = behaviour.zeroedAddress === "factory" && name.startsWith("Virt") && /^(00:)+00$/.test(value);
  return (isCleared ? device.stored(fqdd, name.replace(/^Virt(ual)?/, "")) : undefined) ?? value;
}

/** A PERC H755 passes a disk through as a RAID 0 of that disk alone. */
export function passThroughAsRaid0(device: Device, disk: string): void {
  const bay = Number(/\d+/.exec(disk)?.[0]);
  const table = {
    ...NEW_VIRTUAL_DISK,
    Name: `NonRAID Disk ${bay}`,
    SpanLength: 1,
    RAIDTypes: "RAID 0",
    [MEMBERS]: disk,
  };
  const parent = controllerOf(disk);
  const fqdd = `Disk.Virtual.${FIRST_PASS_THROUGH_NUMBER + bay}:${parent}`;
  device.add({ fqdd, parent, slots: new Map(fromTable(table).map((each) => [each.name, slotFor(fqdd, each)])) });
  device.set(disk, "RAIDPDState", "Online");
}
