import * as pulumi from "@pulumi/pulumi";
import { atProgramEnd } from "../sdk/program";
import { planRemovals } from "./removals";
import { Run } from "./run";

const runs = new WeakMap<object, Run>();

/** One process can host many runs of inline programs. Each has its own connection to an engine. */
export function currentRun(): Run {
  const engine: object | undefined = pulumi.runtime.getEngine();
  if (engine === undefined) return new Run(false);
  const run = runs.get(engine) ?? beginRun();
  runs.set(engine, run);
  return run;
}

function beginRun(): Run {
  const run = new Run(true);
  // Each resource meets the same error, and so does the program's end.
  run.priorState.load().catch(() => undefined);
  void atProgramEnd(async () => {
    if (run.failures.length > 0) throw new Error(run.failures.join("\n"));
    await planRemovals(run);
  });
  return run;
}

// A program that has lost its last resource still owes a plan for that, and a report in place of the last one.
if (pulumi.runtime.getStackResource() !== undefined) currentRun();
