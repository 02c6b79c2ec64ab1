import { isIPv4 } from "node:net";
import type { Slot, ValueRule } from "./device";
import { splitList } from "./traits";

function oneOf(choices: string): ValueRule {
  return { choices: choices.split("|") };
}

const ANY_TEXT: ValueRule = { accepts: () => true };

/** By name; the first match wins. */
const RULES: readonly (readonly [RegExp, ValueRule])[] = [
  [/^BootMode$/, oneOf("Bios|Uefi")],
  [/^BootSeqRetry$/, oneOf("Enabled|Disabled|Reset")],
  [
    /^SysProfile$/,
    oneOf(
      "PerfPerWattOptimizedDapc|PerfPerWattOptimizedOs|PerfOptimized|PerfWorkStationOptimized|DenseCfgOptimized|Custom",
    ),
  ],
  [/^ProcPwrPerf$/, oneOf("SysDbpm|MaxPerf|OsDbpm|HwpDbpm")],
  [/^UncoreFrequency\w*$/, { accepts: (value) => /UFS$/.test(value) }],
  [/^ProcCStates$/, oneOf("Enabled|Disabled|Autonomous")],
  [/^SubNumaCluster$/, oneOf("Enabled|Disabled|2-Way|4-Way")],
  [/^EmbSata$/, oneOf("AtaMode|AhciMode|RaidMode|Off")],
  [/^NvmeMode$/, oneOf("NonRaid|Raid")],
  [/^SerialComm$/, oneOf("OnNoConRedir|OnConRedir|OnConRedirAuto|OnConRedirCom1|OnConRedirCom2|Off")],
  [/^AcPwrRcvry$/, oneOf("Last|On|Off")],
  [/^TpmSecurity$/, oneOf("On|Off|OnPbm|OnNoPbm")],
  [/^Tpm2Hierarchy$/, oneOf("Enabled|Disabled|Clear")],
  [/^TpmCommand$/, oneOf("None|Activate|Deactivate|Clear")],
  [/^PowerCycleRequest$/, oneOf("None|VirtualAC|FullPowerCycle")],
  [/^OneTimeBootMode$/, oneOf("Disabled|OneTimeBootSeq|OneTimeHddSeq|OneTimeUefiBootSeq")],
  [/^(Pxe|Http)Dev\d+Protocol$/, oneOf("IPv4|IPv6")],
  [/^(Pxe|Http)Dev\d+Interface$/, { accepts: (value) => /^(NIC|InfiniBand)\.\S+$/.test(value) }],
  [/^(Slot\d+|EmbNic\w*|IntegratedNetwork\d)$/, oneOf("Enabled|Disabled|DisabledOs|BootDriverDisabled")],
  [/^LegacyBootProto$/, oneOf("PXE|iSCSI|iSCSIPrimary|iSCSISecondary|FCoE|NONE")],
  [/^VirtualizationMode$/, oneOf("NONE|NPAR|SRIOV|NPARSRIOV")],
  [/^NumberVFAdvertised$/, { min: 0, max: 256 }],
  [/^MemoryTraining$/, oneOf("MemoryTrainingFast|MemoryTrainingOnce|MemoryTrainingEnable")],
  [/^PersistentMemoryScrubbing$/, oneOf("Auto|OneShot|Enabled|Disabled")],
  [/^EpochUpdate$/, oneOf("ChangeToNewRandomOwnerEpoch|UserManualEpoch")],
  [/^PrmrrSize$/, oneOf("128M|256M|512M|1G|2G|4G|8G|16G|32G|64G|128G|256G|512G")],
  [/^WorkloadProfile$/, { accepts: (value) => /Profile$|^Not(Available|Configured)$/.test(value) }],
  [/^BlnkLeds$/, { min: 0, max: 15 }],
  [/^VLanId$|VlanId$|#VLanID$/, { min: 0, max: 4095 }],
  [/^Virt\w*MacAddr$/, { accepts: (value) => /^([0-9a-f]{2}:){5}[0-9a-f]{2}$/i.test(value) }],

  [/^CurrentControllerMode$/, oneOf("RAID|HBA|EnhancedHBA")],
  [/^RAIDaction$/, oneOf("Create|CreateAuto|Update|Delete")],
  [/^RAIDforeignConfig$/, oneOf("Ignore|Clear|Import")],
  [/^RAIDinitOperation$/, oneOf("None|Fast|Full")],
  [/^RAIDTypes$/, oneOf("RAID 0|RAID 1|RAID 5|RAID 6|RAID 10|RAID 50|RAID 60")],
  [/^RAIDdefaultWritePolicy$/, oneOf("WriteThrough|WriteBack|WriteBackForce")],
  [/^RAIDdefaultReadPolicy$/, oneOf("NoReadAhead|ReadAhead|AdaptiveReadAhead|Adaptive")],
  [/^DiskCachePolicy$/, oneOf("Default|Enabled|Disabled")],
  [/^RAIDHotSpareStatus$/, oneOf("No|Dedicated|Global")],
  [/^RAIDPDState$/, oneOf("Ready|Online|Non-RAID")],
  [/^RAIDprMode$/, oneOf("Automatic|Manual|Disabled")],
  [/^RAIDloadBalancedMode$/, oneOf("Automatic|Disabled")],
  [/^RAIDcopybackMode$/, oneOf("On|On with SMART|Off")],
  [/^RAID\w+Rate$/, { min: 0, max: 100 }],
  [/^(Size|StripeSize|SpanDepth|SpanLength)$/, { min: 0, max: Number.MAX_SAFE_INTEGER }],

  [/^Users\.\d+#UserName$/, { accepts: (value) => /^[^\s/\\]{0,16}$/.test(value) }],
  [/^Users\.\d+#Privilege$/, { min: 0, max: 511 }],
  [/^Users\.\d+#Ipmi\w+Privilege$/, oneOf("User|Operator|Administrator|No Access")],
  [/^Users\.\d+#AuthenticationProtocol$/, oneOf("None|MD5|SHA|SHA-384|SHA-512")],
  [/^Users\.\d+#PrivacyProtocol$/, oneOf("None|DES|AES|AES-256")],
  [/^Users\.\d+#SHA256Password$/, { accepts: (value) => /^([0-9a-f]{64})?$/i.test(value) }],
  [/^Users\.\d+#SHA256PasswordSalt$/, { accepts: (value) => /^([0-9a-f]{2})*$/i.test(value) }],
  [/^Users\.\d+#Role$/, oneOf("Administrator|Operator|ReadOnly")],
  [/^Redfish\.1#BasicAuthState$/, oneOf("Enabled|Unadvertised|Disabled")],
  [
    /^ServerBoot\.1#FirstBootDevice$/,
    oneOf("Normal|PXE|HDD|BIOS|vFDD|VCD-DVD|SD|FDD|CD-DVD|vFlash|RFS|DIAG|iSCSI|F10|F11|UEFIDevicePath|UEFIHttp"),
  ],
  [/^ActiveDirectory\.1#Schema$/, { choices: ["Extended Schema", "Standard Schema"], numbers: ["1", "2"] }],
  [/^SNMP\.1#TrapFormat$/, oneOf("SNMPv1|SNMPv2|SNMPv3")],
  [/^SNMP\.1#SNMPProtocol$/, oneOf("All|SNMPv3")],
  [/^(SNMP|WebServer|SSH|SysLog|VNCServer|RemoteHosts)\.1#(Discovery|Alert|Https?|SMTP)?Port$/, { min: 1, max: 65535 }],
  [/^(WebServer|SSH)\.1#Timeout$/, { min: 0, max: 10800 }],
  [/^WebServer\.1#TLSProtocol$/, { accepts: (value) => /^TLS 1\.[0-3] (and Higher|Only)$/i.test(value) }],
  [/^NTPConfigGroup\.1#NTPMaxDist$/, { min: 1, max: 128 }],
  [/^IPBlocking\.1#FailCount$/, { min: 2, max: 16 }],
  [/^IPv4(Static)?\.1#(Static)?(Address|Netmask|Gateway|DNS\d)$/, { accepts: isIPv4 }],
  [/#Alert#\w+$/, oneOf("Enabled|Disabled")],
  [/^\w+_\d+_\d#Action$/, { accepts: (value) => /^(No ?Action|Reboot|Power ?(Off|Cycle))$/i.test(value) }],

  // Free text, and choices that hold `Disabled` or `Off` among others that differ by model.
  [/Name$|Community|^AssetTag$|^ServerTopology\.|^ServerOS\./, ANY_TEXT],
  [
    /SecurityType$|Encryption(BitLength)?$|Authentication$|#EncryptEnable$|#Failover$|#PowerButton|#Action$|Policy$/,
    ANY_TEXT,
  ],
  [/(Override|Control|Mode|Bifurcation|Scrub|Configuration)$|Update$|Emulation$/, ANY_TEXT],
];

/** An attribute without a rule takes the values of the family that its first value belongs to. */
const FAMILIES = ["Enabled|Disabled", "On|Off", "True|False", "Yes|No"].map((family) => family.split("|"));
const NUMERIC_NAME = /(Port|Timeout|Interval\w*|Count|Time|Window|Attempts|Sessions|Priority|MTU|Offset)$/;

const BOOT_LIST = /^(BiosBootSeq|UefiBootSeq|HddSeq|SetBootOrderEn)$/;

type Checked = { readonly value: string } | { readonly problem: "notAllowed" | "outOfRange" };

function findIgnoringCase(choices: readonly string[], value: string): string | undefined {
  return choices.find((choice) => choice.toLowerCase() === value.toLowerCase());
}

type Known = Pick<Slot, "value" | "rule">;

export function ruleFor(name: string, { value: seedValue, rule }: Known): ValueRule {
  if (rule) return rule;
  const named = RULES.find(([pattern]) => pattern.test(name));
  if (named) return named[1];
  const choices = FAMILIES.find((family) => findIgnoringCase(family, seedValue));
  if (choices) return { choices };
  return NUMERIC_NAME.test(name) && /^-?\d+$/.test(seedValue) ? { min: -(2 ** 31), max: 2 ** 32 } : ANY_TEXT;
}

export type ChoiceRule = Extract<ValueRule, { choices: unknown }>;

/** The manager's number for each choice. */
export function numbersOf({ choices, numbers }: ChoiceRule): readonly string[] {
  return numbers ?? choices.map((_, place) => String(place));
}

/** The choice that has this number, unless that is also the name of one. */
export function choiceNumbered(name: string, number: string, slot: Known): string | undefined {
  const rule = ruleFor(name, slot);
  return "choices" in rule && !rule.choices.includes(number)
    ? rule.choices[numbersOf(rule).indexOf(number)]
    : undefined;
}

/** The value as the device would store it, or why it refuses. A value equal to the present one is always accepted. */
export function checkValue(name: string, wanted: string, current: string, slot: Known = { value: current }): Checked {
  if (wanted === current) return { value: current };
  if (BOOT_LIST.test(name)) {
    const items = splitList(wanted);
    if (items.join() === splitList(current).join()) return { value: current };
    return { value: items.join(name === "SetBootOrderEn" ? "," : ", ") };
  }
  const rule = ruleFor(name, slot);
  const trimmed = wanted.trim();
  if ("choices" in rule) {
    const value = findIgnoringCase([current, ...rule.choices, slot.value], trimmed);
    return value === undefined ? { problem: "notAllowed" } : { value };
  }
  if ("accepts" in rule) return rule.accepts(wanted) ? { value: wanted } : { problem: "notAllowed" };
  if (!/^-?\d+$/.test(trimmed)) return { problem: "notAllowed" };
  return trimmed !== current && (Number(trimmed) < rule.min || Number(trimmed) > rule.max)
    ? { problem: "outOfRange" }
    : { value: trimmed };
}
