/** What happens to drives with no import: they fail, and people pull and replace them. A rebuild takes no time. */
import type { VirtualDisk } from "../record";
import type { DriveOptions } from "../storage-options";
import { addDrive } from "./described-storage";
import type { Device } from "./device";
import { canStandIn, factsOf, holderOf } from "./hardware";
import { drivesOf, isDegraded, isReady, isSpare, unusedDisksOf, virtualDisksOf } from "./storage";
import { controllerOf, MEMBERS, SPARES, splitList } from "./traits";

/** Returns the disk that takes its place: a spare, or else an unused disk. */
export function failDisk(
  device: Device,
  fqdd = virtualDisksOf(device)[0]?.disks[0],
  sparesOnly = false,
): string | undefined {
  const drive = existing(device, fqdd);
  device.set(drive, "RAIDPDState", "Failed");
  device.hardware.drives.set(drive, { ...factsOf(device, drive), health: "Critical" });
  endSpareDuty(device, drive);
  const hit = virtualDisksOf(device).filter(({ disks }) => disks.includes(drive));
  return sparesOnly ? mend(device, hit.filter(isRedundant), sparesFor) : mend(device, hit, anyFor);
}

/** Returns the spare that takes its place. */
export function pullDisk(device: Device, fqdd: string): string | undefined {
  return mend(device, remove(device, existing(device, fqdd)).filter(isRedundant), sparesFor);
}

/** The new disk is like the old one, but for `options`. It takes the old one's place if it fits. */
export function replaceDisk(device: Device, fqdd: string, options: DriveOptions): void {
  const { size, media, protocol, blockSize } = factsOf(device, existing(device, fqdd));
  const hit = remove(device, fqdd);
  addDrive(device, holderOf(fqdd), fqdd, { media, protocol, blockSize, ...options });
  if (options.sizeGB === undefined) device.hardware.drives.set(fqdd, { ...factsOf(device, fqdd), size });
  mend(device, hit.filter(isRedundant), () => [fqdd]);
}

/** Returns the disks that have become members. */
export function rebuild(device: Device): string[] {
  const taken: string[] = [];
  for (const { fqdd } of virtualDisksOf(device).filter(isRedundant)) {
    while (isDegraded(device, fqdd)) {
      const members = device.get(fqdd, MEMBERS);
      const slices = virtualDisksOf(device).filter((disk) => device.get(disk.fqdd, MEMBERS) === members);
      const drive = mend(device, slices, anyFor);
      if (drive === undefined) break;
      taken.push(drive);
    }
  }
  return taken;
}

function existing(device: Device, fqdd: string | undefined): string {
  if (fqdd !== undefined && drivesOf(device, holderOf(fqdd)).includes(fqdd)) return fqdd;
  throw new Error(`The simulator has no physical disk ${fqdd ?? "in a virtual disk"}. Its drives list has them all.`);
}

function isRedundant({ level }: VirtualDisk): boolean {
  return level !== "RAID 0";
}

/** Returns the virtual disks that it was a member of, as they are now. */
function remove(device: Device, drive: string): VirtualDisk[] {
  const hit = virtualDisksOf(device).filter(({ disks }) => disks.includes(drive));
  endSpareDuty(device, drive);
  device.components.delete(drive);
  const left = hit.map((disk) => ({ ...disk, disks: disk.disks.filter((member) => member !== drive) }));
  for (const { fqdd, disks } of left) device.set(fqdd, MEMBERS, disks.join());
  return left;
}

function endSpareDuty(device: Device, drive: string): void {
  device.set(drive, "RAIDHotSpareStatus", "No");
  for (const { fqdd } of virtualDisksOf(device)) {
    const spares = splitList(device.get(fqdd, SPARES));
    if (spares.includes(drive)) device.set(fqdd, SPARES, spares.filter((spare) => spare !== drive).join());
  }
}

type Candidates = (device: Device, virtualDisk: string) => string[];

/** Its own spares, and then those that no other virtual disk has for itself. */
function sparesFor(device: Device, virtualDisk: string): string[] {
  const dedicated = virtualDisksOf(device).flatMap(({ fqdd }) => splitList(device.get(fqdd, SPARES)));
  const spares = unusedDisksOf(device, controllerOf(virtualDisk)).filter((disk) => isSpare(device, disk));
  return [...splitList(device.get(virtualDisk, SPARES)), ...spares.filter((disk) => !dedicated.includes(disk))];
}

function anyFor(device: Device, virtualDisk: string): string[] {
  const free = unusedDisksOf(device, controllerOf(virtualDisk)).filter((disk) => !isSpare(device, disk));
  return [...sparesFor(device, virtualDisk), ...free];
}

/** Gives virtual disks on the same members one drive, for a member that has failed or is gone. */
function mend(device: Device, slices: readonly VirtualDisk[], candidates: Candidates): string | undefined {
  const [first] = slices;
  if (!first) return undefined;
  const drive = candidates(device, first.fqdd).find(
    (each) => isReady(device, each) && canStandIn(device, each, first.disks),
  );
  if (drive === undefined) return undefined;
  for (const { fqdd, disks } of slices) {
    const failed = disks.findIndex((disk) => device.get(disk, "RAIDPDState") === "Failed");
    device.set(fqdd, MEMBERS, (failed < 0 ? [...disks, drive] : disks.with(failed, drive)).join());
  }
  endSpareDuty(device, drive);
  device.set(drive, "RAIDPDState", "Online");
  return drive;
}
