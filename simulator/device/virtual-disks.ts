import { randomUUID } from "node:crypto";
import { fromTable, NEW_VIRTUAL_DISK } from "./built-in-storage";
import type { Device } from "./device";
import { differenceInKind, factsOf, levelsOf } from "./hardware";
import { attempt, report, type Application, type Result } from "./outcome";
import { dataDisks, shortestSpan, spanProblem } from "./raid-levels";
import { slotFor } from "./seed";
import {
  isReady,
  isSpare,
  nameProblem,
  removeVirtualDisk,
  spareProblem,
  unusedDisksOf,
  virtualDisksOf,
} from "./storage";
import { controllerOf, MEMBERS, SPARES, splitList } from "./traits";
import { checkValue } from "./values";

const MEBIBYTE = 2 ** 20;
const HIGHEST_NUMBER = 239;

/**
 * Carries out `RAIDaction`, and returns whether that dealt with the component.
 * For an update it only takes out of `values` the layout attributes that mean no change.
 */
export function applyDiskAction(application: Application, fqdd: string, values: Map<string, string>): boolean {
  const { device, behaviour } = application;
  const checked = checkValue("RAIDaction", values.get("RAIDaction") ?? "Update", "Update");
  if ("problem" in checked) return false;
  if (checked.value === "Update") {
    const asSet = (list: string | undefined): string => splitList(list).sort().join();
    if (asSet(values.get(MEMBERS)) === asSet(device.get(fqdd, MEMBERS))) values.delete(MEMBERS);
    const size = Number(values.get("Size"));
    if (size === 0 || wholeMebibytes(size) === device.get(fqdd, "Size")) values.delete("Size");
    return false;
  }

  const exists = device.components.has(fqdd);
  const change: Result = { fqdd, name: "RAIDaction", oldValue: exists ? "Update" : "", newValue: checked.value };
  const wipe = (): void => {
    removeVirtualDisk(device, fqdd);
    application.wipes.push({ fqdd, attribute: "RAIDaction", virtualDisks: [fqdd] });
  };
  if (!device.components.has(controllerOf(fqdd))) return false;
  if (checked.value === "Delete") {
    if (exists) attempt(application, change, wipe);
    return exists;
  }

  const layout =
    exists && behaviour.createOverExisting === "refuse"
      ? { ...change, problem: "failed" as const, reason: "The virtual disk exists." }
      : planLayout(device, change, values);
  const { failing } = application;
  const failed = [...values].find(
    ([name]) => name !== "RAIDaction" && (failing.has(name) || failing.has(`${fqdd}/${name}`)),
  );
  if ("fqdd" in layout) report(application, layout);
  else if (failed) report(application, { fqdd, name: failed[0], oldValue: "", newValue: failed[1], problem: "failed" });
  else {
    attempt(application, change, () => {
      if (exists) wipe();
      takeSparesOnce(application, fqdd, layout);
      create(device, behaviour.renumberVirtualDisks ? renumbered(device, fqdd) : fqdd, layout);
    });
  }
  return true;
}

/** Makes a virtual disk with no import. Returns the reason if the controller cannot make it. */
export function createAtOnce(device: Device, fqdd: string, values: Record<string, string>): string | undefined {
  const change = { fqdd, name: "RAIDaction", oldValue: "", newValue: "Create" };
  const layout = planLayout(device, change, new Map(Object.entries(values)));
  if ("fqdd" in layout) return layout.reason ?? `${layout.name} is not valid.`;
  create(device, fqdd, layout);
  return undefined;
}

function wholeMebibytes(bytes: number): string {
  return String(bytes - (bytes % MEBIBYTE));
}

