import type { Command } from "commander";
import type { FirmwareFlags } from "../commands/firmware";
import { addServerListFlags } from "../flags";
import { examples, type Finish, JSON_HELP } from "./shared";

export function defineFirmware(program: Command, finish: Finish): void {
  const command = program
    .command("firmware")
    .description("show firmware versions, and what is behind Dell's catalog")
    .option("--catalog <file>", "Dell's Catalog.xml.gz, or the Catalog.xml of a repository")
    .option("--json", JSON_HELP);
  addServerListFlags(command)
    .addHelpText(
      "after",
      examples("firmware --hosts rack.csv", "firmware --hosts servers.yaml --catalog Catalog.xml.gz"),
    )
    .action(async (flags: FirmwareFlags) => finish(await (await import("../commands/firmware.js")).firmware(flags)));
}
