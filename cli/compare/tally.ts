/** Who has which value. It holds each distinct value once, so an export can be dropped as soon as it is added. */
import { attributeId, keyOf, liveStateOf, type Profile } from "../../provider/core";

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
  /** The servers that gave no export. A setting that they did not show is unknown, not missing. */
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

  /** Values from plain GETs. Those also show much that is no setting, so only what some export has counts. */
  addPartial(readings: ReadonlyMap<number, Profile>): void {
    const exported = new Set(this.all().map(keyOf));
    for (const [position, profile] of readings) {
      const components = profile.components.map((component) => ({
        ...component,
        attributes: component.attributes.filter(
          ({ name }) => exported.size === 0 || exported.has(keyOf({ fqdd: component.fqdd, name })),
        ),
      }));
      this.partial.add(position);
      this.add(position, { ...profile, components });
    }
  }

  all(): Tallied[] {
    return [...this.#components.values()].flatMap((component) => [...component.values()]);
  }
}
