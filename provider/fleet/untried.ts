import { asDeclared, type Attribute, attributeId, type AttributeId, idsOf, keyOf } from "../plan/attribute-id";
import { isUpdateAmong } from "../plan/firmware/kinds";
import { entryBehind } from "../plan/patterns/reach";
import type { Change } from "../plan/types";
import type { ServerRecord } from "../server/record";
import type { ServerPlan, Unverified } from "../server/server-plan";
import { statusOf } from "../server/status";
import { declaredIn } from "../spec/declared";
import type { Spec } from "../spec/spec";
import type { Claim } from "./claims";

/** What a fleet knows of one of its servers, once that is planned. */
export interface Member {
  readonly plan: ServerPlan;
  /** Undefined when its arguments are unknown or invalid. */
  readonly spec?: Spec;
  readonly claim?: Claim;
  /** Undefined unless it was compared. */
  readonly unverified?: Unverified;
  /** By its plan and the state, `up` has nothing to do for it. */
  readonly isSettled?: boolean;
  /** An earlier run left the host drained or down. `sure` needs fresh evidence. `possible` has no hook mark, or answers. */
  readonly outage?: "sure" | "likely" | "possible";
  /** What its last `up` stored. Undefined for a new one. */
  readonly lastUp?: () => { spec: Spec; record: ServerRecord };
}

/**
 * The keys of the new changes that other servers get and no canary does. Repaired drift is not new, and neither is a
 * change that a canary got in an earlier run. A value that differs by host, such as its name, is still one change.
 */
export function untriedChanges(canaries: readonly Member[], others: readonly Member[]): string[] {
  if (canaries.length === 0 || canaries.some(({ plan }) => !statusOf(plan).isPlanned || plan.problems.length > 0))
    return [];
  // What a canary still lacks reaches no other server before it.
  const lacking = canaries.flatMap(({ unverified }) => [...(unverified?.keys() ?? [])]);
  const ofCanaries = canaries.flatMap(changesOf);
  const tried = new Set([...idsOf([...ofCanaries.map(asDeclared), ...ofCanaries.map(asWritten)]), ...lacking]);
  const canaryValues = canaries.map(({ lastUp }) => valuesIn(lastUp?.().spec));
  const changedBefore = idsOf(canaries.flatMap(({ lastUp }) => lastUp?.().record.earlier ?? []));

  const untried = others.flatMap((member) => {
    const attributes = changesOf(member)
      .filter((change) => !tried.has(attributeId(asDeclared(change))))
      .filter(({ update }) => !update || !isUpdateAmong(tried, update))
      .map(asWritten)
      .filter((each) => !tried.has(attributeId(each)));
    if (attributes.length === 0) return [];
    const [stored, declared] = [valuesIn(member.lastUp?.().spec), valuesIn(member.spec)];
    const wasTried = (id: AttributeId): boolean =>
      canaryValues.some((values) => values.get(id) === declared.get(id)) || (!stored.has(id) && changedBefore.has(id));
    const isUntried = (id: AttributeId): boolean => declared.get(id) !== stored.get(id) && !wasTried(id);
    return attributes.filter((each) => isUntried(attributeId(each))).map(keyOf);
  });
  return [...new Set(untried)];
}

const asWritten = (change: Change): Attribute => entryBehind(change) ?? asDeclared(change);

function changesOf({ plan: { problems, changes } }: Member): readonly Change[] {
  return problems.length > 0 ? [] : changes;
}

function valuesIn(spec: Spec | undefined): Map<AttributeId, string> {
  return new Map(spec && declaredIn(spec).map((entry) => [attributeId(entry), entry.value]));
}
