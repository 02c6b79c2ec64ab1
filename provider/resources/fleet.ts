import * as pulumi from "@pulumi/pulumi";
import { findingsOf } from "../converge/findings";
import { printable } from "../plan/redaction";
import type { FleetArgs, FleetDefaults, ServerConfigurationArgs } from "./args";
import { fleetPlaces } from "./program/fleet-places";
import { HookReceipt } from "./program/hook-receipt";
import { hasImportHooks, hookProblems, hooksUnless } from "./program/hooks";
import { refusalOf } from "./program/registration";
import { layered, resolveArguments } from "./program/resolve";
import { FleetReview, predecessors } from "./program/rollout";
import { currentRun } from "./program/run";
import { fleetShapeSchema, parseArguments } from "./schemas";
import { ServerConfiguration } from "./server-configuration";

/** Many servers from one base, with a few values each, imported in a safe order. */
export class Fleet extends pulumi.ComponentResource {
  /** By the names in `servers`. Each is an ordinary resource, named `<fleet>-<server>`. */
  readonly servers: Readonly<Record<string, ServerConfiguration>>;

  constructor(name: string, args: FleetArgs, opts: pulumi.ComponentResourceOptions = {}) {
    const problems = shapeProblems(args);
    if (problems.length > 0) refuseShape(name, problems);
    super("idrac:index:Fleet", name, {}, opts);

    const { servers, canary = 0, maxUnavailable, ...base } = args;
    const active = Object.entries(servers).filter(([, { skip }]) => !skip);
    const width = maxUnavailable ?? (active.some(([, entry]) => mayRestart(base, entry)) ? 1 : Infinity);
    const review = new FleetReview(
      name,
      active.map(([key]) => `${name}-${key}`),
      canary,
    );
    const resolvedBase = resolveArguments(base);
    const order: ServerConfiguration[] = [];

    const members = Object.entries(servers).map(([key, { skip = false, hooks, ...overrides }]) => {
      const member = `${name}-${key}`;
      const receipt = hasImportHooks(hooks) ? new HookReceipt(member, this) : undefined;
      fleetPlaces.set(overrides, {
        after: skip ? [] : predecessors(order.length, canary, width).flatMap((position) => order[position] ?? []),
        membership: review.membershipOf(member, { skip, hasHooks: receipt !== undefined }),
        resolved: Promise.all([resolvedBase, resolveArguments(overrides)]).then((layers) => layered(...layers)),
      });
      const isSkipped = (): boolean => review.skipsHooks(member);
      const guarded = receipt && !skip ? hooksUnless(isSkipped, member, hooks, receipt) : hooks;
      const options = { parent: this, hooks: skip ? undefined : guarded };
      const declare = (): ServerConfiguration =>
        new ServerConfiguration(member, overrides as ServerConfigurationArgs, options);
      const server = order.length === 0 ? declare() : withoutStackTraces(declare);
      if (!skip) order.push(server);
      return [key, server] as const;
    });
    this.servers = Object.fromEntries(members);
    this.registerOutputs({});
  }
}

/**
 * The SDK takes several stack traces for each property, to debug leaked promises: most of what declaring a resource
 * costs. It lifts the limit itself for the source position that it stores.
 */
function withoutStackTraces<Result>(work: () => Result): Result {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 0;
  try {
    return work();
  } finally {
    Error.stackTraceLimit = limit;
  }
}

function shapeProblems(args: FleetArgs): readonly string[] {
  const shape = parseArguments(fleetShapeSchema, args);
  if ("problems" in shape) return shape.problems;
  return Object.entries(args.servers).flatMap(([key, { hooks }]) => hookProblems(`servers.${key}.hooks`, hooks));
}

/** Without a graph there is no resource to carry the refusal to the engine, so it ends the program. */
function refuseShape(name: string, problems: readonly string[]): never {
  const { report } = currentRun();
  void report.add(name, "Fleet").finish({ findings: findingsOf("", "refused", { problems: problems.map(printable) }) });
  report.write();
  throw new pulumi.RunError(refusalOf(name, undefined, problems));
}

/** An Output counts as a yes: the graph is built before its value is known. */
function mayRestart(base: FleetDefaults, entry: FleetDefaults): boolean {
  const shutdownType = entry.shutdownType ?? base.shutdownType;
  if (shutdownType === "NoReboot") return false;
  return shutdownType !== undefined || (entry.hostPowerState ?? base.hostPowerState ?? "On") !== "On";
}
