/** What an `up` has done with each server, as far as the program has heard. */

import { count } from "../plan/describe";
import type { Cause } from "../plan/types";
import type { RunStatus, State } from "../server/status";
import { apartFromHost, grouped, type Named, type Section } from "./groups";

export type Result = RunStatus | "skipped" | "failed" | "blocked" | "notReached";

export interface StepEnd {
  readonly result: Result;
  readonly causes?: readonly Cause[];
  /** Without secrets. */
  readonly error?: string;
}

export interface Progress {
  /** What the provider knows the step by. */
  readonly key?: string;
  /** `unfollowed`: a restore may come after the program's end, and the program will not hear of it. */
  readonly step?: "begun" | "unfollowed" | StepEnd;
  /** `owed`: an earlier run began them, and did not finish. */
  readonly hooks?: "owed" | "begun" | "finished";
  readonly failedHook?: "before" | "after";
}

/** What the report of an `up` adds to a server. */
export interface Conclusion {
  /** Undefined where it cannot be known. */
  readonly result?: Result;
  readonly causes: readonly Cause[];
  /** Why it failed, or why it was not let in, where its plan's problems do not say. */
  readonly error: string | null;
  /** Its before hooks have begun, and its after hooks have not finished. */
  readonly drained: boolean;
}

/** A killed run writes nothing more, so a step counts as failed until its end is seen. */
const UNDER_WAY: StepEnd = {
  result: "failed",
  causes: ["unknown"],
  error:
    "Its step began, and this report has not seen its end, as after Ctrl-C. It may have succeeded. " +
    "Once the run is over, pulumi preview shows what is left.",
};

function beforeAfterHooks({ result }: StepEnd): StepEnd {
  const error =
    `Its step ended as ${result}, but this report has not seen its after hooks finish, as after Ctrl-C. ` +
    "Once the run is over, pulumi preview shows what is left.";
  return { ...UNDER_WAY, error };
}

const WITHOUT_STEP: Partial<Record<State, Result>> = { refused: "blocked", skipped: "skipped" };

const BAD_ENDS: readonly Result[] = ["failed", "blocked", "notReached"];

/** A hook or the step has thrown, or is bound to. No after hook follows that. */
export function hasEndedBadly({ step, failedHook }: Progress): boolean {
  return failedHook !== undefined || (typeof step === "object" && BAD_ENDS.includes(step.result));
}

export function isUnderWay(progress: Progress): boolean {
  return progress.step === "begun" || (progress.hooks === "begun" && !hasEndedBadly(progress));
}

/** A hook's error is the user's own text, which can hold a secret. */
export function describeFailedHook(moment: "before" | "after"): string {
  return `One of its ${moment} hooks failed, so the host may still be drained. The run's output has that error.`;
}

function endOf(state: State, progress: Progress): Partial<StepEnd> {
  const { step, failedHook } = progress;
  if (failedHook !== undefined) return { result: "failed", causes: ["hook"], error: describeFailedHook(failedHook) };
  if (isUnderWay(progress)) return typeof step === "object" ? beforeAfterHooks(step) : UNDER_WAY;
  if (typeof step === "object") return step;
  return { result: WITHOUT_STEP[state] ?? (step === "unfollowed" ? undefined : "notReached") };
}

/** @param ofPlan They still apply, unless the step has shown otherwise. */
export function conclusionOf(state: State, ofPlan: readonly Cause[], progress: Progress = {}): Conclusion {
  const { result, causes = [], error = null } = endOf(state, progress);
  const hasEndedWell = result !== undefined && !BAD_ENDS.includes(result);
  const all = hasEndedWell ? [] : [...new Set([...ofPlan, ...causes])].sort();
  return { result, causes: all, error, drained: progress.hooks === "begun" || progress.hooks === "owed" };
}

export interface Row extends Named, Partial<Conclusion> {
  readonly state: State;
  /** What the conclusion was made of, while the program has not heard the step's end. */
  readonly open?: { readonly ofPlan: readonly Cause[]; readonly progress: Progress };
}

/** Ctrl-C ends the program, but the provider's steps go on. @param ends The provider's own, by key. */
export function withKnownEnd(row: Row, ends: ReadonlyMap<string | undefined, StepEnd>): Row {
  const { open } = row;
  const step = ends.get(open?.progress.key);
  return open && step ? { ...row, ...conclusionOf(row.state, open.ofPlan, { ...open.progress, step }) } : row;
}

/** The worst first. */
const WORDS: readonly (readonly [Result | undefined, string])[] = [
  ["failed", "failed"],
  ["blocked", "blocked"],
  ["notReached", "not reached"],
  [undefined, "not known"],
  ["incomplete", "incomplete"],
  ["deferred", "deferred"],
  ["staged", "staged"],
  ["converged", "converged"],
  ["skipped", "skipped"],
];

const UNFOLLOWED = "a restore comes after the program's end. If one ran, the run's output has its result";
const DRAINED = "its before hooks have begun, and its after hooks have not finished";
/** The error itself stands in the run's output, and whole in the JSON. */
const LONGEST_REASON = 500;

/** Such as "Result for 5 servers: 1 failed, 2 not reached, 2 converged". */
export function resultLine(rows: readonly Row[]): string {
  const counts = WORDS.flatMap(([result, words]) => {
    const { length } = rows.filter((row) => row.result === result);
    return length > 0 ? `${length} ${words}` : [];
  });
  // These are counted and not named, so the names below would seem too few.
  const { length } = rows.filter(wasInSync);
  const before = length > 0 ? `; ${length} of them ${length === 1 ? "was" : "were"} already in sync` : "";
  return `Result for ${count(rows.length, "server")}: ${counts.join(", ") || "none"}${before}`;
}

function wasInSync({ state, result }: Row): boolean {
  return state === "inSync" && result === "converged";
}

/** What ends the terminal's text and the Markdown. It names no server that was in sync or skipped. */
export function closingSections(rows: readonly Row[]): Section[] {
  const named = rows.filter((row) => row.result !== "skipped" && !wasInSync(row));
  const groups = WORDS.flatMap(([result, words]) => {
    const these = named.filter((row) => row.result === result);
    return grouped(these, (row) => [words + whyOf(row)], apartFromHost);
  });
  const drained = grouped(rows, (row) => (row.drained ? [DRAINED] : []), apartFromHost);
  return [
    { title: resultLine(rows), layout: "list", groups },
    ...(drained.length > 0 ? [{ icon: "🟠", title: "Still drained", layout: "list", groups: drained } as const] : []),
  ];
}

function whyOf({ result, causes = [], error }: Row): string {
  if (result === undefined) return `: ${UNFOLLOWED}`;
  if (result !== "failed" && result !== "blocked") return "";
  const line = error?.replace(/\s*\n\s*(- )?/g, " ") ?? "the plan above gives the reason";
  const reason = line.length > LONGEST_REASON ? `${line.slice(0, LONGEST_REASON).replace(/\s+\S*$/, "")} …` : line;
  return ` (${causes.join(", ")}): ${reason}`;
}
