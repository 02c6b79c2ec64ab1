import type { ImageFile } from "../../../image-file";
import type { Device, FirmwareEntry } from "../../../plan/firmware/model";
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
}

export type Expected = Pick<FirmwareEntry, "version" | "orNewer"> & { readonly key: string };

export type FirmwareRead =
  | { readonly kind: "inventory" }
  /** `waits`: until no job is under way. The record tells which of the scheduled ones are about to start. */
  | { readonly kind: "queue"; readonly waits: boolean }
  /** Waits for these versions, unless each update's jobs are known to have ended long ago. */
  | { readonly kind: "lateInventory"; readonly updates: readonly (Expected & { readonly jobIds: readonly string[] })[] }
  /** Waits until the iDRAC is ready, and runs this version if one is given. */
  | { readonly kind: "restartedIdrac"; readonly version?: string }
  | { readonly kind: "routes" }
  | { readonly kind: "file"; readonly key: string; readonly path: string; readonly sha256?: string };
