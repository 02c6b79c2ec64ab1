import { keyOf } from "../plan/attribute-table";
import { describeChange } from "../plan/describe";
import type { Declared, Plan } from "../plan/types";
import type { Connection } from "../redfish/connection";
import { hasSucceeded } from "../redfish/job";
import { visitFor } from "./converge";
import type { Goal } from "./goal";
import type { Memory } from "./memory";
import { observe, planFor } from "./observe";
import { afterParkedJob, describeParked, doubtAbout, lookAtParked } from "./parked";
import { type Caller, withServer } from "./server";

export interface Refreshed {
  readonly memory: Memory;
  /** The declaration with the server's own values wherever they differ. Undefined when it could not be read. */
  readonly observed?: readonly Declared[];
}

/** Reads the declared attributes back. A parked job that has run and is proven by this leaves the memory. */
export function refresh(connection: Connection, goal: Goal, stored: Memory, caller?: Caller): Promise<Refreshed> {
  return withServer(visitFor(connection, goal, stored, caller), async (server) => {
    const memory = server.recall();
    const state = memory.parked && (await lookAtParked(server, memory.parked));
    if (memory.parked !== undefined && state?.kind === "waiting") {
      server.say(describeParked(memory.parked));
      return { memory };
    }
    const job = state?.kind === "over" ? state.job : undefined;
    const hasRunWell = job !== undefined && hasSucceeded(job, "import");
    const resumed = state === undefined ? memory : { ...afterParkedJob(memory, job), revision: goal.file?.revision };
    if (goal.file?.isChecked === false) return { memory: hasRunWell ? resumed : memory };

    const plan = planFor(server, goal, await observe(server, goal.declaration), resumed.history);
    const drifted = plan.changes.filter(({ kind }) => kind === "setting").map(describeChange);
    if (drifted.length > 0) server.say(["differs from its declaration (found -> declared):", ...drifted].join("\n  "));
    server.warn(plan.drift.map(({ message }) => message));
    const isBeyondDoubt = memory.parked !== undefined && (hasRunWell || !(job ?? doubtAbout(memory.parked, job)));
    const isProven = isBeyondDoubt && plan.changes.length + plan.problems.length === 0;
    return { memory: isProven ? { ...resumed, history: plan.history } : memory, observed: asObserved(goal, plan) };
  });
}

/** What cannot be compared, or differs only in spelling, keeps its declared text. What the server lacks is left out. */
function asObserved({ declaration }: Goal, { changes, drift, problems }: Plan): Declared[] {
  const actual = new Map<string, string | undefined>();
  for (const { kind, key } of problems) if (kind === "unknown") actual.set(key, undefined);
  for (const difference of drift) actual.set(keyOf(difference), difference.actual);
  for (const { fqdd, declaredFqdd = fqdd, name, kind, from } of changes) {
    if (kind === "setting" || kind === "layout") actual.set(keyOf({ fqdd: declaredFqdd, name }), from);
  }
  const hidden = new Set(changes.filter(({ secret }) => secret).map(keyOf));
  return declaration.settings.flatMap((entry) => {
    if (actual.has(entry.fqdd)) return [];
    const value = actual.has(keyOf(entry)) ? actual.get(keyOf(entry)) : entry.value;
    return value === undefined ? [] : { ...entry, value, secret: entry.secret || hidden.has(keyOf(entry)) };
  });
}
