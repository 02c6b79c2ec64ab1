/** The one path to a server. `preview` looks at it and stops. `converge` looks, and performs what the plan says. */

import type { SlotOwners } from "../plan/attribute-id";
import { keyOf } from "../plan/attribute-table";
import { describeChange } from "../plan/describe";
import { slotOwners } from "../plan/resolve";
import { IdracError } from "../redfish/errors";
import { secretsOfSpec, type Spec } from "../spec/spec";
import { bringAbout, type Course, type Ended } from "./apply/perform";
import { recover } from "./apply/recover";
import { describeReturning, takeOver, withReturning } from "./decide/move";
import { recordAfter } from "./events";
import { ask, look } from "./look";
import { type Permit, permitFor } from "./permit";
import { packSnapshot, withHandover } from "./read/handover";
import { emptySnapshot, read } from "./read/read";
import { BLANK_RECORD, sentIn, type ServerRecord } from "./record";
import { type Server, withServer } from "./server";
import {
  adding,
  afterError,
  hasNote,
  messagesOf,
  planFor,
  type PlanNote,
  type ServerPlan,
  shownAs,
  withoutSecrets,
} from "./server-plan";
import type { Snapshot } from "./snapshot";
import type { RunStatus } from "./status";
import { type Caller, hostOf, redactorFor, type Visit } from "./visit";

/** One resource's work on its server. */
export interface Task {
  readonly spec: Spec;
  /** What the last run returned. Undefined on create. */
  readonly record?: ServerRecord;
  readonly caller?: Caller;
  /** Awaited once we know which machine has let us in, long before its export is done. */
  readonly onLogin?: (serviceTag: string) => Promise<void>;
  /** What limits the run on that machine, beside its own arguments. */
  readonly limits?: (serviceTag: string) => Partial<Permit>;
}

export type RunResult =
  | {
      readonly status: RunStatus;
      readonly record: ServerRecord;
      /** Why the status is not `converged`. */
      readonly reasons: readonly string[];
      /** Keys of what is declared, and was sent, but cannot be verified. */
      readonly unverifiable: readonly string[];
    }
  /** It has a record only if something was done that the next run must know of. */
  | { readonly status: "failed"; readonly record?: ServerRecord; readonly error: unknown };

export function visitFor({ spec, record, caller }: Task): Visit {
  const { connection, declaration, options } = spec;
  const secretKeys = declaration.settings.filter(({ secret }) => secret).map(keyOf);
  return { connection, record, caller, jobTimeout: options.jobTimeout, secrets: secretsOfSpec(spec), secretKeys };
}

/** The spec and record with which a run begins, once it has taken over what removed resources leave to it. */
export async function begin(
  server: Server,
  task: Task,
  may: Permit["may"],
): Promise<Course & { record: ServerRecord; notes: readonly PlanNote[] }> {
  const { serviceTag } = server.machine;
  await task.onLogin?.(serviceTag);
  const permit = (): Permit => permitFor(task.spec, may, task.limits?.(serviceTag));
  for (const { spec, record } of permit().removed) server.hideSecretsOf(visitFor({ spec, record }));
  const started = recordAfter(server.recall(), { kind: "started", spec: task.spec });
  const { events = [], notes = [] } = (
    await ask(server, { spec: task.spec, record: started, permit: permit() }, takeOver)
  ).answer;
  const record = events.reduce(recordAfter, started);
  return { server, spec: withReturning(task.spec, record, permit()), permit, record, notes };
}

/**
 * Says what `converge` would do, and changes no setting. `handover` holds secrets: never show or store it.
 *
 * @param onRead Hears who has each user slot, before the next resource gets its turn on this server.
 */
export async function preview(
  task: Task,
  onRead?: (owners: SlotOwners) => void,
): Promise<{ plan: ServerPlan; handover?: string }> {
  let handover: string | undefined;
  const plan = await planVisit(visitFor(task), async (server) => {
    const { spec, record, permit, notes } = await begin(server, task, "preview");
    const { snapshot, plan } = await look(server, spec, record, permit());
    if (snapshot.values) onRead?.(slotOwners(spec.declaration.settings, snapshot.values.live));
    handover = packSnapshot(spec, snapshot, plan);
    return adding(plan, { notes: [...describeReturning(record, plan), ...notes] });
  });
  return { plan, handover };
}

/** Visits a server to plan it, and returns the plan without its secrets. */
export async function planVisit(visit: Visit, plan: (server: Server) => Promise<ServerPlan>): Promise<ServerPlan> {
  const host = hostOf(visit.connection);
  let machine: ServerPlan["machine"] = { host };
  try {
    return await withServer(visit, async (server) => {
      ({ machine } = server);
      return withoutSecrets({ ...(await plan(server)), machine }, server.redactor);
    });
  } catch (error) {
    if (!(error instanceof IdracError)) throw error;
    return withoutSecrets(planFor(host, { machine }, afterError(host, error)), redactorFor(visit));
  }
}

/** Brings a server to its spec. @param handover What `preview` has just read. */
export async function converge(task: Task, handover?: string): Promise<RunResult> {
  let touched: ServerRecord | undefined;
  const work = async (server: Server): Promise<RunResult> => {
    const { record, notes, ...course } = await begin(server, task, "change");
    const toStore = (last: ServerRecord): ServerRecord => ({
      ...recordAfter(last, server.contact),
      run: BLANK_RECORD.run,
    });
    server.warn(messagesOf(notes));
    const ended = await bringAbout(course, record, await handedOver(course, record, handover));
    if ("plan" in ended) return { ...announce(server, ended), status: ended.status, record: toStore(ended.record) };
    const failed = await recover(course, ended.record, ended.error);
    if (failed.record.run.isTouched) touched = toStore(failed.record);
    throw failed.error;
  };
  return withServer({ ...visitFor(task), mayChange: true }, work).catch((error: unknown) => ({
    status: "failed",
    record: touched,
    error,
  }));
}

/** A job of ours may have run since the program looked, and the queue would not show that. */
async function handedOver(
  { server, spec }: Course,
  record: ServerRecord,
  handover?: string,
): Promise<Snapshot | undefined> {
  if (handover === undefined || record.parked !== undefined) return undefined;
  const queue = await read(server, { kind: "queue", known: record.otherJobs }, emptySnapshot(server));
  const snapshot = withHandover(queue, spec, handover);
  if (snapshot.values !== undefined) server.learnSecrets(snapshot.values.live);
  return snapshot;
}

function announce(
  server: Server,
  { plan, status, record }: Extract<Ended, { plan: unknown }>,
): { reasons: string[]; unverifiable: readonly string[] } {
  const { unverifiable, changes } = plan;
  const hasSent = sentIn(record).length > 0;
  const reasons = hasNote(plan, "staged")
    ? shownAs(plan, "note")
    : [...shownAs(plan, "reason"), ...changes.map(describeChange)];
  if (status === "staged") server.say(reasons.join(" "));
  if (status === "converged" && hasSent) server.say("converged: a new export shows the declared values");
  if (hasSent && unverifiable.length > 0) server.say(`sent, cannot be verified: ${unverifiable.join(", ")}`);
  if (!server.machine.isAtNamedHost) {
    server.warn([`the iDRAC answers here, not at ${server.namedOrigin.host}. Check connection.host.`]);
  }
  return { reasons: reasons.map((reason) => server.redactor.clean(reason)), unverifiable };
}
