/** Chooses the next step towards the declared firmware. */

import { waysAround } from "../../../redfish/blockers";
import type { Turn } from "../../../plan/firmware/model";
import type { Change } from "../../../plan/types";
import { isUpdateJob } from "../../../redfish/firmware/jobs";
import { whyNoRoute } from "../../../redfish/firmware/routes";
import { describeJob, isConfigurationJob, type Job } from "../../../redfish/job";
import { isUrl } from "../../../spec/image";
import { mayRestart } from "../../../spec/spec";
import { describeSent, describeStagedImages, type SentImage } from "../../firmware-record";
import type { FirmwareOperation } from "../../operation";
import type { Situation } from "../../permit";
import { notesOf, type ServerPlan } from "../../server-plan";
import { need } from "../../snapshot";
import { changeFor, serves } from "./entries";
import { fitOf, isStaged, phaseOf, tellsItsDevice } from "./jobs";
import type { FirmwareAction } from "./operations";
import { contentOf, jobsOf, type Progress, recordedJobs, sentImageOf, type Updates } from "./progress";

const TURNS: readonly Turn[] = ["idrac", "host", "alone"];
const MOST_RESTARTS = 3;
const KEEP_OFF = 'If it is to be off, set hostPowerState: "Off"';
const LEFT_ON = `The host is off, but was on when its firmware was staged, so up leaves it on after the update. ${KEEP_OFF}.`;

type Choice = Partial<Pick<ServerPlan, "problems" | "notes">> & { readonly next?: FirmwareOperation };

const changesOf = (open: readonly Progress[]): Change[] => open.map(({ entry }) => changeFor(entry));
const named = (jobs: readonly Job[]): string => jobs.map((job) => `"${job.name}" ${describeJob(job)}`).join("; ");

function operationFor(
  action: FirmwareAction,
  purpose: FirmwareOperation["purpose"],
  updates: readonly Change[] = [],
): FirmwareOperation {
  const needsHostDown = purpose === "import" && updates.some(({ restart }) => restart);
  return { ...action, purpose, risks: [], changes: [], updates, needsHostDown };
}

/** The updates that go next, and together. What is staged already comes before an image that must be alone. */
function nextGroup({ open }: Updates): Progress[] {
  const staged = open.find(({ entry, jobs }) => entry.turn === "alone" && jobs.length > 0);
  const [idrac = [], host = [], alone = []] = TURNS.map((turn) => open.filter(({ entry }) => entry.turn === turn));
  const first = idrac[0] ?? staged ?? (host.length > 0 ? undefined : alone[0]);
  return first === undefined ? host : open.filter(({ entry }) => serves(first.entry, entry));
}

/** The jobs that the host's next start would run, and that belong to no entry. */
function foreignJobs({ record }: Situation, { queue, open, outdated, entries, inventory }: Updates): Job[] {
  const ours = [
    record.parked?.jobId,
    ...outdated.flatMap(({ sent }) => sent.jobIds),
    ...open.flatMap(({ jobs }) => jobs.map(({ id }) => id)),
  ];
  const isDeclared = (job: Job): boolean => entries.some((entry) => fitOf(job, entry, inventory) > 0);
  return queue.jobs.filter((job) => {
    if (ours.includes(job.id) || !isConfigurationJob(job)) return false;
    return isStaged(job) || (phaseOf(job) === "flashed" && !isDeclared(job));
  });
}

function busy({ snapshot }: Situation, jobs: readonly Job[], why: string): ServerPlan["problems"] {
  if (jobs.length === 0) return [];
  return notesOf(
    "staged",
    `${why}: ${named(jobs)} That job is left alone. ${waysAround(snapshot.machine.reach, jobs)} Then run again.`,
  );
}

/** Why an image that is still to be sent cannot be. */
export function problemsOfImages(now: Situation, { open }: Updates): ServerPlan["problems"] {
  const reads = now.snapshot.firmware;
  const unsent = open.filter(({ sent }) => sent === undefined).map(({ entry }) => entry);
  return unsent.flatMap(({ key, image, sha256, turn }) => {
    const file = isUrl(image)
      ? undefined
      : (reads?.files?.get(key) ?? need({ kind: "firmware", read: { kind: "file", key, path: image, sha256 } }));
    if (file !== undefined && "problem" in file) return notesOf("invalid", `firmware "${key}": ${file.problem}`);
    // The iDRAC's new firmware can bring other routes, so the images after it are judged once it runs.
    if (turn !== "idrac" && open.some(({ entry }) => entry.turn === "idrac")) return [];
    const why = whyNoRoute(reads?.routes ?? need({ kind: "firmware", read: { kind: "routes" } }), image);
    return why === undefined ? [] : notesOf("invalid", `firmware "${key}": ${why}`);
  });
}

