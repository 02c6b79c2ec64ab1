import type { Setting } from "../provider/profile/model";
import type { RequestKind } from "./faults";

export interface RequestRecord {
  readonly method: string;
  /** With the query. */
  readonly path: string;
  readonly kind: RequestKind;
  /** Parsed JSON, or the text when it is not JSON, or undefined when empty. A form gives its parts by name, and of a file only the size. */
  readonly body: unknown;
  /** Whether it carried a password or a session token. */
  readonly authenticated: boolean;
  /** 0 when no reply was sent. */
  status: number;
  /** Like every time in the record, milliseconds since the epoch. */
  readonly time: number;
  /** Which connection carried it, from 1. */
  readonly connection: number;
}

/** An accepted export, preview or import. Refused ones are only in `requests`. */
export interface OperationRecord {
  readonly jobId: string;
  /** The request's body as sent (`ShutdownType`, `ShareParameters` and so on), without `ImportBuffer`. */
  readonly parameters: Readonly<Record<string, unknown>>;
  /** The document received, from the request or a share. Empty for an export. */
  document: string;
  /** Its active attributes, in order, with one entry for each repeat of a name. */
  readonly settings: readonly Setting[];
  readonly startTime: number;
  /** Unset until the job is final. */
  endTime?: number;
  /** Sent by the fault `otherClient`, or by `importAsOtherClient`. */
  byOtherClient?: true;
  /** The final message id, such as SYS053. */
  messageId?: string;
}

export type JobState =
  | "Downloading"
  | "UserIntervention"
  | "Scheduled"
  | "Running"
  | "Paused"
  | "Completed"
  | "CompletedWithErrors"
  | "Failed"
  | "RebootCompleted";

export interface JobRecord {
  readonly id: string;
  readonly name: string;
  /** Dell's `JobType`, such as `ImportConfiguration`. */
  readonly type: string;
  readonly state: JobState;
  readonly messageId: string;
  readonly percent: number;
  readonly startTime: number;
  readonly endTime?: number;
}

/** One boot of the host. */
export interface RestartRecord {
  /** `PowerOn` when the host was off. */
  readonly type: "Graceful" | "Forced" | "PowerOn";
  /** An import, a `ComputerSystem.Reset` request, a call on the simulator's handle, or an `Immediate` update. */
  readonly cause: "import" | "redfish" | "handle" | "update";
  readonly jobId?: string;
  readonly time: number;
}

/** What the host started from, at the end of one POST. */
export interface BootRecord {
  /** As `FirstBootDevice` names it: `Normal` (the boot list), `PXE`, `VCD-DVD` (virtual), `CD-DVD` (physical) and so on. */
  readonly device: string;
  /** The URL of the image in the virtual drive, if it started from that. */
  readonly image?: string;
  readonly time: number;
}

/** One data-destroying action that was carried out, whether or not there was data to lose. */
export interface WipeRecord {
  /** The controller, disk or BIOS that was acted on. */
  readonly fqdd: string;
  /** The attribute that asked for it, such as `RAIDresetConfig`. */
  readonly attribute: string;
  /** FQDDs of the virtual disks whose data was lost. */
  readonly virtualDisks: readonly string[];
  readonly jobId: string;
  readonly time: number;
}

/** A device, with the firmware that it runs. */
export interface FirmwareDevice {
  readonly fqdd: string;
  readonly name: string;
  readonly version: string;
  /** Dell's number for the kind of device. `"0"` is unknown. */
  readonly componentId: string;
  /** Vendor, device, subvendor and subdevice, as in `14E4:16D7:14E4:4145`. */
  readonly pci?: string;
}

/** A firmware image that arrived whole, also if it was then refused. */
export interface ImageRecord {
  readonly route: "multipart" | "push" | "url";
  /** The file's name, or the URL as it was sent. */
  readonly name: string;
  readonly size: number;
  readonly sha256: string;
  /** What it says that it installs. Unset for a file that is no image. */
  readonly device?: string;
  readonly version?: string;
  readonly model?: string;
  /** The jobs that took it. None if it was refused. */
  readonly jobIds: string[];
  /** Sent by `updateAsOtherClient`. */
  byOtherClient?: true;
  readonly time: number;
}

/** What the simulator has received and done, oldest first. */
export interface History {
  readonly requests: RequestRecord[];
  readonly exports: OperationRecord[];
  readonly previews: OperationRecord[];
  readonly imports: OperationRecord[];
  readonly images: ImageRecord[];
  readonly restarts: RestartRecord[];
  readonly boots: BootRecord[];
  readonly wipes: WipeRecord[];
}

/** A physical disk as it is now, also where the firmware does not show all of it. */
export interface Drive {
  readonly fqdd: string;
  readonly controller: string;
  readonly bay: number;
  /** In bytes. */
  readonly size: number;
  readonly media: "HDD" | "SSD";
  readonly protocol: "SAS" | "SATA" | "NVMe";
  readonly blockSize: 512 | 4096;
  /** As `RAIDPDState`: `Ready`, `Online`, `Non-RAID`, `Foreign`, `Failed` or `Blocked`. */
  readonly state: string;
  readonly health: "OK" | "Warning" | "Critical";
  /** As `RAIDHotSpareStatus`: `No`, `Global` or `Dedicated`. */
  readonly spare: string;
}

export interface VirtualDisk {
  readonly fqdd: string;
  readonly name: string;
  /** Such as `RAID 1`. */
  readonly level: string;
  /** FQDDs of the member disks. */
  readonly disks: readonly string[];
  /** Stands for the data on it: it changes whenever the disk is made again, initialised or erased. */
  readonly dataId: string;
}
