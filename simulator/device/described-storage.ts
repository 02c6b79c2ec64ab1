/** Builds the storage that the `storage` option describes, and the drives that are put in later. */
import type { Component } from "../../provider/profile/model";
import type { ControllerOptions, DriveOptions, VirtualDiskOptions } from "../storage-options";
import { component, CONTROLLER, PERC, PHYSICAL_DISK, type Table } from "./built-in-storage";
import type { Device } from "./device";
import { describedFacts, kindOfController, PROCESSOR } from "./hardware";
import { usualSpanDepth } from "./raid-levels";
import { slotFor } from "./seed";
import { bayOf, controllersOf, drivesOf } from "./storage";
import { selects } from "./targets";
import { MEMBERS, SPARES } from "./traits";
import { createAtOnce } from "./virtual-disks";

const ENCLOSURE = "Enclosure.Internal.0-1";
const ERASE = { "Cryptographic Erase": "False" };

/** What an export has for each kind of controller, and for its drives. */
const ATTRIBUTES: Readonly<Record<ReturnType<typeof kindOfController>["kind"], { own: Table; drive: Table }>> = {
  perc: { own: PERC, drive: PHYSICAL_DISK },
  boss: { own: { RAIDresetConfig: "False", RAIDforeignConfig: "Ignore" }, drive: PHYSICAL_DISK },
  hba: { own: {}, drive: ERASE },
  chipset: { own: {}, drive: ERASE },
  direct: { own: {}, drive: { PCIeSSDsecureErase: "False", ...ERASE } },
};

export function replaceStorage(device: Device, controllers: readonly ControllerOptions[]): void {
  for (const fqdd of device.components.keys()) if (selects(["RAID"], fqdd)) device.components.delete(fqdd);
  for (const { fqdd = CONTROLLER, levels, drives, virtualDisks = [] } of controllers) {
    if (device.components.has(fqdd)) throw new Error(`The simulator's storage has ${fqdd} twice. Give each an fqdd.`);
    if (fqdd !== PROCESSOR) add(device, component(fqdd, ATTRIBUTES[kindOfController(fqdd).kind].own));
    if (levels) device.hardware.levels.set(fqdd, levels);
    const inBays = [...drives].sort((one, other) => Number(one.bay === undefined) - Number(other.bay === undefined));
    const added = inBays.map((drive) => ({ ...drive, disk: insertDisk(device, fqdd, { ...drive, state: "Ready" }) }));
    // A member can have failed, but only after its virtual disk was made.
    const setStates = (areFailed: boolean): void => {
      for (const { disk, state } of added)
        if (state && (state === "Failed") === areFailed) device.set(disk, "RAIDPDState", state);
    };
    setStates(false);
    for (const [number, disk] of virtualDisks.entries()) addVirtualDisk(device, fqdd, number, disk);
    setStates(true);
  }
}

/** Returns the drive's FQDD. */
export function insertDisk(device: Device, controller: string | undefined, options: DriveOptions): string {
  const known = controllersOf(device);
  const holder = controller ?? known[0] ?? CONTROLLER;
  if (holder !== PROCESSOR && !known.includes(holder)) {
    throw new Error(`The simulator has no controller ${holder}. Add it with the storage option.`);
  }
  const taken = drivesOf(device, holder).map(bayOf);
  let bay = options.bay ?? 0;
  while (options.bay === undefined && taken.includes(bay)) bay++;
  if (taken.includes(bay)) throw new Error(`Bay ${bay} of the simulator's ${holder} has a disk. Choose another bay.`);
  const fqdd = driveAt(device, holder, bay);
  addDrive(device, holder, fqdd, options);
  return fqdd;
}

export function addDrive(device: Device, controller: string, fqdd: string, options: DriveOptions): void {
  const place = fqdd.slice(fqdd.indexOf(":") + 1);
  if (controller !== PROCESSOR && !device.components.has(place)) add(device, component(place, {}), controller);
  const parent = device.components.has(place) ? place : undefined;
  add(device, component(fqdd, ATTRIBUTES[kindOfController(controller).kind].drive), parent);
  device.hardware.drives.set(fqdd, describedFacts(controller, options));
  device.set(fqdd, "RAIDPDState", options.state ?? "Ready");
  device.set(fqdd, "RAIDHotSpareStatus", options.spare ?? "No");
}

function driveAt(device: Device, controller: string, bay: number): string {
  const { kind } = kindOfController(controller);
  if (kind === "boss" || kind === "chipset") return `Disk.Direct.${bay}-${bay}:${controller}`;
  if (controller === PROCESSOR) return `Disk.Bay.${bay}:${ENCLOSURE}`;
  const enclosure = [...device.components.values()].find(
    ({ fqdd, parent }) => parent === controller && fqdd.startsWith("Enclosure."),
  );
  return `Disk.Bay.${bay}:${enclosure?.fqdd ?? `${ENCLOSURE}:${controller}`}`;
}

function addVirtualDisk(device: Device, controller: string, number: number, options: VirtualDiskOptions): void {
  const { name = "", level, bays, spares = [] } = options;
  const list = (numbers: readonly number[]): string => numbers.map((bay) => driveAt(device, controller, bay)).join();
  const fqdd = `Disk.Virtual.${number}:${controller}`;
  const problem = createAtOnce(device, fqdd, {
    Name: name,
    RAIDTypes: level,
    SpanDepth: String(usualSpanDepth(level, bays.length)),
    [MEMBERS]: list(bays),
    [SPARES]: list(spares),
  });
  if (problem !== undefined) throw new Error(`The simulator's storage cannot have ${fqdd}. ${problem}`);
}

function add(device: Device, { fqdd, attributes }: Component, parent?: string): void {
  device.add({ fqdd, parent, slots: new Map(attributes.map((each) => [each.name, slotFor(fqdd, each)])) });
}
