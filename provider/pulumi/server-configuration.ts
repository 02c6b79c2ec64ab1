import * as pulumi from "@pulumi/pulumi";
import type { ServerConfigurationArgs } from "./args";
import { draftServerConfiguration } from "./program/draft";
import { fleetPlaces } from "./program/fleet-member";
import { prepare } from "./program/prepare";
import { placeholdersFor, plannedPropertiesOf, refuseOptions, withSecretOutputs } from "./program/registration";
import { resolveArguments } from "./program/resolve";
import { childrenTakeLateInputs } from "./sdk/program";
import { SHIMS } from "./shim";
import { MODULE } from "./state";

const OUTPUTS = ["serviceTag", "model", "firmwareVersion", "status", "jobId"];

/**
 * - `converged`: the server has everything that is declared.
 * - `staged`: a `NoReboot` change waits for the host's next restart.
 * - `deferred`: changes wait for the `restartWindow`.
 * - `incomplete`: the server differs, and `up` will not or may not repair that. The run prints the reason.
 * - `skipped`: a fleet entry with `skip: true`.
 */
export type ConfigurationStatus = "converged" | "staged" | "deferred" | "incomplete" | "skipped";

/** Keeps the declared attributes of one server at their declared values. */
export class ServerConfiguration extends pulumi.dynamic.Resource {
  declare readonly serviceTag: pulumi.Output<string>;
  /** Such as `PowerEdge R660`. */
  declare readonly model: pulumi.Output<string>;
  /** Of the iDRAC. */
  declare readonly firmwareVersion: pulumi.Output<string>;
  declare readonly status: pulumi.Output<ConfigurationStatus>;
  /** The last import's job, or `""` when none was needed. */
  declare readonly jobId: pulumi.Output<string>;

  constructor(name: string, args: ServerConfigurationArgs, opts: pulumi.CustomResourceOptions = {}) {
    const identity = { type: "ServerConfiguration", name, opts } as const;
    refuseOptions(identity);
    const { stoppedBy, membership, resolved = resolveArguments(args) } = fleetPlaces.get(args) ?? {};
    const prepared = prepare({ ...identity, args: resolved, drafter: draftServerConfiguration, membership });
    // The fleet's order is not in `identity`, so that it does not hold back the survey.
    const ordered = { ...withSecretOutputs(opts), ...(stoppedBy && { dependsOn: stoppedBy }) };
    // By its generation, a fleet tells a step of this run from a resource that the engine left alone.
    const outputs = membership ? [...OUTPUTS, "__generation"] : OUTPUTS;
    const properties = plannedPropertiesOf(prepared, outputs);
    // Outputs for the inputs, which nobody reads, would be nearly a third of what a large fleet keeps in memory.
    const early = membership && childrenTakeLateInputs(opts.parent) ? placeholdersFor(outputs) : properties;
    super(SHIMS[identity.type], name, early, ordered, MODULE, identity.type);
    Object.assign(early, properties);
  }
}
