import type { LiveState } from "./attribute-table";
import type { PlanContext } from "./context";
import { describeDisk, layoutsOf } from "./layout";
import { controllerOf, isStorage, isWithin } from "./rules/components";
import type { Declared } from "./types";

/** What a rule says is lost, followed by the virtual disks that it concerns on this server. */
export function describeLoss(live: LiveState, { fqdd, name }: Declared, loss: string): string {
  if (/^RAIDforeignConfig$/i.test(name)) return loss;
  const disks = layoutsOf(live).filter((disk) => isWithin(disk.fqdd, fqdd) || disk.members.includes(fqdd));
  return disks.length === 0 ? loss : `${loss}: ${disks.map((disk) => describeDisk(live, disk)).join("; ")}`;
}

/**
 * Refuses unless `allowDataLoss` names the attribute's component, one that holds it, one of `aliases`, or every
 * member of the virtual disk. Returns whether it does.
 */
export function requireDataLossConsent(
  context: PlanContext,
  attribute: Pick<Declared, "fqdd" | "name">,
  loss: string,
  aliases: readonly string[] = [],
): boolean {
  const { fqdd } = attribute;
  const isNamed = (place: string): boolean =>
    context.policy.allowDataLoss?.some((allowed) => isWithin(place, allowed)) ?? false;
  const members = layoutsOf(context.live).find((disk) => disk.fqdd === fqdd)?.members ?? [];
  if ([fqdd, ...aliases].some(isNamed) || (members.length > 0 && members.every(isNamed))) return true;

  const controller = controllerOf(fqdd);
  const wider = isStorage(fqdd) && controller !== fqdd ? ` (or "${controller}")` : "";
  context.refuse("consent", attribute, `destroys ${loss}. To allow that, add "${fqdd}"${wider} to allowDataLoss.`);
  return false;
}
