/** What the job queue tells of firmware updates. */

import type { Device } from "../../plan/firmware/model";
import { type Idrac, readResource } from "../discovery";
import { isFinished, type Job, waitsForRestart } from "../job";
import { textAt } from "../json";

export function isUpdateJob({ type, name }: Job): boolean {
  return (
    /^(Firmware|Repository)(Update|Rollback)$/i.test(type) ||
    /^(update:|(Firmware|Repository) (Update|Rollback))/i.test(name)
  );
}

/**
 * - `staged`: it waits for a restart of the host, or is about to start by itself.
 * - `flashed`: the device has the image, and runs it after a restart or a power cycle.
 * - `finished`: only the inventory shows whether it has installed anything.
 */
export type Standing = "working" | "staged" | "flashed" | "finished" | "failed";

export function standingOf(job: Job): Standing {
  if (isFinished(job)) return job.state === "Completed" ? "finished" : "failed";
  if (job.state === "UserIntervention" || job.state === "PendingActivation") return "flashed";
  // `Downloaded` is on the way to `Scheduled`. A restart would not start such a job.
  return waitsForRestart(job) && job.state !== "Downloaded" ? "staged" : "working";
}

/** `update:DCIM:INSTALLED#301_C_RAID.Integrated.1-1`, `update:DCIM:INSTALLED#iDRAC.Embedded.1-1#IDRACinfo` */
const NAME_WITH_FQDD = /DCIM:\w+#(?:\d[\dx]*_[A-Z]?_)?([^#]+)/i;
/** `Firmware Update: CPLD`. The label is a kind of device, or a device's name. */
const NAME_WITH_LABEL = /^Firmware (?:Update|Rollback): *(.+)/i;

/** The kinds of device: their words in a job's name, and their FQDDs and names in the inventory. */
const KINDS: readonly { readonly job: RegExp; readonly device: RegExp }[] = [
  { job: /^(System )?BIOS\b/i, device: /^BIOS\b/i },
  { job: /Service ?Module|^iSM\b/i, device: /Service ?Module/i },
  { job: /^iDRAC|Remote Access|^Lifecycle/i, device: /^(iDRAC\.|USC\.|Lifecycle)|Remote Access/i },
  { job: /CPLD|FPGA/i, device: /CPLD|FPGA/i },
  { job: /Backplane|^SEP\b/i, device: /^(RAID\.)?Backplane|^BP\d/i },
  { job: /^(Disk|Drive)\b|SSD|HDD/i, device: /^Disk\b|SSD/i },
  { job: /RAID|PERC|BOSS|HBA|^AHCI/i, device: /^((Non)?RAID|BOSS|AHCI|PERC)\b|HBA/i },
  { job: /^(NIC|InfiniBand|FC)\b|Network|Ethernet/i, device: /^(NIC|InfiniBand|FC)\.|Network|Ethernet|Gigabit|NDC\b/i },
  { job: /^PSU|Power ?Supply/i, device: /^PSU\.|^Power Supply/i },
  { job: /Diagnostics/i, device: /Diagnostics/i },
  { job: /Drivers? ?Pack/i, device: /Drivers? ?Pack/i },
];

/**
 * Whether an update job is for this device, or for one of its kind where the names tell no more.
 * Undefined when they do not tell at all, as while the image is still being fetched.
 */
export function isJobFor({ name }: Job, device: Device): boolean | undefined {
  const fqdd = NAME_WITH_FQDD.exec(name)?.[1];
  if (fqdd !== undefined && device.fqdd !== "") return cardOf(fqdd) === cardOf(device.fqdd);
  const label = (fqdd ?? NAME_WITH_LABEL.exec(name)?.[1])?.trim();
  if (label === undefined) return undefined;
  if ([device.name, device.fqdd].some((each) => each.toLowerCase() === label.toLowerCase())) return true;
  const jobKind = KINDS.find(({ job }) => job.test(label));
  const deviceKind = KINDS.find((kind) => kind.device.test(device.fqdd || device.name));
  if (jobKind === undefined) return undefined;
  // The first four kinds are known by name in every inventory, so a device of no kind is none of them.
  return deviceKind === undefined && KINDS.indexOf(jobKind) > 3 ? undefined : jobKind === deviceKind;
}

/** The ports of a card share its firmware, and its job names only one of them. */
function cardOf(fqdd: string): string {
  return fqdd.toLowerCase().replace(/^((?:nic|infiniband|fc)\.\w+\.\w+)-.*/, "$1");
}

/** The iDRAC's own date and time, which may be far from ours. */
export async function readClock({ link, manager }: Idrac): Promise<string | undefined> {
  return textAt(await readResource(link, manager.path, link.pace.forJob()), "DateTime");
}

const OFFSET = /(Z|[+-]\d\d:?\d\d)$/;

/** Undefined when either time is not known. Negative if the clock was set back. */
export function secondsSinceEnd({ completionTime }: Job, clock: string | undefined): number | undefined {
  if (completionTime === undefined || clock === undefined) return undefined;
  const offset = OFFSET.exec(clock)?.[0] ?? "Z";
  const parse = (time: string): number => Date.parse(OFFSET.test(time) ? time : time + offset);
  const seconds = (parse(clock) - parse(completionTime)) / 1000;
  return Number.isNaN(seconds) ? undefined : seconds;
}
