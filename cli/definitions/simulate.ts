import { type Command, Option } from "commander";
import type { SimulateFlags } from "../commands/simulate";
import { oneOf, seconds, wholeNumber } from "../flags";
import { examples, type Finish } from "./shared";

export function defineSimulate(program: Command, finish: Finish): void {
  program
    .command("simulate")
    .description("serve simulated iDRACs until stopped")
    .option("--profile <file>", "start from this profile (default: a built-in server)")
    .option("--recording <file>", "serve the server that selftest recorded in this file")
    .option("--generation <number>", "iDRAC 8, 9 or 10 (default: 9)", oneOf(8, 9, 10))
    .option("--address <ip>", "the address to listen on (default: 127.0.0.1)")
    .option("--port <port>", "the first of consecutive ports (default: free ones)", wholeNumber(0, 65535))
    .option("--count <number>", "how many servers (default: 1, or 12 in a rack)", wholeNumber(1, 9999))
    .option(
      "--rack <file>",
      "serve a rack (four servers of each generation in turn), and write its host list to this file",
    )
    .addOption(
      new Option(
        "--spreadsheet <file>",
        "like --rack, but each server has its own password, and the list has them, under a spreadsheet's headings",
      ).conflicts("rack"),
    )
    .option("--json", "changes nothing: the output is always one JSON line per server")
    .optionsGroup("Durations (default: 0):")
    .option("--export-seconds <seconds>", "of an export job", seconds)
    .option("--preview-seconds <seconds>", "of a preview job", seconds)
    .option("--import-seconds <seconds>", "of an import job, without its restart", seconds)
    .option("--update-seconds <seconds>", "of a firmware update, without its restart", seconds)
    .option("--restart-seconds <seconds>", "of a restart of the host", seconds)
    .addHelpText(
      "after",
      examples(
        "simulate --port 8443",
        "simulate --rack hosts.csv",
        "simulate --spreadsheet rack.csv",
        "simulate --profile web.xml --count 20 --import-seconds 5",
      ),
    )
    .action(async (flags: SimulateFlags) => finish(await (await import("../commands/simulate.js")).simulate(flags)));
}
