import type { Command } from "commander";
import type { LintFlags } from "../commands/lint";
import { examples, type Finish, JSON_HELP } from "./shared";

export function defineLint(program: Command, finish: Finish): void {
  program
    .command("lint")
    .description("count a profile's attributes and list its risks, offline")
    .argument("<file>", "an XML or JSON profile")
    .option("--strict", "exit with 1 when there is a risk of any kind but boot")
    .option("--json", JSON_HELP)
    .addHelpText("after", examples("lint web.xml", "lint web.xml --strict --json"))
    .action(async (file: string, flags: LintFlags) => finish((await import("../commands/lint.js")).lint(file, flags)));
}
