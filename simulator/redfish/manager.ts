import { RESET_TYPES } from "../device/reset";
import { COMPONENT_TYPES } from "../device/targets";
import { strikes, type JobKind } from "../faults";
import { isAtLeast, PLATFORMS } from "../firmware";
import type { Server } from "../server";
import { isLifecycleControllerDisabled } from "./actions";
import { MANAGER_COMPONENTS } from "./attributes";
import { managerHasMedia } from "./boot-source";
import { hasCustomDefaults } from "./custom-defaults";
import { bodyOf, optionalChoice } from "./fields";
import { Refusal } from "../refusal";
import { ALLOWED } from "./parameters";
import { link, ok, success, type Call, type Reply } from "./reply";
import {
  ACTION_NAMES,
  actionPrefix,
  CHASSIS_URL,
  hasActions,
  hasDellAttributes,
  jobsUrl,
  managerUrl,
  serviceUrl,
  shownFirmware,
  SYSTEM_URL,
} from "./urls";

/** How an action's key begins, from the newest firmware down. */
const KEY_PREFIXES = [
  [9, "6.10", "#OemManager"],
  [9, "5.0", "#OemManager.v1_4_0.OemManager#OemManager"],
  [9, "4.0", "#OemManager.v1_2_0.OemManager#OemManager"],
  [9, "0", "OemManager.v1_0_0#OemManager"],
  [8, "0", "OemManager.v1_1_0#OemManager"],
] as const;

function allowable(lists: Readonly<Record<string, readonly string[]>>): object {
  return Object.fromEntries(Object.entries(lists).map(([key, values]) => [`${key}@Redfish.AllowableValues`, values]));
}

function describeAction(server: Server, kind: JobKind): object {
  const { behaviour, faults, firmware } = server;
  const { ExportUse, IncludeInExport, ShutdownType, HostPowerState, ...shareLists } = ALLOWED;
  const isRecent = isAtLeast(firmware, 9, "6.0");
  const oldIncludes = [...IncludeInExport.slice(0, 3), "IncludeReadOnly,IncludePasswordHashValues"];
  const lists = {
    export: {
      ExportFormat: behaviour.jsonExport ? ["XML", "JSON"] : ["XML"],
      ExportUse,
      IncludeInExport: isRecent ? IncludeInExport : oldIncludes,
    },
    import: { HostPowerState, ImportSystemConfiguration: ["TimeToWait", "ImportBuffer"], ShutdownType },
    preview: { ImportSystemConfigurationPreview: ["ImportBuffer"] },
  };
  const targets = Object.keys(COMPONENT_TYPES).slice(0, kind === "preview" ? 1 : isRecent ? undefined : 5);
  const url = `${managerUrl(server)}/Actions/Oem/${actionPrefix(server)}.${ACTION_NAMES[kind]}`;
  return {
    ...allowable(lists[kind]),
    ShareParameters: behaviour.listsShareParameters ? allowable({ ...shareLists, Target: targets }) : undefined,
    target: faults.foreignActionTarget ? new URL(url, faults.foreignActionTarget).href : url,
  };
}

/** `PowerEdge R660` is 16G. A model that does not belong to the generation is not believed. */
function managerModel(server: Server): string {
  const { generation } = shownFirmware(server);
  const series = 10 + Number(/ [A-Z]+\d(\d)\d/.exec(server.device.seed.model)?.[1]);
  return generation === 9 && series >= 14 && series <= 16
    ? `${series}G Monolithic`
    : PLATFORMS[generation].managerModel;
}

function defaultsActions(server: Server): object {
  const url = `${managerUrl(server)}/Actions/Oem/DellManager`;
  const reset = { ...allowable({ ResetType: RESET_TYPES }), target: `${url}.ResetToDefaults` };
  return {
    ...(shownFirmware(server).generation > 8 && { "#DellManager.ResetToDefaults": reset }),
    ...(hasCustomDefaults(server) && { "#DellManager.SetCustomDefaults": { target: `${url}.SetCustomDefaults` } }),
  };
}

const timeOf = (time: number): string => `${new Date(time).toISOString().slice(0, 19)}+00:00`;

