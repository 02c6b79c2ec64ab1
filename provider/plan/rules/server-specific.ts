import type { Setting } from "../../profile/model";
import { isStaticAddress } from "./access";
import { isHash } from "./secrets";

/** Values that no two servers may share, by what a message calls them. */
const UNIQUE: readonly { readonly what: string; readonly matches: (name: string) => boolean }[] = [
  { what: "static address", matches: isStaticAddress },
  { what: "DNS name", matches: (name) => /#DNSRacName$/i.test(name) },
  { what: "virtual MAC address", matches: (name) => /^Virt\w*MacAddr$/i.test(name) },
  { what: "virtual world-wide name", matches: (name) => /^Virt(ual)?WWP?N$/i.test(name) },
  { what: "virtual GUID", matches: (name) => /^Virt(ual)?(Node|Port)GUID$/i.test(name) },
];

/** What else says which server this is, or where it stands. Known in any letter case, since no server may be read yet. */
const SERVER_SPECIFIC: readonly RegExp[] = [
  /^IPv6\.\d+#(Address\d+|LinkLocalAddress)$|#DUID$/,
  /#(Static)?DNSDomainName$|#ManualDNSEntry$|^ActiveDirectory\.\d+#RacName$/,
  /^ServerTopology\.|^ServerOS\.|^(RAID)?AssetTag$|#UserDefinedString$|#TitleBarOptionCustom$/,
  /^OS-BMC\.\d+#OsIpAddress$|^AutoBackup\.\d+#ImageName$/,
  /^SEKMCert\.\d+#(CommonName|SubjectAltName)$|^KMS\.\d+#iDRACUserName$/,
  /CsrCommonName$|CsrSubjectAltName$|#\w*EngineID$|#SSHPublicKey\d+$/,
  /^SecurityCertificate\.|#HttpsCertificate$/,
  /MacAddr|WW[NP]?N(Target)?$|Host\w*Nqn$|HostId$/i,
  /^IscsiInitiator|^(First|Second)Tgt|^IscsiDev\dCon\d(Ip|TargetName|TargetIp|IsId|(Rev)?ChapName)$/,
  /^(Http|Pxe|Iscsi)Dev\d+(Con\d)?(v[46])?(Ip|Address)$|^NvmeofSubsys\d(HostIP|Nqn)$/,
  // The rest of the address of the volume that a host boots from.
  /TargetLUN$|NVMe(TargetNQN|TgtNSID|TgtCntlrID)$|^IscsiDev\dCon\dLun$|^NvmeofSubsys\d(Address|NameSpaceId|ControllerId)$/,
].map((pattern) => new RegExp(pattern, "i"));

/** Values that fit one server's cabling, disks and mounted media, though they do not name it. */
const LOCAL = /^(VLanId|KeyID|RAIDbootVD)$|^IOIDOpt\.\d+#\w*Policy|^RFS\.\d+#(Image|User|Enable)$/;

/** Boot lists, and the commands that change them. They name the devices that one server has found. */
export const BOOT_DEVICES = /^((Uefi|Bios)BootSeq|HddSeq|SetBootOrder\w+|SetLegacyHddOrder\w+)$/;

/** The inventory record of one machine: who bought, owns and insures it, and where it stands. */
const PAPERWORK =
  /^(Acquisition|Depreciation|(Ext)?Warranty|Lease|Maintenance|Outsource|Owner|Support|System)Info\.|^(ServiceContract|CustomAsset)\./;

/** One machine's registration with Dell: who agreed to it, whom to call, and where to send parts. */
const REGISTRATION = /^SupportAssist\.\d+#(SupportAssistEULA|(Primary|Secondary)Contact|ShippingInfo)/;

/** Directory groups and their rights. Like accounts, they decide who gets into this server. */
const ROLE_GRANT = /^(ADGroup|LDAPRoleGroup)\.\d+#/;

/** What a device is or is doing. Real exports show these as active, though they are not settings to keep. */
export const DEVICE_STATUS =
  /^(Encryption(Capability|Mode)|SupportsLKMtoSEKMTransition|SecurityStatus|LockStatus|RAIDPDState|RAIDHotSpareStatus)$|^(RFS\.\d+#Status|vFlashSD\.\d+#(Presence|Bitmap)|SysInfo\.\d+#SystemRev)$|^PlatformCapability\./;

/** An address, MAC or name that was never set. */
export function isUnset(value: string): boolean {
  return /^[0.:]*$/.test(value);
}

export function uniqueKindOf(name: string): string | undefined {
  return UNIQUE.find(({ matches }) => matches(name))?.what;
}

/** @param serviceTag The tag of the server that the setting came from: firmware embeds it, also in hex, in names. */
export function isServerSpecific({ name, value }: Setting, serviceTag = ""): boolean {
  if (uniqueKindOf(name) !== undefined || isHash(name) || SERVER_SPECIFIC.some((pattern) => pattern.test(name)))
    return true;
  if (serviceTag.length < 5) return false;
  const spellings = [serviceTag, Buffer.from(serviceTag).toString("hex")];
  return spellings.some((spelling) => value.toLowerCase().includes(spelling.toLowerCase()));
}

export function isLocalToServer(name: string): boolean {
  const patterns = [LOCAL, BOOT_DEVICES, PAPERWORK, REGISTRATION, ROLE_GRANT, DEVICE_STATUS];
  return patterns.some((pattern) => pattern.test(name));
}
