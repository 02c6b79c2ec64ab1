/** Reads a server's controllers, drives and virtual disks with plain GETs. */
import { unescape } from "node:querystring";
import type { Storage } from "../plan/storage/drives";
import { naturalOrder } from "../profile/natural-order";
import { lastSegment, pathOf } from "./address";
import { readCollection, readExpanded } from "./collection";
import type { Idrac } from "./discovery";
import { controllerFrom, driveFrom, volumeFrom } from "./drive-facts";
import { IdracError } from "./errors";
import { at, linkAt, listAt, parseJson, textAt } from "./json";
import { describeReply, NOT_SERVED, refusal } from "./messages";
import type { Patience } from "./pace";
import { toRestartIdrac } from "./remedies";
import type { Reply } from "./transport";

interface Reading {
  readonly idrac: Idrac;
  readonly patience: Patience;
}

/** A listed resource is not there: a disk was just pulled, or the iDRAC is still collecting its inventory. */
class Incomplete {
  constructor(
    readonly path: string,
    readonly reply: Reply,
  ) {}
}

/**
 * Undefined when the firmware has no storage collection. It never returns a part of the drives, since a rule would
 * then choose among the wrong ones.
 *
 * @param seconds How long to wait for an iDRAC that is busy. By default, as long as for a job.
 */
export async function readStorage(idrac: Idrac, seconds?: number): Promise<Storage | undefined> {
  const { link } = idrac;
  const reading = { idrac, patience: link.pace.forJob(seconds) };
  const startingUp = seconds === undefined ? link.pace.for("startingUp") : reading.patience;
  for (;;) {
    try {
      return await readOnce(reading);
    } catch (signal) {
      if (!(signal instanceof Incomplete)) throw signal;
      if (await startingUp.pause(0, "the list of disks, which the iDRAC is rebuilding")) continue;
      const reason = `unreachable: the iDRAC lists ${signal.path}, but does not show it (${describeReply(signal.reply)}). It may still be collecting its inventory. Try again later, or restart the iDRAC. ${toRestartIdrac(link.reach)}`;
      throw new IdracError("unreachable", link.host, reason);
    }
  }
}

async function readOnce(reading: Reading): Promise<Storage | undefined> {
  const members = await membersOf(reading, `${reading.idrac.manager.systemPath}/Storage`);
  if (members === undefined) return undefined;
  const parts: Storage[] = [];
  for (const member of members) parts.push(await readController(reading, member));
  return {
    controllers: inOrder(parts.flatMap((part) => part.controllers)),
    drives: inOrder(parts.flatMap((part) => part.drives)),
    volumes: inOrder(parts.flatMap((part) => part.volumes)),
  };
}

/** A controller without drives costs no further request. */
async function readController(reading: Reading, member: unknown): Promise<Storage> {
  const { idrac, patience } = reading;
  const path = textAt(member, "@odata.id");
  const isEnough = isWhole(member) && listAt(member, "Drives").every(isWhole);
  const expanded = isEnough || path === undefined ? undefined : await readExpanded(idrac, pathOf(path), patience);
  const storage = isWhole(expanded) ? expanded : await whole(reading, member);
  const fqdd = idOf(storage);

  const drives = await allWhole(reading, await drivesOf(reading, storage));
  const linked = async (name: string, isWanted: (each: unknown) => boolean): Promise<unknown[]> => {
    const collection = drives.length === 0 ? undefined : linkAt(storage, name);
    const listed = collection === undefined ? [] : await membersOf(reading, pathOf(collection));
    return allWhole(reading, (listed ?? []).filter(isWanted));
  };
  // A bare disk has a volume of its own name.
  const volumes = await linked("Volumes", (volume) => !drives.map(idOf).includes(idOf(volume)));
  // Newer firmware moves the controller's facts from the list to a collection.
  const card = listAt(storage, "StorageControllers")[0] ?? (await linked("Controllers", () => true))[0];
  const membersIn = (volume: unknown): string[] => {
    const links = (drive: unknown): string[] => listAt(drive, "Links", "Volumes").map(idOf);
    const linking = drives.filter((drive) => links(drive).includes(idOf(volume)) && !isSpare(drive));
    return (at(volume, "Links", "Drives") ? listAt(volume, "Links", "Drives") : linking).map(idOf);
  };
  return {
    controllers: [controllerFrom(fqdd, storage, card)],
    drives: drives.map((drive) => driveFrom(idOf(drive), fqdd, drive)),
    volumes: volumes.flatMap((volume) => volumeFrom(idOf(volume), fqdd, volume, membersIn(volume)) ?? []),
  };
}

function isSpare(drive: unknown): boolean {
  return (textAt(drive, "HotspareType") ?? "None") !== "None";
}

async function drivesOf(reading: Reading, storage: unknown): Promise<unknown[]> {
  const drives: unknown[] = [];
  const visited = new Set<string>();
  for (let page = storage; ;) {
    drives.push(...listAt(page, "Drives"), ...listAt(page, "Members"));
    const next = textAt(page, "Drives@odata.nextLink") ?? textAt(page, "Members@odata.nextLink");
    if (next === undefined || visited.has(next)) return drives;
    visited.add(next);
    page = await get(reading, next);
  }
}

/** Undefined when the firmware does not have the collection. */
async function membersOf(reading: Reading, path: string): Promise<unknown[] | undefined> {
  const members = await readCollection(reading.idrac, path, "*", reading.patience);
  if (Array.isArray(members)) return members;
  return NOT_SERVED.includes(members.status) ? undefined : fail(reading, path, members);
}

async function allWhole(reading: Reading, members: readonly unknown[]): Promise<unknown[]> {
  const resources: unknown[] = [];
  for (const member of members) resources.push(await whole(reading, member));
  return resources;
}

async function whole(reading: Reading, member: unknown): Promise<unknown> {
  const path = textAt(member, "@odata.id");
  return isWhole(member) || path === undefined ? member : get(reading, path);
}

async function get(reading: Reading, path: string): Promise<unknown> {
  const reply = await reading.idrac.link.get(pathOf(path), reading.patience);
  const resource = reply.status === 200 ? parseJson(reply.body) : undefined;
  return isWhole(resource) ? resource : fail(reading, path, reply);
}

function fail({ idrac }: Reading, path: string, reply: Reply): never {
  if (reply.status < 300 || reply.status === 404) throw new Incomplete(pathOf(path), reply);
  throw refusal(idrac.link, "to show its disks", reply);
}

/** More than a link. */
function isWhole(resource: unknown): boolean {
  return Object.keys(resource ?? {}).some((key) => !key.startsWith("@"));
}

function idOf(resource: unknown): string {
  return textAt(resource, "Id") ?? unescape(lastSegment(textAt(resource, "@odata.id") ?? ""));
}

/** An FQDD names the bay first and the controller last. Bay 2 comes before bay 10. Pages can overlap. */
function inOrder<Part extends { readonly fqdd: string; readonly controller?: string }>(parts: readonly Part[]): Part[] {
  const keyOf = ({ fqdd, controller = "" }: Part): string => [controller, ...fqdd.split(":").reverse()].join(" ");
  const distinct = [...new Map(parts.map((part) => [part.fqdd, part])).values()];
  return distinct.sort((one, other) => naturalOrder(keyOf(one), keyOf(other)));
}