/** The host is off, and a run of ours may have switched it off. A killed one has left a job that the record lacks. */
export function wasLeftOff(now: Situation, { queue, open }: Updates): boolean {
  const { spec, record } = now;
  const isUnknown = (job: Job): boolean => phaseOf(job) !== "working" && !recordedJobs(now).includes(job.id);
  const wasKilled = mayRestart(spec.options) && !record.run.updates && open.some(({ jobs }) => jobs.some(isUnknown));
  const mayBeOurs = wasKilled || record.firmware?.owesPowerOn === true;
  return mayBeOurs && queue.powerState === "Off" && spec.options.hostPowerState !== "Off";
}

/** What puts right the work of an earlier run, or the host's power. Nothing holds it back. */
export function repairOf(now: Situation, updates: Updates, hasFailed: boolean): Choice | undefined {
  const { open, outdated } = updates;
  const withdrawn = outdated.find(({ isWithdrawn }) => isWithdrawn);
  if (withdrawn)
    return deletion(updates, withdrawn.sent, "rollback", "the program no longer asks for it, or no longer allows it");

  const staged = open.filter(({ jobs }) => jobs.length > 0);
  if (wasLeftOff(now, updates)) {
    if (outdated[0]) return deletion(updates, outdated[0].sent, "rollback", "its entry has changed");
    const why = "An interrupted update may have left the host off, but to switch it on would also apply another job";
    const problems = busy(now, foreignJobs(now, updates), why);
    if (problems.length > 0) return { problems };
    const notes = notesOf(
      "replacing",
      `an interrupted update may have left the host off, so up switches it on. ${KEEP_OFF}`,
    );
    return { notes, next: operationFor({ kind: "powerOn" }, "rollback", changesOf(staged)) };
  }
  const isOver = staged.length === 0 || hasFailed;
  return now.record.run.owesPowerOff && isOver ? { next: operationFor({ kind: "powerOff" }, "rollback") } : undefined;
}

function deletion({ queue }: Updates, sent: SentImage, purpose: FirmwareOperation["purpose"], why: string): Choice {
  const jobId = jobsOf(sent, queue).find(isStaged)?.id ?? "";
  const note = `up deletes our staged ${describeSent(sent)}: ${why}. Until then, a restart installs it`;
  return { notes: notesOf("replacing", note), next: operationFor({ kind: "deleteUpdate", jobId }, purpose) };
}

/** @param isHeld The change waits for a canary. So do those that share its restart, and those that follow it. */
export function stepOf(now: Situation, updates: Updates, isHeld: (change: Change) => boolean): Choice {
  const { queue, open, outdated } = updates;
  if (outdated[0]) return deletion(updates, outdated[0].sent, "import", "its entry has changed");
  const group = nextGroup(updates);
  const others = open.filter((each) => !group.includes(each) && each.jobs.length > 0);
  const unsent = group.filter(({ sent }) => sent === undefined);
  const entry = unsent[0]?.entry;
  const problems = obstaclesTo(now, updates, entry?.turn, others);
  if (problems.length > 0 || changesOf(group).some(isHeld)) return { problems };
  if (entry === undefined) return restartFor(now, updates, [...group, ...others]);

  const ours = entry.turn === "idrac" ? others.find(isDeletable)?.sent : undefined;
  if (ours)
    return deletion(updates, ours, "import", "the iDRAC's own update could fail it, so it is staged again afterwards");
  const served = unsent.filter((each) => serves(entry, each.entry));
  const images = served.map((each) => ({
    ...sentImageOf(each.entry, queue),
    content: now.permit.may === "change" ? contentOf(now, each.entry.image) : undefined,
  }));
  const { image: source, version, sha256, differing } = entry;
  const image = { source, version, sha256, componentId: differing[0]?.componentId };
  return {
    next: operationFor(
      { kind: "sendImage", image, images, isLast: served.length === unsent.length },
      "import",
      changesOf(served),
    ),
  };
}

