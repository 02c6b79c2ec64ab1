/** The one path to a server. `preview` looks at it and stops. `converge` looks, and performs what the plan says. */

import { attributeId, attributeIn, idsOf, keyOf, type SlotOwners } from "../plan/attribute-id";
import { soundCertificate } from "../plan/certificate/declared";
import { describeChange } from "../plan/describe";
import type { Device } from "../plan/firmware/model";
import { matchesOn } from "../plan/patterns/expand";
import { asSent, isSentOnce } from "../plan/record";
import { secretValues } from "../plan/redaction";
import { slotOwners } from "../plan/resolve";
import type { Declared } from "../plan/types";
import { IdracError, reasonOf, withLines } from "../redfish/errors";
import { toApplyOrDelete } from "../redfish/remedies";
import { lockdownOf } from "../spec/lockdown";
import { secretsOfSpec, type Spec } from "../spec/spec";
import { bringAbout } from "./apply/perform";
import { recover } from "./apply/recover";
import { endingLocked, lockIfOpen } from "./apply/relock";
import { certificateProblems } from "./decide/certificate";
import { checkReturning, takeOver } from "./decide/move";
import { ask, type Course, look } from "./look";
import { type Permit, permitFor, stagedIn } from "./permit";
import { handedOver, packSnapshot } from "./read/handover";
import { BLANK_RECORD, sentIn, type ServerRecord, steppedIn } from "./record";
import { type Server, withServer } from "./server";
import {
  adding,
  afterError,
  blocked,
  hasNote,
  listed,
  messagesOf,
  planFor,
  shownAs,
  withoutSecrets,
} from "./server-plan";
import type { PlanNote, ServerPlan, Unverified } from "./server-plan";
import { inventoryIn } from "./snapshot";
import { type RunStatus, statusOf } from "./status";
import { type Caller, hostOf, redactorFor, type Visit } from "./visit";

/** One resource's work on its server. */
export interface Task {
  readonly spec: Spec;
  /** What the last run returned. Undefined on create. */
  readonly record?: ServerRecord;
  readonly caller?: Caller;
  /** Awaited once we know which machine has let us in, long before its export is done. */
  readonly onLogin?: (serviceTag: string) => Promise<void>;
  /** Hears in a preview who has each user slot, the devices and what the patterns give, before the next resource gets its turn on this server. */
  readonly onRead?: (facts: {
    owners?: SlotOwners;
    inventory?: readonly Device[];
    matches?: readonly Declared[];
  }) => void;
  /** What limits the run on that machine, beside its own arguments. */
  readonly limits?: (serviceTag: string) => Partial<Permit>;
}

type RunResult =
  | {
      readonly status: RunStatus;
      readonly record: ServerRecord;
      /** Why the status is not `converged`. */
      readonly reasons: readonly string[];
      /** Keys of what is declared, and was sent, but cannot be verified. */
      readonly unverifiable: readonly string[];
      readonly unverified?: Unverified;
    }
  /** It has a record only if something was done that the next run must know of. */
  | { readonly status: "failed"; readonly record?: ServerRecord; readonly error: unknown };

export function visitFor({ spec, record, caller }: Task): Visit {
  const { connection, declaration, options } = spec;
  const secretKeys = declaration.settings.filter(({ secret }) => secret).map(keyOf);
  const secrecy = { secrets: secretsOfSpec(spec), secretKeys, declared: declaration.settings };
  const certificate = soundCertificate(options.webCertificate);
  const certificates = certificate && [certificate.facts.fingerprint];
  return { connection, record, caller, certificates, jobTimeout: options.jobTimeout, ...secrecy };
}

export function courseOf(server: Server, { spec, limits }: Task, may: Permit["may"]): Course {
  return { server, spec, permit: () => permitFor(spec, may, limits?.(server.record.serviceTag)) };
}

/** Begins a run, which takes over what removed resources leave to it. `notes` name what cannot be put back. */
export async function begin(server: Server, task: Task, may: Permit["may"]): Promise<[Course, notes: PlanNote[]]> {
  await task.onLogin?.(server.record.serviceTag);
  const course = courseOf(server, task, may);
  for (const removed of course.permit().removed) server.hideSecretsOf(visitFor(removed));
  server.redactor.add(secretValues(course.permit().dropped));
  server.note({ kind: "started", spec: task.spec });
  return [course, [...(await learn(course, takeOver)), ...(await learn(course, checkReturning))]];
}

async function learn(course: Course, question: typeof takeOver): Promise<readonly PlanNote[]> {
  const [{ events, notes }] = await ask(course, question);
  course.server.note(...events);
  return notes;
}

