/** What has become of each image: by the record where it knows, and by the queue after a run that stored nothing. */

import type { Device } from "../../../plan/firmware/model";
import { describeJob, isFinished, type Job } from "../../../redfish/job";
import { isUpdateJob } from "../../../redfish/firmware/jobs";
import { adviceFor } from "../../../redfish/messages";
import { describeImage, isUrl } from "../../../spec/image";
import type { SentImage } from "../../firmware-record";
import type { Situation } from "../../permit";
import { need } from "../../snapshot";
import { type Due, type Entry, serves, shortDigest, versionsOf } from "./entries";
import { fitOf, phaseOf, tellsItsDevice, wasInterrupted } from "./jobs";
import type { UpdateQueue } from "./reads";

/** An entry that differs, with what is known of its image. */
export interface Progress {
  readonly entry: Due;
  /** Undefined while the image is still to be sent. */
  readonly sent?: SentImage;
  /** Its unfinished jobs. */
  readonly jobs: readonly Job[];
  /** This look has found that it failed. */
  readonly failure?: string;
}

export function sentImageOf({ key, version, turn, digest }: Entry, queue: UpdateQueue): SentImage {
  return { key, version, turn, digest, jobIds: [], wasHostOn: queue.powerState === "On" };
}

export const sourceOf = (image: string): string | undefined => (isUrl(image) ? shortDigest(image) : undefined);

/** A refresh has the URL without its login. */
export function isFor({ permit }: Situation, { key, digest, source }: SentImage, entry: Due): boolean {
  const isSameSource = permit.may === "read" || source === undefined || source === sourceOf(entry.image);
  return key === entry.key && digest === entry.digest && isSameSource;
}

export function jobsOf(sent: SentImage | undefined, { jobs }: UpdateQueue): Job[] {
  return jobs.filter(({ id }) => sent?.jobIds.includes(id));
}

/** Gives each unfinished update job that the record lacks to the entry that it may be for. */
export function withFoundJobs(
  now: Situation,
  known: readonly Progress[],
  queue: UpdateQueue,
  inventory: readonly Device[],
): Progress[] {
  const { firmware, run } = now.record;
  const recorded = firmware?.sent?.flatMap(({ jobIds }) => jobIds) ?? [];
  const unknown = queue.jobs.filter((job) => isUpdateJob(job) && !isFinished(job) && !recorded.includes(job.id));
  let all = known.map((each) => ({ ...each, jobs: jobsOf(each.sent, queue).filter((job) => !isFinished(job)) }));
  // Images go out in the order of their keys, and ids grow with time.
  for (const job of unknown.sort((left, right) => (left.id < right.id ? -1 : 1))) {
    // For a name that tells nothing, only a host that was left off is worth the guess.
    const isGuessed = !tellsItsDevice(job, inventory) && queue.powerState === "Off";
    const fit = ({ entry }: Progress): number =>
      isGuessed ? Number(entry.turn !== "idrac") : fitOf(job, entry.devices, inventory);
    const best = Math.max(1, ...all.map(fit));
    const candidates = all.filter((each) => fit(each) === best);
    const latest = candidates.find(({ entry }) => entry.key === run.updates?.at(-1));
    const owner = latest ?? candidates.find(({ sent }) => sent === undefined) ?? candidates[0];
    if (owner === undefined) continue;
    all = all.map((each) => {
      if (!serves(owner.entry, each.entry)) return each;
      const { sent = { ...sentImageOf(each.entry, queue), isPresumed: true } } = each;
      const isRecorded = sent.isPresumed === true || owner === latest;
      return {
        ...each,
        sent: isRecorded ? { ...sent, jobIds: [...sent.jobIds, job.id] } : sent,
        jobs: [...each.jobs, job],
      };
    });
  }
  return all;
}

/** The successful jobs that no run has accounted for, and that may be for one of these entries. */
export function unsettledJobs(
  { record }: Situation,
  entries: readonly Entry[],
  queue: UpdateQueue,
  inventory: readonly Device[],
): string[] {
  const known = [...(record.otherJobs ?? []), ...(record.firmware?.settledJobs ?? [])];
  return queue.jobs
    .filter((job) => isUpdateJob(job) && phaseOf(job) === "finished" && !known.includes(job.id))
    .filter((job) => entries.some((entry) => fitOf(job, entry.devices, inventory) > 0))
    .map(({ id }) => id);
}

