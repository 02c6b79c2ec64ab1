import type { AttributeTable, LiveState } from "../plan/attribute-table";
import type { CertificateFacts } from "../plan/certificate/facts";
import type { Device } from "../plan/firmware/model";
import type { Lockdown } from "../plan/lockdown";
import type { ComponentRegistry } from "../plan/registry/model";
import type { Storage } from "../plan/storage/drives";
import type { Declared, Login, MachineFacts } from "../plan/types";
import type { Credentials } from "../redfish/connection";
import type { Idrac } from "../redfish/discovery";
import type { IdracError } from "../redfish/errors";
import type { Job } from "../redfish/job";
import type { KnownJobs } from "../redfish/job-log";
import type { Reach } from "../redfish/remedies";
import type { Source } from "../redfish/scp";
import type { CertificateActions } from "../redfish/web-certificate";
import type { ReadyWhen } from "../spec/spec";
import type { FirmwareRead, FirmwareReads } from "./decide/firmware/reads";

/**
 * - `quick`: plain GETs, for as long as they settle the decision. See `needExport`.
 * - `gets`: plain GETs, for whatever they show. No export can follow.
 * - `export`, `wholeExport`: of the declared kinds of component, or of all.
 * - `lateExport`: after a pause, since a value can show some seconds after its job.
 */
type Way = "quick" | "gets" | "export" | "wholeExport" | "lateExport";

export interface Values {
  readonly way: Way;
  readonly live: LiveState;
  readonly serviceTags: readonly string[];
  /** The declared attributes that plain GETs do not show. They may differ. */
  readonly unseen: readonly Declared[];
  /** Where plain GETs had to serve: those of the values that a pattern may match, marked as in an export. */
  readonly matchable?: LiveState;
  /**
   * Of what is declared and not in the export: the values that plain GETs show, and each component that the server is
   * known to have, even with no value.
   */
  readonly unexported?: AttributeTable;
  /** Why the iDRAC made no export, so that plain GETs had to serve. */
  readonly obstacle?: IdracError;
  /** The program has just read them, and not this process. */
  readonly isHandedOver?: boolean;
}

/** False where plain GETs served: by choice, or since a job, System Lockdown or the login allowed no export. */
export function isExported({ way, obstacle }: Values): boolean {
  return way !== "quick" && way !== "gets" && obstacle === undefined;
}

/** All that one look has read. It holds until an operation changes the server. */
export interface Snapshot {
  /** Who answered, and the address and login that worked. */
  readonly machine: Idrac["system"] &
    MachineFacts & {
      readonly host: string;
      readonly isAtNamedHost: boolean;
      readonly login: Login;
      /** For the commands that messages give. */
      readonly reach: Reach;
      /** What its web server showed in the latest handshake. */
      readonly certificate?: CertificateFacts;
      /** The fingerprints of that certificate and of the authorities that came with it. */
      readonly chain?: readonly string[];
      /** The connection does not trust it, and this resource declares none. */
      readonly isTrustBorrowed?: boolean;
    };
  /** By id. `waiting`: only a restart will start it. `gone`: the iDRAC no longer knows it. */
  readonly jobs: ReadonlyMap<string, Job | "waiting" | "gone">;
  /** The jobs that were known before the values were read. Any other configuration job ends the snapshot. */
  readonly knownJobs: KnownJobs;
  /** The imports. `others` are the finished jobs that the record is to keep. */
  readonly queue?: {
    readonly ids: readonly string[];
    readonly jobs: readonly Job[];
    readonly others?: readonly string[];
    readonly unpreviewed?: readonly string[];
    readonly isBusy?: boolean;
  };
  /** The host is on, and `readyWhen` may not hold. */
  readonly isHostDown?: boolean;
  /** As a plain GET shows it. */
  readonly lockdown?: Lockdown | "notShown";
  /** The login's role allows no change. It is read only where no job has shown that. */
  readonly mayOnlyRead?: boolean;
  /** With the jobs that a restart of the iDRAC may lose. */
  readonly certificateActions?: { readonly actions: CertificateActions; readonly stagedJobs: readonly string[] };
  readonly firmware?: FirmwareReads;
  /** The drives. `none`: the firmware does not show them. */
  readonly storage?: Storage | "none";
  readonly values?: Values;
  /** By FQDD. Undefined for a component that has none. */
  readonly registries: ReadonlyMap<string, ComponentRegistry | undefined>;
  /** Finished iDRAC preview jobs, by a digest of what they previewed. */
  readonly previews: ReadonlyMap<string, Job>;
  /** Why the iDRAC takes no preview job now. */
  readonly previewRefusal?: IdracError;
  /** By account, whether the iDRAC has accepted a login with the password that we have set. */
  readonly logins?: ReadonlyMap<string, boolean>;
}

export type Read =
  /** Waits for a job that may be running. */
  | { readonly kind: "jobEnd"; readonly id: string }
  | { readonly kind: "pastJob"; readonly id: string }
  | { readonly kind: "queue" }
  | { readonly kind: "firmware"; readonly read: FirmwareRead }
  | { readonly kind: "certificateActions" }
  | { readonly kind: "rights" }
  | { readonly kind: "lockdown" }
  | { readonly kind: "storage" }
  /** Without `readyWhen`, the host has just been restarted, and is not asked. */
  | { readonly kind: "host"; readonly readyWhen?: ReadyWhen }
  /** The values of `also` are only to be shown. They count as unseen only while an export can follow. */
  | {
      readonly kind: "values";
      readonly way: Way;
      readonly settings: readonly Declared[];
      readonly also?: readonly Declared[];
    }
  | { readonly kind: "logins"; readonly logins: readonly Credentials[] }
  | { readonly kind: "registries"; readonly fqdds: readonly string[] }
  | { readonly kind: "previewJob"; readonly source: Source };

/** Ends a pure function that cannot answer yet. It is called again once the snapshot has this read. */
export class Unread {
  constructor(readonly read: Read) {}
}

export function need(read: Read): never {
  throw new Unread(read);
}

/** Undefined unless it was read. */
export function inventoryIn({ firmware }: Snapshot): readonly Device[] | undefined {
  return firmware?.inventory === "none" ? undefined : firmware?.inventory;
}
