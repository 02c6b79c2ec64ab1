/** What an update job tells. It names no version, and its device only loosely. */

import { kindOf, turnOf } from "../../../plan/firmware/devices";
import type { Device } from "../../../plan/firmware/model";
import { isJobFor, namesDevice, type Standing, standingOf } from "../../../redfish/firmware/jobs";
import type { Job } from "../../../redfish/job";
import { describeImage } from "../../../spec/image";
import type { Entry } from "./entries";

/** Jobs that fail for a reason that is not their image: another job, a restart of the iDRAC, or System Lockdown. */
const INTERRUPTED = ["RED014", "RED023", "RED114", "RED115", "JCP041", "JCP048"];

const IDRAC: Device = { id: "", fqdd: "iDRAC.Embedded.1-1", name: "", version: "" };

export const wasInterrupted = ({ message }: Job): boolean => INTERRUPTED.includes(message.id ?? "");

/** The iDRAC's own update may pass through `Scheduled`, and waits for no host. */
export function phaseOf(job: Job): Standing {
  const standing = standingOf(job);
  return standing === "staged" && isJobFor(job, IDRAC) ? "working" : standing;
}

const imageKindOf = (device: Device): string => (turnOf(device) === "idrac" ? "idrac" : kindOf(device));

export const isStaged = (job: Job): boolean => phaseOf(job) === "staged";

/**
 * How surely a job is for this entry: 3 by the name of its file or device, 2 by the kind of device, 1 for lack of a
 * better one, 0 not or not known.
 */
export function fitOf(job: Job, { devices, image }: Entry, inventory: readonly Device[]): number {
  const file = image && describeImage(image).replace(/.*\//, "").toLowerCase();
  if (file && job.name.toLowerCase().includes(file)) return 3;
  const named = inventory.filter((device) => namesDevice(job, device)).map(imageKindOf);
  if (named.length > 0) return devices.some((device) => named.includes(imageKindOf(device))) ? 3 : 0;
  if (devices.some((device) => isJobFor(job, device))) return 2;
  return tellsItsDevice(job, inventory) && devices.some((device) => isJobFor(job, device) === undefined) ? 1 : 0;
}

export function tellsItsDevice(job: Job, inventory: readonly Device[]): boolean {
  return inventory.some((device) => isJobFor(job, device) !== undefined);
}
