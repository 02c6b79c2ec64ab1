/** The commands, their flags and their help. A command's code is loaded only when it runs. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import type { AdoptFlags } from "./commands/adopt";
import type { DiffFlags } from "./commands/diff";
import type { ExportFlags } from "./commands/export";
import type { InfoFlags } from "./commands/info";
import type { LintFlags } from "./commands/lint";
import type { SimulateFlags } from "./commands/simulate";
import type { ExitCode } from "./exit";
import { addConnectionFlags, list, oneOf, seconds, wholeNumber } from "./flags";
import { cleanMessage } from "./output";

type Finish = (code: ExitCode) => void;

const JSON_HELP = "print the result as JSON";
const TARGET_HELP = "only these components: shorthands (BIOS, IDRAC, NIC, RAID, ...) or FQDDs";

function examples(...commands: string[]): string {
  return ["", "Examples:", ...commands.map((command) => `  pulumi-idrac ${command}`)].join("\n");
}

export function createProgram(finish: Finish): Command {
  const { version } = JSON.parse(readFileSync(join(__dirname, "../../package.json"), "utf8")) as { version: string };
  const program = new Command("pulumi-idrac")
    .description(
      "Check, compare and export Dell Server Configuration Profiles. No command changes a setting.\n" +
        "Exits with 0 for success or no difference, 1 for a difference, and 2 for trouble.",
    )
    .version(version)
    .exitOverride()
    .showHelpAfterError("Add --help for the flags and examples.")
    // The value of a mistyped flag may be a password.
    .configureOutput({
      outputError: (text, write) => write(cleanMessage(text.replace(/(unknown option '[^=\n]*)=.*'/, "$1'"))),
    })
    .addHelpText(
      "after",
      examples("info --host idrac.example.com", "lint web.xml", "diff web.xml --host idrac.example.com --insecure"),
    );
  for (const define of [defineLint, defineDiff, defineExport, defineAdopt, defineInfo, defineSimulate]) {
    define(program, finish);
  }
  return program;
}

function defineLint(program: Command, finish: Finish): void {
  program
    .command("lint")
    .description("count a profile's attributes and list its risks, offline")
    .argument("<file>", "an XML or JSON profile")
    .option("--strict", "exit with 1 when there is a risk")
    .option("--json", JSON_HELP)
    .addHelpText("after", examples("lint web.xml", "lint web.xml --strict --json"))
    .action(async (file: string, flags: LintFlags) => finish((await import("./commands/lint.js")).lint(file, flags)));
}

function defineDiff(program: Command, finish: Finish): void {
  const command = program
    .command("diff")
    .description("show what applying a profile would change")
    .usage("[options] <file> (--host <host> | <other>)")
    .argument("<file>", "the profile to apply")
    .argument("[other]", "a profile that stands for the server, in place of --host")
    .option("--target <names>", TARGET_HELP, list)
    .option("--ignore <globs>", "leave out attributes whose FQDD/name matches", list)
    .option("--ignore-unknown", "skip, with a warning, what the other side lacks")
    .option("--copy-identity", "compare per-server identity even when the service tags differ")
    .option("--json", JSON_HELP);
  addConnectionFlags(command, { needsHost: false })
    .addHelpText(
      "after",
      examples(
        "diff web.xml --host idrac.example.com --ca-certificate ca.pem",
        "diff new.xml old.json --target BIOS --ignore '*/AssetTag'",
      ),
    )
    .action(async (file: string, other: string | undefined, flags: DiffFlags) =>
      finish(await (await import("./commands/diff.js")).diff(file, other, flags)),
    );
}

function defineExport(program: Command, finish: Finish): void {
  const command = program
    .command("export")
    .description("export a server's profile, secrets included")
    .option("--format <format>", "XML or JSON (default: JSON for a .json file, else XML)", oneOf("XML", "JSON"))
    .option("--use <use>", "Default, Clone or Replace (default: Default)", oneOf("Default", "Clone", "Replace"))
    .option("--include <names>", "IncludeReadOnly, IncludePasswordHashValues, or another that info lists", list)
    .option("--target <names>", TARGET_HELP, list)
    .option("--portable", "keep only what is safe to give to another server")
    .option("-o, --output <file>", "write to this file, atomically and with mode 0600")
    .option("--json", "the same as --format JSON");
  addConnectionFlags(command, { needsHost: true })
    .addHelpText(
      "after",
      examples(
        "export --host idrac.example.com --use Replace --include IncludePasswordHashValues -o backup.xml",
        "export --host idrac.example.com --portable --target BIOS,NIC -o golden.json",
      ),
    )
    .action(async (flags: ExportFlags) => finish(await (await import("./commands/export.js")).exportCommand(flags)));
}

function defineAdopt(program: Command, finish: Finish): void {
  const command = program
    .command("adopt")
    .description("print a Pulumi program that declares a server as it is")
    .option("--target <names>", TARGET_HELP, list)
    .option("--json", JSON_HELP);
  addConnectionFlags(command, { needsHost: true })
    .addHelpText("after", examples("adopt --host idrac.example.com --target BIOS,IDRAC > index.ts"))
    .action(async (flags: AdoptFlags) => finish(await (await import("./commands/adopt.js")).adopt(flags)));
}

function defineInfo(program: Command, finish: Finish): void {
  const command = program
    .command("info")
    .description("show an iDRAC's certificate, firmware, readiness and blocking jobs")
    .option("--json", JSON_HELP);
  addConnectionFlags(command, { needsHost: true })
    .addHelpText("after", examples("info --host idrac.example.com", "info --host 192.0.2.10 --insecure --json"))
    .action(async (flags: InfoFlags) => finish(await (await import("./commands/info.js")).info(flags)));
}

function defineSimulate(program: Command, finish: Finish): void {
  program
    .command("simulate")
    .description("serve simulated iDRACs until stopped")
    .option("--profile <file>", "start from this profile (default: a built-in server)")
    .option("--generation <number>", "iDRAC 8, 9 or 10 (default: 9)", oneOf(8, 9, 10))
    .option("--address <ip>", "the address to listen on (default: 127.0.0.1)")
    .option("--port <port>", "the first of consecutive ports (default: free ones)", wholeNumber(0, 65535))
    .option("--count <number>", "how many servers", wholeNumber(1, 9999), 1)
    .option("--json", "changes nothing: the output is always one JSON line per server")
    .optionsGroup("Durations (default: 0):")
    .option("--export-seconds <seconds>", "of an export job", seconds)
    .option("--preview-seconds <seconds>", "of a preview job", seconds)
    .option("--import-seconds <seconds>", "of an import job, without its restart", seconds)
    .option("--restart-seconds <seconds>", "of a restart of the host", seconds)
    .addHelpText("after", examples("simulate --port 8443", "simulate --profile web.xml --count 20 --import-seconds 5"))
    .action(async (flags: SimulateFlags) => finish(await (await import("./commands/simulate.js")).simulate(flags)));
}
