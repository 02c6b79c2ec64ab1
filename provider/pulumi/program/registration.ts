import * as pulumi from "@pulumi/pulumi";
import type { Ending } from "../../fleet/rollout";
import { bulleted } from "../../plan/describe";
import { printable } from "../../plan/redaction";
import { hiddenInTraces } from "../../redfish/trace";
import type { Planned } from "../../report/planned";
import type { ResourceType } from "../../spec/schemas";
import { asJson } from "../../spec/tree";
import { awaitable, childrenOf, parentOf, unknownOutput } from "../sdk/program";
import { shimOf } from "../shim";
import { INPUT_KEYS, SECRET_INPUTS, SECRET_OUTPUTS, STATE_VERSION, typeToken } from "../state";
import type { Handover, Inputs, Pending } from "../state";
import type { Identity } from "./prior-state";
import { dependingOn, type Resolved } from "./resolve";

/** What a resource tells the engine, once the program has looked at its server. */
export interface Prepared {
  readonly resolved?: Resolved;
  /** Undefined when the arguments are unknown or refused. */
  readonly inputs?: Inputs;
  readonly planned?: Planned;
  readonly handover?: Handover;
  readonly pending: Pending;
}

/** Refusals travel to the provider as data: an error thrown from a resource's own input would hang the run. */
export function refusalOf(name: string, host: string | undefined, problems: readonly string[]): string {
  return printable(bulleted(`"${name}"${host ? ` (${host})` : ""} is blocked, and nothing was changed:`, problems));
}

/** By `__generation`, the program tells a step of this run from a resource that the engine left alone. */
export const IMPORT_OUTPUTS = ["serviceTag", "model", "firmwareVersion", "status", "jobId", "__generation"];

/** Undefined if it is unknown, or if the step failed. */
export function outputOf(resource: pulumi.CustomResource, name: string): Promise<unknown> {
  return awaitable(Reflect.get(resource, name) as pulumi.Output<unknown>)
    .promise()
    .catch(() => undefined);
}

/** A new resource outside `--target` gets no outputs, like one that failed. But those of a failure are unknown. */
export async function isUncreated(resource: pulumi.CustomResource): Promise<boolean> {
  const isKnown = await awaitable(Reflect.get(resource, "status") as pulumi.Output<unknown>).isKnown.catch(() => false);
  return isKnown && (await outputOf(resource, "status")) === undefined;
}

/** How a resource's step ended, by the outputs that the engine returned for it. A failed step may return none. */
export async function endingOf(resource: pulumi.CustomResource, storedGeneration: () => number): Promise<Ending> {
  const [status, generation] = await Promise.all([outputOf(resource, "status"), outputOf(resource, "__generation")]);
  if (typeof status !== "string" || typeof generation !== "number") return "failed";
  if (generation <= storedGeneration()) return "untouched";
  return status === "failed" || status === "deferred" ? status : "done";
}

/** The properties that make a resource have these outputs. */
export function placeholdersFor(outputs: readonly string[]): pulumi.Inputs {
  return Object.fromEntries(outputs.map((name) => [name, undefined]));
}

/** The properties for a dynamic resource's constructor. `outputs` names those that the provider adds. */
export function propertiesOf(prepared: Promise<Prepared>, outputs: readonly string[]): pulumi.Inputs {
  const input = (key: (typeof INPUT_KEYS)[number]): pulumi.Input<unknown> =>
    prepared.then(({ resolved, inputs }) => {
      const given = inputs?.[key];
      const value = resolved && key === "settings" ? dependingOn(resolved, given) : unknownUnless(resolved, given);
      // Only now, since an Output that waits is large.
      return SECRET_INPUTS.includes(key) ? pulumi.secret(value) : value;
    });
  return {
    ...placeholdersFor(outputs),
    ...Object.fromEntries(INPUT_KEYS.map((key) => [key, input(key)])),
    // Arguments that turn out unchanged keep their stored format, which a saved plan must allow.
    stateVersion: prepared.then(({ resolved }) => unknownUnless(resolved, STATE_VERSION)),
    __pending: prepared.then(({ pending }) => asJson({ ...pending, hiddenInTraces: hiddenInTraces() })),
  };
}

