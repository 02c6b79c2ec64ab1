/** What is said when the command line as a whole fails. */
import { CommanderError } from "commander";
import { messageOf } from "../provider/core";
import { EXIT } from "./exit";
import { cleanMessage, complain } from "./output";

export function complainOf(error: unknown): void {
  if (!(error instanceof CommanderError)) return complain(messageOf(error));
  // Without a command, the help has been printed, and says it all.
  if (error.code === "commander.help") return;
  // The value of a mistyped flag may be a password.
  const message = cleanMessage(error.message.replace(/(unknown option '[^=\n]*)=.*'/, "$1'"));
  process.stderr.write(`${message}\nAdd --help for the flags and examples.\n`);
}

export function endWithoutOutput({ code, message }: NodeJS.ErrnoException): never {
  complain(`standard output cannot be written (${code ?? message}). Check where it is redirected to.`);
  process.exit(EXIT.error);
}
