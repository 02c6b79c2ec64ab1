/** Both sides of a fleet's gate: what a canary has not verified, and what another server leaves out for that. */

import {
  asDeclared,
  type AttributeId,
  attributeId,
  attributeIn,
  keyOf,
  type SlotOwners,
} from "../../plan/attribute-id";
import type { LiveState } from "../../plan/attribute-table";
import { firstFew } from "../../plan/describe";
import { isUpdateAmong, kindIdsOf } from "../../plan/firmware/kinds";
import { surroundsWork } from "../../plan/lockdown";
import { entryBehind, underPatterns } from "../../plan/patterns/reach";
import { slotOwners } from "../../plan/resolve";
import { userField } from "../../plan/rules/access";
import { isFirmwareUpdate } from "../../plan/rules/actions";
import type { Change, Plan, Verdict } from "../../plan/types";
import { waitingWith } from "../../plan/waiting";
import { takesHostDown } from "../operation";
import type { Canary, Situation } from "../permit";
import { adding, type PlanNote, type Repair, type ServerPlan, type Unverified } from "../server-plan";
import { inventoryIn } from "../snapshot";
import { statusOf } from "../status";
import { doubtfulIn } from "./hidden-values";
import { withoutRestart } from "./imports";

/** A renamed account is known by both names. A change is also known by its rule or its pattern, whatever the bays and ports. */
function idsOf(change: Change, owners: SlotOwners | undefined): AttributeId[] {
  const slot = /^Users\.(\d+)#UserName$/i.exec(change.name)?.[1];
  const renamed = slot === undefined || change.to === "" ? [] : [new Map([[Number(slot), change.to]])];
  const entry = entryBehind(change);
  return [...[owners, ...renamed].map((each) => attributeId(change, each)), ...(entry ? [attributeId(entry)] : [])];
}

const liveIn = ({ snapshot, record }: Situation): LiveState | undefined =>
  (snapshot.values ?? record.run.outlook)?.live;

function ownersIn(now: Situation): SlotOwners | undefined {
  const live = liveIn(now);
  return live && slotOwners(now.spec.declaration.settings, live);
}

/** The verdicts on attributes that are not known to be right, although they get no change. */
const UNREPAIRED: readonly Verdict["kind"][] = ["drift", "invalid", "unknownAttribute", "unknownComponent", "notSeen"];

/** Undefined unless the server was compared. */
export function unverifiedIn(now: Situation, plan: ServerPlan): Unverified | undefined {
  const changes = plan.changes.filter((change) => !surroundsWork(change));
  const { isPlanned, work } = statusOf(plan);
  if (!isPlanned || liveIn(now) === undefined || doubtfulIn(now).length > 0) return undefined;
  const unrepaired = [...plan.verdicts.values()].filter(({ kind }) => UNREPAIRED.includes(kind));
  const owners = [...changes, ...unrepaired].some(({ name }) => userField(name)) ? ownersIn(now) : undefined;
  const inventory = inventoryIn(now.snapshot);
  const updatesFirmware = changes.some(({ name, to }) => isFirmwareUpdate(name, to));
  const restarts = changes.some(({ restart }) => restart);
  const immediate = new Set(updatesFirmware ? [] : withoutRestart(changes));
  const behindImages = new Set(waitingWith(changes, ({ update, restart }) => update !== undefined && restart));
  const whenOf = (change: Change): Repair => {
    if (work !== "import") return "never";
    return immediate.has(change) && !behindImages.has(change) && !(restarts && change.waits === "everything")
      ? "anyTime"
      : "inWindow";
  };
  return new Map([
    ...changes.flatMap((change) =>
      [...idsOf(change, owners), ...kindIdsOf(change, inventory)].map((id) => [id, whenOf(change)] as const),
    ),
    ...unrepaired
      .flatMap((verdict) => [attributeId(verdict, owners), ...kindIdsOf(verdict, inventory)])
      .map((id) => [id, "never"] as const),
  ]);
}

/** The changes of one plan that wait, and the canaries that they wait for. */
export interface Gate {
  readonly changes: readonly Change[];
  readonly canaries: readonly Canary[];
}

export function gateFor(all: readonly Change[], canaries: readonly Canary[], owners?: SlotOwners): Gate {
  const changes = all.filter((change) => !surroundsWork(change));
  // A canary that was not read knows its attributes only as they are declared.
  const isAmong = (ids: ReadonlySet<AttributeId>, change: Change): boolean =>
    [...idsOf(change, owners), attributeId(asDeclared(change))].some((id) => ids.has(id)) ||
    (change.update !== undefined && isUpdateAmong(ids, change.update));
  const gates = canaries.map((canary) => {
    const ids = canary.attributes && new Set(canary.attributes);
    const isUnderPattern = underPatterns(canary.attributes?.map(attributeIn) ?? []);
    return { canary, held: changes.filter((change) => !ids || isAmong(ids, change) || isUnderPattern(change)) };
  });
  const held = new Set(gates.flatMap((gate) => gate.held));
  return {
    changes: waitingWith(changes, (change) => held.has(change)),
    canaries: gates.filter((gate) => gate.held.length > 0).map(({ canary }) => canary),
  };
}

export function gateIn(now: Situation, changes: readonly Change[]): Gate {
  const { canaries } = now.permit;
  return gateFor(changes, canaries, canaries.length > 0 ? ownersIn(now) : undefined);
}

export function describeGate({ changes, canaries }: Gate): string {
  const shown = firstFew([...new Set(changes.map(keyOf))]);
  const names = canaries.map(({ name }) => `"${name}"`).join(", ");
  const heading = `These changes wait for the ${canaries.length === 1 ? "canary" : "canaries"} ${names}: ${shown}.`;
  return [heading, ...new Set(canaries.map(({ obstacle }) => obstacle))].join(" ");
}

/** A deferred server has one reason for that, which comes first. */
export function deferring(plan: ServerPlan, note: PlanNote): ServerPlan {
  const own = plan.notes.find(({ kind }) => kind === "deferred" || kind === "stagedUntilWindow");
  const first = own === undefined ? note : { ...own, message: `${own.message} ${note.message}` };
  return { ...plan, notes: [first, ...plan.notes.filter((each) => each !== own)] };
}

/** @param planOf Plans the changes that it is given. `isPart`: others are left, so the server is not finished. */
export function aheadOfCanaries(
  now: Situation,
  whole: Plan,
  planOf: (attributes: Plan, isPart: boolean) => ServerPlan,
): ServerPlan {
  const gate = gateIn(now, whole.changes);
  if (gate.changes.length === 0) return planOf(whole, false);

  const without = (left: readonly Change[]): ServerPlan => {
    const waiting = new Set(left);
    const part = planOf({ ...whole, changes: whole.changes.filter((change) => !waiting.has(change)) }, true);
    const note = { kind: "behindCanary", message: describeGate({ ...gate, changes: left }) } as const;
    return deferring(adding(part, { changes: [...part.changes, ...left], next: gently(part.next) }), note);
  };
  const plan = without(gate.changes);
  // The iDRAC knows dependencies that our tables lack.
  return plan.problems.some(({ kind }) => kind === "rejected") ? without(whole.changes) : plan;
}

/** An import that needs no restart leaves the host alone, like one that goes ahead of the restart window. */
function gently(next: ServerPlan["next"]): ServerPlan["next"] {
  if (next?.kind !== "import" || next.restarts) return next;
  const risks = next.risks.filter((risk) => !takesHostDown({ risks: [risk] }));
  return { ...next, risks, shutdownType: "Graceful", setsPower: false };
}
