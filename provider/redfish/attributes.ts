// Present values by plain GET, which needs no job and works while a pending job blocks exports.
// These replies hold password hashes and SNMP keys without being asked. Never log or store one.
import type { Attribute, Component, Profile } from "../profile/model";
import { lastSegment } from "./address";
import type { Idrac } from "./discovery";
import { at, listAt, textAt } from "./json";

/** An attribute by its names in a profile. Without `name`, everything that the component has. */
interface WantedAttribute {
  readonly fqdd: string;
  readonly name?: string;
}

interface Source {
  readonly fqdd: RegExp;
  /** The source is read only when one of these names is wanted. */
  readonly onlyFor?: RegExp;
  /** Where firmware keeps it, the newest place first. */
  readonly paths: (idrac: Idrac, fqdd: string) => readonly string[];
  /** One entry of the resource's `Attributes` as a profile has it. Undefined when it tells nothing. */
  readonly read: (name: string, value: unknown) => Attribute | undefined;
}

const biosPath = ({ manager }: Idrac): string => `${manager.systemPath}/Bios`;

const SOURCES: readonly Source[] = [
  { fqdd: /^BIOS\.Setup\.1-1$/, paths: (idrac) => [biosPath(idrac)], read: scalar },
  {
    fqdd: /^BIOS\.Setup\.1-1$/,
    onlyFor: /^(UefiBootSeq|BiosBootSeq|HddSeq|SetBootOrder\w+)$/,
    paths: ({ manager }) => [`${manager.systemPath}/Oem/Dell/DellBootSources`, `${manager.systemPath}/BootSources`],
    read: bootList,
  },
  { fqdd: /^(iDRAC|System|LifecycleController)\.Embedded\.1$/, paths: managerPaths, read: managerValue },
  {
    fqdd: /^SupportAssist\.Embedded\.1$/,
    paths: (idrac) => managerPaths(idrac, "iDRAC.Embedded.1"),
    read: (name, value) => (name.startsWith("SupportAssist.") ? managerValue(name, value) : undefined),
  },
  { fqdd: /^(NIC|FC|InfiniBand)\.\w+\.\w+(-\w+)+$/, paths: portPaths, read: scalar },
];

/** Whether any firmware serves this component's values by GET. None does for storage or event filters. */
export function hasAttributeResource(fqdd: string): boolean {
  return SOURCES.some((source) => source.fqdd.test(fqdd));
}

/**
 * Reads the resources that hold the wanted attributes, and returns all the values in them. What the result lacks is
 * unknown, not absent: the reply was missing or empty, or the value was null, as every password is.
 * Every attribute is marked active, because a GET does not say what an export would comment out.
 */
export async function readAttributes(idrac: Idrac, wanted: readonly WantedAttribute[]): Promise<Profile> {
  const replies = new Map<string, [string, unknown][]>();
  const entriesAt = async (paths: readonly string[]): Promise<[string, unknown][]> => {
    for (const path of paths) {
      const entries = replies.get(path) ?? entriesOf(await idrac.link.readOptional(path));
      replies.set(path, entries);
      if (entries.length > 0) return entries;
    }
    return [];
  };

  const fqdds = [...new Set(wanted.map((each) => each.fqdd))];
  const sourcesOf = (fqdd: string): Source[] => SOURCES.filter((source) => isNeeded(source, fqdd, wanted));
  const places = fqdds.flatMap((fqdd) => sourcesOf(fqdd).map(({ paths }) => paths(idrac, fqdd)));
  // The BIOS takes as long to answer as two or three of the others.
  const bios = biosPath(idrac);
  const others = places.filter((paths) => !paths.includes(bios));
  if (others.length > 0 && others.length < places.length && takesTwoAtOnce(idrac)) {
    const readOthers = async (): Promise<void> => {
      for (const paths of others) await entriesAt(paths);
    };
    replies.set(bios, entriesOf(await idrac.link.readBeside(bios, readOthers)));
  }

  const components: Component[] = [];
  for (const fqdd of fqdds) {
    const attributes: Attribute[] = [];
    for (const { paths, read } of sourcesOf(fqdd)) {
      const entries = await entriesAt(paths(idrac, fqdd));
      attributes.push(...entries.flatMap(([name, value]) => read(name, value) ?? []));
    }
    if (attributes.length > 0) components.push({ fqdd, attributes, components: [] });
  }
  const { model, serviceTag } = idrac.system;
  return { model: model || undefined, serviceTag: serviceTag || undefined, comments: [], components };
}

