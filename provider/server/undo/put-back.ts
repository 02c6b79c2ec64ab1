/** Puts earlier values back, for a rollback or a restore. It is an ordinary import: the same checks, the same export. */
import { AttributeTable, keyOf } from "../../plan/attribute-table";
import { bulleted, count } from "../../plan/describe";
import { userField } from "../../plan/rules/access";
import { dependsOnAny, lockOf } from "../../plan/rules/dependencies";
import { sameValue } from "../../plan/rules/values";
import type { Change, Declared, Plan, Problem } from "../../plan/types";
import { isDoubtful } from "../../profile/doubtful";
import { IdracError, reasonOf } from "../../redfish/errors";
import type { Goal } from "../../spec/goal";
import { apply } from "../apply/passes";
import { type Assessment, assessPlan, planOf } from "../assess/assess";
import { BLANK_HISTORY, withEarlierValues } from "../memory";
import { type Observation, observe, planFor } from "../read/observe";
import { awaitHost } from "../readiness";
import { ServerRun } from "../run";
import type { Server } from "../server";

export interface PutBack {
  readonly purpose: ServerRun["purpose"];
  readonly earlier: readonly Declared[];
  /** Keys of what has no earlier value to go back to. */
  readonly lost: readonly string[];
  /** Whether a safety check's refusal only leaves its attribute out. Otherwise it stops the whole. */
  readonly skips: (problem: Problem) => boolean;
  /** The keys that someone else has changed since we set them. They are left alone. */
  readonly changedByOthers?: (seen: Observation) => ReadonlySet<string>;
}

/** After a failed import, puts back what it changed. Never throws: it returns the outcome as text. */
export async function rollBack(failed: ServerRun): Promise<string> {
  const isReversible = (change: Change): boolean =>
    change.kind === "setting" && change.from !== undefined && change.destroys === undefined;
  const lost = [...new Set(failed.sent.filter((change) => !isReversible(change)).map(keyOf))];
  try {
    const earlier = withEarlierValues([], failed.sent.filter(isReversible));
    return `Rollback: ${await putBack(failed, { purpose: "rollback", earlier, lost, skips: () => true })}`;
  } catch (error) {
    return `The rollback failed too: ${reasonOf(error)}`;
  }
}

export interface Undoing {
  /** Its goal is the earlier values that this server can take. */
  readonly run: ServerRun;
  /** Undefined when there is nothing to look for. */
  readonly assessment?: Assessment;
  /** What cannot be put back, and why. */
  readonly notes: readonly string[];
}

/** Holds the earlier values against the server as it is now. Changes nothing. */
export async function assessPutBack(owner: ServerRun, task: PutBack): Promise<Undoing> {
  const { server, caller } = owner;
  const { earlier, lost, skips, purpose } = task;
  const options = { ...owner.goal.options, triggers: undefined, allowDataLoss: undefined };
  const memory = {
    ...owner.memory,
    history: BLANK_HISTORY,
    parked: undefined,
    misses: undefined,
    rollbacks: undefined,
  };
  const runFor = (settings: readonly Declared[]): ServerRun => {
    // An attribute may vanish once the one that it depends on is put back, as a boot list does with `BootMode`.
    const goal = { declaration: { settings }, options: { ...options, ignoreUnknown: true } };
    return new ServerRun(server, goal, memory, { gate: caller.gate, mayRestartNow: caller.mayRestartNow }, purpose);
  };
  const locked = earlier.filter((entry) => followsItsMaster(entry, earlier));
  const doubtful = earlier.filter(({ value }) => isDoubtful(value));
  const notes = [
    ...listed("cannot be put back, since an import cannot carry their earlier values", doubtful.map(keyOf)),
    ...listed("secrets, actions and storage cannot be put back", lost),
    ...listed("cannot be put back, since other earlier values lock them", locked.map(keyOf)),
  ];
  const open = earlier.filter((entry) => !locked.includes(entry) && !doubtful.includes(entry));
  if (open.length === 0) return { run: runFor([]), notes };

  const seen = await observe(server, {
    settings: [...open, ...(task.changedByOthers ? owner.goal.declaration.settings : [])],
  });
  const theirs = task.changedByOthers?.(seen) ?? new Set();
  const settings = open.filter((entry) => !theirs.has(keyOf(entry)));
  const overwritten = open.filter((entry) => theirs.has(keyOf(entry)) && !holds(seen, entry));
  notes.push(...listed("left as they are, since they no longer have the declared value", overwritten.map(keyOf)));
  if (settings.length === 0) return { run: runFor([]), notes };

  const trialWith = (ignoreUnknown?: boolean): Plan =>
    planFor(server, { declaration: { settings }, options: { ...options, ignoreUnknown } }, seen, {
      history: BLANK_HISTORY,
    });
  // A boot list goes back without the entries that are gone. An attribute that is gone is named.
  const trial = trialWith(true);
  const problems = [
    ...trial.problems,
    ...trialWith(options.ignoreUnknown).problems.filter(({ kind }) => kind === "unknown"),
  ];
  // An earlier value may be an action that was still armed. Arming it again could reinstall the host.
  const actions = trial.changes.filter(({ kind }) => kind === "action").map(keyOf);
  const skipped = problems.filter((problem) => !actions.includes(problem.key) && skips(problem));
  notes.push(...listed("not armed again, since their earlier values were one-time actions", actions));
  notes.push(...skipped.map(({ message }) => `cannot be put back: ${message}`));
  const leftOut = [...actions, ...skipped.map(({ key }) => key)];
  const run = runFor(settings.filter((entry) => !leftOut.some((key) => covers(key, entry))));
  if (run.goal.declaration.settings.length === 0) return { run, notes };
  return { run, assessment: await assessPlan(run, seen, planOf(run, seen)), notes };
}

