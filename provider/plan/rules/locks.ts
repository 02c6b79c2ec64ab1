/** What one value does to other attributes and components. For attributes, a server's own registry knows better. */
import type { Setting } from "../../profile/model";

export interface Lock {
  /** In the master's component. */
  readonly names: RegExp;
  /** `$1` stands for the first group of `names`. */
  readonly master: string;
  /** The lock holds while the master has one of these values, or while it has another than `unless`. */
  readonly when?: readonly string[];
  readonly unless?: string;
  /** By default the attribute is read-only. */
  readonly effect?: "hide" | { readonly setsTo: string };
  /** Not known of every model, so it blocks only what the export shows as closed too. */
  readonly mayVary?: boolean;
  /** It holds whatever an export shows. */
  readonly isSure?: boolean;
}

/** What each system profile writes over the attributes that it locks. */
const SYSTEM_PROFILES = {
  PerfOptimized: { ProcPwrPerf: "MaxPerf", ProcC1E: "Disabled", ProcCStates: "Disabled", ProcTurboMode: "Enabled" },
  PerfPerWattOptimizedDapc: {
    ProcPwrPerf: "SysDbpm",
    ProcC1E: "Enabled",
    ProcCStates: "Enabled",
    ProcTurboMode: "Enabled",
  },
  PerfPerWattOptimizedOs: {
    ProcPwrPerf: "OsDbpm",
    ProcC1E: "Enabled",
    ProcCStates: "Enabled",
    ProcTurboMode: "Enabled",
  },
};

const VARYING: readonly Lock[] = [
  { names: /^(ProcX2Apic|ProcAts|IntelTxt|KernelDmaProtection)$/, master: "ProcVirtualization", when: ["Disabled"] },
  { names: /^ProcX2Apic$/, master: "ProcVirtualization", when: ["Disabled"], effect: { setsTo: "Disabled" } },
  { names: /^IntelTxt$/, master: "ProcVirtualization", when: ["Disabled"], effect: { setsTo: "Off" } },
  { names: /^(IntelTxt|Tpm2\w+|TpmPpiBypass\w+)$/, master: "TpmSecurity", when: ["Off"] },
  { names: /^IntelTxt$/, master: "TpmSecurity", when: ["Off", "OnNoPbm"], effect: { setsTo: "Off" } },
  { names: /^(SecurityFreezeLock|WriteCache)$/, master: "EmbSata", when: ["Off", "RaidMode"] },
  {
    names: /^(SecurityFreezeLock|WriteCache)$/,
    master: "EmbSata",
    when: ["Off", "RaidMode"],
    effect: { setsTo: "Disabled" },
  },
  { names: /^SubNumaCluster$/, master: "NodeInterleave", when: ["Enabled"] },
  { names: /^SubNumaCluster$/, master: "NodeInterleave", when: ["Enabled"], effect: { setsTo: "Disabled" } },
  { names: /^IntelSgx$/, master: "MemoryEncryption", when: ["Disabled"], effect: { setsTo: "Off" } },
  { names: /^RDMANICModeOnPort$/, master: "VirtualizationMode", when: ["NPAR", "NPARSRIOV"], effect: "hide" },
  { names: /^(NumberVFAdvertised|NParEP)$/, master: "VirtualizationMode", when: ["NONE"] },
  { names: /^VLanId$/, master: "VLanMode", when: ["Disabled"] },
];

