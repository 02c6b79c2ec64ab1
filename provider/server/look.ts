import { IdracError } from "../redfish/errors";
import type { Spec } from "../spec/spec";
import { decide } from "./decide";
import type { Permit, Situation } from "./permit";
import { emptySnapshot, read } from "./read/read";
import type { Server } from "./server";
import { adding, afterError, type ServerPlan } from "./server-plan";
import { type Snapshot, Unread } from "./snapshot";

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
      snapshot = await read(server, answer.read, snapshot);
    } catch (error) {
      if (!(error instanceof IdracError)) throw error;
      return { snapshot, plan: adding(answer.plan, afterError(server.host, error)) };
    }
  }
}

/** The same for a question that comes before the decision, such as which values can go back. It throws its errors. */
export async function ask<Answer>(course: Course, question: (now: Situation) => Answer): Promise<[Answer, Snapshot]> {
  const { server, spec, permit } = course;
  for (let snapshot = emptySnapshot(server); ;) {
    try {
      return [question({ spec, snapshot, record: server.record, permit: permit() }), snapshot];
    } catch (signal) {
      if (!(signal instanceof Unread)) throw signal;
      snapshot = await read(server, signal.read, snapshot);
    }
  }
}
