import type * as pulumi from "@pulumi/pulumi";
import { needBehind } from "../../fleet/canaries";
import type { CanaryGate } from "../../fleet/gate";
import { UNREADABLE_RECORD } from "../../fleet/permit";
import type { FleetReview, Introduction } from "../../fleet/review";
import { freeTurn, needOf, type Turn } from "../../fleet/rollout";
import type { Member } from "../../fleet/untried";
import { nextFreeTurn } from "../../server/memory";
import type { ServerPlan } from "../../server/server-plan";
import type { Standing } from "../../server/status";
import { type Handover, keyOfUrn, type Outputs } from "../state";
import type { MemberHooks } from "./member-hooks";
import type { Prior } from "./prior";
import { endingOf, outputOf } from "./registration";
import type { Resolved } from "./resolve";
import type { Run } from "./run";
import type { Step } from "./steps";

export interface StoredMember extends Member {
  readonly urn: string;
  readonly prior: Prior;
}

export type MemberTurn = Turn & Pick<Handover, "canaries">;

export interface FleetPlace {
  /** The failed servers ahead of it. Depending on them makes the engine skip it, with no error of its own. */
  readonly stoppedBy: Promise<pulumi.Resource[]>;
  readonly membership: FleetMember;
  readonly step: Step;
  /** The fleet's base under the entry's overrides, which is known only once both have resolved. */
  readonly resolved: Promise<Resolved>;
  /** Why its hooks could not run. */
  readonly hookProblems?: Promise<ServerPlan["problems"]>;
}

/** What a server file adds to a fleet's arguments: the servers in order. An object would put `2` before `10`. */
export const fileFleets = new WeakMap<object, ReadonlyMap<string, FleetPlace["hookProblems"]>>();

/** What a fleet tells the `ServerConfiguration` that it makes with these arguments, outside the public signature. */
export const fleetPlaces = new WeakMap<object, FleetPlace>();

/** See `Outputs`. */
export const CANARY_OUTPUT = "__unverified";

async function unverifiedBy(canary: pulumi.CustomResource): Promise<Outputs[typeof CANARY_OUTPUT]> {
  if ((await outputOf(canary, "status")) === "converged") return [];
  return (await outputOf(canary, CANARY_OUTPUT)) as Outputs[typeof CANARY_OUTPUT];
}

/** Takes one server through its fleet's rollout: asks for its turn, arms its hooks, and reports how its step ended. */
export class FleetMember {
  #survey: StoredMember | undefined;

  constructor(
    private readonly name: string,
    private readonly run: Run,
    private readonly review: FleetReview,
    private readonly gate: CanaryGate,
    readonly skip: boolean,
    private readonly hooks: MemberHooks | undefined,
  ) {}

  get hasHooks(): boolean {
    return this.hooks !== undefined;
  }

  get isCanary(): boolean {
    return this.gate.isCanary(this.name);
  }

  /** Tells the others who this one is, ahead of its plan. */
  introduce(member: Introduction): void {
    this.review.introduce(this.name, member);
  }

  compare(survey: StoredMember): Promise<ServerPlan["problems"]> {
    this.#survey = survey;
    return this.skip ? Promise.resolve([]) : this.review.compare(this.name, survey);
  }

  /** The finished plan, with what it will leave for the canaries to verify first. */
  foresee(member: Member): Promise<ServerPlan> {
    return this.skip || !this.run.hasEngine ? Promise.resolve(member.plan) : this.gate.foresee(this.name, member);
  }

  async turn(survey: StoredMember, work: Standing["work"]): Promise<MemberTurn> {
    const { prior, plan, spec } = survey;
    const hooksFor = this.skip ? undefined : this.hooks?.hooksFor;
    const owesHooks = hooksFor !== undefined && prior.hooks.areOwed;
    const need = needOf(plan, spec?.options ?? {}, { work, hooksFor, owesHooks });
    const expected = freeTurn(need);
    if (prior.hooks.hasStart || prior.stored === undefined || expected.hooks === "run") this.hooks?.declareStart();
    if (this.skip) return expected;

    // A state that could not be read may have the marks.
    const needsMarks = expected.hooks === "run" && prior.key !== UNREADABLE_RECORD;
    const whyNoHooks = needsMarks ? await this.hooks?.whyUnrecorded(prior.hooks) : undefined;
    if (this.run.isPreview) {
      // A preview shows what may happen at any time of day, and with every host back.
      if (expected.hooks === "run") this.hooks?.arm(() => this.#forecast(whyNoHooks));
      // The engine takes the first servers while the program prepares the others.
      await nextFreeTurn();
      return expected;
    }
    const rollout = await this.review.rollout;
    await rollout.stoppedBy(this.name);
    const canaries = await this.gate.ahead(this.name);
    const left = needBehind(survey, canaries, need);
    const turn = await rollout.turn(this.name, { ...left, whyNoHooks });
    if (turn.refusal === undefined && plan.problems.some(({ kind }) => kind === "unfetched")) {
      // A failed step ends the run, so this one comes last.
      rollout.standAside(this.name);
      await this.run.afterFleets();
    }
    if (turn.hooks === "run") this.hooks?.arm(() => need.owesHooks || need.isWindowOpen());
    // If its host stays down, the step fails before it can say this.
    const isLeftDown = survey.outage === "sure" && need.takesHostDown && turn.whyNoRestart !== undefined;
    if (isLeftDown) this.run.warn(`${this.name}: ${turn.whyNoRestart}`);
    const mayRestart = turn.mayRestart && left.work === work;
    return { ...turn, mayRestart, isCanary: this.isCanary, canaries: canaries.length > 0 ? canaries : undefined };
  }

  /** Only a warning, since an alias that the program cannot see hides marks that the state has. `up` corrects that. */
  #forecast(whyNoHooks: string | undefined): true {
    if (whyNoHooks !== undefined) this.run.warn(`${this.name}: up will block this server. ${whyNoHooks}`);
    return true;
  }

  /** Resolves once the server's step has ended, after hooks included. */
  async follow(server: pulumi.CustomResource): Promise<void> {
    const ofStep = await endingOf(server, () => this.#survey?.prior.generation ?? -1);
    if (this.skip) return;
    const ending = this.hooks?.areUnfinished ? "failed" : ofStep;
    const failure = this.hooks?.ignoredFailure;
    if (failure !== undefined) this.run.failures.push(failure);
    const hasResult = this.isCanary && (ending === "done" || ending === "deferred");
    this.gate.end(this.name, { ending, unverified: hasResult ? await unverifiedBy(server) : undefined });
    (await this.review.rollout).end(this.name, this.run.isPreview ? "done" : ending);
  }

  /** A receipt that an earlier release put in the fleet's own outputs, which must keep it until there is a newer one. */
  keptReceipt(): [key: string, generation: number][] {
    if (this.#survey === undefined) return [];
    const { urn, prior } = this.#survey;
    const generation = prior.hooks.keptByFleet;
    return generation === undefined ? [] : [[keyOfUrn(urn), generation]];
  }
}
