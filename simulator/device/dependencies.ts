/** How attributes lock, hide and overwrite one another. A BIOS registry replaces this table where one is given. */
import { BIOS, type Dependency, type Device, type Term } from "./device";

interface Row {
  readonly names: RegExp;
  /** In a term's name, `$1` is the first group of `names`. */
  readonly dependency: Dependency;
  /** Not true of every model, so it is dropped where the server's own export contradicts it. */
  readonly variesByModel?: boolean;
}

const is = (name: string, value: string): Term[] => [{ name, is: "EQU", value }];
const isNot = (name: string, value: string): Term[] => [{ name, is: "NEQ", value }];

function locked(names: RegExp, when: Term[]): Row {
  return { names, dependency: { effect: "locked", when } };
}

function hidden(names: RegExp, when: Term[]): Row {
  return { names, dependency: { effect: "hidden", when }, variesByModel: true };
}

/** What each system profile writes over the attributes that it locks. */
const SYSTEM_PROFILES = {
  PerfOptimized: { ProcPwrPerf: "MaxPerf", ProcC1E: "Disabled", ProcCStates: "Disabled" },
  PerfPerWattOptimizedDapc: { ProcPwrPerf: "SysDbpm", ProcC1E: "Enabled", ProcCStates: "Enabled" },
  PerfPerWattOptimizedOs: { ProcPwrPerf: "OsDbpm", ProcC1E: "Enabled", ProcCStates: "Enabled" },
};

const BIOS_ROWS: readonly Row[] = [
  locked(
    /^(ProcPwrPerf|MemFrequency|ProcTurboMode|ProcC1E|ProcCStates|UncoreFrequency(?:Compute|IO))$/,
    isNot("SysProfile", "Custom"),
  ),
  locked(/^((?:Pxe|Http)Dev\d+)(?:Interface|Protocol|VlanEnDis|Uri)$/, isNot("$1EnDis", "Enabled")),
  hidden(/^(BiosBootSeq|HddSeq)$/, isNot("BootMode", "Bios")),
  hidden(/^UefiBootSeq$|^(Pxe|Http|Iscsi)Dev\d/, isNot("BootMode", "Uefi")),
  hidden(/^(PrmrrSize|EpochUpdate)$/, is("IntelSgx", "Off")),
  ...Object.entries(SYSTEM_PROFILES).flatMap(([profile, values]) =>
    Object.entries(values).map(([name, value]): Row => ({
      names: new RegExp(`^${name}$`),
      dependency: { effect: "forced", value, when: is("SysProfile", profile) },
    })),
  ),
];

const PORT_ROWS: readonly Row[] = [
  { ...locked(/^NumberVFAdvertised$/, is("VirtualizationMode", "NONE")), variesByModel: true },
];

/** `isContradicted` says whether the server's export shows that a dependency is not true there. */
export function usualDependencies(
  fqdd: string,
  name: string,
  isContradicted: (dependency: Dependency) => boolean = () => false,
): Dependency[] | undefined {
  const rows = fqdd === BIOS ? BIOS_ROWS : fqdd.startsWith("NIC.") ? PORT_ROWS : [];
  const dependencies = rows.flatMap(({ names, dependency, variesByModel }) => {
    const match = names.exec(name);
    if (!match) return [];
    const when = dependency.when.map((term) => ({ ...term, name: term.name.replace("$1", match[1] ?? "") }));
    return variesByModel && isContradicted({ ...dependency, when }) ? [] : [{ ...dependency, when }];
  });
  return dependencies.length > 0 ? dependencies : undefined;
}

function dependenciesOf(device: Device, fqdd: string, name: string): readonly Dependency[] {
  return device.components.get(fqdd)?.slots.get(name)?.dependencies ?? [];
}

/** The attribute's dependencies whose terms are true now. */
export function inForce(device: Device, fqdd: string, name: string): Dependency[] {
  return dependenciesOf(device, fqdd, name).filter(({ when }) => device.holds(fqdd, when));
}

export function isLocked(device: Device, fqdd: string, name: string): boolean {
  const slot = device.components.get(fqdd)?.slots.get(name);
  if (slot?.isAlwaysLocked) return true;
  return slot?.dependencies?.some(({ effect, when }) => effect === "locked" && device.holds(fqdd, when)) ?? false;
}

/** The attributes that this one depends on. */
export function mastersOf(device: Device, fqdd: string, name: string): string[] {
  return dependenciesOf(device, fqdd, name).flatMap(({ when }) => when.map((term) => term.name));
}

/** The dependency that keeps the attribute from taking this value now, if any. */
export function obstacleTo(device: Device, fqdd: string, name: string, value: string): Dependency | undefined {
  return inForce(device, fqdd, name).find((dependency) => {
    if (dependency.effect === "forced") return dependency.value !== value;
    return dependency.effect !== "narrowed" || !dependency.choices.includes(value);
  });
}

/** Writes the values that follow from a change of `master`, and those that follow from them. */
export function forceDependents(device: Device, fqdd: string, master: string, done = new Set([master])): void {
  for (const [name, { dependencies }] of device.components.get(fqdd)?.slots ?? []) {
    if (!dependencies || done.has(name) || !mastersOf(device, fqdd, name).includes(master)) continue;
    const old = device.stored(fqdd, name) ?? "";
    const rules = inForce(device, fqdd, name);
    const choices = rules.find((rule) => rule.effect === "narrowed")?.choices ?? [old];
    const value = rules.find((rule) => rule.effect === "forced")?.value ?? (choices.includes(old) ? old : choices[0]);
    if (value === undefined || value === old) continue;
    device.set(fqdd, name, value);
    forceDependents(device, fqdd, name, new Set([...done, name]));
  }
}
