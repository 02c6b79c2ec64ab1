import { discoverBootDevices } from "./boot-order";
import { BIOS, IDRAC, type Device } from "./device";
import { store } from "./store";
import { USED_UP } from "./traits";

/**
 * What every boot does to the settings, after any import has been applied.
 *
 * @param findsDevices False if the host is switched off before the BIOS has looked for boot devices.
 */
export function finishBoot(device: Device, findsDevices: boolean): void {
  if (device.get(IDRAC, "ServerBoot.1#BootOnce") === "Enabled")
    device.set(IDRAC, "ServerBoot.1#FirstBootDevice", "Normal");
  for (const [name, { value, next }] of USED_UP) {
    if (value.test(device.get(BIOS, name) ?? "")) store(device, BIOS, name, next);
  }
  if (findsDevices) discoverBootDevices(device);
}
