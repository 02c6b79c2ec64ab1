/** Where the iDRAC makes no export, Redfish may show all that the rules need. */
import type { LiveState } from "../attribute-table";
import { isStorage } from "../rules/components";
import { SPARE_STATUS, STATE } from "../storage/disk-states";
import type { Storage } from "../storage/drives";
import { LEVEL, MEMBERS } from "../storage/layout";
import type { Declared } from "../types";
import { isOfDiskRule, rulesIn } from "./model";

/** Storage that is declared by FQDD needs an export, and decides which disks are free. */
export function mayServeRules(settings: readonly Declared[]): boolean {
  return settings.some(isOfDiskRule) && settings.every((entry) => isOfDiskRule(entry) || !isStorage(entry.fqdd));
}

/** Adds the disks to `live` as an export has them. Returns the entries of the rules that can then be judged. */
export function showDisks(live: LiveState, storage: Storage, settings: readonly Declared[]): Declared[] {
  const { controllers, drives, volumes } = storage;
  const rules = rulesIn(settings);
  const existing = rules.filter((rule) => volumes.some(({ name }) => name === rule.name));
  const isOnRaid = (fqdd: string): boolean => controllers.some((each) => each.fqdd === fqdd && each.canRaid !== false);
  const isVague =
    drives.length === 0 ||
    drives.some(({ controller, state }) => isOnRaid(controller) && state === undefined) ||
    drives.some(({ fqdd, state }) => state === "Online" && !volumes.some(({ members }) => members.includes(fqdd))) ||
    volumes.some(({ name, level }) => name === undefined || (!level && rules.some((rule) => rule.name === name)));
  if (isVague) return [];

  const show = (fqdd: string, values: Record<string, string | undefined>): void => {
    live.addComponent(fqdd);
    for (const [name, value] of Object.entries(values)) {
      if (value !== undefined) live.set({ fqdd, name, value, active: false, readOnly: false });
    }
  };
  for (const { fqdd } of controllers) show(fqdd, {});
  for (const { fqdd, state, spare } of drives) show(fqdd, { [STATE]: state, [SPARE_STATUS]: spare });
  for (const { fqdd, name, level, members } of volumes) {
    show(fqdd, { Name: name, [LEVEL]: level, [MEMBERS]: members.join(", ") });
  }
  const unshown = new Set<Declared>(existing.flatMap(({ attributes }) => attributes));
  return settings.filter((entry) => isOfDiskRule(entry) && !unshown.has(entry));
}
