/** What the job queue tells of firmware updates. */

import { lastingName } from "../../plan/firmware/devices";
import type { Device } from "../../plan/firmware/model";
import { type Idrac, readResource } from "../discovery";
import { isFinished, type Job, waitsForRestart } from "../job";
import { textAt } from "../json";

/** `Firmware Update: CPLD`. What follows is a kind of device, a device's name or FQDD, or a file's name. */
const TITLE = /^(?:(?:Firmware|Repository) ?(?:Update|Rollback)|update)\b[\s:-]*/i;

export function isUpdateJob({ type, name }: Job): boolean {
  return TITLE.test(type) || TITLE.test(name);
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
export function isJobFor(job: Job, device: Device): boolean | undefined {
  if (!isUpdateJob(job)) return undefined;
  if (namesDevice(job, device)) return true;
  if (NAME_WITH_FQDD.test(job.name) && device.fqdd !== "") return false;
  const label = labelOf(job).replaceAll("_", " ");
  const jobKind = KINDS.find((kind) => kind.job.test(label));
  const deviceKind = KINDS.find((kind) => kind.device.test(device.fqdd || device.name));
  if (jobKind === undefined) return undefined;
  // The first four kinds are known by name in every inventory, so a device of no kind is none of them.
  return deviceKind === undefined && KINDS.indexOf(jobKind) > 3 ? undefined : jobKind === deviceKind;
}

function labelOf({ name }: Job): string {
  return (NAME_WITH_FQDD.exec(name)?.[1] ?? name.replace(TITLE, "")).trim().toLowerCase();
}

/** The job's name has this very device's name or FQDD. */
export function namesDevice(job: Job, device: Device): boolean {
  const label = labelOf(job);
  const names = [device.name, lastingName(device)].map((name) => name.toLowerCase());
  return isUpdateJob(job) && label !== "" && (names.includes(label) || cardOf(label) === cardOf(device.fqdd));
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

/** A time with no offset can be this far from ours. */
const MOST_ZONE_SECONDS = 14 * 3600;

/** The seconds that have surely passed since a job ended. Our own clock stands in for one that is missing or was reset. */
export function leastAgeOf(job: Job, clock: string | undefined): number {
  const seconds = secondsSinceEnd(job, clock);
  if (seconds !== undefined && seconds > -2 * MOST_ZONE_SECONDS) return Math.max(0, seconds);
  return Math.max(0, (secondsSinceEnd(job, new Date().toISOString()) ?? 0) - MOST_ZONE_SECONDS);
}

/** Undefined when either time is not known. Negative if the clock was set back. */
export function secondsSinceEnd({ completionTime }: Job, clock: string | undefined): number | undefined {
  if (completionTime === undefined || clock === undefined) return undefined;
  const offset = OFFSET.exec(clock)?.[0] ?? "Z";
  const parse = (time: string): number => Date.parse(OFFSET.test(time) ? time : time + offset);
  const seconds = (parse(clock) - parse(completionTime)) / 1000;
  return Number.isNaN(seconds) ? undefined : seconds;
}
