import { readTargets } from "../../provider/converge/observe";
import { keyOf, liveStateOf } from "../../provider/plan/attribute-table";
import { declare } from "../../provider/plan/declaration";
import type { Redactor } from "../../provider/plan/redaction";
import { actionOf } from "../../provider/plan/rules/actions";
import { asShorthand, exportTargets } from "../../provider/plan/rules/components";
import { isStatus } from "../../provider/plan/rules/identity";
import type { Declared } from "../../provider/plan/types";
import type { Profile } from "../../provider/profile/model";
import { writeProgram } from "../adopted-program";
import { destinationOf, visit } from "../connection";
import { EXIT, type ExitCode } from "../exit";
import type { ConnectionFlags, JsonFlag } from "../flags";
import { printDocument, printJson, warn } from "../output";

export interface AdoptFlags extends ConnectionFlags, JsonFlag {
  readonly target?: readonly string[];
}

export async function adopt(flags: AdoptFlags): Promise<ExitCode> {
  const { target = [] } = flags;
  const destination = destinationOf(flags);
  const result = await visit(destination, async (server) => {
    const targets = [...new Set(target.flatMap((name) => asShorthand(name) ?? exportTargets([name])))];
    const profile = await readTargets(server, { targets, wantsCards: true });
    const { settings, warnings } = adoptable(profile, target, server.redactor);
    const { model, serviceTag } = server.idrac.system;
    const program = writeProgram({ connection: destination.connection, model, serviceTag, settings });
    return { program, attributes: settings.length, warnings };
  });
  result.warnings.forEach(warn);
  if (flags.json) printJson(result);
  else printDocument(result.program);
  return EXIT.success;
}

/** The active settings that an import could put back: no secret, action, read-only value or state of a disk. */
function adoptable(
  profile: Profile,
  target: readonly string[],
  login: Redactor,
): { settings: Declared[]; warnings: string[] } {
  const { declaration, flaws } = declare({ profile, target });
  const unknownTarget = flaws.find(({ kind }) => kind === "target");
  if (unknownTarget !== undefined) throw new Error(unknownTarget.message);

  const live = liveStateOf(profile);
  const settings: Declared[] = [];
  const warnings: string[] = [];
  for (const entry of declaration.settings) {
    const { fqdd, name, value, secret } = entry;
    if (secret || actionOf(name, value) || isStatus(name) || live.get(fqdd, name)?.readOnly) continue;
    if (login.hide(value) !== value) {
      warnings.push(login.clean(`${keyOf(entry)} is left out: its value holds the login's password.`));
    } else if (declare({ overlay: [entry] }).flaws.length > 0) {
      warnings.push(`${keyOf(entry)} is left out: its value holds a control character or an @@NAME@@ placeholder.`);
    } else {
      settings.push(entry);
    }
  }
  if (settings.length > 0) return { settings, warnings };
  throw new Error("the export holds no setting to adopt. Widen --target.");
}
