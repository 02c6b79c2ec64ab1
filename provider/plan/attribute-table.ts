import { allComponents, type Profile, type Setting } from "../profile/model";
import { isRepeated } from "./rules/values";

/** Entries by component and name, in the order in which they were first added. */
export class AttributeTable<Entry extends Setting = Setting> {
  readonly #components = new Map<string, Map<string, Entry>>();

  constructor(entries: Iterable<Entry> = []) {
    for (const entry of entries) this.set(entry);
  }

  set(entry: Entry): void {
    this.addComponent(entry.fqdd).set(entry.name, entry);
  }

  addComponent(fqdd: string): Map<string, Entry> {
    const component = this.#components.get(fqdd) ?? new Map<string, Entry>();
    this.#components.set(fqdd, component);
    return component;
  }

  clear(): void {
    for (const component of this.#components.values()) component.clear();
    this.#components.clear();
  }

  get(fqdd: string, name: string): Entry | undefined {
    return this.#components.get(fqdd)?.get(name);
  }

  value(fqdd: string, name: string): string | undefined {
    return this.get(fqdd, name)?.value;
  }

  /** The name itself if it is there, or else the only one that differs from it in letter case alone. */
  spellingOf(fqdd: string, name: string): string | undefined {
    const component = this.#components.get(fqdd);
    if (component === undefined || component.has(name)) return component && name;
    const lower = name.toLowerCase();
    const alike = [...component.keys()].filter((own) => own.length === name.length && own.toLowerCase() === lower);
    return alike.length === 1 ? alike[0] : undefined;
  }

  has(fqdd: string): boolean {
    return this.#components.has(fqdd);
  }

  fqdds(): string[] {
    return [...this.#components.keys()];
  }

  of(fqdd: string): Entry[] {
    return [...(this.#components.get(fqdd)?.values() ?? [])];
  }

  all(): Entry[] {
    return this.where(() => true);
  }

  /** Of one component, or else of all. It copies nothing else: a server has thousands of entries. */
  where(isWanted: (entry: Entry) => boolean, fqdd?: string): Entry[] {
    const found: Entry[] = [];
    for (const component of fqdd === undefined ? this.#components.values() : [this.#components.get(fqdd)]) {
      for (const entry of component?.values() ?? []) if (isWanted(entry)) found.push(entry);
    }
    return found;
  }
}

export interface LiveSetting extends Setting {
  readonly active: boolean;
  readonly readOnly: boolean;
}

/** What a server shows. Inactive attributes count: they too carry its current values. */
export type LiveState = AttributeTable<LiveSetting>;

export function liveStateOf(exported: Profile): LiveState {
  const live = new AttributeTable<LiveSetting>();
  for (const { fqdd, attributes } of allComponents(exported)) {
    const component = live.addComponent(fqdd);
    for (const { name, value, active, readOnly = false } of attributes) {
      const earlier = component.get(name);
      if (earlier?.active && !active) continue;
      const continuesList = earlier !== undefined && earlier.active === active && isRepeated(name);
      const whole = continuesList ? `${earlier.value}, ${value}` : value;
      component.set(name, { fqdd, name, value: whole, active, readOnly });
    }
  }
  return live;
}
