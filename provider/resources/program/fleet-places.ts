import type { Resource } from "@pulumi/pulumi";
import type { Resolved } from "./resolve";
import type { Membership } from "./survey";

export interface FleetPlace {
  /** The servers whose imports come first. */
  readonly after: readonly Resource[];
  readonly membership: Membership;
  /** The fleet's base with the entry laid over it, which is possible only once both have resolved. */
  readonly resolved: Promise<Resolved>;
}

/** What a fleet tells the `ServerConfiguration` that it makes with these arguments, outside the public signature. */
export const fleetPlaces = new WeakMap<object, FleetPlace>();
