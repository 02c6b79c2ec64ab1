/** The plan for `firmware`. Only the inventory verifies an update: a job tells what to wait for, and why one failed. */

import { attributeId } from "../../../plan/attribute-id";
import { bulleted } from "../../../plan/describe";
import { type Device, firmwareAttribute } from "../../../plan/firmware/model";
import { compareVersions } from "../../../plan/firmware/versions";
import type { Change, Verdict } from "../../../plan/types";
import { IdracError } from "../../../redfish/errors";
import { isUpdateJob } from "../../../redfish/firmware/jobs";
import { describeJob } from "../../../redfish/job";
import type { RecordEvent } from "../../events";
import { describeSent, describeStaged, type FirmwareRecord, type SentImage } from "../../firmware-record";
import type { Situation } from "../../permit";
import { messagesOf, notesOf, type PlanNote } from "../../server-plan";
import { need } from "../../snapshot";
import { NO_STAGE, type Stage } from "../../stage";
import { changeFor, describeDifference, describeUnknown, downgradeRefusal, type Entry, entriesOf } from "./entries";
import { isDue, problemsOf, versionsOf } from "./entries";
import { isStaged, phaseOf } from "./jobs";
import { problemsOfImages, repairOf, stepOf, type Updates } from "./next";
import { awaitLateInventory, isFor, jobsOf, judged, type Progress, SEND_AGAIN } from "./progress";
import { unsettledJobs, withFoundJobs } from "./progress";
import type { UpdateQueue } from "./reads";

const MOST_SETTLED_JOBS = 12;
const NO_QUEUE: UpdateQueue = { jobs: [] };

/** @param isHeld The change waits for a canary. */
export function planFirmware(now: Situation, isHeld: (change: Change) => boolean = () => false): Stage {
  const { spec, snapshot, record, permit } = now;
  const isDeclared = Object.keys(spec.options.firmware ?? {}).length > 0;
  if (!isDeclared && record.firmware === undefined) return NO_STAGE;
  const inventory = isDeclared
    ? (snapshot.firmware?.inventory ?? need({ kind: "firmware", read: { kind: "inventory" } }))
    : [];
  if (inventory === "none") return withoutInventory(now);

  const entries = entriesOf(spec, inventory);
  const [updates, all] = updatesOf(now, entries, inventory);
  const { open, queue } = updates;
  const failures = all.flatMap(({ failure }) => failure ?? []);
  const failedUpdates =
    failures.length > 0 ? [...(record.run.failedUpdates ?? []), ...failures] : record.run.failedUpdates;
  const unknown = entries
    .filter(({ devices }) => devices.length === 0)
    .map((entry) => describeUnknown(entry, inventory));
  const problems = [
    ...notesOf(
      "unknown",
      ...(spec.options.ignoreUnknown
        ? []
        : unknown.map((text) => `${text} Correct the key, or set ignoreUnknown to skip it.`)),
    ),
    ...new Map(open.flatMap(({ entry }) => problemsOf(entry, entries)).map((each) => [each.message, each])).values(),
    ...(permit.may === "read" ? [] : problemsOfImages(now, updates)),
  ];
  const stage: Stage = {
    changes: open.map(({ entry }) => changeFor(entry)),
    problems,
    notes: [
      ...notesOf(
        "warning",
        ...(spec.options.ignoreUnknown ? unknown.map((text) => `${text} It is skipped, as ignoreUnknown asks.`) : []),
      ),
      ...notesOf("drift", ...entries.flatMap((entry) => whyLeft(entry, all) ?? [])),
      ...notesOnJobs(now, updates),
    ],
    verdicts: new Map(
      entries.flatMap((entry) => verdictOn(now, entry, open) ?? []).map((each) => [attributeId(each), each]),
    ),
    events: [
      { kind: "firmwareSeen", firmware: recordOf(now, updates, all) },
      ...(failures.length > 0 ? [{ kind: "updatesFailed", reasons: failures } as const] : []),
      ...hostDown(now, entries),
    ],
  };
  if (permit.may === "read")
    return {
      ...stage,
      notes: [
        ...stage.notes,
        ...(stepOf(now, updates, () => false).notes?.filter(({ kind }) => kind === "staged") ?? []),
      ],
    };

  const repair = repairOf({ ...now, record: { ...record, run: { ...record.run, failedUpdates } } }, updates);
  if (repair?.next) {
    // A blocked preview would stop `up`, and so leave the job staged or the host off.
    const forecasts = notesOf("forecast", ...messagesOf(problems).map((text) => `After that, up fails: ${text}`));
    return {
      ...stage,
      problems: [],
      notes: [...stage.notes, ...(repair.notes ?? []), ...forecasts],
      next: repair.next,
    };
  }
  if (failedUpdates) return { ...stage, failure: failureOf(now, failedUpdates, open, queue) };
  const step = repair ?? stepOf(now, updates, isHeld);
  const blocking = [...problems, ...(step.problems ?? [])];
  return {
    ...stage,
    problems: blocking,
    notes: [...stage.notes, ...(step.notes ?? [])],
    next: blocking.length > 0 ? undefined : step.next,
  };
}

