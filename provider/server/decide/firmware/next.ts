/** Chooses the next step towards the declared firmware. */

import type { Device, Turn } from "../../../plan/firmware/model";
import type { Change } from "../../../plan/types";
import { whyNoRoute } from "../../../redfish/firmware/routes";
import { describeJob, isConfigurationJob, type Job } from "../../../redfish/job";
import { isUrl } from "../../../spec/image";
import { mayRestart } from "../../../spec/spec";
import { describeSent, type SentImage } from "../../firmware-record";
import type { FirmwareOperation } from "../../operation";
import type { Situation } from "../../permit";
import { notesOf, type ServerPlan } from "../../server-plan";
import { need } from "../../snapshot";
import { changeFor, type Entry, serves } from "./entries";
import { fitOf, isStaged, phaseOf } from "./jobs";
import type { FirmwareAction } from "./operations";
import { jobsOf, type Progress, sentImageOf } from "./progress";
import type { UpdateQueue } from "./reads";

const TURNS: readonly Turn[] = ["idrac", "host", "alone"];

/** What the reads have shown of the updates. */
export interface Updates {
  readonly inventory: readonly Device[];
  readonly entries: readonly Entry[];
  readonly queue: UpdateQueue;
  /** The entries that have an image to send, or a job to finish. */
  readonly open: readonly Progress[];
  /** Our images that are still staged, though no entry asks for them. `isWithdrawn`: none replaces it. */
  readonly outdated: readonly (SentImage & { readonly isWithdrawn: boolean })[];
}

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
    ...outdated.flatMap(({ jobIds }) => jobIds),
    ...open.flatMap(({ jobs }) => jobs.map(({ id }) => id)),
  ];
  const isDeclared = (job: Job): boolean => entries.some(({ devices }) => fitOf(job, devices, inventory) > 0);
  return queue.jobs.filter((job) => {
    if (ours.includes(job.id) || !isConfigurationJob(job)) return false;
    return isStaged(job) || (phaseOf(job) === "flashed" && !isDeclared(job));
  });
}

