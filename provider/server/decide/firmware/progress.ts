/** What has become of each image: by the record where it knows, and by the queue after a run that stored nothing. */

import type { Device } from "../../../plan/firmware/model";
import { isFinished, type Job } from "../../../redfish/job";
import { isUpdateJob } from "../../../redfish/firmware/jobs";
import { isUrl } from "../../../spec/image";
import { shortDigest } from "../../../spec/spec";
import type { SentImage } from "../../firmware-record";
import type { Situation } from "../../permit";
import { need } from "../../snapshot";
import { downgradeRefusal, type Due, type Entry, serves } from "./entries";
import { fitOf, phaseOf, tellsItsDevice } from "./jobs";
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

/** What the reads have shown of the updates. */
export interface Updates {
  readonly inventory: readonly Device[];
  readonly entries: readonly Entry[];
  readonly queue: UpdateQueue;
  /** Each entry that differs and has an image. */
  readonly all: readonly Progress[];
  /** Those of them that have an image to send, or a job to finish. */
  readonly open: readonly Progress[];
  /** Our images that are still staged, though no entry asks for them. `isWithdrawn`: none replaces it. */
  readonly outdated: readonly { readonly sent: SentImage; readonly isWithdrawn: boolean }[];
}

export function sentImageOf({ key, version, turn, digest, devices, differing }: Entry, queue: UpdateQueue): SentImage {
  const from = [...new Set(differing.map((device) => device.version))];
  // Without FQDDs, devices share one entry once they have the same version.
  const count = devices.length > 1 && devices.every(({ fqdd }) => fqdd !== "") ? devices.length : undefined;
  return { key, from, count, version, turn, digest, jobIds: [], wasHostOn: queue.powerState === "On" };
}

export const sourceOf = (image: string): string | undefined => (isUrl(image) ? shortDigest(image) : undefined);

/** Undefined for a URL, and for a file that is not on this machine. */
export function contentOf({ snapshot }: Situation, path: string | undefined): string | undefined {
  if (path === undefined || isUrl(path)) return undefined;
  return (
    (snapshot.firmware?.contents?.get(path) ?? need({ kind: "firmware", read: { kind: "content", path } })) || undefined
  );
}

/** Whether the record's image is still the one to have. A refresh knows neither a URL's login nor a file's folder. */
export function isFor(now: Situation, { key, digest, source, content, outcome }: SentImage, entry: Due): boolean {
  if (key !== entry.key || digest !== entry.digest) return false;
  const isSameSource =
    now.permit.may === "read" ||
    ((source === undefined || source === sourceOf(entry.image)) &&
      (content === undefined || content === (contentOf(now, entry.image) ?? content)));
  // An image of this run may have installed a newer version than the declared one. It is judged all the same.
  const isOfRun = now.record.run.updates?.includes(entry.key) === true;
  const isAllowed = outcome !== undefined || isOfRun || downgradeRefusal(entry) === undefined;
  return isSameSource && isAllowed;
}

export function jobsOf(sent: SentImage | undefined, { jobs }: UpdateQueue): Job[] {
  return jobs.filter(({ id }) => sent?.jobIds.includes(id));
}

export function recordedJobs({ record }: Situation): string[] {
  return record.firmware?.sent?.flatMap(({ jobIds }) => jobIds) ?? [];
}

/** Gives each unfinished update job that the record lacks to the entry that it may be for. */
export function withFoundJobs(
  now: Situation,
  known: readonly Progress[],
  queue: UpdateQueue,
  inventory: readonly Device[],
): Progress[] {
  const [{ run }, recorded] = [now.record, recordedJobs(now)];
  const unknown = queue.jobs.filter((job) => isUpdateJob(job) && !isFinished(job) && !recorded.includes(job.id));
  let all = known.map((each) => ({ ...each, jobs: jobsOf(each.sent, queue).filter((job) => !isFinished(job)) }));
  // Images go out in the order of their keys, and ids grow with time.
  for (const job of unknown.sort((left, right) => (left.id < right.id ? -1 : 1))) {
    // For a name that tells nothing, only a host that was left off is worth the guess.
    const isGuessed = !tellsItsDevice(job, inventory) && queue.powerState === "Off";
    const fit = ({ entry }: Progress): number =>
      fitOf(job, entry, inventory) || Number(isGuessed && entry.turn !== "idrac");
    const best = Math.max(1, ...all.map(fit));
    const candidates = all.filter((each) => fit(each) === best);
    const latest = candidates.find(({ entry }) => entry.key === run.updates?.at(-1));
    const owner = latest ?? candidates.find(({ sent, jobs }) => !sent?.outcome && jobs.length === 0) ?? candidates[0];
    if (owner === undefined) continue;
    all = all.map((each) => {
      if (!serves(owner.entry, each.entry)) return each;
      // A killed run may have sent anew an image whose recorded job is over.
      const isOver = each.jobs.length === 0 && !each.sent?.outcome && !run.updates?.includes(each.entry.key);
      const sent =
        each.sent === undefined || isOver ? { ...sentImageOf(each.entry, queue), isPresumed: true } : each.sent;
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
  const finished = queue.jobs.filter((job) => isUpdateJob(job) && phaseOf(job) === "finished");
  const vanished = record.run.endedUpdates?.filter(({ id }) => !queue.jobs.some((job) => job.id === id)) ?? [];
  return [...finished, ...vanished]
    .filter(({ id }) => !known.includes(id))
    .filter((job) => entries.some((entry) => !tellsItsDevice(job, inventory) || fitOf(job, entry, inventory) > 0))
    .map(({ id }) => id);
}