/** The inventory can be minutes behind a job, so nothing is judged or sent again before it has had that time. */
export function awaitLateInventory(
  now: Situation,
  all: readonly Progress[],
  queue: UpdateQueue,
  inventory: readonly Device[],
): void {
  if (now.snapshot.firmware?.isInventoryFinal) return;
  const updates = all.flatMap(({ entry, sent, jobs }) => {
    const isActivated = sent?.isRestarted === true && jobs.every((job) => phaseOf(job) === "flashed");
    if (
      (jobs.length > 0 && !isActivated) ||
      sent?.outcome ||
      jobsOf(sent, queue).some((job) => phaseOf(job) === "failed")
    )
      return [];
    const { key, version, orNewer } = entry;
    const jobIds = sent?.jobIds ?? unsettledJobs(now, [entry], queue, inventory);
    return jobIds.length === 0 ? [] : { key, version, orNewer, jobIds };
  });
  if (updates.length > 0) need({ kind: "firmware", read: { kind: "lateInventory", updates } });
}

export const SEND_AGAIN = "It is not sent again until the entry or triggers changes.";

export function describeInVain(
  { key, version, image }: Pick<Due, "key" | "version" | "image">,
  reason: string,
): string {
  return `firmware "${key}": ${describeImage(image)} did not give version ${version}: ${reason} ${SEND_AGAIN}`;
}

const sentence = (text: string): string => text.replace(/\.?$/, ".");

/** Judges an image once no job is under way, and the inventory has had its time. */
export function judged({ record }: Situation, progress: Progress, queue: UpdateQueue): Progress {
  const { entry, sent, jobs } = progress;
  const isOfRun = record.run.updates?.includes(entry.key) === true;
  const inVain = (reason: string, more: Partial<SentImage> = {}): Progress => {
    const outcome = { kind: "inVain", reason } as const;
    const marked = { ...(sent ?? sentImageOf(entry, queue)), jobIds: jobs.map(({ id }) => id), outcome, ...more };
    return { entry, jobs, sent: marked, failure: describeInVain(entry, reason) };
  };
  const shown = `the inventory shows ${versionsOf(entry.differing)}`;
  if (sent === undefined)
    return isOfRun && !record.run.failedUpdates ? inVain(`${shown} again, after another update.`) : progress;
  if (sent.outcome !== undefined) return progress;
  const forPowerCycle = (job: Job): Progress => {
    const reason = `job ${sentence(describeJob(job))}`;
    return {
      entry,
      jobs,
      sent: { ...sent, jobIds: jobs.map(({ id }) => id), outcome: { kind: "powerCycle", reason } },
    };
  };

  const [waiting] = jobs;
  if (waiting !== undefined) {
    if (!sent.isRestarted) return progress;
    if (phaseOf(waiting) === "flashed") return forPowerCycle(waiting);
    return inVain(
      `job ${waiting.id} did not start when the host was restarted, and is still staged. Look at the host's console, and check that the Lifecycle Controller is enabled.`,
    );
  }
  const ended = jobsOf(sent, queue);
  const failed = ended.find((job) => phaseOf(job) === "failed");
  // A job that was only found may have had another image. One that is gone may have been deleted before it ran.
  const isUntried = sent.isPresumed === true || (ended.length === 0 && !isOfRun && !sent.isRestarted);
  if (isUntried) return { entry, jobs };
  if (failed !== undefined) {
    const reason = [`job ${sentence(describeJob(failed))}`, adviceFor(failed.message.id)].filter(Boolean).join(" ");
    if (!wasInterrupted(failed)) return inVain(reason, sent.isRestarted ? {} : { source: sourceOf(entry.image) });
    return {
      entry,
      jobs,
      failure:
        isOfRun || sent.isRestarted
          ? `firmware "${entry.key}" was not updated: ${reason} The next up sends its image again.`
          : undefined,
    };
  }
  const [done] = ended;
  if (done === undefined)
    return inVain(
      `job ${sent.jobIds.join(", ")} is gone from the queue, and ${shown}.`,
      sent.isRestarted ? {} : { source: sourceOf(entry.image) },
    );
  // Programmable logic is loaded when the server gets power.
  if (entry.turn === "alone" || /power.?cycle/i.test(done.message.text)) return forPowerCycle(done);
  return inVain(
    `job ${done.id} reports success, but ${shown}. Check that the image has this version, as the inventory spells it.`,
  );
}
