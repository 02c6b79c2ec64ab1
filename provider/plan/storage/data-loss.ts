/** Says what an attribute destroys: in words for the plan, and by the names of its risks. */
import type { Attribute } from "../attribute-id";
import type { LiveState } from "../attribute-table";
import type { Facts } from "../facts";
import { isWithin } from "../rules/components";
import type { Layout } from "../types";
import { describeDisk, layoutsOf } from "./layout";

export const RESET = "RAIDresetConfig";

export const isReset = ({ name }: Attribute): boolean => name.toLowerCase() === RESET.toLowerCase();

/** The virtual disks whose data an erasure of this component reaches. */
export function disksReached(live: LiveState, { fqdd, name }: Attribute): Layout[] {
  if (/^RAIDforeignConfig$/i.test(name)) return [];
  return layoutsOf(live).filter((disk) => isWithin(disk.fqdd, fqdd) || disk.members.includes(fqdd));
}

/** What a rule says is lost, followed by the virtual disks that it concerns on this server. */
export function describeLoss(
  live: LiveState,
  attribute: Attribute,
  loss: string,
  describe = (disk: Layout): string => describeDisk(live, disk),
): string {
  const disks = disksReached(live, attribute);
  return disks.length === 0 ? loss : `${loss}: ${disks.map(describe).join("; ")}`;
}

/** A virtual disk has one risk name, whichever way it is lost. Another disk under its number has another. */
export function diskLossName({ live, request }: Facts, disk: Layout): string {
  const name = live.value(disk.fqdd, "Name");
  const isSecret = request.declaration.settings.some(({ value, secret }) => secret && value === name);
  return describeDisk(live, disk, { hidesName: isSecret });
}

/** The risk name of anything else that is lost. */
export function lossName(fqdd: string, loss: string): string {
  return `${fqdd} (${loss})`;
}

/** One risk name for each virtual disk that an erasure reaches, and one for its component unless that is the disk. */
export function lossNames(facts: Facts, attribute: Attribute, loss: string): string[] {
  const disks = disksReached(facts.live, attribute);
  const own = disks.some(({ fqdd }) => fqdd === attribute.fqdd) ? [] : [lossName(attribute.fqdd, loss)];
  return [...own, ...disks.map((disk) => diskLossName(facts, disk))];
}
