/** What an import job's own results say about the changes that it carried. */
import type { Attribute } from "../plan/attribute-id";
import type { History } from "../plan/history";
import { recordOpened } from "../plan/password-checks";
import { recordSent, recordUnconfirmed } from "../plan/record";
import { isFirmwareUpdate } from "../plan/rules/actions";
import { controllerOf } from "../plan/rules/components";
import type { Change } from "../plan/types";
import { type AttributeResult, hasSucceeded, type Job, neverStarted } from "../redfish/job";

export function resultFor(results: readonly AttributeResult[], change: Attribute): AttributeResult | undefined {
  // Old firmware names no component.
  return results.find(({ fqdd = change.fqdd, name }) => name === change.name && fqdd === change.fqdd);
}

/**
 * The record after an import.
 *
 * @param job Undefined if its end is unknown.
 */
export function historyAfter(before: History, sent: readonly Change[], job: Job | undefined): History {
  const withOutcome = (outcome: Outcome): Change[] => sent.filter((change) => outcomeOf(change, sent, job) === outcome);
  return recordUnconfirmed(recordSent(recordOpened(before, sent), withOutcome("sent")), withOutcome("unknown"));
}

type Outcome = "sent" | "unknown" | "notSent";

function outcomeOf(change: Change, sent: readonly Change[], job: Job | undefined): Outcome {
  if (job !== undefined && neverStarted(job)) return "notSent";
  // Never repeated, whatever the job says: the next export shows whether these ran.
  if (showsInLayout(change, sent)) return "sent";
  const result = resultFor(job?.results ?? [], change);
  if (result?.failed) return change.destroys === undefined ? "notSent" : "unknown";
  if (result !== undefined || (job !== undefined && vouchesFor(job, change))) return "sent";
  // Secrets and firmware updates are safe to send again.
  return change.kind === "action" && !isFirmwareUpdate(change.name, change.to) ? "unknown" : "notSent";
}

/** A job that ends as `Failed` for want of an update may not have got as far as the rest of its file. */
function vouchesFor(job: Job, { name, to }: Change): boolean {
  return hasSucceeded(job, "import") && (job.state === "Completed" || isFirmwareUpdate(name, to));
}

/** The creation or deletion of a virtual disk, and the clearing that goes with a creation. */
function showsInLayout({ fqdd, name, creates }: Change, sent: readonly Change[]): boolean {
  if (creates !== undefined || name === "RAIDaction") return true;
  if (!/^RAID(resetConfig|foreignConfig|initOperation)$/.test(name)) return false;
  return sent.some((other) => other.creates !== undefined && [other.fqdd, controllerOf(other.fqdd)].includes(fqdd));
}

/** Erasures that no export can show and that the job does not confirm. They may or may not have run. */
export function unconfirmedErasures(sent: readonly Change[], job: Job | undefined): Change[] {
  return sent.filter((change) => change.destroys !== undefined && outcomeOf(change, sent, job) === "unknown");
}

/** Final ids of an import that ran to its end, and could not apply some or all of its values. */
const VALUES_FAILED = ["SYS055", "SYS067"];

/** Values failed, and the job does not say which. */
export function hasUnnamedFailures({ message, results }: Job): boolean {
  return VALUES_FAILED.includes(message.id ?? "") && !results.some(({ failed }) => failed);
}

/** Values failed in an import that had both changes that need a restart and changes that need none. */
export function hasFailedTogether(sent: readonly Change[], job: Job | undefined): boolean {
  const isMixed = sent.some(({ restart }) => restart) && sent.some(({ restart }) => !restart);
  return isMixed && VALUES_FAILED.includes(job?.message.id ?? "");
}
