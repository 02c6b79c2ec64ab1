/** What no profile says of storage: the kind of each controller, and the size and kind of each drive. */
import { RAID_LEVELS, type DriveOptions, type RaidLevel } from "../storage-options";
import type { Device, DriveFacts, Seed } from "./device";
import { dataDisks } from "./raid-levels";
import { controllerOf, isVirtualDisk, MEMBERS, splitList } from "./traits";

interface ControllerKind {
  readonly kind: "perc" | "boss" | "hba" | "direct" | "chipset";
  readonly model: string;
  readonly levels: readonly RaidLevel[];
}

const CHIPSET: ControllerKind = { kind: "chipset", model: "SATA AHCI Controller", levels: [] };
const KINDS: readonly (readonly [RegExp, ControllerKind])[] = [
  [/^RAID\./, { kind: "perc", model: "PERC", levels: RAID_LEVELS }],
  [/^BOSS\./, { kind: "boss", model: "BOSS-N1", levels: ["RAID 0", "RAID 1"] }],
  [/^AHCI\.(Slot|SL)\./, { kind: "boss", model: "BOSS-S1", levels: ["RAID 1"] }],
  [/^NonRAID\./, { kind: "hba", model: "HBA", levels: [] }],
  [/^(CPU|PCIeExtender)\./, { kind: "direct", model: "PCIe Extender", levels: [] }],
];

/** Where Redfish lists the NVMe disks whose FQDD names no controller. */
export const PROCESSOR = "CPU.1";

/** Common disks, for a profile's virtual disks to lie on. */
const COMMON_DRIVES: readonly DriveOptions[] = [
  { sizeGB: 240 },
  { sizeGB: 480 },
  { sizeGB: 600, media: "HDD" },
  { sizeGB: 960 },
  { sizeGB: 1000, media: "HDD" },
  { sizeGB: 1200, media: "HDD" },
  { sizeGB: 1920 },
  { sizeGB: 3840 },
];

const MEBIBYTE = 2 ** 20;

export function kindOfController(fqdd: string): ControllerKind {
  return KINDS.find(([pattern]) => pattern.test(fqdd))?.[1] ?? CHIPSET;
}

export function levelsOf({ hardware }: Device, controller: string): readonly string[] {
  return hardware.levels.get(controller) ?? kindOfController(controller).levels;
}

export function holderOf(drive: string): string {
  return /^(Enclosure|PCIeSSD)\./.test(controllerOf(drive)) ? PROCESSOR : controllerOf(drive);
}

export function describedFacts(controller: string, options: DriveOptions): DriveFacts {
  const { kind } = kindOfController(controller);
  const { sizeGB = kind === "boss" ? 480 : 960, media = "SSD", blockSize = 512, health = "OK" } = options;
  const usualProtocol = kind === "direct" || controller.startsWith("BOSS.") ? "NVMe" : "SATA";
  // The makers' standard for a labelled size. A PERC keeps 512 MiB, and rounds down to 128 MiB.
  const bytes = Math.round(97_696_368 + 1_953_504 * (sizeGB - 50)) * 512;
  const size = kind === "perc" ? bytes - 512 * MEBIBYTE - (bytes % (128 * MEBIBYTE)) : bytes;
  return { size, media, protocol: options.protocol ?? (media === "HDD" ? "SAS" : usualProtocol), blockSize, health };
}

export function factsOf({ hardware, seed }: Device, drive: string): DriveFacts {
  return hardware.drives.get(drive) ?? guessedFacts(seed, holderOf(drive));
}

/** The drives of a profile's controller are all alike: the smallest common ones that hold its virtual disks. */
function guessedFacts(seed: Seed, controller: string): DriveFacts {
  const used = new Map<string, number>();
  for (const { fqdd, slots } of seed.components.values()) {
    if (!isVirtualDisk(fqdd) || controllerOf(fqdd) !== controller) continue;
    const value = (name: string): string => slots.get(name)?.value ?? "";
    const members = splitList(value(MEMBERS));
    const share = Number(value("Size")) / dataDisks(value("RAIDTypes"), members.length, Number(value("SpanDepth")));
    for (const member of members) used.set(member, (used.get(member) ?? 0) + (share || 0));
  }
  const needed = Math.max(0, ...used.values());
  if (needed === 0) return describedFacts(controller, {});
  const common = COMMON_DRIVES.map((drive) => describedFacts(controller, drive)).find(({ size }) => size >= needed);
  return common ?? describedFacts(controller, { sizeGB: Math.ceil(needed / 1e12) * 1000, media: "HDD" });
}

/** How two drives differ, so that one virtual disk cannot have both. */
export function differenceInKind(one: DriveFacts, other: DriveFacts): string | undefined {
  if (one.media !== other.media) return "media";
  if (one.protocol !== other.protocol) return "protocol";
  return one.blockSize === other.blockSize ? undefined : "block size";
}

/** Whether the drive can take the place of any of these members. */
export function canStandIn(device: Device, drive: string, members: readonly string[]): boolean {
  const [own, others] = [factsOf(device, drive), members.map((member) => factsOf(device, member))];
  return others.some(({ size }) => size <= own.size) && others.every((other) => !differenceInKind(own, other));
}
