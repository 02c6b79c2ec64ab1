/** Controllers, drives and volumes, in the form that each iDRAC firmware gives them. */
import { kindOfController, levelsOf, PROCESSOR } from "../device/hardware";
import { isDegraded, virtualDisksOf } from "../device/storage";
import { controllerOf } from "../device/traits";
import { isAtLeast } from "../firmware";
import type { Drive, VirtualDisk } from "../record";
import type { Server } from "../server";
import { STORAGE_URL } from "./urls";

type Resource = { readonly "@odata.id": string } & Record<string, unknown>;

const VOLUME_TYPES: Readonly<Record<string, string>> = {
  "RAID 0": "NonRedundant",
  "RAID 1": "Mirrored",
  "RAID 5": "StripedWithParity",
  "RAID 6": "StripedWithParity",
  "RAID 10": "SpannedMirrors",
  "RAID 50": "SpannedStripesWithParity",
  "RAID 60": "SpannedStripesWithParity",
};

const PERC_MODELS = { 8: "PERC H730 Mini", 9: "PERC H755 Front", 10: "PERC H965i Front" } as const;

/** Whether it shows RAID states, slots and levels. */
function isDetailed({ firmware }: Server): boolean {
  return isAtLeast(firmware, 9, "4.00");
}

function linkTo({ firmware }: Server, controller: string, folder: "Drives" | "Volumes", id: string): Resource {
  const home = isAtLeast(firmware, 9, "6.00") ? `${STORAGE_URL}/${controller}` : STORAGE_URL;
  return { "@odata.id": `${home}/${folder}/${id}` };
}

function status(Health: string | null): object {
  return { Health, HealthRollup: Health, State: "Enabled" };
}

function modelOf({ firmware }: Server, fqdd: string): string {
  const { kind, model } = kindOfController(fqdd);
  if (fqdd === PROCESSOR) return fqdd;
  return kind === "perc" ? PERC_MODELS[firmware.generation] : model;
}

/** Undefined for the processor, and on firmware that has no `Controllers` collection. */
export function controllerCard(server: Server, fqdd: string): Resource | undefined {
  if (fqdd === PROCESSOR || !isAtLeast(server.firmware, 9, "7.00")) return undefined;
  return { "@odata.id": `${STORAGE_URL}/${fqdd}/Controllers/${fqdd}`, Id: fqdd, ...cardFields(server, fqdd) };
}

function cardFields(server: Server, fqdd: string): object {
  const types = levelsOf(server.device, fqdd).map((level) => level.replace(" ", ""));
  const Model = modelOf(server, fqdd);
  return { Manufacturer: "DELL", Model, Name: Model, SupportedRAIDTypes: isDetailed(server) ? types : undefined };
}

export function storageResource(server: Server, fqdd: string, drives: readonly Drive[]): Resource {
  const url = `${STORAGE_URL}/${fqdd}`;
  // iDRAC9 7.x calls the list deprecated, so iDRAC10 is taken to have only the collection.
  const hasList = fqdd !== PROCESSOR && server.firmware.generation < 10;
  const card = { "@odata.id": `${url}#/StorageControllers/0`, MemberId: "0", ...cardFields(server, fqdd) };
  return {
    "@odata.id": url,
    Id: fqdd,
    Name: modelOf(server, fqdd),
    Controllers: controllerCard(server, fqdd) && { "@odata.id": `${url}/Controllers` },
    Drives: drives.map((drive) => linkTo(server, fqdd, "Drives", drive.fqdd)),
    "Drives@odata.count": drives.length,
    Status: status(kindOfController(fqdd).kind === "chipset" ? null : "OK"),
    StorageControllers: hasList ? [card] : undefined,
    Volumes: { "@odata.id": `${url}/Volumes` },
  };
}

function isDirect({ controller }: Drive): boolean {
  return kindOfController(controller).kind === "direct";
}

/** The host sees it as it is. */
function isBare({ device }: Server, drive: Drive): boolean {
  return drive.state === "Non-RAID" || levelsOf(device, drive.controller).length === 0;
}

/** iDRAC8 knows nothing of an NVMe disk, and no firmware knows its block size. */
function measures({ firmware }: Server, drive: Drive): object {
  const isUnknown = isDirect(drive) && firmware.generation === 8;
  return {
    BlockSizeBytes: isDirect(drive) ? 0 : drive.blockSize,
    CapacityBytes: isUnknown ? 0 : drive.size,
    Status: status(isUnknown ? null : drive.health),
  };
}

export function driveResource(server: Server, drive: Drive): Resource {
  const { fqdd, controller, bay, state } = drive;
  const holding = virtualDisksOf(server.device).filter(({ disks }) => disks.includes(fqdd));
  const volumes = isBare(server, drive) ? [drive] : holding;
  const DellPhysicalDisk = {
    FreeSizeInBytes: isDirect(drive) ? null : volumes.length > 0 ? 0 : drive.size,
    RaidStatus: isDirect(drive) ? null : state.replace("-", ""),
    Slot: bay,
  };
  return {
    ...linkTo(server, controller, "Drives", fqdd),
    Id: fqdd,
    Name: isDirect(drive) ? `PCIe SSD in Slot ${bay} in Bay 1` : `Physical Disk 0:1:${bay}`,
    ...measures(server, drive),
    FailurePredicted: drive.health === "Warning",
    HotspareType: drive.spare === "No" ? "None" : drive.spare,
    Links: { Volumes: volumes.map((volume) => linkTo(server, controller, "Volumes", volume.fqdd)) },
    MediaType: drive.media,
    Protocol: drive.protocol === "NVMe" ? "PCIe" : drive.protocol,
    ...(isDetailed(server) && {
      Oem: { Dell: { DellPhysicalDisk } },
      PhysicalLocation: { PartLocation: { LocationOrdinalValue: bay, LocationType: "Slot" } },
    }),
  };
}

export function bareVolume(server: Server, drive: Drive): Resource | undefined {
  if (!isBare(server, drive)) return undefined;
  return {
    ...linkTo(server, drive.controller, "Volumes", drive.fqdd),
    Id: drive.fqdd,
    Name: `Disk in Slot ${drive.bay}`,
    ...measures(server, drive),
    Links: { Drives: [linkTo(server, drive.controller, "Drives", drive.fqdd)] },
    RAIDType: isDetailed(server) ? null : undefined,
    VolumeType: "RawDevice",
  };
}

export function volumeResource(server: Server, { fqdd, name, level, disks }: VirtualDisk): Resource {
  const controller = controllerOf(fqdd);
  const damage = level === "RAID 0" ? ["Critical", "Failed"] : ["Warning", "Degraded"];
  const [health = "OK", RaidStatus = "Online"] = isDegraded(server.device, fqdd) ? damage : [];
  return {
    ...linkTo(server, controller, "Volumes", fqdd),
    Id: fqdd,
    // A BOSS-N1 pads the name with spaces.
    Name: controller.startsWith("BOSS.") ? name.padEnd(7) : name,
    CapacityBytes: Number(server.device.get(fqdd, "Size")) || 0,
    Links: { Drives: disks.map((disk) => linkTo(server, controller, "Drives", disk)) },
    Status: status(health),
    VolumeType: VOLUME_TYPES[level] ?? null,
    ...(isDetailed(server) && {
      Oem: { Dell: { DellVirtualDisk: { RaidStatus } } },
      RAIDType: level.replace(" ", "") || null,
    }),
  };
}
