import { readTargets } from "../provider/server/read/observe";
import type { Server } from "../provider/server/server";
import { asComponentType, exportTargets, targetCovers } from "../provider/plan/rules/components";
import type { Profile } from "../provider/profile/model";
import { BIOS_FQDD, MANAGER_FQDDS, readAttributes } from "../provider/redfish/attributes";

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
