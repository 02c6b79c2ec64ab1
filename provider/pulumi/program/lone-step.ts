import type * as pulumi from "@pulumi/pulumi";
import { currentRun } from "./current-run";
import { AROUND_AN_IMPORT, hasImportHooks, hookProblems, type Moment, wrappedHooks } from "./hooks";
import type { Identity } from "./prior-state";
import type { Step } from "./steps";

let resources = 0;

/**
 * The step of a resource outside a fleet, and its identity with hooks that tell the step how they went. The engine
 * tells a program of no hook's failure.
 */
export function withLoneStep(identity: Identity): [Identity, Step] {
  const { steps, hasEngine, isPreview } = currentRun();
  const [step, { name, opts }] = [steps.add(), identity];
  const { hooks } = opts;
  if (!hasEngine || isPreview || !hasImportHooks(hooks) || hookProblems("", hooks).length > 0) return [identity, step];

  let afterHooksLeft = 0;
  const watched =
    (moment: Moment) =>
    (callback: pulumi.ResourceHookFunction, { ignoreErrors }: pulumi.ResourceHookOptions = {}) =>
    async (args: pulumi.ResourceHookArgs): Promise<void> => {
      const isBefore = moment.startsWith("before");
      if (isBefore) afterHooksLeft = hooks?.[moment === "beforeCreate" ? "afterCreate" : "afterUpdate"]?.length ?? 0;
      if (isBefore && afterHooksLeft > 0) await step.record({ hooks: "begun" });
      try {
        await callback(args);
      } catch (error) {
        if (!ignoreErrors) await step.hookFailed(moment);
        throw error;
      } finally {
        if (!isBefore && --afterHooksLeft === 0 && !step.isFailure) await step.record({ hooks: "finished" });
      }
    };
  // Resources under different parents can have the same name, and hooks cannot.
  const suffix = `${name}:${++resources}`;
  const wrapped = AROUND_AN_IMPORT.map((moment) => [moment, wrappedHooks(hooks, moment, suffix, watched(moment))]);
  return [{ ...identity, opts: { ...opts, hooks: { ...hooks, ...(Object.fromEntries(wrapped) as object) } } }, step];
}
