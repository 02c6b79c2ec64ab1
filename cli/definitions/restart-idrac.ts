import type { Command } from "commander";
import { addServerListFlags } from "../flags";
import type { ChangeFlags } from "../operate/proposal";
import { examples, type Finish, YES_HELP } from "./shared";

export function defineRestartIdrac(program: Command, finish: Finish): void {
  const command = program
    .command("restart-idrac")
    .description("restart the iDRAC, and wait until it is ready; the host goes on running")
    .option("--force", "also if a job is running")
    .option("-y, --yes", YES_HELP);
  addServerListFlags(command)
    .addHelpText("after", examples("restart-idrac --host idrac.example.com"))
    .action(async (flags: ChangeFlags) =>
      finish(await (await import("../commands/restart-idrac.js")).restartIdrac(flags)),
    );
}
