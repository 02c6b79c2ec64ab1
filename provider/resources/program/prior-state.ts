import * as pulumi from "@pulumi/pulumi";
import { messageOf } from "../../redfish/errors";
import { at } from "../../redfish/json";
import { type Outputs, type ResourceType, typeToken } from "../state";
import { isTree, type Tree } from "../tree";
import { RECEIPT_TYPE } from "./hook-receipt";
import { awaitable } from "./resolve";

export interface Identity {
  readonly type: ResourceType;
  readonly name: string;
  readonly opts: pulumi.CustomResourceOptions;
}

/**
 * The stack's state as this run found it. A true plan needs it: only the state knows which secrets and erasures were
 * sent, which parked job is ours, and whether the fallback host may still be dialled. The engine hands state to
 * providers alone, so the program asks for it with the engine's built-in function, once.
 */
export class PriorState {
  #resources: Promise<Tree> | undefined;
  readonly #declared = new Set<string>();

  /** Asking adds a default provider to the stack, so every run asks, needed or not: `up --plan` allows no surprise. */
  load(): Promise<Tree> {
    return (this.#resources ??= readResources());
  }

  /** Undefined for a resource that is new. */
  async outputsOf(identity: Identity, host: string): Promise<Outputs | undefined> {
    const urn = await this.#storedUrn(identity, host);
    this.#declared.add(urn);
    return at(await this.load(), urn, "outputs") as Outputs | undefined;
  }

  /** The generation in the resource's `HookReceipt`. */
  async receiptOf(identity: Identity, host: string): Promise<unknown> {
    const urn = (await this.#storedUrn(identity, host)).replace(typeToken(identity.type), RECEIPT_TYPE);
    return at(await this.load(), urn, "outputs", "generation");
  }

  /** Notes that the program has this resource, whether or not its stored outputs are ever asked for. */
  declare(identity: Identity): void {
    urnOf(identity).then(
      (urn) => this.#declared.add(urn),
      // Its parent failed, which the engine reports.
      () => undefined,
    );
  }

  /** The stored `ServerConfiguration`s that the program has not declared so far. */
  async undeclared(): Promise<{ name: string; outputs: Outputs }[]> {
    return Object.entries(await this.load())
      .filter(
        ([urn, resource]) => at(resource, "type") === typeToken("ServerConfiguration") && !this.#declared.has(urn),
      )
      .map(([urn, resource]) => ({
        name: urn.split("::").slice(3).join("::"),
        outputs: at(resource, "outputs") as Outputs,
      }));
  }

  async #storedUrn(identity: Identity, host: string): Promise<string> {
    const [resources, urn] = await Promise.all([this.load(), urnOf(identity)]);
    if (urn in resources || !hasAliases(identity.opts)) return urn;
    return earlierUrn(resources, identity.type, host) ?? urn;
  }
}

function urnOf({ type, name, opts }: Identity): Promise<string> {
  return awaitable(pulumi.createUrn(name, typeToken(type), opts.parent)).promise();
}

function hasAliases({ aliases = [], parent }: pulumi.CustomResourceOptions): boolean {
  const inherited = at(parent, "__aliases");
  return aliases.length > 0 || (Array.isArray(inherited) && inherited.length > 0);
}

/** The engine resolves aliases only after the plan is made. The one resource of this type and host is the best guess. */
function earlierUrn(resources: Tree, type: ResourceType, host: string): string | undefined {
  const candidates = Object.keys(resources).filter(
    (urn) =>
      at(resources, urn, "type") === typeToken(type) && at(resources, urn, "outputs", "connection", "host") === host,
  );
  return candidates.length === 1 ? candidates[0] : undefined;
}

async function readResources(): Promise<Tree> {
  const read = async (stackName: string): Promise<Tree> => {
    const result: unknown = await pulumi.runtime.invoke("pulumi:pulumi:readStackResourceOutputs", { stackName });
    const resources = at(result, "outputs");
    return isTree(resources) ? resources : {};
  };
  const stack = pulumi.getStack();
  try {
    // Self-managed backends in the legacy layout know no organisation or project.
    return await read(`${pulumi.getOrganization()}/${pulumi.getProject()}/${stack}`).catch(() => read(stack));
  } catch (error) {
    await pulumi.log.warn(
      `pulumi-idrac could not read this stack's state (${messageOf(error)}), so it plans each server as new. ` +
        "The plan may list secrets and actions that up will not send again.",
    );
    return {};
  }
}
