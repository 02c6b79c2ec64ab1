import type { Command } from "commander";
import type { AuditFlags } from "../commands/audit";
import { addServerListFlags, list } from "../flags";
import { examples, type Finish, IGNORE_HELP, JSON_HELP, TARGET_HELP } from "./shared";

export function defineAudit(program: Command, finish: Finish): void {
  const command = program
    .command("audit")
    .description("write a dated report of how servers meet a baseline")
    .argument("<profile>", "the baseline: an XML or JSON profile")
    .option("-o, --output <file>", "write the report to this .html, .md or .json file (default: print Markdown)")
    .option("--target <names>", TARGET_HELP, list)
    .option("--ignore <globs>", IGNORE_HELP, list)
    .option("--accounts <names>", "the accounts that may be enabled; any other fails its server", list)
    .option("--json", JSON_HELP);
  addServerListFlags(command)
    .addHelpText("after", examples("audit hardening.xml --hosts rack.csv --accounts root,ops -o audit.html"))
    .action(async (profile: string, flags: AuditFlags) =>
      finish(await (await import("../commands/audit.js")).audit(profile, flags)),
    );
}