function isDeletable({ sent, jobs }: Progress): boolean {
  return !sent?.isPresumed && jobs.every((job) => sent?.jobIds.includes(job.id) && isStaged(job));
}

/** @param turn Of the image that is to be sent next, if any. @param others The updates with jobs that come later. */
function obstaclesTo(
  now: Situation,
  updates: Updates,
  turn: Turn | undefined,
  others: readonly Progress[],
): ServerPlan["problems"] {
  const foreign = foreignJobs(now, updates);
  const isUntold = (job: Job): boolean =>
    isUpdateJob(job) && !tellsItsDevice(job, updates.inventory) && !recordedJobs(now).includes(job.id);
  if (turn !== undefined && foreign.some(isUntold))
    return busy(
      now,
      foreign,
      "A staged update does not tell its device, so it can be an interrupted run's or someone else's",
    );
  if (turn === "idrac") {
    const fixed = others.filter((each) => !isDeletable(each)).flatMap(({ jobs }) => jobs);
    const waiting = [...foreign, ...fixed].filter((job) => phaseOf(job) !== "working");
    return busy(now, waiting, "The iDRAC restarts for its own update, which could fail another job");
  }
  if (mayRestart(now.spec.options) && updates.open.some(({ entry }) => entry.turn !== "idrac"))
    return busy(now, foreign, "The restart for the firmware would also apply a job that is not in the plan");
  if (turn === "alone")
    return busy(now, foreign, "A CPLD or an FPGA must have its restart to itself, but another job is staged");
  const unsent = updates.open.flatMap(({ entry, sent }) => (sent ? [] : entry));
  const rivals = foreign.filter((job) => unsent.some((entry) => fitOf(job, entry, updates.inventory) >= 2));
  return busy(now, rivals, "Another image is staged for the same device");
}

function restartFor(now: Situation, { queue, open }: Updates, staged: readonly Progress[]): Choice {
  const { shutdownType, hostPowerState } = now.spec.options;
  const jobs = [...new Set(staged.flatMap((each) => each.jobs))];
  // `up` has waited for a job that is under way, and has judged one that has ended.
  if (jobs.length === 0 || jobs.some((job) => phaseOf(job) === "working")) return {};
  const ofIdrac = staged.flatMap((each) => (each.entry.turn === "idrac" ? each.jobs : []));
  if (ofIdrac.length > 0)
    return {
      problems: busy(now, ofIdrac, "The iDRAC's own update waits, and the plan has no restart of the host for it"),
    };
  const images = staged.flatMap(({ sent, jobs: own }) => (sent && own.length > 0 ? sent : []));
  const list = images.map(describeSent).join(" and ");
  const waits = `${list} ${images.length === 1 ? "waits" : "wait"} for a restart of the host`;
  if (shutdownType === "NoReboot") {
    const rest = open.length > staged.length ? ", and the other images follow in an up after it" : "";
    return { notes: notesOf("staged", `staged: ${waits}${rest}`) };
  }
  // A restart that starts no job looks like an ignored shutdown.
  if (images.some(({ asked }) => asked !== undefined && asked.how === shutdownType && asked.times >= MOST_RESTARTS)) {
    const other =
      shutdownType === "Graceful" ? 'set shutdownType: "Forced"' : "check that the Lifecycle Controller is enabled";
    const reason = `${waits}. That was asked for ${MOST_RESTARTS} times with no effect, so it is not asked for again. Restart the host yourself, or ${other}.`;
    return { problems: notesOf("givenUp", reason) };
  }
  // A run that was killed between its shutdown and its power-on leaves this same picture.
  const isOffSince =
    hostPowerState === undefined && queue.powerState === "Off" && images.some(({ wasHostOn }) => wasHostOn);
  const endsOff = (hostPowerState ?? queue.powerState) === "Off" && !isOffSince;
  const warnings = [...(isOffSince ? [LEFT_ON] : []), ...(now.permit.mayRestart ? [] : describeStagedImages(images))];
  const action = { kind: "restartHost", jobIds: jobs.map(({ id }) => id), endsOff } as const;
  return { notes: notesOf("warning", ...warnings), next: operationFor(action, "import", changesOf(staged)) };
}
