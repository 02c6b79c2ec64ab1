import type { Setting } from "../../profile/model";
import { destroyedBy, isClearing } from "../rules/actions";
import { controllerOf, isStorage, isVirtualDisk } from "../rules/components";
import { revealedByAny } from "../rules/dependencies";
import { eachEntry, join, type Review, type Step, type StepResult } from "../step";
import type { Declared, Facts } from "../types";
import { planClearing, planMode } from "./controller";
import { isReset, lossName } from "./data-loss";
import { planOtherDisk } from "./disk-erasure";
import { planExistingDisk } from "./kept-disks";
import { declaredLayouts, layoutsOf } from "./layout";
import { withRebuilds } from "./layout-drift";
import { absentMembers, misspeltMembers, withoutRepeats } from "./members";
import { initialisationLoss, planNewDisks } from "./new-disks";
import { type DiskMatch, isByRule, matchDisks } from "./pairing";
import { planDiskState } from "./physical-disks";

/** Takes virtual disks, and what depends on which of them will exist. The other storage settings are ordinary ones. */
export const planStorage: Step = (facts, entries) => {
  const { live, history } = facts;
  const problems = misspeltMembers(facts, entries);
  if (problems.length > 0) {
    const { layouts, attempted } = history;
    return { problems, layouts, attempted, rest: entries.filter(({ fqdd }) => !isStorage(fqdd)) };
  }

  const matches = withRebuilds(facts, matchDisks(facts));
  const clearing = entries.filter((entry) => isStorage(entry.fqdd) && live.has(entry.fqdd) && isClearing(entry));
  const existing = matches.map((match) => planExistingDisk(facts, match, matches));
  const layouts = join([...planControllers(facts, clearing, matches), ...existing]);

  const declaredDisks = new Set(matches.map(({ wanted }) => wanted.fqdd));
  const others = entries.filter((entry) => !declaredDisks.has(entry.fqdd) && !clearing.includes(entry));
  const paired = matches.flatMap((match) => (match.state === "kept" ? match.disk.fqdd : []));
  const candidates = layoutsOf(live).filter(({ fqdd }) => !paired.includes(fqdd));
  const around = { candidates, planned: layouts.changes };
  const erasures = eachEntry((_, entry) => planOtherDisk(facts, entry, around))(facts, others);

  const planned = [...layouts.changes, ...(erasures.changes ?? [])];
  const dependents = eachEntry((_, entry) =>
    isStorage(entry.fqdd) ? (planDiskState(facts, entry, planned) ?? planMode(facts, entry, planned)) : undefined,
  )(facts, erasures.rest);
  const found = join([layouts, erasures, dependents]);
  const changes = withoutRepeats(facts, found.changes);
  return { ...found, changes, layouts: [...new Set(found.layouts)], rest: dependents.rest };
};

/** Plans each controller's reset and foreign clear, and the virtual disks that it lacks. */
function planControllers(facts: Facts, clearing: readonly Declared[], matches: readonly DiskMatch[]): StepResult[] {
  const controllers = [...matches.map(({ wanted }) => controllerOf(wanted.fqdd)), ...clearing.map(({ fqdd }) => fqdd)];
  return [...new Set(controllers)].map((controller) => {
    const disks = matches.filter(({ wanted }) => controllerOf(wanted.fqdd) === controller);
    const entries = clearing.filter(({ fqdd }) => fqdd === controller);
    // A reset clears the way for disks that are declared by FQDD, never for a rule.
    const byFqdd = disks.filter(({ wanted }) => !isByRule(facts, wanted));
    const cleared = join(entries.map((entry) => planClearing(facts, entry, byFqdd)));
    const found = join([cleared, planNewDisks(facts, controller, disks, cleared.changes.some(isReset))]);
    return join([found, { problems: absentMembers(facts, controller, found.changes) }]);
  });
}

/**
 * An erasure that waits for its component is sent in a later pass, so its risk goes with the change that brings the
 * component into being. A virtual disk that turns up with it cannot be foreseen: its loss waits for the next run.
 */
export const foreseeDeferredLosses: Review = (facts, found) => {
  if (found.deferred.length === 0) return found;
  const changes = found.changes.map((change) => {
    const losses = found.deferred.filter(revealedByAny([change])).flatMap((entry) => deferredLoss(facts, entry) ?? []);
    return losses.length === 0 ? change : { ...change, losses: [...(change.losses ?? []), ...losses] };
  });
  return { ...found, changes };
};

export function deferredLoss(facts: Facts, entry: Setting): string | undefined {
  const { fqdd, name, value } = entry;
  const loss = destroyedBy(name, value);
  if (loss === undefined || facts.recorded(entry) !== undefined) return undefined;
  if (!isVirtualDisk(fqdd)) return facts.isCreate ? undefined : lossName(fqdd, loss);
  const created = declaredLayouts(facts.declared).find((disk) => disk.fqdd === fqdd);
  return created && name !== "RAIDaction" ? initialisationLoss(created) : undefined;
}
