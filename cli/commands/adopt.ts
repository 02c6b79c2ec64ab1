import { liveStateOf } from "../../provider/core";
import { adoptRack } from "../adopt/rack";
import { activeSettings, declarable } from "../adopt/settings";
import { writeSingleProgram } from "../adopt/single-program";
import { visit } from "../connection";
import { EXIT, type ExitCode } from "../exit";
import type { JsonFlag, ServerListFlags } from "../flags";
import { hostListOf, onlyServerOf } from "../hosts/servers";
import { printDocument, printJson, warn } from "../output";
import { readServer } from "../whole-server";

export interface AdoptFlags extends ServerListFlags, JsonFlag {
  readonly target?: readonly string[];
  readonly output?: string;
}

export async function adopt(flags: AdoptFlags): Promise<ExitCode> {
  const { target = [], output } = flags;
  if (output !== undefined && output !== "-") return adoptRack(output, flags);
  const destination = onlyServerOf(flags);
  if (destination === undefined) {
    hostListOf(flags);
    throw new Error("with --hosts, or more than one --host, adopt writes a whole project. Give -o FOLDER.");
  }
  const result = await visit(destination, async (server) => {
    const profile = await readServer(server, target);
    const live = liveStateOf(profile);
    const { settings, warnings } = declarable(activeSettings(profile, live, target), live, server.redactor);
    if (settings.length === 0) throw new Error("the export holds no setting to adopt. Widen --target.");
    const { model, serviceTag } = server.idrac.system;
    const program = writeSingleProgram({ connection: destination.connection, model, serviceTag, settings });
    return { program, attributes: settings.length, warnings };
  });
  result.warnings.forEach(warn);
  if (flags.json) printJson(result);
  else printDocument(result.program);
  return EXIT.success;
}
