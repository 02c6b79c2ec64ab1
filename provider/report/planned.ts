import { createHash } from "node:crypto";
import { count, describeChange } from "../plan/describe";
import { changeLines } from "../plan/patterns/grouping";
import type { ServerPlan } from "../server/server-plan";
import { limitsRisks, statusOf } from "../server/status";

/**
 * The input `planned`: one server's plan, where the engine can see it. `up --plan` refuses a run in which it differs
 * from the preview's, and a policy pack can read it. So it holds no secret, no job id and nothing of the clock.
 */
export interface Planned {
  /** One line each, or one for what a pattern changes alike. A long list is cut, and ends in a count and a digest of the rest. */
  readonly changes: readonly string[];
  /** Every risk by name. `up` takes no other. */
  readonly risks: readonly string[];
}

const NOT_PLANNED = "not planned: the server was not compared, so only the arguments limit what up may do";

/** The input is stored, and a whole profile can hold thousands of changes. */
const MOST_CHARACTERS = 1500;

const digestOf = (lines: readonly string[]): string =>
  createHash("sha256").update(lines.join("\n")).digest("hex").slice(0, 12);

export function plannedOf(plan: ServerPlan): Planned {
  const { changes, risks } = plan;
  if (!limitsRisks(plan) && statusOf(plan).state !== "skipped") return { changes: [NOT_PLANNED], risks: [] };
  const lines = changeLines(changes, describeChange, digestOf).sort();
  let characters = 0;
  const shown = lines.filter((line) => (characters += line.length) <= MOST_CHARACTERS);
  const rest = lines.slice(shown.length);
  return {
    changes: rest.length === 0 ? shown : [...shown, `and ${count(rest.length, "more change")} (${digestOf(rest)})`],
    risks: risks.map(({ name }) => name),
  };
}
