import { setTimeout as sleep } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { messageOf } from "../../redfish/errors";
import { at } from "../../redfish/json";
import { setStackKnownToTraces } from "../../redfish/trace";
import { StackCertificates } from "../../server/certificate-trust";
import { type Permit, type Removed, stagedIn } from "../../server/permit";
import { type ResourceType, SCHEMAS } from "../../spec/schemas";
import { MissingInternalError } from "../sdk/missing";
import { aliasesOf, awaitable, readStack, type StoredResource } from "../sdk/program";
import {
  hideStoredSecrets,
  nameIn,
  recordIn,
  restoresOnDelete,
  shareCertificates,
  storedTaskOf,
  typeToken,
  versionProblem,
} from "../state";
import type { Outputs } from "../state";
import { type Prior, priorOf, SUPPORTING_TYPES } from "./prior";

export interface Identity {
  readonly type: ResourceType;
  readonly name: string;
  readonly opts: pulumi.CustomResourceOptions;
}

export interface Undeclared extends Removed {
  readonly urn: string;
  /** An earlier run may have left its host drained or down. */
  readonly isUnavailable: boolean;
}

type StagedJobs = ReadonlyMap<string, Permit["staged"]>;
type Resources = ReadonlyMap<string, StoredResource>;

/**
 * The stack's state as this run found it. A true plan needs it: only the state knows which secrets and erasures were
 * sent, which staged job is ours, and whether the fallback host may still be used. The engine hands state to
 * providers alone, so the program asks for it with the engine's built-in function, once.
 */
export class PriorState {
  /** Those of the state, once it is loaded. Each visit adds what its resource declares. */
  readonly certificates = new StackCertificates();
  #resources: Promise<Resources | undefined> | undefined;
  #stagedJobs: Promise<StagedJobs> | undefined;
  #undeclared: readonly Undeclared[] | undefined;
  readonly #declared = new Set<string>();

  /**
   * Undefined if it cannot be read. Asking adds a default provider to the stack, so every run asks, needed or not:
   * `up --plan` allows no surprise.
   */
  load(): Promise<Resources | undefined> {
    return (this.#resources ??= readResources(this.certificates));
  }

  /** Notes that the program has this resource, long before its arguments may be known. Resolves to its URN. */
  async declare(identity: Identity): Promise<string> {
    const urn = await urnOf(identity);
    this.#declared.add(urn);
    return urn;
  }

  /**
   * The engine resolves aliases only after the plan is made. The one resource of this type and host is the best guess, if
   * an alias has its name. The provider finds out whether it was right.
   */
  async find(identity: Identity, host: unknown): Promise<Prior> {
    const [resources, urn] = await Promise.all([this.load(), urnOf(identity)]);
    const names = resources?.has(urn) === false ? await earlierNames(identity) : [];
    const candidates = [...(names.length > 0 ? (resources ?? []) : [])]
      .filter(
        ([, { type, outputs }]) => type === typeToken(identity.type) && at(outputs, "connection", "host") === host,
      )
      .map(([each]) => each);
    const aliased = candidates.filter((each) => names.includes(nameIn(each)));
    for (const each of aliased) this.#declared.add(each);
    return priorOf(resources, (candidates.length === 1 && aliased[0]) || urn);
  }

  /** By service tag, the record of each stored resource that has a job staged. */
  stagedJobs(): Promise<StagedJobs> {
    return (this.#stagedJobs ??= this.load().then((resources) => {
      const all = [...(resources?.values() ?? [])].map(({ outputs }) => outputs as Outputs);
      const open = all.filter((each) => typeof each?.memory === "string" && each.status !== "converged");
      const records = open.flatMap((each) => (versionProblem(each) ? [] : recordIn(each)));
      return new Map(records.filter(stagedIn).map((record) => [record.serviceTag, stagedIn(record)]));
    }));
  }

  /** The stored `ServerConfiguration`s that the program has not declared so far. */
  async undeclared(): Promise<readonly Undeclared[]> {
    const resources = await this.load();
    this.#undeclared ??= [...(resources ?? [])].flatMap(([urn, { type, outputs }]) => {
      const stored = outputs as Outputs;
      if (this.#declared.has(urn) || type !== typeToken("ServerConfiguration") || versionProblem(stored)) return [];
      const { key, isDown, hooks } = priorOf(resources, urn);
      const isUnavailable = isDown || hooks.areOwed;
      return { urn, key, ...storedTaskOf(stored), isRestored: restoresOnDelete(stored), isUnavailable };
    });
    return (this.#undeclared = this.#undeclared.filter(({ urn }) => !this.#declared.has(urn)));
  }
}

/** Empty if its parent failed, which the engine reports. */
export function urnOf({ type, name, opts }: Identity): Promise<string> {
  return awaitable(pulumi.createUrn(name, typeToken(type), opts.parent))
    .promise()
    .catch(() => "");
}

/** The names that its aliases give it. A child's name follows its parent's, if it starts with that. */
async function earlierNames({ name, opts: { aliases = [], parent } }: Identity): Promise<string[]> {
  const given = await awaitable(pulumi.output([parent?.urn, parent ? aliasesOf(parent) : [], aliases])).promise();
  const [parentUrn = "", ofParent = [], own = []] = given as [string?, string[]?, (string | { name?: string })[]?];
  const names = [name, ...own.map((alias) => (typeof alias === "string" ? nameIn(alias) : (alias.name ?? name)))];
  const moved = ofParent.flatMap((urn) => names.map((each) => each.replace(nameIn(parentUrn), () => nameIn(urn))));
  return own.length + ofParent.length === 0 ? [] : [...names, ...moved];
}

/**
 * The engine writes the state while we read it, and the file backend fails a read that meets a write. Its error does
 * not say so, and a remote backend has passing faults too, so every failed read is tried again after these pauses.
 */
const PAUSES_IN_MILLISECONDS = [50, 200, 750, 2000];

async function readOwnStack(pauses: readonly number[]): Promise<Resources> {
  const types = [...Object.keys(SCHEMAS).map(typeToken), ...SUPPORTING_TYPES];
  const stack = pulumi.getStack();
  // Self-managed backends in the legacy layout know no organisation or project.
  const fullName = `${pulumi.getOrganization()}/${pulumi.getProject()}/${stack}`;
  try {
    return await readStack(fullName, types).catch(() => readStack(stack, types));
  } catch (error) {
    if (error instanceof MissingInternalError || pauses.length === 0) throw error;
    await sleep(pauses[0]);
    return readOwnStack(pauses.slice(1));
  }
}

async function readResources(certificates: StackCertificates): Promise<Resources | undefined> {
  const release = pulumi.runtime.rpcKeepAlive();
  try {
    const resources = await readOwnStack(PAUSES_IN_MILLISECONDS);
    for (const { outputs } of resources.values()) {
      hideStoredSecrets(outputs);
      shareCertificates(outputs, certificates);
    }
    setStackKnownToTraces(true);
    return resources;
  } catch (error) {
    if (error instanceof MissingInternalError) throw error;
    setStackKnownToTraces(false);
    await pulumi.log.warn(
      `pulumi-idrac could not read this stack's state (${messageOf(error)}), so it plans each server as new. ` +
        "The plan may list secrets and actions that up will not send again. No data is destroyed in this run.",
    );
    return undefined;
  } finally {
    release();
  }
}
