import { randomInt } from "node:crypto";
import { readFileSync } from "node:fs";
import { isIPv4 } from "node:net";
import type { Firmware, Generation } from "../firmware";
import type { SimulatorOptions } from "../options";
import { findAccount } from "./accounts";
import { discoverBootDevices, readDisabledEntries, rememberBootDevices } from "./boot-order";
import { NETWORK_NAMES, NIC_PORTS } from "./built-in";
import { replaceStorage } from "./described-storage";
import { BIOS, Device, IDRAC, SYSTEM } from "./device";
import type { Dump } from "./dump";
import { seedWithDump } from "./dump-seed";
import { loadSeed, slotFor } from "./seed";
import { store } from "./store";

/** Distinct within a process, and very likely across processes. Three bytes, to fit an address and a MAC. */
let nextSerial = randomInt(0x010000, 0xe00000);

interface SetUpDevice {
  readonly device: Device;
  readonly serviceTag: string;
  /** The N of the login's `Users.N`. */
  readonly loginAccount: number;
}

function readProfileFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    throw new Error(`Cannot read the simulator's profileFile ${path}: ${(cause as Error).message}`, { cause });
  }
}

function serverSpecificValues(
  generation: Generation,
  serial: number,
  tag: string,
  address: string,
): Record<string, Record<string, string>> {
  const bytes = [serial >> 16, (serial >> 8) & 0xff, serial & 0xff];
  const suffix = bytes.map((byte) => byte.toString(16).padStart(2, "0").toUpperCase()).join(":");
  const name = tag.toLowerCase();
  const names = NETWORK_NAMES[generation];
  // Many servers listen on 127.0.0.1 at once, so it cannot be the static address of each.
  const staticAddress =
    isIPv4(address) && !["127.0.0.1", "0.0.0.0"].includes(address) ? address : `127.${bytes.join(".")}`;
  const ports = NIC_PORTS.map((fqdd, port): [string, Record<string, string>] => {
    const mac = `02:00:0${port}:${suffix}`;
    const iscsiName = `iqn.2000-01.com.example:${name}-${port}`;
    return [fqdd, { MacAddr: mac, VirtMacAddr: mac, VirtWWPN: `20:01:${mac}`, IscsiInitiatorName: iscsiName }];
  });
  return {
    [IDRAC]: {
      [names.address]: staticAddress,
      [`${names.group}#DNSRacName`]: `idrac-${tag}`,
      "Security.1#CsrCommonName": `idrac-${tag}`,
    },
    [SYSTEM]: { "ServerOS.1#HostName": `host-${name}` },
    [BIOS]: { SystemServiceTag: tag },
    ...Object.fromEntries(ports),
  };
}

/** The seed, then the server-specific settings, its login, and the `settings` option. */
export function setUpDevice(options: SimulatorOptions, firmware: Firmware, address: string, dump?: Dump): SetUpDevice {
  const { profileFile, username = "root", password = "calvin", settings = {} } = options;
  const profile = profileFile === undefined ? options.profile : readProfileFile(profileFile);
  const base = loadSeed(firmware.generation, profile, profileFile);
  const seed = dump ? seedWithDump(base, dump, firmware.generation) : base;
  const device = new Device(seed, options.passwordHash ?? "passwordThenSalt");
  readDisabledEntries(device);
  if (options.storage) {
    // The boot lists are those of the seed's disks.
    rememberBootDevices(device);
    replaceStorage(device, options.storage);
    discoverBootDevices(device);
  }

  const serial = nextSerial++;
  const serviceTag = options.serviceTag ?? seed.serviceTag ?? `S${serial.toString(16).padStart(6, "0").toUpperCase()}`;
  for (const [fqdd, values] of Object.entries(serverSpecificValues(firmware.generation, serial, serviceTag, address))) {
    if (seed.builtIn.has(fqdd)) for (const [name, value] of Object.entries(values)) device.set(fqdd, name, value);
  }
  if (dump && base.builtIn.has(BIOS)) device.set(BIOS, "SystemServiceTag", serviceTag);
  if (base.builtIn.has(IDRAC)) device.set(IDRAC, "Info.1#Version", firmware.version);

  const loginAccount = findAccount(device, username) ?? 2;
  const login = { UserName: username, Password: password, Enable: "Enabled", Privilege: "511", Role: "Administrator" };
  for (const [field, value] of Object.entries(login)) store(device, IDRAC, `Users.${loginAccount}#${field}`, value);

  for (const [fqdd, values] of Object.entries(settings)) {
    for (const [name, given] of Object.entries(values)) {
      const value = String(given);
      if (!device.components.get(fqdd)?.slots.has(name))
        device.addSlot(fqdd, name, slotFor(fqdd, { name, value, active: true }));
      store(device, fqdd, name, value);
    }
  }
  rememberBootDevices(device);
  return { device, serviceTag, loginAccount };
}