export function getManager({ server }: Call): Reply {
  const url = managerUrl(server);
  const prefix = KEY_PREFIXES.find(([generation, version]) => isAtLeast(server.firmware, generation, version))?.[2];
  const kinds = hasActions(server) ? (["export", "import", "preview"] as const) : [];
  const services = (["DellJobService", "DellLCService", "DelliDRACCardService"] as const).flatMap(
    (name): [string, object][] => {
      const service = serviceUrl(server, name);
      return service ? [[name, link(service)]] : [];
    },
  );
  const DellAttributes = hasDellAttributes(server)
    ? [...MANAGER_COMPONENTS.keys()].map((fqdd) => link(`${url}/Oem/Dell/DellAttributes/${fqdd}`))
    : undefined;
  const linksDefaults =
    hasCustomDefaults(server) &&
    (server.customDefaults !== undefined || server.behaviour.customDefaultsLink === "always");
  const Jobs = link(jobsUrl(server));
  const isIdrac10 = server.firmware.generation === 10;
  const Dell = {
    ...(isIdrac10 && { Jobs }),
    ...(linksDefaults && { CustomDefaultsDownloadURI: `${url}/Oem/Dell/CustomDefaultsDownloadURI` }),
  };
  return ok({
    ...link(url),
    "@odata.type": "#Manager.v1_9_0.Manager",
    Id: server.behaviour.managerId,
    Name: "Manager",
    ManagerType: "BMC",
    Model: managerModel(server),
    FirmwareVersion: shownFirmware(server).version,
    DateTime: timeOf(Date.now()),
    LastResetTime: isAtLeast(server.firmware, 9, "6.00") ? timeOf(server.startTime) : undefined,
    Status: { Health: "OK", State: "Enabled" },
    VirtualMedia: managerHasMedia(server) ? link(`${url}/VirtualMedia`) : undefined,
    Actions: {
      "#Manager.Reset": { ...allowable({ ResetType: ["GracefulRestart"] }), target: `${url}/Actions/Manager.Reset` },
      Oem: {
        ...Object.fromEntries(kinds.map((kind) => [`${prefix}.${ACTION_NAMES[kind]}`, describeAction(server, kind)])),
        ...defaultsActions(server),
      },
    },
    Links: {
      ManagerForServers: [link(SYSTEM_URL)],
      ManagerForChassis: [link(CHASSIS_URL)],
      Oem: { Dell: { ...(!isIdrac10 && { Jobs }), ...Object.fromEntries(services), DellAttributes } },
    },
    Oem: Object.keys(Dell).length > 0 ? { Dell } : undefined,
  });
}

export function getService({ path }: Call, service: string, action: string): Reply {
  return ok({
    ...link(path),
    Id: service,
    Actions: { [`#${service}.${action}`]: { target: `${path}/Actions/${service}.${action}` } },
  });
}

export function getReadiness({ server }: Call): Reply {
  const { host, jobs } = server;
  const isBusy = Date.now() < jobs.busyUntil || jobs.all().some(({ state }) => state === "Running");
  const activity = Date.now() < jobs.reloadingUntil ? "ReloadingData" : isBusy ? "InUse" : "Ready";
  const status = isLifecycleControllerDisabled(server) ? "Disabled" : activity;
  const serverStatus = host.powerState === "Off" ? "PoweredOff" : host.isInPost ? "InPOST" : "OutOfPOST";
  return success(server, { LCStatus: status, Status: status, RTStatus: "Ready", ServerStatus: serverStatus });
}

export function resetManager(call: Call): Reply {
  const { server } = call;
  if (!optionalChoice(bodyOf(call), "ResetType", ["GracefulRestart"]))
    throw new Refusal(400, "PropertyMissing", "ResetType");
  if (strikes(server.faults.ignoredIdracRestart, "power")) return { status: 204 };
  // After the reply has been written.
  setImmediate(() => void server.restartIdrac());
  return { status: 204 };
}

export function resetToDefaults(call: Call): Reply {
  const type = optionalChoice(bodyOf(call), "ResetType", RESET_TYPES) ?? "Default";
  setImmediate(() => void call.server.resetToDefaults(type));
  return success(call.server);
}
