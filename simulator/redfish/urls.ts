import type { JobKind } from "../faults";
import { isAtLeast, type Firmware } from "../firmware";
import type { Server } from "../server";

export const ROOT = "/redfish/v1";
export const SYSTEM_URL = `${ROOT}/Systems/System.Embedded.1`;
export const STORAGE_URL = `${SYSTEM_URL}/Storage`;
export const CHASSIS_URL = `${ROOT}/Chassis/System.Embedded.1`;
export const REGISTRIES_URL = `${ROOT}/Registries`;
export const ACCOUNT_SERVICE_URL = `${ROOT}/AccountService`;
export const JOB_SERVICE_URL = `${ROOT}/JobService`;
export const UPDATE_SERVICE_URL = `${ROOT}/UpdateService`;
export const INVENTORY_URL = `${UPDATE_SERVICE_URL}/FirmwareInventory`;

export const ACTION_NAMES: Readonly<Record<JobKind, string>> = {
  export: "ExportSystemConfiguration",
  import: "ImportSystemConfiguration",
  preview: "ImportSystemConfigurationPreview",
};

/** The firmware that the server shows to clients. */
export function shownFirmware(server: Server): Firmware {
  return server.faults.firmwareTooOld ? { generation: 8, version: "2.30.30.30" } : server.firmware;
}

export function hasActions(server: Server): boolean {
  return isAtLeast(shownFirmware(server), 8, "2.40");
}

export function hasUpdateService(server: Server): boolean {
  return isAtLeast(shownFirmware(server), 8, "2.60");
}

export function managerUrl({ behaviour }: Server): string {
  return `${ROOT}/Managers/${behaviour.managerId}`;
}

export function actionPrefix({ firmware }: Server): string {
  return firmware.generation === 10 ? "OemManager" : "EID_674_Manager";
}

export function jobsUrl(server: Server): string {
  return `${managerUrl(server)}${isAtLeast(server.firmware, 9, "5.10") ? "/Oem/Dell" : ""}/Jobs`;
}

/** Undefined where the firmware has no Dell services. */
export function serviceUrl(
  server: Server,
  service: "DellLCService" | "DellJobService" | "DelliDRACCardService",
): string | undefined {
  if (isAtLeast(server.firmware, 9, "5.10")) return `${managerUrl(server)}/Oem/Dell/${service}`;
  return isAtLeast(server.firmware, 9, "3.30")
    ? `${ROOT}/Dell/Managers/${server.behaviour.managerId}/${service}`
    : undefined;
}

/** Firmware 3.x has only `/Managers/FQDD/Attributes`. */
export function hasDellAttributes({ firmware }: Server): boolean {
  return isAtLeast(firmware, 9, "4.0");
}

export function bootSourcesUrl({ firmware }: Server): string {
  return `${SYSTEM_URL}/${isAtLeast(firmware, 9, "5.10") ? "Oem/Dell/DellBootSources" : "BootSources"}`;
}

export function sessionsUrl({ firmware }: Server): string {
  return `${ROOT}${firmware.generation === 8 ? "" : "/SessionService"}/Sessions`;
}

export function taskUrl(id: string, service: "Tasks" | "TaskMonitors" = "Tasks"): string {
  return `${ROOT}/TaskService/${service}/${id}`;
}
