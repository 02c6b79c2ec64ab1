/** Current values by plain GET. They need no job, so they are served while a pending job blocks exports. */
import { createHash } from "node:crypto";
import { isLeftOut } from "../device/accounts";
import { BOOT_LISTS, entriesOf } from "../device/boot-order";
import { BIOS, IDRAC, LIFECYCLE, SYSTEM, type Device, type Slot } from "../device/device";
import { redfishName } from "../device/names";
import { ruleFor } from "../device/values";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { link, ok, type Call, type Reply } from "./reply";
import { withinView } from "./rights";

/** The components whose attributes the manager serves, with the `Id` of each reply. */
export const MANAGER_COMPONENTS: ReadonlyMap<string, string> = new Map([
  [IDRAC, "iDRACAttributes"],
  [SYSTEM, "SystemAttributes"],
  [LIFECYCLE, "LCAttributes"],
]);

export const BIOS_REGISTRY_ID = "BiosAttributeRegistry.v1_0_3";

/** These exist in profiles alone. */
const PROFILE_ONLY =
  /^((SCP\.1#)?RepositoryUpdate|Old\w+Password|(OneTime)?(UefiBoot|BiosBoot|Hdd)Seq)$|^SecurityCertificate\.\d+#Cert(Data|Type)$|#SSHPublicKey/;

/** The attributes of a component that Redfish knows, hidden ones included. */
export function redfishSlots(device: Device, fqdd: string): [string, Slot][] {
  const slots = [...(device.components.get(fqdd)?.slots ?? [])];
  return slots.filter(([name, { isInternal }]) => !isInternal && !PROFILE_ONLY.test(name));
}

/** Passwords are null and integers are numbers. Hashes are there without being asked for. */
function valuesOf(server: Server, fqdd: string): Record<string, unknown> {
  const { emptyAttributes } = server.faults;
  if (emptyAttributes === true || (emptyAttributes && emptyAttributes.includes(fqdd))) return {};
  const device = server.deviceAsShown();
  const values: Record<string, unknown> =
    fqdd === IDRAC ? { "Info.1.HWModel": `iDRAC ${server.firmware.generation}` } : {};
  for (const [name, slot] of redfishSlots(device, fqdd)) {
    const value = device.get(fqdd, name);
    if (value === undefined || isLeftOut(device, name, server.behaviour, "get")) continue;
    const isNumber = /^-?\d{1,15}$/.test(value) && "min" in ruleFor(name, slot);
    values[redfishName(name)] = slot.kind === "secret" ? null : isNumber ? Number(value) : value;
  }
  return values;
}

export function getBios({ server, path }: Call): Reply {
  return ok({
    ...link(path),
    "@odata.type": "#Bios.v1_2_0.Bios",
    Id: "Bios",
    Name: "BIOS Configuration Current Settings",
    AttributeRegistry: BIOS_REGISTRY_ID,
    "@Redfish.Settings": { SettingsObject: link(`${path}/Settings`) },
    Attributes: valuesOf(server, BIOS),
  });
}

function dellAttributes(call: Call, fqdd: string, id: string, registry: string): Reply {
  const { server, path } = call;
  return ok({
    ...link(path),
    "@odata.type": "#DellAttributes.v1_0_0.DellAttributes",
    Id: id,
    Name: "OEMAttributeRegistry",
    AttributeRegistry: registry,
    Attributes: withinView(call, valuesOf(server, fqdd)),
  });
}

export function getManagerAttributes(call: Call, fqdd: string): Reply {
  const id = MANAGER_COMPONENTS.get(fqdd);
  if (!id) throw new Refusal(404, "ResourceMissingAtURI", call.path);
  return dellAttributes(call, fqdd, id, "ManagerAttributeRegistry.v1_0_0");
}

/** As on a real iDRAC, the registry named here is spelt differently from the one in the collection. */
export function getPortAttributes(call: Call, fqdd: string): Reply {
  return dellAttributes(call, fqdd, fqdd, `NetworkAttributeRegistry_${fqdd}`);
}

/** The boot lists of the present boot mode. */
export function bootSourcesOf(device: Device): [list: string, entries: object[]][] {
  return BOOT_LISTS.filter((list) => device.slot(BIOS, list)).map((list) => [
    list,
    entriesOf(device, list).map((name, index) => ({
      Enabled: !device.boot.disabled.has(name),
      Id: [BIOS, list, name, createHash("md5").update(name).digest("hex")].join("#"),
      Index: index,
      Name: name,
    })),
  ]);
}

export function getBootSources({ server, path }: Call, id: string): Reply {
  return ok({
    ...link(path),
    "@odata.type": "#DellBootSources.v1_0_0.DellBootSources",
    Id: id,
    Name: "Boot Sources Configuration Current Settings",
    AttributeRegistry: "DellBootSourcesRegistry.v1_1_0",
    Attributes: Object.fromEntries(bootSourcesOf(server.deviceAsShown())),
  });
}