function busy(jobs: readonly Job[], why: string): ServerPlan["problems"] {
  if (jobs.length === 0) return [];
  return notesOf(
    "staged",
    `${why}: ${named(jobs)} That job is left alone. Restart the host to apply it, or delete it in the iDRAC. Then run again.`,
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

/** What puts right the work of an earlier run, or the host's power. Nothing holds it back. */
export function repairOf(now: Situation, updates: Updates): Choice | undefined {
  const { spec, record } = now;
  const { queue, open, outdated } = updates;
  const withdrawn = outdated.find(({ isWithdrawn }) => isWithdrawn);
  if (withdrawn)
    return deletion(updates, withdrawn, "rollback", "the program no longer asks for it, or no longer allows it");

  const staged = open.filter(({ jobs }) => jobs.some((job) => phaseOf(job) !== "working"));
  const isFound = staged.some(({ sent }) => !record.firmware?.sent?.some(({ key }) => key === sent?.key));
  const wasLeftOff = record.firmware?.owesPowerOn === true || (isFound && mayRestart(spec.options));
  if (queue.powerState === "Off" && wasLeftOff && spec.options.hostPowerState !== "Off") {
    if (outdated[0]) return deletion(updates, outdated[0], "rollback", "its entry has changed");
    const problems = busy(
      foreignJobs(now, updates),
      "An interrupted run may have left the host off, but to switch it on would also apply another job",
    );
    if (problems.length > 0) return { problems };
    const notes = notesOf("replacing", "an interrupted update has left the host off, so up switches it on");
    return { notes, next: operationFor({ kind: "powerOn" }, "rollback", changesOf(staged)) };
  }
  const isOver = staged.length === 0 || record.run.failedUpdates !== undefined;
  return record.run.owesPowerOff && isOver ? { next: operationFor({ kind: "powerOff" }, "rollback") } : undefined;
}

function deletion({ queue }: Updates, sent: SentImage, purpose: FirmwareOperation["purpose"], why: string): Choice {
  const [jobId = ""] = jobsOf(sent, queue)
    .filter(isStaged)
    .map(({ id }) => id);
  const notes = notesOf(
    "replacing",
    `up deletes our staged ${describeSent(sent)}: ${why}. Until then, a restart installs it`,
  );
  return { notes, next: operationFor({ kind: "deleteUpdate", jobId }, purpose) };
}

/** @param isHeld The change waits for a canary. So do those that share its restart, and those that follow it. */
export function stepOf(now: Situation, updates: Updates, isHeld: (change: Change) => boolean): Choice {
  const { options } = now.spec;
  const { queue, open, outdated } = updates;
  if (outdated[0]) return deletion(updates, outdated[0], "import", "its entry has changed");
  const group = nextGroup(updates);
  const [first] = group;
  if (first === undefined) return {};

  const foreign = foreignJobs(now, updates);
  const others = open.filter((each) => !group.includes(each) && each.jobs.length > 0);
  const unsent = group.filter(({ sent }) => sent === undefined);
  const isDeletable = ({ sent, jobs }: Progress): boolean =>
    !sent?.isPresumed && jobs.every((job) => sent?.jobIds.includes(job.id) && isStaged(job));
  const isIdracNext = first.entry.turn === "idrac" && unsent.length > 0;
  const inTheWay = [...foreign, ...others.filter((each) => !isDeletable(each)).flatMap(({ jobs }) => jobs)];
  const restarts = mayRestart(options) && open.some(({ entry }) => entry.turn !== "idrac");
  const problems = isIdracNext
    ? busy(
        inTheWay.filter((job) => phaseOf(job) !== "working"),
        "The iDRAC restarts for its own update, which could fail another job",
      )
    : busy(restarts ? foreign : [], "The restart for the firmware would also apply a job that is not in the plan");
  if (problems.length > 0) return { problems };
  if (changesOf(group).some(isHeld)) return {};
  const ours = isIdracNext ? others.find(isDeletable)?.sent : undefined;
  if (ours)
    return deletion(updates, ours, "import", "the iDRAC's own update could fail it, so it is staged again afterwards");

  if (unsent[0] !== undefined) {
    const { entry } = unsent[0];
    const { image: source, version, sha256, differing } = entry;
    const served = unsent.filter((each) => serves(entry, each.entry));
    const images = served.map((each) => sentImageOf(each.entry, queue));
    const image = { source, version, sha256, componentId: differing[0]?.componentId };
    return { next: operationFor({ kind: "sendImage", image, images }, "import", changesOf(served)) };
  }
  const jobs = [...new Set([...group, ...others].flatMap((each) => each.jobs))];
  // Only a preview gets here with a job that is under way, or has ended.
  if (jobs.length === 0 || jobs.some((job) => phaseOf(job) === "working")) return {};
  const staged = [...group, ...others].flatMap(({ sent }) => sent ?? []);
  const list = [...new Set(staged.map(describeSent))].join(", ");
  if (options.shutdownType === "NoReboot") {
    const rest = open.length > staged.length ? ", and the other images follow in an up after it" : "";
    return { notes: notesOf("staged", `staged: ${list} waits for a restart of the host${rest}`) };
  }
  // A host that was on at the staging, and is off now, may have been left so by a killed run.
  const wasOff = queue.powerState === "Off" && !staged.some(({ wasHostOn }) => wasHostOn);
  const endsOff = options.hostPowerState === undefined ? wasOff : options.hostPowerState === "Off";
  const notes = now.permit.mayRestart
    ? []
    : notesOf("warning", `${list} is staged, so any restart of the host installs it.`);
  const step = { kind: "restartHost", jobIds: jobs.map(({ id }) => id), endsOff } as const;
  return { notes, next: operationFor(step, "import", changesOf([...group, ...others])) };
}
