/** Shorthands by their spelling on the wire, with the top-level FQDDs that each selects. */
export const SHORTHANDS: Readonly<Record<string, RegExp>> = {
  ALL: /^/,
  IDRAC: /^iDRAC\./,
  BIOS: /^BIOS\./,
  NIC: /^NIC\./,
  RAID: /^(RAID|NonRAID|BOSS|AHCI|Disk|Enclosure|PCIeSSD|PCIeExtender)\./,
  FC: /^FC\./,
  InfiniBand: /^InfiniBand\./,
  SupportAssist: /^SupportAssist\./,
  EventFilters: /^EventFilters\./,
  System: /^System\./,
  LifecycleController: /^LifecycleController\./,
  AHCI: /^AHCI\./,
  PCIeSSD: /^(PCIeSSD|Disk)\./,
};

function shorthand(target: string): RegExp | undefined {
  return Object.entries(SHORTHANDS).find(([name]) => name.toLowerCase() === target.toLowerCase())?.[1];
}

/** A shorthand, or something shaped like an FQDD. */
export function isTarget(target: string): boolean {
  return shorthand(target) !== undefined || /^\w+\.\w+\.\S+$/.test(target);
}

/** Whether the targets select a top-level component. Naming a disk selects its controller. */
export function selects(targets: readonly string[], fqdd: string): boolean {
  return targets.some(
    (target) => shorthand(target)?.test(fqdd) ?? `:${target}`.toLowerCase().endsWith(`:${fqdd.toLowerCase()}`),
  );
}
