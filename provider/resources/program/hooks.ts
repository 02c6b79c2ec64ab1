import * as pulumi from "@pulumi/pulumi";
import { didYouMean } from "../../plan/suggest";

type Hooks = pulumi.ResourceOptions["hooks"];

const AROUND_AN_IMPORT = ["beforeCreate", "afterCreate", "beforeUpdate", "afterUpdate"] as const;
const MOMENTS: readonly string[] = [...AROUND_AN_IMPORT, "beforeDelete", "afterDelete", "onError"];

/** Pulumi ignores a misspelt moment, which would restart a host that was never drained. */
export function hookProblems(path: string, hooks: Hooks): string[] {
  return Object.entries(hooks ?? {}).flatMap(([moment, list]) => {
    if (!MOMENTS.includes(moment)) return `${path}.${moment}: is not a kind of hook.${didYouMean(moment, MOMENTS)}`;
    return list === undefined || Array.isArray(list) ? [] : `${path}.${moment}: must be a list of hooks`;
  });
}

/**
 * The engine also creates a resource for a server that already matches, and updates one whose options alone have
 * changed. Neither is a reason to drain a host, so these hooks do nothing while `isSettled`.
 */
export function hooksUnless(isSettled: () => boolean, resource: string, hooks: Hooks): Hooks {
  if (hooks === undefined) return undefined;
  const guarded =
    (callback: pulumi.ResourceHookFunction): pulumi.ResourceHookFunction =>
    (args) =>
      isSettled() ? undefined : callback(args);
  const wrapped = { ...hooks };
  for (const moment of AROUND_AN_IMPORT) {
    wrapped[moment] = hooks[moment]?.map((hook) =>
      typeof hook === "function"
        ? guarded(hook)
        : new pulumi.ResourceHook(`${hook.name}:${resource}:${moment}`, guarded(hook.callback), hook.opts),
    );
  }
  return wrapped;
}
