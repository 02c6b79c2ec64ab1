import type { Attribute } from "../attribute-id";
import { isStorage } from "./components";
import { locksOf } from "./locks";

/** An attribute that changes, with its new value where that is known. */
type Master = Attribute & { readonly to?: string };

/** A master is an attribute that others depend on. Changing it may unlock, overwrite or add those in `dependents`. */
interface Dependency {
  readonly master: RegExp;
  /** Where two attributes lock each other: the master's new values that make way for the other. */
  readonly when?: RegExp;
  /** A pattern for names in the master's component, in which `$1` stands for the master's first group. */
  readonly dependents?: string;
  /** In place of `dependents`, where only some of them can be absent until the master changes. */
  readonly reveals?: string;
  /** Other components that the master switches on or reshapes. */
  readonly components?: (fqdd: string) => boolean;
  /** Other components whose attributes the master unlocks, but does not bring into being. */
  readonly unlocks?: (fqdd: string) => boolean;
}

const POWER_PROFILE =
  "^(ProcPwrPerf|MemFrequency|ProcTurboMode|ProcC1E|ProcCStates|Proc\\dTurboCoreNum|Energy\\w+|Mem(PatrolScrub|RefreshRate)|" +
  "UncoreFrequency(Compute|IO)?|MonitorMwait|WriteDataCrc|CollaborativeCpuPerfCtrl|CpuInterconnectBusLinkPower|PcieAspmL1|" +
  "DeterminismSlider|EfficiencyOptimizedMode|ApbDis|DynamicLinkWidthManagement|OptimizedPowerMode|WorkloadConfiguration|" +
  "(Proc\\d)?ControlledTurbo\\w*|Processor(Eist|C1Auto\\w+|GpssTimer)|OsAcpiCx|PackageCStates|PkgCLatNeg|DynamicL1)$";

const isNetworkCard = (fqdd: string): boolean => /^(NIC|FC|InfiniBand)\./.test(fqdd);

