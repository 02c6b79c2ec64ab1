import type { dynamic } from "@pulumi/pulumi";
import type { ResourceType } from "./state";

/** The contract between a stored shim and `pulumi-idrac/runtime`. States in the wild call it: it can never change. */
export type Handle = (type: ResourceType, method: keyof dynamic.ResourceProvider, args: unknown[]) => Promise<never>;

/**
 * Pulumi stores this object's source in state, and runs the stored copy for refresh and destroy. So it holds no logic,
 * path or version, and captures only `type`: each call goes to the package that is installed where Pulumi runs.
 */
function shim(type: ResourceType): dynamic.ResourceProvider {
  const call = (method: keyof dynamic.ResourceProvider, args: unknown[]): Promise<never> => {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- An import would be captured and serialised.
    const { createRequire } = require("node:module") as typeof import("node:module");
    const runtime = createRequire(process.cwd() + "/")("pulumi-idrac/runtime") as { handle: Handle };
    return runtime.handle(type, method, args);
  };
  return {
    check: (...args) => call("check", args),
    diff: (...args) => call("diff", args),
    create: (...args) => call("create", args),
    read: (...args) => call("read", args),
    update: (...args) => call("update", args),
    delete: (...args) => call("delete", args),
  };
}

/** One object a type, since Pulumi serialises each object once. */
export const SHIMS: Readonly<Record<ResourceType, dynamic.ResourceProvider>> = {
  ServerConfiguration: shim("ServerConfiguration"),
  ShareImport: shim("ShareImport"),
  ProfileExport: shim("ProfileExport"),
};
