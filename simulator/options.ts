import type { Behaviour } from "./behaviour";
import type { Faults } from "./faults";
import type { Generation } from "./firmware";
import type { FirmwareDevice } from "./record";
import type { ControllerOptions } from "./storage-options";

export type PowerState = "On" | "Off";

/** A value of an attribute. A list stands for a repeated name, such as `IncludedPhysicalDiskID`. */
export type SettingValue = string | number | readonly string[];

/** How long the device takes, in milliseconds. Each defaults to 0, with which a job is final by the first poll. */
export interface Durations {
  export: number;
  preview: number;
  /** An import that restarts the host takes this plus `restart`. */
  import: number;
  /** From shutdown to the end of POST. */
  restart: number;
  /** How long the iDRAC resets every connection while it restarts. */
  idracRestart: number;
  /** From a graceful `ComputerSystem.Reset` until the host goes down. */
  shutdown: number;
  /** How long a firmware job is `Downloading`. */
  download: number;
  /** How long a device takes to install an image. A boot that installs images takes this plus `restart`. */
  flash: number;
  /** From the end of POST until `osPort` answers. */
  osBoot: number;
  /** Until a new web certificate is served, where `newCertificate` has a delay. Real ones take 10 to 20 s. */
  certificate: number;
  /** How long every GET waits before its reply. */
  get: number;
  /** The same for the BIOS's values, where it is longer than `get`. */
  biosGet: number;
  /** The same for a registry document, where it is longer than `get`. */
  registryGet: number;
  /** How long an ejected image still shows, and no other can be inserted. */
  eject: number;
  /** How long `On` gets 409 after a power-off. On iDRAC10 that is up to a minute. */
  powerRest: number;
  /** How long the Lifecycle Controller is not ready after a restart of the iDRAC, or after `JID_CLEARALL_FORCE`. */
  reload: number;
}

export interface ForeignJobOptions {
  /**
   * `Running` blocks with RAC0679. `Scheduled` blocks with LC068, and also ends at the next restart.
   * `Completed` and `RebootCompleted` (an `RID_` job) are finished, and only stay in the list. @default "Running"
   */
  state?: "Running" | "Scheduled" | "Completed" | "RebootCompleted";
  /** @default "Configure: BIOS.Setup.1-1" */
  name?: string;
  /** Dell's `JobType`. @default "BIOSConfiguration" */
  type?: string;
  /** Its final message, such as SWC0142 for a certificate upload. @default "PR19" */
  messageId?: string;
  /** Milliseconds after which it ends by itself. @default never */
  duration?: number;
}

export interface ForeignJob {
  readonly id: string;
  finish(): void;
}

/** A local folder that stands for an NFS export or a CIFS share. HTTP and HTTPS shares are real web servers. */
export interface FolderShare {
  type: "NFS" | "CIFS";
  /** The `IPAddress` that requests must name. It is compared, never connected to. Unset: any. */
  address?: string;
  /** The `ShareName`. Slashes at either end do not count, and a request may name a folder below it. */
  name: string;
  folder: string;
  /** Each credential is checked only when set. */
  username?: string;
  password?: string;
  workgroup?: string;
}

/** How a device differs from the built-in one. */
export interface FirmwareOverride extends Partial<Omit<FirmwareDevice, "fqdd">> {
  /** The version of its `Previous` entry. */
  previous?: string;
}

/** Attributes that the server has only while a device runs certain versions. */
export interface VersionedSettings {
  /** `BIOS`, `iDRAC`, or a pattern for an FQDD or a name. */
  device: string;
  /** The first version that has them. */
  from?: string;
  /** The first version that lacks them again. */
  before?: string;
  /** `{ FQDD: { name: value } }`. An attribute that the server already has keeps its value. @format value */
  settings: Readonly<Record<string, Readonly<Record<string, SettingValue>>>>;
}

/** Options of `startSimulator`. An unknown or ill-typed option is refused by name. */
export interface SimulatorOptions {
  /** @default 9 */
  generation?: Generation;
  /** Also decides the spelling of action keys and the defaults of `behaviour`. @default 2.84.84.84, 7.10.30.00 or 1.20.50.52 @format version */
  firmwareVersion?: string;
  /**
   * Changes the inventory: `{ BIOS: "2.3.5" }`. A key is `BIOS`, `iDRAC`, `CPLD`, or a pattern for an FQDD or a name.
   * A new FQDD adds a device, and `null` removes one.
   */
  firmware?: Readonly<Record<string, string | FirmwareOverride | null>>;
  versionedSettings?: readonly VersionedSettings[];
  /** Dell's number for the model, in decimal. iDRAC8 does not show it. @default the model's, where we know it @format integer */
  systemId?: number;
  /**
   * The server's state, as an XML or JSON profile of any export type. Actions start idle. Model and service tag come
   * from its header. Where it has no iDRAC, System, Lifecycle Controller or BIOS component, the built-in one is used.
   * @default the built-in server
   */
  profile?: string | Uint8Array;
  /** The same, from a file. */
  profileFile?: string;
  /** A file of `pulumi-idrac selftest`. It gives the generation, the state, `behaviour` and the shapes of the replies. */
  recordingFile?: string;
  /**
   * A folder of a real server's replies: `bios-values.json`, and optionally `bios-registry.json`, `bootsources-values.json`,
   * `manager-registry.json`, `idrac-values.json`, `system-values.json`, `lc-values.json`, `nic-values-FQDD.json` and
   * `nic-registry-FQDD.json`. They replace the built-in components and decide the default firmware. The registries are
   * served and enforced. A `profile` given too keeps its own values.
   */
  attributesFolder?: string;
  /** `{ FQDD: { name: value } }`, which overrides the starting values, unchecked. Adds what the seed lacks. @format value */
  settings?: Readonly<Record<string, Readonly<Record<string, SettingValue>>>>;
  /** The controllers and their disks, in place of the profile's. @default a PERC with eight SSDs, two of them in a mirror */
  storage?: readonly ControllerOptions[];
  /** @default the profile's, else a new one for each server @format serviceTag */
  serviceTag?: string;
  /** The login. It lives in a `Users.N` slot (2, unless another has this name), so imports change it. @default "root" @format notEmpty */
  username?: string;
  /** @default "calvin" @format notEmpty */
  password?: string;
  /** What `SHA256Password` is the digest of. The second stands for firmware with another formula. @default "passwordThenSalt" */
  passwordHash?: "passwordThenSalt" | "saltThenPassword";
  /** IP address to listen on. @default "127.0.0.1" @format address */
  address?: string;
  /** @default 0, a free port @format port */
  port?: number;
  /** @default "On" */
  powerState?: PowerState;
  durations?: Partial<Durations>;
  shares?: readonly FolderShare[];
  /** Let HTTP(S) shares and their proxies be other than loopback. @default false */
  allowRemoteShares?: boolean;
  /** PEM text of the authority that HTTPS shares are checked against. @default Node's authorities */
  shareCaCertificate?: string;
  /** Open a TCP port that accepts connections only while the operating system is up. 0 picks a free one. @format port */
  osPort?: number;
  /**
   * PEM certificate and key to serve.
   * @default one self-signed certificate per process, for localhost, ::1, 127.0.0.1 to 127.0.0.32 and `address`
   */
  tls?: { certificate: string; key: string };
  /** Choices where real iDRACs differ or are undocumented: see `behaviour.ts`. */
  behaviour?: Partial<Behaviour>;
  /** Things that go wrong: see `faults.ts`. */
  faults?: Faults;
}
