/** Says what an attribute destroys: in words for the plan, and by the names of its risks. */
import type { Attribute } from "../attribute-id";
import type { LiveState } from "../attribute-table";
import type { Facts } from "../facts";
import { controllerOf, isWithin } from "../rules/components";
import type { Change, Layout } from "../types";
import { describeDisk, layoutsOf } from "./layout";

export const RESET = "RAIDresetConfig";

export const isReset = ({ name }: Attribute): boolean => name.toLowerCase() === RESET.toLowerCase();

/** The virtual disks whose data an erasure of this component reaches. */
export function disksReached(live: LiveState, { fqdd, name }: Attribute): Layout[] {
  if (/^RAIDforeignConfig$/i.test(name)) return [];
  return layoutsOf(live).filter((disk) => isWithin(disk.fqdd, fqdd) || disk.members.includes(fqdd));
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

/** Whether this change takes that virtual disk off its controller. */
export function removes(change: Change, disk: string): boolean {
  if (change.destroys === undefined) return false;
  return isReset(change)
    ? change.fqdd === controllerOf(disk)
    : change.fqdd === disk && /^RAIDaction$/i.test(change.name);
}
