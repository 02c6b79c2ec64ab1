import type * as pulumi from "@pulumi/pulumi";
import type { CustomDefaultsArgs } from "./args";
import { withLoneStep } from "./program/lone-step";
import { prepare } from "./program/prepare";
import { identityOf, plannedPropertiesOf, registration } from "./program/registration";
import { DynamicResource } from "./sdk/dynamic-resource";

/**
 * The profile that an iDRAC returns to when someone resets it to its custom defaults. It is stored only when it
 * differs, and read back to verify it and to find drift. This resource never resets the iDRAC, and deleting it leaves
 * the profile there.
 */
export class CustomDefaults extends DynamicResource {
  /** `converged`, once the iDRAC has shown the profile. */
  declare readonly status: pulumi.Output<"converged">;

  constructor(name: string, args: CustomDefaultsArgs, opts: pulumi.CustomResourceOptions = {}) {
    const [identity, step] = withLoneStep(identityOf("CustomDefaults", name, opts));
    super(...registration(identity, plannedPropertiesOf(prepare({ ...identity, args }, step), ["status"])));
  }
}
