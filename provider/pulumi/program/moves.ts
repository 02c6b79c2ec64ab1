/** What a resource must know of its last `up` and of the others on its server, before a move or a drop is planned. */

import { setTimeout as sleep } from "node:timers/promises";
import { Output } from "@pulumi/pulumi";
import { attributesOf, isSameMachine, leftTo, machineOf, namesOf, neighboursOn } from "../../fleet/removals";
import type { Neighbour } from "../../fleet/removals";
import { type Account, accountEntries } from "../../plan/accounts";
import type { Attribute } from "../../plan/attribute-id";
import type { Declared } from "../../plan/types";
import { at } from "../../redfish/json";
import type { Task } from "../../server/converge";
import { among, droppedFrom, presumeDrops } from "../../server/decide/drops/owed";
import { valuesToRestore } from "../../server/decide/earlier-values";
import { BLANK_RECORD } from "../../server/record";
import { presumeChanges } from "../../server/restore";
import { adding, type ServerPlan } from "../../server/server-plan";
import { statusOf } from "../../server/status";
import type { Spec } from "../../spec/spec";
import { isTree } from "../../spec/tree";
import { declaredEntries, declaredTextOf, type Handover, type Inputs } from "../state";
import type { Prior } from "./prior";
import type { Run } from "./run";

/** A program may declare a resource a little later than the others. A move waits this long before it counts it as removed. */
const GRACE_MILLISECONDS = 2000;

async function endOfGrace({ startedAt }: Run): Promise<void> {
  const wait = startedAt + GRACE_MILLISECONDS - Date.now();
  if (wait > 0) await sleep(wait);
}

function othersBeside(run: Run, own: Neighbour): Neighbour[] {
  return neighboursOn(own, [...run.neighbours.keys()]).filter((each) => each !== own);
}

/** The attributes that can be told from arguments whose Outputs have not resolved. */
export function writtenIn(args: unknown): Attribute[] {
  const keysAt = (...path: string[]): string[] => {
    const part = at(args, ...path);
    return isTree(part) && !Output.isInstance(part) ? Object.keys(part) : [];
  };
  const accountAt = (name: string): [string, Account] => {
    const fields = keysAt("accounts", name, "attributes").map((field) => [field, ""] as const);
    return [name, { attributes: Object.fromEntries(fields) }];
  };
  return [
    ...keysAt("components").flatMap((fqdd) => keysAt("components", fqdd).map((name) => ({ fqdd, name }))),
    ...namesOf(accountEntries({ accounts: Object.fromEntries(keysAt("accounts").map(accountAt)) })),
  ];
}

/** What the last `up` declared, and this spec lacks. */
export function droppedSince({ stored }: Prior, { declaration, file }: Spec, inputs: Inputs): Declared[] {
  const last = stored && !file && declaredTextOf(stored);
  const isSame = !last || (last.settings === inputs.settings && last.secrets === inputs.secrets);
  return isSame ? [] : droppedFrom(declaredEntries(last), declaration);
}

/** Whether a resource that was declared while this plan was made may have taken over what it drops. */
export async function isOvertaken(
  run: Run,
  own: Neighbour,
  plan: ServerPlan,
  { others = [] }: Handover,
): Promise<boolean> {
  if (plan.changes.some(({ isDropped }) => isDropped)) await run.report.during(endOfGrace(run));
  else if (!plan.left?.length) return false;
  return !attributesOf(othersBeside(run, own)).every(among(others));
}

/** What the resources that this run removes leave to a declared one, and what others on the same server declare. */
export async function inheritance(
  run: Run,
  heir: Neighbour,
  spec: Spec,
  record = BLANK_RECORD,
  dropped: Declared[] = [],
): Promise<Handover> {
  const mayDrop = dropped.length > 0 || spec.options.onDrop === "restore";
  const look = async (): Promise<Handover> => {
    const removed = (await run.priorState.undeclared())
      .filter((each) => isSameMachine(heir, machineOf(each)))
      .map((each) => ({ ...each, isRestored: each.isRestored && !spec.options.skip }));
    if (removed.length === 0 && record.returning === undefined && !mayDrop) return {};
    const others = othersBeside(run, heir);
    // The plan of the resource that has the earlier value says what becomes of it.
    const isOwed = among(others.flatMap(({ owed = [] }) => owed));
    const own = dropped.filter((entry) => !isOwed(entry));
    return { removed: leftTo(heir, record, removed, others), dropped: own, others: namesOf(attributesOf(others)) };
  };
  let left = await look();
  if (left.removed?.some(({ isRestored }) => isRestored)) left = await endOfGrace(run).then(look);
  heir.heirTo = left.removed?.map(({ key }) => key);
  heir.takenOver = left.removed?.filter(({ isRestored }) => isRestored).map(({ key }) => key);
  return left;
}

/** A server that was not planned still shows what it drops, and what may go back for that or for a move. */
export function withPresumed(plan: ServerPlan, { spec, record = BLANK_RECORD }: Task, handover: Handover): ServerPlan {
  if (statusOf(plan).isPlanned) return plan;
  const { removed = [], others = [], dropped = [] } = handover;
  const claimed = [...spec.declaration.settings, ...others];
  const moved = removed.flatMap((each) => (each.isRestored ? valuesToRestore(each, claimed) : []));
  const { going, left } = presumeDrops({ spec, record, permit: { may: "preview", others, dropped } });
  const isPlanned = among(plan.changes);
  const earlier = [...moved, ...going.filter((entry) => !plan.left || !isPlanned(entry))];
  const presumed = presumeChanges({ spec, record: { ...record, earlier } }, earlier, { left });
  const named = adding(plan, { left: plan.left ?? presumed.left });
  if (earlier.length === 0) return named;
  const restart = presumed.restart === "none" ? plan.restart : presumed.restart;
  return adding(named, {
    changes: [...plan.changes, ...presumed.changes],
    risks: [...plan.risks, ...presumed.risks],
    restart,
  });
}

/** Only a preview is blocked. In `up` the other resource may have begun, and this one must then set its values again. */
export function declaredTooLate({ isPreview, neighbours }: Run, { key }: Prior): string[] {
  const taker = isPreview && [...neighbours.keys()].find(({ takenOver }) => takenOver?.includes(key));
  if (!taker) return [];
  return [
    `It was declared so late that "${taker.name}", which is new on the same server, took it for removed and would put ` +
      "its earlier values back. Declare both at the same point of the program, and pass Outputs as arguments.",
  ];
}
