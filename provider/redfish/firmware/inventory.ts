import { unescape } from "node:querystring";
import type { Device, PciIds } from "../../plan/firmware/model";
import { lastSegment, pathOf, SERVICE_ROOT } from "../address";
import { readCollection } from "../collection";
import type { Idrac } from "../discovery";
import { IdracError } from "../errors";
import { at, parseJson, textAt } from "../json";
import { NOT_SERVED, refusal } from "../messages";
import { toRestartIdrac } from "../remedies";
import type { Patience } from "../pace";

export const UPDATE_SERVICE = `${SERVICE_ROOT}/UpdateService`;
export const INVENTORY = `${UPDATE_SERVICE}/FirmwareInventory`;

/** `Installed-159-2.3.5__BIOS.Setup.1-1`. A version can hold "-" and "_". The FQDD came with iDRAC9 6.00. */
const ENTRY_ID = /^[a-z]+-(?<component>[^-]*)-(?<version>.*?)(?:__(?<fqdd>.+))?$/i;

const AWAITED = "the firmware inventory, which the iDRAC is rebuilding";

/** What runs on each device. Undefined when this firmware has no inventory, as 2.50 and older. */
export async function readInventory(idrac: Idrac): Promise<Device[] | undefined> {
  const { link, manager } = idrac;
  const patience = link.pace.forJob();
  const startingUp = link.pace.for("startingUp");
  for (;;) {
    const devices = await readEntries(idrac, "Installed", patience);
    // Every iDRAC lists at least itself, and every later generation has an inventory.
    if (Array.isArray(devices) && devices.length > 0) return devices;
    const mayLackIt = manager.generation === 8 && Number.parseFloat(manager.firmwareVersion) < 2.6;
    if (devices === "absent" && mayLackIt) return undefined;
    if (await startingUp.pause(0, AWAITED)) continue;
    if (devices === "absent") return undefined;
    const reason = `unreachable: the iDRAC does not show its whole firmware inventory. It may still be collecting it. Try again later, or restart the iDRAC. ${toRestartIdrac(link.reach)}`;
    throw new IdracError("unreachable", link.host, reason);
  }
}

/** The images that were uploaded, and are not installed yet. */
export async function readAvailable(idrac: Idrac): Promise<Device[]> {
  const images = await readEntries(idrac, "Available", idrac.link.pace.forJob());
  return Array.isArray(images) ? images : [];
}

/** `changing`: an entry went while the list was read. Its id holds its version, so the device may have another now. */
async function readEntries(
  idrac: Idrac,
  prefix: "Installed" | "Available",
  patience: Patience,
): Promise<Device[] | "absent" | "changing"> {
  const { link } = idrac;
  const members = await readCollection(idrac, INVENTORY, "*", patience);
  if (!Array.isArray(members)) {
    if (NOT_SERVED.includes(members.status)) return "absent";
    if (members.status < 300) return "changing";
    throw refusal(link, "to show its firmware inventory", members);
  }
  const devices = new Map<string, Device>();
  for (const member of members.filter((each) => idOf(each).startsWith(`${prefix}-`))) {
    let entry = member;
    if (textAt(member, "Name") === undefined) {
      const reply = await link.get(pathOf(textAt(member, "@odata.id") ?? `${INVENTORY}/${idOf(member)}`), patience);
      if (reply.status >= 300 && reply.status !== 404) throw refusal(link, "to show its firmware inventory", reply);
      entry = reply.status === 200 ? parseJson(reply.body) : undefined;
    }
    if (idOf(entry) === "") return "changing";
    const device = deviceFrom(entry);
    // Before 6.00, devices of unknown kind can have the same id, and pages can overlap.
    devices.set(`${device.id} ${device.name}`, device);
  }
  return [...devices.values()];
}

function idOf(entry: unknown): string {
  return textAt(entry, "Id") ?? unescape(lastSegment(textAt(entry, "@odata.id") ?? ""));
}

function deviceFrom(entry: unknown): Device {
  const id = idOf(entry);
  const inId = ENTRY_ID.exec(id)?.groups ?? {};
  const dell = at(entry, "Oem", "Dell", "DellSoftwareInventory");
  const componentId = [textAt(dell, "ComponentID"), textAt(entry, "SoftwareId"), inId["component"]].find((each) =>
    /^[1-9]\d*$/.test(each ?? ""),
  );
  const pci = pciIdsIn(dell);
  return {
    id,
    fqdd: inId["fqdd"] ?? "",
    name: textAt(entry, "Name")?.trim() ?? "",
    version: textAt(entry, "Version")?.trim() ?? inId["version"] ?? "",
    ...(componentId && { componentId }),
    ...(pci && { pci }),
    ...(at(entry, "Updateable") === false && { isFixed: true }),
  };
}

function pciIdsIn(dell: unknown): PciIds | undefined {
  const [vendor, device, subVendor, subDevice] = ["VendorID", "DeviceID", "SubVendorID", "SubDeviceID"].map((field) =>
    hexId(textAt(dell, field)),
  );
  if (vendor === undefined || device === undefined) return undefined;
  return { vendor, device, ...(subVendor && { subVendor }), ...(subDevice && { subDevice }) };
}

/** Four hex digits in upper case, as the catalog has them. */
export function hexId(text: string | undefined): string | undefined {
  return /^(?:0x)?([\da-f]{1,4})$/i
    .exec(text ?? "")?.[1]
    ?.toUpperCase()
    .padStart(4, "0");
}
