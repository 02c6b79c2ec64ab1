import { setTimeout as sleep } from "node:timers/promises";
import { attributesOf, isSameMachine, leftTo, machineOf, namesOf, neighboursOn } from "../../fleet/removals";
import type { Neighbour } from "../../fleet/removals";
import { valuesToRestore } from "../../server/decide/earlier-values";
import { BLANK_RECORD } from "../../server/record";
import { presumeRestore } from "../../server/restore";
import { adding, type ServerPlan } from "../../server/server-plan";
import { statusOf } from "../../server/status";
import type { Spec } from "../../spec/spec";
import type { Handover } from "../state";
import type { Prior } from "./prior";
import type { Run } from "./run";

/** A program may declare a resource a little later than the others. A move waits this long before it counts it as removed. */
const GRACE_MILLISECONDS = 2000;

/** What the resources that this run removes leave to a declared one on the same server. */
export async function inheritance(run: Run, heir: Neighbour, spec: Spec, record = BLANK_RECORD): Promise<Handover> {
  const look = async (): Promise<Handover> => {
    const removed = (await run.priorState.undeclared())
      .filter((each) => isSameMachine(heir, machineOf(each)))
      .map((each) => ({ ...each, isRestored: each.isRestored && !spec.options.skip }));
    if (removed.length === 0 && record.returning === undefined) return {};
    const others = neighboursOn(heir, [...run.neighbours.keys()]).filter((each) => each !== heir);
    return { removed: leftTo(heir, record, removed, others), others: namesOf(attributesOf(others)) };
  };
  let left = await look();
  const wait = run.startedAt + GRACE_MILLISECONDS - Date.now();
  if (wait > 0 && left.removed?.some(({ isRestored }) => isRestored)) left = await sleep(wait).then(look);
  heir.heirTo = left.removed?.map(({ key }) => key);
  heir.takenOver = left.removed?.filter(({ isRestored }) => isRestored).map(({ key }) => key);
  return left;
}

/** A server that was not planned still shows what its move may put back. */
export function withPresumedMove(plan: ServerPlan, spec: Spec, { removed = [], others = [] }: Handover): ServerPlan {
  const claimed = [...spec.declaration.settings, ...others];
  const earlier = removed.flatMap((each) => (each.isRestored ? valuesToRestore(each, claimed) : []));
  if (earlier.length === 0 || statusOf(plan).isPlanned) return plan;
  const { changes, risks, restart } = presumeRestore({ spec, record: { ...BLANK_RECORD, earlier } }, earlier);
  return adding(plan, { changes: [...plan.changes, ...changes], risks: [...plan.risks, ...risks], restart });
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
