/**
 * Turns the disk rules of a declaration into the storage attributes of one server. A virtual disk that exists gets only
 * its `attributes`, and a new one only free disks. So nothing here can ask for the loss of data.
 */
import { attributeId } from "../attribute-id";
import { AttributeTable, type LiveState } from "../attribute-table";
import type { MetRule } from "../history";
import { join } from "../step";
import { STATE } from "../storage/disk-states";
import { sharesMember } from "../storage/layout";
import type { Declared, DiskRuleFindings, PlanRequest } from "../types";
import { isGone, judgeExisting } from "./existing";
import { planFree } from "./free";
import { type Inventory, inventoryOf } from "./inventory";
import { formatRule, isOfDiskRule, type NamedRule, OTHER_DISKS, rulesIn } from "./model";

/** @param resolved The entries of the declaration that were seen, in the server's terms. */
export function expandDiskRules(
  request: PlanRequest,
  resolved: readonly Declared[],
): { settings: readonly Declared[]; live: LiveState; diskRules?: DiskRuleFindings } {
  const { live, history, declaration, unseen = [], storage } = request;
  if (!declaration.settings.some(isOfDiskRule)) return { settings: resolved, live };
  const names = rulesIn(declaration.settings).map(({ name }) => name);
  const recorded = history?.metRules?.filter(({ name }) => names.includes(name)) ?? [];
  const plain = resolved.filter((entry) => !isOfDiskRule(entry));
  if (storage === undefined)
    return { settings: plain, live, diskRules: { ofExisting: join([]), ofFree: join([]), met: recorded } };

  const declared = new AttributeTable([...plain, ...unseen.filter((entry) => !isOfDiskRule(entry))]);
  const rules = rulesIn(resolved);
  const wantsSpares = rules.some(({ spares }) => spares);
  const inventory = inventoryOf(live, storage, declared, wantsSpares);
  const known = [...recorded, ...rules.flatMap((rule) => justMade(request, inventory, rule))];
  const earlierOf = (rule: NamedRule): MetRule | undefined => known.findLast(({ name }) => name === rule.name);
  const absent = rules.filter((rule) => !inventory.virtualDisks.some(({ name }) => name === rule.name));
  const fresh = absent.filter((rule) => !isGone(rule, earlierOf(rule)));
  const gone = absent.flatMap((rule) => (fresh.includes(rule) ? [] : (earlierOf(rule) ?? [])));
  const convertsOthers = resolved.some((entry) => attributeId(entry) === attributeId(OTHER_DISKS));
  const context = { request, inventory, declared, convertsOthers };

  const judged = rules.flatMap((rule) => (fresh.includes(rule) ? [] : judgeExisting(context, rule, earlierOf(rule))));
  const made = planFree(context, { rules: fresh, gone, needs: judged.flatMap((part) => part.needs ?? []) });
  const entries = [...judged, ...made].flatMap((part) => part.entries ?? []);
  const met = new Map([...known, ...judged.flatMap((part) => part.met ?? [])].map((each) => [each.name, each]));
  return {
    settings: new AttributeTable([...plain, ...entries]).all(),
    live: withStatesOf(entries, live),
    diskRules: { ofExisting: join(judged), ofFree: join(made), met: [...met.values()] },
  };
}

/** A virtual disk that the last import has made counts as its rule's, even if it lacks the name or the spares. */
function justMade({ history }: PlanRequest, { virtualDisks }: Inventory, rule: NamedRule): MetRule | [] {
  const { name, level, disks, entry } = rule;
  const sent = history?.attempted.findLast(({ ofRule }) => ofRule === entry.fqdd);
  const made = sent && virtualDisks.find((disk) => disk.name === name || sharesMember(disk, sent));
  return made ? { name, rule: formatRule({ level, disks }), members: made.members } : [];
}

/** Not every export gives a state to the disks that are to be converted. Redfish has shown them as Ready. */
function withStatesOf(entries: readonly Declared[], live: LiveState): LiveState {
  const lacking = entries.filter(({ fqdd, name }) => name === STATE && live.get(fqdd, name) === undefined);
  if (lacking.length === 0) return live;
  const states = lacking.map(({ fqdd, name }) => ({ fqdd, name, value: "Ready", active: false, readOnly: false }));
  const completed: LiveState = new AttributeTable([...live.all(), ...states]);
  for (const fqdd of live.fqdds()) completed.addComponent(fqdd);
  return completed;
}
