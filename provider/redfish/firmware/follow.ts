import { awaitRestartedIdrac, type Idrac } from "../discovery";
import { IdracError, isKind } from "../errors";
import { describeJob, type Job } from "../job";
import { recoveryFrom } from "../messages";
import { readQueue } from "../queue";
import { toListJobs } from "../remedies";
import { type Standing, standingOf } from "./jobs";

export interface UpdateEnd {
  readonly id: string;
  /** `vanished`: the queue no longer holds it. That happens after a success too, so only the inventory tells. */
  readonly standing: Exclude<Standing, "working"> | "vanished";
  /** As it was last seen. */
  readonly job?: Job;
}

export interface Following {
  readonly ids: readonly string[];
  /**
   * - `scheduled`: it may still start by itself.
   * - `staged`: it has had its time for that.
   * - `ended`: a staged job is waited for, since the host is restarting or the job needs no restart.
   */
  readonly until: "scheduled" | "staged" | "ended";
  /** Whether the inventory has the work of a job that has vanished. Then it is not waited for to come back. */
  readonly isInstalled?: (id: string) => Promise<boolean>;
  readonly onProgress?: (text: string) => void;
}

interface Watch {
  readonly job?: Job;
  readonly standing: Standing | "vanished";
  /** When it came to that standing. */
  readonly since: number;
}

/** Polls the queue until each job has come to rest, through restarts of the iDRAC. Tasks expire, so none is read. */
export async function followUpdates(idrac: Idrac, following: Following): Promise<UpdateEnd[]> {
  const { ids, until, isInstalled, onProgress } = following;
  const { host, pace, terms } = idrac.link;
  const patience = pace.forJob();
  const restAfter: Readonly<Record<Watch["standing"], number>> = {
    working: Infinity,
    staged: { scheduled: 0, staged: pace.limit("passingSchedule"), ended: pace.lengthOf("selfTest") }[until],
    // After a restart, the job of such a device needs a moment to go on.
    flashed: until === "ended" ? pace.limit("passingSchedule") : 0,
    vanished: pace.limit("missingJob"),
    finished: 0,
    failed: 0,
  };
  const watches = new Map<string, Watch>(ids.map((id) => [id, { standing: "working", since: 0 }]));
  const failure = (cause: string): IdracError => {
    const states = [...watches].map(([id, { job }]) => (job ? describeJob(job) : `${id}, state never seen`));
    const reason = `${cause} Last state of update job ${states.join("; ")}. It may still be running; the next run waits for it. ${toListJobs(idrac.link.reach)}`;
    return new IdracError("unknown", host, reason);
  };

  let awaited: string | undefined;
  let lastServed = 0;
  let lastWork = 0;
  do {
    const queue = await readQueue(idrac, patience).catch((error: unknown) => {
      throw isKind(error, "unreachable") ? failure(`outcome unknown: ${error.reason}`) : error;
    });
    awaited =
      queue === undefined ? recoveryFrom() : onProgress && pace.audience?.seesJobs ? undefined : "the firmware update";
    if (queue === undefined) {
      // New firmware may keep its queue elsewhere, or refuse our name for the iDRAC.
      if (patience.elapsed - lastServed > pace.limit("unsteadyContact")) await awaitRestartedIdrac(idrac);
      continue;
    }
    lastServed = patience.elapsed;
    for (const [id, last] of watches) {
      const job = queue.jobs.find((each) => each.id === id);
      // A job that has ended stays so, also when the queue drops it.
      if (job === undefined && restAfter[last.standing] === 0) continue;
      const standing = job ? standingOf(job) : (await isInstalled?.(id)) ? "finished" : "vanished";
      // Jobs take turns, and the host may test its hardware again between two of them.
      if (until === "ended" && [standing, last.standing].includes("working")) lastWork = lastServed;
      if (job && describeJob(job) !== (last.job && describeJob(last.job)))
        onProgress?.(`update job ${describeJob(job)}`);
      watches.set(id, {
        job: job ?? last.job,
        standing,
        since: standing === last.standing ? last.since : lastServed,
      });
    }
    const ends = [...watches].flatMap(([id, { job, standing, since }]) =>
      standing !== "working" && lastServed - Math.max(since, lastWork) >= restAfter[standing]
        ? { id, standing, job }
        : [],
    );
    if (ends.length === watches.size) return ends;
  } while (await patience.pause(0, awaited));
  throw failure(`timed out: the update did not finish within ${terms.jobTimeout} (${pace.jobTimeout} s).`);
}
