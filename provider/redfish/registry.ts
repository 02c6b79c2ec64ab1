import type { ComponentRegistry, Registry } from "../plan/registry/model";
import { lastSegment } from "./address";
import type { Idrac } from "./discovery";
import { listAt, textAt } from "./json";
import type { Link } from "./link";
import { readDeviceRegistry, readManagerRegistry } from "./registry-document";

const REGISTRIES = "/redfish/v1/Registries";

const NETWORK_PORT = /^(NIC|FC|InfiniBand)\./;
/** Firmware spells it both ways. A port's own registry ends with its FQDD. */
export const NETWORK_REGISTRY = /^NetworkAttributes?Registry(?:_(.+))?$/;

/** Whether the component's registry is the manager's, which is large but equal for a model and firmware. */
export function isManagerComponent(fqdd: string): boolean {
  return /^(iDRAC|System|LifecycleController|SupportAssist)\./.test(fqdd);
}

/**
 * The registries of these components, as far as the server gives them. A GET that fails means "no registry".
 * Those of the BIOS and the network ports show the server's present state, so they are read at each call.
 */
export async function readRegistry(idrac: Idrac, fqdds: Iterable<string>): Promise<Registry> {
  const registry = new Map<string, ComponentRegistry>();
  const reader = new DocumentReader(idrac.link);
  let ofManager: Promise<Registry | undefined> | undefined;
  for (const fqdd of new Set(fqdds)) {
    const component = isManagerComponent(fqdd)
      ? (await (ofManager ??= sharedManagerRegistry(idrac, reader)))?.get(fqdd)
      : await deviceRegistry(idrac, reader, fqdd);
    if (component !== undefined) registry.set(fqdd, component);
  }
  return registry;
}

async function deviceRegistry(
  { manager }: Idrac,
  reader: DocumentReader,
  fqdd: string,
): Promise<ComponentRegistry | undefined> {
  if (fqdd.startsWith("BIOS.")) {
    // Every known firmware has it there, and to look it up takes two more requests.
    const usual = readDeviceRegistry(await reader.readAt(`${manager.systemPath}/Bios/BiosRegistry`));
    return usual ?? readDeviceRegistry(await reader.read((id) => /^BiosAttributeRegistry/i.test(id)));
  }
  if (!NETWORK_PORT.test(fqdd)) return undefined;
  const own = readDeviceRegistry(await reader.read((id) => NETWORK_REGISTRY.exec(id)?.[1] === fqdd));
  if (own !== undefined) return own;
  // Some firmware has one registry for all cards. Its flags and rules are not those of this port.
  const common = readDeviceRegistry(await reader.read((id) => NETWORK_REGISTRY.test(id) && !id.includes("_")));
  const definitions = [...(common?.definitions ?? [])].map(
    ([name, definition]) => [name, { ...definition, readOnly: false, hidden: false }] as const,
  );
  return common && { definitions: new Map(definitions), rules: [] };
}

const managerRegistries = new Map<string, Promise<Registry | undefined>>();

/** When the server that reads for all gets nothing, one more tries. A long line of failures would hold up the run. */
const MOST_READERS = 2;

async function sharedManagerRegistry(idrac: Idrac, reader: DocumentReader): Promise<Registry | undefined> {
  const { link, manager, system } = idrac;
  const isKnown = manager.firmwareVersion !== "" && system.model !== "";
  const key = JSON.stringify([manager.generation, manager.firmwareVersion, system.model, isKnown || link.host]);
  for (let readers = 0; readers < MOST_READERS; readers++) {
    const underWay = managerRegistries.get(key);
    if (underWay === undefined) {
      const reading = reader.read((id) => /^ManagerAttributeRegistry/i.test(id)).then(readManagerRegistry);
      const shared = reading.catch(() => undefined);
      managerRegistries.set(key, shared);
      void shared.then((registry) => registry ?? managerRegistries.delete(key));
      return reading;
    }
    const registry = await underWay;
    if (registry !== undefined) return registry;
  }
  return undefined;
}

/** The paths in the Registries collection. */
export async function listRegistries(link: Link): Promise<string[]> {
  const members = listAt(await link.readOptional(REGISTRIES), "Members");
  const paths = members.flatMap((member) => textAt(member, "@odata.id") ?? []);
  return paths.filter((path) => URL.canParse(path, link.origin.href));
}

/** Finds documents through the Registries collection, because their addresses cannot be derived from their names. */
class DocumentReader {
  #members: Promise<string[]> | undefined;
  readonly #documents = new Map<string, Promise<unknown>>();

  constructor(private readonly link: Link) {}

  async read(isWanted: (id: string) => boolean): Promise<unknown> {
    this.#members ??= listRegistries(this.link);
    const member = (await this.#members).find((path) => isWanted(lastSegment(path)));
    if (member === undefined) return undefined;
    const locations = listAt(await this.readAt(member), "Location").filter((each) => textAt(each, "Uri"));
    const english = locations.find((location) => /^en/i.test(textAt(location, "Language") ?? ""));
    const uri = textAt(english ?? locations[0], "Uri");
    return uri === undefined ? undefined : this.readAt(uri);
  }

  /** Each path is asked for once. */
  readAt(path: string): Promise<unknown> {
    const document = this.#documents.get(path) ?? this.link.readOptional(path);
    this.#documents.set(path, document);
    return document;
  }
}
