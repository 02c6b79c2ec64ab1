import type { ExportUse, Slot } from "./device";

export const MASK = "******";

/** The attribute that lists the physical disks of a virtual disk. */
export const MEMBERS = "IncludedPhysicalDiskID";

export const SPARES = "RAIDdedicatedSpare";

/** Names that occur once for each disk. The device stores them as one comma-joined value. */
export const REPEATED_NAMES: ReadonlySet<string> = new Set([MEMBERS, SPARES]);

const HASH = /^Users\.\d+#(SHA256Password(Salt)?|(SHA\d+|MD5)v3Key|IPMIKey)$|^SHA256(Setup|System)Password(Salt)?$/;
const SECRET =
  /(Password|#SNMPv3\w+Passphrase|^(Old|New)ControllerKey|NTP\dSecurityKey|RSASecurID(AccessKey|ClientID)|#RegistrationDetails)$/;
const SWITCH_VALUE = /^(Enabled|Disabled|True|False|On|Off|Yes|No)$/i;

/** What a Default export leaves inactive, by the first export type that activates it. */
const ACTIVE_FROM: readonly (readonly [RegExp, ExportUse])[] = [
  [/^IPv4(Static)?\.1#(Static)?Address$|^IPv6(Static)?\.1#(Static)?Address1$|#SSHPublicKey\d$/, "Clone"],
  [/^(BiosBootSeq|UefiBootSeq|HddSeq)$/, "Clone"],
  [/^(Name|Size|StripeSize|SpanDepth|SpanLength|RAIDTypes|IncludedPhysicalDiskID|RAIDdedicatedSpare)$/, "Clone"],
  [/^(RAIDHotSpareStatus|RAIDPDState)$/, "Clone"],
  [/#DNSRacName$|^NICStatic\.1#DNSDomainName$|^ServerTopology\.1#|^ServerOS\.1#HostName$|^AssetTag$/, "Replace"],
  [/^Virt\w*(MacAddr|WWN|WWPN)$|^VLanId$|^IscsiInitiator(Name|IpAddr)$|^FirstTgt|^IOIDOpt\.1#.*Policy/, "Replace"],
];

/** Commands, with the value that each reads back once it has been carried out. */
const IDLE_VALUES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    RAIDresetConfig: "False",
    RAIDforeignConfig: "Ignore",
    RAIDaction: "Update",
    RAIDinitOperation: "None",
    RAIDrekey: "False",
    RAIDremoveControllerKey: "False",
    RAIDremovecontrollerKey: "False",
    "Cryptographic Erase": "False",
    PCIeSSDsecureErase: "False",
    TpmCommand: "None",
    PowerCycleRequest: "None",
    OneTimeBootMode: "Disabled",
    BlnkLeds: "0",
    SetBootOrderDis: "",
    SetBootOrderDis2: "",
    SetBootOrderEn2: "",
    RepositoryUpdate: "",
    "SCP.1#RepositoryUpdate": "",
    "SSH.1#RotateHostKey": "Done",
    "LCAttributes.1#BIOSRTDRequested": "False",
    "ServerPwrMon.1#PowerConfigReset": "None",
  }),
);

/** Values that a boot uses up, with the value that follows. */
export const USED_UP: ReadonlyMap<string, { readonly value: RegExp; readonly next: string }> = new Map([
  ["OneTimeBootMode", { value: /^OneTime/, next: "Disabled" }],
  ["OneTimeUefiBootSeq", { value: /./, next: "" }],
  ["OneTimeBiosBootSeq", { value: /./, next: "" }],
  ["OneTimeHddSeq", { value: /./, next: "" }],
  ["MemoryTraining", { value: /Once$/, next: "MemoryTrainingFast" }],
  ["PersistentMemoryScrubbing", { value: /^OneShot$/, next: "Auto" }],
  ["EpochUpdate", { value: /^ChangeTo/, next: "UserManualEpoch" }],
]);

export function isMask(value: string): boolean {
  return /^\*+$/.test(value);
}

export function kindOf(name: string, value: string): Slot["kind"] {
  if (HASH.test(name)) return "hash";
  // `ForceChangePassword` and its like are switches.
  return isMask(value) || (SECRET.test(name) && !SWITCH_VALUE.test(value)) ? "secret" : "setting";
}

export function usualActiveFrom(name: string): ExportUse {
  return ACTIVE_FROM.find(([pattern]) => pattern.test(name))?.[1] ?? "Default";
}

/** Undefined for an attribute that is no command. */
export function idleValue(name: string): string | undefined {
  return IDLE_VALUES.get(name) ?? (/^SetBootOrderFqdd\d+$|^SecurityCertificate\.\d+#Cert/.test(name) ? "" : undefined);
}

/** Whether a change to this component applies without restarting the host. */
export function appliesLive(fqdd: string): boolean {
  return /^(iDRAC|System|LifecycleController|EventFilters|SupportAssist)\./.test(fqdd);
}

export function isVirtualDisk(fqdd: string): boolean {
  return fqdd.startsWith("Disk.Virtual.");
}

export function controllerOf(fqdd: string): string {
  return fqdd.slice(fqdd.lastIndexOf(":") + 1);
}

export function splitList(value: string | undefined): string[] {
  return (value ?? "")
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}

/** Exports of iDRAC9 have the long name, and Dell's paper of 2019 the short one. */
export const REPOSITORY_UPDATE = /^(SCP\.1#)?RepositoryUpdate$/;
