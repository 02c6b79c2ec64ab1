import { randomUUID } from "node:crypto";
import type { Drive, VirtualDisk } from "../record";
import type { Device } from "./device";
import { canStandIn, factsOf, holderOf } from "./hardware";
import type { Objection, Result, Wipe } from "./outcome";
import { controllerOf, isVirtualDisk, MEMBERS, SPARES, splitList } from "./traits";

const LAYOUT = ["Size", "StripeSize", "SpanDepth", "SpanLength", "RAIDTypes", MEMBERS];

const LONGEST_NAME = 15;

const DESTRUCTIVE: ReadonlySet<string> = new Set([
  "RAIDresetConfig=True",
  "RAIDforeignConfig=Clear",
  "RAIDinitOperation=Fast",
  "RAIDinitOperation=Full",
  "RAIDrekey=True",
  "RAIDremoveControllerKey=True",
  "RAIDremovecontrollerKey=True",
  "Cryptographic Erase=True",
  "PCIeSSDsecureErase=True",
  "TpmCommand=Clear",
  "Tpm2Hierarchy=Clear",
]);

/** Switches that erase keys or data when they are turned on. Their spelling of "on" differs by model. */
const ERASING_SWITCH =
  /^(TpmBindingReset|SdpmPreConditionDrives|TcmClear|LCAttributes\.1#LCWipe)=(Yes|On|Enabled|True|1)$/i;

export function virtualDisksOf(device: Device): VirtualDisk[] {
  return [...device.components.values()]
    .filter(({ fqdd }) => isVirtualDisk(fqdd))
    .map(({ fqdd, dataId }) => ({
      fqdd,
      name: device.get(fqdd, "Name") ?? "",
      level: device.get(fqdd, "RAIDTypes") ?? "",
      disks: splitList(device.get(fqdd, MEMBERS)),
      dataId: dataId ?? `original:${fqdd}`,
    }));
}

/** Not every export has a component for each member. */
function allDrives(device: Device): string[] {
  const shown = [...device.components.keys()].filter((fqdd) => /^(Disk|PCIeSSD)\./.test(fqdd) && !isVirtualDisk(fqdd));
  return [...new Set([...shown, ...virtualDisksOf(device).flatMap(({ disks }) => disks)])];
}

export function drivesOf(device: Device, controller: string): string[] {
  return allDrives(device).filter((fqdd) => holderOf(fqdd) === controller);
}

export function controllersOf(device: Device): string[] {
  const shown = [...device.components.keys()].filter((fqdd) => /^(RAID|NonRAID|BOSS|AHCI|PCIeExtender)\./.test(fqdd));
  return [...new Set([...shown, ...allDrives(device).map(holderOf)])];
}

export function bayOf(drive: string): number {
  return Number(/\d+/.exec(drive)?.[0]);
}

export function drivesNow(device: Device): Drive[] {
  const virtualDisks = virtualDisksOf(device);
  return allDrives(device).map((fqdd) => {
    const facts = factsOf(device, fqdd);
    const stored = device.get(fqdd, "RAIDPDState") ?? "Ready";
    const isMember = virtualDisks.some(({ disks }) => disks.includes(fqdd));
    const isDedicated = virtualDisks.some((disk) => splitList(device.get(disk.fqdd, SPARES)).includes(fqdd));
    return {
      fqdd,
      controller: holderOf(fqdd),
      bay: bayOf(fqdd),
      ...facts,
      health: stored === "Failed" ? "Critical" : facts.health,
      state: isMember && stored === "Ready" ? "Online" : stored,
      spare: isDedicated ? "Dedicated" : (device.get(fqdd, "RAIDHotSpareStatus") ?? "No"),
    };
  });
}

/** A member has failed, or is gone. */
export function isDegraded(device: Device, virtualDisk: string): boolean {
  const working = splitList(device.get(virtualDisk, MEMBERS)).map(
    (disk) => device.get(disk, "RAIDPDState") !== "Failed",
  );
  const width = Number(device.get(virtualDisk, "SpanDepth")) * Number(device.get(virtualDisk, "SpanLength"));
  return working.includes(false) || working.length < width;
}

/** Not Non-RAID, foreign or broken. It may be in use. */
export function isReady(device: Device, drive: string): boolean {
  return /^(Ready|Online)$/.test(device.get(drive, "RAIDPDState") ?? "Ready");
}

/** Disks that work and belong to no virtual disk. */
export function unusedDisksOf(device: Device, controller: string): string[] {
  const members = new Set(virtualDisksOf(device).flatMap(({ disks }) => disks));
  return drivesOf(device, controller).filter(
    (fqdd) => !members.has(fqdd) && device.get(fqdd, "RAIDPDState") !== "Failed",
  );
}

export function isSpare(device: Device, fqdd: string): boolean {
  return (device.get(fqdd, "RAIDHotSpareStatus") ?? "No") !== "No";
}

/** Frees the members and spares that no other virtual disk uses. */
export function removeVirtualDisk(device: Device, fqdd: string): void {
  const others = virtualDisksOf(device).filter((disk) => disk.fqdd !== fqdd);
  const freed = (name: string): string[] =>
    splitList(device.get(fqdd, name)).filter(
      (disk) => !others.some((other) => splitList(device.get(other.fqdd, name)).includes(disk)),
    );
  for (const disk of freed(MEMBERS))
    if (device.get(disk, "RAIDPDState") !== "Failed") device.set(disk, "RAIDPDState", "Ready");
  for (const disk of freed(SPARES)) device.set(disk, "RAIDHotSpareStatus", "No");
  device.components.delete(fqdd);
}

export function isDestructive({ name, oldValue, newValue }: Result): boolean {
  const losesPassThroughDisk = name === "RAIDPDState" && oldValue === "Non-RAID";
  return (
    losesPassThroughDisk ||
    ERASING_SWITCH.test(`${name}=${newValue}`) ||
    DESTRUCTIVE.has(`${name}=${newValue === "TRUE" ? "True" : newValue}`)
  );
}

export function destroyData(device: Device, { fqdd, name }: Result): Wipe {
  const isReset = name === "RAIDresetConfig";
  const lost = virtualDisksOf(device)
    .filter((disk) => (isReset ? controllerOf(disk.fqdd) === fqdd : disk.fqdd === fqdd || disk.disks.includes(fqdd)))
    .map((disk) => disk.fqdd);
  for (const disk of lost) {
    const component = device.components.get(disk);
    if (isReset) removeVirtualDisk(device, disk);
    else if (component) device.components.set(disk, { ...component, dataId: randomUUID() });
  }
  if (isReset) for (const disk of drivesOf(device, fqdd)) device.set(disk, "RAIDHotSpareStatus", "No");
  const cleared = name === "RAIDforeignConfig" ? drivesOf(device, fqdd) : [];
  for (const disk of cleared)
    if (device.get(disk, "RAIDPDState") === "Foreign") device.set(disk, "RAIDPDState", "Ready");
  return { fqdd, attribute: name, virtualDisks: lost };
}

/** Why a storage attribute cannot change, given the disks as they are. */
export function storageObjection(device: Device, change: Result): Objection | undefined {
  const { fqdd, name, oldValue, newValue } = change;
  if (isVirtualDisk(fqdd) && LAYOUT.includes(name)) {
    return { problem: "readOnly", reason: "The layout of a virtual disk is set when it is created." };
  }
  const reason = isVirtualDisk(fqdd) ? updateProblem(device, change) : driveProblem(device, change);
  if (reason !== undefined) return { problem: "failed", reason };
  if (name === "CurrentControllerMode" && virtualDisksOf(device).some((disk) => controllerOf(disk.fqdd) === fqdd)) {
    return { problem: "failed", reason: "The controller has virtual disks." };
  }
  const repurposes = name === "RAIDPDState" || (name === "RAIDHotSpareStatus" && newValue !== "No");
  if (repurposes && !unusedDisksOf(device, controllerOf(fqdd)).includes(fqdd)) {
    return { problem: "failed", reason: "The disk is in use or has failed." };
  }
  if (name === "RAIDPDState" && newValue === "Online") return { problem: "failed", reason: `The disk is ${oldValue}.` };
  return undefined;
}

function updateProblem(device: Device, { fqdd, name, oldValue, newValue }: Result): string | undefined {
  if (name === "Name") return nameProblem(newValue);
  if (name !== SPARES) return undefined;
  const added = splitList(newValue).filter((spare) => !splitList(oldValue).includes(spare));
  return spareProblem(device, added, device.get(fqdd, "RAIDTypes") ?? "", splitList(device.get(fqdd, MEMBERS)));
}

function driveProblem(device: Device, { fqdd, name, newValue }: Result): string | undefined {
  const passesThrough = name === "RAIDPDState" && newValue === "Non-RAID";
  if (passesThrough && isSpare(device, fqdd)) return "The disk is a hot spare.";
  if (!passesThrough && (name !== "RAIDHotSpareStatus" || newValue === "No")) return undefined;
  return isReady(device, fqdd) ? undefined : `The disk is ${device.get(fqdd, "RAIDPDState")}.`;
}

export function nameProblem(name: string): string | undefined {
  return name.length > LONGEST_NAME ? `The name has more than ${LONGEST_NAME} characters.` : undefined;
}

/** Why these cannot be the dedicated spares of a virtual disk. */
export function spareProblem(
  device: Device,
  spares: readonly string[],
  level: string,
  members: readonly string[],
): string | undefined {
  if (spares.length > 0 && level === "RAID 0") return "RAID 0 cannot have a hot spare.";
  const unused = unusedDisksOf(device, controllerOf(members[0] ?? "")).filter((disk) => !members.includes(disk));
  const taken = spares.find((spare) => !unused.includes(spare) || !isReady(device, spare));
  if (taken) return `The spare ${taken} is missing, in use or not Ready.`;
  const unfit = spares.find((spare) => !canStandIn(device, spare, members));
  return unfit && `The spare ${unfit} is too small, or of another kind than the members.`;
}
