import type { Change, Risk } from "../plan/types";

/** What a permit judges an operation by, and a review a plan. It holds no secret. */
export interface Stakes {
  /** A rollback puts back what was there before the run, so it follows the `allow…` arguments and not the plan. */
  readonly purpose: "import" | "rollback";
  /** Of all that is left to do, not only of this operation. */
  readonly risks: readonly Risk[];
  /** All that is left to change. The risks belong to these. */
  readonly changes: readonly Change[];
  readonly restart: "none" | "now" | "later";
  /** What this run has already imported. */
  readonly sent?: readonly Change[];
  /** It imports a file that we cannot read. */
  readonly isUnchecked?: boolean;
}

/** @param plan Without its secrets. */
export function stakesOfPlan({ risks, changes, restart }: Omit<Stakes, "purpose">): Stakes {
  return { purpose: "import", risks, changes: changes.filter(({ lockdown }) => lockdown !== "lock"), restart };
}