function withoutInventory({ spec, record }: Situation): Stage {
  const verdicts = Object.keys(spec.options.firmware ?? {}).map((key): Verdict => ({
    ...firmwareAttribute(key),
    kind: "notSeen",
  }));
  const reason = `firmware cannot be checked: iDRAC firmware ${record.firmwareVersion} serves no firmware inventory. Update the iDRAC to 2.60 or later in its web interface, or remove firmware for this server.`;
  return {
    ...NO_STAGE,
    problems: notesOf("unknown", reason),
    verdicts: new Map(verdicts.map((each) => [attributeId(each), each])),
  };
}

/** Reads the queue only where an update is due or recorded. `up` waits there for what is under way. */
function updatesOf(now: Situation, entries: readonly Entry[], inventory: readonly Device[]): [Updates, Progress[]] {
  const { snapshot, record, permit } = now;
  const { sent: recorded = [], owesPowerOn } = record.firmware ?? {};
  const isUp = permit.may === "change";
  const known = entries
    .filter(isDue)
    .map((entry) => ({
      entry,
      jobs: [],
      sent: recorded.find((sent) => isFor(now, sent, entry) && !isWithdrawn(sent, entry)),
    }));
  const hasWork =
    known.some(({ sent }) => sent?.outcome === undefined) || owesPowerOn === true || record.run.owesPowerOff === true;
  const dropped = recorded.filter((sent) => !known.some((each) => each.sent === sent));
  const hasJobs = [...dropped, ...recorded.filter(({ outcome }) => !outcome)].some(({ jobIds }) => jobIds.length > 0);
  const needsQueue = hasJobs || (hasWork && permit.may !== "read");
  const queue =
    snapshot.firmware?.queue ??
    (needsQueue ? need({ kind: "firmware", read: { kind: "queue", waits: isUp } }) : NO_QUEUE);

  const found = withFoundJobs(now, known, queue, inventory);
  if (isUp) awaitLateInventory(now, found, queue, inventory);
  if (isUp) awaitRestartedIdrac(now, entries);
  const all = isUp ? found.map((each) => judged(now, each, queue)) : found;
  const outdated = dropped
    .filter(({ jobIds }) => !known.some(({ sent }) => sent?.jobIds.some((id) => jobIds.includes(id))))
    .filter((sent) => !sent.isPresumed && jobsOf(sent, queue).some(isStaged))
    .map((sent) => ({
      ...sent,
      isWithdrawn: !known.some(({ entry }) => entry.key === sent.key && !isWithdrawn(sent, entry)),
    }));
  return [{ inventory, entries, queue, outdated, open: all.filter(({ sent }) => sent?.outcome === undefined) }, all];
}

/** The program no longer allows the downgrade that is staged. */
function isWithdrawn({ outcome }: SentImage, entry: Entry): boolean {
  return outcome === undefined && downgradeRefusal(entry) !== undefined;
}