/** An iDRAC8 is weak. And a visit that has made a job is long anyway, so it keeps to one connection. */
function takesTwoAtOnce({ manager, jobs }: Idrac): boolean {
  return manager.generation >= 9 && jobs.own.size === 0;
}

/** The FQDDs of the network ports and their partitions. Undefined unless every card lists them. */
export async function listPorts({ link, manager }: Idrac): Promise<string[] | undefined> {
  const membersOf = async (path: string): Promise<string[] | undefined> => {
    const collection = await link.readOptional(path);
    const members = listAt(collection, "Members").flatMap((member) => textAt(member, "@odata.id") ?? []);
    const isWhole = members.length > 0 && textAt(collection, "Members@odata.nextLink") === undefined;
    return isWhole ? members : undefined;
  };
  const cards = await membersOf(`${manager.chassisPath}/NetworkAdapters`);
  const ports: string[] = [];
  for (const card of cards ?? []) {
    const own = await membersOf(`${card.replace(/\/$/, "")}/NetworkDeviceFunctions`);
    if (own === undefined) return undefined;
    ports.push(...own.map(lastSegment));
  }
  return cards && ports;
}

/** Whether the server lists this RAID controller. Other kinds of controller may have nothing to export. */
export async function hasController({ link, manager }: Idrac, fqdd: string): Promise<boolean> {
  if (!/^(RAID|BOSS)\.\w+\.[\w-]+$/.test(fqdd)) return false;
  return textAt(await link.readOptional(`${manager.systemPath}/Storage/${fqdd}`), "Id") === fqdd;
}

function isNeeded({ fqdd: covers, onlyFor }: Source, fqdd: string, wanted: readonly WantedAttribute[]): boolean {
  if (!covers.test(fqdd)) return false;
  return wanted.some((each) => each.fqdd === fqdd && (each.name === undefined || (onlyFor?.test(each.name) ?? true)));
}

function entriesOf(resource: unknown): [string, unknown][] {
  const attributes = at(resource, "Attributes");
  const isTable = typeof attributes === "object" && attributes !== null && !Array.isArray(attributes);
  return isTable ? Object.entries(attributes) : [];
}

export function managerPaths({ manager }: Idrac, fqdd: string): string[] {
  return [`${manager.path}/Oem/Dell/DellAttributes/${fqdd}`, `/redfish/v1/Managers/${fqdd}/Attributes`];
}

function portPaths({ manager }: Idrac, fqdd: string): string[] {
  const card = fqdd.replace(/-.*/, "");
  // The ports on the system board are numbered like cards, but can all be listed under the first.
  const cards = new Set([card, card.replace(/^NIC\.Embedded\.\d+$/, "NIC.Embedded.1")]);
  const adapters = `${manager.chassisPath}/NetworkAdapters`;
  const inCard = `NetworkDeviceFunctions/${fqdd}/Oem/Dell/DellNetworkAttributes/${fqdd}`;
  return [...cards].map((each) => `${adapters}/${each}/${inCard}`);
}

function scalar(name: string, value: unknown): Attribute | undefined {
  const isValue = (typeof value === "string" || typeof value === "number") && !name.includes("@");
  return isValue ? { name, value: String(value), active: true } : undefined;
}

/** Redfish's `Users.2.Enable` is a profile's `Users.2#Enable`. */
function managerValue(name: string, value: unknown): Attribute | undefined {
  return scalar(name.replace(/^([^.]+\.\d+)\./, "$1#"), value);
}

function bootList(name: string, value: unknown): Attribute | undefined {
  const entries = listAt(value).map((entry) => ({
    device: textAt(entry, "Name"),
    index: Number(textAt(entry, "Index")),
  }));
  const isWhole = entries.every(({ device, index }) => device !== undefined && Number.isInteger(index));
  if (entries.length === 0 || !isWhole) return undefined;
  const devices = entries.sort((left, right) => left.index - right.index).map(({ device }) => device);
  return { name, value: devices.join(", "), active: true };
}
