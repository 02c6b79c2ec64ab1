import type { Behaviour } from "./behaviour";
import type { ExportChoices } from "./device/export";
import type { ResetType } from "./device/reset";
import type { Faults, OtherClientImport } from "./faults";
import type { Durations, ForeignJob, ForeignJobOptions, PowerState, SettingValue } from "./options";
import type { Drive, FirmwareDevice, History, JobRecord, VirtualDisk } from "./record";
import type { DriveOptions } from "./storage-options";
import type { ImageContent } from "./updates/image";

/** A web certificate that the server does not serve yet. */
export interface PreparedCertificate {
  /** PEM text. */
  readonly certificate: string;
  readonly key: string;
  readonly fingerprint: string;
  /** The value to import as `SecurityCertificate.1#CertData`. */
  readonly certData: string;
}

/** A running iDRAC. The lists `requests`, `exports`, `previews`, `imports`, `images`, `restarts`, `boots` and `wipes` grow as it works. */
export interface Simulator extends History {
  /** `127.0.0.1:port` or `[::1]:port`. Like `address`, it follows an imported static address. */
  readonly host: string;
  readonly address: string;
  readonly port: number;
  /** The current name in the login's slot. */
  readonly username: string;
  /** Its current password; empty once only a hash of it is known. */
  readonly password: string;
  /** SHA-256 of the certificate, in upper case with colons. */
  readonly fingerprint: string;
  /** PEM text, usable as its own authority. */
  readonly certificate: string;
  readonly serviceTag: string;
  readonly model: string;
  readonly firmwareVersion: string;
  /** A snapshot of the current values, ready to pass to a resource. */
  readonly connection: { host: string; username: string; password: string; fingerprint: string };
  /** The operating system's port, when the option asked for one. */
  readonly osPort: number | undefined;

  /** Setting it presses the power button; `On` resumes a staged job. */
  powerState: PowerState;
  /** Switches can be changed while the server runs. Assigning a whole object resets those that it lacks. */
  get behaviour(): Behaviour;
  set behaviour(value: Partial<Behaviour>);
  /** Assign to a member while running (`undefined` removes it), or replace the whole. */
  faults: Faults;
  /** Assign to a member while running. */
  readonly durations: Durations;

  /** The XML that is stored as custom defaults. Assign to change it out of band. */
  customDefaults: string | undefined;

  /** The URL of the image in the virtual CD drive. Assign to change it out of band. */
  mountedImage: string | undefined;
  /** Values of the BIOS that someone has set and made no job for, by name. They block with LC068. Change it to add some. */
  readonly pendingValues: Map<string, string>;

  /** The job queue: jobs that were deleted are gone. */
  readonly jobs: readonly JobRecord[];
  /** The firmware that each device runs now, also while the inventory is late. */
  readonly inventory: readonly FirmwareDevice[];
  readonly drives: readonly Drive[];
  readonly virtualDisks: readonly VirtualDisk[];
  /** How many requests carried a password that was refused. */
  readonly failedLogins: number;
  /** How many sessions are open now. */
  readonly openSessions: number;
  /** How many connections have been accepted so far. */
  readonly connections: number;

  /** The true value, secrets included; a repeated name is joined with commas. Undefined if the server lacks it. */
  get(fqdd: string, name: string): string | undefined;
  /** Change a value out of band: at once, unchecked, and with no job. Throws if the server lacks the attribute. */
  set(fqdd: string, name: string, value: SettingValue): void;
  /** Change an account's password out of band. Its hashes follow, and its sessions end. */
  setPassword(username: string, password: string): void;
  /** Whether these credentials open an enabled account. It does not count as a login. */
  acceptsLogin(username: string, password: string): boolean;
  /** Add an entry to the boot list of the present mode, or move it, as an installer does. `place` defaults to 1, the first. */
  addBootEntry(entry: string, place?: number): void;
  /** Make a web certificate whose key the server holds. Importing its `certData` installs it. */
  prepareCertificate(): Promise<PreparedCertificate>;
  /** Serve a new certificate at once, as if someone had uploaded one. */
  replaceCertificate(): Promise<void>;
  /** Reset the iDRAC's settings and secrets, empty its job queue, and restart it. `Default` keeps the accounts. */
  resetToDefaults(type?: ResetType): Promise<void>;
  /** The profile that an export would give, with no job and no record. */
  export(choices?: ExportChoices): string;
  /** Restart the host, or power it on. Resolves after POST, when a job that was staged is final. */
  restartHost(): Promise<void>;
  /** Drop connections and sessions. Resolves when the iDRAC answers again. */
  restartIdrac(): Promise<void>;
  /**
   * Fail a physical disk, by default the first member of the first virtual disk. A hot spare takes its place, or else
   * an unused disk, and the data stays. Returns the disk that took over, if any. With `sparesOnly`, no unused disk does.
   */
  failDisk(fqdd?: string, options?: { sparesOnly?: boolean }): string | undefined;
  /** Take a disk out. Its virtual disk is degraded, unless a hot spare fits. Returns the spare that took over, if any. */
  pullDisk(fqdd: string): string | undefined;
  /** Put a disk in, by default at the first controller. It joins no virtual disk. Returns its FQDD. */
  insertDisk(drive?: DriveOptions, controller?: string): string;
  /** Swap a disk for a new one, by default of the same kind and size. If it fits, it takes the old one's place. */
  replaceDisk(fqdd: string, drive?: Omit<DriveOptions, "bay">): void;
  /** Repair each degraded virtual disk with spares or unused disks that fit. Returns those disks. */
  rebuild(): string[];
  /** Queue someone else's job, which blocks exports, previews and imports until it ends. */
  addForeignJob(options?: ForeignJobOptions): ForeignJob;
  /** Import a profile as someone else, now. Returns the job's id, or undefined if the iDRAC takes no import. */
  importAsOtherClient(profile: string, options?: Omit<OtherClientImport, "profile">): string | undefined;
  /** The version that a device runs. `device` is `BIOS`, `iDRAC`, `CPLD`, or a pattern for an FQDD or a name. */
  getFirmware(device: string): string | undefined;
  /** Change it out of band, with no job and no restart. Throws if the server lacks the device. */
  setFirmware(device: string, version: string): void;
  /** Send an image as someone else, for the host's next start. Returns the job's id, or undefined if it is refused. */
  updateAsOtherClient(image: ImageContent): string | undefined;
  /** Cut the host's power, and start it again. Resolves after POST. */
  powerCycle(): Promise<void>;
  /** Let the jobs held by the `stuckJob` fault go on. */
  releaseJobs(): void;
  /** Stop at once, leaving no socket or timer. The state and the record stay readable. Safe to repeat. */
  close(): Promise<void>;
}
