import { statSync } from "node:fs";
import { type ExportChoices, exportProfile, unlistedChoices } from "../../provider/converge/backup";
import { writeFileAtomically } from "../../provider/converge/files";
import { destinationOf, visit } from "../connection";
import { EXIT, type ExitCode } from "../exit";
import type { ConnectionFlags, JsonFlag } from "../flags";
import { printDocument, showProgress, warn } from "../output";

export interface ExportFlags extends ConnectionFlags, ExportChoices, JsonFlag {
  readonly portable?: boolean;
  readonly output?: string;
}

export async function exportCommand(flags: ExportFlags): Promise<ExitCode> {
  const { json, use, include, target } = flags;
  if (json && flags.format === "XML") throw new Error("--json contradicts --format XML. Give one of them.");
  const file = flags.output === "-" ? undefined : flags.output;
  if (file !== undefined) checkReplaceable(file);
  const format = flags.format ?? (json || /\.json$/i.test(file ?? "") ? "JSON" : "XML");
  const choices = { format, use, include, target };

  const exported = await visit(destinationOf(flags), (server) => {
    for (const warning of unlistedChoices(server.idrac.manager, choices)) warn(server.redactor.clean(warning));
    return exportProfile(server, choices);
  });
  const text = flags.portable ? exported.portable : exported.content;
  if (file === undefined) {
    printDocument(text);
  } else {
    writeFileAtomically(file, text);
    showProgress(`wrote ${file}`);
  }
  return EXIT.success;
}

/** An atomic write renames over its path, which must never befall a device or a named pipe. */
function checkReplaceable(file: string): void {
  if (file !== "" && statSync(file, { throwIfNoEntry: false })?.isFile() !== false) return;
  throw new Error(`--output "${file}" is not a regular file. Name a file, or leave the flag out for standard output.`);
}
