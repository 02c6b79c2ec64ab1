/** An action that a killed run sent looks new, and only the iDRAC's jobs can tell. */

import { type Attribute, attributeId, idsOf, keyOf } from "../../plan/attribute-id";
import { legacyIn, recordSent, recordUnconfirmed } from "../../plan/record";
import { isFirmwareUpdate, isOneTimeBoot } from "../../plan/rules/actions";
import { isMask } from "../../plan/rules/secrets";
import { sameValue } from "../../plan/rules/values";
import type { Change, Plan } from "../../plan/types";
import { type AttributeResult, neverStarted } from "../../redfish/job";
import type { RecordEvent } from "../events";
import { resultFor } from "../job-results";
import type { Situation } from "../permit";
import { notesOf, type ServerPlan } from "../server-plan";
import { need } from "../snapshot";
import { compareWithRegistries, fileToImport } from "./attributes";
import { unknownImports } from "./other-imports";

const erases = ({ destroys }: Change): boolean => destroys !== undefined;
const isBootOnce = ({ name }: Attribute): boolean => /^ServerBoot\.\d+#BootOnce$/i.test(name);
const keysOf = (changes: readonly Change[]): string => changes.map(keyOf).join(", ");

/** Records the actions that an unknown import has carried out, or may have. Names those that go ahead despite one. */
export function earlierActions(now: Situation): Partial<ServerPlan> {
  const jobIds = now.spec.file?.isChecked === false ? [] : unknownImports(now);
  if (jobIds.length === 0) return {};
  const plan = compareWithRegistries(now, fileToImport(now));
  const due = dueIn(now, plan);
  if (due.length === 0) return {};

  const done: Change[] = [];
  const warnings: string[] = [];
  const unclear = new Map<string, Change[]>();
  for (const id of jobIds) {
    const job = now.snapshot.jobs.get(id) ?? need({ kind: "pastJob", id });
    const [results, mayHaveRun] = typeof job === "string" ? [[], true] : [job.results, !neverStarted(job)];
    const applied = due.filter((action) => !done.includes(action) && shows(resultFor(results, action), action));
    const isOpen = (action: Change): boolean => erases(action) || (mayHaveRun && !resultFor(results, action));
    // Some firmware lists no attributes, or only those that failed. No firmware keeps the list for long.
    if (results.every(({ failed }) => failed)) unclear.set(id, due.filter(isOpen));
    if (applied.length === 0) continue;
    done.push(...applied);
    const advice = applied.some(erases) ? "" : " To send it again, change triggers.";
    warnings.push(`Job ${id} already carried out ${keysOf(applied)}, so it is not sent again.${advice}`);
  }

  const jobsFor = (action: Change): string[] => jobIds.filter((id) => unclear.get(id)?.includes(action));
  const open = due.filter((action) => !done.includes(action) && jobsFor(action).length > 0);
  const held = open.filter((action) => erases(action) || jobsFor(action).some((id) => looksOurs(now, plan, id)));
  const going = open.filter((action) => !held.includes(action));
  const doubt = (actions: readonly Change[]): string =>
    `Import job ${[...new Set(actions.flatMap(jobsFor))].join(", ")} is not known to this resource, and does not list what it changed.`;
  if (held.length > 0) warnings.push(`${doubt(held)} It may have been an interrupted run that sent ${keysOf(held)}.`);
  if (going.length > 0) {
    warnings.push(
      `${doubt(going)} It seems to be other work, so up sends ${keysOf(going)}. If an interrupted run has already ` +
        "sent that, remove it from the program.",
    );
  }

  const found = [...done, ...held];
  const history = recordUnconfirmed(recordSent(plan.history, done), held);
  // A history would end the care that a new resource takes.
  const event: RecordEvent = found.some(erases)
    ? { kind: "erasuresFound", history }
    : { kind: "actionsFound", legacy: legacyIn(history) };
  return { notes: notesOf("warning", ...warnings), events: found.length === 0 ? [] : [event] };
}

/** The planned actions that must not go twice, and that nothing but a job can show. */
function dueIn(now: Situation, { changes, problems }: Plan): Change[] {
  const actions = changes
    .map((change): Change => (mayBeSpentBoot(now, change) ? { ...change, kind: "action" } : change))
    .filter(({ kind }) => kind === "action");
  // A layout needs no such care: had it been created, the export would show it.
  const hasLayout = changes.some(({ creates }) => creates !== undefined);
  // A file on a share takes its actions along, whatever was sent before.
  const goAlong = fileToImport(now) !== undefined && actions.length < changes.length;
  // An import that has come since this run's own is no earlier run's.
  const isDue = ({ name, to }: Change): boolean => !goAlong && !now.record.run.hasPosted && !isFirmwareUpdate(name, to);
  return problems.length > 0 ? [] : actions.filter((action) => (erases(action) ? !hasLayout : isDue(action)));
}

/** Firmware may switch `BootOnce` off as it uses up a boot. With no record, the device then looks like a lasting one. */
function mayBeSpentBoot({ spec, record }: Situation, change: Change): boolean {
  const { name, from, to } = change;
  if (from !== "Normal" || !isOneTimeBoot(name, to) || idsOf(record.earlier).has(attributeId(change))) return false;
  return !spec.declaration.settings.some(isBootOnce);
}

function shows(result: AttributeResult | undefined, action: Change): boolean {
  if (result === undefined || result.failed) return false;
  const { name, to } = action;
  const { value = "" } = result;
  return (
    erases(action) || value === "" || isMask(name, value) || sameValue(name, value.toLowerCase(), to.toLowerCase())
  );
}

/**
 * Whether a job that lists nothing can be a killed run's. Each import of ours follows a preview job. A new resource
 * knows none of the queue's imports, so there the server must also have its settings, which go before a boot or with it.
 */
function looksOurs({ spec, snapshot, record }: Situation, { changes }: Plan, id: string): boolean {
  if (snapshot.queue?.unpreviewed?.includes(id)) return false;
  if (record.history !== undefined) return true;
  const isOfBoot = (change: Change): boolean => isBootOnce(change) || isOneTimeBoot(change.name, change.to);
  const isOutstanding = changes.some((change) => ["setting", "layout"].includes(change.kind) && !isOfBoot(change));
  return !isOutstanding && changes.length < spec.declaration.settings.length;
}
