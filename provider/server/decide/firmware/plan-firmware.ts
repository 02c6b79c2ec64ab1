/** The plan for `firmware`. Only the inventory verifies an update: a job tells what to wait for, and why one failed. */

import { bulleted } from "../../../plan/describe";
import type { Device } from "../../../plan/firmware/model";
import { compareVersions } from "../../../plan/firmware/versions";
import type { Change } from "../../../plan/types";
import { IdracError } from "../../../redfish/errors";
import { describeStagedImages } from "../../firmware-record";
import type { Situation } from "../../permit";
import { messagesOf, notesOf } from "../../server-plan";
import { need } from "../../snapshot";
import { NO_STAGE, type Stage } from "../../stage";
import { downgradeRefusal, entriesOf, type Entry, isDue } from "./entries";
import { findingsOf, withoutInventory } from "./findings";
import { isStaged } from "./jobs";
import { judgeAll } from "./judge";
import { problemsOfImages, repairOf, stepOf } from "./next";
import { isFor, jobsOf, type Progress, type Updates, withFoundJobs } from "./progress";
import type { UpdateQueue } from "./reads";
import { eventsOf } from "./remember";

/** @param isHeld The change waits for a canary. */
export function planFirmware(now: Situation, isHeld: (change: Change) => boolean = () => false): Stage {
  const { spec, snapshot, record, permit } = now;
  const isDeclared = Object.keys(spec.options.firmware ?? {}).length > 0;
  if (!isDeclared && record.firmware === undefined) return NO_STAGE;
  // An inventory that is read before our own jobs have ended is of no use.
  queueFor(now, []);
  const inventory = isDeclared
    ? (snapshot.firmware?.inventory ?? need({ kind: "firmware", read: { kind: "inventory" } }))
    : [];
  if (inventory === "none") return withoutInventory(now);

  const updates = updatesOf(now, inventory);
  const found = { ...findingsOf(now, updates), events: eventsOf(now, updates) };
  if (permit.may === "read") {
    const { notes = [] } = stepOf(now, updates, isHeld);
    return { ...found, notes: [...found.notes, ...notes.filter(({ kind }) => kind === "staged")] };
  }

  const failures = [...(record.run.failedUpdates ?? []), ...updates.all.flatMap(({ failure }) => failure ?? [])];
  const repair = repairOf(now, updates, failures.length > 0);
  if (failures.length > 0 && !repair?.next) return { ...found, failure: failureOf(now, failures, updates) };
  const { next, notes = [], problems: ofStep = [] } = repair ?? stepOf(now, updates, isHeld);
  const problems = [...found.problems, ...problemsOfImages(now, updates), ...ofStep];
  const stage = { ...found, problems, notes: [...found.notes, ...notes] };
  if (next?.purpose !== "rollback") return problems.length > 0 ? stage : { ...stage, next };
  // A blocked preview would stop `up`, and so leave the job staged or the host off.
  const forecasts = notesOf("forecast", ...messagesOf(problems).map((text) => `After that, up fails: ${text}`));
  return { ...stage, problems: [], notes: [...stage.notes, ...forecasts], next };
}

function updatesOf(now: Situation, inventory: readonly Device[]): Updates {
  const recorded = now.record.firmware?.sent ?? [];
  const entries = entriesOf(now.spec, inventory);
  const known = entries
    .filter(isDue)
    .map((entry) => ({ entry, jobs: [], sent: recorded.find((sent) => isFor(now, sent, entry)) }));
  const queue = queueFor(now, known);
  const found = { inventory, entries, queue, all: withFoundJobs(now, known, queue, inventory) };
  const all = now.permit.may === "change" ? judgeAll(now, found) : found.all;
  if (now.permit.may === "change") awaitRestartedIdrac(now, entries);

  const wanted = known.flatMap(({ sent }) => sent?.jobIds ?? []);
  const replaces = (key: string): boolean => known.some(({ entry }) => entry.key === key && !downgradeRefusal(entry));
  const outdated = recorded
    .filter(
      (sent) =>
        !sent.isPresumed && !sent.jobIds.some((id) => wanted.includes(id)) && jobsOf(sent, queue).some(isStaged),
    )
    .map((sent) => ({ sent, isWithdrawn: !replaces(sent.key) }));
  return { ...found, all, outdated, open: all.filter(({ sent }) => sent?.outcome === undefined) };
}

/** Read only where an update is due or recorded. `up` waits there for what is under way. */
function queueFor({ snapshot, record, permit }: Situation, known: readonly Progress[]): UpdateQueue {
  const { sent = [], owesPowerOn } = record.firmware ?? {};
  const hasWork = known.some((each) => each.sent === undefined) || record.run.owesPowerOff === true;
  const isNeeded =
    sent.some(({ jobIds }) => jobIds.length > 0) || owesPowerOn === true || (hasWork && permit.may !== "read");
  const read = { kind: "queue", waits: permit.may === "change" } as const;
  return snapshot.firmware?.queue ?? (isNeeded ? need({ kind: "firmware", read }) : { jobs: [] });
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

/** The run stops at its first failure, with no restart, so that one restart can serve a corrected image too. */
function failureOf({ snapshot }: Situation, reasons: readonly string[], { open, queue }: Updates): IdracError {
  const staged = open.flatMap(({ sent }) => (sent && jobsOf(sent, queue).some(isStaged) ? sent : []));
  const unsent = open.flatMap(({ entry, sent, failure }) => ((sent ?? failure) ? [] : entry.key));
  const lines = [
    ...reasons,
    ...describeStagedImages(staged),
    ...(unsent.length > 0 ? [`Not sent: ${unsent.join(", ")}.`] : []),
    ...(staged.length + unsent.length > 0 ? ["The next up goes on with the other updates."] : []),
  ];
  return new IdracError("failed", snapshot.machine.host, bulleted("a firmware update failed:", lines)).because(
    "import",
  );
}
