import { accountOf, setPassword } from "./accounts";
import { BIOS, IDRAC, type Device } from "./device";
import { SYSTEM_PROFILES } from "./traits";

/** Stores a value, unchecked, with what follows from it. */
export function store(device: Device, fqdd: string, name: string, value: string): void {
  const account = fqdd === IDRAC ? accountOf(name) : undefined;
  if (account !== undefined && name.endsWith("#Password")) return setPassword(device, account, value);
  const isNewProfile = fqdd === BIOS && name === "SysProfile" && device.get(fqdd, name) !== value;
  device.set(fqdd, name, value);
  if (account !== undefined && name.endsWith("#UserName") && value === "") setPassword(device, account, "");
  if (isNewProfile) {
    for (const [locked, forced] of Object.entries(SYSTEM_PROFILES.get(value) ?? {})) device.set(BIOS, locked, forced);
  }
}
