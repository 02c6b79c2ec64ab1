/** Which devices of an inventory a key of `firmware` means, and the other way round. */
import type { Device, Turn } from "./model";

interface Known {
  readonly componentId: string;
  /** The whole FQDD or the whole name, for an inventory with no such component id. */
  readonly label: RegExp;
}

const IDRAC: Known = {
  componentId: "25227",
  label: /^(?:iDRAC\.Embedded\.1(?:-1)?|Integrated (?:Dell )?Remote Access Controller|iDRAC ?\d*)$/i,
};
/** It has no image of its own: the iDRAC's holds it. */
const LIFECYCLE_CONTROLLER: Known = { componentId: "28897", label: /^Lifecycle Controller$/i };
const CPLD: Known = { componentId: "27763", label: /^(?:CPLD\.Embedded\.1|(?:System )?CPLD)$/i };

/** The keys that are no patterns. */
const NAMED: Readonly<Record<string, Known>> = {
  BIOS: { componentId: "159", label: /^(?:BIOS\.Setup\.1-1|(?:System )?BIOS)$/i },
  iDRAC: IDRAC,
  CPLD,
};

const PROGRAMMABLE_LOGIC = /CPLD|FPGA/i;
const MAC_ADDRESS = /\s*-?\s*(?:[0-9a-f]{2}:){5,}[0-9a-f]{2}.*$/i;
/** As in `OS COLLECTOR 1.1, OSC_1.1, A00`. */
const VERSION_IN_NAME = /(?: v?\d[\d.]*)?,.*$/;
const PLACE = /(?<=\b(?:Disk|Slot|Bay|Backplane)[ .])\d+/gi;

function hasLabel(device: Device, known: Known): boolean {
  return known.label.test(device.fqdd) || known.label.test(device.name.trim());
}

function is(device: Device, known: Known): boolean {
  return device.componentId === known.componentId || hasLabel(device, known);
}

/** Only `*` is special, since names hold brackets, slashes and plus signs. */
function fits(pattern: string, label: string): boolean {
  const text = label.trim().toLowerCase();
  const [first = "", ...others] = pattern.trim().toLowerCase().split("*");
  const last = others.pop();
  if (text === "" || !text.startsWith(first)) return false;
  if (last === undefined) return text === first;
  let end = first.length;
  for (const part of others) {
    const start = text.indexOf(part, end);
    if (start < 0) return false;
    end = start + part.length;
  }
  return text.slice(end).endsWith(last);
}

export function devicesFor(key: string, inventory: readonly Device[]): Device[] {
  const known = Object.entries(NAMED).find(([name]) => name.toLowerCase() === key.trim().toLowerCase())?.[1];
  if (known === undefined) return inventory.filter(({ fqdd, name }) => fits(key, fqdd) || fits(key, name));
  const numbered = inventory.filter(({ componentId }) => componentId === known.componentId);
  return numbered.length > 0 ? numbered : inventory.filter((device) => hasLabel(device, known));
}

export function turnOf(device: Device): Turn {
  if (is(device, IDRAC) || followsIdrac(device)) return "idrac";
  return is(device, CPLD) || PROGRAMMABLE_LOGIC.test(`${device.fqdd} ${device.name}`) ? "alone" : "host";
}

export function followsIdrac(device: Device): boolean {
  return is(device, LIFECYCLE_CONTROLLER);
}

/** The name without what differs between servers or between versions. */
export function lastingName({ name, version }: Device): string {
  const shorter = name.trim().replace(MAC_ADDRESS, "");
  return version !== "" && name.includes(version) ? shorter.replace(VERSION_IN_NAME, "") : shorter;
}

/** The same text for devices that take the same image, as far as an inventory tells. */
export function kindOf(device: Device): string {
  const { componentId, pci } = device;
  return componentId ?? (pci ? [pci.vendor, pci.device, pci.subVendor, pci.subDevice].join(":") : lastingName(device));
}

/**
 * A key for the device. Where one exists, it also means the identical devices, means no others, and still fits after
 * an update. For a key that several servers share, pass all their devices.
 */
export function keyFor(device: Device, inventory: readonly Device[]): string {
  const name = lastingName(device);
  const stem = name === device.name.trim() ? name : `${name}*`;
  const named = Object.keys(NAMED).find((key) => devicesFor(key, inventory).includes(device));
  if (named !== undefined) return named;
  const reach = (key: string): number => {
    const found = devicesFor(key, inventory);
    return found.includes(device) && found.every((other) => kindOf(other) === kindOf(device)) ? found.length : 0;
  };
  const keys = [stem, stem.replace(PLACE, "*"), device.fqdd, device.name].map((key) => ({ key, reach: reach(key) }));
  const best = keys.reduce((widest, next) => (next.reach > widest.reach ? next : widest));
  return best.reach > 0 ? best.key : device.fqdd || stem;
}
