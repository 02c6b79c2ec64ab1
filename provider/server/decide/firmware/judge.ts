/** Judges an image whose version the inventory lacks, once no job is under way. Only `up` does that. */

import { isMet } from "../../../plan/firmware/versions";
import { describeJob, type Job } from "../../../redfish/job";
import { adviceFor } from "../../../redfish/messages";
import { describeImage } from "../../../spec/image";
import { mayRestart } from "../../../spec/spec";
import type { SentImage } from "../../firmware-record";
import type { Situation } from "../../permit";
import { steppedIn } from "../../record";
import { need } from "../../snapshot";
import { type Due, versionsOf } from "./entries";
import { isStaged, phaseOf, wasInterrupted } from "./jobs";
import { jobsOf, type Progress, recordedJobs, sentImageOf, sourceOf, unsettledJobs, type Updates } from "./progress";
import type { Expected, UpdateQueue } from "./reads";

export const SEND_AGAIN = "It is not sent again until the entry or triggers changes.";

export function describeInVain(
  { key, version, image }: Pick<Due, "key" | "version" | "image">,
  reason: string,
): string {
  return `firmware "${key}": ${describeImage(image)} did not give version ${version}: ${reason} ${SEND_AGAIN}`;
}

const sentenceOn = (job: Job): string => `job ${describeJob(job).replace(/\.?$/, ".")}`;

export function judgeAll(now: Situation, found: Pick<Updates, "all" | "entries" | "queue" | "inventory">): Progress[] {
  const { all, queue } = found;
  const ready = all.filter((each) => !joinsRestart(now, each, all, queue));
  const updates = [...ready.flatMap((each) => lateVersion(now, each, found) ?? []), ...missingDevices(now, found)];
  if (updates.length > 0 && !now.snapshot.firmware?.isInventoryFinal)
    need({ kind: "firmware", read: { kind: "lateInventory", updates } });
  return all.map((each) => (ready.includes(each) ? judged(now, each, queue) : each));
}

/** A device that took its image at once may show it only after a restart. One is coming, so it is judged after that. */
function joinsRestart(
  { spec, record }: Situation,
  progress: Progress,
  all: readonly Progress[],
  queue: UpdateQueue,
): boolean {
  const isToCome = ({ entry, sent, jobs }: Progress): boolean =>
    entry.turn === "host" && (sent === undefined || (jobs.length > 0 && !sent.isRestarted && !sent.outcome));
  const { entry, sent } = progress;
  if (entry.turn !== "host" || !sent || sent.isPresumed || sent.isRestarted || sent.outcome) return false;
  const jobs = jobsOf(sent, queue);
  const hasFinished = jobs.length > 0 && jobs.every((job) => phaseOf(job) === "finished");
  const isOfRun = record.run.updates?.includes(entry.key) === true;
  return hasFinished && isOfRun && mayRestart(spec.options) && all.some(isToCome);
}

/** The inventory can be minutes behind a job, so nothing is judged or sent again before it has had that time. */
function lateVersion(
  now: Situation,
  { entry, sent, jobs }: Progress,
  { queue, inventory }: Pick<Updates, "queue" | "inventory">,
): Expected | undefined {
  const isActivated = sent?.isRestarted === true && jobs.every((job) => phaseOf(job) === "flashed");
  const hasFailed = sent?.outcome !== undefined || jobsOf(sent, queue).some((job) => phaseOf(job) === "failed");
  if (hasFailed || (jobs.length > 0 && !isActivated)) return undefined;
  const { key, from, count, jobIds } = sent ?? {
    ...sentImageOf(entry, queue),
    jobIds: unsettledJobs(now, [entry], queue, inventory).filter((id) => !recordedJobs(now).includes(id)),
  };
  const isSeenToEnd = now.record.run.endedUpdates?.some(({ id }) => jobIds.includes(id)) === true;
  const isOfRun = sent !== undefined && steppedIn(now.record).some(({ name }) => name === key);
  // A job that has gone before it began has installed nothing.
  const isLost = isOfRun && !sent.isRestarted && !isSeenToEnd && jobsOf(sent, queue).length === 0;
  if (isLost && entry.turn !== "idrac") return undefined;
  // The iDRAC also tells its version itself, and its job may be lost in its restart.
  if (entry.turn === "idrac" && isMet(entry, now.record.firmwareVersion)) return { key, from, jobIds: [] };
  // What this run has seen happen is recent, whatever the iDRAC's clock says.
  return jobIds.length > 0 ? { key, from, count, jobIds: isOfRun || isSeenToEnd ? [] : jobIds } : undefined;
}

