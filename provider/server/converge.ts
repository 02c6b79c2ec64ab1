/** The one path to a server. `preview` assesses it and stops. `converge` assesses it and applies the result. */
import { keyOf } from "../plan/attribute-table";
import { originOf } from "../redfish/address";
import type { Connection } from "../redfish/connection";
import { IdracError, isKind, messageOf } from "../redfish/errors";
import { type Goal, secretsOfGoal } from "../spec/goal";
import { apply, type Ending } from "./apply/passes";
import { assess } from "./assess/assess";
import { explain } from "./assess/explain";
import { countRollback } from "./assess/misses";
import { cleanFindings, type Findings, findingsOf } from "./findings";
import { forRevision, type Memory } from "./memory";
import { awaitHost } from "./readiness";
import { ServerRun } from "./run";
import { withSecretKeys } from "./secret-keys";
import { redactorFor, type Server, withServer } from "./server";
import { rollBack } from "./undo/put-back";
import type { Caller, Visit } from "./visit";

export type { Status } from "./apply/passes";

/** One resource's work on its server. */
export interface Task {
  readonly connection: Connection;
  readonly goal: Goal;
  /** What the last run returned. Undefined on create. */
  readonly memory?: Memory;
  readonly caller?: Caller;
}

export interface Outcome extends Ending {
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
  const secretKeys = goal.declaration.settings.filter(({ secret }) => secret).map(keyOf);
  return { connection, memory, caller, jobTimeout: goal.options.jobTimeout, secrets: secretsOfGoal(goal), secretKeys };
}

function startRun(server: Server, goal: Goal, caller: Caller | undefined): ServerRun {
  return new ServerRun(server, goal, forRevision(server.recall(), goal), caller);
}

/**
 * Says what `converge` would do, and changes no setting.
 *
 * @param onLogin Hears which machine has let us in, long before its export is done.
 */
export function preview(task: Task & { readonly onLogin?: (serviceTag: string) => void }): Promise<Findings> {
  const { connection, goal, memory, caller, onLogin } = task;
  return findingsFrom(visitFor(connection, goal, memory, caller), async (server) => {
    onLogin?.(server.idrac.system.serviceTag);
    const run = startRun(server, goal, caller);
    return explain(run, await assess(run, { readsQueueFirst: false }));
  });
}

/** Visits a server to look at it. An expected error is a finding too. */
export async function findingsFrom(visit: Visit, look: (server: Server) => Promise<Findings>): Promise<Findings> {
  let machine: Partial<Findings> = {};
  try {
    return await withServer(visit, async (server) => {
      machine = server.idrac.system;
      return cleanFindings({ ...(await look(server)), ...machine }, server.redactor);
    });
  } catch (error) {
    if (!(error instanceof IdracError)) throw error;
    return cleanFindings({ ...findingsOfError(visit, error), ...machine }, redactorFor(visit));
  }
}

function findingsOfError({ connection }: Visit, error: IdracError): Findings {
  const host = originOf(connection.host)?.host ?? error.host;
  const reason = error.host === host ? error.reason : error.message;
  if (error.kind === "passwordChange") return findingsOf(host, "notChecked", { note: `not checked: ${reason}` });
  return isKind(error, "refused", "login", "certificate")
    ? findingsOf(host, "refused", { problems: [reason] })
    : findingsOf(host, "unreachable", { note: `not read, so an update stays pending: ${reason}` });
}

/** Brings a server to its goal. Returns only once a new export shows it there, or once what is left must wait. */
export async function converge(connection: Connection, goal: Goal, memory?: Memory, caller?: Caller): Promise<Outcome> {
  let touched: Memory | undefined;
  try {
    return await withServer({ ...visitFor(connection, goal, memory, caller), mayChange: true }, async (server) => {
      const run = startRun(server, goal, caller);
      const toStore = (matches: boolean): Memory =>
        withSecretKeys(server.noteContact(run.memory), goal.declaration, matches);
      try {
        const ending = await apply(run, await assess(run));
        announce(run, ending);
        await awaitHost(run);
        const reasons = ending.reasons.map((reason) => server.redactor.clean(reason));
        return { ...ending, reasons, memory: toStore(ending.status === "converged") };
      } catch (error) {
        throw await afterRollback(run, error);
      } finally {
        if (run.isTouched) touched = toStore(false);
      }
    });
  } catch (error) {
    throw touched === undefined ? error : new HalfDoneError(messageOf(error), touched);
  }
}

function announce({ server, sent }: ServerRun, { status, reasons, unverifiable }: Ending): void {
  if (status === "staged") server.say(reasons.join(" "));
  if (status === "converged" && sent.length > 0) server.say("converged: a new export shows the declared values");
  if (sent.length > 0 && unverifiable.length > 0) server.say(`sent, cannot be verified: ${unverifiable.join(", ")}`);
  if (server.host !== server.namedOrigin.host) {
    server.warn([`the iDRAC answers here, not at ${server.namedOrigin.host}. Check connection.host.`]);
  }
}

/** Only a failure that an export has confirmed is rolled back: while the outcome is unknown, so is what to undo. */
async function afterRollback(run: ServerRun, error: unknown): Promise<unknown> {
  if (run.goal.options.onFailure !== "rollback" || !isKind(error, "failed") || run.sent.length === 0) return error;
  countRollback(run);
  return new IdracError("failed", error.host, `${error.reason}\n${await rollBack(run)}`);
}
