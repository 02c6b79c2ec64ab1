/** Ties what the storage steps have found to the rules that it came from. */
import { asDeclared, type Attribute, attributeIn, keyOf } from "../attribute-id";
import { isClearing } from "../rules/actions";
import { isStorage } from "../rules/components";
import { type Found, join, type Review } from "../step";
import { isDiskState, SPARE_STATUS } from "../storage/disk-states";
import type { ByRule, Change, Drift, Facts, Verdict } from "../types";
import { isOfDiskRule, OTHER_DISKS } from "./model";

export const reviewDiskRules: Review = (facts, found) => {
  const { diskRules, request } = facts;
  if (diskRules === undefined) return found;
  const changes = found.changes.map((change) => {
    const byRule = ruleOf(facts, { fqdd: asDeclared(change).fqdd, name: change.name });
    if (byRule === undefined) return change;
    return { ...change, byRule, ...(change.creates && { creates: { ...change.creates, ofRule: byRule.entry.fqdd } }) };
  });
  const cause = [...changes, ...(request.sentInRun ?? [])].find(changesWhichAreFree);
  const { ofExisting, ofFree } = diskRules;
  if (cause === undefined) return withVerdicts(facts, join([{ ...found, changes }, ofExisting, ofFree]));

  // The plan names the chosen disks, so they are chosen in a run that finds them as they will be.
  const waiting = [
    ...changes.flatMap((change) => (takesFreeDisks(change) && change.byRule?.entry) || []),
    ...ofFree.problems.map(({ key }) => attributeIn(key)),
  ];
  const drift = [...new Set(waiting.map(({ fqdd }) => fqdd))].map((fqdd): Drift => {
    const message = `${fqdd} waits, since ${keyOf(cause)} changes which disks are free. Run up again once that is applied.`;
    return { fqdd, name: OTHER_DISKS.name, actual: "(not applied yet)", message };
  });
  const others = changes.filter((change) => !takesFreeDisks(change));
  return withVerdicts(facts, join([{ ...found, changes: others }, ofExisting, { drift }]));
};

function ruleOf({ declared }: Facts, { fqdd, name }: Attribute): ByRule | undefined {
  return declared.get(fqdd, name)?.byRule;
}

function takesFreeDisks({ byRule, kind }: Change): boolean {
  return byRule !== undefined && (kind !== "setting" || byRule.entry.fqdd === OTHER_DISKS.fqdd);
}

/** A deletion, a reset, another controller mode, a state that frees a disk or a spare, or a virtual disk with no named members. */
function changesWhichAreFree(change: Change): boolean {
  const { fqdd, name, to, destroys, creates, byRule } = change;
  if (byRule !== undefined || !isStorage(fqdd)) return false;
  const releasesSpare = name === SPARE_STATUS && /^no$/i.test(to);
  const frees = releasesSpare || (destroys !== undefined && (name === "RAIDaction" || isDiskState(change)));
  return frees || isClearing({ name, value: to }) || name.endsWith("ControllerMode") || creates?.members.length === 0;
}

/** A refresh and a canary ask for the verdict on the entry as it is declared. */
function withVerdicts(facts: Facts, found: Found): Found {
  const on = (byRule: ByRule | undefined, kind: Verdict["kind"], actual?: string): Verdict | [] =>
    byRule === undefined ? [] : { ...byRule.entry, kind, actual };
  const unmet = found.problems.map(({ key }) => attributeIn(key)).filter(isOfDiskRule);
  const passedOver = [
    ...found.changes.flatMap((change) =>
      on(change.byRule, "differs", takesFreeDisks(change) ? undefined : change.from),
    ),
    ...found.drift.flatMap((drift) => on(ruleOf(facts, drift), "drift", drift.actual)),
    ...found.problems.flatMap(({ key }) => on(ruleOf(facts, attributeIn(key)), "unknownAttribute")),
    ...unmet.map((entry): Verdict => ({ ...entry, kind: "drift", actual: "(cannot be met)" })),
  ];
  return join([found, { passedOver }]);
}
