import { AsyncResource } from "node:async_hooks";
import * as pulumi from "@pulumi/pulumi";

export const RECEIPT_TYPE = "idrac:index:HookReceipt";

/**
 * Remembers the last generation of a fleet's server whose after hooks ran to the end. The server's own state cannot:
 * the engine stores it before it knows, and whatever they do. It has its server's name and parent.
 */
export class HookReceipt extends pulumi.ComponentResource {
  constructor(name: string, parent: pulumi.Resource) {
    super(RECEIPT_TYPE, name, {}, { parent });
  }

  /** The last of the after hooks. Bound, since an inline program's hooks run where the SDK knows of no engine. */
  readonly sign: pulumi.ResourceHookFunction = AsyncResource.bind(({ newInputs }: pulumi.ResourceHookArgs) => {
    super.registerOutputs({ generation: newInputs?.__generation as unknown });
  });

  /** The SDK would call this at once. Until `sign` does, the engine keeps the earlier outputs. */
  protected override registerOutputs(): void {
    return;
  }
}
