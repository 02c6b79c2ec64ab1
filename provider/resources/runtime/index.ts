import { printable } from "../../plan/redaction";
import { IdracError } from "../../redfish/errors";
import type { Handle } from "../shim";
import { type Inputs, type ResourceType, versionProblem } from "../state";
import { asJson, isTree } from "../tree";
import { configurationLifecycle } from "./configuration";
import { exportLifecycle } from "./export";
import type { Lifecycle } from "./lifecycle";

const LIFECYCLES: Readonly<Partial<Record<ResourceType, Lifecycle<never>>>> = {
  ServerConfiguration: configurationLifecycle,
  ShareImport: configurationLifecycle,
  ProfileExport: exportLifecycle,
};

/** What the shims stored in Pulumi states call. Not for programs. */
export const handle: Handle = async (type, method, args) => {
  try {
    const problem = args
      .filter(isTree)
      .map((props) => versionProblem(props as Partial<Inputs>))
      .find(Boolean);
    const step = LIFECYCLES[type]?.[method as keyof Lifecycle<never>] as ((...rest: unknown[]) => unknown) | undefined;
    if (problem !== undefined || step === undefined) {
      throw new IdracError("refused", type, problem ?? "this release does not know it. Upgrade pulumi-idrac.");
    }
    return asJson((await step(...args)) ?? {}) as never;
  } catch (error) {
    // Pulumi prints the stack of what a provider throws, which for an expected failure is only noise.
    if (error instanceof IdracError) Object.assign(error, { stack: "", message: printable(error.message) });
    throw error;
  }
};
