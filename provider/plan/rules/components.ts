interface ComponentRule {
  /** The `Target` shorthand that covers it. */
  readonly shorthand: string;
  readonly fqdd: RegExp;
  /** Its values apply at once. Everything else waits for the host to restart. */
  readonly live?: boolean;
  /** It holds actions that restart the host all the same: firmware updates, deploying a system, resetting the BIOS. */
  readonly hasRestartingActions?: boolean;
}

const STORAGE = /^(RAID|NonRAID|BOSS|AHCI|PCIeSSD|PCIeExtender|Disk|Enclosure)\./i;

const COMPONENTS: readonly ComponentRule[] = [
  { shorthand: "IDRAC", fqdd: /^iDRAC\./, live: true },
  { shorthand: "System", fqdd: /^System\./, live: true, hasRestartingActions: true },
  { shorthand: "LifecycleController", fqdd: /^LifecycleController\./, live: true, hasRestartingActions: true },
  { shorthand: "EventFilters", fqdd: /^EventFilters\./, live: true },
  { shorthand: "SupportAssist", fqdd: /^SupportAssist\./, live: true },
  { shorthand: "BIOS", fqdd: /^BIOS\./ },
  { shorthand: "NIC", fqdd: /^NIC\./ },
  { shorthand: "FC", fqdd: /^FC\./ },
  { shorthand: "InfiniBand", fqdd: /^InfiniBand\./ },
  { shorthand: "RAID", fqdd: STORAGE },
  { shorthand: "AHCI", fqdd: /(^|:)AHCI\./ },
  { shorthand: "PCIeSSD", fqdd: /(^|:)PCIe(SSD|Extender)\.|^Disk\.Bay\.\d+:Enclosure[^:]*$/ },
];

export const IDRAC_FQDD = "iDRAC.Embedded.1";
export const SHORTHANDS: readonly string[] = ["ALL", ...COMPONENTS.map(({ shorthand }) => shorthand)];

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

export function isWithin(fqdd: string, place: string): boolean {
  return fqdd === place || fqdd.endsWith(`:${place}`);
}

export function needsRestart(fqdd: string): boolean {
  return !COMPONENTS.some((rule) => rule.live && rule.fqdd.test(fqdd));
}

/** A shorthand in any letter case, spelt as on the wire. */
export function asShorthand(target: string): string | undefined {
  return SHORTHANDS.find((shorthand) => shorthand.toLowerCase() === target.toLowerCase());
}

/** Whether some profile could restart the host when imported with this target. */
export function targetMayRestart(target: string): boolean {
  const rule = COMPONENTS.find(({ shorthand, fqdd }) => shorthand === asShorthand(target) || fqdd.test(target));
  return !rule?.live || rule.hasRestartingActions === true;
}

export function targetCovers(target: string, fqdd: string): boolean {
  const shorthand = asShorthand(target);
  if (shorthand === undefined) return isWithin(fqdd, target);
  return shorthand === "ALL" || COMPONENTS.some((rule) => rule.shorthand === shorthand && rule.fqdd.test(fqdd));
}

/** A shorthand is valid even where it covers nothing; an FQDD must cover one of these components. */
export function isValidTarget(target: string, fqdds: readonly string[]): boolean {
  return asShorthand(target) !== undefined || fqdds.some((fqdd) => targetCovers(target, fqdd));
}

/** The narrowest targets that are sure to export these components. */
export function exportTargets(fqdds: Iterable<string>): string[] {
  const targets = new Set<string>();
  for (const fqdd of new Set(fqdds)) {
    // Whether `RAID` covers BOSS, AHCI and NVMe devices differs by firmware.
    const isCertain = !isStorage(fqdd) || controllerOf(fqdd).startsWith("RAID.");
    const shorthand = COMPONENTS.find((rule) => rule.fqdd.test(fqdd))?.shorthand;
    if (shorthand === undefined || !isCertain) return ["ALL"];
    targets.add(shorthand);
  }
  return targets.size === 0 ? ["ALL"] : [...targets];
}
