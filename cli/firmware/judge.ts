/** What a catalog says about each device of a server. */
import { compareVersions, type Device, followsIdrac, isMet, isUnknownVersion } from "../../provider/core";
import type { Catalog, Dependency, Package, Target } from "./catalog";
import type { Inventory } from "./rack";

/** An iDRAC takes only packages for Windows, whatever the host runs. The better first. */
const FORMATS = ["LW64", "LWXP"];
/** Drivers and programs for the host are in no inventory. */
const TYPES = ["BIOS", "FRMW", "APAC"];
/** By `Criticality`. The most urgent first. */
const URGENCY_OF = [
  ["2", "urgent"],
  ["1", "recommended"],
  ["3", "optional"],
] as const;

export const URGENCIES = [...URGENCY_OF.map(([, urgency]) => urgency), "not stated"] as const;

export interface Behind {
  readonly status: "behind";
  readonly newest: string;
  readonly urgency: (typeof URGENCIES)[number];
  /** The newest that can be installed now. */
  readonly pick?: Package;
  /** Why that is not the newest of all. */
  readonly reason?: string;
}

export type Verdict =
  Behind | { readonly status: "current" } | { readonly status: "notJudged"; readonly reason: string };

export interface Judged extends Inventory {
  /** Why no device was judged. */
  readonly notJudged?: string;
  /** It lacks the Lifecycle Controller, which comes with the iDRAC. */
  readonly verdicts: ReadonlyMap<Device, Verdict>;
}

interface Match {
  readonly offer: Package;
  readonly targets: readonly Target[];
}

const isInstallable = ({ format }: Package): boolean => FORMATS.includes(format);
const notJudged = (reason: string): Verdict => ({ status: "notJudged", reason });

/** Servers of one model share its packages, and identical devices their matches. */
export function judgeAll(servers: readonly Inventory[], catalog: Catalog): Judged[] {
  const models = new Map<number, { offers: Package[]; matches: Map<string, Match[]> }>();
  return servers.map((server) => {
    const without = (reason: string): Judged => ({ ...server, notJudged: reason, verdicts: new Map() });
    const systemId = server.systemId ?? systemIdByName(server.model, catalog);
    if (systemId === undefined)
      return without("the iDRAC does not tell its system id, and the model's name does not give one in this catalog");
    const model = models.get(systemId) ?? { offers: offersFor(systemId, catalog), matches: new Map<string, Match[]>() };
    models.set(systemId, model);
    if (model.offers.length === 0)
      return without(`the catalog has no firmware for this model (system id ${showSystemId(systemId)})`);
    if (!model.offers.some(isInstallable))
      return without("the catalog has only Linux packages for this model, and an iDRAC installs only Windows packages");

    const verdicts = new Map<Device, Verdict>();
    for (const device of server.devices.filter((each) => !followsIdrac(each))) {
      const identity = JSON.stringify([device.componentId, device.pci]);
      const matches = model.matches.get(identity) ?? matchesFor(device, model.offers);
      model.matches.set(identity, matches);
      verdicts.set(device, judge(device, matches, { ...server, systemId }));
    }
    return { ...server, systemId, verdicts };
  });
}

export function showSystemId(systemId: number): string {
  return systemId.toString(16).toUpperCase().padStart(4, "0");
}

/** Only a whole name that stands for one id: `R740` is not `R740xd`. */
function systemIdByName(model: string, { systemIds }: Catalog): number | undefined {
  const name = model.trim().toUpperCase();
  const [id, other] = systemIds.get(name.replace(/^POWEREDGE\s+/, "")) ?? systemIds.get(name) ?? [];
  return other === undefined ? id : undefined;
}

function offersFor(systemId: number, { packages }: Catalog): Package[] {
  return packages.filter(
    ({ systemIds, type, path, version }) => systemIds.includes(systemId) && TYPES.includes(type) && path && version,
  );
}

/** By component id or all four PCI ids. A package for every card with the same chip counts only if there is no other. */
function matchesFor({ componentId, pci }: Device, offers: readonly Package[]): Match[] {
  const chip = `${pci?.vendor}:${pci?.device}`;
  const card = `${chip}:${pci?.subVendor ?? ""}:${pci?.subDevice ?? ""}`;
  const alike = [`${chip}::`, `${chip}:${pci?.subVendor ?? ""}:`];
  const by = (fits: (target: Target) => boolean): Match[] =>
    offers.map((offer) => ({ offer, targets: offer.targets.filter(fits) })).filter(({ targets }) => targets.length > 0);
  const exact = by((target) => target.componentId === componentId || target.pci.includes(card));
  return exact.length > 0 ? exact : by((target) => alike.some((ids) => target.pci.includes(ids)));
}

function judge({ version, componentId, pci, isFixed }: Device, matches: readonly Match[], server: Inventory): Verdict {
  if (componentId === undefined && pci === undefined) return notJudged("the inventory has no id for the device");
  if (matches.length === 0) return notJudged("the catalog has no package for the device");
  if (isUnknownVersion(version)) return notJudged("the inventory does not tell the version");
  const that = (order: number | undefined): Match[] =>
    matches.filter(({ offer }) => compareVersions(offer.version, version) === order);

  const newer = that(1)
    .filter(({ offer }) => isInstallable(offer))
    .sort(({ offer: left }, { offer: right }) => betterFirst(left, right));
  const [newest] = newer;
  if (newest !== undefined) {
    const criticalities = newer.map(({ offer }) => offer.criticality);
    const unmet = unmetOf(newest, server).map((dependency) => describeDependency(dependency, server));
    const urgency = URGENCY_OF.find(([value]) => criticalities.includes(value))?.[1] ?? "not stated";
    const behind = { status: "behind", newest: newest.offer.version, urgency } as const;
    if (isFixed) return { ...behind, reason: "the iDRAC says that it cannot update the device" };
    return {
      ...behind,
      pick: newer.find((match) => unmetOf(match, server).length === 0)?.offer,
      ...(unmet.length > 0 && { reason: `${newest.offer.version} needs ${[...new Set(unmet)].join(" and ")} first` }),
    };
  }
  if (that(1).length > 0) return notJudged("the newer packages are for Linux, which an iDRAC cannot install");
  // What was released before the installed version is not newer, however it is spelt.
  const unordered = that(undefined).filter(
    ({ offer }) => !that(0).some((same) => offer.released < same.offer.released),
  );
  const versions = [...new Set(unordered.map(({ offer }) => offer.version))].join(", ");
  return versions === "" ? { status: "current" } : notJudged(`${version} and the catalog's ${versions} have no order`);
}

function betterFirst(left: Package, right: Package): number {
  return (
    (compareVersions(right.version, left.version) ?? 0) ||
    FORMATS.indexOf(left.format) - FORMATS.indexOf(right.format) ||
    right.released - left.released ||
    0
  );
}

/** What the inventory does not show is not met. */
function unmetOf({ targets }: Match, { systemId = 0, devices }: Inventory): Dependency[] {
  return targets
    .flatMap(({ dependencies }) => dependencies)
    .filter(({ systemIds }) => systemIds.length === 0 || systemIds.includes(systemId))
    .filter(({ componentId, version }) => {
      const needed = devices.filter((device) => device.componentId === componentId);
      return needed.length === 0 || !needed.every((device) => isMet({ version, orNewer: true }, device.version));
    });
}

function describeDependency({ componentId, version }: Dependency, { devices }: Inventory): string {
  return `${devices.find((device) => device.componentId === componentId)?.name ?? `component ${componentId}`} ${version}`;
}
