interface ComponentRule {
  /** The component type that covers it, as an export's `Target` spells it. */
  readonly type: string;
  readonly fqdd: RegExp;
  /** Its values apply at once. Everything else waits for the host to restart. */
  readonly live?: boolean;
  /** It holds actions that restart the host all the same: firmware updates, deploying a system, resetting the BIOS. */
  readonly hasRestartingActions?: boolean;
}

/** With the entries that stand for disk rules. */
const STORAGE = /^((RAID|NonRAID|BOSS|AHCI|PCIeSSD|PCIeExtender|Disk|Enclosure|virtualDisks)\.|otherDisks$)/i;

const COMPONENTS: readonly ComponentRule[] = [
  { type: "IDRAC", fqdd: /^iDRAC\./, live: true },
  { type: "System", fqdd: /^System\./, live: true, hasRestartingActions: true },
  { type: "LifecycleController", fqdd: /^LifecycleController\./, live: true, hasRestartingActions: true },
  { type: "EventFilters", fqdd: /^EventFilters\./, live: true },
  { type: "SupportAssist", fqdd: /^SupportAssist\./, live: true },
  { type: "BIOS", fqdd: /^BIOS\./ },
  { type: "NIC", fqdd: /^NIC\./ },
  { type: "FC", fqdd: /^FC\./ },
  { type: "InfiniBand", fqdd: /^InfiniBand\./ },
  { type: "RAID", fqdd: STORAGE },
  { type: "AHCI", fqdd: /(^|:)AHCI\./ },
  { type: "PCIeSSD", fqdd: /(^|:)PCIe(SSD|Extender)\.|^Disk\.Bay\.\d+:Enclosure[^:]*$/ },
];

export const IDRAC_FQDD = "iDRAC.Embedded.1";
export const COMPONENT_TYPES: readonly string[] = ["ALL", ...COMPONENTS.map(({ type }) => type)];

export function isStorage(fqdd: string): boolean {
  return STORAGE.test(fqdd);
}

export function isVirtualDisk(fqdd: string): boolean {
  return fqdd.startsWith("Disk.Virtual.");
}

/** The last part of a storage FQDD names its controller. */
export function controllerOf(fqdd: string): string {
  return fqdd.slice(fqdd.lastIndexOf(":") + 1);
}

/** The components that have the commands and passwords which an export may leave out. The first row that fits decides. */
const HOMES: readonly { readonly name: RegExp; readonly types: readonly string[] }[] = [
  { name: /^(LCAttributes|OSD)\./i, types: ["LifecycleController"] },
  { name: /(^|#)RepositoryUpdate$|^(LCD|ServerPwr\w*)\./i, types: ["System"] },
  { name: /#SystemErase$/i, types: ["IDRAC", "System", "LifecycleController"] },
  { name: /#/, types: ["IDRAC"] },
  { name: /^RAID|^Cryptographic|ControllerKey$/i, types: ["RAID"] },
  { name: /SecureErase$/i, types: ["RAID", "BIOS"] },
  { name: /^BlnkLeds$/i, types: ["NIC", "FC", "InfiniBand"] },
  { name: /./, types: ["BIOS"] },
];

/** Whether a server can have this command or password in this component, although its export does not show it. */
export function isAtHome(fqdd: string, name: string): boolean {
  return HOMES.find((home) => home.name.test(name))?.types.some((type) => targetCovers(type, fqdd)) ?? false;
}

const ON_EVERY_SERVER = /^(BIOS\.Setup\.1-1|(iDRAC|System|LifecycleController)\.Embedded\.1)$/;

/** Whether every server has this component, which is not among these. Firmware differs in its groups of event filters. */
export function isLackedInError(fqdd: string, exported: readonly string[]): boolean {
  const isFilter = (each: string): boolean => targetCovers("EventFilters", each);
  return isFilter(fqdd) ? !exported.some(isFilter) : ON_EVERY_SERVER.test(fqdd) && !exported.includes(fqdd);
}

export function isWithin(fqdd: string, place: string): boolean {
  return fqdd === place || fqdd.endsWith(`:${place}`);
}

export function needsRestart(fqdd: string): boolean {
  return !COMPONENTS.some((rule) => rule.live && rule.fqdd.test(fqdd));
}

/** A component type in any letter case, spelt as on the wire. */
export function asComponentType(target: string): string | undefined {
  return COMPONENT_TYPES.find((type) => type.toLowerCase() === target.toLowerCase());
}

/** Whether some profile could restart the host when imported with this target. */
export function targetMayRestart(target: string): boolean {
  const rule = COMPONENTS.find(({ type, fqdd }) => type === asComponentType(target) || fqdd.test(target));
  return !rule?.live || rule.hasRestartingActions === true;
}

export function targetCovers(target: string, fqdd: string): boolean {
  const type = asComponentType(target);
  if (type === undefined) return isWithin(fqdd, target);
  return type === "ALL" || COMPONENTS.some((rule) => rule.type === type && rule.fqdd.test(fqdd));
}

/** An empty list covers everything. */
export function isTargeted(targets: readonly string[], fqdd: string): boolean {
  return targets.length === 0 || targets.some((target) => targetCovers(target, fqdd));
}

/** A component type is valid even where it covers nothing; an FQDD must cover one of these components. */
export function isValidTarget(target: string, fqdds: readonly string[]): boolean {
  return asComponentType(target) !== undefined || fqdds.some((fqdd) => targetCovers(target, fqdd));
}

/** The narrowest targets that are sure to export these components. An FQDD may be a pattern. */
export function exportTargets(fqdds: Iterable<string>): string[] {
  const targets = new Set<string>();
  for (const fqdd of new Set(fqdds)) {
    // Whether `RAID` covers BOSS, AHCI and NVMe devices differs by firmware.
    const isCertain = isStorage(fqdd) ? controllerOf(fqdd).startsWith("RAID.") : !/^\w*\*/.test(fqdd);
    const type = COMPONENTS.find((rule) => rule.fqdd.test(fqdd))?.type;
    if (type === undefined || !isCertain) return ["ALL"];
    targets.add(type);
  }
  return targets.size === 0 ? ["ALL"] : [...targets];
}
