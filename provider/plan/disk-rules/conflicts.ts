/** Two resources that both choose or name disks of one server would each plan with the other's. */
import { formatSettings } from "../../profile/settings-text";
import { AttributeTable } from "../attribute-table";
import { isDiskState } from "../storage/disk-states";
import { declaredLayouts } from "../storage/layout";
import type { Declaration } from "../types";
import { disksNamedIn } from "./inventory";
import { isOfDiskRule } from "./model";

interface Declarer {
  readonly name: string;
  readonly declaration: Declaration;
}

export function diskRuleConflicts(one: Declarer, other: Declarer): string[] {
  const rulesOf = ({ declaration }: Declarer): string => formatSettings(declaration.settings.filter(isOfDiskRule));
  if (rulesOf(one) === rulesOf(other)) return [];
  const usesDisks = ({ declaration: { settings } }: Declarer): boolean =>
    settings.some((entry) => isOfDiskRule(entry) || isDiskState(entry)) ||
    disksNamedIn(settings).size + declaredLayouts(new AttributeTable(settings)).length > 0;
  if (!usesDisks(one) || !usesDisks(other)) return [];
  const [chooser, rival] = rulesOf(one) === "" ? [other, one] : [one, other];
  return [
    `"${chooser.name}" chooses disks by rule, "${rival.name}" declares disks too, and both manage this server. ` +
      "Declare all of its disks in one of them.",
  ];
}
