import { takesHostDown } from "../server/operation";
import type { Objection } from "../server/permit";
import { notesOf } from "../server/server-plan";
import type { Stakes } from "../server/stakes";
import { type Approval, describeRisks, toReviewAgain, unreviewedIn } from "./approval";
import type { HooksFor } from "./rollout";

/** In place of a record's key: the stack's state has no such resource, or could not be read. */
export const NO_RECORD = "none";
export const UNREADABLE_RECORD = "unreadable";

/** The program planned from one record, and the engine gives the provider another. */
interface Mismatch {
  readonly cause: string;
  readonly advice: string;
}

const RUN_WITHOUT = "Run up once without the change that destroys data. Then add the change again.";

export function mismatchOf(assumed: string, real: string): Mismatch | undefined {
  if (assumed === real) return undefined;
  if (assumed === UNREADABLE_RECORD) {
    return {
      cause: "The plan was made without the stack's state, which could not be read.",
      advice: "Fix the error in the warning about the state, and run up again.",
    };
  }
  if (real === NO_RECORD) {
    return {
      cause:
        "The plan was made from a stored record, but Pulumi creates this resource anew, as it does under --replace. " +
        'The record is lost: onDelete: "restore" cannot put back the earlier values, and write-only secrets are sent again.',
      advice: `Run up without --replace. To send secrets and actions again, change triggers. If it must be replaced: ${RUN_WITHOUT}`,
    };
  }
  return {
    cause:
      "The plan was not made from this resource's stored record, so it may be wrong. " +
      "An alias can cause that, if it comes from a transform or if two resources have this host.",
    advice: `${RUN_WITHOUT} That stores the resource under its present name.`,
  };
}

/** All that limits one server's imports, beside its own `allow…` arguments. */
interface Limits {
  /** The names of the planned risks. Undefined where nothing could be planned. */
  readonly planned?: readonly string[];
  /** Undefined without `PULUMI_IDRAC_REVIEWED`. */
  readonly reviewed?: readonly Approval[];
  readonly mismatch?: Mismatch;
  /** What may not happen, because the host was not drained. */
  readonly needsDrain?: HooksFor;
  readonly isCancelled?: boolean;
}

const describeUndrained = (needsDrain: HooksFor, work: string): string =>
  needsDrain === "import"
    ? `No ${work} was expected when this run began, so the server's hooks were skipped, and now it needs one. Run up again.`
    : "No restart was expected when this run began, so the server's hooks were skipped, and now its host may go down. Run up again.";

/** Why an operation may not start. Empty if it may. No plan limits a rollback, but it too needs a drained host to restart. */
export function objectionsTo(stakes: Stakes, limits: Limits): Objection[] {
  const { needsDrain, isCancelled } = limits;
  const work = stakes.risks.some(({ kind }) => kind === "firmware") ? "update" : "import";
  if (isCancelled)
    return notesOf("cancelled", `The run was cancelled, so no new ${work} starts. Run it again to go on.`);
  const isUndrained = takesHostDown(stakes) || (needsDrain === "import" && stakes.purpose === "import");
  if (needsDrain !== undefined && isUndrained) return notesOf("undrained", describeUndrained(needsDrain, work));
  return stakes.purpose === "rollback" ? [] : notesOf("unreviewed", ...beyondPlans(stakes, limits));
}

function beyondPlans(stakes: Stakes, { planned, reviewed, mismatch }: Limits): string[] {
  const { risks } = stakes;
  const losses = risks.filter(({ kind }) => kind === "dataLoss").map(({ name }) => name);
  if (mismatch !== undefined && losses.length > 0) {
    return [
      `${mismatch.cause} So no data is destroyed in this run, which blocks ${describeRisks(losses)}. ${mismatch.advice}`,
    ];
  }
  const unplanned = risks.map(({ name }) => name).filter((name) => planned?.includes(name) === false);
  const unreviewed = reviewed && unreviewedIn(stakes, reviewed);
  const why = mismatch
    ? `${mismatch.cause} ${mismatch.advice}`
    : "The server may have changed since. Read the new plan with pulumi preview. Run up again if it is right.";
  return [
    unplanned.length > 0 && `This run's plan does not list ${describeRisks(unplanned)}. ${why}`,
    unreviewed !== undefined &&
      `The reviewed plan (PULUMI_IDRAC_REVIEWED) does not list ${unreviewed} for this server. ${toReviewAgain(reviewed)}`,
  ].filter((objection) => typeof objection === "string");
}
