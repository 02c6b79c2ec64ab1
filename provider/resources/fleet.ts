import * as pulumi from "@pulumi/pulumi";
import type { FleetArgs, FleetDefaults, ServerConfigurationArgs } from "./args";
import { fleetPlaces } from "./program/fleet-places";
import { refusalOf } from "./program/registration";
import { layered, resolveArguments } from "./program/resolve";
import { Muster, predecessors } from "./program/rollout";
import { fleetShapeSchema, parseArguments } from "./schemas";
import { ServerConfiguration } from "./server-configuration";

/** Many servers from one base, with a few values each, imported in a safe order. */
export class Fleet extends pulumi.ComponentResource {
  /** By the names in `servers`. Each is an ordinary resource, named `<fleet>-<server>`. */
  readonly servers: Readonly<Record<string, ServerConfiguration>>;

  constructor(name: string, args: FleetArgs, opts: pulumi.ComponentResourceOptions = {}) {
    const shape = parseArguments(fleetShapeSchema, args);
    if ("problems" in shape) throw new Error(refusalOf(name, undefined, shape.problems));
    super("idrac:index:Fleet", name, {}, opts);

    const { servers, canary = 0, maxUnavailable, ...base } = args;
    const active = Object.entries(servers).filter(([, { skip }]) => !skip);
    const width = maxUnavailable ?? (active.some(([, entry]) => mayRestart(base, entry)) ? 1 : Infinity);
    const muster = new Muster(
      name,
      active.map(([key]) => `${name}-${key}`),
      canary,
    );
    const resolvedBase = resolveArguments(base);
    const order: ServerConfiguration[] = [];

    const members = Object.entries(servers).map(([key, { skip = false, hooks, ...overrides }]) => {
      fleetPlaces.set(overrides, {
        after: skip ? [] : predecessors(order.length, canary, width).flatMap((position) => order[position] ?? []),
        membership: muster.membershipOf(`${name}-${key}`, skip),
        resolved: Promise.all([resolvedBase, resolveArguments(overrides)]).then((layers) => layered(...layers)),
      });
      const options = { parent: this, hooks: skip ? undefined : hooks };
      const server = new ServerConfiguration(`${name}-${key}`, overrides as ServerConfigurationArgs, options);
      if (!skip) order.push(server);
      return [key, server] as const;
    });
    this.servers = Object.fromEntries(members);
    this.registerOutputs({});
  }
}

/** An Output counts as a yes: the graph is built before its value is known. */
function mayRestart(base: FleetDefaults, entry: FleetDefaults): boolean {
  const shutdownType = entry.shutdownType ?? base.shutdownType;
  if (shutdownType === "NoReboot") return false;
  return shutdownType !== undefined || (entry.hostPowerState ?? base.hostPowerState ?? "On") !== "On";
}
