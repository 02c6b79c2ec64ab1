import * as pulumi from "@pulumi/pulumi";
import type { FleetReview } from "../../fleet/review";
import { freeTurn, needOf, type Turn } from "../../fleet/rollout";
import type { Member } from "../../fleet/untried";
import type { Standing } from "../../server/status";
import { keyOfUrn } from "../state";
import type { MemberHooks } from "./member-hooks";
import type { Prior } from "./prior";
import { endingOf } from "./registration";
import type { Resolved } from "./resolve";

export interface StoredMember extends Member {
  readonly urn: string;
  readonly prior: Prior;
}

export interface FleetPlace {
  /** The failed servers ahead of it. Depending on them makes the engine skip it, with no error of its own. */
  readonly stoppedBy: Promise<pulumi.Resource[]>;
  readonly membership: FleetMember;
  /** The fleet's base under the entry's overrides, which is known only once both have resolved. */
  readonly resolved: Promise<Resolved>;
}

/** What a fleet tells the `ServerConfiguration` that it makes with these arguments, outside the public signature. */
export const fleetPlaces = new WeakMap<object, FleetPlace>();

/** Takes one server through its fleet's rollout: asks for its turn, arms its hooks, and reports how its step ended. */
export class FleetMember {
  #survey: StoredMember | undefined;

  constructor(
    private readonly name: string,
    private readonly review: FleetReview,
    readonly skip: boolean,
    private readonly hooks: MemberHooks | undefined,
  ) {}

  get hasHooks(): boolean {
    return this.hooks !== undefined;
  }

  /** Tells the others who this one is, ahead of its plan. */
  introduce(member: Pick<Member, "spec" | "claim">): void {
    this.review.introduce(this.name, member);
  }

  compare(survey: StoredMember): Promise<readonly string[]> {
    this.#survey = survey;
    return this.skip ? Promise.resolve([]) : this.review.compare(this.name, survey);
  }

  async turn(survey: StoredMember, work: Standing["work"]): Promise<Turn> {
    const { prior, plan, spec } = survey;
    const hasHooks = this.hasHooks && !this.skip;
    const need = needOf(plan, spec?.options ?? {}, { work, hasHooks, owesHooks: hasHooks && prior.hooks.areOwed });
    const expected = freeTurn(need);
    if (prior.hooks.hasStart || prior.stored === undefined || expected.hooks === "run") this.hooks?.declareStart();
    if (this.skip) return expected;

    // A preview shows what may happen at any time of day, and with every host back.
    const isPreview = pulumi.runtime.isDryRun();
    const turn = isPreview ? expected : await (await this.review.rollout).turn(this.name, need);
    if (turn.hooks === "run") this.hooks?.arm(() => isPreview || need.owesHooks || need.isWindowOpen());
    return turn;
  }

  /** Resolves once the server's step has ended, after hooks included. */
  async follow(server: pulumi.CustomResource): Promise<void> {
    const ofStep = await endingOf(server, () => this.#survey?.prior.generation ?? -1);
    if (this.skip) return;
    const ending = this.hooks?.areUnfinished ? "failed" : ofStep;
    (await this.review.rollout).end(this.name, pulumi.runtime.isDryRun() ? "done" : ending);
  }

  /**
   * The receipt for the fleet's own outputs to keep, once the step has ended. Under `--target` the engine creates a
   * server without the `HookReceipt` beside it, but it always stores the outputs of the fleet.
   */
  keptReceipt(): [key: string, generation: number][] {
    if (this.#survey === undefined) return [];
    const { urn, prior } = this.#survey;
    const generation = (prior.hooks.hasReceipt ? undefined : this.hooks?.finished) ?? prior.hooks.keptByFleet;
    return generation === undefined ? [] : [[keyOfUrn(urn), generation]];
  }
}