/** While it is rebuilt after an update, the inventory can lack a device. */
function missingDevices(
  { spec, record }: Situation,
  { entries, queue }: Pick<Updates, "entries" | "queue">,
): Expected[] {
  const { firmware, run } = record;
  const pending = firmware?.sent?.filter((sent) => !sent.outcome && !jobsOf(sent, queue).some(isStaged)) ?? [];
  if ((run.updates ?? run.endedUpdates) === undefined && pending.length === 0) return [];
  return entries.flatMap(({ key, devices }) => {
    const { from = [], count } = pending.find((sent) => sent.key === key) ?? {};
    // A killed run has recorded no version, but it has sent nothing beside a key that blocks.
    const isKnown = firmware?.versions[key] !== undefined || (firmware === undefined && !spec.options.ignoreUnknown);
    return isKnown && devices.length < (count ?? 1) ? { key, from, count, jobIds: [] } : [];
  });
}

function judged({ record: { run } }: Situation, progress: Progress, queue: UpdateQueue): Progress {
  const { entry, sent, jobs } = progress;
  const isOfRun = run.updates?.includes(entry.key) === true;
  const shown = `the inventory shows ${versionsOf(entry.differing)}`;
  const marked = (kind: NonNullable<SentImage["outcome"]>["kind"], reason: string): Progress => {
    // Another login helps only an image that may not have arrived. A signed URL can be new in every run.
    const hasArrived = sent?.isRestarted === true || jobsOf(sent, queue).some((job) => phaseOf(job) === "finished");
    const source = kind === "inVain" && !hasArrived ? sourceOf(entry.image) : undefined;
    const mark = { jobIds: jobs.map(({ id }) => id), outcome: { kind, reason }, source };
    const failure = kind === "inVain" ? describeInVain(entry, reason) : undefined;
    return { entry, jobs, sent: { ...(sent ?? sentImageOf(entry, queue)), ...mark }, failure };
  };
  if (sent === undefined)
    return isOfRun && !run.failedUpdates ? marked("inVain", `${shown} again, after another update.`) : progress;

  const [waiting] = jobs;
  if (sent.outcome !== undefined || (waiting !== undefined && !sent.isRestarted)) return progress;
  if (waiting !== undefined && phaseOf(waiting) === "flashed") return marked("powerCycle", sentenceOn(waiting));
  if (waiting !== undefined) {
    const advice = "Look at the host's console, and check that the Lifecycle Controller is enabled.";
    return marked("inVain", `job ${waiting.id} did not start when the host did, and is still staged. ${advice}`);
  }

  const ended = jobsOf(sent, queue);
  const isWitnessed = isOfRun || sent.isRestarted === true;
  const failed = ended.find((job) => phaseOf(job) === "failed");
  // A job that was only found may have had another image. One that is gone may have been deleted before it ran.
  if (sent.isPresumed || (ended.length === 0 && !isWitnessed)) return { entry, jobs };
  if (failed !== undefined) {
    const reason = [sentenceOn(failed), adviceFor(failed.message.id)].filter(Boolean).join(" ");
    if (!wasInterrupted(failed)) return marked("inVain", reason);
    const failure = `firmware "${entry.key}" was not updated: ${reason} The next up sends its image again.`;
    return isWitnessed ? { entry, jobs, failure } : { entry, jobs };
  }

  const [done] = ended;
  const end = done
    ? `job ${done.id} reports success, but`
    : `job ${sent.jobIds.join(", ")} is gone from the queue, and`;
  const isUnchanged = entry.differing.every(({ version }) => sent.from.includes(version));
  // Programmable logic is loaded when the server gets power.
  const mayNeedPower = entry.turn === "alone" && (done !== undefined || sent.isRestarted);
  if (isUnchanged && /power.?cycle/i.test(done?.message.text ?? "") && done)
    return marked("powerCycle", sentenceOn(done));
  if (isUnchanged && mayNeedPower) return marked("powerCycle", `${end} ${shown}.`);
  const advice =
    (done ?? sent.isRestarted)
      ? "Check that the image has this version, as the inventory spells it."
      : "The iDRAC may have failed to fetch the image: look at its Lifecycle log.";
  return marked("inVain", `${end} ${shown}. ${advice}`);
}
