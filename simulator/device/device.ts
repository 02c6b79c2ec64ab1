import type { Drive } from "../record";
import type { RaidLevel } from "../storage-options";
export const IDRAC = "iDRAC.Embedded.1";
export const SYSTEM = "System.Embedded.1";
export const LIFECYCLE = "LifecycleController.Embedded.1";
export const BIOS = "BIOS.Setup.1-1";

export type ExportUse = "Default" | "Clone" | "Replace";

/** Compares the value of another attribute of the same component. It is false while that attribute is absent. */
export interface Term {
  readonly name: string;
  readonly is: "EQU" | "NEQ";
  readonly value: string;
}

/** What happens to an attribute while any one of the terms is true. */
export type Dependency = { readonly when: readonly Term[] } & (
  | { readonly effect: "hidden" | "locked" }
  | { readonly effect: "forced"; readonly value: string }
  | { readonly effect: "narrowed"; readonly choices: readonly string[] }
);

/** The values that an attribute accepts. */
export type ValueRule =
  /** `numbers` are what the manager's registry calls the choices. Default: their places, from 0. */
  | { readonly choices: readonly string[]; readonly numbers?: readonly string[] }
  | { readonly min: number; readonly max: number }
  | { readonly accepts: (value: string) => boolean };

export type HashFormula = "passwordThenSalt" | "saltThenPassword";

/** What the BIOS remembers about booting, besides the lists. */
export interface BootState {
  /** Entries that are listed and switched off. */
  readonly disabled: ReadonlySet<string>;
  /** The devices found at the last boot, by list. */
  readonly found: Readonly<Record<string, readonly string[]>>;
}

/** Rules may form a circle, so a chain of hidden attributes is followed only this far. */
const LONGEST_CHAIN = 4;

/** What never changes about one attribute: its name, first value and rules. */
export interface Slot {
  /** The value that the server starts with. */
  readonly value: string;
  readonly kind: "setting" | "secret" | "hash" | "readOnly";
  /** The first of Default, Clone and Replace that exports it active. */
  readonly activeFrom: ExportUse | "never";
  readonly dependencies?: readonly Dependency[];
  /** From a registry. Without it, the name and the first value decide. */
  readonly rule?: ValueRule;
  /** Exported as a comment, and refused, whatever the other attributes are. */
  readonly isAlwaysLocked?: boolean;
  /** The device keeps the value, and no client can see or set it. */
  readonly isInternal?: boolean;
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

export type DriveFacts = Pick<Drive, "size" | "media" | "protocol" | "blockSize" | "health">;

/** What the `storage` option and later swaps have described. No import changes it. */
interface Hardware {
  readonly drives: Map<string, DriveFacts>;
  readonly levels: Map<string, readonly RaidLevel[]>;
}

/** One server's configuration: a shared seed and its own changes. */
export class Device {
  readonly components = new Map<string, DeviceComponent>();
  hardware: Hardware = { drives: new Map(), levels: new Map() };
  boot: BootState = { disabled: new Set(), found: {} };

  constructor(
    readonly seed: Seed,
    readonly hashFormula: HashFormula,
    from: Iterable<SeedComponent & Partial<DeviceComponent>> = seed.components.values(),
  ) {
    for (const component of from) {
      this.components.set(component.fqdd, { ...component, changes: new Map(component.changes) });
    }
  }

  /** A copy to try an import on. */
  clone(): Device {
    const { boot, hardware } = this;
    return Object.assign(new Device(this.seed, this.hashFormula, this.components.values()), { boot, hardware });
  }

  /** Undefined when the server lacks the attribute, or hides it now. */
  slot(fqdd: string, name: string, depth = 0): Slot | undefined {
    const slot = this.components.get(fqdd)?.slots.get(name);
    if (!slot || slot.isInternal) return undefined;
    const isHidden = slot.dependencies?.some(
      ({ effect, when }) => effect === "hidden" && this.holds(fqdd, when, depth),
    );
    return isHidden ? undefined : slot;
  }

  get(fqdd: string, name: string): string | undefined {
    return this.slot(fqdd, name) && this.stored(fqdd, name);
  }

  /** The value, even of an attribute that is hidden or internal. */
  stored(fqdd: string, name: string): string | undefined {
    const component = this.components.get(fqdd);
    return component?.changes.get(name) ?? component?.slots.get(name)?.value;
  }

  /** Does nothing if the component has no such slot. */
  set(fqdd: string, name: string, value: string): void {
    const component = this.components.get(fqdd);
    const slot = component?.slots.get(name);
    if (!component || !slot) return;
    if (value === slot.value) component.changes.delete(name);
    else component.changes.set(name, value);
  }

  /** Whether any of the terms is true. */
  holds(fqdd: string, terms: readonly Term[], depth = 0): boolean {
    return terms.some(({ name, is, value }) => {
      const isPresent = depth < LONGEST_CHAIN && this.slot(fqdd, name, depth + 1) !== undefined;
      return isPresent && (this.stored(fqdd, name)?.toLowerCase() === value.toLowerCase()) === (is === "EQU");
    });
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
