import * as pulumi from "@pulumi/pulumi";
import { CanaryGate } from "../fleet/gate";
import { FleetReview } from "../fleet/review";
import { fleetShapeSchema, parseArguments } from "../spec/schemas";
import type { FleetArgs, FleetDefaults, ServerConfigurationArgs } from "./args";
import { currentRun } from "./program/current-run";
import { fileFleets, FleetMember, fleetPlaces } from "./program/fleet-member";
import { hasImportHooks, hookProblems } from "./program/hooks";
import { MemberHooks } from "./program/member-hooks";
import { FLEET_TYPE } from "./program/prior";
import { urnOf } from "./program/prior-state";
import { endProgram } from "./program/refusal";
import { isUncreated, refusalOf, timeoutWarnings } from "./program/registration";
import { layered, type PlainMaps, resolveArguments } from "./program/resolve";
import { dropRoutineDebugLines } from "./sdk/debug-lines";
import { letMocksTakeHooks } from "./sdk/program";
import { ServerConfiguration } from "./server-configuration";
import { typeToken } from "./state";

/** From this many servers, the SDK's debug lines take a noticeable part of a run. */
const LARGE_FLEET = 50;

/** Many servers from one base, with a few values each, imported in a safe order. */
export class Fleet extends pulumi.ComponentResource {
  /** By the names in `servers`. Each is an ordinary resource, named `<fleet>-<server>`. */
  readonly servers: Readonly<Record<string, ServerConfiguration>>;

  constructor(name: string, args: FleetArgs, opts: pulumi.ComponentResourceOptions = {}) {
    const problems = shapeProblems(args);
    if (problems.length > 0) endProgram(name, problems, refusalOf(name, undefined, problems));
    super(FLEET_TYPE, name, {}, opts);

    const run = currentRun();
    if (!run.hasEngine) letMocksTakeHooks();
    const { servers, canary = 0, maxUnavailable, hooksFor: ofFleet = "import", ...base } = args;
    const ofFile = fileFleets.get(args);
    const entries = [...(ofFile?.keys() ?? Object.keys(servers))].map((key) => [key, servers[key] ?? {}] as const);
    if (entries.length >= LARGE_FLEET) dropRoutineDebugLines(typeToken("ServerConfiguration"));
    const active = entries.filter(([, { skip }]) => !skip);
    // Hooks drain a host, and may restart it, whatever the import does.
    const takesHostsDown = active.some(([, entry]) => mayRestart(base, entry) || hasImportHooks(entry.hooks));
    const width = maxUnavailable ?? (takesHostsDown ? 1 : Infinity);
    const order = active.map(([key]) => `${name}-${key}`);
    const shape = { order, canaries: canary, width };
    const review = new FleetReview(name, shape, run);
    const gate = new CanaryGate(
      shape,
      { isPreview: run.isPreview, during: (work) => run.report.during(work) },
      review.holders,
    );
    const urnPrefix = urnOf({ type: "ServerConfiguration", name: `${name}-`, opts: { parent: this } });
    run.fleets.push({ urnPrefix, review });
    for (const warning of timeoutWarnings(opts)) run.warn(`${name}: ${warning}`);
    const resolvedBase = resolveArguments(base);
    const plainMaps: PlainMaps = new Map();
    const byName = new Map<string, ServerConfiguration>();

    const members = entries.map(([key, entry], position) => {
      const { skip = false, hooks, hooksFor = ofFleet, ...overrides } = entry;
      const memberName = `${name}-${key}`;
      const isHooked = run.hasEngine && hasImportHooks(hooks);
      const step = run.steps.add();
      const importHooks = isHooked ? new MemberHooks(memberName, this, skip ? {} : hooks, hooksFor, step) : undefined;
      const membership = new FleetMember(memberName, run, review, gate, skip, importHooks);
      fleetPlaces.set(overrides, {
        stoppedBy: review.rollout
          .then((rollout) => rollout.stoppedBy(memberName))
          .then((names) => names.flatMap((each) => byName.get(each) ?? [])),
        membership,
        step,
        hookProblems: ofFile?.get(key),
        resolved: Promise.all([resolvedBase, resolveArguments(overrides, plainMaps)]).then((layers) =>
          layered(...layers),
        ),
      });
      const options = { parent: this, hooks: skip || !run.hasEngine ? undefined : (importHooks?.wrapped ?? hooks) };
      const declare = (): ServerConfiguration =>
        new ServerConfiguration(memberName, overrides as ServerConfigurationArgs, options);
      const server = position === 0 ? declare() : withoutStackTraces(declare);
      byName.set(memberName, server);
      return { key, server, membership, ended: membership.follow(server) };
    });
    this.servers = Object.fromEntries(members.map(({ key, server }) => [key, server]));

    const hooked = members.filter(({ membership }) => membership.hasHooks);
    const ended = Promise.all(members.map((member) => member.ended));
    void ended.then(async () => {
      const uncreated = await Promise.all(
        [...byName].map(async ([each, server]) => ((await isUncreated(server)) ? each : [])),
      );
      for (const warning of (await review.rollout).describeStopped(uncreated.flat())) run.warn(`${name}: ${warning}`);
    });
    const receipts = Promise.all(hooked.map((member) => member.ended)).then(() =>
      hooked.flatMap(({ membership }) => membership.keptReceipt()),
    );
    this.registerOutputs(receipts.then((kept) => (kept.length === 0 ? {} : { __receipts: Object.fromEntries(kept) })));
  }
}

/**
 * The SDK takes several stack traces for each property, to debug leaked promises: most of what declaring a resource
 * costs. It raises the limit itself for the source position that it stores.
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

/** An Output counts as a yes, because the fleet's order is fixed before its value is known. */
function mayRestart(base: FleetDefaults, entry: FleetDefaults): boolean {
  const shutdownType = entry.shutdownType ?? base.shutdownType;
  if (shutdownType === "NoReboot") return false;
  return shutdownType !== undefined || (entry.hostPowerState ?? base.hostPowerState ?? "On") !== "On";
}
