import type { Canary } from "../server/permit";
import type { ServerPlan } from "../server/server-plan";
import { statusOf } from "../server/status";
import { asCanary, foreseenOutcomes, gateOf, type Outcome, shownBehind } from "./canaries";
import { RollCall } from "./roll-call";
import type { FleetShape } from "./rollout";
import type { Member } from "./untried";

interface GateRun {
  readonly isPreview: boolean;
  /** Holds the printed plan back until `work` ends. */
  readonly during: (work: Promise<void>) => Promise<void>;
}

/** Follows a fleet's canaries through one run, and tells the other servers what they wait for. Canaries wait for none. */
export class CanaryGate {
  readonly #names: readonly string[];
  readonly #plans: RollCall<Member>;
  readonly #outcomes: RollCall<Outcome>;

  constructor(
    private readonly shape: FleetShape,
    private readonly run: GateRun,
    /** See `holdersOfImages`. */
    private readonly holders: Promise<(name: string) => Canary[]>,
  ) {
    this.#names = shape.order.slice(0, shape.canaries);
    this.#plans = new RollCall(this.#names.length);
    this.#outcomes = new RollCall(this.#names.length);
  }

  isCanary(name: string): boolean {
    return this.#names.includes(name);
  }

  /** Call it for each server, with its finished plan. Resolves to that plan with what it will wait for. */
  async foresee(name: string, member: Member): Promise<ServerPlan> {
    if (this.isCanary(name)) this.#plans.answer(name, member);
    if (this.isCanary(name) || this.#names.length === 0 || statusOf(member.plan).work !== "import") return member.plan;
    await this.#plans.complete;
    const members = this.#names.flatMap((each) => this.#plans.values.get(each) ?? []);
    const foreseen = foreseenOutcomes(members, this.shape.width);
    const goesFirst = member.outage !== undefined;
    const leftOut = goesFirst ? [] : await this.#leftOut(member, members);
    const outcomes = this.#names.map((each, position): Outcome => {
      const own = foreseen[position];
      if (leftOut.includes(each)) return { ending: "untouched" };
      return own !== undefined && (!goesFirst || own.ending === "failed") ? own : { ending: "notYet" };
    });
    const stopsRestarts = (goesFirst ? foreseen : outcomes).some(({ ending }) => ending === "deferred");
    return shownBehind(member, await this.#withHolders(name, outcomes), stopsRestarts);
  }

  /** What holds this server back at this moment. */
  async ahead(name: string): Promise<Canary[]> {
    if (this.isCanary(name)) return [];
    await this.#plans.complete;
    return this.#withHolders(
      name,
      this.#names.map((each) => this.#outcomes.values.get(each)),
    );
  }

  end(name: string, outcome: Outcome): void {
    if (this.isCanary(name)) this.#outcomes.answer(name, outcome);
  }

  async #withHolders(name: string, outcomes: readonly (Outcome | undefined)[]): Promise<Canary[]> {
    const holders = (await this.holders)(name).filter((holder) => !this.isCanary(holder.name));
    return [...this.#canaries(outcomes), ...holders];
  }

  #canaries(outcomes: readonly (Outcome | undefined)[]): Canary[] {
    return this.#names.flatMap((name, position) =>
      asCanary(name, this.#plans.values.get(name), outcomes[position] ?? { ending: "notYet" }),
    );
  }

  /**
   * The canaries outside `--target`, which only their steps reveal. `up` prints its plan before any step, and so does a
   * preview before the step of a blocked server.
   */
  async #leftOut(member: Member, canaries: readonly Member[]): Promise<string[]> {
    if (!this.run.isPreview || canaries.some(({ plan }) => statusOf(plan).work === "blocked")) return [];
    const atWorst = this.#canaries([]);
    const mayWait = statusOf(member.plan).isPlanned ? gateOf(member, atWorst).changes.length > 0 : atWorst.length > 0;
    if (!mayWait) return [];
    await this.run.during(this.#outcomes.complete);
    return this.#names.filter((name) => this.#outcomes.values.get(name)?.ending === "untouched");
  }
}
