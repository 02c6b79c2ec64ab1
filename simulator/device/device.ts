export const IDRAC = "iDRAC.Embedded.1";
export const SYSTEM = "System.Embedded.1";
export const LIFECYCLE = "LifecycleController.Embedded.1";
export const BIOS = "BIOS.Setup.1-1";

export type ExportUse = "Default" | "Clone" | "Replace";

/** Holds while another attribute of the same component has this value. */
export interface Condition {
  readonly name: string;
  readonly value: string;
}

/** What is fixed about one attribute. */
export interface Slot {
  /** The value that the server starts with. */
  readonly value: string;
  readonly kind: "setting" | "secret" | "hash" | "readOnly";
  /** The first of Default, Clone and Replace that exports it active. */
  readonly activeFrom: ExportUse | "never";
  readonly existsWhen?: Condition;
  /** A read-only value that is exported even without `IncludeReadOnly`, as some firmware does. */
  readonly isAlwaysShown?: boolean;
}

export interface SeedComponent {
  readonly fqdd: string;
  readonly parent?: string;
  readonly slots: ReadonlyMap<string, Slot>;
}

/** A starting state. It is never changed, so any number of servers share one. */
export interface Seed {
  readonly model: string;
  readonly serviceTag?: string;
  /** Parents come before their children. */
  readonly components: ReadonlyMap<string, SeedComponent>;
  /** FQDDs of the components that come from the built-in server. */
  readonly builtIn: ReadonlySet<string>;
}

export interface DeviceComponent extends SeedComponent {
  /** Only the values that differ from the slots'. */
  readonly changes: Map<string, string>;
  /** Set once a virtual disk no longer holds the data it started with. */
  readonly dataId?: string;
}

/** One server's configuration: a shared seed and its own changes. */
export class Device {
  readonly components = new Map<string, DeviceComponent>();

  constructor(
    readonly seed: Seed,
    from: Iterable<SeedComponent & Partial<DeviceComponent>> = seed.components.values(),
  ) {
    for (const component of from) {
      this.components.set(component.fqdd, { ...component, changes: new Map(component.changes) });
    }
  }

  /** A copy to try an import on. */
  clone(): Device {
    return new Device(this.seed, this.components.values());
  }

  /** Undefined when the server lacks the attribute, or lacks it in its present mode. */
  slot(fqdd: string, name: string): Slot | undefined {
    const slot = this.components.get(fqdd)?.slots.get(name);
    return slot?.existsWhen && !this.holds(fqdd, slot.existsWhen) ? undefined : slot;
  }

  get(fqdd: string, name: string): string | undefined {
    const slot = this.slot(fqdd, name);
    return slot && (this.components.get(fqdd)?.changes.get(name) ?? slot.value);
  }

  /** Does nothing if the component has no such slot. */
  set(fqdd: string, name: string, value: string): void {
    const component = this.components.get(fqdd);
    const slot = component?.slots.get(name);
    if (!component || !slot) return;
    if (value === slot.value) component.changes.delete(name);
    else component.changes.set(name, value);
  }

  /** A condition on an attribute that the server lacks holds. */
  holds(fqdd: string, { name, value }: Condition): boolean {
    return (this.get(fqdd, name) ?? value).toLowerCase() === value.toLowerCase();
  }

  /** Adds a component, or replaces the one of that FQDD. */
  add(component: SeedComponent, dataId?: string): void {
    this.components.set(component.fqdd, { ...component, changes: new Map(), dataId });
  }

  addSlot(fqdd: string, name: string, slot: Slot): void {
    const component = this.components.get(fqdd) ?? {
      fqdd,
      parent: this.parentFor(fqdd),
      slots: [],
      changes: new Map(),
    };
    this.components.set(fqdd, { ...component, slots: new Map(component.slots).set(name, slot) });
  }

  /** A storage FQDD ends with its parent's. NVMe disks name an enclosure that is no component. */
  private parentFor(fqdd: string): string | undefined {
    const parent = fqdd.slice(fqdd.indexOf(":") + 1);
    return this.components.has(parent) ? parent : undefined;
  }
}
