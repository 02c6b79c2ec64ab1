/** The ways to take work back: deleting jobs, and clearing the BIOS's pending values. */
import { strikes } from "../faults";
import { isAtLeast } from "../firmware";
import type { Job } from "../job-queue";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { UPDATE_JOB } from "../updates/updater";
import { bodyOf, isObject, requiredText } from "./fields";
import { findJob } from "./jobs";
import { link, ok, success, type Call, type Reply } from "./reply";
import { get, patch, post, type Route } from "./route";
import { SYSTEM_URL } from "./urls";

const BIOS_SETTINGS_URL = `${SYSTEM_URL}/Bios/Settings`;
const CLEAR_PENDING_URL = `${BIOS_SETTINGS_URL}/Actions/Oem/DellManager.ClearPending`;

/** The id of the message with which the iDRAC keeps this job. */
function objectionTo({ behaviour }: Server, { state, type }: Job): string | undefined {
  if (state === "Running" || state === "Downloading") return type === UPDATE_JOB ? "SUP013" : "JCP015";
  return state === "Paused" && !behaviour.deletePausedJob ? "JCP015" : undefined;
}

export function deleteJob(call: Call, id: string): Reply {
  const { server } = call;
  const job = findJob(call, id);
  if (server.isLockedDown && !server.behaviour.deletesUnderLockdown) throw new Refusal(400, "SYS406");
  const objection = strikes(server.faults.stillCommitting, "jobs") ? "JCP031" : objectionTo(server, job);
  if (objection) throw new Refusal(400, objection);
  server.jobs.remove(job);
  if (server.faults.queueFull) server.faults.queueFull = false;
  return success(server);
}

/** `JID_CLEARALL` leaves the jobs that run. With `_FORCE` they go too, and the Lifecycle Controller starts again. */
export function deleteJobQueue(call: Call): Reply {
  const { server } = call;
  const { jobs, faults, durations } = server;
  const id = requiredText(bodyOf(call), "JobID");
  const isForced = id === "JID_CLEARALL_FORCE";
  if (!isForced && id !== "JID_CLEARALL") return deleteJob(call, id);
  if (server.isLockedDown) throw new Refusal(400, "SYS406");
  for (const job of jobs.all()) if (isForced || !objectionTo(server, job)) jobs.remove(job);
  server.pendingValues.clear();
  if (faults.queueFull) faults.queueFull = false;
  if (isForced) jobs.reloadingUntil = Date.now() + durations.reload;
  return success(server);
}

export function pendingValueRoutes(): Route[] {
  const existsOn = ({ firmware }: Server): boolean => isAtLeast(firmware, 8, "2.50");
  return [
    get(BIOS_SETTINGS_URL, getPending, { kind: "attributes", existsOn }),
    { ...patch(BIOS_SETTINGS_URL, patchPending, existsOn), changesPassword: false },
    post(CLEAR_PENDING_URL, "attributes", clearPending, { existsOn }),
  ];
}

function getPending({ server, path }: Call): Reply {
  return ok({
    ...link(path),
    Id: "Settings",
    Attributes: Object.fromEntries(server.pendingValues),
    Actions: { Oem: { "DellManager.v1_0_0#DellManager.ClearPending": { target: CLEAR_PENDING_URL } } },
  });
}

function refuseIfCommitted({ jobs, isLockedDown }: Server): void {
  if (isLockedDown) throw new Refusal(400, "SYS406");
  if (jobs.all().some(({ type, isFinal }) => type === "BIOSConfiguration" && !isFinal))
    throw new Refusal(400, "SYS011");
}

/** It makes no job, so no boot applies the values. */
function patchPending(call: Call): Reply {
  const { Attributes: given } = bodyOf(call);
  if (!isObject(given)) throw new Refusal(400, "PropertyMissing", "Attributes");
  refuseIfCommitted(call.server);
  for (const [name, value] of Object.entries(given)) call.server.pendingValues.set(name, String(value));
  return success(call.server);
}

function clearPending(call: Call): Reply {
  bodyOf(call);
  refuseIfCommitted(call.server);
  call.server.pendingValues.clear();
  return success(call.server);
}
