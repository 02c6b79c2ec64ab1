/** The only place where a server's status is decided: in a plan, in a report, and in the state after `up` or a refresh. */

import type { Cause } from "../plan/types";
import { causesOfProblems, distinct } from "./causes";
import { hasNote, type PlanNote, type ServerPlan } from "./server-plan";

/** A plan's state, as `plan.json` has it. */
export type State =
  "inSync" | "changes" | "staged" | "incomplete" | "deferred" | "refused" | "unreachable" | "notChecked" | "skipped";

/** The status of a run that does not fail. */
export type RunStatus = "converged" | "staged" | "incomplete" | "deferred";

export interface Standing {
  readonly state: State;
  /** What `up` does: nothing, a step with no import, one that may import, or fail. The clock plays no part in it. */
  readonly work: "none" | "step" | "import" | "blocked";
  /** False when `up` may find changes, and so risks, that the plan lacks. */
  readonly isPlanned: boolean;
  /** The plan lacks some changes, but has the risks that they may bring. */
  readonly presumesRisks?: boolean;
  /** The status of a run that ends with this plan. Undefined where a run cannot end well. */
  readonly status?: RunStatus;
}

/** What the stack's state adds to a plan. */
interface Stored {
  /** The resource is new, or its arguments differ from the stored ones. */
  readonly isChanged?: boolean;
  /** The state says that something is left to do, or to record. */
  readonly isUnfinished?: boolean;
}

function noting(...kinds: PlanNote["kind"][]): (plan: ServerPlan) => boolean {
  return (plan) => kinds.every((kind) => hasNote(plan, kind));
}

/** The first row that applies decides. */
const STANDINGS: readonly (readonly [applies: (plan: ServerPlan, stored: Stored) => boolean, Standing])[] = [
  [({ problems }) => problems.length > 0, { state: "refused", work: "blocked", isPlanned: true }],
  [noting("skipped"), { state: "skipped", work: "none", isPlanned: false }],
  [noting("lateRisk"), { state: "incomplete", work: "import", isPlanned: true, status: "incomplete" }],
  [noting("staged"), { state: "staged", work: "step", isPlanned: true, status: "staged" }],
  [noting("unreachable"), { state: "unreachable", work: "step", isPlanned: false }],
  [
    (plan, { isChanged, isUnfinished }) => hasNote(plan, "leftAlone") && !isChanged && !isUnfinished,
    { state: "notChecked", work: "none", isPlanned: false },
  ],
  [noting("leftAlone"), { state: "notChecked", work: "import", isPlanned: false }],
  [noting("stagedUntilWindow"), { state: "deferred", work: "import", isPlanned: true, status: "staged" }],
  [noting("notChecked", "deferred"), { state: "notChecked", work: "import", isPlanned: false, status: "deferred" }],
  [noting("notChecked"), { state: "notChecked", work: "import", isPlanned: false }],
  [noting("behindSibling"), { state: "incomplete", work: "step", isPlanned: true, status: "incomplete" }],
  [noting("deferred"), { state: "deferred", work: "import", isPlanned: true, status: "deferred" }],
  [noting("behindCanary"), { state: "deferred", work: "import", isPlanned: true, status: "deferred" }],
  [noting("restartBehindCanary"), { state: "deferred", work: "import", isPlanned: true, status: "deferred" }],
  [noting("unseen"), { state: "changes", work: "import", isPlanned: false }],
  [noting("presumed"), { state: "changes", work: "import", isPlanned: false, presumesRisks: true }],
  [noting("replacing"), { state: "changes", work: "import", isPlanned: true }],
  [
    ({ changes }) => changes.length === 1 && changes[0]?.lockdown === "lock",
    { state: "changes", work: "step", isPlanned: true },
  ],
  [({ changes }) => changes.length > 0, { state: "changes", work: "import", isPlanned: true }],
  [noting("drift"), { state: "incomplete", work: "step", isPlanned: true, status: "incomplete" }],
  [
    (plan, stored) => hasNote(plan, "behindLockdown") && needsStep(plan, stored),
    { state: "notChecked", work: "step", isPlanned: true, status: "converged" },
  ],
  [noting("behindLockdown"), { state: "notChecked", work: "none", isPlanned: true, status: "converged" }],
  [needsStep, { state: "inSync", work: "step", isPlanned: true, status: "converged" }],
];

function needsStep(plan: ServerPlan, { isUnfinished }: Stored): boolean {
  return isUnfinished === true || hasNote(plan, "jobEnded") || hasNote(plan, "hostDown");
}

export function statusOf(plan: ServerPlan, stored: Stored = {}): Standing {
  const [, standing] = STANDINGS.find(([applies]) => applies(plan, stored)) ?? [];
  return standing ?? { state: "inSync", work: "none", isPlanned: true, status: "converged" };
}

/** Whether `up` may take only the plan's risks. Otherwise the arguments alone limit it. */
export function limitsRisks(plan: ServerPlan): boolean {
  const { isPlanned, presumesRisks = false } = statusOf(plan);
  return isPlanned || presumesRisks;
}

/** Why the server is blocked or was not read. Empty if it is neither, or if the program chose not to read it. */
export function causesOf(plan: ServerPlan): Cause[] {
  const { state } = statusOf(plan);
  if (state !== "refused" && state !== "unreachable" && state !== "notChecked") return [];
  // Values that were not seen are no reason why a server is blocked.
  const unread = plan.notes.filter(({ kind }) => state === "notChecked" || kind === "unreachable");
  const causes = distinct([...causesOfProblems(plan.problems), ...unread.map(({ cause }) => cause)]);
  return causes.length > 0 || state === "notChecked" ? causes : ["unknown"];
}
