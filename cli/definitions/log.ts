import type { Command } from "commander";
import type { LogFlags } from "../commands/log";
import { list } from "../flags";
import { examples, type Finish, JSON_HELP } from "./shared";

export function defineLog(program: Command, finish: Finish): void {
  program
    .command("log")
    .description("show what up and destroy have changed, when, and from which commit")
    .argument("<file>", "the file that PULUMI_IDRAC_LOG named, or - for standard input")
    .option("--server <name>", "only this server: its name, host or service tag; can be repeated", list)
    .option("--json", JSON_HELP)
    .addHelpText("after", examples("log idrac.jsonl", "log idrac.jsonl --server rack-node-03"))
    .action(async (file: string, flags: LogFlags) =>
      finish(await (await import("../commands/log.js")).log(file, flags)),
    );
}
