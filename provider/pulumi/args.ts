import type { Input, ResourceOptions } from "@pulumi/pulumi";

type List<Item extends string = string> = Input<readonly Input<Item>[]>;

/** How to reach, trust and log in to an iDRAC. */
export interface ConnectionArgs {
  /** A name, an IPv4 or IPv6 address (each with or without a port), or an `https://` URL. */
  host: Input<string>;
  /** @default `IDRAC_USERNAME`, then `root` */
  username?: Input<string>;
  /** Stored encrypted. @default `IDRAC_PASSWORD`, read at each call and never stored */
  password?: Input<string>;
  /** PEM text of the authority that signed the iDRAC's certificate. @default Node's trusted authorities */
  caCertificate?: Input<string>;
  /** SHA-256 fingerprint of the iDRAC's certificate, in any case, colons optional. Checked even with `insecure`. */
  fingerprint?: Input<string>;
  /** `session` is for iDRACs with Basic authentication off. Each session is closed after use. @default "basic" */
  auth?: Input<"basic" | "session">;
  /** Accept a certificate that no trusted authority has signed. @default false */
  insecure?: Input<boolean>;
  /** Also accept TLS 1.0 and 1.1 and their ciphers, for old firmware. @default false */
  legacyTls?: Input<boolean>;
  /** `http://` or `https://` URL of a proxy, or `""` for none. @default `HTTPS_PROXY`, `ALL_PROXY` and `NO_PROXY` */
  proxy?: Input<string>;
  /** A server with another tag is blocked. @default the tag in state, once there is one */
  serviceTag?: Input<string>;
  /** How to reach the server until this profile has given it `host` and `password`. */
  fallback?: Input<FallbackArgs>;
}

export interface FallbackArgs {
  /** Used when `connection.host` gives no reply, and only until that has answered once. */
  host?: Input<string>;
  /** Tried once after `connection.password` is refused, and first at the fallback host. */
  password?: Input<string>;
  /** The certificate that is accepted until the iDRAC serves the one in `connection.fingerprint`. */
  fingerprint?: Input<string>;
}

/** When the operating system counts as back after a restart. */
export interface ReadyWhenArgs {
  /** The operating system's name or address. Unset: only `settleSeconds` counts. */
  host?: Input<string>;
  /** A TCP port that answers once it is up. Needs `host`. @default 22 */
  port?: Input<number>;
  /** Seconds to wait after that. @default 0 */
  settleSeconds?: Input<number>;
}

/** When a host may be restarted. Outside the window, only what needs no restart is applied. */
export interface RestartWindowArgs {
  /** When the window opens, as `HH:MM` on a 24-hour clock. */
  from: Input<string>;
  /** When it closes. A time before `from` is on the next day. */
  to: Input<string>;
  /** An IANA time zone, such as `Europe/Berlin` or `UTC`. */
  timeZone: Input<string>;
  /** The days on which the window opens, in English: `Sat` or `Saturday`. @default every day */
  days?: List;
}

/** One iDRAC account. What is left out stays as it is. */
export interface AccountArgs {
  /** Stored encrypted. */
  password?: Input<string>;
  /** What the account may do. */
  role?: Input<"Administrator" | "Operator" | "ReadOnly" | "None">;
  /** Whether the account can log in. */
  enabled?: Input<boolean>;
  /**
   * Other fields of its user slot, by the part of their name after `#`: `IpmiLanPrivilege`, `SSHPublicKey1`, `ProtocolEnable`.
   * `Privilege` overrides `role` on iDRAC8 and 9, and `Role` does so on iDRAC10.
   */
  attributes?: Input<Record<string, Input<string | number> | undefined>>;
  /** `false`: as if the account were not listed. So one server can do without an account of its fleet. */
  declared?: Input<boolean>;
}