/** The iDRAC restarts for its own update and for a CPLD's. What we knew of it may be out of date. */
function awaitRestartedIdrac({ snapshot, record }: Situation, entries: readonly Entry[]): void {
  const { isRediscovered, hasFollowed, isInventoryFinal } = snapshot.firmware ?? {};
  for (const { key, turn, differing, devices } of entries) {
    if (isRediscovered || turn === "host" || differing.length > 0) continue;
    const version = turn === "idrac" ? devices[0]?.version : undefined;
    const isNew = version !== undefined && compareVersions(version, record.firmwareVersion) !== 0;
    const wasSent = record.firmware?.sent?.some((sent) => sent.key === key && !sent.outcome);
    if (wasSent || (isNew && (hasFollowed || isInventoryFinal)))
      need({ kind: "firmware", read: { kind: "restartedIdrac", version } });
  }
}

/** Why `up` leaves an entry as it is, although it differs. */
function whyLeft(entry: Entry, all: readonly Progress[]): string | undefined {
  if (entry.differing.length === 0) return undefined;
  const difference = describeDifference(entry);
  if (entry.image === undefined) {
    const isServed = all.some(
      (other) => !other.sent?.outcome && entry.differing.every((device) => other.entry.devices.includes(device)),
    );
    return isServed
      ? undefined
      : `${difference}. The entry has no image, so up cannot update it. Add image to the entry, or update the device another way.`;
  }
  const outcome = all.find((each) => each.entry === entry)?.sent?.outcome;
  if (outcome === undefined) return undefined;
  return outcome.kind === "inVain"
    ? `${difference}. Its image did not give that version: ${outcome.reason} ${SEND_AGAIN}`
    : `${difference}. The update probably waits for a power cycle: ${outcome.reason} Shut the host down, and disconnect the server's power for a moment. Then run up again.`;
}

function verdictOn({ spec }: Situation, entry: Entry, open: readonly Progress[]): Verdict | undefined {
  const attribute = firmwareAttribute(entry.key);
  if (entry.devices.length === 0)
    return { ...attribute, kind: spec.options.ignoreUnknown ? "skipped" : "unknownAttribute" };
  if (entry.differing.length === 0) return undefined;
  const kind = open.some((each) => each.entry === entry) ? "differs" : "drift";
  return { ...attribute, kind, actual: versionsOf(entry.differing) };
}

function notesOnJobs({ record, permit }: Situation, { entries, open, queue, outdated }: Updates): PlanNote[] {
  const recorded = record.firmware?.sent ?? [];
  const isInstalled = ({ key }: SentImage): boolean =>
    entries.some((entry) => entry.key === key && entry.devices.length > 0 && entry.differing.length === 0);
  const installed = recorded.filter((sent) => isInstalled(sent) && !outdated.some(({ key }) => key === sent.key));
  const strays = recorded.filter(
    (sent) => sent.isPresumed && !entries.some(({ key }) => key === sent.key) && jobsOf(sent, queue).some(isStaged),
  );
  const forecasts = open.flatMap(({ entry, sent, jobs }) => {
    const [job] = jobs.length > 0 ? jobs : jobsOf(sent, queue);
    if (sent === undefined || permit.may !== "preview") return [];
    const state =
      job === undefined
        ? `job ${sent.jobIds.join(", ")} is gone from the queue`
        : `job ${describeJob(job).replace(/\.$/, "")}`;
    if (jobs.length === 0)
      return `firmware "${entry.key}": ${state}. The inventory does not show ${entry.version} yet, so up waits for it first.`;
    return sent.isPresumed
      ? `firmware "${entry.key}": the queue has ${state}. up lets that job run, in place of sending the image.`
      : [];
  });
  return [
    ...notesOf("jobEnded", ...installed.map(({ key, version }) => `the inventory shows ${key} ${version}`)),
    ...notesOf(
      "warning",
      ...strays.map(
        (sent) =>
          `${describeSent(sent)} stays staged, since it may be someone else's. The host's next restart installs it, unless you delete it in the iDRAC.`,
      ),
    ),
    ...notesOf("forecast", ...forecasts),
  ];
}

