/** What `compare` can read of a server whose login may not export. */
import { asComponentType, exportTargets, isHash, isTargeted, type Profile } from "../../provider/core";
import {
  IDRAC_FQDD,
  liveStateOf,
  readAttributes,
  readRegistry,
  type Server,
  showsEveryAccount,
} from "../../provider/core";
import { gapsIn, MANAGER_FQDDS, readPorts } from "../whole-server";

/** The parts of one server that were not compared. */
export interface NotRead {
  readonly server: string;
  readonly parts: readonly string[];
}

/** @param shown What plain GETs show of the BIOS and the iDRAC. */
export async function readWithoutExport(
  server: Server,
  shown: Profile,
  target: readonly string[],
): Promise<{ profile: Profile; parts: string[] }> {
  const ports = (await readPorts(server)).filter((fqdd) => isTargeted(target, fqdd)).map((fqdd) => ({ fqdd }));
  const read = [...shown.components, ...(await readAttributes(server.idrac, ports)).components];
  const fqdds = read.map(({ fqdd }) => fqdd);
  // The other registries also mark what another setting locks, and that is still a setting.
  const ofManager = fqdds.filter((fqdd) => MANAGER_FQDDS.includes(fqdd));
  const registry = await readRegistry(server.idrac, ofManager);
  // A GET also shows readings, and hashes, which have a salt of their own on each server.
  const components = read.map((component) => ({
    ...component,
    attributes: component.attributes
      .filter(({ name }) => !isHash(name))
      .map((each) => ({ ...each, readOnly: registry.get(component.fqdd)?.definitions.get(each.name)?.readOnly })),
  }));
  const profile = { ...shown, components };
  const isRead = (name: string): boolean => fqdds.some((fqdd) => isTargeted([name], fqdd));
  const isWhole = target.length === 0 || target.some((name) => asComponentType(name) === "ALL");
  const hasPorts = fqdds.some((fqdd) => exportTargets([fqdd]).includes("NIC"));
  const parts = isWhole
    ? [...gapsIn(profile, []), ...(hasPorts ? [] : ["network cards"]), "storage", "event filters"]
    : target.filter((name) => !isRead(name));
  const ofIdrac = [...(showsEveryAccount(liveStateOf(profile)) ? [] : ["accounts"]), "SSH keys", "certificates"];
  return { profile, parts: fqdds.includes(IDRAC_FQDD) ? [...parts, ...ofIdrac] : parts };
}