/** The firmware of one kind of device. */
export interface FirmwareArgs {
  /** As the iDRAC's firmware inventory shows it. */
  version: Input<string>;
  /** `version` is a minimum. @default false */
  orNewer?: Input<boolean>;
  /** Dell's Windows package: a URL that the iDRAC fetches, or a file to upload. Without it, the version is only checked. */
  image?: Input<string>;
  /** Of the file to upload. */
  sha256?: Input<string>;
  /** Allow an older version for this entry, or one that cannot be ordered. @default the server's `allowDowngrade` */
  allowDowngrade?: Input<boolean>;
  /** `false`: as if the entry were not listed. So one server can do without an entry of its fleet. */
  declared?: Input<boolean>;
}

/** A virtual disk, by what it is made of. Its members are free, healthy disks of one controller, kind and size. */
export interface VirtualDiskArgs {
  /** The RAID level. The spans of RAID 10, 50 and 60 follow from the number of disks. */
  level: Input<"RAID 0" | "RAID 1" | "RAID 5" | "RAID 6" | "RAID 10" | "RAID 50" | "RAID 60">;
  /** The number of members: the smallest disks first, then by bay. `rest` takes those that the other rules leave. */
  disks: Input<number | "rest">;
  /** A pattern for the controller's FQDD or model, such as `BOSS.*`. @default any controller */
  controller?: Input<string>;
  /** @default either */
  media?: Input<"HDD" | "SSD">;
  /** @default any */
  protocol?: Input<"SAS" | "SATA" | "NVMe">;
  /** The least size of each disk, as on its label: 1920 for 1.92 TB. @default no limit */
  minSizeGB?: Input<number>;
  /** The greatest size of each disk, as on its label. @default no limit */
  maxSizeGB?: Input<number>;
  /** The number of dedicated hot spares, which are disks like the members. @default 0 */
  spares?: Input<number>;
  /** Other attributes of the virtual disk, such as `RAIDdefaultWritePolicy`. None may destroy data. */
  attributes?: Input<Record<string, Input<string | number> | undefined>>;
  /** `false`: as if the entry were not listed. So one server can do without a rule of its fleet. */
  declared?: Input<boolean>;
}

/** The certificate that the iDRAC's web server is to serve. */
export interface WebCertificateArgs {
  /** PEM text. Its chain may follow it. */
  certificate: Input<string>;
  /** PEM text, stored encrypted. Without it, the certificate must answer the iDRAC's own last signing request. */
  privateKey?: Input<string>;
  /** `false`: as if no certificate were given. So one server can do without that of its fleet. */
  declared?: Input<boolean>;
}

/** What an import may do to the host, and the arguments that override each safety check. */
export interface ImportArgs {
  /** How the host may be restarted. Unset: a change that needs a restart is blocked. */
  shutdownType?: Input<"Graceful" | "Forced" | "NoReboot">;
  /** The power state after an import. @default the state that the host is in */
  hostPowerState?: Input<"On" | "Off">;
  /** Whole seconds allowed for a graceful shutdown, 300 to 3600. @default 300, the iDRAC's own */
  timeToWait?: Input<number>;
  /** After a restart, finish only once the operating system is back. @default no wait */
  readyWhen?: Input<ReadyWhenArgs>;
  /** Restart the host only at these times. @default any time */
  restartWindow?: Input<RestartWindowArgs>;
  /**
   * Where data may be destroyed. `FQDD@digest`, which the plan prints, names one virtual disk as it is now. A plain
   * FQDD names a controller or a disk, whatever it holds; `BIOS.Setup.1-1` is the TPM. @default none
   */
  allowDataLoss?: List;
  /** Allow changes that could cut off the iDRAC, or the login's own rights. @default false */
  allowNetworkChange?: Input<boolean>;
  /** Allow deleting, renaming or disabling an existing account. @default false */
  allowAccountRemoval?: Input<boolean>;
  /** Allow turning System Lockdown off for a change. Lockdown must be declared, and ends as declared. @default false */
  allowUnlock?: Input<boolean>;
  /** Apply server-specific settings from a profile that another server exported. @default false */
  copyIdentity?: Input<boolean>;
  /** Skip, with a warning, what this server lacks. @default false */
  ignoreUnknown?: Input<boolean>;
  /** `rollback` puts back what a failed import changed. @default "keep" */
  onFailure?: Input<"keep" | "rollback">;
  /** Seconds that one iDRAC job may take, waiting for its turn included. @default 3600 */
  jobTimeout?: Input<number>;
  /** False: no contact in preview, and only refresh sees drift. @default true */
  livePlan?: Input<boolean>;
}

