/** What each canary of a fleet has not verified: after its step, or as far as a plan can foresee that. */

import { type AttributeId, attributeId } from "../plan/attribute-id";
import { surroundsWork } from "../plan/lockdown";
import { deferring, describeGate, type Gate, gateFor } from "../server/decide/canary";
import { takesHostDown } from "../server/operation";
import type { Canary } from "../server/permit";
import { adding, hasNote, notesOf, type ServerPlan } from "../server/server-plan";
import { statusOf } from "../server/status";
import { declaredIn } from "../spec/declared";
import { isWindowOpen } from "../spec/window";
import { imagesInVain } from "./bad-images";
import { type Ending, type Need, NO_RESTART } from "./rollout";
import type { Member } from "./untried";

export interface Outcome {
  /** `notYet`: the server that asks goes first. */
  readonly ending: Ending | "notYet";
  /** What the step itself left. Undefined where it cannot tell. */
  readonly unverified?: readonly AttributeId[];
}

const OBSTACLES: Record<Outcome["ending"], (name: string) => string> = {
  done: (name) => `"${name}" is incomplete. Repair it, or set skip on it. Then run up again.`,
  deferred: (name) => `"${name}" waits for a restart window. Run up again in that window.`,
  failed: (name) => `"${name}" cannot be updated now. Fix it, or set skip on it. Then run up again.`,
  untouched: (name) => `This run leaves "${name}" out. Run up with it.`,
  notYet: () => "This host goes first, since it may be drained or down. Run up again afterwards.",
};

const afterBadImage = (name: string): string =>
  `"${name}" got an image that did not give its version. Correct the entry, and run up again. If you set skip on that server, the next one gets the same image.`;

/** Empty if the canary holds nothing back. */
export function asCanary(name: string, member: Member | undefined, { ending, unverified }: Outcome): Canary[] {
  const attributes = unverified ?? (member && unverifiedBeforeStep(member));
  const hasBadImage = ending === "done" && member !== undefined && imagesInVain(member).length > 0;
  const obstacle = (hasBadImage ? afterBadImage : OBSTACLES[ending])(name);
  return attributes?.length === 0 ? [] : [{ name, attributes, obstacle }];
}

/** Where no read can tell, any declared attribute may have to change. A host that did not come back verifies none. */
function unverifiedBeforeStep({ unverified, outage, spec, plan, isSettled }: Member): AttributeId[] | undefined {
  if (unverified !== undefined && outage === undefined) return [...unverified.keys()];
  if (isSettled) return [];
  const dropped = plan.changes.filter(({ isDropped }) => isDropped);
  const declared = spec && [...declaredIn(spec), ...dropped].map((entry) => attributeId(entry));
  return declared && [...declared, ...(unverified?.keys() ?? [])];
}

export function isOutsideWindow({ plan, spec }: Member): boolean {
  const { isPlanned, state } = statusOf(plan);
  if (isPlanned) return state === "deferred";
  const window = spec?.options.restartWindow;
  return window !== undefined && !isWindowOpen(window, new Date());
}

/** How the steps of these canaries will end, in their order, if nothing goes wrong that their plans do not show. */
export function foreseenOutcomes(canaries: readonly Member[], width: number): Outcome[] {
  return canaries.map((member, position) => {
    const { state, isPlanned } = statusOf(member.plan);
    if (state === "refused" || state === "unreachable") return { ending: "failed" };
    const endedBefore = canaries.filter((_, earlier) => earlier <= position - width);
    const isDeferred = [member, ...endedBefore].some((each) => isOutsideWindow(each) && !each.isSettled);
    const left = [...(member.unverified ?? [])].filter(
      ([, when]) => when === "never" || (isDeferred && when === "inWindow"),
    );
    const waits = isPlanned ? state === "deferred" || left.some(([, when]) => when === "inWindow") : isDeferred;
    return { ending: waits ? "deferred" : "done", unverified: left.map(([id]) => id) };
  });
}

export function gateOf({ plan, claim }: Member, canaries: readonly Canary[]): Gate {
  return gateFor(plan.changes, canaries, claim?.owners);
}

/** What a server still asks of its fleet, without the changes that wait. A staged job must be dealt with in any case. */
export function needBehind(member: Member, canaries: readonly Canary[], need: Need): Need {
  const { plan, spec } = member;
  const { isPlanned, work } = statusOf(plan);
  if (!isPlanned || work !== "import" || hasNote(plan, "replacing")) return need;
  const waiting = new Set(gateOf(member, canaries).changes);
  const left = plan.changes.filter((change) => !waiting.has(change) && !surroundsWork(change));
  if (waiting.size === 0) return need;
  if (left.length === 0) return { ...need, work: "step", takesHostDown: false };
  // Only skipped hooks keep the provider from a restart that the plan lists.
  const { shutdownType, hostPowerState } = spec?.options ?? {};
  const isGentle = need.hooksFor === "restart" && shutdownType !== "Forced" && hostPowerState !== "Off";
  const restartsWait = plan.changes.some(({ restart }) => restart) && !left.some(({ restart }) => restart);
  return isGentle && restartsWait ? { ...need, takesHostDown: false } : need;
}

/**
 * The plan as it is shown. It keeps every change and risk, since the canary may be done by the time of `up`.
 *
 * @param stopsRestarts A canary waits for the restart window.
 */
export function shownBehind(member: Member, canaries: readonly Canary[], stopsRestarts: boolean): ServerPlan {
  const { plan } = member;
  const { isPlanned, work, state } = statusOf(plan);
  if (work !== "import" || member.isSettled) return plan;
  if (!isPlanned) {
    const warnings = canaries.map(
      ({ name, obstacle }) => `What the canary "${name}" has not verified waits. ${obstacle}`,
    );
    return adding(plan, { notes: notesOf("warning", ...warnings) });
  }
  const gate = gateOf(member, canaries);
  const waiting = new Set(gate.changes);
  const isStopped = stopsRestarts && state !== "deferred" && takesHostDown(plan);
  const sentences = [...(waiting.size > 0 ? [describeGate(gate)] : []), ...(isStopped ? [NO_RESTART] : [])];
  if (sentences.length === 0) return plan;
  const restartsNow = !isStopped && plan.changes.some((change) => change.restart && !waiting.has(change));
  return deferring(plan, { kind: restartsNow ? "behindCanary" : "restartBehindCanary", message: sentences.join(" ") });
}
