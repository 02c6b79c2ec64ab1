/** Whether a disk suits a rule, and whether a virtual disk meets one. Each answer is the reason why not. */
import { count } from "../describe";
import { globTest } from "../patterns/glob";
import { controllerOf } from "../rules/components";
import type { Controller } from "../storage/drives";
import type { Disk, Inventory, VirtualDisk } from "./inventory";
import type { DiskRule } from "./model";

const sameLevel = (left: string, right: string): boolean => left.replace(/\D/g, "") === right.replace(/\D/g, "");

function isOn({ controller }: DiskRule, { fqdd, model }: Controller): boolean {
  return controller === undefined || [fqdd, model].some((each) => each && globTest(controller)(each));
}

function wrongKind(rule: DiskRule, disk: Disk): string | undefined {
  if (rule.media !== undefined && disk.media !== rule.media) return `is not an ${rule.media}`;
  return rule.protocol !== undefined && disk.protocol !== rule.protocol ? `is not ${rule.protocol}` : undefined;
}

function wrongSize({ minSizeGB = 0, maxSizeGB = Infinity }: DiskRule, sizeGB: number): string | undefined {
  if (sizeGB < minSizeGB) return "is smaller than minSizeGB";
  return sizeGB > maxSizeGB ? "is larger than maxSizeGB" : undefined;
}

/** Completes "it …". Undefined for a disk that the rule may take. */
export function whyNotTaken(rule: DiskRule, disk: Disk): string | undefined {
  const { on, obstacle, sizeGB } = disk;
  if (obstacle !== undefined) return obstacle.reason;
  if (!isOn(rule, on)) return "is on another controller";
  if (on.levels?.length && !on.levels.some((level) => sameLevel(level, rule.level))) {
    return `is on a controller that cannot make ${rule.level}`;
  }
  return wrongKind(rule, disk) ?? (sizeGB === undefined ? "has no known size" : wrongSize(rule, sizeGB));
}

/**
 * A clause about the virtual disk. Undefined if it meets the rule.
 *
 * @param wasMet It has met this very rule before. Its members may have been replaced by others since.
 */
export function whyNotMet(
  rule: DiskRule,
  found: VirtualDisk,
  inventory: Inventory,
  wasMet: boolean,
): string | undefined {
  const { fqdd, level, members, width, isDegraded } = found;
  const on = inventory.disks.find(({ controller }) => controller === controllerOf(fqdd))?.on;
  if (level === undefined) return "the iDRAC does not show its level";
  if (!sameLevel(level, rule.level)) return `it is ${level}`;
  if (!isOn(rule, on ?? { fqdd: controllerOf(fqdd) })) return "it is on another controller";
  if (rule.disks !== "rest" && rule.disks !== members.length && rule.disks !== width) {
    const mayLackMembers = isDegraded && width === undefined && members.length < rule.disks;
    if (!mayLackMembers) return `it has ${count(width ?? members.length, "disk")}`;
  }
  const isNarrowed = (rule.media ?? rule.protocol ?? rule.minSizeGB ?? rule.maxSizeGB) !== undefined;
  if (wasMet || !isNarrowed) return undefined;

  // A failed disk may show no size and no kind.
  const shown = inventory.disks.filter((disk) => members.includes(disk.fqdd) && disk.sizeGB !== undefined);
  if (shown.length === 0) return "the iDRAC does not show the kind and size of its members";
  const ofKind = shown.map((disk) => wrongKind(rule, disk)).find(Boolean);
  // A replacement may be larger. The controller uses as much of each member as the smallest has.
  const ofSize = wrongSize(rule, Math.min(...shown.map(({ sizeGB = 0 }) => sizeGB)));
  return ofKind ? `a member ${ofKind}` : ofSize && `its smallest member ${ofSize}`;
}
