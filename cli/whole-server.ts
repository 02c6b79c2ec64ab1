import {
  asComponentType,
  BIOS_FQDD,
  exportTargets,
  MANAGER_FQDDS,
  type Profile,
  readAttributes,
  readTargets,
  type Server,
  targetCovers,
} from "../provider/core";

/** A Default export that holds at least what `--target` names: everything, if it names nothing. */
export function readServer(server: Server, target: readonly string[]): Promise<Profile> {
  const targets = [...new Set(target.flatMap((name) => asComponentType(name) ?? exportTargets([name])))];
  return readTargets(server, { targets, wantsCards: true });
}

/** What plain GETs show of the BIOS and the iDRAC, as far as `--target` names them. */
export function readServerByGet({ idrac }: Server, target: readonly string[]): Promise<Profile> {
  const wanted = [BIOS_FQDD, ...MANAGER_FQDDS]
    .filter((fqdd) => target.length === 0 || target.some((each) => targetCovers(each, fqdd)))
    .map((fqdd) => ({ fqdd }));
  return readAttributes(idrac, wanted);
}
