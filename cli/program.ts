import { Command } from "commander";
import { defineAccept } from "./definitions/accept";
import { defineAdopt } from "./definitions/adopt";
import { defineAudit } from "./definitions/audit";
import { defineAttributes } from "./definitions/attributes";
import { defineCompare } from "./definitions/compare";
import { defineDiff } from "./definitions/diff";
import { defineExport } from "./definitions/export";
import { defineFirmware } from "./definitions/firmware";
import { defineInfo } from "./definitions/info";
import { defineJobs } from "./definitions/jobs";
import { defineLint } from "./definitions/lint";
import { defineLog } from "./definitions/log";
import { definePower } from "./definitions/power";
import { defineRestartIdrac } from "./definitions/restart-idrac";
import { defineSelfTest } from "./definitions/selftest";
import { examples, type Finish } from "./definitions/shared";
import { defineSimulate } from "./definitions/simulate";
import { defineTrust } from "./definitions/trust";
import { ownPackage } from "./own-package";

/** In the order of the help. Each has its flags in `definitions/`, and its code in `commands/`. */
const COMMANDS = [
  // Profiles
  defineLint,
  defineDiff,
  // Servers
  defineTrust,
  defineInfo,
  defineAttributes,
  defineCompare,
  defineFirmware,
  defineAudit,
  defineExport,
  defineAdopt,
  defineAccept,
  // Changes to a server
  defineJobs,
  definePower,
  defineRestartIdrac,
  // Runs
  defineLog,
  // Testing
  defineSelfTest,
  defineSimulate,
];

export function createProgram(finish: Finish): Command {
  const program = new Command("pulumi-idrac")
    .description(
      "Check, compare and export Dell Server Configuration Profiles.\n" +
        "Only jobs, power and restart-idrac change a server, and they ask first.\n" +
        "Exits with 0 for success or no difference, 1 for a difference, and 2 for an error.",
    )
    .version(ownPackage().version)
    .exitOverride()
    // The error is thrown too, and `complainOf` prints it without secrets.
    .configureOutput({ outputError: () => undefined })
    .addHelpText(
      "after",
      examples("info --host idrac.example.com", "lint web.xml", "diff web.xml --host idrac.example.com --insecure"),
    );
  for (const define of COMMANDS) define(program, finish);
  return program;
}
