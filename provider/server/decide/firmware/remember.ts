/** What a look adds to the record about firmware. */

import { isMet } from "../../../plan/firmware/versions";
import { isUpdateJob } from "../../../redfish/firmware/jobs";
import type { RecordEvent } from "../../events";
import type { FirmwareRecord, SentImage } from "../../firmware-record";
import type { Situation } from "../../permit";
import { need } from "../../snapshot";
import { imageIdOf, versionsOf } from "./entries";
import { isStaged, phaseOf } from "./jobs";
import { wasLeftOff } from "./next";
import { jobsOf, unsettledJobs, type Updates } from "./progress";

const MOST_SETTLED_JOBS = 12;

export function eventsOf(now: Situation, updates: Updates): RecordEvent[] {
  const reasons = updates.all.flatMap(({ failure }) => failure ?? []);
  return [
    { kind: "firmwareSeen", firmware: recordOf(now, updates) },
    ...(reasons.length > 0 ? [{ kind: "updatesFailed", reasons } as const] : []),
    ...(isHostDown(now, updates) ? [{ kind: "hostDown" } as const] : []),
  ];
}

export function isInstalled(sent: SentImage, { entries, queue }: Updates): boolean {
  const { devices = [], orNewer } = entries.find(({ key }) => key === sent.key) ?? {};
  const isShown =
    devices.length > 0 && devices.every(({ version }) => isMet({ version: sent.version, orNewer }, version));
  return isShown && !jobsOf(sent, queue).some(isStaged);
}

function recordOf(now: Situation, updates: Updates): FirmwareRecord | undefined {
  const { entries, all, outdated, queue, inventory } = updates;
  const [before, isUp] = [now.record.firmware, now.permit.may === "change"];
  const known = entries.filter(({ devices }) => devices.length > 0);
  // After a failed `up`, a refresh can have the earlier entries. So it forgets only what is installed.
  const sent = isUp
    ? [...outdated, ...all].flatMap((each) => each.sent ?? [])
    : (before?.sent?.filter((each) => !isInstalled(each, updates)) ?? []);
  const settled = unsettledJobs(
    now,
    isUp ? entries : entries.filter(({ differing }) => differing.length === 0),
    queue,
    inventory,
  );
  const settledJobs = [...(before?.settledJobs ?? []), ...settled.sort()].slice(-MOST_SETTLED_JOBS);
  const given = before?.sent?.filter((each) => !each.isPresumed && !each.outcome && isInstalled(each, updates)) ?? [];
  const proven = entries
    .filter(
      (entry) => before?.proven?.includes(imageIdOf(entry)) || given.some(({ digest }) => digest === entry.digest),
    )
    .map(imageIdOf);
  const owesPowerOn = isUp ? wasLeftOff(now, updates) : before?.owesPowerOn === true && queue.powerState !== "On";
  if (entries.length === 0 && sent.length === 0 && !owesPowerOn) return undefined;
  return {
    versions: Object.fromEntries(known.map(({ key, devices }) => [key, versionsOf(devices)])),
    ...(sent.length > 0 && { sent }),
    ...(proven.length > 0 && { proven }),
    ...(settledJobs.length > 0 && { settledJobs }),
    ...(owesPowerOn && { owesPowerOn }),
  };
}

/** An update has taken the host down, with no recorded restart of ours. Its fleet and `readyWhen` must know. */
function isHostDown(now: Situation, updates: Updates): boolean {
  const [{ spec, snapshot, record, permit }, { entries, all }] = [now, updates];
  const { readyWhen } = spec.options;
  if (permit.may === "read" || record.awaitsHost || record.run.owesPowerOff) return false;
  const isFlashing = all.some(
    ({ entry, jobs }) => entry.turn !== "idrac" && jobs.some(({ state }) => state === "Running"),
  );
  if (!record.run.updates && (isFlashing || wasLeftOff(now, updates))) return true;
  if (readyWhen === undefined) return false;
  const { versions = {} } = record.firmware ?? {};
  const news = entries.filter(
    ({ key, turn, devices }) => turn !== "idrac" && devices.length > 0 && versions[key] !== versionsOf(devices),
  );
  if (news.length === 0) return false;
  if (!news.some(({ key }) => key in versions)) {
    const { jobs } =
      snapshot.firmware?.queue ?? need({ kind: "firmware", read: { kind: "queue", waits: permit.may === "change" } });
    if (!jobs.some((job) => isUpdateJob(job) && phaseOf(job) === "finished")) return false;
  }
  return (
    snapshot.isHostDown ?? need({ kind: "host", readyWhen: snapshot.firmware?.hasFollowed ? undefined : readyWhen })
  );
}
