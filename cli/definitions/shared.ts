/** What the definitions of all commands share. A definition loads its command's code only when that runs. */
import type { ExitCode } from "../exit";

export type Finish = (code: ExitCode) => void;

export const JSON_HELP = "print the result as JSON";
export const YES_HELP = "do not ask first; needed where there is no terminal";
export const IGNORE_HELP = "leave out attributes whose FQDD/name matches";
export const TARGET_HELP = "only these components: types (BIOS, IDRAC, NIC, RAID, ...) or FQDDs";

export function examples(...commands: string[]): string {
  return ["", "Examples:", ...commands.map((command) => `  pulumi-idrac ${command}`)].join("\n");
}
