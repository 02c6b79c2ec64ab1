import * as pulumi from "@pulumi/pulumi";
import type { ServerConfigurationArgs } from "./args";
import { CANARY_OUTPUT, fleetPlaces } from "./program/fleet-member";
import { withLoneStep } from "./program/lone-step";
import { prepare } from "./program/prepare";
import { identityOf, IMPORT_OUTPUTS, placeholdersFor, plannedPropertiesOf, registration } from "./program/registration";
import { DynamicResource } from "./sdk/dynamic-resource";
import { childrenTakeLateInputs } from "./sdk/program";
import { argumentsOf } from "./state";

/**
 * - `converged`: the server has everything that is declared.
 * - `staged`: a `NoReboot` change waits for the host's next restart.
 * - `deferred`: changes wait for the `restartWindow`, or for a canary of the fleet.
 * - `incomplete`: the server differs, and `up` will not or may not repair that. The run prints the reason.
 * - `skipped`: a fleet entry with `skip: true`.
 */
export type ConfigurationStatus = "converged" | "staged" | "deferred" | "incomplete" | "skipped";

/** Keeps the declared attributes of one server at their declared values. */
export class ServerConfiguration extends DynamicResource {
  declare readonly serviceTag: pulumi.Output<string>;
  /** Such as `PowerEdge R660`. */
  declare readonly model: pulumi.Output<string>;
  /** Of the iDRAC. */
  declare readonly firmwareVersion: pulumi.Output<string>;
  /** The installed version for each key of `firmware`. Devices with unlike versions give them all, joined by `, `. */
  declare readonly firmwareVersions: pulumi.Output<Record<string, string>>;
  declare readonly status: pulumi.Output<ConfigurationStatus>;
  /** The last import's job, or `""` when none was needed. */
  declare readonly jobId: pulumi.Output<string>;

  constructor(name: string, args: ServerConfigurationArgs, opts: pulumi.CustomResourceOptions = {}) {
    const [given, place] = [identityOf("ServerConfiguration", name, opts), fleetPlaces.get(args)];
    const [identity, step] = place ? [given, place.step] : withLoneStep(given);
    const prepared = prepare({ ...identity, args, place, resource: () => this }, step);
    // The fleet's order is not in `identity`, so that it does not hold back the survey.
    const additionalSecretOutputs = place?.membership.isCanary ? [CANARY_OUTPUT] : [];
    const ordered = place ? { ...opts, dependsOn: place.stoppedBy, additionalSecretOutputs } : identity.opts;
    const outputs = [...IMPORT_OUTPUTS, "firmwareVersions", ...additionalSecretOutputs];
    const properties = plannedPropertiesOf(prepared, outputs);
    // Outputs for the inputs, which nobody reads, would be nearly a third of what a large fleet keeps in memory.
    const early = place && childrenTakeLateInputs(opts.parent) ? placeholdersFor(outputs) : properties;
    super(...registration({ ...identity, opts: ordered }, properties, early));
    Object.assign(early, properties);
    defaultVersions(
      this,
      prepared.then(({ inputs }) => inputs !== undefined && !argumentsOf(inputs).options.firmware),
    );
  }
}

/**
 * The state of an earlier release lacks `firmwareVersions`, which the SDK then leaves unknown in a preview. The Output
 * is made on demand, since one that nobody reads would leave a failed step's error unhandled.
 */
function defaultVersions(server: ServerConfiguration, declaresNone: Promise<boolean>): void {
  const stored: pulumi.Output<Record<string, string> | undefined> = server.firmwareVersions;
  const choose = ([, isNone]: [string, boolean]): pulumi.Input<Record<string, string>> =>
    isNone ? {} : stored.apply((versions) => versions ?? {});
  let output: unknown;
  const get = (): unknown => (output ??= pulumi.all([server.urn, declaresNone]).apply(choose));
  Object.defineProperty(server, "firmwareVersions", { get, enumerable: true });
}
