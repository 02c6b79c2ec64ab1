import * as pulumi from "@pulumi/pulumi";
import type { CustomDefaultsArgs } from "./args";
import { prepare } from "./program/prepare";
import { propertiesOf, refuseOptions, withSecretOutputs } from "./program/registration";
import { SHIMS } from "./shim";
import { MODULE } from "./state";

/**
 * The profile that an iDRAC returns to when someone resets it to its custom defaults. It is stored only when it
 * differs, and read back to verify it and to find drift. This resource never resets the iDRAC, and deleting it leaves
 * the profile there.
 */
export class CustomDefaults extends pulumi.dynamic.Resource {
  /** `converged`, once the iDRAC has shown the profile. */
  declare readonly status: pulumi.Output<"converged">;

  constructor(name: string, args: CustomDefaultsArgs, opts: pulumi.CustomResourceOptions = {}) {
    const identity = { type: "CustomDefaults", name, opts } as const;
    refuseOptions(identity);
    const properties = propertiesOf(prepare({ ...identity, args }), ["status"]);
    super(SHIMS[identity.type], name, properties, withSecretOutputs(opts), MODULE, identity.type);
  }
}
