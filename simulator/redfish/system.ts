import { strikes } from "../faults";
import { isAtLeast, OTHER_SYSTEM_ID, SYSTEM_IDS } from "../firmware";
import { bootSourceFields } from "./boot-source";
import { bodyOf, optionalChoice } from "./fields";
import { Refusal } from "../refusal";
import { link, ok, type Call, type Reply } from "./reply";
import { hasStorage } from "./storage";
import { bootSourcesUrl, CHASSIS_URL, managerUrl, STORAGE_URL, SYSTEM_URL } from "./urls";

export function getSystem({ server }: Call): Reply {
  const SystemID = server.options.systemId ?? SYSTEM_IDS[server.device.seed.model] ?? OTHER_SYSTEM_ID;
  return ok({
    ...link(SYSTEM_URL),
    "@odata.type": "#ComputerSystem.v1_12_0.ComputerSystem",
    Id: "System.Embedded.1",
    Name: "System",
    Manufacturer: "Dell Inc.",
    Model: server.device.seed.model,
    SKU: server.serviceTag,
    BiosVersion: server.inventory.find("BIOS")[0]?.version,
    PowerState: server.host.powerState,
    Status: { Health: "OK", State: "Enabled" },
    Actions: {
      "#ComputerSystem.Reset": {
        "ResetType@Redfish.AllowableValues": server.behaviour.resetTypes,
        target: `${SYSTEM_URL}/Actions/ComputerSystem.Reset`,
      },
    },
    ...bootSourceFields(server),
    Bios: link(`${SYSTEM_URL}/Bios`),
    Storage: hasStorage(server) ? link(STORAGE_URL) : undefined,
    Links: {
      Chassis: [link(CHASSIS_URL)],
      ManagedBy: [link(managerUrl(server))],
      Oem: { Dell: { DellBootSources: link(bootSourcesUrl(server)) } },
    },
    Oem: isAtLeast(server.firmware, 9, "3.30") ? { Dell: { DellSystem: { SystemID } } } : undefined,
  });
}

export function resetSystem(call: Call): Reply {
  const { behaviour, clock, durations, faults, host, updater } = call.server;
  const type = optionalChoice(bodyOf(call), "ResetType", behaviour.resetTypes);
  if (!type) throw new Refusal(400, "PropertyMissing", "ResetType");
  const isOn = host.powerState === "On";
  const turnsOff = type === "ForceOff" || type === "GracefulShutdown" || (type === "PushPowerButton" && isOn);
  if (isOn ? type === "On" : turnsOff) throw new Refusal(409, "NoOperation");
  const isResting = Date.now() < host.offSince + durations.powerRest;
  if (!isOn && (isResting || strikes(faults.powerOnRefused, "power"))) throw new Refusal(409, "ResourceInUse");
  const isGraceful = isOn && (type.startsWith("Graceful") || type === "PushPowerButton");
  if (type === "Nmi" || (isGraceful && strikes(faults.shutdownTimeout, "power"))) return { status: 204 };
  if (type === "PowerCycle") updater.powerCycled();

  const { shutdowns } = host;
  const act = (): void => {
    if (shutdowns !== host.shutdowns) return;
    if (turnsOff) host.powerOff();
    else void host.boot({ type: isGraceful ? "Graceful" : "Forced", cause: "redfish" });
  };
  if (isGraceful && durations.shutdown > 0) void clock.sleep(durations.shutdown).then(act);
  else act();
  return { status: 204 };
}
