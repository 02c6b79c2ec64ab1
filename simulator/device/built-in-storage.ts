import type { Attribute, Component } from "../../provider/profile/model";
import { MASK } from "./traits";

export type Table = Readonly<Record<string, string | number | readonly string[]>>;

/** In bytes: a disk of 960 GB behind a PERC. */
const DISK_SIZE = 959_656_755_200;

export const CONTROLLER = "RAID.Integrated.1-1";
const ENCLOSURE = `Enclosure.Internal.0-1:${CONTROLLER}`;

/** Every attribute of a virtual disk, with the value it has when a profile does not give one. */
export const NEW_VIRTUAL_DISK: Table = {
  RAIDaction: "Update",
  LockStatus: "Unlocked",
  BootVD: "False",
  RAIDinitOperation: "None",
  DiskCachePolicy: "Default",
  RAIDdefaultWritePolicy: "WriteBack",
  RAIDdefaultReadPolicy: "ReadAhead",
  T10PIStatus: "Disabled",
  Name: "",
  Size: 0,
  StripeSize: 128,
  SpanDepth: 1,
  SpanLength: 0,
  RAIDTypes: "",
  IncludedPhysicalDiskID: "",
  RAIDdedicatedSpare: "",
};

export const PERC: Table = {
  RAIDresetConfig: "False",
  RAIDforeignConfig: "Ignore",
  CurrentControllerMode: "RAID",
  RAIDrekey: "False",
  EncryptionMode: "None",
  KeyID: "",
  OldControllerKey: MASK,
  NewControllerKey: MASK,
  RAIDremoveControllerKey: "False",
  RAIDprMode: "Automatic",
  RAIDloadBalancedMode: "Automatic",
  RAIDccMode: "Normal",
  RAIDcopybackMode: "On",
  RAIDpersistentHotspare: "Disabled",
  RAIDEnhancedAutoImportForeignConfig: "Disabled",
  RAIDrebuildRate: 30,
  RAIDbgiRate: 30,
  RAIDccRate: 30,
  RAIDreconstructRate: 30,
};

export const PHYSICAL_DISK: Table = { RAIDHotSpareStatus: "No", RAIDPDState: "Ready", "Cryptographic Erase": "False" };

export function fromTable(table: Table, prefix = ""): Attribute[] {
  return Object.entries(table).map(([name, value]) => ({ name: prefix + name, value: String(value), active: true }));
}

export function component(fqdd: string, table: Table, components: Component[] = []): Component {
  return { fqdd, attributes: fromTable(table), components };
}

/** A controller with eight bays, and a mirror on the first two. */
export function controllerComponent(): Component {
  const bays = Array.from({ length: 8 }, (_, bay) => `Disk.Bay.${bay}:${ENCLOSURE}`);
  const mirror = {
    Name: "system",
    Size: DISK_SIZE,
    SpanLength: 2,
    RAIDTypes: "RAID 1",
    IncludedPhysicalDiskID: bays.slice(0, 2),
  };
  return component(CONTROLLER, PERC, [
    component(`Disk.Virtual.0:${CONTROLLER}`, { ...NEW_VIRTUAL_DISK, ...mirror }),
    component(
      ENCLOSURE,
      {},
      bays.map((bay) => component(bay, PHYSICAL_DISK)),
    ),
  ]);
}
