/** No run that ends by itself leaves a server open that is declared locked. `decide` sees to that only while all goes well. */

import { IdracError, messageOf, plainError, reasonOf, withLines } from "../../redfish/errors";
import { readLockdown } from "../../redfish/lockdown";
import { beforeShutdown } from "../../redfish/shutdown";
import { lockdownOf } from "../../spec/lockdown";
import { LOCK } from "../decide/lockdown";
import { stagedUpdates } from "../firmware-record";
import type { Course } from "../look";
import type { ServerRecord } from "../record";
import { HOW_TO_LOCK, patienceToLock } from "./lockdown";
import { perform } from "./perform";

/** Does the work, and locks the server if that fails, or if the process is about to end. */
export async function endingLocked<Result>(course: Course, work: () => Promise<Result>): Promise<Result> {
  if (lockdownOf(course.spec) !== "Enabled") return work();
  const lockAtOnce = async (): Promise<void> => {
    const { record } = course.server;
    // Nobody would see the job fail, so it is left to finish. The next run waits for it, and locks the server.
    if (record.run.lockdown !== undefined && unfinishedJobs(record).length === 0) await lockIfOpen(course);
  };
  const release = beforeShutdown(lockAtOnce, { isFirst: true });
  try {
    return await work();
  } catch (error) {
    const lines = await lockIfOpen(course);
    if (lines.length === 0) throw error;
    throw error instanceof IdracError ? withLines(error, lines) : plainError([messageOf(error), ...lines].join("\n"));
  } finally {
    release();
  }
}

/** Never throws: it gives the outcome as text, if there is any. */
export async function lockIfOpen(course: Course): Promise<string[]> {
  const { server } = course;
  const { state, unlockedAt, wasOpen, isLeftOpen } = server.record.run.lockdown ?? {};
  const hasBeenOpen = wasOpen === true || unlockedAt !== undefined;
  if ((state === "none" || state === "Enabled") && !hasBeenOpen) return [];
  try {
    if (state !== "Enabled" && !isLeftOpen) {
      const shown = await readLockdown(server.idrac, patienceToLock(server));
      if (shown === "Enabled" || (shown === undefined && state === undefined)) return [];
      server.note({ kind: "lockdownSeen", state: "Disabled" });
      await perform(course, LOCK);
    }
  } catch (error) {
    if (server.record.run.lockdown?.isLeftOpen) return [reasonOf(error)];
    const known = server.record.run.lockdown?.state === "Disabled" ? "is off, so the server is open" : "may be off";
    return [`System Lockdown ${known}. Locking it failed: ${reasonOf(error)}`, HOW_TO_LOCK];
  }
  if (isLeftOpen) return [];
  const jobs = unfinishedJobs(server.record);
  const ofJobs = `That can make the unfinished job ${jobs.join(" and ")} fail. The next up checks it.`;
  return [["System Lockdown is on, as declared.", ...(jobs.length > 0 ? [ofJobs] : [])].join(" ")];
}

/** Ours, whose end this run has not seen. */
function unfinishedJobs(record: ServerRecord): string[] {
  const imports = record.parked?.jobId ?? record.run.runningJob ?? [];
  return [imports, stagedUpdates(record).flatMap(({ jobIds, outcome }) => (outcome ? [] : jobIds))].flat();
}