/** Returns a summary. The owner's memory learns of the import, whether or not it succeeds. */
export async function putBack(owner: ServerRun, task: PutBack): Promise<string> {
  const { run, assessment, notes } = await assessPutBack(owner, task);
  const { server } = run;
  if (assessment === undefined) return bulleted("nothing to put back.", notes);
  if (assessment.problems.length > 0) {
    throw new IdracError("refused", server.host, bulleted("nothing was restored:", assessment.problems));
  }
  // A restore can be run again in the window. A rollback has only this chance, so it puts back what it can.
  const isRollback = task.purpose === "rollback";
  if (assessment.restarts && !run.mayRestartNow && !isRollback) {
    const reason =
      "nothing was restored: that needs a restart, and the restart window is closed. Run again in the window.";
    throw new IdracError("blocked", server.host, reason);
  }
  try {
    const { status, reasons } = await apply(run, assessment);
    if (status === "deferred" && isRollback) {
      const sent = new Set(run.sent.map(keyOf));
      const left = assessment.plan.changes.map(keyOf).filter((key) => !sent.has(key));
      const ofLeft = listed("not put back, since the host may not restart now", left);
      return bulleted(`rolled back to ${count(sent.size, "earlier value")}.`, [...notes, ...ofLeft]);
    }
    if (status === "deferred")
      throw new IdracError("blocked", server.host, bulleted("the restore is not finished:", reasons));
    await awaitHost(run);
    if (status === "staged") return bulleted(`${reasons.join(" ")}.`, notes);
    const gone = await vanished(server, run.goal, run.sent);
    const values = count(new Set(run.sent.map(keyOf).filter((key) => !gone.includes(key))).size, "earlier value");
    const ofGone = listed("cannot be put back, since other earlier values take them away", gone);
    return bulleted(`rolled back to ${values}, verified by an export.`, [...notes, ...ofGone]);
  } finally {
    const { jobId, parked, awaitsHost } = run.memory;
    const knownImports = [...new Set([...(owner.memory.knownImports ?? []), ...(run.memory.knownImports ?? [])])];
    owner.note({ jobId, knownImports, parked, awaitsHost });
  }
}

function listed(heading: string, keys: readonly string[]): string[] {
  return keys.length === 0 ? [] : [`${heading}: ${keys.join(", ")}`];
}

function holds({ live }: Observation, { fqdd, name, value }: Declared): boolean {
  return sameValue(name, live.value(fqdd, name) ?? "", value);
}

/** Keys of the goal's attributes that the server no longer offers, because one that they depend on was put back. */
async function vanished(server: Server, { declaration }: Goal, sent: readonly Change[]): Promise<string[]> {
  const settings = declaration.settings.filter(dependsOnAny(sent));
  if (settings.length === 0) return [];
  const { live } = await observe(server, { settings });
  return settings.filter(({ fqdd, name }) => live.get(fqdd, name) === undefined).map(keyOf);
}

/** Whether another earlier value locks this attribute once it is put back. The server then decides the value. */
function followsItsMaster({ fqdd, name }: Declared, earlier: readonly Declared[]): boolean {
  const lock = lockOf(name);
  const master = lock && new AttributeTable(earlier).value(fqdd, lock.master);
  return lock !== undefined && master !== undefined && !sameValue(lock.master, master, lock.opensAt);
}

/** A user slot is put back whole or not at all. */
function covers(key: string, entry: Declared): boolean {
  const slot = userField(entry.name)?.slot;
  return key === keyOf(entry) || key === entry.fqdd || (slot !== undefined && key.startsWith(`${entry.fqdd}/${slot}`));
}
