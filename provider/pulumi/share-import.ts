import type * as pulumi from "@pulumi/pulumi";
import type { ShareImportArgs } from "./args";
import { withLoneStep } from "./program/lone-step";
import { prepare } from "./program/prepare";
import { identityOf, IMPORT_OUTPUTS, plannedPropertiesOf, registration } from "./program/registration";
import { DynamicResource } from "./sdk/dynamic-resource";

/** Imports a profile that lies on a network share: the only route for `RepositoryUpdate`. */
export class ShareImport extends DynamicResource {
  declare readonly serviceTag: pulumi.Output<string>;
  declare readonly model: pulumi.Output<string>;
  /** Of the iDRAC, after the last import. */
  declare readonly firmwareVersion: pulumi.Output<string>;
  /** Of the iDRAC, before the last import. */
  declare readonly previousFirmwareVersion: pulumi.Output<string>;
  declare readonly status: pulumi.Output<"converged" | "staged" | "deferred" | "incomplete">;
  /** The last import's job, or `""` when none was needed. */
  declare readonly jobId: pulumi.Output<string>;

  constructor(name: string, args: ShareImportArgs, opts: pulumi.CustomResourceOptions = {}) {
    const [identity, step] = withLoneStep(identityOf("ShareImport", name, opts));
    const prepared = prepare({ ...identity, args, resource: () => this }, step);
    super(...registration(identity, plannedPropertiesOf(prepared, [...IMPORT_OUTPUTS, "previousFirmwareVersion"])));
  }
}