/** From the registries of the 13th to the 15th generation. */
const LOCKS: readonly Lock[] = [
  { names: /^ProcPwrPerf$/, master: "SysProfile", unless: "Custom", isSure: true },
  {
    names: new RegExp(
      "^(Mem(Frequency|PatrolScrub|RefreshRate)|Proc(TurboMode|C1E|CStates)|Energy(EfficientTurbo|PerformanceBias)|" +
        "UncoreFrequency|MonitorMwait|CollaborativeCpuPerfCtrl|CpuInterconnectBusLinkPower|PcieAspmL1)$",
    ),
    master: "SysProfile",
    unless: "Custom",
  },
  ...Object.entries(SYSTEM_PROFILES).flatMap(([profile, values]) =>
    Object.entries(values).map(([name, setsTo]): Lock => ({
      names: new RegExp(`^${name}$`),
      master: "SysProfile",
      when: [profile],
      effect: { setsTo },
    })),
  ),
  { names: /^(PxeDev\d+)Interface$/, master: "$1EnDis", unless: "Enabled", isSure: true },
  { names: /^(PxeDev\d+)(Protocol|Vlan\w+)$/, master: "$1EnDis", unless: "Enabled" },
  { names: /^(HttpDev\d+)(Interface|Protocol|Vlan\w+|Uri)$/, master: "$1EnDis", unless: "Enabled" },
  { names: /^(Pxe|Http)Dev\d/, master: "BootMode", unless: "Uefi", effect: "hide" },
  { names: /^SecureBoot(Policy|Mode)?$/, master: "BootMode", unless: "Uefi" },
  { names: /^HddFailover$/, master: "BootMode", unless: "Bios" },
  { names: /^(BootMode|ForceInt10)$/, master: "SecureBoot", unless: "Disabled" },
  { names: /^SecureBoot(Policy|Mode)?$/, master: "ForceInt10", unless: "Disabled" },
  { names: /^(PrmrrSize|SgxQos|SgxLeWr|SgxAutoRegistrationAgent)$/, master: "IntelSgx", when: ["Off"], effect: "hide" },
  { names: /^UsbEnableFrontPortsOnly$/, master: "UsbPorts", unless: "AllOffDynamic", effect: "hide" },
  { names: /^AcPwrRcvry(User)?Delay$/, master: "AcPwrRcvry", when: ["Off"] },
  ...VARYING.map((lock) => ({ ...lock, mayVary: true })),
];

/** The locks on this attribute, each with its master's name. */
export function locksOf(name: string): Lock[] {
  return LOCKS.flatMap((lock) => {
    const match = lock.names.exec(name);
    return match === null ? [] : { ...lock, master: lock.master.replace("$1", match[1] ?? "") };
  });
}

/** Whether the master, with this value, keeps the lock's attributes closed. */
export function holdsAt({ when = [], unless }: Lock, value: string): boolean {
  return when.includes(value) || (unless !== undefined && unless !== value);
}

/** What attributes that the boot mode hides usually have once they are shown. */
const USUAL_VALUES: readonly (readonly [names: RegExp, value: string])[] = [
  [/^PxeDev1EnDis$/, "Enabled"],
  [/^(Pxe|Http)Dev\d+(Vlan)?EnDis$/, "Disabled"],
  [/^(Pxe|Http)Dev\d+Protocol$/, "IPv4"],
];

export function usualValueOf(name: string): string | undefined {
  return USUAL_VALUES.find(([names]) => names.test(name))?.[1];
}

interface Removal {
  readonly master: RegExp;
  readonly value: RegExp;
  /** A pattern for FQDDs. `$1` stands for the master's first group, and `$port` for its port. */
  readonly components: string;
}

/** Values under which a server lacks whole components. No registry says that. The first row that fits decides. */
const REMOVALS: readonly Removal[] = [
  { master: /^VirtualizationMode$/, value: /^(none|sriov)$/i, components: "^$port-([2-9]|\\d\\d)$" },
  { master: /^NicPartitioning$/, value: /^disabled$/i, components: "^$port-([2-9]|\\d\\d)$" },
  { master: /^NParEP$/, value: /^disabled$/i, components: "^$port-([5-9]|\\d\\d)$" },
  { master: /^Slot(\d+)$/, value: /^disabled$/i, components: "\\.Slot\\.$1-[^:]*$" },
  { master: /^IntegratedNetwork(\d)$/, value: /^disabled(os)?$/i, components: "^NIC\\.Integrated\\.$1-" },
  { master: /^IntegratedRaid$/, value: /^disabled$/i, components: "(^|:)RAID\\.Integrated\\." },
  { master: /^EmbSata$/, value: /^off$/i, components: "(^|:)(RAID|AHCI)\\.Embedded\\." },
  { master: /^EmbSata$/, value: /^(ahcimode|atamode)$/i, components: "(^|:)RAID\\.Embedded\\." },
  { master: /^EmbSata$/, value: /^raidmode$/i, components: "(^|:)AHCI\\.Embedded\\." },
];

/** Matches the FQDDs of the components that a server lacks while it has this value. Undefined for most values. */
export function removedBy({ fqdd, name, value }: Setting): RegExp | undefined {
  const removal = REMOVALS.find((each) => each.master.test(name) && each.value.test(value));
  if (removal === undefined) return undefined;
  const port = (/^(\w+\.\w+\.\w+-\d+)-1$/.exec(fqdd)?.[1] ?? "none").replaceAll(".", "\\.");
  return new RegExp(removal.components.replace("$1", removal.master.exec(name)?.[1] ?? "").replace("$port", port));
}
