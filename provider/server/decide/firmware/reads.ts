import type { ImageFile } from "../../../image-file";
import type { Device } from "../../../plan/firmware/model";
import type { PowerState } from "../../../redfish/discovery";
import type { Routes } from "../../../redfish/firmware/routes";
import type { Job } from "../../../redfish/job";

export interface UpdateQueue {
  /** Of every kind. */
  readonly jobs: readonly Job[];
  readonly powerState?: PowerState;
}

/** The snapshot's part about firmware. */
export interface FirmwareReads {
  /** `none`: this firmware has no inventory. */
  readonly inventory?: readonly Device[] | "none";
  readonly queue?: UpdateQueue;
  /** An update was under way, and this look has waited for its job. */
  readonly hasFollowed?: boolean;
  /** The inventory has had its time to show the updates that have ended. */
  readonly isInventoryFinal?: boolean;
  readonly isRediscovered?: boolean;
  readonly routes?: Routes;
  /** By key. */
  readonly files?: ReadonlyMap<string, ImageFile>;
  /** By path, a digest of the file. Empty if it cannot be read. */
  readonly contents?: ReadonlyMap<string, string>;
}

/** A key whose devices are expected to leave these versions, or to come back into the inventory. */
export interface Expected {
  readonly key: string;
  readonly from: readonly string[];
  /** How many devices it had, if that is known. */
  readonly count?: number;
  /** If all of these ended long ago, there is nothing to wait for. */
  readonly jobIds: readonly string[];
}

export type FirmwareRead =
  | { readonly kind: "inventory" }
  /** `waits`: until no job is under way. The record tells which of the scheduled ones are about to start. */
  | { readonly kind: "queue"; readonly waits: boolean }
  | { readonly kind: "lateInventory"; readonly updates: readonly Expected[] }
  /** Waits until the iDRAC is ready, and runs this version if one is given. */
  | { readonly kind: "restartedIdrac"; readonly version?: string }
  | { readonly kind: "routes" }
  | { readonly kind: "content"; readonly path: string }
  | { readonly kind: "file"; readonly key: string; readonly path: string; readonly sha256?: string };