function recordOf(now: Situation, updates: Updates, all: readonly Progress[]): FirmwareRecord | undefined {
  const { entries, outdated, queue, inventory } = updates;
  const before = now.record.firmware;
  const versions = Object.fromEntries(
    entries.filter(({ devices }) => devices.length > 0).map(({ key, devices }) => [key, versionsOf(devices)]),
  );
  // A job that was only found stays unknown until `up` has seen it, since that tells of a killed run.
  const isKept = (sent: SentImage): boolean =>
    now.permit.may === "change" || before?.sent?.some(({ key }) => key === sent.key) === true;
  const stillStaged = before?.sent?.filter((sent) => outdated.some(({ jobIds }) => jobIds === sent.jobIds)) ?? [];
  const sent = [...stillStaged, ...all.flatMap((each) => each.sent ?? []).filter(isKept)];
  const waited = now.permit.may === "change" ? entries : entries.filter(({ differing }) => differing.length === 0);
  const settledJobs = [...(before?.settledJobs ?? []), ...unsettledJobs(now, waited, queue, inventory).sort()].slice(
    -MOST_SETTLED_JOBS,
  );
  const isFoundOff = queue.powerState === "Off" && repairOf(now, updates)?.next?.kind === "powerOn";
  const owesPowerOn =
    isFoundOff ||
    (before?.owesPowerOn === true && queue.powerState !== "On" && now.spec.options.hostPowerState !== "Off");
  if (entries.length === 0 && sent.length === 0 && !owesPowerOn) return undefined;
  return {
    versions,
    ...(sent.length > 0 && { sent }),
    ...(settledJobs.length > 0 && { settledJobs }),
    ...(owesPowerOn && { owesPowerOn }),
  };
}

/** An update that this run did not restart the host for has restarted it all the same. `readyWhen` must hold again. */
function hostDown({ spec, snapshot, record, permit }: Situation, entries: readonly Entry[]): RecordEvent[] {
  const { readyWhen } = spec.options;
  if (readyWhen === undefined || permit.may === "read" || record.awaitsHost || record.run.updates) return [];
  const isNews = ({ key, turn, devices }: Entry): boolean =>
    turn !== "idrac" && devices.length > 0 && record.firmware?.versions[key] !== versionsOf(devices);
  if (!entries.some(isNews)) return [];
  const { jobs } = snapshot.firmware?.queue ?? need({ kind: "firmware", read: { kind: "queue", waits: false } });
  if (record.firmware === undefined && !jobs.some((job) => isUpdateJob(job) && phaseOf(job) === "finished")) return [];
  const isDown =
    snapshot.isHostDown ?? need({ kind: "host", readyWhen: snapshot.firmware?.hasFollowed ? undefined : readyWhen });
  return isDown ? [{ kind: "hostDown" }] : [];
}

/** The run stops at its first failure, with no restart, so that one restart can serve a corrected image too. */
function failureOf(
  { snapshot }: Situation,
  reasons: readonly string[],
  open: readonly Progress[],
  queue: UpdateQueue,
): IdracError {
  const staged = open.flatMap(({ sent }) => (sent && jobsOf(sent, queue).some(isStaged) ? sent : []));
  const unsent = open
    .filter(({ sent, failure }) => sent === undefined && failure === undefined)
    .map(({ entry }) => entry.key);
  const lines = [
    ...reasons,
    ...describeStaged(staged),
    ...(unsent.length > 0 ? [`Not sent: ${unsent.join(", ")}.`] : []),
    ...(staged.length + unsent.length > 0 ? ["The next up goes on with the other updates."] : []),
  ];
  return new IdracError("failed", snapshot.machine.host, bulleted("a firmware update failed:", lines)).because(
    "import",
  );
}
