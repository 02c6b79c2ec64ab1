import { IdracError } from "../redfish/errors";
import { Overtaken } from "../redfish/job-log";
import type { Spec } from "../spec/spec";
import { decide } from "./decide";
import { otherImports } from "./decide/other-imports";
import type { Permit, Situation } from "./permit";
import { emptySnapshot, read, readAgain } from "./read/read";
import type { Server } from "./server";
import { adding, afterError, type ServerPlan } from "./server-plan";
import { type Read, type Snapshot, Unread } from "./snapshot";

/** One spec on one server, under a permit that is asked for anew each time. */
export interface Course {
  readonly server: Server;
  readonly spec: Spec;
  readonly permit: () => Permit;
}

type Look = { snapshot: Snapshot; plan: ServerPlan };

/** Reads a server until there is a decision. A preview is this alone. An expected error ends in a plan too. */
export async function look({ server, spec, permit }: Course, snapshot = emptySnapshot(server)): Promise<Look> {
  for (const permitted = permit(); ;) {
    const answer = decide(spec, snapshot, server.record, permitted);
    if (answer.kind === "plan") return { snapshot, plan: answer.plan };
    try {
      snapshot = await readOn(server, answer.read, snapshot);
    } catch (error) {
      if (!(error instanceof IdracError)) throw error;
      return { snapshot, plan: adding(answer.plan, afterError(server.host, error)) };
    }
  }
}

/** An iDRAC preview job can wait behind a job that changes the server. */
function readOn(server: Server, wanted: Read, snapshot: Snapshot): Promise<Snapshot> {
  return read(server, wanted, snapshot).catch((error: unknown) => {
    if (error instanceof Overtaken) return readAgain(server, error);
    throw error;
  });
}

/** The same for a question that comes before the decision, such as which values can go back. It throws its errors. */
export async function ask<Answer>(
  course: Course,
  question: (now: Situation) => Answer,
  snapshot = emptySnapshot(course.server),
): Promise<[Answer, Snapshot]> {
  const { server, spec, permit } = course;
  for (let needsValues = snapshot.queue !== undefined; ;) {
    const now = { spec, snapshot, record: server.record, permit: permit() };
    try {
      // Values that a change will rest on are read after the queue, and not beside a running import.
      if (needsValues && now.permit.may === "change") otherImports(now);
      return [question(now), snapshot];
    } catch (signal) {
      if (!(signal instanceof Unread)) throw signal;
      if (signal.read.kind === "values" && !needsValues) needsValues = true;
      else snapshot = await read(server, signal.read, snapshot);
    }
  }
}

/** The course that takes back what a run has done. It needs no review, and follows the `allow…` arguments alone. */
export function asRollback({ server, permit }: Course, spec: Spec, limits: Partial<Permit> = {}): Course {
  const objectionsTo: Permit["objectionsTo"] = (stakes) => permit().objectionsTo({ ...stakes, purpose: "rollback" });
  return { server, spec, permit: () => ({ ...permit(), objectionsTo, ...limits }) };
}
