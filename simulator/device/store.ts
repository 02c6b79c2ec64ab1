import { BOOT_LISTS, overrideEnabledEntries, showEnabledEntries } from "./boot-order";
import { forceDependents } from "./dependencies";
import { BIOS, IDRAC, type Device } from "./device";
import { updatePartitions } from "./partitions";
import { forgetStalePassword, hashNameOf, setPassword } from "./passwords";
import { appliesLive } from "./traits";

/** Stores a value, unchecked, with what follows from it. */
export function store(device: Device, fqdd: string, name: string, value: string): void {
  if (hashNameOf(fqdd, name)) return setPassword(device, fqdd, name, value);
  if (fqdd === BIOS && name === "SetBootOrderEn") return overrideEnabledEntries(device, value);
  if (device.stored(fqdd, name) === value) return;
  device.set(fqdd, name, value);
  if (name.includes("SHA256")) forgetStalePassword(device, fqdd, name);
  // The hashes of a deleted account stay in its slot, so its password works for the next user.
  if (fqdd === IDRAC && /^Users\.\d+#UserName$/.test(name) && value === "")
    device.set(IDRAC, name.replace("UserName", "Password"), "");
  if (!appliesLive(fqdd)) forceDependents(device, fqdd, name);
  if (name === "VirtualizationMode") updatePartitions(device, fqdd);
  if (fqdd === BIOS && (name === "BootMode" || BOOT_LISTS.includes(name))) showEnabledEntries(device);
}
