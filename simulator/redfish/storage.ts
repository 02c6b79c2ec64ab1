/** The system's `Storage` collection, and all below it. It is built anew from the device for each request. */
import { controllersOf, drivesNow, virtualDisksOf } from "../device/storage";
import { controllerOf } from "../device/traits";
import { isAtLeast } from "../firmware";
import { Refusal } from "../refusal";
import type { Server } from "../server";
import { collection, ok, type Call, type Reply } from "./reply";
import { get, type Route } from "./route";
import { bareVolume, controllerCard, driveResource, storageResource, volumeResource } from "./storage-resources";
import { shownFirmware, STORAGE_URL } from "./urls";

/** Every server lists the chipset's ports, with or without drives. */
const CHIPSET = "AHCI.Embedded.1-1";

type Resource = { readonly "@odata.id": string };

export function hasStorage(server: Server): boolean {
  return isAtLeast(shownFirmware(server), 8, "2.60");
}

export function storageRoutes(): Route[] {
  return [STORAGE_URL, `${STORAGE_URL}/**`].map((path) => get(path, answer, { kind: "storage", existsOn: hasStorage }));
}

function answer(call: Call): Reply {
  const { server, path, query } = call;
  const expands = server.behaviour.expand && query.has("$expand");
  const shown = (resource: Resource): Resource => (expands ? resource : { "@odata.id": resource["@odata.id"] });
  const controllers = [...new Set([...controllersOf(server.device), CHIPSET])].map((fqdd) => partsOf(server, fqdd));
  if (path === STORAGE_URL)
    return page(
      call,
      "Storage Collection",
      controllers.map(({ storage }) => shown(storage)),
    );

  for (const { storage, drives, volumes, cards } of controllers) {
    const home = storage["@odata.id"];
    if (path === home) return ok({ ...storage, Drives: drives.map(shown) });
    if (path === `${home}/Volumes`) return page(call, "Volume Collection", volumes.map(shown));
    if (path === `${home}/Controllers` && cards.length > 0) return page(call, "Controllers", cards.map(shown));
    const found = [...drives, ...volumes, ...cards].find((resource) => resource["@odata.id"] === path);
    if (found) return ok(found);
  }
  throw new Refusal(404, "ResourceMissingAtURI", path);
}

function partsOf(
  server: Server,
  fqdd: string,
): { storage: Resource } & Record<"drives" | "volumes" | "cards", Resource[]> {
  const drives = drivesNow(server.device).filter(({ controller }) => controller === fqdd);
  const virtualDisks = virtualDisksOf(server.device).filter((disk) => controllerOf(disk.fqdd) === fqdd);
  return {
    storage: storageResource(server, fqdd, drives),
    drives: drives.map((drive) => driveResource(server, drive)),
    volumes: [
      ...virtualDisks.map((disk) => volumeResource(server, disk)),
      ...drives.flatMap((drive) => bareVolume(server, drive) ?? []),
    ],
    cards: [controllerCard(server, fqdd) ?? []].flat(),
  };
}

function page({ server, path, query }: Call, name: string, members: readonly object[]): Reply {
  const start = Number(query.get("$skip"));
  const end = start + server.behaviour.inventoryPageSize;
  const next = `${path}?${query.has("$expand") ? "$expand=*($levels=1)&" : ""}$skip=${end}`;
  return collection(path, name, members.slice(start, end), {
    "Members@odata.count": members.length,
    "Members@odata.nextLink": end < members.length ? next : undefined,
  });
}
