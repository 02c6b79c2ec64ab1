/**
 * Turns the disk rules of a declaration into the storage attributes of one server. A virtual disk that exists gets only
 * its `attributes`, and a new one only free disks. So nothing here can ask for the loss of data.
 */
import { attributeId } from "../attribute-id";
import { AttributeTable } from "../attribute-table";
import { join } from "../step";
import type { Declared, DiskRuleFindings, MetRule, PlanRequest } from "../types";
import { isGone, judgeExisting } from "./existing";
import { planFree } from "./free";
import { inventoryOf } from "./inventory";
import { isOfDiskRule, type NamedRule, OTHER_DISKS, rulesIn } from "./model";

/** @param resolved The entries of the declaration that were seen, in the server's terms. */
export function expandDiskRules(
  request: PlanRequest,
  resolved: readonly Declared[],
): { settings: readonly Declared[]; diskRules?: DiskRuleFindings } {
  const { live, history, declaration, unseen = [], storage } = request;
  if (!declaration.settings.some(isOfDiskRule)) return { settings: resolved };
  const names = rulesIn(declaration.settings).map(({ name }) => name);
  const recorded = history?.metRules?.filter(({ name }) => names.includes(name)) ?? [];
  const plain = resolved.filter((entry) => !isOfDiskRule(entry));
  if (storage === undefined)
    return { settings: plain, diskRules: { ofExisting: join([]), ofFree: join([]), met: recorded } };

  const declared = new AttributeTable([...plain, ...unseen.filter((entry) => !isOfDiskRule(entry))]);
  const inventory = inventoryOf(live, storage, declared.all());
  const context = { request, inventory, declared };
  const earlierOf = (rule: NamedRule): MetRule | undefined => recorded.find(({ name }) => name === rule.name);
  const rules = rulesIn(resolved);
  const absent = rules.filter((rule) => !inventory.virtualDisks.some(({ name }) => name === rule.name));
  const fresh = absent.filter((rule) => !isGone(rule, earlierOf(rule)));
  const gone = absent.flatMap((rule) => (fresh.includes(rule) ? [] : (earlierOf(rule) ?? [])));
  const convertsOthers = resolved.some((entry) => attributeId(entry) === attributeId(OTHER_DISKS));

  const judged = rules.flatMap((rule) => (fresh.includes(rule) ? [] : judgeExisting(context, rule, earlierOf(rule))));
  const made = planFree(context, { rules: fresh, gone, convertsOthers });
  const entries = [...judged, ...made].flatMap((part) => part.entries ?? []);
  const met = new Map([...recorded, ...judged.flatMap((part) => part.met ?? [])].map((each) => [each.name, each]));
  return {
    settings: new AttributeTable([...plain, ...entries]).all(),
    diskRules: { ofExisting: join(judged), ofFree: join(made), met: [...met.values()] },
  };
}
