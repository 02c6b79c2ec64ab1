import { naturalOrder } from "../../provider/profile/natural-order";
import { defaultBehaviour, type Behaviour } from "../behaviour";
import { BIOS, IDRAC, type Device } from "../device/device";
import { slotFor } from "../device/seed";
import { startDuration, strikes, type Faults } from "../faults";
import { PLATFORMS, type Firmware } from "../firmware";
import type { FirmwareOverride, SimulatorOptions } from "../options";
import type { FirmwareDevice, ImageRecord } from "../record";
import { IDRAC_PART, isNamedBy, kindOf, LIFECYCLE_PART, partsOf } from "./parts";

export interface Entry extends FirmwareDevice {
  readonly status: "Installed" | "Current" | "Previous" | "Available";
}

export interface InventoryOwner {
  readonly behaviour: Behaviour;
  readonly device: Device;
  readonly faults: Faults;
  readonly firmware: Firmware;
  readonly options: SimulatorOptions;
}

/** Devices whose image the iDRAC keeps, for a rollback or a replaced part. */
const STORED = /^(BIOS|NIC|RAID)\./;

/** Which firmware each device runs, and which images the iDRAC holds. */
export class Inventory {
  /** Images that were pushed, and wait for a request to install them. */
  readonly available = new Map<Entry, ImageRecord>();

  private readonly parts: Map<string, FirmwareDevice>;
  private readonly previous = new Map<string, string>();
  /** The `Current` version where it is not the installed one, as after an update from the operating system. */
  private readonly stored = new Map<string, string>();
  /** What the `lateInventory` fault goes on showing. */
  private outdated: readonly Entry[] | undefined;

  constructor(private readonly server: InventoryOwner) {
    this.parts = new Map(partsOf(server.device, server.firmware.generation).map((part) => [part.fqdd, part]));
    for (const [key, given] of Object.entries(server.options.firmware ?? {}))
      this.override(key, typeof given === "string" ? { version: given } : given);
    this.followVersions();
  }

  get installed(): FirmwareDevice[] {
    const { device, firmware } = this.server;
    const own: Record<string, string> = {
      [BIOS]:
        device.stored(BIOS, "SystemBiosVersion") ??
        (this.parts.get(BIOS)?.version || PLATFORMS[firmware.generation].bios),
      [IDRAC_PART]: firmware.version,
      [LIFECYCLE_PART]: firmware.version,
    };
    return [...this.parts.values()].map((part) => ({ ...part, version: own[part.fqdd] ?? part.version }));
  }

  get entries(): Entry[] {
    const installed = this.installed;
    const list = (status: Entry["status"], versionOf: (part: FirmwareDevice) => string | undefined): Entry[] =>
      installed.flatMap((part) => {
        const version = versionOf(part);
        return version === undefined ? [] : [{ ...part, version, status }];
      });
    return [
      ...this.available.keys(),
      ...list("Current", ({ fqdd, version }) => (STORED.test(fqdd) ? (this.stored.get(fqdd) ?? version) : undefined)),
      ...list("Installed", ({ version }) => version),
      ...list("Previous", ({ fqdd }) => this.previous.get(fqdd)),
    ];
  }

  /** The entries from before the last update, while the inventory is late. Only a listing uses the fault up. */
  lateEntries(isListing: boolean): readonly Entry[] | undefined {
    if (this.outdated && isListing && !strikes(this.server.faults.lateInventory, "inventory"))
      this.outdated = undefined;
    return this.outdated;
  }

  find(key: string): FirmwareDevice[] {
    return this.installed.filter((part) => isNamedBy(key, part));
  }

  /** The first device that the key names, and all of its kind. */
  takersOf(key: string): FirmwareDevice[] {
    const first = this.find(key).find(({ fqdd }) => fqdd !== LIFECYCLE_PART);
    return first ? this.installed.filter((part) => kindOf(part) === kindOf(first)) : [];
  }

  /** The end of an update by the iDRAC. */
  install(key: string, version: string): void {
    const { lateInventory } = this.server.faults;
    if (lateInventory) {
      this.outdated ??= this.entries;
      startDuration(lateInventory);
    }
    for (const part of this.find(key)) {
      if (STORED.test(part.fqdd) || part.fqdd === IDRAC_PART) this.previous.set(part.fqdd, part.version);
      this.stored.delete(part.fqdd);
      this.put({ ...part, version });
    }
    this.followVersions();
  }

  /** An update from the operating system, of which the iDRAC has no image. */
  set(key: string, version: string): void {
    const parts = this.find(key);
    if (parts.length === 0) throw new Error(`The simulator has no device ${key}. Add it with the firmware option.`);
    for (const part of parts) {
      if (!this.stored.has(part.fqdd)) this.stored.set(part.fqdd, part.version);
      this.put({ ...part, version });
    }
    this.followVersions();
  }

  private override(key: string, given: FirmwareOverride | null): void {
    const found = this.find(key);
    if (given === null) return found.forEach(({ fqdd }) => this.parts.delete(fqdd));
    if (found.length === 0 && !/^\w+\.[^*]+$/.test(key))
      throw new Error(`Invalid simulator options: firmware.${key} names no device. To add one, give its FQDD.`);
    const { previous, ...fields } = given;
    for (const part of found.length > 0 ? found : [{ fqdd: key, name: key, componentId: "0", version: "0" }]) {
      this.put({ ...part, ...fields });
      if (previous !== undefined) this.previous.set(part.fqdd, previous);
    }
  }

  private put(part: FirmwareDevice): void {
    const { device, firmware, behaviour, options } = this.server;
    this.parts.set(part.fqdd, part);
    if (part.fqdd === BIOS) device.set(BIOS, "SystemBiosVersion", part.version);
    if (part.fqdd !== IDRAC_PART) return;
    // Switches that nobody chose follow the firmware.
    const before = new Map(Object.entries(defaultBehaviour(firmware)));
    firmware.version = part.version;
    const chosen = new Set(
      Object.entries(behaviour).flatMap(([name, value]) =>
        value !== before.get(name) || name in (options.behaviour ?? {}) ? [name] : [],
      ),
    );
    Object.assign(
      behaviour,
      Object.fromEntries(Object.entries(defaultBehaviour(firmware)).filter(([name]) => !chosen.has(name))),
    );
    device.set(IDRAC, "Info.1#Version", part.version);
  }

  /** Shows and hides the attributes that only some versions have. */
  private followVersions(): void {
    const { device, options } = this.server;
    for (const { device: key, from, before, settings } of options.versionedSettings ?? []) {
      const version = this.find(key)[0]?.version ?? "";
      const isBelow = (limit: string): boolean => naturalOrder(version, limit) < 0;
      const isInternal = (from !== undefined && isBelow(from)) || (before !== undefined && !isBelow(before));
      for (const [fqdd, values] of Object.entries(settings)) {
        for (const [name, value] of Object.entries(values)) {
          const slot =
            device.components.get(fqdd)?.slots.get(name) ?? slotFor(fqdd, { name, value: String(value), active: true });
          device.addSlot(fqdd, name, { ...slot, isInternal });
        }
      }
    }
  }
}