/** A list is a boot order or another comma-separated value, or the disks of a virtual disk. */
export type AttributeValue = string | number | readonly Input<string>[];

/** Values by FQDD and attribute name. Storage components are not nested here, as they are in a profile. */
export type Components = Record<string, Input<Record<string, Input<AttributeValue> | undefined>> | undefined>;

export interface ServerConfigurationArgs extends ImportArgs {
  connection: Input<ConnectionArgs>;
  /** Path of an XML or JSON profile, whose active attributes are declared. In a list, later files override earlier ones. */
  profileFile?: Input<string | readonly Input<string>[]>;
  /** Text of an XML or JSON profile, in place of `profileFile`. */
  profile?: Input<string>;
  /** `{ FQDD: { name: value } }`. Overrides the profile. A name can have the spelling of Redfish or racadm. A `*` in an FQDD or a name stands for any text. */
  components?: Input<Components>;
  /** iDRAC accounts by name. Each is found by its name, or takes a free slot. For a dropped entry, see `onDrop`. */
  accounts?: Input<Record<string, Input<AccountArgs> | undefined>>;
  /** Virtual disks by rule. A key is the disk's name, of up to 15 characters. A rule never destroys data. */
  virtualDisks?: Input<Record<string, Input<VirtualDiskArgs> | undefined>>;
  /** `Non-RAID` converts each free disk that no rule takes, also one that is put in later. @default "ignore" */
  otherDisks?: Input<"ignore" | "Non-RAID">;
  /** Firmware versions. A key is `BIOS`, `iDRAC`, `CPLD`, or a pattern for a device's FQDD or name. */
  firmware?: Input<Record<string, Input<FirmwareArgs> | undefined>>;
  /** Allow firmware that is older than the installed one, or whose version cannot be ordered. @default false */
  allowDowngrade?: Input<boolean>;
  /** The certificate of the iDRAC's web server. */
  webCertificate?: Input<WebCertificateArgs>;
  /** Accounts that are not declared: `report` counts them as drift; `remove` needs `allowAccountRemoval`. @default "ignore" */
  otherAccounts?: Input<"ignore" | "report" | "remove">;
  /** Any values. When they change, write-only secrets and one-time actions are sent again. An erasure never is. */
  triggers?: Input<unknown>;
  /** `attributes` checks, plans and verifies without export jobs, where plain reads are enough. @default "export" */
  read?: Input<"export" | "attributes">;
  /** Keep only these components: component types (`BIOS`) or FQDDs. @default all */
  target?: List;
  /** Globs on `FQDD/name` or the FQDD that are left undeclared: `iDRAC.Embedded.1/IPv4Static.*`. @default none */
  ignore?: List;
  /** `restore` puts back the values found before the first change. @default "keep", which needs no contact */
  onDelete?: Input<"keep" | "restore">;
  /** For an attribute that is no longer declared: `restore` puts back the value found before the first change. @default "keep" */
  onDrop?: Input<"keep" | "restore">;
}

/** The proxy through which the iDRAC reaches an HTTP or HTTPS share. */
export interface ShareProxyArgs {
  /** @default "HTTP" */
  type?: Input<"HTTP" | "SOCKS4">;
  /** @default the proxy that is configured on the iDRAC */
  server?: Input<string>;
  /** @default the iDRAC's own choice */
  port?: Input<number>;
  username?: Input<string>;
  /** Stored encrypted. */
  password?: Input<string>;
}

/** A file on a network share. The iDRAC reaches it, not the machine that runs Pulumi. */
export interface ShareArgs {
  type: Input<"NFS" | "CIFS" | "HTTP" | "HTTPS">;
  /** The name or address of the share's server. */
  address: Input<string>;
  /** The share's name or path. Optional for HTTP and HTTPS. */
  name?: Input<string>;
  /** The profile's file on the share. */
  fileName: Input<string>;
  /** @default the iDRAC's own choice */
  port?: Input<number>;
  username?: Input<string>;
  /** Stored encrypted. */
  password?: Input<string>;
  /** For CIFS. */
  workgroup?: Input<string>;
  /** Do not check the certificate of an HTTPS share. @default the iDRAC's own choice */
  ignoreCertificateWarning?: Input<boolean>;
  /** For HTTP and HTTPS: its parts, or a URL such as `socks4://proxy.example.com:1080`. @default none */
  proxy?: Input<ShareProxyArgs | string>;
}

