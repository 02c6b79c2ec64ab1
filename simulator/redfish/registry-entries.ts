/** The content of each registry: a dump's, or one made from the device's own attributes and rules. */
import { inForce, isLocked } from "../device/dependencies";
import { BIOS, type Dependency, type Slot } from "../device/device";
import type { Registry, RegistryEntry } from "../device/dump";
import { profileName, redfishName } from "../device/names";
import { type ChoiceRule, numbersOf, ruleFor } from "../device/values";
import type { Server } from "../server";
import { bootSourcesOf, MANAGER_COMPONENTS, redfishSlots } from "./attributes";

type Choices = NonNullable<RegistryEntry["Value"]>;

/** Display name and help, for the settings whose names do not say what they are. */
const DESCRIPTIONS: Readonly<Record<string, readonly [string, string]>> = {
  LogicalProc: ["Logical Processor", "Runs two threads on each core. Intel calls this Hyper-Threading."],
  ProcVirtualization: ["Virtualization Technology", "Lets a hypervisor use the processor's virtualization features."],
  SriovGlobalEnable: ["SR-IOV Global Enable", "Lets the BIOS set up Single Root I/O Virtualization devices."],
  SysProfile: ["System Profile", "Chooses a set of power and performance settings. Custom unlocks each of them."],
  ProcPwrPerf: ["CPU Power Management", "Chooses what controls the processor's speed."],
  EmbSata: ["Embedded SATA", "Sets the mode of the built-in SATA controller."],
  AcPwrRcvry: ["AC Power Recovery", "Decides whether the host starts when power returns."],
  NumberVFAdvertised: ["PCI Virtual Functions Advertised", "Sets how many SR-IOV functions the port offers."],
  "Time.1#Timezone": ["Time Zone String", "Sets the iDRAC's time zone."],
  "SysLog.1#SysLogEnable": ["Remote Syslog Enable", "Sends the iDRAC's log to remote syslog servers."],
};

/** BIOS choices whose display name differs from the name that a profile uses. */
const CHOICE_LABELS: Readonly<Record<string, string>> = {
  Uefi: "UEFI",
  Bios: "BIOS",
  PerfOptimized: "Performance",
  PerfPerWattOptimizedDapc: "Performance Per Watt (DAPC)",
  PerfPerWattOptimizedOs: "Performance Per Watt (OS)",
  MaxPerf: "Maximum Performance",
  AhciMode: "AHCI Mode",
  RaidMode: "RAID Mode",
};

const PROPERTIES = { hidden: "Hidden", locked: "ReadOnly", forced: "CurrentValue", narrowed: "Value" } as const;

function namedChoices({ choices }: ChoiceRule): Choices {
  return choices.map((name) => ({ ValueName: name, ValueDisplayName: CHOICE_LABELS[name] ?? name }));
}

/** The manager's registry has a number as each choice's name, and the profile's spelling as its display name. */
function numberedChoices(rule: ChoiceRule): Choices {
  return numbersOf(rule).map((number, place) => ({ ValueName: number, ValueDisplayName: rule.choices[place] }));
}

