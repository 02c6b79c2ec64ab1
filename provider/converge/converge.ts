import type { Connection } from "../redfish/connection";
import { IdracError, isKind, messageOf } from "../redfish/errors";
import { deleteJob } from "../redfish/queue";
import { Convergence, type Status } from "./convergence";
import { type Goal, secretsOfGoal } from "./goal";
import { forRevision, type Memory } from "./memory";
import { afterParkedJob, awaitRunningImports, describeParked, isOutdated, lookAtParked } from "./parked";
import type { Evidence } from "./proof";
import { awaitOperatingSystem } from "./readiness";
import { type Caller, type Server, type Visit, withServer } from "./server";
import { rollBack } from "./undo";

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
      const convergence = new Convergence(server, goal, forRevision(server.recall(), goal));
      try {
        const status = await reach(server, goal, convergence);
        return { status, memory: server.noteContact(convergence.memory) };
      } catch (error) {
        throw await afterRollback(server, goal, convergence, error);
      } finally {
        if (convergence.isTouched) touched = server.noteContact(convergence.memory);
      }
    });
  } catch (error) {
    throw touched === undefined ? error : new HalfDoneError(messageOf(error), touched);
  }
}

async function reach(server: Server, goal: Goal, convergence: Convergence): Promise<Status> {
  const { parked } = convergence.memory;
  let unproven: Pick<Evidence, "sent" | "job"> | undefined;
  if (parked !== undefined) {
    const state = await lookAtParked(server, parked);
    if (state.kind === "over") {
      convergence.note(afterParkedJob(convergence.memory, state.job));
      // A job that is gone may have been deleted before it ran. Then its changes are simply planned again.
      if (state.job !== undefined && !isOutdated(parked, goal)) {
        unproven = { sent: parked.changes, job: state.job };
        convergence.sent.push(...parked.changes);
      }
    } else if (isOutdated(parked, goal)) {
      await deleteJob(server.idrac, parked.jobId);
      convergence.note({ parked: undefined });
      server.say(`deleted our parked job ${parked.jobId}, since the declaration has changed`);
    } else {
      server.say(describeParked(parked));
      return "staged";
    }
  }

  const status = await convergence.run(unproven, await awaitRunningImports(server));
  const { memory } = convergence;
  if (memory.parked !== undefined) server.say(describeParked(memory.parked));
  else if (convergence.sent.length > 0) server.say("converged: a new export shows the declared values");
  if (memory.awaitsHost && goal.options.readyWhen) await awaitOperatingSystem(server, goal.options.readyWhen);
  convergence.memory = { ...memory, awaitsHost: undefined };
  if (server.host !== server.namedOrigin.host) {
    server.say(`warning: the iDRAC answers here, not at ${server.namedOrigin.host}. Check connection.host.`);
  }
  return status;
}

/** Only a failure that an export has confirmed is rolled back: while the outcome is unknown, so is what to undo. */
async function afterRollback(server: Server, goal: Goal, convergence: Convergence, error: unknown): Promise<unknown> {
  const { memory, sent } = convergence;
  if (goal.options.onFailure !== "rollback" || !isKind(error, "failed") || sent.length === 0) return error;
  const undone = await rollBack(server, goal.options, memory, sent);
  convergence.note(undone.memory);
  return new IdracError("failed", error.host, `${error.reason}\n${undone.summary}`);
}