export interface ShareImportArgs extends ImportArgs {
  connection: Input<ConnectionArgs>;
  share: Input<ShareArgs>;
  /** Import only these components of the file: component types or FQDDs. @default all */
  target?: List;
  /** Any values. When they change, the file's firmware and secrets are sent again; without `localCopy`, all of it. */
  triggers?: Input<unknown>;
  /** Path of the same file on this machine, to plan, check and verify the import. */
  localCopy?: Input<string>;
  /** Import without `localCopy`. Replaces every `allow…` argument, but not `shutdownType`. @default false */
  allowUnchecked?: Input<boolean>;
}

export interface GetProfileArgs {
  connection: Input<ConnectionArgs>;
  /** A file's extension does not choose it. @default "XML" */
  format?: Input<"XML" | "JSON">;
  /** @default "Default" */
  use?: Input<"Default" | "Clone" | "Replace">;
  /** `IncludeReadOnly`, `IncludePasswordHashValues`, or whatever else the firmware offers. @default none */
  include?: List;
  /** Component types or FQDDs. @default all */
  target?: List;
  /** Seconds that the export may take, waiting for its turn included. @default 3600 */
  jobTimeout?: Input<number>;
}

export interface CustomDefaultsArgs {
  connection: Input<ConnectionArgs>;
  /** An XML or JSON profile, whose active attributes are stored. Relative to the Pulumi program's folder. In a list, later files override earlier ones. */
  profileFile?: Input<string | readonly Input<string>[]>;
  /** The same as text, in place of `profileFile`. If it is a secret, so are all its values. */
  profile?: Input<string>;
  /** Seconds that the job may take, waiting for its turn included. @default 3600 */
  jobTimeout?: Input<number>;
}

export interface ProfileExportArgs extends GetProfileArgs {
  /** Any values. When they change, the profile is exported again. */
  triggers?: Input<unknown>;
  /** A local file to write, atomically and, except on Windows, with mode 0600. Relative to the Pulumi program's folder. */
  file?: Input<string>;
  /** A share for the iDRAC to write to, in place of `file`. */
  share?: Input<ShareArgs>;
}

/** The arguments of `ServerConfiguration`, any of which a fleet's base or an entry may leave to the other. */
export interface FleetDefaults extends Omit<ServerConfigurationArgs, "connection" | "firmware" | "webCertificate"> {
  connection?: Input<Partial<ConnectionArgs>>;
  /** Firmware versions. An entry that gives another `version` inherits neither `image` nor `sha256`. */
  firmware?: Input<Record<string, Input<Partial<FirmwareArgs>> | undefined>>;
  /** The certificate of the iDRAC's web server. An entry that gives another `certificate` does not inherit `privateKey`. */
  webCertificate?: Input<Partial<WebCertificateArgs>>;
  /** An entry's create and update hooks run around every import, or with `restart` only if the host may go down. @default "import" */
  hooksFor?: "import" | "restart";
}

export interface FleetServerArgs extends FleetDefaults {
  /** Leave this server alone and out of the order, keeping its state. @default false */
  skip?: boolean;
  /** Pulumi resource hooks for this server, such as one that drains the host first. */
  hooks?: ResourceOptions["hooks"];
}

export interface FleetArgs extends FleetDefaults {
  /** Overrides by server name, in rollout order. Objects merge by key; lists and other values replace. */
  servers: Record<string, FleetServerArgs>;
  /** Import to this many servers first, and to the rest only once those are verified. @default 0 */
  canary?: number;
  /** The most hosts that are drained or down at a time, those from earlier runs included. @default 1 if the fleet may restart hosts or has create or update hooks, else no limit */
  maxUnavailable?: number;
}
