/** The devices that have firmware. Names and numbers follow those of real inventories. */
import picomatch from "picomatch";
import { BIOS, type Device } from "../device/device";
import type { Generation } from "../firmware";
import type { FirmwareDevice } from "../record";

export const IDRAC_PART = "iDRAC.Embedded.1-1";
export const LIFECYCLE_PART = "USC.Embedded.1:LC.Embedded.1";
export const CPLD_PART = "CPLD.Embedded.1";

const ALIASES: ReadonlyMap<string, string> = new Map([
  ["bios", BIOS],
  ["idrac", IDRAC_PART],
  ["cpld", CPLD_PART],
]);

type Row = readonly [name: string, componentId: string, version: string, pci?: string];

/** The versions of the first three are the server's own. */
const IN_EVERY_SERVER: Readonly<Record<string, Row>> = {
  [BIOS]: ["BIOS", "159", ""],
  [IDRAC_PART]: ["Integrated Dell Remote Access Controller", "25227", ""],
  [LIFECYCLE_PART]: ["Lifecycle Controller", "28897", ""],
  [CPLD_PART]: ["System CPLD", "27763", "1.0.5"],
  "DriverPack.Embedded.1:LC.Embedded.1": ["Dell OS Driver Pack", "18981", "21.03.10"],
  "Diagnostics.Embedded.1:LC.Embedded.1": ["Dell 64 Bit uEFI Diagnostics", "25806", "4301A56"],
  "RAID.Backplane.Firmware.1": ["Backplane 1", "107649", "3.48"],
  "PSU.Slot.1": ["Power Supply.Slot.1", "108076", "00.2A.2B"],
  "PSU.Slot.2": ["Power Supply.Slot.2", "108076", "00.2A.2B"],
};

const CONTROLLERS: Readonly<Record<Generation, Row>> = {
  8: ["PERC H730 Mini", "101555", "25.5.8.0001", "1000:005D:1028:1F49"],
  9: ["PERC H755 Front", "108313", "52.21.0-4606", "1000:10E2:1028:1AE1"],
  10: ["PERC H965i Front", "110287", "8.8.0.0.18-26", "1000:00A5:1028:2115"],
};

/** The first that fits a component of the profile. `$1` is the pattern's first group. */
function componentRows(generation: Generation): readonly (readonly [RegExp, Row])[] {
  const port = " - 00:00:5E:00:53:0$1";
  return [
    [
      /^NIC\.Integrated\.\d+-(\d)-1$/,
      [`Broadcom Adv. Dual 25Gb Ethernet${port}`, "108089", "21.80.16.95", "14E4:16D7:14E4:4145"],
    ],
    [
      /^NIC\.Embedded\.(\d)-1-1$/,
      [`Broadcom Gigabit Ethernet BCM5720${port}`, "108255", "21.80.9", "14E4:165F:1028:08FF"],
    ],
    [
      /^NIC\.\w+\.\w+-(\d)(?:-1)?$/,
      [`Intel(R) Ethernet 25G 2P XXV710 Adapter${port}`, "0", "20.5.16", "8086:158B:8086:0009"],
    ],
    [/^RAID\.(?!Embedded)\w+\.\w+-\d+$/, CONTROLLERS[generation]],
    [/^BOSS\.[^:]+$/, ["BOSS-N1 Monolithic", "0", "2.1.13.2025", "1B4B:2241:1028:2113"]],
    [/^Disk\.Bay\.(\d+):.+$/, ["Disk $1 in Backplane 1 of Integrated RAID Controller 1", "108716", "DL69"]],
  ];
}

function partOf(fqdd: string, [name, componentId, version, pci]: Row): FirmwareDevice {
  return { fqdd, name, componentId, version, ...(pci && { pci }) };
}

export function partsOf(device: Device, generation: Generation): FirmwareDevice[] {
  const rows = componentRows(generation);
  const components = [...device.components.keys()].flatMap((fqdd) => {
    const [pattern, row] = rows.find(([candidate]) => candidate.test(fqdd)) ?? [];
    return pattern && row ? [{ ...partOf(fqdd, row), name: fqdd.replace(pattern, row[0]) }] : [];
  });
  return [...Object.entries(IN_EVERY_SERVER).map(([fqdd, row]) => partOf(fqdd, row)), ...components];
}

/** `key` is `BIOS`, `iDRAC`, `CPLD`, or a pattern for an FQDD or a name. */
export function isNamedBy(key: string, { fqdd, name }: FirmwareDevice): boolean {
  const wanted = ALIASES.get(key.toLowerCase()) ?? key;
  if (!wanted.includes("*")) return wanted === fqdd || wanted === name;
  const matches = picomatch(wanted.replace(/[()[\]{}]/g, "\\$&"), { nocase: true });
  return matches(fqdd) || matches(name);
}

/** Devices of one kind take the same image. */
export function kindOf({ componentId, pci, fqdd }: FirmwareDevice): string {
  return componentId === "0" ? (pci ?? fqdd) : componentId;
}

/** An application is stored on the iDRAC, and needs no restart. */
export function isApplication({ fqdd }: FirmwareDevice): boolean {
  return /:LC\.Embedded|^ServiceModule/.test(fqdd);
}

const INSTANCE_PREFIXES = [
  [/^BIOS/, "741__"],
  [/^(NIC|FC)/, "701__"],
  [/^CPLD/, "803__"],
  [/^RAID\.Backplane/, "314_C_"],
  [/^(RAID|BOSS|AHCI)/, "301_C_"],
  [/^Disk/, "304_C_"],
  [/^PSU/, "0x15__"],
] as const;

/** Dell's own key for a device's firmware, such as `DCIM:INSTALLED#741__BIOS.Setup.1-1`. */
export function instanceId({ fqdd }: FirmwareDevice, status = "Installed"): string {
  const prefix = INSTANCE_PREFIXES.find(([pattern]) => pattern.test(fqdd))?.[1] ?? "802__";
  return `DCIM:${status.toUpperCase()}#${fqdd === IDRAC_PART ? `${fqdd}#IDRACinfo` : prefix + fqdd}`;
}
