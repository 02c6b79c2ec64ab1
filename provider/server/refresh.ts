import { asDeclared, attributeId } from "../plan/attribute-id";
import { idsOf } from "../plan/attribute-table";
import { describeChange } from "../plan/describe";
import type { Declared, Plan } from "../plan/types";
import type { Connection } from "../redfish/connection";
import { hasSucceeded } from "../redfish/job";
import type { Goal } from "../spec/goal";
import { look, planOf } from "./assess/assess";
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
function asObserved({ declaration }: Goal, { changes, verdicts }: Plan): Declared[] {
  const hidden = idsOf(changes.filter(({ secret }) => secret).map(asDeclared));
  return declaration.settings.flatMap((entry) => {
    const id = attributeId(entry);
    const { kind, actual } = verdicts.get(id) ?? {};
    const isLacking = kind === "unknownAttribute" || kind === "unknownComponent";
    if (isLacking || (kind === "differs" && actual === undefined)) return [];
    return { ...entry, value: actual ?? entry.value, secret: entry.secret || hidden.has(id) };
  });
}
