/** Reads `allowDataLoss`. An entry is a plain FQDD, or `FQDD@digest`, which names one virtual disk as it is now. */
import { createHash } from "node:crypto";
import type { Attribute } from "../attribute-id";
import type { Layout } from "../history";
import { controllerOf, isStorage, isWithin } from "../rules/components";
import { join, problemOf, type Review, type StepResult, warnings } from "../step";
import type { Facts } from "../types";
import { layoutsOf } from "./layout";

const DIGEST_LENGTH = 16;

interface Loss {
  /** Completes "destroys …". */
  readonly what: string;
  /** Virtual disks whose digest entries, all together, allow it. */
  readonly disks?: readonly Layout[];
  /** Components, beside the attribute's own, whose plain entry allows it. */
  readonly aliases?: readonly string[];
}

/**
 * For each disk, the entry that names it as it is now. Every import changes it, so the wipe that it allows also ends it.
 * None when the job queue is not known.
 */
export function entriesFor({ live, request }: Facts, disks: readonly Layout[]): string[] {
  const { importIds, machine, serviceTags } = request;
  const serviceTag = machine?.serviceTag ?? serviceTags?.[0] ?? "";
  if (importIds === undefined) return [];
  return disks.map(({ fqdd, level, members }) => {
    const [name, size, stripe] = ["Name", "Size", "StripeSize"].map((each) => live.value(fqdd, each) ?? "");
    const covered = [serviceTag.toUpperCase(), fqdd, name, level, members, size, stripe, [...importIds].sort()];
    return `${fqdd}@${createHash("sha256").update(JSON.stringify(covered)).digest("hex").slice(0, DIGEST_LENGTH)}`;
  });
}

/** Whether there are disks, and `allowDataLoss` names each by a digest that no import has used. */
export function areNamedByDigest(facts: Facts, disks: readonly Layout[]): boolean {
  const { policy, history } = facts;
  const entries = entriesFor(facts, disks);
  const isGiven = (entry: string): boolean => policy.allowDataLoss?.includes(entry) ?? false;
  return entries.length > 0 && entries.every((entry) => isGiven(entry) && !history.usedEntries?.includes(entry));
}

/** `add "FQDD@digest" to allowDataLoss`, or undefined when no such entries can be made. */
export function adviceToName(facts: Facts, disks: readonly Layout[]): string | undefined {
  const entries = entriesFor(facts, disks);
  if (entries.length === 0) return undefined;
  const advice = `add ${entries.map((entry) => `"${entry}"`).join(", ")} to allowDataLoss`;
  // A cleared job queue and an equal disk give the same digest again.
  const isUsed = entries.some((entry) => facts.history.usedEntries?.includes(entry));
  return isUsed ? `run up without the entry that was used, then ${advice}` : advice;
}

/** Refuses a loss, unless its disks are named by digest or a plain entry covers it. `allowedBy` has those entries. */
export function allowLoss(facts: Facts, attribute: Attribute, loss: Loss): StepResult & { allowedBy: string[] } {
  const { what, disks = [], aliases = [] } = loss;
  const { fqdd } = attribute;
  const byDigest = areNamedByDigest(facts, disks) ? entriesFor(facts, disks) : [];
  const allowedBy = [...byDigest, ...plainEntriesFor(facts, fqdd, aliases)];
  if (allowedBy.length > 0) return { allowedBy, neededEntries: allowedBy };

  const controller = controllerOf(fqdd);
  const wider = isStorage(fqdd) && controller !== fqdd ? ` (or "${controller}")` : "";
  const advice = adviceToName(facts, disks) ?? `add "${fqdd}"${wider} to allowDataLoss`;
  const isForTheseDisks = (entry: string): boolean => disks.some((disk) => entry.startsWith(`${disk.fqdd}@`));
  const hasExpired = facts.policy.allowDataLoss?.some((entry) => isForTheseDisks(entry) && isExpired(facts, entry));
  const expiry = hasExpired ? ` The entry in allowDataLoss has expired: ${WHY_EXPIRED}.` : "";
  const problems = [problemOf("notAllowed", attribute, `destroys ${what}.${expiry} To allow that, ${advice}.`)];
  // One of several entries for a reset is needed, although the refusal asks for the others.
  return { allowedBy, neededEntries: entriesFor(facts, disks), problems };
}

const WHY_EXPIRED = "the disk or the list of imports in the job queue has changed since it was printed";

/** An entry that stays in the program would allow a later loss that nobody has looked at. */
export const warnOfUnneededEntries: Review = (facts, found) => {
  const { policy, request } = facts;
  // The run's first plan has named them. By a later one, the entries that it used look unneeded too.
  if (request.sentInRun?.length) return found;
  // What is not planned yet may need any entry.
  if (found.deferred.length > 0 || request.unseen?.length) return found;
  const needed = new Set([...found.neededEntries, ...found.changes.flatMap(({ allowedBy = [] }) => allowedBy)]);
  const unneeded = [...new Set(policy.allowDataLoss)].filter((entry) => !needed.has(entry));
  const messages = unneeded.map((entry) => {
    const opening = `Nothing in this plan needs "${entry}" in allowDataLoss`;
    if (!entry.includes("@")) return `${opening}. Remove it: while it stays, a later edit can destroy data there.`;
    return `${opening}.${isExpired(facts, entry) ? ` It has expired: ${WHY_EXPIRED}.` : ""} Remove it.`;
  });
  return join([found, { notes: warnings(...messages) }]);
};

function isExpired(facts: Facts, entry: string): boolean {
  const isCurrent = entriesFor(facts, layoutsOf(facts.live)).includes(entry);
  return !isCurrent || (facts.history.usedEntries?.includes(entry) ?? false);
}

/** A plain entry covers its component and all that is nested in it. A virtual disk is also covered by its members. */
function plainEntriesFor({ policy, live }: Facts, fqdd: string, aliases: readonly string[]): string[] {
  const covering = (place: string): string[] => policy.allowDataLoss?.filter((entry) => isWithin(place, entry)) ?? [];
  const members = layoutsOf(live).find((disk) => disk.fqdd === fqdd)?.members ?? [];
  const ofMembers = members.every((member) => covering(member).length > 0) ? members.flatMap(covering) : [];
  return [...new Set([...[fqdd, ...aliases].flatMap(covering), ...ofMembers])];
}
