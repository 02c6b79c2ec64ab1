/** A risk belongs to its changes: a review allows it only for those that the reviewer saw. */

import { attributeId, attributeIn, keyOf } from "../plan/attribute-id";
import { firstFew, showValue } from "../plan/describe";
import { lossesOf, risksOf } from "../plan/risk-names";
import { sameValue } from "../plan/rules/values";
import type { Change } from "../plan/types";
import type { Stakes } from "../server/stakes";

/** A change as a reviewed plan lists it. One that a release wrote lacks `losses` and the fields after it. */
export interface ListedChange {
  readonly fqdd: string;
  readonly name: string;
  readonly to: string;
  readonly secret: boolean;
  readonly removesAccount?: string | null;
  readonly losses?: readonly string[];
  readonly changesAccount?: string | null;
  readonly declaredFqdd?: string | null;
}

/** What the reviewer saw of one server. It holds no secret. */
export interface Approval {
  readonly risks: readonly string[];
  readonly changes: readonly ListedChange[];
  /** What needs a restart was to be staged. */
  readonly isStaged: boolean;
  /** It was shown as not checked, as a file on a share is that we cannot read. */
  readonly isUnchecked: boolean;
  /** What kept that preview from seeing everything. */
  readonly limitedBy?: string;
}

export const NO_APPROVAL: Approval = { risks: [], changes: [], isStaged: false, isUnchecked: false };

/**
 * What is at stake and was not reviewed, to complete "does not list …". Undefined if there is nothing.
 *
 * @param approvals Entries that cannot be told apart allow only what they have in common.
 */
export function unreviewedIn(stakes: Stakes, approvals: readonly Approval[]): string | undefined {
  const all = approvals.length === 0 ? [NO_APPROVAL] : approvals;
  return all.map((approval) => beyond(approval, stakes)).find((unlisted) => unlisted !== undefined);
}

/** Where the same preview would only give the same plan again. */
const AFTER_LIMIT: Readonly<Record<string, string>> = {
  login:
    "That preview's login was not allowed to export, so it did not see or validate every value. Run pulumi preview with an administrator's login, and review that plan.",
  stagedJob:
    "No preview sees every value while our staged job is in the queue. Restart the host to apply that job, or delete it. Then run pulumi preview again, and review the new plan.",
};

export function toReviewAgain(approvals: readonly Approval[] = []): string {
  return AFTER_LIMIT[approvals[0]?.limitedBy ?? ""] ?? "Run pulumi preview again, and review the new plan.";
}

function beyond(approval: Approval, stakes: Stakes): string | undefined {
  const { risks, changes, sent = [], restart } = stakes;
  if (stakes.isUnchecked && !approval.isUnchecked) return "the import of an unchecked file";
  const listedAs = listingIn(approval, sent.length > 0);
  const isListed = (change: Change): boolean => listedAs(change).length > 0;
  // A password that an earlier run failed to set looks like one that someone has changed since.
  const areResetsListed = changes.every((change) => !change.resetsPassword || isListed(change));
  const names = risks.filter(({ kind }) => kind !== "passwordReset" || !areResetsListed).map(({ name }) => name);
  const added = names.filter((name) => !approval.risks.includes(name));
  if (added.length > 0) return describeRisks(added);

  const risky = riskyIn(stakes);
  const unlisted = risky.filter((change) => !isListed(change));
  if (unlisted.length > 0) return describeChanges(unlisted);
  const otherLosses = risky.filter((change) => !listedAs(change).some((listed) => coversLosses(listed, change)));
  if (otherLosses.length > 0) return `${describeChanges(otherLosses)} with the same losses`;
  const otherRestart = risky.filter((change) => change.restart && approval.isStaged !== (restart === "later"));
  if (otherRestart.length > 0) return `${describeChanges(otherRestart)} with the same kind of restart`;

  // A power-off or a possible restart comes with any import, so one reviewed change is reason enough for it.
  const hasReason = risks.length === 0 || changes.length === 0 || [...changes, ...sent].some(isListed);
  return hasReason ? undefined : describeChanges(changes);
}

/** A restart that only the iDRAC preview job announces may be for any of the changes. */
function riskyIn({ risks, changes, restart }: Stakes): readonly Change[] {
  const kinds = new Set(risks.map(({ kind }) => kind));
  if (kinds.has("restart") && restart === "now" && !changes.some((change) => change.restart)) return changes;
  return changes.filter((change) => risksOf([change]).some(({ kind }) => kinds.has(kind)));
}

/**
 * Finds the listed changes that give the same attribute the same value.
 *
 * @param hasSent A pattern that is listed itself stands for the matches that an import of this run has made.
 */
function listingIn({ changes }: Approval, hasSent: boolean): (change: Change) => ListedChange[] {
  const byField = new Map<string, ListedChange[]>();
  for (const listed of changes) byField.set(fieldOf(listed), [...(byField.get(fieldOf(listed)) ?? []), listed]);
  const listedAs = (change: Change): ListedChange[] =>
    (byField.get(fieldOf(change)) ?? []).filter(
      (listed) => isSameAttribute(listed, change) && isSameValue(listed, change),
    );
  return (change) => [
    ...listedAs(change),
    ...(hasSent && change.pattern !== undefined ? listedAs({ ...change, ...attributeIn(change.pattern) }) : []),
  ];
}

function fieldOf({ name }: ListedChange): string {
  return name.slice(name.lastIndexOf("#") + 1).toLowerCase();
}

/** An account is known by its name, whatever its slot, and a virtual disk by its declared number. */
function isSameAttribute(listed: ListedChange, change: Change): boolean {
  const idOf = (each: ListedChange): string => {
    if (listed.losses === undefined) return attributeId({ fqdd: each.fqdd, name: each.name });
    const account = each.changesAccount ?? each.removesAccount;
    const name = account ? `Account.${account}#${fieldOf(each)}` : each.name;
    return attributeId({ fqdd: each.declaredFqdd ?? each.fqdd, name });
  };
  return idOf(listed) === idOf(change);
}

/** A boot list that waits for another change is listed as it is declared. */
function isSameValue(listed: ListedChange, { name, to, declaredValue = to }: Change): boolean {
  return listed.secret || sameValue(name, listed.to, to) || sameValue(name, listed.to, declaredValue);
}

function coversLosses({ losses, removesAccount }: ListedChange, change: Change): boolean {
  const isSameAccount = change.removesAccount === undefined || change.removesAccount === removesAccount;
  return isSameAccount && lossesOf(change).every((loss) => losses?.includes(loss) ?? true);
}

export function describeRisks(names: readonly string[]): string {
  return `${names.length === 1 ? "the risk" : "the risks"} ${names.map((name) => `"${name}"`).join(", ")}`;
}

function describeChanges(changes: readonly Change[]): string {
  const named = firstFew(changes.map((each) => `${keyOf(each)} = ${showValue(each.to, each.secret)}`));
  return `${changes.length === 1 ? "the risky change" : "the risky changes"} ${named}`;
}
