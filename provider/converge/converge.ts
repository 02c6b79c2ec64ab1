import type { Connection } from "../redfish/connection";
import { IdracError, isKind, messageOf } from "../redfish/errors";
import { deleteJob } from "../redfish/queue";
import { type Goal, secretsOfGoal } from "./goal";
import { type Attempt, reportFirmware } from "./importing";
import { awaitRunningImports } from "./interrupted";
import { Ledger } from "./ledger";
import { forRevision, type Memory } from "./memory";
import { afterParkedJob, describeParked, doubtAbout, isOutdated, lookAtParked, mayKeepWaiting } from "./parked";
import { runPasses } from "./passes";
import type { Unproven } from "./proof";
import { awaitHost } from "./readiness";
import { withSecretKeys } from "./secret-keys";
import { type Caller, type Visit, withServer } from "./server";
import { importUnchecked } from "./unchecked";
import { rollBack } from "./undo";

export type Status = "converged" | "staged";

export interface Outcome {
  readonly status: Status;
  readonly memory: Memory;
}

/** A failure after something was done that the next run must know of. */
export class HalfDoneError extends Error {
  override readonly name = "HalfDoneError";

  constructor(
    message: string,
    readonly memory: Memory,
  ) {
    super(message);
  }
}

export function visitFor(connection: Connection, goal: Goal, memory: Memory | undefined, caller?: Caller): Visit {
  return { connection, memory, caller, jobTimeout: goal.options.jobTimeout, secrets: secretsOfGoal(goal) };
}

/**
 * Brings a server to its goal, and returns only once a new export shows it there, or its change is parked.
 *
 * @param memory What the last run returned; undefined on create.
 */
export async function converge(connection: Connection, goal: Goal, memory?: Memory, caller?: Caller): Promise<Outcome> {
  let touched: Memory | undefined;
  try {
    return await withServer(visitFor(connection, goal, memory, caller), async (server) => {
      const ledger = new Ledger(forRevision(server.recall(), goal));
      const attempt = { server, goal, ledger };
      try {
        const status = await reach(attempt);
        return {
          status,
          memory: withSecretKeys(server.noteContact(ledger.memory), goal.declaration, status === "converged"),
        };
      } catch (error) {
        throw await afterRollback(attempt, error);
      } finally {
        if (ledger.isTouched) touched = withSecretKeys(server.noteContact(ledger.memory), goal.declaration, false);
      }
    });
  } catch (error) {
    throw touched === undefined ? error : new HalfDoneError(messageOf(error), touched);
  }
}

async function reach(attempt: Attempt): Promise<Status> {
  const { server, goal, ledger } = attempt;
  const unproven = await settleParked(attempt);
  if (unproven !== undefined && goal.file !== undefined) await reportFirmware(attempt);
  if (ledger.memory.parked === undefined) {
    const newestImport = await awaitRunningImports(attempt);
    if (goal.file?.isChecked === false) await importUnchecked(attempt, goal.file, unproven?.job);
    else await runPasses(attempt, { unproven, newestImport });
  }

  const { parked } = ledger.memory;
  if (parked !== undefined) server.say(describeParked(parked));
  else if (ledger.sent.length > 0) server.say("converged: a new export shows the declared values");
  await awaitHost({ server, options: goal.options, ledger });
  if (server.host !== server.namedOrigin.host) {
    server.warn([`the iDRAC answers here, not at ${server.namedOrigin.host}. Check connection.host.`]);
  }
  return parked === undefined ? "converged" : "staged";
}

/** Takes an earlier run's parked job out of the memory, unless it still waits and is still wanted. */
async function settleParked({ server, goal, ledger }: Attempt): Promise<Unproven | undefined> {
  const { parked } = ledger.memory;
  if (parked === undefined) return undefined;
  const state = await lookAtParked(server, parked);
  if (state.kind === "waiting") {
    if (mayKeepWaiting(parked, goal)) return undefined;
    await deleteJob(server.idrac, parked.jobId);
    ledger.note({ parked: undefined });
    server.say(`deleted our parked job ${parked.jobId}, since the declaration has changed`);
    return undefined;
  }
  ledger.note(afterParkedJob(ledger.memory, state.job));
  const doubt = doubtAbout(parked, state.job);
  if (doubt !== undefined) throw new IdracError("unknown", server.host, doubt);
  // A job that is gone may have been deleted before it ran. Then its settings are simply planned again.
  if (state.job === undefined || isOutdated(parked, goal)) return undefined;
  ledger.sent.push(...parked.changes);
  return { sent: parked.changes, job: state.job };
}

/** Only a failure that an export has confirmed is rolled back: while the outcome is unknown, so is what to undo. */
async function afterRollback({ server, goal, ledger }: Attempt, error: unknown): Promise<unknown> {
  if (goal.options.onFailure !== "rollback" || !isKind(error, "failed") || ledger.sent.length === 0) return error;
  const undone = await rollBack(server, goal.options, ledger.memory, ledger.sent);
  ledger.note(undone.memory);
  return new IdracError("failed", error.host, `${error.reason}\n${undone.summary}`);
}
