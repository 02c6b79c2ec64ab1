/** `up`: look; while the plan has a next operation, perform it, record it, and look again. */

import { IdracError } from "../../redfish/errors";
import { describeFailure, hasSucceeded } from "../../redfish/job";
import { deleteJob } from "../../redfish/queue";
import { type Course, look } from "../look";
import { type Operation, type Stakes, takesHostDown } from "../operation";
import { awaitOperatingSystem } from "../read/host";
import type { ServerRecord } from "../record";
import { blocked, cleanRisks, messagesOf, type ServerPlan, shownAs } from "../server-plan";
import type { Snapshot } from "../snapshot";
import { reportFirmware, sendImport } from "./import";

/** The restart window closed while the iDRAC was busy, so nothing was sent. */
class WindowClosed extends Error {}

/** Returns the last plan: once a new look shows the spec, or once what is left must wait. */
export async function bringAbout(course: Course, snapshot?: Snapshot): Promise<ServerPlan> {
  const { server, spec } = course;
  for (;;) {
    const { plan, snapshot: seen } = await look(course, snapshot);
    const { events, failure, problems, next } = plan;
    server.note(...events);
    if (spec.file && events.some(({ kind }) => kind === "pendingJobEnded")) await reportFirmware(server);
    server.warn(shownAs(plan, "warning"));
    if (failure !== undefined) throw unlessUnverified(failure, server.record);
    if (problems.length > 0) throw blocked(server.host, server.record, messagesOf(problems));
    try {
      if (next !== undefined) await perform(course, next);
      if (next === undefined || next.kind === "awaitHost") return plan;
      snapshot = undefined;
    } catch (error) {
      if (!(error instanceof WindowClosed)) throw error;
      snapshot = seen;
    }
  }
}

export async function perform({ server, spec, permit }: Course, operation: Operation): Promise<void> {
  const check = ({ purpose, risks }: Stakes): void => {
    const objections = permit().objectionsTo({ purpose, risks: cleanRisks(risks, server.redactor) });
    if (objections.length > 0) throw blocked(server.host, server.record, objections);
  };
  switch (operation.kind) {
    case "import":
      return sendImport(server, spec, operation, () => {
        check(operation);
        if (takesHostDown(operation) && !permit().mayRestart) throw new WindowClosed();
      });
    case "deleteJob":
      check(operation);
      await deleteJob(server.idrac, operation.jobId);
      server.note({ kind: "jobDeleted" });
      return server.say(`deleted our staged job ${operation.jobId}`);
    case "awaitHost":
      if (spec.options.readyWhen) await awaitOperatingSystem(server, spec.options.readyWhen);
      return server.note({ kind: "hostReady" });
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
