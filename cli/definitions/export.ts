import type { Command } from "commander";
import type { ExportFlags } from "../commands/export";
import { addServerListFlags, list, oneOf } from "../flags";
import { examples, type Finish, TARGET_HELP } from "./shared";

export function defineExport(program: Command, finish: Finish): void {
  const command = program
    .command("export")
    .description("export a server's profile, secrets included")
    .option("--format <format>", "XML or JSON (default: JSON for a .json file, else XML)", oneOf("XML", "JSON"))
    .option("--use <use>", "Default, Clone or Replace (default: Default)", oneOf("Default", "Clone", "Replace"))
    .option("--include <names>", "IncludeReadOnly, IncludePasswordHashValues, or another that info lists", list)
    .option("--target <names>", TARGET_HELP, list)
    .option("--portable", "keep only what is safe to give to another server")
    .option(
      "-o, --output <path>",
      "write to this file, with mode 0600 except on Windows; for many servers, to this folder",
    )
    .option("--json", "the same as --format JSON");
  addServerListFlags(command)
    .addHelpText(
      "after",
      examples(
        "export --host idrac.example.com --use Replace --include IncludePasswordHashValues -o backup.xml",
        "export --host idrac.example.com --portable --target BIOS,NIC -o golden.json",
        "export --hosts rack.csv -o backups",
      ),
    )
    .action(async (flags: ExportFlags) => finish(await (await import("../commands/export.js")).exportCommand(flags)));
}