/** It depends on nothing: a saved plan fixes each input's dependencies, so they must not vary with what is known. */
function unknownUnless(resolved: Resolved | undefined, value: unknown): unknown {
  return resolved?.isKnown === false ? unknownOutput() : value;
}

/** The same for a resource that imports, with its plan. */
export function plannedPropertiesOf(prepared: Promise<Prepared>, outputs: readonly string[]): pulumi.Inputs {
  return {
    ...propertiesOf(prepared, outputs),
    // Unknown while the arguments are, so that a saved plan leaves it open.
    planned: prepared.then(({ resolved, planned }) => unknownUnless(resolved, planned && asJson(planned))),
    __handover: prepared.then(({ handover }) =>
      Object.values(handover ?? {}).some(Boolean) ? pulumi.secret(asJson(handover)) : undefined,
    ),
  };
}

/**
 * The arguments for the constructor of `DynamicResource`.
 *
 * @param early What the constructor gets, where the caller adds `properties` to it afterwards.
 */
export function registration(
  { type, name, opts }: Identity,
  properties: pulumi.Inputs,
  early = properties,
): Registration {
  const withSecrets = {
    ...opts,
    additionalSecretOutputs: [...(opts.additionalSecretOutputs ?? []), ...SECRET_OUTPUTS],
  };
  properties.__provider = shimOf(type);
  return [typeToken(type), name, early, withSecrets];
}

type Registration = [token: string, name: string, pulumi.Inputs, pulumi.ResourceOptions];

/** Pulumi's own options that would not do here what they promise. */
const REFUSED_OPTIONS: readonly { isGiven: (opts: pulumi.CustomResourceOptions) => boolean; reason: string }[] = [
  {
    isGiven: (opts) => opts.import !== undefined || opts.id !== undefined,
    reason:
      "import option cannot work for a dynamic provider, and is not needed: creating the resource against a server " +
      'that already matches changes nothing. Remove the option. "pulumi-idrac adopt" writes a program that matches a server.',
  },
  {
    isGiven: ({ ignoreChanges = [] }) => ignoreChanges.length > 0,
    reason:
      "ignoreChanges option would not hold a change back, since the plan is made before the engine applies it. " +
      "Remove the option. To leave attributes alone, list them in the ignore argument of a ServerConfiguration.",
  },
];

/** Throws for an option that cannot work. */
export function identityOf(type: ResourceType, name: string, opts: pulumi.CustomResourceOptions): Identity {
  const refused = REFUSED_OPTIONS.find(({ isGiven }) => isGiven(opts));
  if (refused !== undefined) throw new Error(`${type} "${name}": Pulumi's ${refused.reason}`);
  return { type, name, opts };
}

export function timeoutWarnings({ customTimeouts = {} }: pulumi.ResourceOptions): string[] {
  if (!Object.values(customTimeouts).some(Boolean)) return [];
  return [
    "The customTimeouts option has no effect, since Pulumi gives it to no dynamic provider. Set jobTimeout instead.",
  ];
}

/** Returns once the resources in `dependsOn` are done, since they may be what brings the server into reach. */
export async function awaitDependencies({ dependsOn = [], parent }: pulumi.CustomResourceOptions): Promise<void> {
  const done = (output: pulumi.Output<unknown>): Promise<unknown> => awaitable(output).promise();
  const given = [await done(pulumi.output(dependsOn))].flat().filter((each) => pulumi.Resource.isInstance(each));
  // A component is done when its children are. Our own ancestors never would be.
  const ancestors = new Set<unknown>();
  for (let each = parent; each !== undefined; each = parentOf(each)) ancestors.add(each);
  const awaitTree = async (resource: pulumi.Resource): Promise<void> => {
    await done(resource.urn);
    if (ancestors.has(resource) || !pulumi.ComponentResource.isInstance(resource)) return;
    await Promise.all(childrenOf(resource).map(awaitTree));
  };
  await Promise.all([...given, ...(parent ? [parent] : [])].map(awaitTree));
}
