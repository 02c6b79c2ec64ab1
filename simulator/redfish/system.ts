import { accountValue } from "../device/accounts";
import { BIOS } from "../device/device";
import { PLATFORMS } from "../firmware";
import {
  bodyOf,
  link,
  ok,
  optionalChoice,
  Refusal,
  requiredText,
  ROOT,
  SYSTEM_URL,
  type Call,
  type Reply,
} from "./reply";
import { managerUrl, sessionsUrl } from "./urls";

const RESET_TYPES = [
  "On",
  "ForceOff",
  "ForceRestart",
  "GracefulRestart",
  "GracefulShutdown",
  "PushPowerButton",
  "Nmi",
  "PowerCycle",
] as const;
const REDFISH_VERSIONS = { 8: "1.4.0", 9: "1.17.0", 10: "1.20.1" } as const;

export function getRoot({ server }: Call): Reply {
  return ok({
    ...link(ROOT),
    "@odata.type": "#ServiceRoot.v1_6_0.ServiceRoot",
    Id: "RootService",
    Name: "Root Service",
    Product: "Integrated Dell Remote Access Controller",
    Vendor: "Dell",
    RedfishVersion: REDFISH_VERSIONS[server.firmware.generation],
    Managers: link(`${ROOT}/Managers`),
    Systems: link(`${ROOT}/Systems`),
    SessionService: link(`${ROOT}/SessionService`),
    Tasks: link(`${ROOT}/TaskService`),
    Links: { Sessions: link(sessionsUrl(server)) },
    Oem: { Dell: { ServiceTag: server.serviceTag } },
  });
}

export function getSystem({ server }: Call): Reply {
  return ok({
    ...link(SYSTEM_URL),
    "@odata.type": "#ComputerSystem.v1_12_0.ComputerSystem",
    Id: "System.Embedded.1",
    Name: "System",
    Manufacturer: "Dell Inc.",
    Model: server.device.seed.model,
    SKU: server.serviceTag,
    BiosVersion: server.device.get(BIOS, "SystemBiosVersion") ?? PLATFORMS[server.firmware.generation].bios,
    PowerState: server.host.powerState,
    Status: { Health: "OK", State: "Enabled" },
    Actions: {
      "#ComputerSystem.Reset": {
        "ResetType@Redfish.AllowableValues": RESET_TYPES,
        target: `${SYSTEM_URL}/Actions/ComputerSystem.Reset`,
      },
    },
    Links: { ManagedBy: [link(managerUrl(server))] },
  });
}

export function resetSystem(call: Call): Reply {
  const { host } = call.server;
  const type = optionalChoice(bodyOf(call), "ResetType", RESET_TYPES);
  if (!type) throw new Refusal(400, "PropertyMissing", "ResetType");
  const isOn = host.powerState === "On";
  const turnsOff = type === "ForceOff" || type === "GracefulShutdown" || (type === "PushPowerButton" && isOn);
  if (isOn ? type === "On" : turnsOff) throw new Refusal(409, "NoOperation");
  if (turnsOff) host.powerOff();
  else if (type !== "Nmi")
    void host.boot({ type: type === "GracefulRestart" ? "Graceful" : "Forced", cause: "redfish" });
  return { status: 204 };
}

export function getSession({ server, path }: Call, id: string): Reply {
  const session = server.access.sessions.get(id);
  if (!session) throw new Refusal(404, "ResourceMissingAtURI", path);
  const userName = accountValue(server.device, session.account, "UserName");
  return ok({ ...link(`${sessionsUrl(server)}/${id}`), Id: id, Name: "User Session", UserName: userName });
}

export function openSession(call: Call): Reply {
  if (call.headers.authorization) throw new Refusal(400, "SYS468");
  const body = bodyOf(call);
  const { id, token } = call.server.access.openSession(requiredText(body, "UserName"), requiredText(body, "Password"));
  return {
    ...getSession(call, id),
    status: 201,
    headers: { "X-Auth-Token": token, Location: `${sessionsUrl(call.server)}/${id}` },
  };
}

export function closeSession(call: Call, id: string): Reply {
  if (!call.server.access.sessions.delete(id)) throw new Refusal(404, "ResourceMissingAtURI", call.path);
  return { status: 204 };
}