/** Says what `converge` would do, and changes no setting. `handover` holds secrets: never show or store it. */
export async function preview(task: Task): Promise<{ plan: ServerPlan; handover?: string; unverified?: Unverified }> {
  const problems = certificateProblems(task.spec, task.record, Date.now());
  if (problems.length > 0) {
    const refused = planFor(hostOf(task.spec.connection), { problems });
    return { plan: withoutSecrets(refused, redactorFor(visitFor(task))) };
  }
  let handover: string | undefined;
  let unverified: Unverified | undefined;
  const plan = await planVisit(visitFor(task), async (server) => {
    const [course, notes] = await begin(server, task, "preview");
    const { snapshot, plan } = await look(course);
    const owners = snapshot.values && slotOwners(task.spec.declaration.settings, snapshot.values.live);
    const matches = snapshot.values && matchesOn(task.spec.declaration, snapshot.values);
    task.onRead?.({ owners, matches, inventory: inventoryIn(snapshot) });
    if (server.record.returning === undefined) handover = packSnapshot(task.spec, snapshot, plan);
    ({ unverified } = plan);
    // See memory.ts.
    snapshot.values?.live.clear();
    return adding(plan, { notes });
  });
  return { plan, handover, unverified };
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
  const problems = certificateProblems(task.spec, task.record, Date.now());
  if (problems.length > 0) {
    const error = blocked(hostOf(task.spec.connection), BLANK_RECORD, problems);
    return { status: "failed", error: withLines(error, await lockAlone(task)) };
  }
  let record: ServerRecord | undefined;
  let hasBegun = false;
  const change = async (server: Server): Promise<RunResult> => {
    const [course, notes] = await begin(server, task, "change");
    hasBegun = true;
    server.warn(messagesOf(notes));
    try {
      const plan = await bringAbout(course, await handedOver(course, handover), async (snapshot) => {
        server.warn(messagesOf(await learn(course, checkReturning)));
        return [course.spec, snapshot];
      });
      return resultOf(server, plan);
    } catch (error) {
      throw await recover(course, error);
    }
  };
  const work = (server: Server): Promise<RunResult> =>
    endingLocked(courseOf(server, task, "change"), () => change(server)).finally(() => {
      // Before that, the record may lack what a removed resource leaves to it.
      if (hasBegun && server.record.run.isTouched) record = server.toStore();
    });
  const visit = { ...visitFor(task), mayChange: true };
  return withServer(visit, work).catch((error: unknown) => ({ status: "failed", record, error }));
}

/** All that a blocked server gets: its lockdown, under `allowUnlock`. Never throws: it gives the outcome as text. */
export async function lockAlone(task: Task): Promise<string[]> {
  if (lockdownOf(task.spec) !== "Enabled") return [];
  return withServer(visitFor(task), async (server) => {
    const lines = await lockIfOpen(courseOf(server, task, "change"));
    return lines.map((line) => server.redactor.clean(line));
  }).catch((error: unknown) => [`System Lockdown may be off, and could not be checked: ${reasonOf(error)}`]);
}

/** Says how the run has ended, too. */
function resultOf(server: Server, plan: ServerPlan): RunResult {
  const { status } = statusOf(plan);
  if (status === undefined) throw new Error("The run has ended with a plan that is not finished.");
  const { unverifiable, unverified } = plan;
  const hasSent = sentIn(server.record).length > 0;
  const reasons = reasonsOf(plan).map((reason) => server.redactor.clean(reason));
  if (status === "staged") server.say(reasons.join(" "));
  const { parked, updateJobs = [] } = stagedIn(server.record) ?? {};
  const jobIds = [...(parked ? [parked.jobId] : []), ...updateJobs];
  if (hasNote(plan, "staged") && jobIds.length > 0) server.say(toApplyOrDelete(server.idrac.link.reach, jobIds));
  const isFlashed = status === "converged" && steppedIn(server.record).some(({ update }) => update);
  if (isFlashed) server.say("verified by the inventory: the server has the declared firmware");
  if (status === "converged" && (hasSent || steppedIn(server.record).length > 0))
    server.say(describeConverged(plan, server.record));
  if (hasSent) for (const line of describeUnverifiable(plan, server.record)) server.say(line);
  if (!server.machine.isAtNamedHost) {
    server.warn([`the iDRAC answers here, not at ${server.namedOrigin.host}. Check connection.host.`]);
  }
  return { status, reasons, unverifiable, unverified, record: server.toStore() };
}

/** No value shows a secret, an action or what was skipped. */
function describeConverged(plan: ServerPlan, record: ServerRecord): string {
  const isAllShown = plan.verdicts.size + plan.unverifiable.length === 0 && !sentIn(record).some(isSentOnce);
  if (!isAllShown || sentIn(record).length === 0) return "converged";
  return `converged: ${hasNote(plan, "readByGet") ? "the server" : "a new export"} shows the declared values`;
}

function describeUnverifiable({ unverifiable, verifiedEarlier }: ServerPlan, record: ServerRecord): string[] {
  const keys = unverifiable.filter((key) => !verifiedEarlier.includes(key));
  const sent = idsOf(sentIn(record).map(asSent));
  const ofRun = keys.filter((key) => sent.has(attributeId(attributeIn(key))));
  const others = keys.filter((key) => !ofRun.includes(key));
  return [
    ...listed("sent, cannot be verified", ofRun),
    ...listed("not sent in this run, and cannot be verified", others),
    ...listed("verified earlier; a later change cannot be seen", verifiedEarlier),
  ];
}

/** Why a run that ends with this plan has not converged. */
export function reasonsOf(plan: ServerPlan): string[] {
  return hasNote(plan, "staged")
    ? shownAs(plan, "note")
    : [...shownAs(plan, "reason"), ...plan.changes.map(describeChange)];
}
