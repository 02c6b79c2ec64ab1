import { originOf } from "../../provider/core";
import type { Entry } from "./read";

const [NO_FIT, AS_FLEET_ENTRY, EXACT] = [0, 1, 2];

/** The servers of `--server`. A fleet's entry is known without the fleet's name, unless another server has that name. */
export class ServerChoice {
  readonly #wanted: { readonly given: string; readonly spellings: readonly string[]; bestFit: number }[];

  constructor(names: readonly string[]) {
    this.#wanted = names.map((given) => {
      const host = given.includes(":") ? originOf(given)?.host : undefined;
      return { given, spellings: [given.toLowerCase(), ...(host ? [host] : [])], bestFit: NO_FIT };
    });
  }

  get unmatched(): string[] {
    return this.#wanted.filter(({ bestFit }) => bestFit === NO_FIT).map(({ given }) => given);
  }

  /** Call it for every entry before `has`. True if this one may be chosen. */
  consider(entry: Entry): boolean {
    for (const each of this.#wanted) each.bestFit = Math.max(each.bestFit, fitOf(entry, each.spellings));
    return this.has(entry);
  }

  has(entry: Entry): boolean {
    const fits = this.#wanted.some(({ spellings, bestFit }) => bestFit > NO_FIT && fitOf(entry, spellings) === bestFit);
    return fits || this.#wanted.length === 0;
  }
}

function fitOf(entry: Entry, spellings: readonly string[]): number {
  const lowered = (value: unknown): string => (typeof value === "string" ? value.toLowerCase() : "");
  const [name, host] = [lowered(entry.name), lowered(entry.host)];
  const names = [name, host, host.replace(/:\d+$/, ""), lowered(entry.serviceTag)];
  if (spellings.some((spelling) => names.includes(spelling))) return EXACT;
  return spellings.some((spelling) => name.endsWith(`-${spelling}`)) ? AS_FLEET_ENTRY : NO_FIT;
}
