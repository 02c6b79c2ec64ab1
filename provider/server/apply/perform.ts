/** `up`: look; while the plan has a next operation, perform it, record it, and look again. */

import { IdracError } from "../../redfish/errors";
import { describeFailure, hasSucceeded } from "../../redfish/job";
import { deleteJob } from "../../redfish/queue";
import type { Spec } from "../../spec/spec";
import { recordAfter, type RecordEvent } from "../events";
import { look } from "../look";
import { type Operation, type Stakes, takesHostDown } from "../operation";
import type { Permit } from "../permit";
import { awaitOperatingSystem } from "../read/host";
import type { ServerRecord } from "../record";
import type { Server } from "../server";
import { blocked, cleanRisks, messagesOf, type ServerPlan, shownAs } from "../server-plan";
import type { Snapshot } from "../snapshot";
import { type RunStatus, statusOf } from "../status";
import { reportFirmware, sendImport } from "./import";

/** One run of a spec. Its record outlives a failure, so that the next run starts from the truth. */
export interface Course {
  readonly server: Server;
  readonly spec: Spec;
  readonly permit: () => Permit;
}

export type Ended = { readonly record: ServerRecord } & (
  { readonly plan: ServerPlan; readonly status: RunStatus } | { readonly error: unknown }
);

/** Returns once a new look shows the spec, once what is left must wait, or with the error that ended the run. */
export async function bringAbout(course: Course, record: ServerRecord, snapshot?: Snapshot): Promise<Ended> {
  const { server, spec } = course;
  const note = (event: RecordEvent): ServerRecord => (record = recordAfter(record, event));
  try {
    for (;;) {
      const { plan, snapshot: seen } = await look(server, spec, record, course.permit(), snapshot);
      plan.events.forEach(note);
      // A staged file may have updated the firmware since the last run.
      if (spec.file && plan.events.some(({ kind }) => kind === "pendingJobEnded"))
        await reportFirmware(server, record, note);
      server.warn(shownAs(plan, "warning"));
      if (plan.failure !== undefined) throw unlessUnverified(plan.failure, record);
      if (plan.problems.length > 0) throw blocked(server.host, record, messagesOf(plan.problems));

      const { next } = plan;
      const isSent = next !== undefined && (await perform(course, next, record, note));
      const { status } = statusOf(plan);
      if (status !== undefined && (next === undefined || next.kind === "awaitHost")) return { plan, status, record };
      if (next === undefined) throw new Error("The plan has no next step, and no status. Please report this.");
      snapshot = isSent ? undefined : seen;
    }
  } catch (error) {
    return { error, record };
  }
}

/** The restart window closed while the iDRAC was busy. */
class WindowClosed extends Error {}

/** False if the restart window has closed since the plan was made. Then nothing was sent. */
export async function perform(
  course: Course,
  operation: Operation,
  record: ServerRecord,
  note: (event: RecordEvent) => ServerRecord,
): Promise<boolean> {
  const { server, spec } = course;
  const check = ({ purpose, risks }: Stakes): void => {
    const objections = course.permit().objectionsTo({ purpose, risks: cleanRisks(risks, server.redactor) });
    if (objections.length > 0) throw blocked(server.host, record, objections);
  };
  switch (operation.kind) {
    case "import":
      return sendImport(server, spec, operation, record, note, () => {
        check(operation);
        if (takesHostDown(operation) && !course.permit().mayRestart) throw new WindowClosed();
      }).then(
        () => true,
        (error: unknown) => (error instanceof WindowClosed ? false : Promise.reject(error)),
      );
    case "deleteJob":
      check(operation);
      await deleteJob(server.idrac, operation.jobId);
      note({ kind: "jobDeleted" });
      server.say(`deleted our staged job ${operation.jobId}`);
      return true;
    case "awaitHost":
      if (spec.options.readyWhen) await awaitOperatingSystem(server, spec.options.readyWhen);
      note({ kind: "hostReady" });
      return true;
  }
}

/** An error between an import and its verification leaves the outcome unknown, whatever the job says. */
function unlessUnverified(error: IdracError, { run }: ServerRecord): IdracError {
  const { job, operation, applied } = run.imports.at(-1) ?? {};
  if (job === undefined || operation === undefined || applied !== undefined) return error;
  const outcome = hasSucceeded(job, "import") ? `import job ${job.id} reports success` : describeFailure(job, "import");
  const reason = `outcome unknown: ${outcome}, but no export followed to verify it: ${error.reason}`;
  return new IdracError("unknown", error.host, reason);
}
