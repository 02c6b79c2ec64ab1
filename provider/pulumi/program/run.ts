import { AsyncResource } from "node:async_hooks";
import * as pulumi from "@pulumi/pulumi";
import { SharedProfiles } from "../../files";
import { Claims } from "../../fleet/claims";
import type { Neighbour } from "../../fleet/removals";
import type { FleetReview } from "../../fleet/review";
import type { Ending } from "../../fleet/rollout";
import { printable } from "../../plan/redaction";
import { LOG_VARIABLE, type RunLog, runLogOf } from "../../report/log";
import { Report } from "../../report/report";
import type { Message } from "../../report/terminal";
import type { Caller } from "../../server/visit";
import { PriorState } from "./prior-state";
import { Steps } from "./steps";

/** In a preview, an iDRAC that only answers with errors is a warning soon, not an hour later. */
const DISCOVERY_SECONDS = 60;

/** A handover stays in memory until the run ends. Beyond this much, the provider exports again. */
const MOST_HANDOVER_CHARACTERS = 32_000_000;

const WAKE = "pulumi-nodejs:dynamic:wake";

/** A whole fleet can wait for the same thing, so only the first few servers are named for each. */
const MOST_SERVERS_FOR_A_WAIT = 3;

function waitPrinter(): NonNullable<Caller["onWait"]> {
  const counts = new Map<string, number>();
  return (host, text) => {
    const count = (counts.get(text) ?? 0) + 1;
    counts.set(text, count);
    if (count <= MOST_SERVERS_FOR_A_WAIT) void pulumi.log.info(`${host}: ${text}`);
    else if (count === MOST_SERVERS_FOR_A_WAIT + 1) void pulumi.log.info(`more servers are ${text}`);
  };
}

interface RunningFleet {
  /** How the URN of each of its servers starts, present or past. */
  readonly urnPrefix: Promise<string>;
  readonly review: FleetReview;
}

/** What the resources of one run of a program share. */
export class Run {
  readonly priorState = new PriorState();
  readonly caller: Caller = {
    refusedLogins: new Set(),
    discoverySeconds: DISCOVERY_SECONDS,
    onWait: waitPrinter(),
    certificates: this.priorState.certificates,
  };
  readonly claims = new Claims();
  /** Every resource that imports, with a way to learn how its step ended. */
  readonly neighbours = new Map<Neighbour, () => Promise<Ending>>();
  readonly isPreview = pulumi.runtime.isDryRun();
  readonly startedAt = Date.now();
  readonly report: Report;
  readonly steps: Steps;
  /** Undefined in a preview, which writes nothing. */
  readonly log: RunLog | undefined;
  readonly fleets: RunningFleet[] = [];
  /** What the engine took for a success. The program ends with these errors. */
  readonly failures: string[] = [];
  /** A server file that has ended the program. The engine still takes the resources that were declared before it. */
  faultyFile: string | undefined;
  readonly profiles = new SharedProfiles();
  #hasWokenProvider = false;
  #handoverCharacters = 0;

  /** @param hasEngine False under `setMocks`, where nothing may be contacted. */
  constructor(readonly hasEngine: boolean) {
    const operation = this.isPreview ? "preview" : "up";
    const settings = {
      paths: process.env.PULUMI_IDRAC_REPORT,
      reviewed: process.env.PULUMI_IDRAC_REVIEWED,
      // Bound, since an inline program's hooks run where the SDK knows of no engine.
      print: AsyncResource.bind(({ level, text }: Message) => pulumi.log[level](text)),
    };
    const date = new Date(this.startedAt).toISOString();
    const heading = { project: pulumi.getProject(), stack: pulumi.getStack(), operation, date } as const;
    this.report = new Report(heading, hasEngine ? settings : {});
    this.steps = new Steps(
      this.report,
      hasEngine && !this.isPreview && pulumi.runtime.getStackResource() !== undefined,
    );
    this.log = hasEngine && !this.isPreview ? runLogOf(process.env[LOG_VARIABLE]) : undefined;
  }

  /**
   * The engine starts the provider's process on first use, which would be after the servers have been read. Any call,
   * even this one that is bound to fail, makes it start meanwhile. It can add a default provider to the stack, so a
   * preview and its `up` must both make it.
   */
  wakeProvider({ provider, parent }: pulumi.CustomResourceOptions): void {
    if (this.#hasWokenProvider || !this.hasEngine) return;
    const hasOwnProvider = (provider ?? parent?.getProvider(WAKE)) !== undefined;
    if (hasOwnProvider) return;
    this.#hasWokenProvider = true;
    pulumi.runtime.invoke(WAKE, {}).catch(() => undefined);
  }

  warn(warning: string): void {
    this.report.warn(printable(warning));
  }

  /** A caller whose waits are announced under the resource's name. */
  callerFor(name: string): Caller {
    return { ...this.caller, onWait: (host, text) => this.caller.onWait?.(`${printable(name)}: ${host}`, text) };
  }

  /** The handover, if it is to go to the provider. */
  keepHandover(handover: string | undefined): string | undefined {
    if (handover === undefined || this.isPreview) return undefined;
    this.#handoverCharacters += handover.length;
    return this.#handoverCharacters <= MOST_HANDOVER_CHARACTERS ? handover : undefined;
  }

  /** At the program's end: why the fleet that had this server may take no further host down, if it may not. */
  async whyFleetIsFull(urn: string): Promise<string | undefined> {
    const reasons = this.fleets.map(async ({ urnPrefix, review }) =>
      urn.startsWith(await urnPrefix) ? (await review.rollout).whyFull() : undefined,
    );
    return (await Promise.all(reasons)).find(Boolean);
  }

  /** Resolves once the fleets that have begun can do no more. One that has not begun may be waiting for the caller. */
  async afterFleets(): Promise<void> {
    await Promise.all(this.fleets.flatMap(({ review }) => review.begun?.over ?? []));
  }
}
