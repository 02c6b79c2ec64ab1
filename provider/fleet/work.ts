import type { Findings } from "../server/findings";

/**
 * What `up` has to do for one server. The clock plays no part in it.
 * - `none`: nothing.
 * - `record`: no import. The state is brought up to date, after a wait for the host if one is due.
 * - `import`: the planned changes are imported, now or in the restart window.
 * - `unplanned`: an import may be needed, but nothing could be planned.
 * - `retry`: the server did not answer, and is tried again.
 * - `blocked`: the server fails, and nothing is sent to it.
 */
export type Work = "none" | "record" | "import" | "unplanned" | "retry" | "blocked";

export interface WorkFacts {
  readonly findings: Findings;
  /** Why the program did not look at the server, if it did not. */
  readonly unvisited?: "skip" | "livePlan";
  readonly stored?: { readonly status: string; readonly declared?: string };
  /** The resource is new, or its arguments differ from the stored ones. */
  readonly isChanged?: boolean;
  /** An earlier run left the host drained or down. */
  readonly isUnavailable?: boolean;
}

export function workOf({ findings, unvisited, stored, isChanged, isUnavailable }: WorkFacts): Work {
  const { problems, state, next } = findings;
  if (problems.length > 0) return "blocked";
  if (unvisited === "skip") return "none";
  // Only an update clears drift that a refresh stored, even if the program now declares what the server has.
  const isUnfinished = isUnavailable || (stored && (stored.status !== "converged" || stored.declared !== undefined));
  if (unvisited === "livePlan") return isChanged || isUnfinished ? "unplanned" : "none";
  if (state === "unreachable") return "retry";
  if (next === "import") return "import";
  if (next === "unknown") return "unplanned";
  return isUnfinished || next !== "nothing" || state !== "inSync" ? "record" : "none";
}

/** Whether a host is drained for this work. */
export function expectsImport(work: Work): boolean {
  return work === "import" || work === "unplanned";
}
