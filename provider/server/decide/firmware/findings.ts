/** What a plan says about each entry of `firmware`, whatever its next step is. */

import { attributeId } from "../../../plan/attribute-id";
import { firmwareAttribute } from "../../../plan/firmware/model";
import type { Verdict } from "../../../plan/types";
import { describeJob } from "../../../redfish/job";
import { toDeleteJobs } from "../../../redfish/remedies";
import { describeSent } from "../../firmware-record";
import type { Situation } from "../../permit";
import { notesOf, type PlanNote } from "../../server-plan";
import { NO_STAGE, type Stage } from "../../stage";
import { changeFor, describeDifference, describeUnknown, type Entry, problemsOf, versionsOf } from "./entries";
import { isStaged } from "./jobs";
import { SEND_AGAIN } from "./judge";
import { jobsOf, type Progress, type Updates } from "./progress";
import { isInstalled } from "./remember";

const byId = (verdicts: readonly Verdict[]): Stage["verdicts"] =>
  new Map(verdicts.map((each) => [attributeId(each), each]));

export function findingsOf(now: Situation, updates: Updates): Stage {
  const { entries, inventory, open, all } = updates;
  const unknown = entries
    .filter(({ devices }) => devices.length === 0)
    .map((entry) => describeUnknown(entry, inventory));
  const [skipped, blocking] = now.spec.options.ignoreUnknown ? [unknown, []] : [[], unknown];
  // Each of two entries finds that they contradict each other.
  const ofEntries = new Map(
    open.flatMap(({ entry }) => problemsOf(entry, entries)).map((each) => [each.message, each]),
  );
  return {
    changes: open.map(({ entry }) => changeFor(entry)),
    problems: [
      ...notesOf("unknown", ...blocking.map((text) => `${text} Correct the key, or set ignoreUnknown to skip it.`)),
      ...ofEntries.values(),
    ],
    notes: [
      ...notesOf("warning", ...skipped.map((text) => `${text} It is skipped, as ignoreUnknown asks.`)),
      ...notesOf("drift", ...entries.flatMap((entry) => whyLeft(entry, all) ?? [])),
      ...notesOnRecord(now, updates),
      ...notesOf(
        "forecast",
        ...(now.permit.may === "preview" ? open.flatMap((each) => forecastFor(each, updates) ?? []) : []),
      ),
    ],
    verdicts: byId(entries.flatMap((entry) => verdictOn(now, entry, open) ?? [])),
    events: [],
  };
}

export function withoutInventory({ spec, record }: Situation): Stage {
  const keys = Object.keys(spec.options.firmware ?? {});
  const reason = `firmware cannot be checked: iDRAC firmware ${record.firmwareVersion} serves no firmware inventory. Update the iDRAC to 2.60 or later in its web interface, or remove firmware for this server.`;
  const verdicts = byId(keys.map((key) => ({ ...firmwareAttribute(key), kind: "notSeen" })));
  return { ...NO_STAGE, problems: notesOf("unknown", reason), verdicts };
}

/** Why `up` leaves an entry as it is, although it differs. */
function whyLeft(entry: Entry, all: readonly Progress[]): string | undefined {
  if (entry.differing.length === 0) return undefined;
  const difference = describeDifference(entry);
  if (entry.image === undefined) {
    const isServedBy = (other: Progress): boolean =>
      !other.sent?.outcome && entry.differing.every((device) => other.entry.devices.includes(device));
    if (all.some(isServedBy)) return undefined;
    return `${difference}. The entry has no image, so up cannot update it. Add image to the entry, or update the device another way.`;
  }
  const outcome = all.find((each) => each.entry === entry)?.sent?.outcome;
  if (outcome === undefined) return undefined;
  return outcome.kind === "inVain"
    ? `${difference}. Its image did not give that version: ${outcome.reason} ${SEND_AGAIN}`
    : `${difference}. The update probably waits for a power cycle: ${outcome.reason} Shut the host down, and disconnect the server's power for a moment. If that does not help, check the image. ${SEND_AGAIN}`;
}

function verdictOn({ spec }: Situation, entry: Entry, open: readonly Progress[]): Verdict | undefined {
  const attribute = firmwareAttribute(entry.key);
  if (entry.devices.length === 0)
    return { ...attribute, kind: spec.options.ignoreUnknown ? "skipped" : "unknownAttribute" };
  if (entry.differing.length === 0) return undefined;
  const kind = open.some((each) => each.entry === entry) ? "differs" : "drift";
  return { ...attribute, kind, actual: versionsOf(entry.differing) };
}

function notesOnRecord({ record, snapshot }: Situation, updates: Updates): PlanNote[] {
  return (record.firmware?.sent ?? []).flatMap((sent): PlanNote[] => {
    if (isInstalled(sent, updates)) return notesOf("jobEnded", `the inventory shows the update of ${sent.key}`);
    const isStray = sent.isPresumed && !updates.all.some((each) => each.sent?.digest === sent.digest);
    if (!isStray || !jobsOf(sent, updates.queue).some(isStaged)) return [];
    const warning = `${describeSent(sent)} stays staged, since it may be someone else's. The host's next restart installs it, unless you delete it. ${toDeleteJobs(snapshot.machine.reach, sent.jobIds)}`;
    return notesOf("warning", warning);
  });
}

function forecastFor({ entry: { key, version }, sent, jobs }: Progress, { queue }: Updates): string | undefined {
  if (sent === undefined) return undefined;
  const [job] = [...jobs, ...jobsOf(sent, queue)];
  const state = job
    ? `the queue has job ${describeJob(job).replace(/\.$/, "")}`
    : `job ${sent.jobIds.join(", ")} is gone from the queue`;
  if (jobs.length === 0)
    return `firmware "${key}": ${state}. The inventory does not show ${version}, so up waits for that first.`;
  return sent.isPresumed
    ? `firmware "${key}": ${state}. up lets that job run, in place of sending the image.`
    : undefined;
}
