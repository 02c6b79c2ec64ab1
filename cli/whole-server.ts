import {
  asComponentType,
  exportTargets,
  isTargeted,
  lastSegment,
  listRegistries,
  NETWORK_REGISTRY,
  type Profile,
  readAttributes,
  readTargets,
  type Server,
} from "../provider/core";

export const BIOS_FQDD = "BIOS.Setup.1-1";

/** The components whose attributes the manager serves, each in a resource of its own. */
export const MANAGER_FQDDS: readonly string[] = [
  "iDRAC.Embedded.1",
  "System.Embedded.1",
  "LifecycleController.Embedded.1",
];

/** A Default export that holds at least what `--target` names: everything, if it names nothing. */
export function readServer(server: Server, target: readonly string[]): Promise<Profile> {
  const targets = [...new Set(target.flatMap((name) => asComponentType(name) ?? exportTargets([name])))];
  return readTargets(server, { targets, wantsCards: true });
}

/** What plain GETs show of the BIOS and the iDRAC, as far as `--target` names them. */
export function readServerByGet({ idrac }: Server, target: readonly string[]): Promise<Profile> {
  const wanted = commonComponents(target).map((fqdd) => ({ fqdd }));
  return readAttributes(idrac, wanted);
}

/** The FQDDs of the network ports that have a registry of their own. */
export async function readPorts({ idrac }: Server): Promise<string[]> {
  const paths = await listRegistries(idrac.link);
  return paths.flatMap((path) => NETWORK_REGISTRY.exec(lastSegment(path))?.[1] ?? []);
}

/** The components that every server has and `--target` names, but that this export lacks. */
export function gapsIn({ components }: Profile, target: readonly string[]): string[] {
  return commonComponents(target).filter((fqdd) => !components.some((component) => component.fqdd === fqdd));
}

function commonComponents(target: readonly string[]): string[] {
  return [BIOS_FQDD, ...MANAGER_FQDDS].filter((fqdd) => isTargeted(target, fqdd));
}
