/** Who has which value. It holds each distinct value once, so an export can be dropped as soon as it is added. */
import { attributeId, liveStateOf, type Profile } from "../../provider/core";

export interface Tallied {
  readonly fqdd: string;
  name: string;
  /** By value, the positions of the servers that have it. */
  readonly holders: Map<string, number[]>;
  isReadOnly: boolean;
}

export class Tally {
  readonly #components = new Map<string, Map<string, Tallied>>();
  /** By position, of the servers that have been added. */
  readonly serviceTags = new Map<number, string>();
  /** The servers that gave no export, or one that lacks a component. A setting that they did not show is unknown, not missing. */
  readonly partial = new Set<number>();

  add(position: number, profile: Profile, serviceTag = profile.serviceTag ?? ""): void {
    this.serviceTags.set(position, serviceTag);
    const live = liveStateOf(profile);
    for (const fqdd of live.fqdds()) {
      const component = this.#components.get(fqdd) ?? new Map<string, Tallied>();
      this.#components.set(fqdd, component);
      const seen = new Set<string>();
      for (const { name, value, readOnly } of live.of(fqdd)) {
        // Letter case moves between generations. One server may still have two such names.
        const id = attributeId({ fqdd, name });
        const key = seen.has(id) ? `${name} again` : id;
        seen.add(id);
        const setting = component.get(key) ?? { fqdd, name, holders: new Map<string, number[]>(), isReadOnly: false };
        component.set(key, setting);
        // The spelling must not depend on which server answers first.
        if (name > setting.name) setting.name = name;
        setting.isReadOnly ||= readOnly;
        const holders = setting.holders.get(value);
        if (holders === undefined) setting.holders.set(value, [position]);
        else holders.push(position);
      }
    }
  }

  /**
   * Fills in what a server's export lacks from its plain GETs. Those also show much that is no setting, so only what
   * some export has counts, unless there is no export at all.
   */
  complete(byGet: Tally): void {
    const hasExports = this.#components.size > 0;
    for (const position of this.partial) {
      if (!this.serviceTags.has(position)) this.serviceTags.set(position, byGet.serviceTags.get(position) ?? "");
    }
    for (const [fqdd, component] of byGet.#components) {
      if (!hasExports) this.#components.set(fqdd, component);
      for (const [key, { holders }] of hasExports ? component : []) {
        const own = this.#components.get(fqdd)?.get(key)?.holders;
        if (own === undefined) continue;
        const exported = new Set([...own.values()].flat());
        for (const [value, positions] of holders) {
          const lacking = positions.filter((position) => !exported.has(position));
          if (lacking.length > 0) own.set(value, [...(own.get(value) ?? []), ...lacking]);
        }
      }
    }
  }

  all(): Tallied[] {
    return [...this.#components.values()].flatMap((component) => [...component.values()]);
  }
}
