/** Turns Redfish's storage resources into plain facts, spelt as a profile spells them. */
import { type Controller, type Drive, DRIVE_STATES, type Health, type Volume } from "../plan/storage/drives";
import { at, textAt } from "./json";

const MEDIA = { HDD: "HDD", SMR: "HDD", SSD: "SSD" } as const;
const PROTOCOLS = { SAS: "SAS", SATA: "SATA", PCIe: "NVMe", NVMe: "NVMe" } as const;
const SPARES = { None: "No", Global: "Global", Chassis: "Global", Dedicated: "Dedicated" } as const;
const HEALTHS = { OK: "OK", Warning: "Warning", Critical: "Critical" } as const;
const STATES = Object.fromEntries(DRIVE_STATES.map((state) => [state, state]));

/** Firmware without `RAIDType` has only these. `StripedWithParity` and its spanned form each stand for two levels. */
const LEVELS_BY_VOLUME_TYPE = { NonRedundant: "RAID 0", Mirrored: "RAID 1", SpannedMirrors: "RAID 10" } as const;

/** For firmware that lists no levels. `AHCI` is missing, since it is the chipset's ports or an older BOSS card. */
const CAN_RAID_BY_KIND = { RAID: true, BOSS: true, NonRAID: false, CPU: false, PCIeExtender: false, PCIeSSD: false };

export function controllerFrom(fqdd: string, storage: unknown, card: unknown): Controller {
  const model = (textAt(card, "Model") ?? textAt(storage, "Name"))?.trim();
  const listed = at(card, "SupportedRAIDTypes");
  const levels = Array.isArray(listed) ? listed.flatMap((type) => levelOf(String(type)) ?? []) : undefined;
  const kind = /\bBOSS\b/.test(model ?? "") ? "BOSS" : fqdd.split(".")[0];
  return { fqdd, model, canRaid: levels ? levels.length > 0 : lookUp(CAN_RAID_BY_KIND, kind), levels };
}

export function driveFrom(fqdd: string, controller: string, drive: unknown): Drive {
  const health = healthOf(drive);
  const bay =
    /^Disk\.(?:Bay|Direct)\.(\d+)/i.exec(fqdd)?.[1] ??
    textAt(drive, "PhysicalLocation", "PartLocation", "LocationOrdinalValue");
  const isAbsent = textAt(drive, "Status", "State") === "Absent";
  return {
    fqdd,
    controller,
    size: positiveAt(drive, "CapacityBytes"),
    media: lookUp(MEDIA, textAt(drive, "MediaType")),
    protocol: lookUp(PROTOCOLS, textAt(drive, "Protocol")),
    blockSize: positiveAt(drive, "BlockSizeBytes"),
    bay: bay === undefined ? undefined : Number(bay),
    state: isAbsent ? "Missing" : lookUp(STATES, raidStatusOf(drive, "DellPhysicalDisk", "DellDrive")),
    health: at(drive, "FailurePredicted") === true && health !== "Critical" ? "Warning" : health,
    spare: lookUp(SPARES, textAt(drive, "HotspareType")),
  };
}

/** Undefined for the volume of a bare disk. */
export function volumeFrom(fqdd: string, controller: string, volume: unknown, members: string[]): Volume | undefined {
  const type = textAt(volume, "VolumeType");
  if (type === "RawDevice" || !/^Disk\.Virtual\./i.test(fqdd)) return undefined;
  const [health, status] = [healthOf(volume), raidStatusOf(volume, "DellVolume", "DellVirtualDisk")];
  const signs = [health && health !== "OK", status && /^(Degraded|Failed|Offline|Rebuilding)$/i.test(status)];
  return {
    fqdd,
    controller,
    name: textAt(volume, "Name")?.trim(),
    level: levelOf(textAt(volume, "RAIDType")) ?? lookUp(LEVELS_BY_VOLUME_TYPE, type),
    members,
    isDegraded: signs.every((sign) => sign === undefined) ? undefined : signs.includes(true),
  };
}

function levelOf(raidType: string | undefined): string | undefined {
  const number = /^RAID ?(\d+)$/i.exec(raidType ?? "")?.[1];
  return number && `RAID ${number}`;
}

function healthOf(resource: unknown): Health | undefined {
  return lookUp(HEALTHS, textAt(resource, "Status", "Health"));
}

function raidStatusOf(resource: unknown, ...holders: string[]): string | undefined {
  return holders.map((holder) => textAt(resource, "Oem", "Dell", holder, "RaidStatus")).find(Boolean);
}

/** Firmware gives 0 or null for a size that it does not know. */
function positiveAt(resource: unknown, field: string): number | undefined {
  const value = Number(textAt(resource, field));
  return value > 0 ? value : undefined;
}

/** Ignores letter case and hyphens: Redfish has `NonRAID` for a profile's `Non-RAID`. */
function lookUp<Value>(table: Readonly<Record<string, Value>>, key = ""): Value | undefined {
  const plain = (text: string): string => text.replaceAll("-", "").toLowerCase();
  return Object.entries(table).find(([name]) => plain(name) === plain(key))?.[1];
}
