import * as pulumi from "@pulumi/pulumi";
import type { Findings } from "../../converge/findings";
import { keyOf } from "../../plan/attribute-table";
import { showValue } from "../../plan/describe";
import { printable } from "../../plan/redaction";
import { isUnset, uniqueKindOf } from "../../plan/rules/identity";
import { normalForm } from "../../plan/rules/values";
import type { Declared } from "../../plan/types";
import { type Claim, isApplied } from "./claims";
import { currentRun } from "./run";
import type { Member, Membership, Survey } from "./survey";

/**
 * For each position in the order, the positions that it waits for. Servers form `width` lanes, each a chain, so that
 * at most `width` import at a time; the lanes after the canaries start only when every canary is done.
 */
export function predecessors(position: number, canaries: number, width: number): number[] {
  const start = position < canaries ? 0 : canaries;
  if (position - start >= width) return [position - width];
  return Array.from({ length: Math.min(start, width) }, (_, offset) => start - 1 - offset);
}

/** One value for each member. `complete` resolves once the last is in. */
class RollCall<Value> {
  readonly values = new Map<string, Value>();
  #onComplete = (): void => undefined;
  readonly complete = new Promise<void>((resolve) => (this.#onComplete = resolve));

  constructor(private readonly size: number) {}

  /** True if none is missing now. */
  answer(name: string, value: Value): boolean {
    const isComplete = this.values.set(name, value).size === this.size;
    if (isComplete) this.#onComplete();
    return isComplete;
  }
}

/** Judges a fleet's members together: who they are once all have answered, and their changes once all are surveyed. */
export class FleetReview {
  readonly #run = currentRun();
  readonly #members: RollCall<Member>;
  readonly #surveys: RollCall<Survey>;
  readonly #problems = new Map<string, string[]>();
  readonly #judged: Promise<void>;
  readonly #warned: Promise<void>;

  /** @param order The resource names of the servers that are not skipped. */
  constructor(
    private readonly fleet: string,
    private readonly order: readonly string[],
    private readonly canaries: number,
  ) {
    this.#members = new RollCall(order.length);
    this.#surveys = new RollCall(order.length);
    this.#judged = this.#members.complete.then(() => this.#judge());
    this.#warned = this.#surveys.complete.then(() => this.#warnOfUntriedChanges());
  }

  membershipOf(name: string, { skip, hasHooks }: Pick<Membership, "skip" | "hasHooks">): Membership {
    const introduce = (member: Member): void => void this.#members.answer(name, member);
    const compare = async (survey: Survey): Promise<readonly string[]> => {
      if (skip) return [];
      introduce(survey);
      const isLast = this.#surveys.answer(name, survey);
      await this.#judged;
      // `up` imports nothing until all are read. A preview hands each to the engine while the others still export.
      if (isLast || !pulumi.runtime.isDryRun()) await this.#warned;
      return this.#problems.get(name) ?? [];
    };
    return { skip, hasHooks, introduce, compare };
  }

  skipsHooks(name: string): boolean {
    return this.#surveys.values.get(name)?.skipsHooks === true;
  }

  #judge(): void {
    const members = this.order.map((name) => this.#members.values.get(name));
    const claims = members.flatMap((member) => member?.claim ?? []);
    this.#refuseTwins(claims);
    this.#refuseSharedIdentity(claims);
    if (members.slice(0, this.canaries).some((member) => member?.draft?.options.shutdownType === "NoReboot")) {
      const problem =
        'canary cannot be used with shutdownType "NoReboot": a staged change proves nothing. Remove one of them.';
      this.#refuse(this.order, problem);
    }
  }

  #refuse(names: readonly string[], problem: string): void {
    for (const name of names) this.#problems.set(name, [...(this.#problems.get(name) ?? []), problem]);
  }

  #refuseTwins(claims: readonly Claim[]): void {
    const earlier = new Set<Claim>();
    for (const claim of claims) {
      const twin = this.#run.claims.rivalsOf(claim).find((rival) => earlier.has(rival));
      earlier.add(claim);
      if (twin === undefined) continue;
      const machine = twin.host === claim.host ? claim.host : `service tag ${claim.serviceTag}`;
      this.#refuse(
        [twin.name, claim.name],
        `"${twin.name}" and "${claim.name}" are the same machine (${machine}). Remove one, or correct its connection.host.`,
      );
    }
  }

  #refuseSharedIdentity(claims: readonly Claim[]): void {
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

  /** Compares attributes, not values: a value that differs by host, such as its name, is still one change. */
  async #warnOfUntriedChanges(): Promise<void> {
    const canaries = this.order.slice(0, this.canaries);
    if (canaries.length === 0) return;
    const findingsOf = (names: readonly string[]): Findings[] =>
      names.flatMap((name) => this.#surveys.values.get(name)?.findings ?? []);
    const changed = (names: readonly string[]): string[] =>
      findingsOf(names).flatMap(({ state, changes }) => (state === "refused" ? [] : changes.map(keyOf)));
    if (findingsOf(canaries).some(({ state }) => state !== "changes" && state !== "inSync")) return;
    const tried = new Set(changed(canaries));
    const untried = new Set(changed(this.order.slice(canaries.length)).filter((key) => !tried.has(key)));
    if (untried.size === 0) return;
    const warning = printable(
      `${this.fleet}: these changes reach other servers but no canary, so nothing tries them first: ${listed([...untried])}. Move a server that gets them to the front of servers.`,
    );
    this.#run.report.warn(warning);
    await pulumi.log.warn(warning);
  }
}

const MOST_LISTED = 6;

function listed(items: readonly string[]): string {
  const shown =
    items.length > MOST_LISTED + 1 ? [...items.slice(0, MOST_LISTED), `${items.length - MOST_LISTED} more`] : items;
  return [shown.slice(0, -1).join(", "), shown.at(-1)].filter(Boolean).join(" and ");
}
