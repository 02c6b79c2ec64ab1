/** 8 is iDRAC8 (13G servers), 9 is iDRAC9 (14G to 16G), 10 is iDRAC10 (17G). */
export type Generation = 8 | 9 | 10;

export interface Firmware {
  readonly generation: Generation;
  version: string;
}

/** The server that stands for each generation. */
export const PLATFORMS = {
  8: { model: "PowerEdge R630", managerModel: "13G Monolithic", firmware: "2.84.84.84", bios: "2.17.0" },
  9: { model: "PowerEdge R650", managerModel: "15G Monolithic", firmware: "7.10.30.00", bios: "1.13.2" },
  10: { model: "PowerEdge R670", managerModel: "17G Monolithic", firmware: "1.20.50.52", bios: "1.3.2" },
} as const;

/** Dell's numbers for some models. Any other gets `OTHER_SYSTEM_ID`, which no catalog has. */
export const SYSTEM_IDS: Readonly<Record<string, number>> = {
  "PowerEdge R640": 0x0716,
  "PowerEdge R650": 0x0912,
  "PowerEdge R740": 0x0715,
  "PowerEdge R750": 0x090e,
  "PowerEdge R760": 0x0a6b,
};
export const OTHER_SYSTEM_ID = 0xfffe;

/** Firmware numbers restart at 1.x on iDRAC10, so a version means nothing without its generation. */
export function isAtLeast(firmware: Firmware, generation: Generation, version: string): boolean {
  if (firmware.generation !== generation) return firmware.generation > generation;
  const own = firmware.version.split(".").map(Number);
  const differences = version.split(".").map((part, position) => (own[position] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}
