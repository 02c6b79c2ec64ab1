/** The `firmware` entries that bring servers up to a catalog. Each is right for every server that it is printed for. */
import { dirname, resolve } from "node:path";
import {
  compareVersions,
  describeImage,
  type Device,
  devicesFor,
  type FirmwareEntry,
  isMet,
  isUrl,
  keyFor,
  kindOf,
  lastingName,
} from "../../provider/core";
import { groupBy } from "../groups";
import type { Catalog, Package } from "./catalog";
import type { Judged } from "./judge";

export interface Block {
  readonly model: string;
  readonly servers: readonly string[];
  readonly firmware: Readonly<Record<string, FirmwareEntry>>;
  readonly notes: readonly string[];
}

type Picks = Map<string, Package>;

/** What an iDRAC can fetch by. The better first. */
const PROTOCOLS = ["https", "http", "nfs", "cifs", "tftp"];
/** Empty, or a folder of the machine that made the repository. */
const LOCAL = /^(?:$|[\\/.]|[a-z]:(?:[\\/]|$)|file:)/i;

function pickOf({ verdicts }: Judged, device: Device): Package | undefined {
  const verdict = verdicts.get(device);
  return verdict?.status === "behind" ? verdict.pick : undefined;
}

/** The key matches, and each device that it means either takes this package or needs none. */
function suits(server: Judged, key: string, offer: Package): boolean {
  const devices = devicesFor(key, server.devices);
  const takes = (device: Device): boolean => {
    const pick = pickOf(server, device);
    return pick ? pick === offer : isMet({ version: offer.version, orNewer: true }, device.version);
  };
  return devices.length > 0 && devices.every(takes);
}

function picksOf(server: Judged, sharedKey: (device: Device) => string): Picks {
  const picks: Picks = new Map();
  const covered = new Set<Device>();
  for (const device of server.devices) {
    const pick = pickOf(server, device);
    if (pick === undefined || covered.has(device)) continue;
    const key = [sharedKey(device), keyFor(device, server.devices), device.fqdd, device.name].find((each) => {
      const meant = devicesFor(each, server.devices);
      return meant.includes(device) && !meant.some((other) => covered.has(other)) && suits(server, each, pick);
    });
    if (key === undefined) continue;
    picks.set(key, pick);
    for (const each of devicesFor(key, server.devices)) covered.add(each);
  }
  return picks;
}

/** One block for a model, unless its servers differ in their devices or in what they can take. */
function blocksOfModel(servers: readonly [Judged, ...Judged[]], catalog: Catalog): Block[] {
  const all = servers.flatMap(({ devices }) => devices);
  const keys = new Map<string, string>();
  const sharedKey = (device: Device): string => {
    const identity = JSON.stringify([device.fqdd, lastingName(device), kindOf(device)]);
    const key = keys.get(identity) ?? keyFor(device, all);
    keys.set(identity, key);
    return key;
  };
  const own = servers.map((server) => ({ server, picks: picksOf(server, sharedKey) }));
  const shared: Picks = new Map(own.flatMap(({ picks }) => [...picks]));
  const completed = own.map(({ server, picks }) => {
    const covered = [...picks.keys()].flatMap((key) => devicesFor(key, server.devices));
    const entries = [...shared].flatMap(([key, offer]): [string, Package][] => {
      const isFree = !devicesFor(key, server.devices).some((device) => covered.includes(device));
      const pick = picks.get(key) ?? (isFree && suits(server, key, offer) ? offer : undefined);
      return pick ? [[key, pick]] : [];
    });
    return { server, entries, isBehind: picks.size > 0 };
  });
  const groups = groupBy(completed, ({ entries }) => JSON.stringify(entries.map(([key, { path }]) => [key, path])));
  return [...groups.values()]
    .filter((group) => group.some(({ isBehind }) => isBehind))
    .sort((left, right) => right.length - left.length)
    .map((group) =>
      blockOf(
        group.map(({ server }) => server),
        group[0].entries,
        catalog,
      ),
    );
}

function blockOf(servers: readonly Judged[], picks: readonly [string, Package][], catalog: Catalog): Block {
  const needsHttp = servers.some(({ generation }) => generation < 9);
  const entries = picks.map(([key, offer]): [string, FirmwareEntry] => {
    const installed = servers.flatMap(({ devices }) => devicesFor(key, devices));
    const orNewer = installed.some(({ version }) => compareVersions(version, offer.version) === 1);
    return [key, { version: offer.version, ...(orNewer && { orNewer }), ...imageOf(offer, catalog, needsHttp) }];
  });
  const notes = entries.flatMap(([key, { image }], index) => {
    if (image === undefined)
      return `An iDRAC cannot fetch the image of ${key}. Download ${picks[index]?.[1].path}, and give its path as image.`;
    if (!isUrl(image)) return "These paths are of this machine. To share the server file, start them at its folder.";
    return needsHttp && !image.startsWith("http:")
      ? "An iDRAC8 fetches only by HTTP. Download each image, and give its path in place of the URL."
      : [];
  });
  return {
    model: servers[0]?.model ?? "",
    servers: servers.map(({ name }) => name),
    firmware: Object.fromEntries(entries),
    notes: [...new Set(notes)],
  };
}

/** A local repository has its files beside the catalog. A login in `baseLocation` is left out. */
function imageOf(offer: Package, catalog: Catalog, needsHttp: boolean): Pick<FirmwareEntry, "image" | "sha256"> {
  const parts = offer.path.split("/").filter(Boolean);
  if (parts.includes("..")) return {};
  const { sha256 } = offer;
  const { baseLocation, protocols } = catalog;
  if (LOCAL.test(baseLocation)) return { image: resolve(dirname(catalog.path), ...parts), ...(sha256 && { sha256 }) };
  const [scheme, place = ""] = describeImage(isUrl(baseLocation) ? baseLocation : `none://${baseLocation}`).split(
    "://",
  );
  const offered = isUrl(baseLocation) ? [scheme?.toLowerCase()] : protocols.length > 0 ? protocols : ["https"];
  const protocol = [...(needsHttp ? ["http"] : []), ...PROTOCOLS].find((each) => offered.includes(each));
  const url = [`${protocol}:/`, place.replace(/\/+$/, ""), ...parts.map(encodeURIComponent)].join("/");
  return protocol === undefined ? {} : { image: url };
}

export function blocksOf(servers: readonly Judged[], catalog: Catalog): Block[] {
  const judged = servers.filter(({ notJudged }) => notJudged === undefined);
  const models = groupBy(judged, ({ model, systemId }) => `${systemId} ${model}`);
  return [...models.values()].flatMap((model) => blocksOfModel(model, catalog));
}
