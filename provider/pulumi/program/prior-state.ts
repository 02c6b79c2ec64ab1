import * as pulumi from "@pulumi/pulumi";
import { messageOf } from "../../redfish/errors";
import { at } from "../../redfish/json";
import type { Permit } from "../../server/permit";
import { RESOURCE_TYPES, type ResourceType } from "../../spec/schemas";
import { MissingInternalError } from "../sdk/missing";
import { awaitable, hasAliases, readStack, type StoredResource } from "../sdk/program";
import { hideStoredSecrets, type Outputs, recordIn, typeToken, versionProblem } from "../state";
import { type Prior, priorOf, SUPPORTING_TYPES } from "./prior";

export interface Identity {
  readonly type: ResourceType;
  readonly name: string;
  readonly opts: pulumi.CustomResourceOptions;
}

type StagedJobs = ReadonlyMap<string, Permit["staged"]>;
type Resources = ReadonlyMap<string, StoredResource>;

/**
 * The stack's state as this run found it. A true plan needs it: only the state knows which secrets and erasures were
 * sent, which staged job is ours, and whether the fallback host may still be used. The engine hands state to
 * providers alone, so the program asks for it with the engine's built-in function, once.
 */
export class PriorState {
  #resources: Promise<Resources | undefined> | undefined;
  #stagedJobs: Promise<StagedJobs> | undefined;
  #undeclared: readonly string[] | undefined;
  readonly #declared = new Set<string>();

  /**
   * Undefined if it cannot be read. Asking adds a default provider to the stack, so every run asks, needed or not:
   * `up --plan` allows no surprise.
   */
  load(): Promise<Resources | undefined> {
    return (this.#resources ??= readResources());
  }

  /** Notes that the program has this resource, long before its arguments may be known. Resolves to its URN. */
  async declare(identity: Identity): Promise<string> {
    const urn = await urnOf(identity);
    this.#declared.add(urn);
    return urn;
  }

  /** Also notes that the program has the stored resource, which an alias can give another URN. */
  async find(identity: Identity, host: unknown): Promise<Prior> {
    const [resources, urn] = await Promise.all([this.load(), urnOf(identity)]);
    const { aliases = [], parent } = identity.opts;
    const mayHaveMoved = resources?.has(urn) === false && (aliases.length > 0 || (parent && hasAliases(parent)));
    const storedUrn = (mayHaveMoved && earlierUrn(resources, identity.type, host)) || urn;
    this.#declared.add(storedUrn);
    return priorOf(resources, storedUrn);
  }

  /** By service tag, the record of each stored resource that has a job staged. */
  stagedJobs(): Promise<StagedJobs> {
    return (this.#stagedJobs ??= this.load().then((resources) => {
      const records = [...(resources?.values() ?? [])]
        .map(({ outputs }) => outputs as Outputs)
        .filter(
          (stored) => stored?.status !== "converged" && typeof stored?.memory === "string" && !versionProblem(stored),
        )
        .map(recordIn);
      const staged = records.filter(({ parked }) => parked !== undefined);
      return new Map(staged.map(({ serviceTag, parked, history }) => [serviceTag, { parked, history }]));
    }));
  }

  /** The stored `ServerConfiguration`s that the program has not declared so far. */
  async undeclared(): Promise<{ urn: string; stored: Outputs }[]> {
    const resources = await this.load();
    const isOpen = ({ type, outputs }: StoredResource): boolean =>
      type === typeToken("ServerConfiguration") && versionProblem(outputs as Outputs) === undefined;
    this.#undeclared ??= [...(resources ?? [])].flatMap(([urn, resource]) => (isOpen(resource) ? urn : []));
    this.#undeclared = this.#undeclared.filter((urn) => !this.#declared.has(urn));
    return this.#undeclared.map((urn) => ({ urn, stored: resources?.get(urn)?.outputs as Outputs }));
  }

  async priorOf(urn: string): Promise<Prior> {
    return priorOf(await this.load(), urn);
  }
}

/** Empty if its parent failed, which the engine reports. */
export function urnOf({ type, name, opts }: Identity): Promise<string> {
  return awaitable(pulumi.createUrn(name, typeToken(type), opts.parent))
    .promise()
    .catch(() => "");
}

/**
 * The engine resolves aliases only after the plan is made. The one resource of this type and host is the best guess,
 * and the provider finds out whether it was right.
 */
function earlierUrn(resources: Resources, type: ResourceType, host: unknown): string | undefined {
  const candidates = [...resources].filter(
    ([, stored]) => stored.type === typeToken(type) && at(stored.outputs, "connection", "host") === host,
  );
  return candidates.length === 1 ? candidates[0]?.[0] : undefined;
}

async function readResources(): Promise<Resources | undefined> {
  const types = [...RESOURCE_TYPES.map(typeToken), ...SUPPORTING_TYPES];
  const stack = pulumi.getStack();
  const release = pulumi.runtime.rpcKeepAlive();
  try {
    // Self-managed backends in the legacy layout know no organisation or project.
    const fullName = `${pulumi.getOrganization()}/${pulumi.getProject()}/${stack}`;
    const resources = await readStack(fullName, types).catch(() => readStack(stack, types));
    for (const { outputs } of resources.values()) hideStoredSecrets(outputs);
    return resources;
  } catch (error) {
    if (error instanceof MissingInternalError) throw error;
    await pulumi.log.warn(
      `pulumi-idrac could not read this stack's state (${messageOf(error)}), so it plans each server as new. ` +
        "The plan may list secrets and actions that up will not send again. No data is destroyed in this run.",
    );
    return undefined;
  } finally {
    release();
  }
}
