/** A rule whose virtual disk is on the server, or was. */
import { keyOf } from "../attribute-id";
import { count } from "../describe";
import type { MetRule } from "../history";
import { controllerOf } from "../rules/components";
import { warnings } from "../step";
import { declaredLayouts } from "../storage/layout";
import { attributesFor, type Context, type Part } from "./context";
import { whyNotMet, whyNotTaken } from "./fit";
import { type Disk, shortName, type VirtualDisk } from "./inventory";
import { type DiskRule, formatRule, type NamedRule, parseRule } from "./model";

/** For a rule whose name no virtual disk has. Another level or number of disks asks for another virtual disk. */
export function isGone(rule: NamedRule, earlier: MetRule | undefined): boolean {
  const old = earlier && parseRule(earlier.rule);
  return old?.level === rule.level && old.disks === rule.disks;
}

function driftOf({ entry: { fqdd, name } }: NamedRule, actual: string, reason: string): Part {
  return { drift: [{ fqdd, name, actual, message: `${fqdd} ${reason}` }] };
}

function describe({ fqdd, members }: VirtualDisk): string {
  return members.length === 0 ? fqdd : `${fqdd} (on ${members.map(shortName).join(", ")})`;
}

export function judgeExisting(context: Context, rule: NamedRule, earlier: MetRule | undefined): Part {
  const fitting = context.inventory.disks.filter((disk) => whyNotTaken(rule, disk) === undefined);
  return { needs: { rule, disks: fitting }, ...judge(context, rule, earlier) };
}

function judge(context: Context, rule: NamedRule, earlier: MetRule | undefined): Part {
  const { inventory } = context;
  const { name, entry } = rule;
  const named = inventory.virtualDisks.filter((disk) => disk.name === name);
  const withoutSpares = (text: string): string => formatRule({ ...parseRule(text), spares: undefined });
  const wasMet = earlier !== undefined && withoutSpares(earlier.rule) === withoutSpares(entry.value);
  const found = named.find((disk) => whyNotMet(rule, disk, inventory, wasMet) === undefined) ?? named[0];
  if (found === undefined) return reportGone(context, rule, earlier?.members ?? []);
  if (found.isDisputed) {
    const reason = `cannot be checked: Redfish lists ${describe(found)} with that name, and the export does not. Start the host once, with Collect System Inventory On Restart enabled.`;
    return driftOf(rule, "(not shown)", reason);
  }

  const reason = whyNotMet(rule, found, inventory, wasMet);
  if (reason !== undefined) {
    const again = isGone(rule, earlier) ? declareAgain(context) : "run up again";
    const advice = `A rule never destroys data, so it is left as it is. To keep it, change the rule. To make it anew, delete it in the iDRAC, and ${again}.`;
    const actual = `level: ${found.level ?? "unknown"}, disks: ${found.width ?? found.members.length} (${reason})`;
    return driftOf(rule, actual, `is not met by ${describe(found)}, which has that name: ${reason}. ${advice}`);
  }
  return keep(context, rule, found, earlier && parseRule(earlier.rule));
}

/** `otherDisks` would convert the disks in between. */
function declareAgain({ convertsOthers }: Context): string {
  return `run up without this rule${convertsOthers ? " and without otherDisks" : ""}, then declare it again`;
}

function reportGone(context: Context, rule: NamedRule, members: readonly string[]): Part {
  const heir = context.inventory.virtualDisks.find((disk) => disk.members.some((member) => members.includes(member)));
  const sentences = [
    "is no longer on the server. It is not created again, since its disks may hold data.",
    heir && `They are now in ${describe(heir)}, named "${heir.name}". To keep that, give the rule that name.`,
    `To create it again, ${declareAgain(context)}.`,
  ];
  return driftOf(rule, "(no longer on the server)", sentences.filter(Boolean).join(" "));
}

function keep(context: Context, rule: NamedRule, found: VirtualDisk, earlier: DiskRule | undefined): Part {
  const { declared } = context;
  const { name, entry, spares = 0 } = rule;
  const entries = attributesFor(context, rule, found.fqdd);
  if (entries.length > 0 && declaredLayouts(declared).some(({ fqdd }) => fqdd === found.fqdd)) {
    const message = `${entry.fqdd} is ${found.fqdd} on this server, and components or the profile declares a virtual disk with that number. Give that one another number, or remove it.`;
    return { problems: [{ kind: "invalid", key: keyOf(entry), message }] };
  }

  const shortage =
    found.spares < spares &&
    `has ${count(found.spares, "dedicated hot spare")}, and its rule asks for ${spares}. ` +
      "A rule chooses spares only for a new virtual disk. Assign one in the iDRAC, or lower spares.";
  const needs = { rule, disks: shortage ? possibleSpares(context, rule, found).slice(0, spares - found.spares) : [] };
  // A spare that has taken over is no drift. One that was never assigned is.
  if (shortage && earlier !== undefined && (earlier.spares ?? 0) < spares) {
    return { entries, needs, ...driftOf(rule, `spares: ${found.spares}`, shortage) };
  }
  const notes = warnings(
    found.isDegraded && `${entry.fqdd} is degraded, or is being rebuilt. Check the disks of ${describe(found)}.`,
    shortage && `${entry.fqdd} ${shortage}`,
  );
  return { entries, needs, notes, met: { name, rule: entry.value, members: found.members } };
}

function possibleSpares({ inventory: { disks } }: Context, rule: NamedRule, found: VirtualDisk): Disk[] {
  const members = disks.filter(({ fqdd }) => found.members.includes(fqdd));
  const canReplace = ({ media, protocol, sizeGB = 0 }: Disk): boolean =>
    members.length === 0 ||
    members.some((each) => each.media === media && each.protocol === protocol && (each.sizeGB ?? 0) <= sizeGB);
  return disks.filter(
    (disk) => disk.controller === controllerOf(found.fqdd) && !whyNotTaken(rule, disk) && canReplace(disk),
  );
}
