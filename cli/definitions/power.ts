import { Argument, type Command } from "commander";
import type { PowerFlags } from "../commands/power";
import { addServerListFlags, oneOf, wholeNumber } from "../flags";
import { examples, type Finish, YES_HELP } from "./shared";

const ACTIONS = ["on", "off", "restart"] as const;

export function definePower(program: Command, finish: Finish): void {
  const command = program
    .command("power")
    .description("switch the host on or off, or restart it")
    .addArgument(new Argument("<action>", ACTIONS.join(", ")).argParser(oneOf(...ACTIONS)))
    .option("--boot <pxe|URL>", "start once from the network, or from an ISO image")
    .option("--force", "cut the power with no shutdown, also if a job is running")
    .option("--time-to-wait <seconds>", "how long the shutdown may take (default: 300)", wholeNumber(1, 3600))
    .option("-y, --yes", YES_HELP);
  addServerListFlags(command)
    .addHelpText(
      "after",
      examples(
        "power on --hosts rack.csv",
        "power restart --host idrac.example.com --boot https://files.example.com/installer.iso",
      ),
    )
    .action(async (action: (typeof ACTIONS)[number], flags: PowerFlags) =>
      finish(await (await import("../commands/power.js")).power(action, flags)),
    );
}
