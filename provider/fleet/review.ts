import { keyOf } from "../plan/attribute-id";
import { listed, showValue } from "../plan/describe";
import { isUnset, uniqueKindOf } from "../plan/rules/server-specific";
import { normalForm } from "../plan/rules/values";
import type { Declared } from "../plan/types";
import type { Canary } from "../server/permit";
import type { ServerPlan } from "../server/server-plan";
import { holdersOfImages, imagesInVain } from "./bad-images";
import { isOutsideWindow } from "./canaries";
import { type Claim, type Claims, isApplied } from "./claims";
import { RollCall } from "./roll-call";
import { type FleetShape, Rollout } from "./rollout";
import { type Member, untriedChanges } from "./untried";

export type Introduction = Pick<Member, "spec" | "claim" | "lastUp">;

interface FleetRun {
  readonly isPreview: boolean;
  readonly claims: Claims;
  warn(warning: string): void;
}

/** Judges a fleet's members together: who they are once all have answered, and their changes once all are surveyed. */
export class FleetReview {
  /** Known once every member is, since the hosts that are unavailable go first. */
  readonly rollout: Promise<Rollout>;
  /** The same, once it is known. */
  begun: Rollout | undefined;
  readonly #members: RollCall<Introduction>;
  readonly #surveys: RollCall<Member>;
  readonly #problems = new Map<string, ServerPlan["problems"]>();
  readonly #warned: Promise<void>;
  /** By server, those beside the canaries that hold an image of it back. */
  readonly holders: Promise<(name: string) => Canary[]>;

  constructor(
    private readonly fleet: string,
    private readonly shape: FleetShape,
    private readonly run: FleetRun,
  ) {
    this.#members = new RollCall(shape.order.length);
    this.#surveys = new RollCall(shape.order.length);
    this.rollout = this.#members.complete.then(async () => {
      this.#judge();
      if (!this.run.isPreview) await this.#surveys.complete;
      return (this.begun = this.#startRollout());
    });
    this.#warned = this.#surveys.complete.then(() => this.#warnOfUntriedChanges());
    this.holders = this.#members.complete.then(async () => {
      // Only then does a preview wait for every plan.
      const hasFailed = ([name, member]: [string, Introduction]): boolean =>
        shape.order.indexOf(name) >= shape.canaries && imagesInVain(member).length > 0;
      if (shape.canaries === 0 || ![...this.#members.values].some(hasFailed)) return () => [];
      await this.#surveys.complete;
      return holdersOfImages(this.#surveys.values);
    });
  }

  introduce(name: string, member: Introduction): void {
    this.#members.answer(name, member);
  }

  /** Resolves, once every member is known, to the problems that this one has with the others. */
  async compare(name: string, survey: Member): Promise<ServerPlan["problems"]> {
    this.introduce(name, survey);
    const isLast = this.#surveys.answer(name, survey);
    await this.rollout;
    // `up` imports nothing until all are read. A preview hands each to the engine while the others still export.
    if (isLast || !this.run.isPreview) await this.#warned;
    return this.#problems.get(name) ?? [];
  }

  #startRollout(): Rollout {
    const where = (holds: (member: Member) => boolean): string[] =>
      this.shape.order.filter((name) => {
        const member = this.#surveys.values.get(name);
        return member?.outage !== undefined && holds(member);
      });
    const wasSkipped = ({ lastUp }: Member): boolean => lastUp?.().spec.options.skip === true;
    // The later a host began, the more likely it is still out: it got its place from one that had come back.
    const doubtful = [
      ...where((member) => member.outage === "likely" && !wasSkipped(member)).reverse(),
      ...where((member) => member.outage === "likely" && wasSkipped(member)),
      ...where((member) => member.outage === "possible").reverse(),
    ];
    const outsideWindow = [...this.#surveys.values]
      .filter(([, survey]) => isOutsideWindow(survey))
      .map(([name]) => name);
    return new Rollout(this.shape, new Set(where(() => true)), doubtful, outsideWindow);
  }

  #judge(): void {
    const { order, canaries } = this.shape;
    const members = order.map((name) => this.#members.values.get(name));
    const claims = members.flatMap((member) => member?.claim ?? []);
    this.#refuseTwins(claims);
    this.#refuseSharedValues(claims);
    if (members.slice(0, canaries).some((member) => member?.spec?.options.shutdownType === "NoReboot")) {
      const problem =
        'canary cannot be used with shutdownType "NoReboot": a staged change cannot be verified. Remove one of them.';
      this.#refuse(order, problem, "arguments");
    }
  }

  #refuse(names: readonly string[], message: string, kind: "conflict" | "arguments" = "conflict"): void {
    for (const name of names) this.#problems.set(name, [...(this.#problems.get(name) ?? []), { kind, message }]);
  }

  #refuseTwins(claims: readonly Claim[]): void {
    const earlier = new Set<Claim>();
    for (const claim of claims) {
      const twin = this.run.claims.rivalsOf(claim).find((rival) => earlier.has(rival));
      earlier.add(claim);
      if (twin === undefined) continue;
      const machine = twin.host === claim.host ? claim.host : `service tag ${claim.serviceTag}`;
      this.#refuse(
        [twin.name, claim.name],
        `"${twin.name}" and "${claim.name}" are the same machine (${machine}). Remove one, or correct its connection.host.`,
      );
    }
  }

  #refuseSharedValues(claims: readonly Claim[]): void {
    const holders = new Map<string, Map<string, Declared>>();
    for (const claim of claims) {
      for (const entry of claim.declaration.settings) {
        const what = uniqueKindOf(entry.name);
        if (what === undefined || isUnset(entry.value) || !isApplied(claim, entry)) continue;
        const key = `${what} ${normalForm(entry.name, entry.value).toLowerCase()}`;
        holders.set(key, (holders.get(key) ?? new Map<string, Declared>()).set(claim.name, entry));
      }
    }
    for (const byName of holders.values()) {
      const [names, entries] = [[...byName.keys()], [...byName.values()]];
      const [entry] = entries;
      if (entry === undefined || names.length === 1) continue;
      const isSecret = entries.some(({ secret }) => secret);
      const who = `${listed(names.map((name) => `"${name}"`))} are ${names.length === 2 ? "both" : "all"}`;
      const what = `the ${uniqueKindOf(entry.name)} ${showValue(entry.value, isSecret)} (${keyOf(entry)})`;
      this.#refuse(names, `${who} given ${what}. Give each its own, or list it in ignore.`);
    }
  }

  #warnOfUntriedChanges(): void {
    const surveys = this.shape.order.flatMap((name) => this.#surveys.values.get(name) ?? []);
    const untried = untriedChanges(surveys.slice(0, this.shape.canaries), surveys.slice(this.shape.canaries));
    if (untried.length === 0) return;
    const warning = `${this.fleet}: these changes reach other servers but no canary, so nothing tries them first: ${listed(untried)}. Move a server that gets them to the front of servers, or of the host list.`;
    this.run.warn(warning);
  }
}
