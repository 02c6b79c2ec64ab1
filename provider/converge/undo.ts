import { AttributeTable, keyOf } from "../plan/attribute-table";
import { bulleted, count } from "../plan/describe";
import { userField } from "../plan/rules/access";
import { isStorage } from "../plan/rules/components";
import { lockOf } from "../plan/rules/dependencies";
import { sameValue } from "../plan/rules/values";
import type { Change, Declared, Problem } from "../plan/types";
import { IdracError, reasonOf } from "../redfish/errors";
import { deleteJob } from "../redfish/queue";
import type { Options } from "./goal";
import { Ledger } from "./ledger";
import { BLANK_HISTORY, type Memory, withEarlierValues } from "./memory";
import { observe, planFor } from "./observe";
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
    const unclaimed = memory.earlier.filter((entry) => !isClaimed(keyOf(entry)));
    const earlier = unclaimed.filter(({ fqdd }) => !isStorage(fqdd));
    const lost = [
      ...unclaimed.filter(({ fqdd }) => isStorage(fqdd)).map(keyOf),
      ...(memory.history?.sent ?? []).map(keyOf).filter((key) => !isClaimed(key)),
      ...(memory.history?.layouts ?? []).map(({ fqdd }) => fqdd),
    ];
    const skips = ({ kind }: Problem): boolean => kind !== "consent";
    server.say(`restore: ${(await putBack(server, { options, memory, earlier, lost, skips })).summary}`);
  });
}

interface PutBack {
  readonly options: Options;
  readonly memory: Memory;
  readonly earlier: readonly Declared[];
  /** Keys of what has no earlier value to go back to. */
  readonly lost: readonly string[];
  /** Whether a guard's refusal only leaves its attribute out. Otherwise it stops the whole. */
  readonly skips: (problem: Problem) => boolean;
}

/** An ordinary convergence on the earlier values: the same guards, the same proof. */
async function putBack(server: Server, { options, memory, earlier, lost, skips }: PutBack): Promise<Undone> {
  const notes = lost.length === 0 ? [] : [`secrets, actions and storage cannot be put back: ${lost.join(", ")}`];
  const locked = earlier.filter((entry) => followsItsMaster(entry, earlier));
  if (locked.length > 0)
    notes.push(`cannot be put back, since other earlier values lock them: ${locked.map(keyOf).join(", ")}`);
  let settings = earlier.filter((entry) => !locked.includes(entry));
  if (settings.length > 0) {
    const goal = { declaration: { settings }, options };
    const seen = await observe(server, goal.declaration);
    const { problems } = planFor(server, goal, seen, BLANK_HISTORY);
    if (!problems.every(skips)) {
      const reasons = problems.map(({ message }) => message);
      throw new IdracError("refused", server.host, bulleted("nothing was restored:", reasons));
    }
    notes.push(...problems.map(({ message }) => `cannot be put back: ${message}`));
    settings = settings.filter((entry) => !problems.some(({ key }) => covers(key, entry)));
  }
  if (settings.length === 0) return { memory, summary: bulleted("nothing to put back.", notes) };

  const ledger = new Ledger({ ...memory, history: BLANK_HISTORY, parked: undefined });
  await runPasses({ server, goal: { declaration: { settings }, options }, ledger });
  await awaitHost({ server, options, ledger });
  const { jobId, newestImport, parked, awaitsHost } = ledger.memory;
  const values = count(new Set(ledger.sent.map(keyOf)).size, "earlier value");
  const heading =
    parked === undefined ? `rolled back to ${values}, proven by an export.` : `${describeParked(parked)}.`;
  return { memory: { ...memory, jobId, newestImport, parked, awaitsHost }, summary: bulleted(heading, notes) };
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
