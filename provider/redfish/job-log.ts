/** A plan holds only for the server that it was made from. The job queue tells whether that is still the same. */

import { IdracError } from "./errors";
import { isConfigurationJob, type Job } from "./job";

/** How often one run reads a server again because of other jobs. */
const MOST_OVERTAKEN = 5;

/** The job queue at one moment. Firmware lists it in any order and ids wrap around, so neither tells a job's age. */
export interface Queue {
  readonly ids: ReadonlySet<string>;
  /** Where jobs must be read one by one, those that `readImports` was told of are left out. */
  readonly jobs: readonly Job[];
}

/** The jobs that were known before something was read: by id, whether each had finished. */
export type KnownJobs = ReadonlyMap<string, boolean>;

/** A job may have changed the server since it was read. Nothing was sent: read it again, and decide again. */
export class Overtaken extends Error {}

/** What one visit knows of an iDRAC's jobs. */
export class JobLog {
  /** By id, the jobs that need not be read again. Undefined for one that only an earlier run has read. */
  readonly finished = new Map<string, Job | undefined>();
  /** The jobs that this visit has made. */
  readonly own = new Set<string>();
  /** As the queue was last read. Until then, the jobs that an earlier run knew. */
  #listed = new Map<string, Job | "finished" | "unread">();
  #timesOvertaken = 0;

  /** An earlier run saw these jobs finished. */
  recall(ids: readonly string[]): void {
    this.#listed = new Map(ids.map((id) => [id, "finished"]));
  }

  see({ ids, jobs }: Queue): void {
    this.#listed = new Map([...ids].map((id) => [id, "unread"]));
    for (const job of jobs) this.#listed.set(job.id, job);
  }

  forget(id: string): void {
    this.#listed.delete(id);
  }

  known(): KnownJobs {
    return new Map([...this.#listed].map(([id, job]) => [id, job === "finished" || this.finished.has(id)]));
  }

  /** The configuration jobs that have come, ended or gone between `known` and the last read, as messages name them. */
  newsSince(known: KnownJobs): string[] {
    const hasMoved = (id: string): boolean =>
      known.has(id) ? !known.get(id) && (this.finished.has(id) || !this.#listed.has(id)) : !this.own.has(id);
    return [...new Set([...this.#listed.keys(), ...known.keys()])].filter(hasMoved).flatMap((id) => {
      const job = this.#listed.get(id);
      // A job that cannot be read may be of any kind.
      if (typeof job !== "object") return id.startsWith("JID_") ? `job ${id}` : [];
      return isConfigurationJob(job) ? `job ${id} ("${job.name}")` : [];
    });
  }

  /** The error that ends a plan, or the run if that has happened too often. */
  overtaken(host: string, causes: readonly string[]): Error {
    const cause = `${causes.join(" and ")} may have changed the server since it was read`;
    if (++this.#timesOvertaken <= MOST_OVERTAKEN) return new Overtaken(cause);
    const reason = `${cause}. That has happened ${this.#timesOvertaken} times in this run. Find out what else configures this server, and run again when it has finished.`;
    return new IdracError("blocked", host, reason);
  }
}