function entryOf(name: string, slot: Slot, listChoices: typeof namedChoices): RegistryEntry {
  const words = name.replace(/^.*#/, "").replace(/([a-z\d])([A-Z])/g, "$1 $2");
  const [DisplayName, HelpText] = DESCRIPTIONS[name] ?? [words, null];
  const isSecret = slot.kind === "secret";
  const common = { AttributeName: redfishName(name), CurrentValue: null, DisplayName, HelpText, WriteOnly: isSecret };
  const rule = ruleFor(name, slot);
  if (isSecret || "accepts" in rule)
    return { ...common, Type: isSecret ? "Password" : "String", MinLength: 0, MaxLength: 1024 };
  if ("min" in rule) return { ...common, Type: "Integer", LowerBound: rule.min, UpperBound: rule.max };
  return { ...common, Type: "Enumeration", Value: listChoices(rule) };
}

function ruleOf(name: string, dependency: Dependency): Registry["RegistryEntries"]["Dependencies"][number] {
  const MapFrom = dependency.when.map((term) => ({
    MapFromAttribute: term.name,
    MapFromCondition: term.is,
    MapFromProperty: "CurrentValue",
    MapFromValue: term.value,
  }));
  const MapToValue =
    "choices" in dependency ? namedChoices(dependency) : "value" in dependency ? dependency.value : true;
  const Dependency = { MapFrom, MapToAttribute: name, MapToProperty: PROPERTIES[dependency.effect], MapToValue };
  return { Type: "Map", DependencyFor: name, Dependency };
}

function ownRegistry({ device }: Server, fqdd: string): Registry {
  const slots = redfishSlots(device, fqdd);
  const Attributes = slots.map(([name, slot]) => ({
    ...entryOf(name, slot, namedChoices),
    Immutable: slot.kind === "readOnly",
    ResetRequired: true,
  }));
  const Dependencies = slots.flatMap(([name, { dependencies = [] }]) => dependencies.map((each) => ruleOf(name, each)));
  return { RegistryEntries: { Attributes, Dependencies, Menus: [] } };
}

function presentChoices(listed: Choices, { rule }: Slot, dependencies: readonly Dependency[]): Choices {
  const narrowed = dependencies.find((dependency) => dependency.effect === "narrowed");
  const isForced = dependencies.some(({ effect }) => effect === "forced");
  const names = narrowed?.choices ?? (!isForced && rule && "choices" in rule ? rule.choices : undefined);
  if (!names) return listed;
  return namedChoices({ choices: names }).map(
    (choice) => listed.find(({ ValueName }) => ValueName === choice.ValueName) ?? choice,
  );
}

/** The registry of the BIOS or of a port. Its flags and choices follow the present values. */
export function componentRegistry(server: Server, fqdd: string): Registry {
  const { device, dump, isLockedDown, serviceTag } = server;
  const registry = dump?.components.get(fqdd)?.registry ?? ownRegistry(server, fqdd);
  const Attributes = registry.RegistryEntries.Attributes.map((entry) => {
    const name = profileName(entry.AttributeName);
    const slot = device.components.get(fqdd)?.slots.get(name);
    if (!slot || /^Old\w+Password$/.test(name)) return { ...entry, Hidden: true };
    return {
      ...entry,
      Hidden: !device.slot(fqdd, name),
      ReadOnly: isLockedDown || slot.kind === "readOnly" || isLocked(device, fqdd, name),
      Value: entry.Value && presentChoices(entry.Value, slot, inForce(device, fqdd, name)),
    };
  });
  const system = {
    FirmwareVersion: device.get(BIOS, "SystemBiosVersion"),
    ProductName: device.seed.model,
    SystemId: serviceTag,
  };
  return { ...registry, RegistryEntries: { ...registry.RegistryEntries, Attributes }, SupportedSystems: [system] };
}

/** One registry for the iDRAC, the System and the Lifecycle Controller. */
export function managerRegistry({ device, dump, firmware }: Server): Registry {
  const fqdds = [...MANAGER_COMPONENTS.keys()];
  const dumped = fqdds.map((fqdd) => dump?.components.get(fqdd)?.registry).find(Boolean);
  if (dumped) return dumped;
  const Attributes = fqdds.flatMap((fqdd) =>
    redfishSlots(device, fqdd).map(([name, slot]) => ({
      ...entryOf(name, slot, numberedChoices),
      Id: `${fqdd}#${name}`,
      Hidden: false,
      Readonly: slot.kind === "readOnly",
    })),
  );
  const system = { FirmwareVersion: firmware.version, ProductName: "Integrated Dell Remote Access Controller" };
  return { RegistryEntries: { Attributes, Dependencies: [], Menus: [] }, SupportedSystems: [system] };
}

export function bootSourcesRegistry({ device }: Server): Registry {
  const Attributes = bootSourcesOf(device).map(([list, entries]) => ({
    AttributeName: list,
    DisplayName: list,
    Entry: entries.map((entry) => ({ ...entry, Enabled: null, Index: null })),
    Hidden: false,
    ReadOnly: false,
    Type: "OrderedList",
  }));
  return { RegistryEntries: { Attributes, Dependencies: [] } };
}
