#!/usr/bin/env node
import { CommanderError } from "commander";
import { EXIT } from "./exit";
import { createProgram } from "./program";

/** Loaded only for an error, so that the help and the version do not wait for the core. */
const complaints = (): Promise<typeof import("./complaints")> => import("./complaints.js");

// A reader that has seen enough, such as `head`, closes the pipe. That is not an error, so the exit code stays.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") void complaints().then(({ endWithoutOutput }) => endWithoutOutput(error));
});
process.stderr.on("error", () => undefined);

// The process ends by itself: process.exit() would drop output that a pipe has not taken yet.
createProgram((code) => (process.exitCode = code))
  .parseAsync()
  .catch(async (error: unknown) => {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    process.exitCode = EXIT.error;
    (await complaints()).complainOf(error);
  });
