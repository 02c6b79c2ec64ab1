/* eslint-disable @typescript-eslint/no-require-imports -- An import would be captured and serialised. */
import type { dynamic } from "@pulumi/pulumi";
import type { ResourceType } from "../spec/schemas";

/** The contract between a stored shim and `pulumi-idrac/runtime`. States in the wild call it, so it can never change. */
export type ProviderFor = (type: ResourceType) => dynamic.ResourceProvider;

/**
 * Pulumi stores this object's source in state, twice for each resource, and runs the stored copy for refresh and
 * destroy. So it is tiny, and holds no logic, path or version: `configure`, which Pulumi calls before anything else,
 * takes every method from the package that is installed where Pulumi runs.
 */
function shim(type: ResourceType): dynamic.ResourceProvider {
  const provider = {
    configure(): void {
      const load = (require("node:module") as typeof import("node:module")).createRequire(process.cwd() + "/");
      Object.assign(this, (load("pulumi-idrac/runtime") as { providerFor: ProviderFor }).providerFor(type));
    },
  };
  return provider as unknown as dynamic.ResourceProvider;
}

/** One object a type, since Pulumi serialises each object once. */
export const SHIMS: Readonly<Record<ResourceType, dynamic.ResourceProvider>> = {
  ServerConfiguration: shim("ServerConfiguration"),
  ShareImport: shim("ShareImport"),
  ProfileExport: shim("ProfileExport"),
  CustomDefaults: shim("CustomDefaults"),
};
