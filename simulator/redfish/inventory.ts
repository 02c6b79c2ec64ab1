/** The firmware inventory, in the form that each iDRAC firmware gives it. */
import { createHash } from "node:crypto";
import { isAtLeast } from "../firmware";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import type { Entry } from "../updates/inventory";
import { instanceId, isApplication, LIFECYCLE_PART } from "../updates/parts";
import { collection, link, ok, type Call, type Reply } from "./reply";
import { INVENTORY_URL } from "./urls";

function namesDevices({ firmware }: Server): boolean {
  return isAtLeast(firmware, 9, "6.00");
}

export function entryId(server: Server, { status, componentId, version, fqdd }: Entry): string {
  return `${status}-${componentId}-${version}${namesDevices(server) ? `__${fqdd}` : ""}`;
}

function dellFields(entry: Entry): object {
  const { componentId, fqdd, name, pci, status } = entry;
  const [VendorID = null, DeviceID = null, SubVendorID = null, SubDeviceID = null] = pci?.split(":") ?? [];
  const isBios = fqdd.startsWith("BIOS.");
  return {
    "@odata.type": "#DellSoftwareInventory.v1_2_0.DellSoftwareInventory",
    ComponentID: componentId,
    ComponentType: isBios ? "BIOS" : isApplication(entry) ? "APAC" : "FRMW",
    ElementName: name,
    Id: instanceId(entry, status).replaceAll("#", "_0x23_"),
    IdentityInfoValue: [`DCIM:${isBios ? "BIOS" : "firmware"}:${pci ?? componentId}`],
    Name: "DellSoftwareInventory",
    Status: status === "Installed" ? status : "AvailableForInstallation",
    VendorID,
    DeviceID,
    SubVendorID,
    SubDeviceID,
  };
}

export function entryResource(server: Server, entry: Entry): object {
  const { firmware } = server;
  const id = entryId(server, entry);
  return {
    ...link(`${INVENTORY_URL}/${id}`),
    "@odata.type": "#SoftwareInventory.v1_1_1.SoftwareInventory",
    Description: "Represents Firmware Inventory",
    Id: id,
    Name: entry.name,
    Oem: namesDevices(server) ? { Dell: { DellSoftwareInventory: dellFields(entry) } } : undefined,
    SoftwareId: firmware.generation === 8 || isAtLeast(firmware, 9, "3.30") ? entry.componentId : undefined,
    Status: { Health: "OK", State: "Enabled" },
    Updateable: entry.fqdd !== LIFECYCLE_PART || namesDevices(server),
    Version: entry.version,
  };
}

/** By `Id`. Where that holds no FQDD, the first of identical devices stands for all. */
function shownEntries(server: Server, isListing: boolean): Map<string, Entry> {
  const late = server.inventory.lateEntries(isListing);
  if (late && isListing && server.faults.lateInventory?.answer === "unavailable") throw new Refusal(503, "SYS518");
  const shown = new Map<string, Entry>();
  const { available, entries } = server.inventory;
  for (const entry of late ? [...available.keys(), ...late, ...(isListing ? [] : entries)] : entries) {
    if (!shown.has(entryId(server, entry))) shown.set(entryId(server, entry), entry);
  }
  return shown;
}

export function inventoryTag(server: Server): string {
  const ids = server.inventory.entries.map((entry) => entryId(server, entry));
  return `"${createHash("md5").update(ids.join()).digest("hex")}"`;
}

export function listInventory({ server, path, query }: Call): Reply {
  const { expand, inventoryPageSize } = server.behaviour;
  const expands = expand && query.has("$expand");
  const all = [...shownEntries(server, true)];
  const start = Number(query.get("$skip"));
  const end = start + inventoryPageSize;
  const members = all
    .slice(start, end)
    .map(([id, entry]) => (expands ? entryResource(server, entry) : link(`${path}/${id}`)));
  const next = `${path}?${expands ? "$expand=*($levels=1)&" : ""}$skip=${end}`;
  const paging = { "Members@odata.count": all.length, "Members@odata.nextLink": end < all.length ? next : undefined };
  return {
    ...collection(path, "Firmware Inventory Collection", members, paging),
    headers: { ETag: inventoryTag(server) },
  };
}

export function getInventoryEntry({ server, path }: Call, id: string): Reply {
  const entry = shownEntries(server, false).get(id);
  if (!entry) throw new Refusal(404, "ResourceMissingAtURI", path);
  return ok(entryResource(server, entry));
}
