import type * as pulumi from "@pulumi/pulumi";
import type { ResourceType } from "../spec/schemas";

/** The contract between a stored shim and `pulumi-idrac/runtime`. States in the wild call it, so it can never change. */
export type ProviderFor = (type: ResourceType) => pulumi.dynamic.ResourceProvider;

/**
 * The input `__provider`. Pulumi stores it twice for each resource, and runs the stored copy for refresh and destroy.
 * So it holds no logic, path or version: `configure`, which Pulumi calls before anything else, takes every method from
 * the package that is installed where Pulumi runs.
 *
 * The text is what the SDK's serialiser wrote for earlier releases. Any other would show in each resource's next diff.
 */
export function shimOf(type: ResourceType): string {
  return `exports.handler = __f0;

var __provider = {configure: __f1};

function __f1() {
  return (function() {
    with({ type: "${type}", this: undefined, arguments: undefined }) {

return function /*configure*/() {
            const load = require("node:module").createRequire(process.cwd() + "/");
            Object.assign(this, load("pulumi-idrac/runtime").providerFor(type));
        };

    }
  }).apply(undefined, undefined).apply(this, arguments);
}

function __f0() {
  return (function() {
    with({ provider: __provider, this: undefined, arguments: undefined }) {

return () => provider;

    }
  }).apply(undefined, undefined).apply(this, arguments);
}
`;
}
