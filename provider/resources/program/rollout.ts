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
import type { Membership, Survey } from "./survey";

/**
 * For each position in the order, the positions that it waits for. Servers form `width` lanes, each a chain, so that
 * at most `width` import at a time; the lanes after the canaries start only when every canary is done.
 */
export function predecessors(position: number, canaries: number, width: number): number[] {
  const start = position < canaries ? 0 : canaries;
  if (position - start >= width) return [position - width];
  return Array.from({ length: Math.min(start, width) }, (_, offset) => start - 1 - offset);
}

/** Gathers a fleet's surveys, and judges them together once the last is in. */
export class FleetReview {
  readonly #run = currentRun();
  readonly #surveys = new Map<string, Survey>();
  readonly #problems = new Map<string, string[]>();
  readonly #judged: Promise<void>;
  #onComplete = (): void => undefined;

  /** @param order The resource names of the servers that are not skipped. */
  constructor(
    private readonly fleet: string,
    private readonly order: readonly string[],
    private readonly canaries: number,
  ) {
    this.#judged = new Promise<void>((resolve) => (this.#onComplete = resolve)).then(() => this.#judge());
  }

  membershipOf(name: string, { skip, hasHooks }: Omit<Membership, "compare">): Membership {
    const compare = async (survey: Survey): Promise<readonly string[]> => {
      if (skip) return [];
      if (this.#surveys.set(name, survey).size === this.order.length) this.#onComplete();
      await this.#judged;
      return this.#problems.get(name) ?? [];
    };
    return { skip, hasHooks, compare };
  }

  skipsHooks(name: string): boolean {
    return this.#surveys.get(name)?.skipsHooks === true;
  }

  async #judge(): Promise<void> {
    const claims = this.order.flatMap((name) => this.#surveys.get(name)?.claim ?? []);
    this.#refuseTwins(claims);
    this.#refuseSharedIdentity(claims);
    const canaries = this.order.slice(0, this.canaries);
    for (const name of canaries) {
      if (this.#surveys.get(name)?.draft?.options.shutdownType !== "NoReboot") continue;
      const problem =
        'canary cannot be used with shutdownType "NoReboot": a staged change proves nothing. Remove one of them.';
      this.#refuse(this.order, problem);
      break;
    }
    if (canaries.length > 0) await this.#warnOfUntriedChanges(canaries);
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
  async #warnOfUntriedChanges(canaries: readonly string[]): Promise<void> {
    const findingsOf = (names: readonly string[]): Findings[] =>
      names.flatMap((name) => this.#surveys.get(name)?.findings ?? []);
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
