import * as pulumi from "@pulumi/pulumi";
import type { ShareImportArgs } from "./args";
import { prepare } from "./program/prepare";
import { IMPORT_OUTPUTS, plannedPropertiesOf, refuseOptions, withSecretOutputs } from "./program/registration";
import { SHIMS } from "./shim";
import { MODULE } from "./state";

/** Imports a profile that lies on a network share: the only route for `RepositoryUpdate`. */
export class ShareImport extends pulumi.dynamic.Resource {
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
    const identity = { type: "ShareImport", name, opts } as const;
    refuseOptions(identity);
    const prepared = prepare({ ...identity, args, resource: () => this });
    const properties = plannedPropertiesOf(prepared, [...IMPORT_OUTPUTS, "previousFirmwareVersion"]);
    super(SHIMS[identity.type], name, properties, withSecretOutputs(opts), MODULE, identity.type);
  }
}
