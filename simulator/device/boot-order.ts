/** Boot lists hold every device that the BIOS has found. A client reorders them, and switches entries on and off. */
import type { Behaviour } from "../behaviour";
import { BIOS, type Device } from "./device";
import type { Objection } from "./outcome";
import { virtualDisksOf } from "./storage";
import { controllerOf, splitList } from "./traits";

export const BOOT_LISTS = ["UefiBootSeq", "BiosBootSeq", "HddSeq"];
const ENABLED = "SetBootOrderEn";

export function isBootOrder(fqdd: string, name: string): boolean {
  return fqdd === BIOS && (BOOT_LISTS.includes(name) || name.startsWith("SetBootOrder"));
}

/** The list of the present boot mode. A partial profile may have only the enabled entries. */
function currentList(device: Device): string {
  const list = device.get(BIOS, "BootMode") === "Bios" ? "BiosBootSeq" : "UefiBootSeq";
  return device.stored(BIOS, list) === undefined ? ENABLED : list;
}

export function entriesOf(device: Device, list: string): string[] {
  return splitList(device.stored(BIOS, list));
}

function write(device: Device, list: string, entries: readonly string[]): void {
  if (entries.join() !== entriesOf(device, list).join()) device.set(BIOS, list, entries.join(", "));
  showEnabledEntries(device);
}

/** `SetBootOrderEn` reads back as the enabled entries, in boot order. */
export function showEnabledEntries(device: Device): void {
  const entries = entriesOf(device, currentList(device));
  device.set(BIOS, ENABLED, entries.filter((entry) => !device.boot.disabled.has(entry)).join());
}

function setDisabled(device: Device, entries: readonly string[], isDisabled: boolean): void {
  const others = [...device.boot.disabled].filter((entry) => !entries.includes(entry));
  device.boot = { ...device.boot, disabled: new Set(isDisabled ? [...others, ...entries] : others) };
}

function matching(entries: readonly string[], patterns: readonly string[]): string[] {
  return patterns.flatMap((pattern) => {
    const parts = pattern.split("*").map((part) => part.replace(/\W/g, "\\$&"));
    const expression = new RegExp(`^${parts.join(".*")}$`, "i");
    return entries.filter((entry) => expression.test(entry));
  });
}

function moved(entries: readonly string[], chosen: readonly string[], place: number): string[] {
  return entries.filter((entry) => !chosen.includes(entry)).toSpliced(place, 0, ...new Set(chosen));
}

export function bootListObjection(
  device: Device,
  behaviour: Behaviour,
  list: string,
  value: string,
): Objection | undefined {
  if (!BOOT_LISTS.includes(list)) return undefined;
  const [present, wanted] = [entriesOf(device, list), splitList(value)];
  const absent = wanted.find((entry) => !present.includes(entry));
  if (absent && behaviour.absentBootEntry === "refused")
    return { problem: "notAllowed", reason: `${absent} is not a boot device.` };
  const missing = present.find((entry) => !wanted.includes(entry));
  if (missing && behaviour.shortBootList === "refused")
    return { problem: "notAllowed", reason: `The list lacks ${missing}.` };
  return undefined;
}

/** Carries out an imported list or `SetBootOrder…` command. No entry is added or dropped. */
export function importBootOrder(device: Device, name: string, value: string): void {
  const list = BOOT_LISTS.includes(name) ? name : currentList(device);
  const entries = entriesOf(device, list);
  const named = splitList(value);
  const place = /^SetBootOrderFqdd(\d+)$/.exec(name)?.[1];
  if (place) return write(device, list, moved(entries, matching(entries, named), Number(place) - 1));
  if (BOOT_LISTS.includes(name)) {
    const present = named.filter((entry) => entries.includes(entry));
    return write(device, list, moved(entries, present, 0));
  }
  setDisabled(device, matching(entries, named), name.startsWith("SetBootOrderDis"));
  showEnabledEntries(device);
}

/** For a test's own changes: makes the boot list such that `SetBootOrderEn` reads back as `value`. */
export function overrideEnabledEntries(device: Device, value: string): void {
  const list = currentList(device);
  const enabled = [...new Set(splitList(value))];
  const entries = [...new Set([...entriesOf(device, list), ...enabled])];
  setDisabled(device, entries, true);
  setDisabled(device, enabled, false);
  const queue = [...enabled];
  write(
    device,
    list,
    entries.map((entry) => (enabled.includes(entry) ? (queue.shift() ?? entry) : entry)),
  );
}

/** Adds an entry or moves it, as an installer does. `place` counts from 1. */
export function addBootEntry(device: Device, entry: string, place: number): void {
  const list = currentList(device);
  setDisabled(device, [entry], false);
  write(device, list, moved(entriesOf(device, list), [entry], place - 1));
}

/** What the settings make bootable, by list. A controller's first virtual disk goes by the controller's name. */
function bootableDevices(device: Device): Record<string, string[]> {
  const disks = virtualDisksOf(device).map(({ fqdd }) => fqdd);
  const uefiDisks = disks.map((disk) =>
    disks.find((other) => controllerOf(other) === controllerOf(disk)) === disk ? controllerOf(disk) : disk,
  );
  const network = [...(device.components.get(BIOS)?.slots.keys() ?? [])].flatMap((name) => {
    const match = /^(Pxe|Http)Dev(\d+)EnDis$/.exec(name);
    return match && device.stored(BIOS, name) === "Enabled" ? [`NIC.${match[1]}Device.${match[2]}-1`] : [];
  });
  return {
    UefiBootSeq: [...uefiDisks, ...network],
    BiosBootSeq: [...device.components.keys()].filter((fqdd) => device.get(fqdd, "LegacyBootProto") === "PXE"),
    HddSeq: [...new Set(disks.map(controllerOf))],
  };
}

/** Reads from a new server's values which entries are switched off. */
export function readDisabledEntries(device: Device): void {
  const enabled = entriesOf(device, ENABLED);
  const entries = enabled.length > 0 ? entriesOf(device, currentList(device)) : [];
  setDisabled(
    device,
    entries.filter((entry) => !enabled.includes(entry)),
    true,
  );
}

/** Takes the lists as right for the devices that the server has now. */
export function rememberBootDevices(device: Device): void {
  device.boot = { ...device.boot, found: bootableDevices(device) };
}

/** At the end of POST: devices that are new since the last boot go to the end of their list, and lost ones leave it. */
export function discoverBootDevices(device: Device): void {
  const before = device.boot.found;
  rememberBootDevices(device);
  for (const [list, found] of Object.entries(device.boot.found)) {
    const known = before[list] ?? [];
    if (found.join() === known.join()) continue;
    const kept = entriesOf(device, list).filter((entry) => found.includes(entry) || !known.includes(entry));
    write(device, list, [...new Set([...kept, ...found.filter((entry) => !known.includes(entry))])]);
  }
}
