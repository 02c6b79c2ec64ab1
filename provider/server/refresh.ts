import { keyOf } from "../plan/attribute-table";
import { describeChange } from "../plan/describe";
import type { Declared, Plan } from "../plan/types";
import type { Connection } from "../redfish/connection";
import { hasSucceeded } from "../redfish/job";
import type { Goal } from "../spec/goal";
import { look, planOf } from "./assess/assess";
import { declaredKeyOf } from "./assess/results";
import { describeStaged, lookAtStaged } from "./assess/staged";
import { visitFor } from "./converge";
import type { Memory } from "./memory";
import { ServerRun } from "./run";
import { withServer } from "./server";
import type { Caller } from "./visit";

export interface Refreshed {
  readonly memory: Memory;
  /** The declaration with the server's own values wherever they differ. Undefined when it could not be read. */
  readonly observed?: readonly Declared[];
}

/** Reads the declared attributes back. A staged job that has run, and whose values this shows, leaves the memory. */
export function refresh(connection: Connection, goal: Goal, stored: Memory, caller?: Caller): Promise<Refreshed> {
  return withServer(visitFor(connection, goal, stored, caller), async (server) => {
    const memory = server.recall();
    const run = new ServerRun(server, goal, memory, caller);
    const staged = await lookAtStaged(run);
    if (staged !== undefined && staged.state !== "ended") {
      server.say(describeStaged(run.memory));
      return { memory };
    }
    const hasRunWell = staged?.job !== undefined && hasSucceeded(staged.job, "import");
    const resumed = { ...run.memory, revision: goal.file?.revision };
    if (goal.file?.isChecked === false) return { memory: hasRunWell ? resumed : memory };

    const seen = await look(run, staged);
    if (seen.unseen?.length) throw seen.obstacle;
    const plan = planOf(run, seen);
    const drifted = plan.changes.filter((each) => each.kind === "setting" || each.resetsPassword).map(describeChange);
    if (drifted.length > 0) server.say(["differs from its declaration (found -> declared):", ...drifted].join("\n  "));
    server.warn(plan.drift.map(({ message }) => message));
    const matches = plan.changes.length + plan.problems.length + plan.drift.length === 0;
    const isVerified = matches && staged !== undefined && (hasRunWell || staged.job === undefined);
    return { memory: isVerified ? { ...resumed, history: plan.history } : memory, observed: asObserved(goal, plan) };
  });
}

/** What cannot be compared, or differs only in spelling, keeps its declared text. What the server lacks is left out. */
function asObserved({ declaration }: Goal, { changes, drift, problems }: Plan): Declared[] {
  const actual = new Map<string, string | undefined>();
  for (const { kind, key } of problems) if (kind === "unknown") actual.set(key, undefined);
  for (const difference of drift) actual.set(keyOf(difference), difference.actual);
  for (const change of changes) {
    if (change.kind === "setting" || change.kind === "layout") actual.set(declaredKeyOf(change), change.from);
    if (change.resetsPassword) actual.set(declaredKeyOf(change), "(changed on the server)");
  }
  const hidden = new Set(changes.filter(({ secret }) => secret).map(declaredKeyOf));
  return declaration.settings.flatMap((entry) => {
    if (actual.has(entry.fqdd)) return [];
    const value = actual.has(keyOf(entry)) ? actual.get(keyOf(entry)) : entry.value;
    return value === undefined ? [] : { ...entry, value, secret: entry.secret || hidden.has(keyOf(entry)) };
  });
}
