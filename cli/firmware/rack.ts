/** The servers' inventories, and which of their devices can be compared. */
import { compareVersions, type Device, kindOf, lastingName } from "../../provider/core";
import { groupBy } from "../groups";

export interface Inventory {
  readonly name: string;
  readonly host: string;
  readonly model: string;
  /** Dell's number for the model, which old firmware does not tell. */
  readonly systemId?: number;
  readonly generation: number;
  readonly devices: readonly Device[];
}

export interface Installed {
  readonly server: Inventory;
  readonly device: Device;
}

/** One kind of device in one model. */
export interface Spread {
  readonly model: string;
  readonly device: string;
  /** The rarest first. */
  readonly versions: readonly { readonly version: string; readonly servers: readonly string[] }[];
}

export function installedIn(servers: readonly Inventory[]): Installed[] {
  return servers.flatMap((server) => server.devices.map((device) => ({ server, device })));
}

export function likeness({ server, device }: Installed): string {
  return JSON.stringify([server.model, kindOf(device)]);
}

export function serversAmong(group: readonly Installed[]): string[] {
  return [...new Set(group.map(({ server }) => server))].map(({ name }) => name);
}

/** Identical disks and power supplies have a name for each slot. */
export function labelFor(group: readonly Installed[]): string {
  const [first = "", ...others] = new Set(group.map(({ device }) => lastingName(device) || device.fqdd));
  return others.length === 0 ? first : `${first} (+${others.length})`;
}

/** Those with several versions come first. */
export function spreadsOf(servers: readonly Inventory[]): Spread[] {
  const spreads = [...groupBy(installedIn(servers), likeness).values()].map((group): Spread => {
    const spellings = [...new Set(group.map(({ device }) => device.version))];
    const spelt = (version: string): string =>
      spellings.find((each) => compareVersions(each, version) === 0) ?? version;
    const versions = [...groupBy(group, ({ device }) => spelt(device.version))]
      .sort(([, left], [, right]) => left.length - right.length)
      .map(([version, holders]) => ({ version, servers: serversAmong(holders) }));
    return { model: group[0].server.model, device: labelFor(group), versions };
  });
  return spreads.sort((left, right) => +isOdd(right) - +isOdd(left) || left.model.localeCompare(right.model));
}

export function isOdd({ versions }: Spread): boolean {
  return versions.length > 1;
}
