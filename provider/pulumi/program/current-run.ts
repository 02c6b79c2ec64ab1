import * as pulumi from "@pulumi/pulumi";
import { ProgramWatch } from "../sdk/ending";
import { atProgramEnd } from "../sdk/program";
import { planRemovals } from "./removals";
import { Run } from "./run";

const runs = new WeakMap<object, Run>();

/** One process can host many runs of inline programs. Each has its own stack resource, and its own engine. */
export function currentRun(): Run {
  const engine: object | undefined = pulumi.runtime.getEngine();
  if (engine === undefined) return new Run(false);
  // The SDK makes a new connection once the engine has begun to stop.
  const key = pulumi.runtime.getStackResource() ?? engine;
  const run = runs.get(key) ?? beginRun();
  runs.set(key, run);
  return run;
}

function beginRun(): Run {
  const run = new Run(true);
  const { report, steps } = run;
  // Each resource meets the same error, and so does the program's end.
  run.priorState.load().catch(() => undefined);

  /** `objected`: the error that the program ends with is ours, about a server. */
  let end: "notReached" | "reached" | "objected" = "notReached";
  const isStoppedByServer = (): boolean => watch?.isCutShort === true && steps.explainEnd;
  const isFinished = (): boolean =>
    (end !== "notReached" || isStoppedByServer()) && !steps.isCancelled && (end === "objected" || !watch?.hasFailed());
  const judge = (): void => {
    if (watch?.isCutShort) steps.stopListening();
    if (report.isFinished === isFinished() && !steps.hasUnwrittenNews) return;
    report.isFinished = isFinished();
    steps.flush();
  };
  const stack = pulumi.runtime.getStackResource();
  const watch = stack && new ProgramWatch(stack, judge, () => steps.hasFailure);
  if (report.isWanted) steps.onFailure = () => watch?.linger(() => steps.explainEnd);

  void atProgramEnd(async () => {
    if (isStoppedByServer() || watch?.hasFailed()) return;
    const objection = run.failures.join("\n") || (await planRemovals(run));
    if (!watch?.isCutShort && !watch?.hasFailed()) {
      end = "reached";
      steps.endDeclarations(objection === undefined);
    }
    report.isFinished = isFinished();
    steps.flush();
    const failure = report.settle() ?? report.failure ?? objection;
    if (failure === undefined) return;
    if (report.isFinished) end = "objected";
    throw new Error(failure);
  });
  return run;
}

// A program that has lost its last resource still owes a plan for that, and a report in place of the last one.
if (pulumi.runtime.getStackResource() !== undefined) currentRun();
