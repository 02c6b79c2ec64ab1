import type { Setting } from "../../profile/model";
import type { Attribute } from "../attribute-id";
import { controllerOf, isStorage, needsRestart } from "./components";

/** Changes after which an installed system may not start. `only` narrows a rule to some values. */
const STOPS_BOOT: readonly { readonly name: RegExp; readonly only?: RegExp }[] = [
  // How the firmware finds and starts the loader.
  { name: /^(BootMode|SecureBoot(Policy|Mode)?|RedundantOs(Location|State|Boot))$/i },
  { name: /^SetBootOrderDis\d*$/i, only: /\S/ },
  // The driver that the system disk needs, or whether it is seen at all.
  { name: /^(EmbSata|SataPort[A-Z]|NvmeMode|VmdMode|BiosNvmeDriver|IntegratedRaid|InternalSdCard(PrimaryCard)?)$/i },
  { name: /^(Slot\d+(Bif)?|GlobalSlotDriverDisable|(Current|Requested)ControllerMode|(RAID)?BootVD)$/i },
  {
    name: /^(IscsiDev\d(Con\d)?EnDis|Nvmeof(Subsys\d)?EnDis|BootScanSelection|BootOptionROM|EnableNVMeBoot|InternalUsb\d?)$/i,
    only: /^(dis|off)/i,
  },
  { name: /^(IntegratedNetwork\d|EmbNic\d(Nic\d)*)$/i, only: /^dis/i },
  // What the keys of an encrypted disk are sealed to.
  { name: /^(T[pc]mSecurity|Tpm2(Hierarchy|Algorithm)|IntelTxt)$/i },
  { name: /^TpmCommand$/i, only: /clear|deactivate/i },
  // The host then waits for someone to type it.
  { name: /^(NewSysPassword|SHA256SystemPassword)$/i, only: /[^*]/ },
];

export function mayStopBoot({ fqdd, name, value }: Setting): boolean {
  // The BIOS's defaults may have another boot mode, or another mode for the system disk.
  if (/#BIOSRTDRequested$/i.test(name)) return /^true$/i.test(value.trim());
  if (!needsRestart(fqdd)) return false;
  return STOPS_BOOT.some((rule) => rule.name.test(name) && (rule.only?.test(value.trim()) ?? true));
}

/** Settings that can add any kind of entry to a boot list. */
const ADDS_ANYTHING = /^(BootMode|Slot\d+(Bif)?|GlobalSlotDriverDisable)$/;
const ADDS_PORTS =
  /^(IntegratedNetwork|EmbNic|IntNic|Ndc|NumberOfPxeDevices|VirtualizationMode|NicPartitioning|NParEP)/;
const ADDS_DISKS = /Sata|Nvme|NVMe|Vmd|Raid|Usb|SdCard|Hdd(Placeholder|Failover)|RedundantOs|Iscsi|BootProto|BootScan/;

/** Whether the BIOS may find a boot entry, or a match for a glob, once this attribute has changed. */
export function mayAddBootEntry({ fqdd, name }: Attribute, entry: string): boolean {
  if (ADDS_ANYTHING.test(name)) return true;
  if (!needsRestart(fqdd)) return false;

  const [, protocol, number = ""] = /^NIC\.(Pxe|Http|Iscsi)Device\.(\d*)/i.exec(entry) ?? [];
  if (protocol !== undefined) return ADDS_PORTS.test(name) || new RegExp(`^${protocol}Dev${number}`, "i").test(name);
  const isGlob = entry.includes("*");
  const addsPort =
    ADDS_PORTS.test(name) ||
    (isGlob && /^(Pxe|Http|Iscsi)Dev/.test(name)) ||
    (/Boot|ROM|Tgt|Target/.test(name) && (isGlob ? /^(NIC|FC|InfiniBand)\./.test(fqdd) : isSamePort(fqdd, entry)));
  if (/^(NIC|FC|InfiniBand)\./i.test(entry)) return addsPort;
  return isStorage(fqdd) || ADDS_DISKS.test(name) || (entry.startsWith("*") && addsPort);
}

/** The entries that this value puts in a boot list, once the host has started with it. */
export function bootEntriesOf({ fqdd, name, value }: Setting, list: string): string[] {
  if (name === "RAIDTypes") return list === "BiosBootSeq" ? [] : [fqdd, controllerOf(fqdd)];
  if (name === "LegacyBootProto") return list === "BiosBootSeq" && !/^none$/i.test(value) ? [fqdd] : [];
  const [, protocol, number] = /^(Pxe|Http|Iscsi)Dev(\d+)EnDis$/.exec(name) ?? [];
  const isOn = protocol !== undefined && list === "UefiBootSeq" && /^enabled$/i.test(value);
  return isOn ? [`NIC.${protocol}Device.${number}-1`] : [];
}

/** A boot list may name a port without its partition: `NIC.Integrated.1-1` for `NIC.Integrated.1-1-1`. */
function isSamePort(fqdd: string, entry: string): boolean {
  return `${fqdd}-`.toLowerCase().startsWith(`${entry}-`.toLowerCase());
}

/** Whether the BIOS drops this boot entry once the attribute has this value. */
export function removesBootEntry({ fqdd, name, value }: Setting, entry: string): boolean {
  const [, protocol, number] = /^(Pxe|Http|Iscsi)Dev(\d+)EnDis$/.exec(name) ?? [];
  if (protocol !== undefined) return /^dis/i.test(value) && entry.startsWith(`NIC.${protocol}Device.${number}-`);
  return name === "LegacyBootProto" && /^none$/i.test(value) && isSamePort(fqdd, entry);
}
