/** The rack of `simulate --rack`: nearly equal servers, with the few differences that a real rack collects. */
import { randomBytes } from "node:crypto";
import type { DriveOptions, Generation, Simulator, SimulatorOptions } from "../simulator";

export const RACK_SIZE = 12;

/** Marks a list as ours, so that a later start may replace it. */
export const SIMULATED = "simulated by pulumi-idrac";

const GENERATIONS: readonly Generation[] = [8, 9, 10];

const NAMES = {
  8: { address: "IPv4.1#Address", dnsName: "NIC.1#DNSRacName" },
  9: { address: "IPv4Static.1#Address", dnsName: "NIC.1#DNSRacName" },
  10: { address: "IPv4.1#StaticAddress", dnsName: "Network.1#DNSRacName" },
} as const;

/** What a server runs that missed the last round of updates. */
const OLD_FIRMWARE = {
  8: { bios: "2.13.0", idrac: "2.81.81.81" },
  9: { bios: "1.8.2", idrac: "7.00.60.00" },
  10: { bios: "1.2.6", idrac: "1.20.25.00" },
} as const;

const SLOTS_IN_A_RACK = 42;

function rackServerName(position: number): string {
  return `node-${String(position + 1).padStart(2, "0")}`;
}

function placeOf(position: number): { rack: string; slot: number } {
  return { rack: `A${Math.floor(position / SLOTS_IN_A_RACK) + 1}`, slot: (position % SLOTS_IN_A_RACK) + 1 };
}

/** Twelve capitals and digits, which a shell takes without quotes. */
export function pullTabPassword(): string {
  const characters = "ABCDEFGHJKLMNPQRSTUVWXYZ23456789";
  return Array.from(randomBytes(12), (byte) => characters.charAt(byte % characters.length)).join("");
}

export function hostListRows(servers: readonly Simulator[]): string[][] {
  const rows = servers.map(({ host }, position) => [rackServerName(position), host, SIMULATED]);
  return [["name", "host", "note"], ...rows];
}

/** The list as the person who filled the rack would keep it. */
export function spreadsheetRows(servers: readonly Simulator[]): string[][] {
  const rows = servers.map(({ host, password }, position) => {
    const { rack, slot } = placeOf(position);
    return [rackServerName(position), host, password, rack, String(slot), SIMULATED];
  });
  return [["Name", "iDRAC IP", "Password", "Rack", "Slot", "Notes"], ...rows];
}

/** @param position From 0. */
export function rackServer(
  position: number,
  generation = GENERATIONS[Math.floor(position / 4) % GENERATIONS.length] ?? 9,
): Pick<SimulatorOptions, "generation" | "settings" | "firmware" | "storage"> {
  const name = rackServerName(position);
  const number = position + 1;
  const { address, dnsName } = NAMES[generation];
  const { rack, slot } = placeOf(position);
  const isEvery = (period: number, first: number): boolean => number % period === first;
  const forgottenAccount = {
    "Users.3#UserName": "contractor",
    "Users.3#Enable": "Enabled",
    ...(generation === 10 ? { "Users.3#Role": "Administrator" } : { "Users.3#Privilege": 511 }),
  };
  const settings = {
    "iDRAC.Embedded.1": {
      [address]: `127.1.${Math.floor(number / 250)}.${(number % 250) + 1}`,
      [dnsName]: `idrac-${name}`,
      "NTPConfigGroup.1#NTPEnable": "Enabled",
      "NTPConfigGroup.1#NTP1": isEvery(41, 2) ? "ntp-old.example.com" : "ntp.example.com",
      "SNMP.1#AgentEnable": "Disabled",
      "SysLog.1#SysLogEnable": "Enabled",
      "SysLog.1#Server1": "logs.example.com",
      ...(isEvery(29, 11) && { "IPMILan.1#Enable": "Enabled" }),
      ...(isEvery(67, 7) && forgottenAccount),
    },
    "System.Embedded.1": {
      "ServerOS.1#HostName": name,
      "ServerTopology.1#RackName": rack,
      "ServerTopology.1#RackSlot": slot,
    },
    "BIOS.Setup.1-1": {
      SecureBoot: isEvery(37, 6) ? "Disabled" : "Enabled",
      InternalUsb: "Off",
    },
  };
  const firmware = {
    ...((isEvery(31, 3) || isEvery(23, 8)) && { BIOS: OLD_FIRMWARE[generation].bios }),
    ...(isEvery(23, 8) && { iDRAC: OLD_FIRMWARE[generation].idrac }),
    ...(isEvery(43, 10) && { "NIC.*": "22.92.06.10" }),
    ...(isEvery(53, 5) && { "Disk.Bay.3:*": "DL63" }),
  };
  const dataDisk: DriveOptions = generation === 8 ? { sizeGB: 1200, media: "HDD" } : { sizeGB: 1920 };
  const drives = [{ sizeGB: 480 }, { sizeGB: 480 }, ...Array.from({ length: 6 }, () => dataDisk)];
  const storage = [{ drives, virtualDisks: [{ name: "system", level: "RAID 1" as const, bays: [0, 1] }] }];
  return { generation, settings, firmware, storage };
}
