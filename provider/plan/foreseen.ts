/** What waits for its component to appear, as the changes that a later pass is expected to make. */
import { actionOf, isIdle } from "./rules/actions";
import { isVirtualDisk } from "./rules/components";
import { changeOf, type Found } from "./step";
import { withRiskMarks } from "./steps/risk-marks";
import { declaredLayouts } from "./storage/layout";
import { creationOf } from "./storage/new-disks";
import { deferredLoss } from "./storage/plan-storage";
import type { Change, Declared, Facts } from "./types";

/** They are only shown, so that a review can allow them. The later pass plans them from what it finds. */
export function foreseenChanges(facts: Facts, { deferred }: Found): Change[] {
  if (deferred.length === 0) return [];
  const entries = deferred.flatMap(({ fqdd, name }) => facts.declared.get(fqdd, name) ?? []);
  const disks = declaredLayouts(facts.declared).filter((disk) => entries.some(({ fqdd }) => fqdd === disk.fqdd));
  const isOfNewDisk = (entry: Declared): boolean => disks.some(({ fqdd }) => fqdd === entry.fqdd);
  const foresee = (entry: Declared): Change[] => {
    const [rule, loss] = [actionOf(entry.name, entry.value), deferredLoss(facts, entry)];
    if (isVirtualDisk(entry.fqdd) && (!isOfNewDisk(entry) || entry.name === "RAIDaction")) return [];
    if (rule === undefined) return [changeOf(facts, entry, "layout")];
    if (loss !== undefined) return [changeOf(facts, entry, "action", { losses: [loss] })];
    const isDue = rule.destroys === undefined && !isIdle(rule, entry.value) && facts.recorded(entry) === undefined;
    return isDue ? [withRiskMarks(facts, changeOf(facts, entry, "action"))] : [];
  };
  const creations = disks.map((disk) => changeOf(facts, creationOf(facts, disk), "layout"));
  return [...creations, ...entries.flatMap(foresee)].map((change) => ({ ...change, dependent: true }));
}
