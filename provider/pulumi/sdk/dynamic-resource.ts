import * as pulumi from "@pulumi/pulumi";

/**
 * A `pulumi.dynamic.Resource` whose provider is already text. That class's constructor does nothing but serialise the
 * provider, for which it starts V8's debugger: a quarter of a second in each run.
 */
export abstract class DynamicResource extends pulumi.CustomResource {}
Object.setPrototypeOf(DynamicResource.prototype, pulumi.dynamic.Resource.prototype);
