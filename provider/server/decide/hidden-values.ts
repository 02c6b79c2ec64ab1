/**
 * Some firmware may refuse exports under System Lockdown, and plain GETs do not show storage or event filters. To see
 * those, `up` must unlock the server. It does so until it has once seen them right, and again when they are declared anew
 * or the queue has an import that the record does not know.
 */

import { type AttributeId, attributeId, idsOf, keyOf } from "../../plan/attribute-id";
import { count, firstFew } from "../../plan/describe";
import { hasWildcard, isPattern } from "../../plan/patterns/glob";
import { presumedChanges } from "../../plan/presumed";
import { joinRisks, POSSIBLE_RESTART, risksOf } from "../../plan/risk-names";
import type { Declared, Verdict } from "../../plan/types";
import { hasAttributeResource } from "../../redfish/attributes";
import { limitsOfPatterns, mayRestart, shortDigest, type Spec, triggersOf } from "../../spec/spec";
import type { Situation } from "../permit";
import { adding, hasNote, notesOf, type ServerPlan } from "../server-plan";
import { settingsOf } from "./earlier-values";
import { endsByUnlocking, foundWhenOpen } from "./locked";

function markOf(spec: Spec, fqdd: string): string {
  const own = spec.declaration.settings.filter((entry) => entry.fqdd === fqdd);
  const limits = own.some(isPattern) ? limitsOfPatterns(spec) : [];
  return shortDigest([fqdd, own.map(({ name, value }) => `${name}=${value}`).sort(), triggersOf(spec), ...limits]);
}

const componentsOf = (entries: readonly { readonly fqdd: string }[]): string[] => [
  ...new Set(entries.map(({ fqdd }) => fqdd)),
];

const NO_DIFFERENCE: readonly Verdict["kind"][] = ["heldBack", "serverSpecific", "skipped", "unverifiable"];

/** For `LockdownRecord.verified`. Undefined unless this plan has compared every declared value. */
export function verifiedBy({ spec, snapshot }: Situation, plan: ServerPlan): string[] | undefined {
  if (snapshot.values?.unseen.length !== 0) return undefined;
  const verdicts = [...plan.verdicts.values()].filter(({ kind }) => !NO_DIFFERENCE.includes(kind));
  const differing = componentsOf([...plan.changes.filter(({ update }) => !update), ...verdicts]);
  // A pattern or a rule for disks is declared under another name than the component that it changes.
  if (hasNote(plan, "drift") || !differing.every(hasAttributeResource)) return [];
  const isRight = (fqdd: string): boolean => (hasWildcard(fqdd) ? differing.length === 0 : !differing.includes(fqdd));
  return componentsOf(spec.declaration.settings)
    .filter(isRight)
    .map((fqdd) => markOf(spec, fqdd));
}

function hiddenIn(now: Situation): Declared[] {
  const { values } = now.snapshot;
  if (values === undefined || !endsByUnlocking(now.spec, values.obstacle)) return [];
  // A restore has read more than it puts back.
  const wanted = idsOf(settingsOf(now));
  return values.unseen.filter((entry) => !now.spec.declaration.putsBack || wanted.has(attributeId(entry)));
}

/** The hidden values that no `up` has seen right. */
export function doubtfulIn(now: Situation): Declared[] {
  const [{ spec, record }, hidden] = [now, hiddenIn(now)];
  const isKnown = (fqdd: string): boolean =>
    record.returning === undefined && record.lockdown?.verified?.includes(markOf(spec, fqdd)) === true;
  const doubtful = componentsOf(hidden).filter((fqdd) => !isKnown(fqdd));
  return hidden.filter(({ fqdd }) => doubtful.includes(fqdd));
}

export function describeHidden(hidden: readonly Declared[]): string {
  return `Not checked, since this iDRAC makes no export under System Lockdown: ${firstFew(hidden.map(keyOf))}.`;
}

/** Names the hidden values. A history that was planned without them is not recorded. */
export function namingHidden(now: Situation, plan: ServerPlan): ServerPlan {
  const hidden = hiddenIn(now);
  if (hidden.length === 0) return plan;
  const doubtful = doubtfulIn(now);
  const isKnown = doubtful.length === 0;
  const outlook = isKnown
    ? "They were right when up last saw them, so it does not unlock the server for them."
    : "They may differ, so the plan has their risks. up unlocks the server to see them. If it then finds another " +
      "risk, such as a loss of data, it stops, and the next plan has that risk.";
  const notes = [
    ...notesOf(isKnown ? "behindLockdown" : "presumed", `${count(hidden.length, "value")} not checked`),
    ...notesOf("warning", `${describeHidden(hidden)} ${outlook}`),
  ];
  const known = isKnown ? hidden : [];
  const verdicts = known.map(({ fqdd, name }): [AttributeId, Verdict] => [
    attributeId({ fqdd, name }),
    { fqdd, name, kind: "unverifiable" },
  ]);
  const events = plan.events.filter(({ kind }) => kind !== "finished" && kind !== "deferred");
  const stakes = isKnown ? {} : stakesWith(now, plan, doubtful);
  return adding({ ...plan, events }, stakes, { notes, verdicts: new Map([...plan.verdicts, ...verdicts]) });
}

/** The plan is a limit for `up`, so it has the risks of what may differ. */
function stakesWith(now: Situation, plan: ServerPlan, doubtful: readonly Declared[]): Partial<ServerPlan> {
  const { options } = now.spec;
  // Without `shutdownType`, a change that needs a restart is blocked.
  const changes = presumedChanges(doubtful).filter(({ restart }) => !restart || mayRestart(options));
  const presumed = risksOf(changes, { ...options, powerState: now.snapshot.machine.powerState });
  const mayBeForced = options.shutdownType === "Forced" && changes.some(({ restart }) => !restart);
  const risks = joinRisks(plan.risks, presumed, mayBeForced ? [POSSIBLE_RESTART] : [], foundWhenOpen(now)?.risks ?? []);
  return { risks, restart: changes.some(({ restart }) => restart) ? "now" : plan.restart };
}