const DEPENDENCIES: readonly Dependency[] = [
  { master: /^SysProfile$/, dependents: POWER_PROFILE },
  { master: /^WorkloadProfile$/, dependents: ".", reveals: POWER_PROFILE },
  {
    master: /^(ProcPwrPerf|ProcTurboMode|ProcCores)$/,
    dependents: "^(DynamicCoreAllocation|Proc\\dCores)$|ControlledTurbo",
  },
  { master: /ControlledTurbo$/, dependents: "\\dControlledTurbo|MinusBin$" },
  { master: /^AvxIccpPreGrantLicense$/, dependents: "^AvxIccpPreGrantLevel$" },
  { master: /^ProcVirtualization$/, dependents: "^(ProcAts|ProcX2Apic|IntelTxt|KernelDmaProtection|IommuSupport)$" },
  {
    master: /^(NodeInterleave|SubNumaCluster)$/,
    when: /^dis/i,
    dependents: "^(NodeInterleave|SubNumaCluster|SnoopMode|IntelSgx|PrmrrSize)$",
  },
  {
    master: /^BootMode$/,
    dependents:
      "^((Bios|Uefi)BootSeq|Hdd(Seq|Failover|Placeholder)|SetBootOrder\\w+|(Pxe|Http|Iscsi)Dev\\d\\w+|Iscsi(Initiator|F1F2)\\w+|" +
      "NumberOfPxeDevices|Nvmeof\\w+|SecureBoot\\w*|(Nvme|Vmd)Mode|GenericUsbBoot|SysPrepClean|SmmSecurityMitigation|" +
      "CapsuleFirmwareUpdate|OneTime\\w+)$",
  },
  { master: /^MemOpMode$/, dependents: "^IntelSgx$" },
  { master: /^SecureBoot$/, dependents: "^(SecureBoot\\w+|AuthorizeDeviceFirmware)$" },
  { master: /^(SecureBoot|ForceInt10)$/, when: /^dis/i, dependents: "^(SecureBoot\\w*|ForceInt10|BootMode)$" },
  { master: /^OneTimeBootMode$/, dependents: "^OneTime" },
  {
    master:
      /^((?:Pxe|Http|Iscsi)Dev\d+(?:Con\d)?|Nvmeof(?:Subsys\d)?)\w*(EnDis|Protocol|AutoConfig|Dhcp|Auth|ChapType)$/,
    dependents: "^$1(?!EnDis)\\D|^UefiBootSeq$",
  },
  { master: /^NumberOfPxeDevices$/, dependents: "^PxeDev\\d" },
  {
    master: /^(TpmSecurity|TpmCommand|TransparentSme|KernelDmaProtection)$/,
    dependents: "^(Tpm(?!Security)\\w+|IntelTxt|DrtmSkinit)$",
  },
  { master: /^IntelTxt$/, dependents: "^(LogicalProc|ProcCores|Tpm2Algorithm)$", reveals: "^Tpm2Algorithm$" },
  {
    master: /^(MemoryEncryption|IntelSgx)$/,
    dependents: "^(IntelSgx|Sgx\\w+|PrmrrSize|EpochUpdate|EnableTdx\\w*|KeySplit)$",
  },
  { master: /^(EpochUpdate|Sgx(FactoryReset|Lcp|LeWr))$/, dependents: "^Sgx(Epoch|LePubKeyHash)" },
  { master: /^EnableTdx$/, dependents: "^(EnableTdx\\w+|KeySplit)$" },
  { master: /^PersistentMemoryMode$/, dependents: "^Nvdimm" },
  { master: /^PasswordStatus$/, dependents: "^(NewSysPassword|SHA256SystemPassword(Salt)?)$" },
  { master: /^UsbPorts$/, dependents: "^UsbEnableFrontPortsOnly$" },
  { master: /^DellAutoDiscovery$/, dependents: "^Slot\\d+Bif$" },
  { master: /^AcPwrRcvry$/, dependents: "^AcPwrRcvry" },
  { master: /^AcPwrRcvryDelay$/, dependents: "^AcPwrRcvryUserDelay$" },
  { master: /^RedundantOs(Location|State)$/, dependents: "^RedundantOs(?!Location)" },
  { master: /^InternalSdCard$/, dependents: "^InternalSdCard" },
  {
    master: /^(EmbSata|NvmeMode|IntegratedRaid)$/,
    dependents: "^(SataPort|SecurityFreezeLock$|WriteCache$|NvmeMode$|VmdMode$)",
    components: isStorage,
  },
  { master: /^(IntegratedNetwork\d|EmbNic\w+)$/, components: isNetworkCard },
  { master: /^Slot\d+$/, components: (fqdd) => fqdd.includes(".Slot.") },
  {
    master: /^(VirtualizationMode|NicPartitioning|NParEP)$/,
    dependents: "VF|Vf|^RDMA|^NParEP$|Partition|Bandwidth",
    components: isNetworkCard,
  },
  { master: /^SriovGlobalEnable$/, unlocks: isNetworkCard },
  { master: /^VLanMode$/, dependents: "^VLanId$" },
  { master: /^(LegacyBootProto|TcpIpViaDHCP|IscsiViaDHCP|ChapAuthEnable)$/, dependents: "^(Iscsi|Chap|\\w+Tgt)" },
  { master: /^(ServerPwr\.\d+#)PowerCapSetting$/, dependents: "^$1PowerCapValue$" },
  { master: /^(LCD\.\d+#)Configuration$/, dependents: "^$1UserDefinedString$" },
];

/** The dependents whose numbers or sizes can change with their master. Any other has the same range at all times. */
const MOVING_RANGE =
  /^(Mem(Frequency|RefreshRate)|Proc\d(Cores|TurboCoreNum)|SubNumaCluster|PrmrrSize|KeySplit|Tpm2Algorithm|Slot\d+Bif)$|ControlledTurbo|VF|Vf|Bandwidth/;

export function hasMovingRange(name: string): boolean {
  return MOVING_RANGE.test(name);
}

/** Attributes that the iDRAC wants in the same document as `name`, where they are declared. */
const COMPANIONS: readonly { readonly name: RegExp; readonly companions: string }[] = [
  { name: /^(Users\.\d+#)/, companions: "^$1(UserName|Enable)$" },
  // An incomplete set of hashes fails the import with SYS171.
  { name: /^(Users\.\d+#)(SHA256\w+|\w+v3Key|IPMIKey)$/, companions: "^$1(SHA256\\w+|\\w+v3Key|IPMIKey)$" },
  { name: /^SHA256(System|Setup)Password/, companions: "^SHA256$1Password" },
  { name: /^New(Sys|Setup)Password$/, companions: "^Old$1Password$" },
  { name: /^(RAIDrekey|NewControllerKey|KeyID)$/, companions: "^((Old|New)ControllerKey|KeyID)$" },
  { name: /^(ServerBoot\.\d+#)FirstBootDevice$/, companions: "^$1BootOnce$" },
  // Moving one device shifts the others.
  { name: /^(Set(?:Boot|LegacyHdd)OrderFqdd)\d+$/, companions: "^$1\\d+$" },
  { name: /^(SecurityCertificate\.\d+#)Cert/, companions: "^$1Cert(Data|Type)$" },
  { name: /^(OSD\.\d+#)(OSName|OSMediaName)$/, companions: "^$1" },
];

/** Fills `$1` from a match. Groups hold attribute-name characters, of which only the dot is special. */
function fill(template: string, match: RegExpExecArray): string {
  return template.replace("$1", (match[1] ?? "").replaceAll(".", "\\."));
}

/** A test for "may a change to one of `masters` affect this attribute?". */
export function dependsOnAny(masters: readonly Master[]): (attribute: Attribute) => boolean {
  return testFor(masters, INFLUENCES);
}

const INFLUENCES = DEPENDENCIES.map((rule) => ({ ...rule, components: rule.components ?? rule.unlocks }));
const REVELATIONS = DEPENDENCIES.map((rule) => ({ ...rule, dependents: rule.reveals ?? rule.dependents }));

/** A test for "may a change to one of `masters` bring this attribute into being?". */
export function revealedByAny(masters: readonly Master[]): (attribute: Attribute) => boolean {
  return testFor(masters, REVELATIONS);
}

/** Words that say nothing of the feature that an attribute belongs to. */
const FILLER =
  /^(mode|enabled?|disabled?|dis|setting|state|status|type|support|control|proc|mem|sys|boot|dev|port|name)$/;

function featureWords(name: string): string[] {
  const words = name.match(/[A-Z]{2,}(?![a-z])|[A-Z]?[a-z]+/g) ?? [];
  return words.map((word) => word.toLowerCase()).filter((word) => word.length > 2 && !FILLER.test(word));
}

/** For dependencies that the table lacks: the attributes of one feature share a word, as in `IntelSgx` and `SgxQos`. */
export function sharesFeature(left: Attribute, right: Attribute): boolean {
  const words = featureWords(left.name);
  return left.fqdd === right.fqdd && featureWords(right.name).some((word) => words.includes(word));
}

function testFor(masters: readonly Master[], rules: readonly Dependency[]): (attribute: Attribute) => boolean {
  const tests = masters.flatMap((master) =>
    rules.flatMap(({ master: pattern, when, dependents, components }) => {
      const match = pattern.exec(master.name);
      if (match === null || (master.to !== undefined && when?.test(master.to) === false)) return [];
      const names = dependents === undefined ? undefined : new RegExp(fill(dependents, match));
      return ({ fqdd, name }: Attribute): boolean =>
        fqdd === master.fqdd
          ? name !== master.name && names?.test(name) === true
          : components?.(fqdd) === true && !pattern.test(name);
    }),
  );
  return (attribute) => tests.some((test) => test(attribute));
}

/** The lock that holds on this attribute whatever an export shows. */
export function lockOf(name: string): { master: string; opensAt: string } | undefined {
  const { master, unless } = locksOf(name).find(({ isSure }) => isSure) ?? {};
  return master === undefined || unless === undefined ? undefined : { master, opensAt: unless };
}

export function companionPatterns(name: string): RegExp[] {
  return COMPANIONS.flatMap(({ name: pattern, companions }) => {
    const match = pattern.exec(name);
    return match === null ? [] : new RegExp(fill(companions, match));
  });
}