/** Every attribute of the new disk, or the reason why it cannot be made. */
function planLayout(device: Device, change: Result, values: ReadonlyMap<string, string>): Map<string, string> | Result {
  const { fqdd } = change;
  const layout = new Map(fromTable(NEW_VIRTUAL_DISK).map(({ name, value }) => [name, value]));
  for (const [name, wanted] of values) {
    const checked = checkValue(name, wanted, layout.get(name) ?? "");
    if ("problem" in checked) return { fqdd, name, oldValue: "", newValue: wanted, ...checked };
    layout.set(name, checked.value);
  }
  const refuse = (reason: string): Result => ({ ...change, problem: "failed", reason });
  const level = layout.get("RAIDTypes") ?? "";
  const controller = controllerOf(fqdd);
  if (level === "") return refuse("RAIDTypes is missing.");
  if (!levelsOf(device, controller).includes(level) || device.get(controller, "CurrentControllerMode") === "HBA") {
    return refuse(`The controller cannot make ${level}.`);
  }

  const unused = unusedDisksOf(device, controller).filter((disk) => !isSpare(device, disk));
  const available = [...splitList(device.get(fqdd, MEMBERS)), ...unused];
  const spanDepth = Number(layout.get("SpanDepth")) || 1;
  const spanLength = Number(layout.get("SpanLength"));
  const named = splitList(layout.get(MEMBERS));
  const isAutomatic = named.length === 0 && change.newValue === "CreateAuto";
  const members = isAutomatic ? pick(device, available, spanDepth * (spanLength || shortestSpan(level))) : named;
  const sharing = disksOn(device, fqdd, members);
  const used = sharing.reduce((sum, disk) => sum + Number(device.get(disk, "Size")), 0);
  const smallest = Math.min(...members.map((disk) => factsOf(device, disk).size));
  const room = dataDisks(level, members.length, spanDepth) * smallest - used;
  // An export does not give the size of a physical disk, so the room beside a seeded virtual disk is unknown.
  const canShare = (disk: string): boolean =>
    device.components.get(disk)?.dataId !== undefined && device.get(disk, "RAIDTypes") === level;
  if (sharing.length > 0 && room > 0 && sharing.every(canShare)) available.push(...members);
  const taken = members.find((disk, position) => !available.includes(disk) || members.indexOf(disk) !== position);
  if (taken) return refuse(`${taken} is missing or in use.`);
  const length = spanLength || Math.floor(members.length / spanDepth);
  const size = Number(layout.get("Size")) || room;
  const isRoomKnown = members.every((disk) => device.hardware.drives.has(disk));
  const problem =
    spanProblem(level, members.length, spanDepth, length) ??
    memberProblem(device, members) ??
    spareProblem(device, splitList(layout.get(SPARES)), level, members) ??
    nameProblem(layout.get("Name") ?? "") ??
    (isRoomKnown && size > room ? "The disks are too small for this Size." : undefined);
  if (problem !== undefined) return refuse(problem);

  layout.set(MEMBERS, members.join());
  layout.set("Size", wholeMebibytes(size));
  layout.set("SpanLength", String(length));
  const number = /\d+/.exec(fqdd)?.[0] ?? "";
  if (!layout.get("Name")) layout.set("Name", `Virtual Disk${number.length > 2 ? "" : " "}${number}`);
  return layout;
}

/** The first disks that can make one virtual disk. */
function pick(device: Device, available: readonly string[], count: number): string[] {
  const groups = available.map((first) => available.filter((disk) => !memberProblem(device, [first, disk])));
  return (groups.find((group) => group.length >= count) ?? []).slice(0, count);
}

function memberProblem(device: Device, members: readonly string[]): string | undefined {
  const unready = members.find((disk) => !isReady(device, disk));
  if (unready) return `${unready} is ${device.get(unready, "RAIDPDState")}.`;
  const [first, ...others] = members.map((disk) => factsOf(device, disk));
  const difference = first && others.map((other) => differenceInKind(first, other)).find(Boolean);
  return difference && `The disks differ in ${difference}.`;
}

/** The other virtual disks that have exactly these members. */
function disksOn(device: Device, fqdd: string, members: readonly string[]): string[] {
  return virtualDisksOf(device)
    .filter((disk) => disk.fqdd !== fqdd && disk.disks.toSorted().join() === members.toSorted().join())
    .map((disk) => disk.fqdd);
}

/** A dedicated spare serves every virtual disk on the same members. Assigning it again fails, and the disk is still made. */
function takeSparesOnce(application: Application, fqdd: string, layout: Map<string, string>): void {
  const { device, isPreview } = application;
  const sparesOf = (disk: string): string[] => splitList(device.get(disk, SPARES));
  const assigned = virtualDisksOf(device).flatMap((disk) => sparesOf(disk.fqdd));
  const wanted = splitList(layout.get(SPARES));
  const repeated = wanted.filter((spare) => assigned.includes(spare));
  const shared = disksOn(device, fqdd, splitList(layout.get(MEMBERS))).flatMap(sparesOf);
  layout.set(SPARES, [...new Set([...shared, ...wanted.filter((spare) => !repeated.includes(spare))])].join());
  if (repeated.length === 0 || isPreview) return;
  const reason = "The disk is already a dedicated spare.";
  report(application, { fqdd, name: SPARES, oldValue: "", newValue: repeated.join(), problem: "failed", reason });
}

function renumbered(device: Device, fqdd: string): string {
  const candidates = Array.from(
    { length: HIGHEST_NUMBER },
    (_, step) => `Disk.Virtual.${HIGHEST_NUMBER - step}:${controllerOf(fqdd)}`,
  );
  return candidates.find((candidate) => !device.components.has(candidate)) ?? fqdd;
}

function create(device: Device, fqdd: string, layout: ReadonlyMap<string, string>): void {
  const slots = new Map([...layout].map(([name, value]) => [name, slotFor(fqdd, { name, value, active: true })]));
  device.add({ fqdd, parent: controllerOf(fqdd), slots }, randomUUID());
  for (const disk of splitList(layout.get(MEMBERS))) device.set(disk, "RAIDPDState", "Online");
  for (const disk of splitList(layout.get(SPARES))) device.set(disk, "RAIDHotSpareStatus", "Dedicated");
}
