import { type ExportChoices, exportProfile, unlistedChoices } from "../../provider/converge/backup";
import { fileToReplace, writeFileAtomically } from "../../provider/converge/files";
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
  // A wrong path fails now, and not after minutes of exporting.
  if (file !== undefined) fileToReplace(file);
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
