import { AttributeTable, keyOf } from "../plan/attribute-table";
import { bulleted, count } from "../plan/describe";
import { userField } from "../plan/rules/access";
import { isStorage } from "../plan/rules/components";
import { dependsOnAny, lockOf } from "../plan/rules/dependencies";
import { sameValue } from "../plan/rules/values";
import type { Change, Declared, Problem } from "../plan/types";
import { IdracError, isKind, reasonOf } from "../redfish/errors";
import { deleteJob } from "../redfish/queue";
import type { Goal, Options } from "./goal";
import { Ledger } from "./ledger";
import { BLANK_HISTORY, type Memory, withEarlierValues } from "./memory";
import { type Observation, observe, planFor } from "./observe";
import { describeParked, lookAtParked } from "./parked";
import { runPasses } from "./passes";
import { awaitHost } from "./readiness";
import { type Server, type Visit, withServer } from "./server";

interface Undone {
  readonly memory: Memory;
  readonly summary: string;
}

/** After a failed import, puts back what it changed. Never throws: the outcome is in the summary. */
export async function rollBack(
  server: Server,
  options: Options,
  memory: Memory,
  sent: readonly Change[],
): Promise<Undone> {
  const isReversible = (change: Change): boolean =>
    change.kind === "setting" && change.from !== undefined && change.destroys === undefined;
  const lost = sent.filter((change) => !isReversible(change)).map((change) => keyOf(change));
  try {
    const earlier = withEarlierValues([], sent.filter(isReversible));
    const undone = await putBack(server, { options, memory, earlier, lost, skips: () => true });
    return { memory: undone.memory, summary: `Rollback: ${undone.summary}` };
  } catch (error) {
    return { memory, summary: `The rollback failed too: ${reasonOf(error)}` };
  }
}

/** Follows every refusal of a restore. */
export const STORED_ARGUMENTS =
  "A delete sees only the arguments of the last up. So declare the resource once more, with that change or with " +
  'onDelete: "keep", run up, and then remove it.';

/**
 * Puts back the values found before the resource's first change.
 *
 * @param isClaimed Whether another resource now declares the attribute.
 */
export function restore(
  visit: Visit & { memory: Memory },
  options: Options,
  isClaimed: (key: string) => boolean,
): Promise<void> {
  return withServer(visit, async (server) => {
    const memory = server.recall();
    if (memory.parked !== undefined && (await lookAtParked(server, memory.parked)).kind === "waiting") {
      await deleteJob(server.idrac, memory.parked.jobId);
      server.say(`deleted our parked job ${memory.parked.jobId}`);
    }
    server.say(`restore: ${(await putBack(server, restoreOf(options, memory, isClaimed))).summary}`);
  }).catch((error: unknown) => {
    if (!isKind(error, "refused")) throw error;
    throw new IdracError("refused", error.host, `${error.reason}\n${STORED_ARGUMENTS}`, error.messageId);
  });
}

export interface PutBack {
  readonly options: Options;
  readonly memory: Memory;
  readonly earlier: readonly Declared[];
  /** Keys of what has no earlier value to go back to. */
  readonly lost: readonly string[];
  /** Whether a guard's refusal only leaves its attribute out. Otherwise it stops the whole. */
  readonly skips: (problem: Problem) => boolean;
}

/** What deleting a resource with `onDelete: "restore"` sets out to do. */
export function restoreOf(options: Options, memory: Memory, isClaimed: (key: string) => boolean): PutBack {
  const unclaimed = memory.earlier.filter((entry) => !isClaimed(keyOf(entry)));
  const earlier = unclaimed.filter(({ fqdd }) => !isStorage(fqdd));
  const lost = [
    ...unclaimed.filter(({ fqdd }) => isStorage(fqdd)).map(keyOf),
    ...(memory.history?.sent ?? []).map(keyOf).filter((key) => !isClaimed(key)),
    ...(memory.history?.layouts ?? []).map(({ fqdd }) => fqdd),
  ];
  return { options, memory, earlier, lost, skips: ({ kind }) => kind !== "consent" };
}

interface Sifted {
  /** The earlier values that this server can take. */
  readonly goal: Goal;
  /** Undefined when there was nothing to look for. */
  readonly seen?: Observation;
  /** What cannot be put back, and why. */
  readonly notes: readonly string[];
  /** What stops the whole. */
  readonly refusals: readonly string[];
}

/** Holds the earlier values against the server as it is now. Changes nothing. */
export async function sift(server: Server, { options, earlier, lost, skips }: PutBack): Promise<Sifted> {
  // An attribute may vanish once its master is back, as a boot order does with its boot mode.
  const goalFor = (settings: readonly Declared[]): Goal => ({
    declaration: { settings },
    options: { ...options, ignoreUnknown: true },
  });
  const notes = lost.length === 0 ? [] : [`secrets, actions and storage cannot be put back: ${lost.join(", ")}`];
  const locked = earlier.filter((entry) => followsItsMaster(entry, earlier));
  if (locked.length > 0)
    notes.push(`cannot be put back, since other earlier values lock them: ${locked.map(keyOf).join(", ")}`);
  const settings = earlier.filter((entry) => !locked.includes(entry));
  if (settings.length === 0) return { goal: goalFor([]), notes, refusals: [] };

  const seen = await observe(server, { settings });
  const { problems } = planFor(server, { declaration: { settings }, options }, seen, BLANK_HISTORY);
  const skipped = problems.filter(skips);
  return {
    goal: goalFor(settings.filter((entry) => !skipped.some(({ key }) => covers(key, entry)))),
    seen,
    notes: [...notes, ...skipped.map(({ message }) => `cannot be put back: ${message}`)],
    refusals: problems.filter((problem) => !skips(problem)).map(({ message }) => message),
  };
}

/** An ordinary convergence on the earlier values: the same guards, the same proof. */
async function putBack(server: Server, task: PutBack): Promise<Undone> {
  const { options, memory } = task;
  const { goal, notes, refusals } = await sift(server, task);
  if (refusals.length > 0) throw new IdracError("refused", server.host, bulleted("nothing was restored:", refusals));
  if (goal.declaration.settings.length === 0) return { memory, summary: bulleted("nothing to put back.", notes) };

  const ledger = new Ledger({ ...memory, history: BLANK_HISTORY, parked: undefined });
  await runPasses({ server, goal, ledger });
  await awaitHost({ server, options, ledger });
  const { jobId, newestImport, parked, awaitsHost } = ledger.memory;
  const gone = parked === undefined ? await vanished(server, goal, ledger.sent) : [];
  const values = count(new Set(ledger.sent.map(keyOf).filter((key) => !gone.includes(key))).size, "earlier value");
  const heading =
    parked === undefined ? `rolled back to ${values}, proven by an export.` : `${describeParked(parked)}.`;
  const ofGone = `cannot be put back, since other earlier values take them away: ${gone.join(", ")}`;
  const summary = bulleted(heading, gone.length === 0 ? notes : [...notes, ofGone]);
  return { memory: { ...memory, jobId, newestImport, parked, awaitsHost }, summary };
}

/** Keys of the goal's attributes that the server lacks now that their masters are sent. */
async function vanished(server: Server, { declaration }: Goal, sent: readonly Change[]): Promise<string[]> {
  const settings = declaration.settings.filter(dependsOnAny(sent));
  if (settings.length === 0) return [];
  const { live } = await observe(server, { settings });
  return settings.filter(({ fqdd, name }) => live.get(fqdd, name) === undefined).map(keyOf);
}

/** Putting its master back locks it, and the master then decides its value. */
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
