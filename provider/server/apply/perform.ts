/** `up`: look; while the plan has a next operation, perform it, record it, and look again. */

import { IdracError, withLines } from "../../redfish/errors";
import { describeFailure, hasSucceeded } from "../../redfish/job";
import { type KnownJobs, Overtaken } from "../../redfish/job-log";
import { confirmQueue, deleteJob, jobsSince } from "../../redfish/queue";
import type { Spec } from "../../spec/spec";
import { causesOfError } from "../causes";
import { type Course, look } from "../look";
import { isStep, needsWindow, type Operation, type Permitted, type Unlock } from "../operation";
import { awaitOperatingSystem } from "../read/host";
import { readAgain } from "../read/read";
import { isAfterUpdate, type ServerRecord } from "../record";
import type { Server } from "../server";
import { blocked, messagesOf, type ServerPlan, shownAs } from "../server-plan";
import type { Snapshot } from "../snapshot";
import { installCertificate } from "./certificate";
import { performFirmware } from "./firmware";
import { reportFirmware, sendImport } from "./import";
import { isLockedByThisRun, lock, unlock } from "./lockdown";
import { confirmPresumedJob } from "./sent-once";
import { stakesOfOperation } from "./stakes";

/** The restart window closed while the iDRAC was busy, so nothing was sent. */
class WindowClosed extends Error {}

/** After an update, what is left has a risk that the permit lacks. So nothing more was sent. */
class RisksAppeared extends Error {
  constructor(readonly reasons: readonly string[]) {
    super();
  }
}

/** What a run goes on with, once someone else's job has made it read the server again. */
type Reconsider = (snapshot: Snapshot) => Promise<[Spec, Snapshot]>;

/**
 * Returns the last plan: once a new look shows the spec, or once what is left must wait.
 *
 * @param reconsider For a spec that was itself made from the server's values.
 */
export async function bringAbout(course: Course, snapshot?: Snapshot, reconsider?: Reconsider): Promise<ServerPlan> {
  const { server } = course;
  for (let { spec } = course; ;) {
    const { plan, snapshot: seen } = await look({ ...course, spec }, snapshot);
    const { events, failure, problems, next } = plan;
    server.note(...events);
    for (const account of events.flatMap((event) => (event.kind === "passwordsChecked" ? event.loggedIn : []))) {
      server.say(`verified by a login: the password of "${account}"`);
    }
    confirmPresumedJob(server);
    if (spec.file && events.some(({ kind }) => kind === "pendingJobEnded")) await reportFirmware(server);
    server.warn(shownAs(plan, "warning"));
    if (failure !== undefined) throw await withOtherJobs(server, seen, unlessUnverified(failure, server.record));
    if (problems.length > 0) throw blocked(server.host, server.record, problems);
    try {
      if (next !== undefined) await perform({ ...course, spec }, next, seen.knownJobs);
      if (next === undefined || next.kind === "awaitHost") return plan;
      if (isStep(next)) server.note({ kind: "stepEnded", step: next });
      // Locking changes no other value, and may hide some.
      snapshot = next.kind === "lock" ? { ...seen, lockdown: "Enabled" } : undefined;
    } catch (error) {
      if (error instanceof RisksAppeared) server.note({ kind: "risksAppeared", reasons: error.reasons });
      else if (!(error instanceof WindowClosed || error instanceof Overtaken)) throw error;
      snapshot = error instanceof Overtaken ? await readAgain(server, error) : seen;
      if (error instanceof Overtaken && reconsider) [spec, snapshot] = await reconsider(snapshot);
    }
  }
}

/** @param knownJobs What the operation was decided from. Without them, the caller has only just looked. */
export async function perform(
  { server, spec, permit }: Course,
  operation: Operation,
  knownJobs?: KnownJobs,
): Promise<void> {
  const { idrac } = server;
  const confirm = async (): Promise<unknown> => knownJobs && confirmQueue(idrac, knownJobs, idrac.link.pace.forJob());
  const check = (risky: Permitted): void => {
    const objections = permit().objectionsTo(stakesOfOperation(server, spec, risky));
    if (objections.length > 0) {
      const isLate =
        isAfterUpdate(server.record) &&
        risky.purpose === "import" &&
        objections.every(({ kind }) => kind !== "cancelled");
      throw isLate ? new RisksAppeared(messagesOf(objections)) : blocked(server.host, server.record, objections);
    }
    if (needsWindow(risky) && !permit().mayRestart) throw new WindowClosed();
  };
  const checkUnlock = (unlocking: Unlock): void => {
    if (unlocking.work !== undefined) check(unlocking.work);
    check(isLockedByThisRun(server, spec) ? { ...unlocking, risks: [] } : unlocking);
  };
  server.deeds?.begin();
  switch (operation.kind) {
    case "import":
      return sendImport(server, spec, operation, knownJobs, () => check(operation));
    case "installCertificate":
      return installCertificate(server, operation, () => check(operation));
    case "sendImage":
    case "restartHost":
    case "deleteUpdate":
    case "powerOn":
    case "powerOff":
      return performFirmware(server, spec.options, operation, { knownJobs, check: () => check(operation) });
    case "deleteJob":
      await confirm();
      check(operation);
      await deleteJob(idrac, operation.jobId);
      server.deeds?.deletedJobs.add(operation.jobId);
      server.note({ kind: "jobDeleted", knownJobs: idrac.jobs.known() });
      return server.say(`deleted our staged job ${operation.jobId}`);
    case "unlock":
      await confirm();
      return unlock(server, operation.change, () => checkUnlock(operation));
    case "lock":
      return lock(server, operation.change);
    case "awaitHost":
      if (spec.options.readyWhen) await awaitOperatingSystem(server, spec.options.readyWhen);
      server.note({ kind: "hostReady" });
      if (spec.options.readyWhen) await confirm();
  }
}

/** A value that our import did not leave behind may have been changed by a job that followed it. */
async function withOtherJobs(
  { idrac, record }: Server,
  { knownJobs }: Snapshot,
  error: IdracError,
): Promise<IdracError> {
  if (error.kind !== "failed" || !record.run.hasPosted) return error;
  const jobs = await jobsSince(idrac, knownJobs);
  if (jobs.length === 0) return error;
  const remark = `The queue also has ${jobs.join(" and ")}, which this run did not make. That may have changed the same values.`;
  return withLines(error, [remark]);
}

/** An error between an import and its verification leaves the outcome unknown, whatever the job says. */
function unlessUnverified(error: IdracError, { run }: ServerRecord): IdracError {
  const { job, operation, applied } = run.imports.at(-1) ?? {};
  if (job === undefined || operation === undefined || applied !== undefined) return error;
  const outcome = hasSucceeded(job, "import") ? `import job ${job.id} reports success` : describeFailure(job, "import");
  const reason = `outcome unknown: ${outcome}, but no export followed to verify it: ${error.reason}`;
  return new IdracError("unknown", error.host, reason).because("import", ...causesOfError(error));
}
